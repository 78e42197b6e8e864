//! PC and MGPC: factors taken once, from the outcome and the regressors jointly. Equation numbers
//! are those of Cui, Norkutė, Sarafidis and Yamagata (2020).

use panel_core::numeric::{Cholesky, add_scaled};
use panel_core::{
    FactorChoice, Fit, FitBuilder, Matrix, ModelData, Projection, Result, Sample, Warning, Within,
};
use panel_factors::{Components, Criterion, Scaling, Spectrum, on_one_scale};

use super::Ife;
use crate::regression::{Pooled, by_unit, clustered_covariance, normal_estimates};

/// The fit, and its slopes before any correction.
pub(super) fn fit(settings: &Ife, sample: &Sample) -> Result<(FitBuilder, Option<Vec<f64>>)> {
    let (design, mask, within) = (sample.design(), sample.mask(), Within::new(sample));
    let data = within.model_data()?;
    let size = data.regressors.len() + 1;
    let scaled = (settings.scaling == Scaling::UnitFree).then(|| on_one_scale(&data.variables()));
    let (sources, scales) = scaled
        .as_ref()
        .map_or((data.variables(), vec![1.0; size]), |(v, s)| (v.iter().collect(), s.clone()));

    let plan = settings.request(Criterion::EigenvalueRatio).plan(within.rank_bound(size), mask)?;
    let mut spectrum = Spectrum::new(&sources);
    let count = plan.choose(&mut spectrum);
    let doubts = plan.doubts(&mut spectrum, count, "the variables", "factors");
    if count > 0 {
        data.refuse_common_regressors(sample, "Drop it, and consider --effects both")?;
    }
    let components = Components::extract(&mut spectrum, mask, count);
    let projection = Projection::new(components.basis(), design.effects().has_unit(), mask);
    let defactored = data.without(&projection);
    let mut factor_set = components.to_factor_set("variables", design.variables());
    for ((_, loadings), &scale) in factor_set.loadings.iter_mut().zip(&scales) {
        *loadings = std::mem::take(loadings).scaled(scale);
    }

    let (fit, uncorrected) = if settings.is_pooled() {
        let loadings = Vec::from_iter(factor_set.loadings.iter().map(|(_, loadings)| loadings));
        pooled(settings, sample, &data.outcome, &defactored, &loadings, &scales)?
    } else {
        let slopes = by_unit(sample, &defactored, projection.rank());
        let fit = Fit::mean_group(settings.heading(), sample, slopes, &defactored, false)?;
        (fit.total_variation(&data.outcome), None)
    };
    let fit = fit
        .factor_choices([FactorChoice::one("variables", count, plan.to_string())])
        .factor_sets([factor_set])
        .iteration(
            "The EM that fills the gaps",
            components.convergence(),
            "Use fewer factors, or --balance",
        )
        .warnings(doubts)
        .warnings(panel_factors::small_panel_warning(mask));
    Ok((fit, uncorrected))
}

/// The pooled fit, and its slopes before any correction.
fn pooled(
    settings: &Ife,
    sample: &Sample,
    outcome: &Matrix,
    defactored: &ModelData,
    loadings: &[&Matrix],
    scales: &[f64],
) -> Result<(FitBuilder, Option<Vec<f64>>)> {
    let Pooled { moments, mut slopes } = Pooled::fit(sample, defactored)?;
    let residuals = defactored.residuals(&slopes);
    let covariance = clustered_covariance(&moments, &defactored.regressors(), &residuals)?;
    let uncorrected = settings.bias_correct.then(|| slopes.as_slice().to_vec());
    if let Some(uncorrected) = &uncorrected {
        let bias = moments.solve_vec(&bias(sample, defactored, loadings, scales, uncorrected));
        slopes = slopes - &Matrix::column_vector(bias);
    }
    let estimates = normal_estimates(sample, &slopes, covariance);
    let fit = Fit::builder(settings.heading(), sample, estimates, outcome, residuals)
        .vcov("cluster", "clustered by unit");
    let fit = if settings.bias_correct {
        fit.detail("bias_correction", "Bias correction", "Westerlund and Urbain's")
    } else {
        let message = "This estimator has a bias of order 1/N. See --bias-correct.";
        fit.warnings((loadings[0].rows() > 0).then(|| Warning::new("joint-factors-bias", message)))
    };
    Ok((fit, uncorrected))
}

/// `b₁ + b₂ + b₃` of Proposition 5.2 as plain sums, for units that are independent.
///
/// The factors' error is `D = Σⱼ Uⱼ Λⱼ' Υ⁻¹`, and the score is `Σᵢ (Vᵢ − DΓᵢ)'(εᵢ − Dφᵢ)`. So `b₂`,
/// the term in `D'D`, enters with a plus sign, where the paper prints a minus.
fn bias(
    sample: &Sample,
    errors: &ModelData,
    loadings: &[&Matrix],
    scales: &[f64],
    slopes: &[f64],
) -> Vec<f64> {
    let (count, size, variables) = (loadings[0].rows(), loadings.len(), errors.variables());
    let share = |unit: usize| sample.mask().periods_of(unit) as f64 / sample.periods() as f64;
    let own_loadings =
        |unit: usize| Matrix::from_columns(count, loadings.iter().map(|of| of.col(unit)));
    // Each variable's weight in the extraction is the inverse square of its scale.
    let weighted = |unit: usize| {
        Matrix::from_fn(count, size, |k, v| loadings[v][(k, unit)] / scales[v].powi(2))
    };
    let units = 0..sample.units();
    let sum = |term: &dyn Fn(usize) -> Matrix| {
        units.clone().fold(Matrix::zeros(count, count), |sum, unit| sum + &term(unit))
    };
    let Ok(upsilon) =
        Cholesky::new(&sum(&|unit| weighted(unit).mul_t(&own_loadings(unit)).scaled(share(unit))))
    else {
        return vec![0.0; size - 1];
    };
    let moments: Vec<Matrix> = (units.clone())
        .map(|unit| {
            Matrix::from_columns(
                sample.periods(),
                variables.iter().map(|variable| variable.col(unit)),
            )
        })
        .map(|own| own.t_mul(&own))
        .collect();
    let effect_on_factors = |unit: usize| upsilon.solve(&weighted(unit));
    let error_moments =
        sum(&|unit| (&effect_on_factors(unit) * &moments[unit]).mul_t(&effect_on_factors(unit)));

    let contrast: Vec<f64> = [1.0].into_iter().chain(slopes.iter().map(|slope| -slope)).collect();
    let mut total = vec![0.0; size];
    for unit in units.clone() {
        let (own, with_errors) = (own_loadings(unit), &effect_on_factors(unit) * &moments[unit]);
        let cross = own.t_mul(&with_errors);
        let score =
            own.t_mul(&(&error_moments * &own)).scaled(share(unit)) - &cross - &cross.transpose();
        add_scaled(&mut total, 1.0, &score.mul_vec(&contrast));
    }
    total.split_off(1)
}
