//! The second stage: GMM once the factors of the first-stage residuals are out of the instruments too.
//! It is \[D\] (23) under the optimal weights, and \[D\] (17) or \[S\] (3.2) under those of 2SLS.

use panel_core::inference::PooledInfluence;
use panel_core::numeric::{
    Cholesky, subtract_fitted, sum_of_squares, total_squares, unit_products,
};
use panel_core::{
    Count, Error, Estimates, FactorChoice, Fit, FitBuilder, Matrix, Projection, Result, Test,
    Warning,
};
use panel_factors::Components;

use crate::defactor::Defactored;
use crate::first_stage::FirstStage;
use crate::options::{HansenAt, Weighting};
use crate::problem::Problem;
use crate::strength::{self, Strength};
use crate::{extraction, pooled, report};

/// Below this many units for each instrument, the moments' covariance is poorly estimated.
const UNITS_PER_INSTRUMENT: usize = 3;

pub(crate) fn fit(
    problem: &Problem<'_>,
    instruments: &mut Defactored,
    first_stage: FirstStage,
) -> Result<FitBuilder> {
    let error_factors = error_factors(problem, &first_stage.residuals, instruments)?;
    if error_factors.count() > 0 {
        problem.refuse_common_regressors()?;
    }
    let off_error_factors = problem.within.off_factors(error_factors.basis());
    instruments.remove(&off_error_factors);
    let SecondStage { estimates, variance, mut residuals, hansen, strength } =
        SecondStage::new(problem, instruments, first_stage, &off_error_factors)?;

    let total = total_squares(&residuals);
    off_error_factors.remove(&mut residuals);
    let idiosyncratic = total_squares(&residuals);

    let (method, weighting) = (report::heading(problem), problem.rules.weighting);
    let fit = Fit::builder(
        method,
        problem.sample,
        estimates,
        &problem.data.unweighted(problem.sample).outcome,
        problem.sample.unweighted(residuals),
    )
    .vcov(variance.0, variance.1)
    .removed_series(error_factors.basis().clone())
    .tests(hansen);
    let fit = report::describe(fit, problem, instruments, &strength);
    // Detail `weighting`: The weight matrix of the second stage, as ⟨weighting⟩ names it.
    let fit = fit.detail("weighting", "Weighting", weighting.to_string());
    Ok(with_variance_shares(fit, total, idiosyncratic, problem.sample.observations()))
}

/// The factors of the first-stage residuals, which are entered in the instruments' record.
fn error_factors(
    problem: &Problem<'_>,
    residuals: &Matrix,
    record: &mut Defactored,
) -> Result<Components> {
    let (settings, mask) = (problem.settings, problem.sample.mask());
    let most = settings.max_error_factors.or(settings.max_factors);
    // A refusal must name the bound that the user gave, which may be that of every search.
    let is_inherited =
        settings.error_factors == Count::Auto && settings.max_error_factors.is_none();
    let setting = if is_inherited { "factors" } else { "error_factors" };
    let plan = problem
        .rules
        .factor_request(setting, settings.error_factors, most)
        .plan(problem.within.rank_bound(1), mask)?;
    let (components, warning) = extraction::error_factors(problem, residuals, plan);
    record.warnings.extend(warning);
    let outcome = problem.sample.design().outcome();
    record.choices.push(FactorChoice::one("errors", components.count(), plan.to_string()));
    record.factor_sets.push(components.to_factor_set("errors", [outcome]));
    record.convergence = record.convergence.and(components.convergence());
    Ok(components)
}

struct SecondStage {
    estimates: Estimates,
    /// Its name and its description.
    variance: (&'static str, &'static str),
    /// `y − Xb`, with the errors' factors still in.
    residuals: Matrix,
    /// Hansen's J, if there are more instruments than slopes.
    hansen: Option<Test>,
    strength: Strength,
}

impl SecondStage {
    fn new(
        problem: &Problem<'_>,
        instruments: &mut Defactored,
        first_stage: FirstStage,
        off_error_factors: &Projection<'_>,
    ) -> Result<Self> {
        let (mut solution, moments) = pooled::two_stage_least_squares(problem, instruments)?;
        let strength = strength::pooled(problem, instruments, &moments)?;
        let surplus = instruments.columns.len() - problem.data.regressors.len();
        let mut residuals = first_stage.residuals;

        // A unit's score is `Zᵢ'uᵢ`. The optimal weights take it at the first-stage residuals.
        let mut first_scores = None;
        if problem.rules.weighting == Weighting::Optimal {
            let scores = unit_products(&instruments.columns(), &residuals);
            if surplus > 0 {
                let omega =
                    moment_covariance(&pooled::as_if_repeated(problem, &scores), instruments)?;
                solution = pooled::gmm(problem, &moments, &omega)?;
            }
            first_scores = Some(scores);
        }
        let change = solution.slopes.clone() - &first_stage.solution.slopes;
        subtract_fitted(&mut residuals, &problem.data.regressors(), &change);
        let final_scores = unit_products(&instruments.columns(), &residuals);
        let scores = first_scores.as_ref().unwrap_or(&final_scores);
        let influence = PooledInfluence {
            slopes: solution.slopes.as_slice(),
            reported: &(&solution.map * scores),
            at_estimate: &(&solution.map * &final_scores),
        };
        let (estimates, name, description) = pooled::inference(
            problem,
            instruments,
            (&moments, &strength),
            influence,
            first_scores.as_ref(),
        )?;

        // The factors cancel over a unit's periods, but would seem to be errors in any one of them.
        let errors = || off_error_factors.residuals(&[&residuals]).remove(0);
        let estimates =
            pooled::with_error_weights(estimates, problem, instruments, &solution, errors);

        let mut hansen = None;
        if surplus > 0 {
            let omega = moment_covariance(scores, instruments)?;
            let mut totals = final_scores.mul_vec(&vec![1.0; final_scores.cols()]);
            // Under the user's weights the slopes are not those that make J least.
            if first_scores.is_none() && problem.rules.hansen_at == HansenAt::Minimum
                || problem.sample.weights().is_some()
            {
                let efficient = pooled::gmm(problem, &moments, &omega)?.slopes;
                totals = strength::residual_moments(&moments.with_model, &efficient);
            }
            hansen = Some(hansen_j(totals, &omega, surplus));
            let (count, units) = (scores.rows(), scores.cols());
            if units < UNITS_PER_INSTRUMENT * count {
                let unreliable = if problem.rules.small_sample {
                    "the J test is"
                } else {
                    "the standard errors and the J test are"
                };
                let message = format!(
                    "With {count} instruments for {units} units, {unreliable} unreliable. Use fewer lags."
                );
                // Warning `many-instruments`: There are under three units for each instrument, so the J test is
                // unreliable, as are standard errors with no small-sample correction. Use fewer lags in ⟨iv⟩.
                instruments.warnings.push(Warning::new("many-instruments", message));
            }
        }
        Ok(Self { estimates, variance: (name, description), residuals, hansen, strength })
    }
}

/// `Ω = Σᵢ (Zᵢ'uᵢ)(Zᵢ'uᵢ)'`, \[D\] (22).
fn moment_covariance(scores: &Matrix, instruments: &Defactored) -> Result<Cholesky> {
    Cholesky::new(&scores.mul_t(scores)).map_err(|dependent| {
        let name = &instruments.names[dependent.column];
        Error::unusable(
            format!("the covariance of the moments is singular at the instrument {name}"),
            "It varies in too few units, or the model fits exactly. Use fewer instruments",
        )
    })
}

/// `J = m'Ω⁻¹m`, where `m` is the sum of the scores. It has `surplus` degrees of freedom.
fn hansen_j(mut totals: Vec<f64>, omega: &Cholesky, surplus: usize) -> Test {
    omega.whiten_in_place(&mut totals);
    let null = "the instruments are valid";
    Test::chi_squared("hansen-j", "residuals", null, sum_of_squares(&totals), surplus)
        .titled("Hansen's J")
}

/// Stata's `sigma_f`, `sigma_e` and `rho`, from the residuals' sums of squares with and without the factors.
fn with_variance_shares(
    fit: FitBuilder,
    total: f64,
    idiosyncratic: f64,
    observations: usize,
) -> FitBuilder {
    let common = (total - idiosyncratic).max(0.0);
    // Detail `sigma_f`: The root mean square of the part of the residuals that the factors explain.
    fit.detail("sigma_f", "Sigma f", (common / observations as f64).sqrt())
        // Detail `sigma_e`: The root mean square of the residuals once the factors are removed.
        .detail("sigma_e", "Sigma e", (idiosyncratic / observations as f64).sqrt())
        // Detail `factor_share`: The share of the residuals' sum of squares that the factors explain, which Stata calls
        // rho.
        .detail("factor_share", "Factor share", if total > 0.0 { common / total } else { 0.0 })
}
