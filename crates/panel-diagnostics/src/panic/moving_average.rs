//! Whether the own parts are random walks plus noise, whose changes are a negative moving average.
//!
//! No short autoregression comes near such changes, so draws from one would make the tests reject too often (Schwert 1989).
//! The coefficient is the one that best reproduces the slopes of a long pooled autoregression, as in Galbraith and Zinde-Walsh
//! (1994). Stationary series have negatively correlated changes too, so it must also fit clearly better than they do.

use panel_core::Matrix;
use panel_core::inference::chi_squared_tail;
use panel_core::numeric::{Cholesky, add_scaled, dot};

use super::Settings;
use super::null::{Changes, calibrations, drawn, pooled_lags, pooled_products};
use super::unit::Unit;
use crate::series::slopes_of;

/// With fewer lags the two models can hardly be told apart.
const FEWEST_LAGS: usize = 3;
const MOST_LAGS: usize = 12;
const GRID_POINTS: usize = 200;
/// The one-sided 5% point of a likelihood ratio.
const CLEARLY_BETTER: f64 = 2.706;
/// The level at which a moving average is found not to fit.
const MISFIT: f64 = 0.01;

/// The coefficient, between −1 and 0, unless the changes are no such moving average. `periods` are a usual unit's.
pub(super) fn moving_average(
    units: &[(Vec<f64>, Unit<'_>)],
    periods: usize,
    volatility: &[f64],
    (ranks, settings): (&[usize], Settings),
) -> Option<f64> {
    let order = (periods / 6).min(MOST_LAGS);
    if order < FEWEST_LAGS || settings.as_published {
        return None;
    }
    let (products, rows) = pooled_products(units, order);
    let kept = Vec::from_iter((0..order).chain([order + 1]));
    let root = Cholesky::new(&products.select(&kept, &kept)).ok()?;
    let (observed, variance) =
        (slopes_of(&root), root.lower()[(order, order)].powi(2) / rows as f64);
    if observed[0] >= 0.0 {
        return None;
    }
    let precision = products.block(0..order, 0..order).scaled(variance.recip());
    let of_noisy_walk = |coefficient: f64| {
        slopes_at(order, |lag| match lag {
            0 => 1.0 + coefficient * coefficient,
            1 => coefficient,
            _ => 0.0,
        })
    };
    let of_stationary = |root: f64| {
        slopes_at(
            order,
            |lag| if lag == 0 { 2.0 } else { (root - 1.0) * root.powi(lag as i32 - 1) },
        )
    };

    // Estimating the slopes and the loadings biases the autoregression, by as much as it does in the draws.
    let (mut target, mut noise) = (observed.clone(), 1.0);
    let (mut size, mut distance) = closest(&target, &precision, |size| of_noisy_walk(-size));
    for _ in 0..calibrations(volatility) {
        let drawn = drawn(units, &Changes::MovingAverage(-size), volatility, (ranks, settings));
        target = of_noisy_walk(-size)?;
        add_scaled(&mut target, 1.0, &observed);
        add_scaled(&mut target, -1.0, &pooled_lags(&drawn, order, order)?);
        noise = 1.0 + units.len() as f64 / drawn.len() as f64;
        (size, distance) = closest(&target, &precision, |size| of_noisy_walk(-size));
    }
    let (_, if_stationary) = closest(&target, &precision, of_stationary);
    let fits = chi_squared_tail(distance / noise, order - 1) > MISFIT;
    (fits && (if_stationary - distance) / noise > CLEARLY_BETTER).then_some(-size)
}

/// The slopes of an autoregression of this order on a series with these autocovariances, by Yule and Walker's equations.
fn slopes_at(order: usize, autocovariance: impl Fn(usize) -> f64) -> Option<Vec<f64>> {
    let moments = Matrix::from_fn(order, order, |j, k| autocovariance(j.abs_diff(k)));
    Some(Cholesky::new(&moments).ok()?.solve_vec(&Vec::from_iter((1..=order).map(autocovariance))))
}

/// The parameter, from 0 to below 1, at which a model's slopes are closest to `target`, and their squared distance.
fn closest(
    target: &[f64],
    precision: &Matrix,
    model: impl Fn(f64) -> Option<Vec<f64>>,
) -> (f64, f64) {
    let mut best = (0.0, f64::INFINITY);
    for parameter in (0..GRID_POINTS).map(|point| point as f64 / GRID_POINTS as f64) {
        let Some(mut misses) = model(parameter) else { continue };
        add_scaled(&mut misses, -1.0, target);
        let distance = dot(&misses, &precision.mul_vec(&misses));
        if distance < best.1 {
            best = (parameter, distance);
        }
    }
    best
}
