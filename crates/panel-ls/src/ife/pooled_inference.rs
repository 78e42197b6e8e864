//! The variance and the bias corrections of Bai's estimator.

use panel_core::inference::LongRun;
use panel_core::numeric::own_moments;
use panel_core::{Choice, Fit, FitBuilder, Matrix, ModelData, Result, Sample};

use panel_factors::Interactive;

use super::alternation::Solution;

use super::{Ife, IfeVariance};
use crate::regression::{clustered_covariance, normal_estimates, regressor_moments};

pub(super) fn report(
    settings: &Ife,
    sample: &Sample,
    data: &ModelData,
    solution: &Solution,
) -> Result<(FitBuilder, Option<Vec<f64>>)> {
    let design = sample.design();
    let interactive =
        Interactive::new(sample, &solution.factors, &solution.loadings, &solution.residuals);
    let net: Vec<Matrix> =
        data.regressors.iter().map(|regressor| interactive.net(regressor)).collect();
    let net: Vec<&Matrix> = net.iter().collect();
    let moments = regressor_moments(sample, &own_moments(&net))?;
    let (covariance, description) = match settings.vcov {
        IfeVariance::Cluster => {
            (clustered_covariance(&moments, &net, &solution.residuals)?, "clustered by unit")
        }
        IfeVariance::Robust => {
            let scores: Vec<Matrix> =
                net.iter().map(|regressor| product(regressor, &solution.residuals)).collect();
            let middle = own_moments(&scores.iter().collect::<Vec<_>>());
            (moments.sandwich(&middle), "robust to heteroskedasticity")
        }
    };

    let (mut slopes, dynamic) = (solution.slopes.clone(), design.is_dynamic());
    let usual = if dynamic { LongRun::usual_lags(sample.periods()) + 1 } else { 1 };
    let bandwidth = settings.bandwidth.unwrap_or(usual).max(1);
    if settings.bias_correct {
        let constant = design.effects().has_unit() && !settings.ignore_effects_bias;
        let terms = interactive.bias(&data.regressors, bandwidth, dynamic.then_some(constant));
        slopes = slopes + &Matrix::column_vector(moments.solve_vec(&terms));
    }
    let estimates = normal_estimates(sample, &slopes, covariance);
    let mut fit = Fit::builder(
        settings.heading(),
        sample,
        estimates,
        &data.outcome,
        solution.residuals.clone(),
    )
    .vcov(settings.vcov.name(), description);
    if settings.bias_correct {
        let authors = if dynamic { "Moon and Weidner" } else { "Bai" };
        fit = fit.detail(
            "bias_correction",
            "Bias correction",
            format!("{authors}'s, with bandwidth {bandwidth}"),
        );
    }
    Ok((fit, settings.bias_correct.then(|| solution.slopes.as_slice().to_vec())))
}

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    Matrix::from_vec(
        a.rows(),
        a.cols(),
        Vec::from_iter(a.as_slice().iter().zip(b.as_slice()).map(|(a, b)| a * b)),
    )
}
