//! The random walks from which PANIC's null distribution is drawn.

use std::borrow::Borrow;

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, Stream, is_stable, parallel, scale, sum_of_squares};

use super::unit::Unit;
use super::{Settings, mean_square};
use crate::series::{last_t_ratio, slopes_of};

/// About so many values are simulated in all.
pub(super) const SIMULATED_VALUES: usize = 1_000_000;
/// The steps in which the sieve is rid of its bias, which is negligible beyond so many periods.
const CALIBRATIONS: usize = 2;
const LONG: usize = 500;
/// The two-sided 1% point, beyond which a last lag is kept.
const KEPT: f64 = 2.576;

/// The serial correlation of a random walk's changes.
pub(super) enum Changes {
    Autoregression(Vec<f64>),
    /// Of the first order.
    MovingAverage(f64),
}

/// The pooled autoregression of the changes, tested down on one sample. With the level in it, a sample that reverts by chance
/// would move its own null distribution away.
pub(super) fn pooled_lags<'a>(
    units: &[(Vec<f64>, impl Borrow<Unit<'a>> + Sync)],
    most: usize,
    least: usize,
) -> Option<Vec<f64>> {
    let (total, count) = pooled_products(units, most);
    for lags in (least..=most).rev() {
        let kept = Vec::from_iter((0..lags).chain([most + 1]));
        let root = Cholesky::new(&total.select(&kept, &kept)).ok()?;
        if lags == least || last_t_ratio(&root, count).abs() > KEPT {
            return Some(slopes_of(&root));
        }
    }
    None
}

/// The sum of [`Unit::products`] over the units, and the number of its rows.
pub(super) fn pooled_products<'a>(
    units: &[(Vec<f64>, impl Borrow<Unit<'a>> + Sync)],
    most: usize,
) -> (Matrix, usize) {
    let (mut total, mut count) = (Matrix::zeros(most + 2, most + 2), 0);
    for (products, rows) in parallel::map(units.len(), 10_000, |k| {
        let (series, unit) = (&units[k].0, units[k].1.borrow());
        let rows = unit.rows(most);
        (unit.products(series, &rows), sum_of_squares(&rows) as usize)
    }) {
        (total, count) = (total + &products, count + rows);
    }
    (total, count)
}

/// The autoregression of the changes from which the null is drawn. Where the test has several lags this has more, for what
/// those leave. Estimating the slopes and the loadings biases it, so it is moved until its draws give the data's estimates.
pub(super) fn sieve(
    units: &[(Vec<f64>, Unit<'_>)],
    order: usize,
    volatility: &[f64],
    (ranks, settings): (&[usize], Settings),
) -> Vec<f64> {
    let stable = |slopes: &[f64]| {
        is_stable([1.0].into_iter().chain(slopes.iter().map(|slope| -slope)).collect())
    };
    let Some(observed) = pooled_lags(units, order, order).filter(|slopes| stable(slopes)) else {
        return Vec::new();
    };
    let mut slopes = observed.clone();
    for _ in 0..calibrations(volatility) {
        let drawn =
            drawn(units, &Changes::Autoregression(slopes.clone()), volatility, (ranks, settings));
        let Some(simulated) = pooled_lags(&drawn, order, order) else { break };
        let moved =
            Vec::from_iter((0..order).map(|lag| slopes[lag] + observed[lag] - simulated[lag]));
        if stable(&moved) {
            slopes = moved;
        }
    }
    slopes
}

pub(super) fn calibrations(volatility: &[f64]) -> usize {
    if volatility.len() > LONG { 0 } else { CALIBRATIONS }
}

/// The own parts of as many draws of each unit as a calibration needs. They are scaled as the data's are, since that too
/// biases an autoregression.
pub(super) fn drawn<'a, 'b>(
    units: &'a [(Vec<f64>, Unit<'b>)],
    changes: &Changes,
    volatility: &[f64],
    (ranks, settings): (&[usize], Settings),
) -> Vec<(Vec<f64>, &'a Unit<'b>)> {
    let draws = (SIMULATED_VALUES / 10).div_ceil(units.len() * volatility.len());
    parallel::map(units.len() * draws, 100 * volatility.len(), |k| {
        let (unit, index) = (&units[k / draws].1, (k % draws + 1) * units.len() + ranks[k / draws]);
        let mut own_part = unit.remainder(&random_walk(
            changes,
            volatility,
            &mut Stream::new(settings.seed, index),
        ));
        if !settings.as_published {
            let deviation = mean_square(&unit.changes(&own_part)).sqrt();
            scale(&mut own_part, deviation.recip());
        }
        (own_part, unit)
    })
}

/// Each period's root mean square change, over the units and the periods next to it.
pub(super) fn volatility(units: &[(Vec<f64>, Unit<'_>)]) -> Vec<f64> {
    let periods = units[0].0.len();
    let (mut squares, mut counts) = (vec![0.0; periods], vec![0.0; periods]);
    for (series, unit) in units {
        for (t, change) in unit.changes(series).into_iter().enumerate() {
            (squares[t], counts[t]) =
                (squares[t] + change * change, counts[t] + f64::from(change != 0.0));
        }
    }
    let near = |values: &[f64], t: usize| {
        1.0 + values[t.saturating_sub(1)..periods.min(t + 2)].iter().sum::<f64>()
    };
    (0..periods).map(|t| (near(&squares, t) / near(&counts, t)).sqrt()).collect()
}

pub(super) fn random_walk(changes: &Changes, volatility: &[f64], stream: &mut Stream) -> Vec<f64> {
    let mut walk = Vec::from_iter(volatility.iter().map(|scale| scale * stream.normal()));
    match changes {
        Changes::Autoregression(slopes) => {
            for t in 1..walk.len() {
                let earlier = slopes.iter().zip(walk[..t].iter().rev());
                walk[t] += earlier.map(|(slope, change)| slope * change).sum::<f64>();
            }
        }
        Changes::MovingAverage(coefficient) => {
            for t in (1..walk.len()).rev() {
                walk[t] += coefficient * walk[t - 1];
            }
        }
    }
    for t in 1..walk.len() {
        walk[t] += walk[t - 1];
    }
    walk
}
