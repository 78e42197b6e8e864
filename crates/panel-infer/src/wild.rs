//! The wild cluster bootstrap of Cameron, Gelbach and Miller (2008), with the null imposed, on a fit's influences.
//!
//! Let cluster g have the influence `ψ` on a coefficient, and the share `h` of what is known about it. If the truth is
//! the estimate less d, that influence is `ψ + hd`. A draw multiplies it by a random `v`, so that the error is
//! `δ = Σ v (ψ + hd)` and the influences are `v (ψ + hd) − hδ`. Its t statistic is compared with the data's. With one
//! slope in least squares that is exactly what fitting each draw again would give.

use panel_core::inference::PValueCurve;
use panel_core::numeric::{Stream, dot, parallel, sum_of_squares};
use panel_core::{Distribution, Fit, Levels, Matrix, Result, Variance, interrupt};

use crate::resampling::{FIRST_STREAM, in_order};

/// The values that are tried on each side of an estimate. They thin out with distance.
const STEPS: i32 = 250;
const STEP: f64 = 0.02;

pub(crate) fn bootstrap(fit: Fit, clusters: &Levels, draws: usize, seed: u64) -> Result<Fit> {
    let (influence, count) = (fit.influence_by(clusters)?, clusters.count());
    let residuals = fit.residuals();
    let squares =
        Matrix::from_fn(residuals.rows(), residuals.cols(), |t, unit| residuals[(t, unit)].powi(2));
    let order = in_order(&clusters.totals(&squares));
    let ordered = |values: Vec<f64>| Vec::from_iter(order.iter().map(|&cluster| values[cluster]));
    let curves = parallel::map_tasks(Vec::from_iter(0..influence.rows()), |k| {
        let (influence, shares) =
            (ordered(influence.row(k)), ordered(clusters.totals(&fit.information_shares(k))));
        let mut stream = Stream::new(seed, FIRST_STREAM);
        let running = (0..draws).take_while(|_| !interrupt::is_requested());
        let draws = Vec::from_iter(running.map(|_| Draw::new(&influence, &shares, &mut stream)));
        curve(fit.estimates().values()[k], sum_of_squares(&influence), &draws)
    });
    interrupt::check()?;

    let description = format!(
        "clustered by {} ({count} clusters), with intervals and p-values from {draws} draws of the wild bootstrap",
        clusters.name()
    );
    let covariance = influence.mul_t(&influence).scaled(count as f64 / (count - 1) as f64);
    let distribution = Distribution::StudentT { df: (count - 1) as f64 };
    let fit =
        fit.with_inference(covariance, distribution, Variance::new("wild-bootstrap", description));
    let estimates = fit.estimates().clone().with_curves(curves);
    Ok(fit.with_estimates(estimates))
}

/// A draw's error and its variance, as polynomials in d.
struct Draw {
    error: [f64; 2],
    variance: [f64; 3],
}

impl Draw {
    fn new(influence: &[f64], shares: &[f64], stream: &mut Stream) -> Self {
        // Webb's (2023) six points give far more distinct draws than a sign does.
        let multiplier = |_| {
            let point = stream.index(6);
            (0.5 * (1 + point / 2) as f64).sqrt() * if point.is_multiple_of(2) { 1.0 } else { -1.0 }
        };
        let multipliers = Vec::from_iter(shares.iter().map(multiplier));
        let error = [dot(&multipliers, influence), dot(&multipliers, shares)];
        let mut variance = [0.0; 3];
        for ((v, influence), share) in multipliers.iter().zip(influence).zip(shares) {
            let (level, slope) = (v * influence - share * error[0], share * (v - error[1]));
            variance = [
                variance[0] + level * level,
                variance[1] + 2.0 * level * slope,
                variance[2] + slope * slope,
            ];
        }
        Self { error, variance }
    }

    /// Whether its t statistic is at least as far from zero as `d/√variance`.
    fn is_beyond(&self, d: f64, variance: f64) -> bool {
        let ([error, slope], [a, b, c]) = (self.error, self.variance);
        (error + slope * d).powi(2) * variance >= d * d * (a + d * (b + d * c))
    }
}

fn curve(estimate: f64, variance: f64, draws: &[Draw]) -> PValueCurve {
    let distances = (-STEPS..=STEPS).map(|step| variance.sqrt() * (STEP * f64::from(step)).sinh());
    let point = |d: f64| {
        let beyond = draws.iter().filter(|draw| draw.is_beyond(d, variance)).count();
        (estimate - d, (beyond + 1) as f64 / (draws.len() + 1) as f64)
    };
    PValueCurve::new(distances.chain([estimate]).map(point).collect())
}
