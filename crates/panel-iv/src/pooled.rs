//! The first- and second-stage estimators of common slopes.

use panel_core::inference::{PooledInfluence, RawMeans};
use panel_core::numeric::{
    Cholesky, subtract_fitted, sum_of_squares, total_squares, unit_products,
};
use panel_core::{
    Distribution, Error, Estimates, FactorChoice, Fit, FitBuilder, Matrix, Result, Test, Warning,
};
use panel_factors::{Components, FactorRequest, Spectrum};

use crate::defactor::{COMMON_REGRESSOR_REMEDY, Defactored, Moments};
use crate::report::Problem;
use crate::settings::DEFAULT_MAX_FACTORS;
use crate::{IvFit, IvMethod, Weighting};
use panel_regress::Gmm;

/// Below this many units for each instrument, the moments' covariance is poorly estimated.
const UNITS_PER_INSTRUMENT: usize = 3;

pub(crate) fn fit(problem: Problem<'_>, mut instruments: Defactored) -> Result<IvFit> {
    let (first, moments) = least_squares(&problem, &mut instruments)?;
    let first_residuals = problem.data.residuals(&first.slopes);
    if problem.settings.method == IvMethod::FirstStage {
        let influence = &first.map * &unit_products(&instruments.columns(), &first_residuals);
        let estimates = estimates(&problem, &first, &influence, &influence)?;
        let message = "The first stage has an asymptotic bias that its standard errors ignore. \
                       For inference use the two-stage method.";
        instruments.warnings.push(Warning::new("first-stage-bias", message));
        let fit = Fit::builder(
            problem.heading("first stage"),
            problem.sample,
            estimates,
            &problem.data.outcome,
            first_residuals,
        );
        let fit = problem.report(fit, &instruments, Some(&moments));
        return IvFit::new(
            fit.vcov("cluster", "clustered by unit"),
            instruments,
            Some(first.slopes),
        );
    }

    let error_factors = error_factors(&problem, &first_residuals, &mut instruments)?;
    if error_factors.count() > 0 {
        problem.data.refuse_common_regressors(problem.sample, COMMON_REGRESSOR_REMEDY)?;
    }
    let off_error_factors = problem.within.off_factors(error_factors.basis());
    instruments.remove(&off_error_factors);
    let second = second_stage(&problem, &mut instruments, first.slopes.clone(), first_residuals)?;

    let mut residuals = second.residuals;
    let total = total_squares(&residuals);
    off_error_factors.remove(&mut residuals);
    let idiosyncratic = total_squares(&residuals);
    let fit = Fit::builder(
        problem.heading("two-stage"),
        problem.sample,
        second.estimates,
        &problem.data.outcome,
        residuals,
    );
    let fit = problem
        .report(fit, &instruments, Some(&second.moments))
        .vcov("cluster", second.variance)
        .tests(second.hansen)
        .detail("weighting", "Weighting", problem.settings.weighting.to_string());
    let fit = variance_shares(fit, total, idiosyncratic, problem.sample.observations());
    IvFit::new(fit, instruments, Some(first.slopes))
}

/// 2SLS on the instruments as they stand: \[D\] (14), and (17) once the errors' factors are out.
fn least_squares(problem: &Problem<'_>, instruments: &mut Defactored) -> Result<(Gmm, Moments)> {
    let moments = instruments.drop_redundant(&problem.data)?;
    let remedy = "The covariance of the moments is clustered by unit, so it needs more units than \
                  instruments. Use fewer lags or instruments";
    Error::unless_enough("units", moments.own.rows() + 1, problem.sample.units(), remedy)?;
    let weight = Cholesky::new(&moments.own)
        .map_err(|_| Error::unusable("the instruments are collinear", "Drop one"))?;
    Ok((solve(problem, &moments, &weight)?, moments))
}

fn solve(problem: &Problem<'_>, moments: &Moments, weight: &Cholesky) -> Result<Gmm> {
    Gmm::solve(&moments.with_model, weight).map_err(|dependent| {
        let term = &problem.sample.design().regressors()[dependent.column];
        Error::unusable(
            format!("the instruments do not identify the slope of {term}"),
            "Add instruments that explain it, or use fewer factors",
        )
    })
}

/// The factors of the first-stage residuals, entered in the record.
fn error_factors(
    problem: &Problem<'_>,
    residuals: &Matrix,
    record: &mut Defactored,
) -> Result<Components> {
    let (settings, mask) = (problem.settings, problem.sample.mask());
    let most = settings.max_error_factors.or(settings.max_factors);
    let plan =
        FactorRequest::new("error-factors", settings.error_factors, most, DEFAULT_MAX_FACTORS)
            .plan(problem.within.rank_bound(1), mask)?;
    let components = if plan.known() == Some(0) {
        Components::none(mask.periods())
    } else {
        let mut spectrum = Spectrum::new(&[residuals]);
        let count = plan.choose(&mut spectrum);
        record.warnings.extend(plan.doubts(&mut spectrum, count, "the errors", "error-factors"));
        Components::extract(&mut spectrum, mask, count)
    };
    record.choices.push(FactorChoice::one("errors", components.count(), plan.to_string()));
    record
        .factor_sets
        .push(components.to_factor_set("errors", [problem.sample.design().outcome()]));
    record.convergence = record.convergence.and(components.convergence());
    Ok(components)
}

struct SecondStage {
    estimates: Estimates,
    variance: &'static str,
    /// With the factors still in.
    residuals: Matrix,
    hansen: Option<Test>,
    moments: Moments,
}

/// `residuals` are those of the first stage, whose slopes were `first_slopes`.
fn second_stage(
    problem: &Problem<'_>,
    instruments: &mut Defactored,
    first_slopes: Matrix,
    mut residuals: Matrix,
) -> Result<SecondStage> {
    let (mut solution, moments) = least_squares(problem, instruments)?;
    let surplus = instruments.columns.len() - problem.data.regressors.len();
    let optimal = problem.settings.weighting == Weighting::Optimal;
    let first_scores = optimal.then(|| unit_products(&instruments.columns(), &residuals));
    if let Some(scores) = first_scores.as_ref().filter(|_| surplus > 0) {
        solution = solve(problem, &moments, &moment_covariance(scores, instruments)?)?;
    }
    subtract_fitted(
        &mut residuals,
        &problem.data.regressors(),
        &(solution.slopes.clone() - &first_slopes),
    );
    let final_scores = unit_products(&instruments.columns(), &residuals);
    let scores = first_scores.as_ref().unwrap_or(&final_scores);
    let estimates =
        estimates(problem, &solution, &(&solution.map * scores), &(&solution.map * &final_scores))?;

    let mut hansen = None;
    if surplus > 0 {
        let mut totals = final_scores.mul_vec(&vec![1.0; final_scores.cols()]);
        moment_covariance(scores, instruments)?.whiten_in_place(&mut totals);
        let null = "the instruments are valid";
        hansen = Some(Test::chi_squared(
            "hansen-j",
            "residuals",
            null,
            sum_of_squares(&totals),
            surplus,
        ));
        if scores.cols() < UNITS_PER_INSTRUMENT * scores.rows() {
            let message = format!(
                "With {} instruments for {} units, the standard errors and the J test are unreliable. \
                 Use fewer lags.",
                scores.rows(),
                scores.cols()
            );
            instruments.warnings.push(Warning::new("many-instruments", message));
        }
    }
    let variance = if optimal {
        "clustered by unit, at the first-stage residuals"
    } else {
        "clustered by unit"
    };
    Ok(SecondStage { estimates, variance, residuals, hansen, moments })
}

/// `Ω = Σ (Zᵢ'uᵢ)(Zᵢ'uᵢ)'`, \[D\] (22).
fn moment_covariance(scores: &Matrix, instruments: &Defactored) -> Result<Cholesky> {
    Cholesky::new(&scores.mul_t(scores)).map_err(|dependent| {
        Error::unusable(
            format!(
                "the covariance of the moments is singular at the instrument {}",
                instruments.names[dependent.column]
            ),
            "It varies in too few units, or the model fits exactly. Use fewer instruments",
        )
    })
}

fn estimates(
    problem: &Problem<'_>,
    solution: &Gmm,
    reported: &Matrix,
    at_estimate: &Matrix,
) -> Result<Estimates> {
    let (terms, slopes) = (problem.sample.design().regressor_names(), solution.slopes.as_slice());
    if !problem.sample.design().has_intercept() {
        return Ok(Estimates::new(
            terms,
            slopes.to_vec(),
            reported.mul_t(reported),
            Distribution::Normal,
        ));
    }
    let influence = PooledInfluence { slopes, reported, at_estimate };
    Ok(RawMeans::new(problem.sample)?.pooled_estimates(terms, influence, Distribution::Normal))
}

/// Stata's `sigma_f`, `sigma_e` and `rho`: the residuals' parts in and out of the factors' span.
fn variance_shares(
    fit: FitBuilder,
    total: f64,
    idiosyncratic: f64,
    observations: usize,
) -> FitBuilder {
    let common = (total - idiosyncratic).max(0.0);
    fit.detail("sigma_f", "Sigma f", (common / observations as f64).sqrt())
        .detail("sigma_e", "Sigma e", (idiosyncratic / observations as f64).sqrt())
        .detail("factor_share", "Factor share", if total > 0.0 { common / total } else { 0.0 })
}
