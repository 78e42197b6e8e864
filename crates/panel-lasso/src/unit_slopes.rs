//! Each unit's own slopes, on the scale of the input.

use panel_core::inference::{LongRun, UnitEstimate};
use panel_core::numeric::subtract_fitted;
use panel_core::{Convergence, Distribution, Matrix, ModelData, Result};
use panel_regress::{ByUnit, Correction, Feedback, UnitRegression, UnitRules, UnitVariance};

use crate::grouping::Grouping;
use crate::input::Input;
use crate::options::Lasso;
use crate::problem::{Problem, absorbed_by_factors, largest_change};

const TOLERANCE: f64 = 1e-6;
const MOST_ROUNDS: usize = 200;

pub(crate) struct UnitEstimates {
    /// For each unit, its slopes on `x₁` and `x₂` or the reason why it has none.
    pub(crate) estimates: Vec<Result<UnitEstimate, String>>,
    /// How (2.14)-(2.15) ended.
    pub(crate) convergence: Convergence,
}

/// Slopes on I(1) regressors are the mixture's, `on_grouped`. The others are by least squares given the factors.
pub(crate) fn after_mixture(
    settings: &Lasso,
    input: &Input,
    problem: &Problem,
    grouping: &Grouping,
    on_grouped: Vec<Option<UnitEstimate>>,
) -> UnitEstimates {
    let factors = grouping.state.factors.beside(&grouping.residuals.weak_factors);
    if settings.is_stationary() {
        let estimates = least_squares(settings, input, &factors);
        return UnitEstimates { estimates, convergence: Convergence::DIRECT };
    }
    let rescaled = |estimate: Option<UnitEstimate>| match estimate {
        Some(estimate) => Ok(in_input_units(problem, estimate)),
        None => {
            Err("it has too few periods, or too little variation, for slopes of its own".into())
        }
    };
    let mut estimates = Vec::from_iter(on_grouped.into_iter().map(rescaled));
    if !problem.unit_regressors().is_empty() {
        estimates = joined(estimates, least_squares(settings, input, &factors));
    }
    UnitEstimates { estimates, convergence: Convergence::DIRECT }
}

/// A unit's slopes on `x₁` are its least-squares ones given the factors (2.9), with no standard errors.
/// Those on `x₂` are refined with the I(0) factors, by (2.14)-(2.15).
pub(crate) fn after_lasso(
    settings: &Lasso,
    input: &Input,
    problem: &Problem,
    grouping: &Grouping,
) -> Result<UnitEstimates> {
    let (grouped, state) = (problem.grouped, &grouping.state);
    let no_std_errors = vec![f64::NAN; grouped];
    let on_grouped = |slopes: &[f64]| {
        UnitEstimate::new(slopes[..grouped].to_vec(), &no_std_errors, Distribution::Normal)
    };
    let mut estimates =
        Vec::from_iter(problem.slopes_given(&state.factors)?.columns().map(on_grouped));
    let rescaled = |estimates: Vec<UnitEstimate>| {
        Vec::from_iter(estimates.into_iter().map(|estimate| Ok(in_input_units(problem, estimate))))
    };
    if problem.unit_regressors().is_empty() {
        return Ok(UnitEstimates {
            estimates: rescaled(estimates),
            convergence: Convergence::DIRECT,
        });
    }

    // The paper's cointegration residuals have x₂β₂ still in them.
    let slopes = state.slopes.block(grouped..state.slopes.rows(), 0..problem.units());
    let mut outcome = grouping.residuals.projected.clone();
    let regressors = Vec::from_iter(problem.unit_regressors());
    subtract_fitted(&mut outcome, &regressors, &slopes.clone().scaled(-1.0));
    let stationary_part = problem.on_unit_regressors(outcome);
    let (factors, convergence) =
        refined_factors(&stationary_part, slopes, grouping.residuals.weak_factors.clone())?;
    if settings.unit_variance() == UnitVariance::Calibrated {
        let on_all = least_squares(settings, input, &state.factors.beside(&factors));
        return Ok(UnitEstimates { estimates: joined(rescaled(estimates), on_all), convergence });
    }

    // (2.14) at those factors, with Newey and West's standard errors.
    let variables =
        problem.cells.projection(&factors).residuals(&Vec::from_iter(&stationary_part.variables));
    let long_run = LongRun::newey_west(input.sample.period_positions());
    let absorbed = input.absorbed() + state.factors.cols() + factors.cols();
    for (unit, estimate) in estimates.iter_mut().enumerate() {
        let series = Vec::from_iter(variables.iter().map(|variable| variable.col(unit)));
        let refined = UnitRegression::least_squares(series[0], &series[1..])
            .map_err(|_| absorbed_by_factors())?
            .estimate(&long_run, problem.cells.mask.periods_of(unit), absorbed);
        estimate.slopes.extend(refined.slopes);
        estimate.std_errors.extend(refined.std_errors);
        estimate.distribution = refined.distribution;
    }
    Ok(UnitEstimates { estimates: rescaled(estimates), convergence })
}

/// The I(0) factors, by (2.14) and (2.15) in turn from the `slopes` and `factors` given.
fn refined_factors(
    problem: &Problem,
    mut slopes: Matrix,
    mut factors: Matrix,
) -> Result<(Matrix, Convergence)> {
    let mut round = 0;
    loop {
        panel_core::interrupt::check()?;
        round += 1;
        let previous = std::mem::replace(&mut slopes, problem.slopes_given(&factors)?);
        let settled = largest_change(&slopes, &previous) < TOLERANCE;
        if settled || round == MOST_ROUNDS {
            return Ok((factors, Convergence::new(settled, round)));
        }
        factors = problem.factors_given(&slopes, &factors)?;
    }
}

/// Each unit's regression on all the regressors, given the factors. It has slopes of its own on `x₁` too, so that
/// its intervals hold even if it was put in the wrong group.
fn least_squares(
    settings: &Lasso,
    input: &Input,
    factors: &Matrix,
) -> Vec<Result<UnitEstimate, String>> {
    let projection = input.cells.projection(factors);
    let mut regressors = projection.residuals(&Vec::from_iter(&input.variables));
    let data = ModelData::new(regressors.remove(0), regressors);
    let correction = match Feedback::among(input.sample.design().outcome(), &input.terms) {
        Some(feedback) if feedback.exists() && settings.corrects_bias(true) => {
            Correction::Analytic(feedback)
        }
        _ => Correction::None,
    };
    let rules = UnitRules::new(false).given(None, None, None, Some(settings.unit_variance()));
    let model = ByUnit::new(&input.sample, &data, &projection, rules).with_terms(&input.terms);
    model.corrected(&correction).least_squares().units().to_vec()
}

/// Each unit's estimates on all the regressors, with those of `on_grouped` in place of the first.
fn joined(
    on_grouped: Vec<Result<UnitEstimate, String>>,
    on_all: Vec<Result<UnitEstimate, String>>,
) -> Vec<Result<UnitEstimate, String>> {
    let join = |(first, all): (Result<UnitEstimate, String>, Result<UnitEstimate, String>)| {
        let (first, mut all) = (first?, all?);
        let grouped = first.slopes.len();
        all.slopes[..grouped].copy_from_slice(&first.slopes);
        all.std_errors[..grouped].copy_from_slice(&first.std_errors);
        if let Distribution::StudentT { df } = first.distribution {
            for entry in all.degrees_of_freedom.iter_mut().take(grouped) {
                *entry = df;
            }
        }
        all.covariance = None;
        Ok(all)
    };
    on_grouped.into_iter().zip(on_all).map(join).collect()
}

fn in_input_units(problem: &Problem, mut estimate: UnitEstimate) -> UnitEstimate {
    let mut ratios = Vec::with_capacity(estimate.slopes.len());
    for (k, slope) in estimate.slopes.iter_mut().enumerate() {
        *slope *= problem.slope_scale(k);
        ratios.push(problem.slope_scale(k).powi(2));
    }
    estimate.with_variances_times(&ratios)
}
