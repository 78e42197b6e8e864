//! The constant that xtpmg reports: the mean of the regression's raw outcome, less what the slopes explain of it.

use panel_core::inference::{RawMeans, UnitEstimate, UnitSlopes};
use panel_core::numeric::{dot, sum_of_squares};
use panel_core::{Estimates, Matrix, Result};

use crate::model::Model;
use crate::options::Ardl;

/// The raw means, if a constant is to be reported. Beside averages, trends or further effects it would mean nothing.
pub(crate) fn raw_means(settings: &Ardl, model: &Model) -> Result<Option<RawMeans>> {
    let design = model.sample().design();
    let is_alone = design.effects().has_unit()
        && model.averages.within().unit_rank() == 1
        && !design.has_shared_effects();
    if settings.reports_constant() && is_alone {
        RawMeans::new(model.sample()).map(Some)
    } else {
        Ok(None)
    }
}

/// The `coefficients` followed by the constant, and the derivative of those. `means` are the outcome's and the regressors'.
pub(crate) fn appended(model: &Model, coefficients: &[f64], means: &[f64]) -> (Vec<f64>, Matrix) {
    let (count, effects) = (coefficients.len(), model.effects);
    let mut gradient = Vec::from_iter(means[1..].iter().map(|mean| -mean));
    if model.has_lagged_outcome {
        gradient[effects] += dot(&coefficients[..effects], &means[1..=effects]);
        for entry in &mut gradient[..effects] {
            *entry *= -coefficients[effects];
        }
    }
    let mut jacobian = Matrix::identity(count);
    jacobian.push_column(&gradient);
    let constant = means[0] - dot(&model.slopes(coefficients), &means[1..]);
    ([coefficients, &[constant]].concat(), jacobian.transpose())
}

/// Each unit's coefficients with its constant. `residuals` have no weights applied.
pub(crate) fn in_units(
    slopes: UnitSlopes,
    model: &Model,
    means: &RawMeans,
    residuals: &Matrix,
) -> UnitSlopes {
    let count = model.terms().len();
    let with_constant = |unit: usize, mut estimate: UnitEstimate| {
        let (values, jacobian) = appended(model, &estimate.slopes, means.of_unit(unit));
        let periods = model.sample().mask().periods_of(unit) as f64;
        estimate.covariance = estimate.covariance.map(|covariance| {
            let mut covariance = (&jacobian * &covariance).mul_t(&jacobian);
            covariance[(count, count)] += sum_of_squares(residuals.col(unit)) / (periods * periods);
            covariance
        });
        let variance = estimate.covariance.as_ref().map(|covariance| covariance[(count, count)]);
        estimate.std_errors.push(variance.map(f64::sqrt));
        if !estimate.working_variances.is_empty() {
            estimate.working_variances.push(variance.unwrap_or(0.0));
        }
        if !estimate.unidentified.is_empty() {
            estimate.unidentified.push(count);
        }
        estimate.scores = estimate.scores.map(|scores| scores.mul_t(&jacobian));
        estimate.slopes = values;
        Ok(estimate)
    };
    slopes.map(with_constant).renamed([model.names(), vec![Estimates::INTERCEPT.into()]].concat())
}
