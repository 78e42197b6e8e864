//! The variance and the bias corrections of Bai's (2009) estimator.

use panel_core::inference::LongRun;
use panel_core::numeric::{self, own_moments};
use panel_core::{Design, Estimates, Matrix, ModelData, Result};
use panel_factors::unweighted;
use panel_regress::{BiasCorrection, CommonSlopes, Correction, Feedback};

use super::alternation::Solution;
use super::iterated::Iterated;
use super::options::{FeedbackEstimate, Ife, IfeVariance};
use super::weights::at_whole_weights;
use crate::estimates::{pooled_estimates, unit_covariance};

pub(super) struct Bai {
    pub(super) estimates: Estimates,
    /// The description of their variance.
    pub(super) variance: &'static str,
    /// The correction's name, and its bandwidth if it has one.
    pub(super) correction: Option<(&'static str, Option<usize>)>,
    /// How an analytic correction found the dynamics.
    pub(super) feedback: Option<FeedbackEstimate>,
}

pub(super) fn estimate(settings: &Ife, iterated: &Iterated) -> Result<Bai> {
    let Iterated { sample, data, solution: Solution { slopes, residuals, .. }, .. } = iterated;
    let (design, interactive) = (sample.design(), iterated.interactive());
    // To first order the estimator is least squares on Bai's `Z = M_F X M_Λ`.
    let regressors = interactive.partial_out(&data.regressors)?;
    let outcome =
        numeric::residuals(residuals, &Vec::from_iter(&regressors), &slopes.clone().scaled(-1.0));
    let linear = ModelData::new(outcome, regressors);

    let how = settings.bias_correction(design);
    let from_model =
        if how == BiasCorrection::Analytic { model_feedback(settings, design) } else { None };
    let correction = match &from_model {
        Some(feedback) => Correction::Analytic(feedback.clone()),
        None if how == BiasCorrection::Jackknife => Correction::Jackknife,
        None => Correction::None,
    };
    let mut common = CommonSlopes::new(sample, &linear, &iterated.projection(), &correction)?;
    let mut corrected = slopes.clone();
    if let Some(uncorrected) = &common.uncorrected {
        corrected = corrected + &common.slopes - &Matrix::column_vector(uncorrected.as_slice());
    }

    let (mut name, mut feedback) = (None, None);
    if how == BiasCorrection::Jackknife {
        name = Some(("half-panel jackknife", None));
    } else if how == BiasCorrection::Analytic {
        let (mut bandwidth, mut kernel_feedback) = (settings.bandwidth.unwrap_or(1), None);
        if from_model.is_some() {
            (name, feedback, bandwidth) =
                (Some(("analytic", None)), Some(FeedbackEstimate::Model), 1);
        } else if design.is_dynamic() {
            bandwidth = settings.bandwidth.unwrap_or(LongRun::usual_lags(sample.periods()) + 1);
            // The unit effects are a known factor, with a dynamic bias of their own.
            kernel_feedback = Some(design.effects().has_unit() && !settings.ignore_effects_bias);
            (name, feedback) =
                (Some(("Moon and Weidner's", Some(bandwidth))), Some(FeedbackEstimate::Kernel));
        } else {
            name = Some(("Bai's", Some(bandwidth)));
        }
        let terms = interactive.bias(&data.regressors, bandwidth, kernel_feedback)?;
        corrected = corrected + &common.errors_from(&Matrix::column_vector(terms));
    }

    // The factors are those of the bounded weights, and the slopes are moved to the whole ones.
    let at_whole_weights = at_whole_weights(sample, &linear);
    if let Some(data) = &at_whole_weights {
        let reweighted = CommonSlopes::new(sample, data, &iterated.projection(), &correction)?;
        corrected = corrected + &reweighted.slopes - &common.slopes;
        common = reweighted;
    }

    let (influence, small_sample) = (common.influence(), settings.unit_rules().small_sample);
    let (covariance, variance) = match settings.vcov {
        IfeVariance::Cluster => {
            // The factors take a share of the variance of each unit's errors, which is put back.
            let left = |leverage: &f64| (1.0 - leverage).max(1e-6).sqrt();
            let changes = || {
                unweighted(
                    &common.changes_without_units(),
                    &Vec::from_iter(interactive.leverages().iter().map(left)),
                )
            };
            unit_covariance(&influence, changes, small_sample)?
        }
        IfeVariance::Robust => (robust_covariance(&common), "robust to heteroskedasticity"),
    };
    let estimates =
        pooled_estimates(sample, &corrected, &common, (covariance, influence), small_sample);
    Ok(Bai { estimates, variance, correction: name, feedback })
}

/// The model's dynamics, unless the settings ask for Moon and Weidner's estimate or only that will do.
fn model_feedback(settings: &Ife, design: &Design) -> Option<Feedback> {
    let prefers_kernel =
        settings.as_published || settings.bandwidth.is_some() || settings.ignore_effects_bias;
    let usual = if prefers_kernel { FeedbackEstimate::Kernel } else { FeedbackEstimate::Model };
    if !design.is_dynamic() || settings.feedback.unwrap_or(usual) == FeedbackEstimate::Kernel {
        return None;
    }
    Feedback::of(design)
}

/// `(Z'Z)⁻¹ (Σᵢₜ eᵢₜ² zᵢₜzᵢₜ') (Z'Z)⁻¹`.
fn robust_covariance(common: &CommonSlopes<'_>) -> Matrix {
    let scores = Vec::from_iter(common.instruments().iter().map(|z| {
        let products = z.as_slice().iter().zip(common.residuals.as_slice()).map(|(z, e)| z * e);
        Matrix::from_vec(z.rows(), z.cols(), Vec::from_iter(products))
    }));
    common.errors_from(&common.errors_from(&own_moments(&Vec::from_iter(&scores))).transpose())
}
