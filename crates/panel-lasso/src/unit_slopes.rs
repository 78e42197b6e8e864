//! Step 3: each unit's own slopes, on the working scale.

use panel_core::inference::{LongRun, UnitEstimate};
use panel_core::numeric::subtract_fitted;
use panel_core::{Convergence, Distribution, Matrix, Result};
use panel_regress::UnitRegression;

use crate::grouping::Grouping;
use crate::input::Input;
use crate::problem::{Problem, absorbed_by_factors, defactored, largest_change};

const TOLERANCE: f64 = 1e-6;
const MOST_ROUNDS: usize = 200;

pub(crate) struct UnitEstimates {
    pub(crate) estimates: Vec<UnitEstimate>,
    /// How (2.14)-(2.15) ended.
    pub(crate) convergence: Convergence,
}

/// A unit's slopes on `x₁` are its least-squares ones given the factors (2.9), with no standard errors.
/// Those on `x₂` are refined by (2.14)-(2.15), and have Newey and West's.
pub(crate) fn estimate(
    input: &Input,
    problem: &Problem,
    grouping: &Grouping,
) -> Result<UnitEstimates> {
    let (grouped, state) = (problem.grouped, &grouping.state);
    let least_squares = problem.slopes_given(&state.factors)?;
    let no_std_errors = vec![f64::NAN; grouped];
    let on_grouped = |unit: usize| {
        let slopes = least_squares.col(unit)[..grouped].to_vec();
        UnitEstimate::new(slopes, &no_std_errors, Distribution::Normal)
    };
    let mut estimates = Vec::from_iter((0..problem.units()).map(on_grouped));
    if problem.unit_regressors().is_empty() {
        return Ok(UnitEstimates { estimates, convergence: Convergence::DIRECT });
    }

    // The paper's cointegration residuals have x₂β₂ still in them.
    let slopes = state.slopes.block(grouped..state.slopes.rows(), 0..problem.units());
    let mut outcome = grouping.residuals.projected.clone();
    let regressors = Vec::from_iter(problem.unit_regressors());
    subtract_fitted(&mut outcome, &regressors, &slopes.clone().scaled(-1.0));
    let stationary_part = Problem::by_unit(outcome, problem.unit_regressors());
    let (factors, convergence) =
        refined_factors(&stationary_part, slopes, grouping.residuals.weak_factors.clone())?;

    // (2.14) at those factors.
    let variables =
        Vec::from_iter(stationary_part.variables.into_iter().map(|z| defactored(z, &factors)));
    let long_run = LongRun::newey_west(input.sample.period_positions());
    let absorbed = input.absorbed + state.factors.cols() + factors.cols();
    for (unit, estimate) in estimates.iter_mut().enumerate() {
        let series = Vec::from_iter(variables.iter().map(|variable| variable.col(unit)));
        let refined = UnitRegression::least_squares(series[0], &series[1..])
            .map_err(|_| absorbed_by_factors())?
            .estimate(&long_run, problem.periods(), absorbed);
        estimate.slopes.extend(refined.slopes);
        estimate.std_errors.extend(refined.std_errors);
        estimate.distribution = refined.distribution;
    }
    Ok(UnitEstimates { estimates, convergence })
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
        factors = problem.factors_given(&slopes, &factors);
    }
}
