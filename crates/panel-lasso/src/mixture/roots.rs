//! Errors whose persistence differs between the units.
//!
//! A unit whose errors are far more persistent than the others' has slopes that are far less precise, and would
//! otherwise be given a group of its own.

use panel_core::Matrix;
use panel_core::numeric::dot;

use super::arma::{Arma, UnitRoot};
use super::membership::normalise;
use super::serial::Levels;

/// The roots that a unit may have.
const ROOTS: [f64; 14] =
    [-0.5, -0.25, 0.0, 0.15, 0.3, 0.42, 0.53, 0.63, 0.72, 0.8, 0.87, 0.92, 0.96, 0.98];
/// The standard deviations of the roots that are tried.
const SPREADS: [f64; 5] = [0.1, 0.15, 0.2, 0.3, 0.5];
/// Half of the 99% point of a chi-squared variable with one degree of freedom.
const LEAST_GAIN: f64 = 3.32;

/// Each unit's posterior, if AR(1) errors with roots that are spread like a bell fit better than the `common` model.
/// A slope depends on the errors over a span of about a quarter of the `periods`.
pub(super) fn unit_roots(levels: &Levels<'_>, common: Arma, periods: usize) -> Vec<UnitRoot> {
    let at_root = |root| levels.log_likelihoods(Arma { root, moving_average: 0.0 });
    let by_root = ROOTS.map(at_root);
    let log_likelihoods = Matrix::from_columns(by_root[0].len(), &by_root).transpose();
    let posteriors = |log_prior: &[f64]| {
        let (mut posteriors, mut total) = (log_likelihoods.clone(), 0.0);
        for posterior in posteriors.columns_mut() {
            for (value, log_prior) in posterior.iter_mut().zip(log_prior) {
                *value += log_prior;
            }
            total += normalise(posterior);
        }
        (total, posteriors)
    };
    let mut best =
        (levels.log_likelihoods(common).iter().sum::<f64>() + LEAST_GAIN, Matrix::default());
    for spread in SPREADS {
        for shift in [-0.1, -0.05, 0.0, 0.05] {
            let trial = posteriors(&log_prior(common.first_autocorrelation() + shift, spread));
            if trial.0 > best.0 {
                best = trial;
            }
        }
    }

    // The errors' variance at that frequency is about 1/(1 + damping − ρ)² times that of their shocks.
    let damping = 4.0 / periods as f64;
    let log_variances = ROOTS.map(|root| -2.0 * (1.0 + damping - root).ln());
    let squares = log_variances.map(|log| log * log);
    let unit_root = |posterior: &[f64]| {
        let mean = dot(posterior, &log_variances);
        let variance = (dot(posterior, &squares) - mean * mean).max(1e-6);
        UnitRoot { root: 1.0 + damping - (-mean / 2.0).exp(), df: 1.0 + 2.0 / variance }
    };
    best.1.columns().map(unit_root).collect()
}

/// A normal distribution, put on the roots.
fn log_prior(centre: f64, spread: f64) -> Vec<f64> {
    let width = |k: usize| ROOTS[(k + 1).min(ROOTS.len() - 1)] - ROOTS[k.saturating_sub(1)];
    let log_weight = |k: usize| width(k).ln() - ((ROOTS[k] - centre) / spread).powi(2) / 2.0;
    let logs = Vec::from_iter((0..ROOTS.len()).map(log_weight));
    let total = normalise(&mut logs.clone());
    logs.iter().map(|log| log - total).collect()
}
