//! The within estimator, with errors that are clustered or Driscoll and Kraay's.

use panel_core::inference::{Kernel, LongRun, RawMeans};
use panel_core::numeric::{dot, sum, unit_products};
use panel_core::{
    Categories, Choice, Distribution, Error, Estimates, Fit, FitBuilder, Matrix, Method, Result,
    Sample, Warning, Within,
};
use panel_regress::{CommonSlopes, Correction};

use super::clusters::Clusters;
use super::options::{Fe, FeVariance};

/// With fewer clusters than this, clustered standard errors tend to be too small.
const FEW_CLUSTERS: usize = 20;

/// `categories` are the values of the column to cluster by, if there is one.
pub(super) fn fit(
    settings: &Fe,
    sample: &Sample,
    categories: Option<&Categories>,
    correction: &Correction,
) -> Result<FitBuilder> {
    let design = sample.design();
    let within = Within::new(sample).with_common_intercept();
    let data = within.model_data()?;
    let common = CommonSlopes::new(sample, &data, within.by_unit(), correction)?;
    let (instruments, residuals) = (common.instruments(), &common.residuals);

    let mut terms = design.regressor_names();
    let mut values = common.slopes.as_slice().to_vec();
    let mut regressor_means = None;
    if design.has_intercept() {
        // The constant is ȳ − x̄'b, as in Stata.
        let mut means = RawMeans::new(sample)?.overall();
        let outcome_mean = means.remove(0);
        values.push(outcome_mean - dot(&means, &values));
        terms.push(Estimates::INTERCEPT.into());
        regressor_means = Some(means);
    }

    let influence =
        |scores: Matrix| influence(sample, &common, regressor_means.as_deref(), &scores);
    let clusters = Clusters::new(sample, settings.vcov, categories);
    let by_cluster = influence(clusters.scores(&instruments, residuals));
    let (covariance, description) = covariance(settings, sample, &by_cluster)?;
    let covariance = covariance.scaled(clusters.small_sample_factor(sample)?);
    let clusters_are_units = settings.vcov == FeVariance::Cluster && categories.is_none();
    let by_unit = if clusters_are_units {
        by_cluster
    } else {
        influence(unit_scores(&instruments, residuals))
    };

    let distribution = Distribution::StudentT { df: (clusters.count - 1) as f64 };
    let estimates =
        Estimates::new(terms, values, covariance, distribution).with_influence(by_unit.transpose());
    let method = Method::new("fe", settings.method.name(), "Within estimator");
    let mut fit = Fit::builder(method, sample, estimates, &data.outcome, common.residuals)
        .vcov(settings.vcov.name(), description);
    if clusters.count < FEW_CLUSTERS {
        let message = format!(
            "The standard errors rest on only {} {}, and may be too small.",
            clusters.count, clusters.noun
        );
        fit = fit.warnings([Warning::new("few-clusters", message)]);
    }
    Ok(fit)
}

/// What [`Clusters::scores`] gives when the clusters are the units.
fn unit_scores(instruments: &[&Matrix], residuals: &Matrix) -> Matrix {
    let mut scores = unit_products(instruments, residuals).transpose();
    scores.push_column(&Vec::from_iter(residuals.columns().map(sum)));
    scores
}

/// Each cluster's contribution to the error of the estimates, as clusters × coefficients. For the slopes it is
/// `(X'X)⁻¹` times the score. For the constant it is the share of the mean residual, less `x̄'` times that.
fn influence(
    sample: &Sample,
    common: &CommonSlopes<'_>,
    regressor_means: Option<&[f64]>,
    scores: &Matrix,
) -> Matrix {
    let slopes = scores.cols() - 1;
    let on_slopes = common.errors_from(&scores.block(0..scores.rows(), 0..slopes).transpose());
    let mut influence = on_slopes.transpose();
    if let Some(means) = regressor_means {
        let mut on_constant = influence.mul_vec(means);
        for (value, total) in on_constant.iter_mut().zip(scores.col(slopes)) {
            *value = total / sample.observations() as f64 - *value;
        }
        influence.push_column(&on_constant);
    }
    influence
}

/// The covariance before the small-sample factor, and its description. `influence` has a row for each
/// cluster or period.
fn covariance(settings: &Fe, sample: &Sample, influence: &Matrix) -> Result<(Matrix, String)> {
    if settings.vcov == FeVariance::Cluster {
        let column = settings.cluster.as_deref().unwrap_or("unit");
        let description = format!("clustered by {column} ({} clusters)", influence.rows());
        return Ok((influence.t_mul(influence), description));
    }
    let periods = sample.periods();
    let bandwidth = settings.bandwidth.unwrap_or(LongRun::usual_lags(periods) + 1).max(1);
    let remedy = "Driscoll-Kraay errors need more periods than their ⟨bandwidth⟩";
    Error::unless_enough("periods", bandwidth.max(3).saturating_add(1), periods, remedy)?;
    let long_run = LongRun::new(Kernel::Bartlett, bandwidth, sample.period_positions());
    Ok((long_run.covariance(influence), format!("Driscoll-Kraay, with bandwidth {bandwidth}")))
}
