//! The effect of a lasting change in a regressor, once the dynamics have died out.

use panel_core::numeric::{add_scaled, sum, sum_of_squares};
use panel_core::{Coefficient, Design, Fit, Matrix, Result, Warning};

use crate::dynamics::{Dynamics, Horizon};

/// The steps of the power method for an eigenvalue of W.
const POWER_STEPS: usize = 200;

/// The long-run effects of a fit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LongRunEffects {
    /// One for each variable, and each latent group. A spatial model has [`impacts`](fn@crate::impacts) instead.
    pub effects: Vec<Coefficient>,
    /// If the dynamics are unstable, or may be.
    pub warnings: Vec<Warning>,
}

/// The sum of each variable's coefficients over one less those of the lagged outcome, with intervals at
/// `level` per cent by the delta method. In an error-correction model it is the effect on the level.
/// For a mean group it is the ratio of the means.
///
/// It is an error if the fit has a coefficient that is neither the intercept nor a regressor's slope.
pub fn long_run(fit: &Fit, design: &Design, level: f64) -> Result<LongRunEffects> {
    let mut effects = Vec::new();
    let mut warnings = Vec::new();
    for dynamics in Dynamics::by_group(fit, design)? {
        let weights = if dynamics.is_spatial() { design.panel().spatial_weights() } else { None };
        let eigenvalues = weights.as_ref().map_or([0.0; 2], extreme_eigenvalues);
        if let Some(warning) = stability_warning(&dynamics, eigenvalues, level) {
            warnings.push(warning);
        }
        if weights.is_some() {
            continue;
        }
        let adjustment = dynamics.outcome_weights(Horizon::LongRun).local;
        for (term, slopes) in dynamics.regressor_weights(Horizon::LongRun) {
            let effect = slopes.local.over(&adjustment);
            if effect.value.is_finite() {
                effects.push(dynamics.coefficient(&term, &effect, Horizon::LongRun, level));
            }
        }
    }
    Ok(LongRunEffects { effects, warnings })
}

/// `eigenvalues` are the smallest and the largest of W, or zeros in a model that is not spatial.
fn stability_warning(
    dynamics: &Dynamics<'_>,
    eigenvalues: [f64; 2],
    level: f64,
) -> Option<Warning> {
    let place = dynamics.group.map_or(String::new(), |group| format!(" in group {group}"));
    for eigenvalue in [0.0, eigenvalues[0], eigenvalues[1]] {
        if !is_stable(dynamics.outcome_polynomial(eigenvalue)) {
            let message = format!(
                "The dynamics are unstable{place}, so there is no long run and its effects mean nothing."
            );
            return Some(Warning::new("unstable-dynamics", message));
        }
    }
    let outcome = dynamics.outcome_weights(Horizon::LongRun);
    for eigenvalue in eigenvalues {
        // The polynomial's value at one, which is zero under a unit root.
        let adjustment = outcome.local.plus(-eigenvalue, &outcome.spatial);
        let estimate = dynamics.coefficient("", &adjustment, Horizon::LongRun, level);
        if estimate.conf_low.is_some_and(|low| low <= 0.0) {
            let message = format!(
                "A unit root cannot be ruled out{place}, so the long-run intervals are unreliable."
            );
            return Some(Warning::new("near-unit-root", message));
        }
    }
    None
}

/// Whether all the roots of a lag polynomial are outside the unit circle, by Schur and Cohn's recursion.
fn is_stable(mut polynomial: Vec<f64>) -> bool {
    while let [first, .., last] = polynomial[..] {
        if last.abs() >= first {
            return false;
        }
        let degree = polynomial.len() - 1;
        let reduced = |k: usize| polynomial[k] - last / first * polynomial[degree - k];
        polynomial = (0..degree).map(reduced).collect();
    }
    polynomial[0] > 0.0
}

/// The smallest and the largest, by the power method on `W − cI` and `W + cI`, in which each is the dominant one.
fn extreme_eigenvalues(weights: &Matrix) -> [f64; 2] {
    let shift = sum(weights.as_slice()).abs() / weights.rows() as f64;
    [-1.0, 1.0].map(|sign| sign * (dominant_modulus(weights, sign * shift) - shift))
}

/// The largest absolute eigenvalue of `W + shift × I`.
fn dominant_modulus(weights: &Matrix, shift: f64) -> f64 {
    // A constant start would itself be an eigenvector where the rows add up to one.
    let mut vector = Vec::from_iter((0..weights.rows()).map(|k| 1.0 + ((k * k) as f64).sin()));
    let mut growth = 0.0;
    for _ in 0..POWER_STEPS {
        let mut image = weights.mul_vec(&vector);
        add_scaled(&mut image, shift, &vector);
        growth = (sum_of_squares(&image) / sum_of_squares(&vector)).sqrt().max(f64::MIN_POSITIVE);
        vector = image.iter().map(|value| value / growth).collect();
    }
    growth
}
