//! Least squares with every slope common. Without averages it is dynamic fixed effects.

use panel_core::inference::ErrorWeights;
use panel_core::{Distribution, Estimates, Matrix, Result};
use panel_regress::{CommonSlopes, clustered_covariance, jackknife_errors};

use crate::constant;
use crate::model::{Found, Model};
use crate::options::Ardl;
use crate::ratios::long_runs;

pub(crate) fn fit(settings: &Ardl, model: &Model) -> Result<Found> {
    let (sample, small_sample) = (model.sample(), settings.unit_rules().small_sample);
    let common = CommonSlopes::new(
        sample,
        &model.data,
        model.averages.within().by_unit(),
        &model.correction,
    )?;
    let (influence, units) = (common.influence(), sample.units() as f64);
    let (covariance, distribution, description) = if small_sample {
        let covariance = clustered_covariance(&jackknife_errors(common.changes_without_units()))?;
        (
            covariance,
            Distribution::StudentT { df: units - 1.0 },
            "clustered by unit, with each left out in turn",
        )
    } else {
        // xtpmg's factor, which counts the unit effects.
        let (rows, slopes) = (sample.observations() as f64, model.terms().len() as f64);
        let factor = units / (units - 1.0) * (rows - 1.0) / (rows - slopes - units);
        (
            clustered_covariance(&influence)?.scaled(factor),
            Distribution::Normal,
            "clustered by unit",
        )
    };

    let (mut names, (mut values, mut jacobian)) =
        (model.names(), long_runs(common.slopes.as_slice(), model.effects));
    if let Some(means) = constant::raw_means(settings, model)? {
        let (with_constant, derivative) = constant::appended(model, &values, &means.overall());
        (values, jacobian) = (with_constant, &derivative * &jacobian);
        names.push(Estimates::INTERCEPT.into());
    }
    let error_weights = || {
        let map = &jacobian * &common.errors_from(&Matrix::identity(model.terms().len()));
        ErrorWeights::from_map(sample, &map, &common.instruments(), common.residuals.clone())
    };
    let mut estimates =
        Estimates::new(names, values, (&jacobian * &covariance).mul_t(&jacobian), distribution)
            .with_influence(&jacobian * &influence)
            .with_error_weights(sample.design(), error_weights);
    if small_sample {
        estimates = estimates.with_ratios(model.effects);
    }
    let (residuals, vcov) = (sample.unweighted(common.residuals), ("cluster", description.into()));
    let uncorrected_speed = common.uncorrected.map(|slopes| slopes[model.effects]);
    Ok(Found { estimates, units: None, slopes: common.slopes, residuals, vcov, uncorrected_speed })
}
