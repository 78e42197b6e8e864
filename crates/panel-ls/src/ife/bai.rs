//! The variance and the bias corrections of Bai's (2009) estimator.

use panel_core::inference::LongRun;
use panel_core::numeric::{Cholesky, own_moments};
use panel_core::{Choice, Fit, FitBuilder, Matrix, ModelData, Result, Sample};
use panel_factors::Interactive;
use panel_regress::{clustered_covariance, factorise_moments, unit_influence};

use super::alternation::Solution;
use super::options::{Ife, IfeVariance};
use crate::estimates::{normal_estimates, with_correction};

/// The fit, and its slopes before the correction if there is one. The residuals are always those of least squares.
pub(super) fn fit(
    settings: &Ife,
    sample: &Sample,
    data: &ModelData,
    solution: &Solution,
) -> Result<(FitBuilder, Option<Vec<f64>>)> {
    let Solution { slopes, factors, loadings, residuals, .. } = solution;
    let interactive = Interactive::new(sample, factors, loadings, residuals);
    // Bai's `Z = M_F X M_Λ` takes the regressors' place in the variance.
    let z =
        Vec::from_iter(data.regressors.iter().map(|regressor| interactive.partial_out(regressor)));
    let z = Vec::from_iter(&z);
    let moments = factorise_moments(sample, &own_moments(&z))?;
    let influence = unit_influence(&moments, &z, residuals);
    let (covariance, description) = match settings.vcov {
        IfeVariance::Cluster => (clustered_covariance(&influence)?, "clustered by unit"),
        IfeVariance::Robust => {
            (robust_covariance(&moments, &z, residuals), "robust to heteroskedasticity")
        }
    };
    let fit_at = |slopes: &Matrix| {
        let estimates = normal_estimates(sample, slopes, covariance, influence);
        Fit::builder(settings.heading(), sample, estimates, &data.outcome, residuals.clone())
            .vcov(settings.vcov.name(), description)
    };
    if !settings.bias_correct {
        return Ok((fit_at(slopes), None));
    }

    let design = sample.design();
    let (name, usual_bandwidth, feedback) = if design.is_dynamic() {
        // The unit effects are a known factor, with a dynamic bias of their own.
        let with_constant = design.effects().has_unit() && !settings.ignore_effects_bias;
        ("Moon and Weidner's", LongRun::usual_lags(sample.periods()) + 1, Some(with_constant))
    } else {
        ("Bai's", 1, None)
    };
    let bandwidth = settings.bandwidth.unwrap_or(usual_bandwidth).max(1);
    let correction = moments.solve_vec(&interactive.bias(&data.regressors, bandwidth, feedback)?);
    let fit = fit_at(&(slopes.clone() + &Matrix::column_vector(correction)))
        .fitted_slopes(None, slopes.clone());
    Ok((with_correction(fit, name, Some(bandwidth)), Some(slopes.as_slice().to_vec())))
}

/// `(Z'Z)⁻¹ (Σᵢₜ eᵢₜ² zᵢₜzᵢₜ') (Z'Z)⁻¹`.
fn robust_covariance(moments: &Cholesky, z: &[&Matrix], residuals: &Matrix) -> Matrix {
    let scores = Vec::from_iter(z.iter().map(|z| {
        let products = z.as_slice().iter().zip(residuals.as_slice()).map(|(z, e)| z * e);
        Matrix::from_vec(z.rows(), z.cols(), Vec::from_iter(products))
    }));
    moments.sandwich(&own_moments(&Vec::from_iter(&scores)))
}
