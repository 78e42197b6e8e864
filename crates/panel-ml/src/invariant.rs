//! Regressors that are constant within each unit, which act as known loadings (section 6).

use panel_core::numeric::{Cholesky, mean};
use panel_core::{Error, Matrix, Result, Sample, Term};

/// A term that is said to be constant may change by this share, as it may have been stored in single
/// precision.
const SINGLE_PRECISION: f64 = 1e-6;
/// A regressor counts as constant only within this share, as it may vary little around a large mean.
const ROUNDING: f64 = 1e-14;

/// Units × terms. With time effects in the model, only deviations from the mean unit remain.
pub(crate) fn known_loadings(sample: &Sample, terms: &[Term]) -> Result<Matrix> {
    let mut loadings = Matrix::zeros(sample.units(), 0);
    for term in terms {
        let by_unit =
            constants(sample, &sample.values(term)?, SINGLE_PRECISION).map_err(|unit| {
                let problem = format!(
                    "{term} is not time-invariant: it changes within unit {}",
                    sample.unit_name(unit)
                );
                Error::unusable(problem, "Make it an ordinary regressor")
            })?;
        let centre = if sample.design().effects().has_time() { mean(&by_unit) } else { 0.0 };
        loadings.push_column(&Vec::from_iter(by_unit.iter().map(|value| value - centre)));
    }
    match Cholesky::new(&loadings.t_mul(&loadings)) {
        Ok(_) => Ok(loadings),
        Err(dependent) => Err(Error::unusable(
            format!(
                "the time-invariant {} is zero or collinear with the others",
                terms[dependent.column]
            ),
            "Drop it",
        )),
    }
}

/// Refuses a regressor that never changes within a unit. No choice of effects gives it a slope.
pub(crate) fn refuse_as_regressors(sample: &Sample) -> Result<()> {
    for term in sample.design().regressors() {
        if constants(sample, &sample.values(term)?, ROUNDING).is_ok() {
            let problem = format!("{term} is constant within each unit, so it can have no slope");
            return Err(Error::unusable(
                problem,
                "Drop it from the formula, or move it to ⟨time_invariant⟩",
            ));
        }
    }
    Ok(())
}

/// Each unit's constant value. Fails with the first unit in which the values change.
fn constants(sample: &Sample, values: &Matrix, tolerance: f64) -> Result<Vec<f64>, usize> {
    let mut constants = Vec::new();
    for (unit, series) in values.columns().enumerate() {
        let mut observed =
            (0..series.len()).filter(|&t| sample.mask().is_observed(t, unit)).map(|t| series[t]);
        let first = observed.next().unwrap_or(0.0);
        if observed.any(|value| (value - first).abs() > tolerance * first.abs()) {
            return Err(unit);
        }
        constants.push(first);
    }
    Ok(constants)
}
