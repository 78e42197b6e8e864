//! The default algorithm, in which a finite mixture finds the members.

use panel_core::{Matrix, Result};
use panel_factors::CommonTrends;

use crate::factor_counts::{FactorCounts, I0};
use crate::grouping::Grouping;
use crate::input::Input;
use crate::lags::LagCorrection;
use crate::mixture::{Data, Mixture, Pilot};
use crate::modification::Modification;
use crate::options::{Lasso, LassoCriterion};
use crate::problem::{Problem, State, absorbed_by_factors};
use crate::residuals::Residuals;
use crate::solution::Solution;
use crate::start::Start;
use crate::unit_slopes;

pub(crate) fn solve(settings: &Lasso, input: &Input) -> Result<Solution> {
    // The likelihood needs no working scale, but the paper's iterations do.
    let problem =
        if settings.has_kernel() { Problem::rescaled(settings, input) } else { Problem::of(input) };
    let data = Data::new(input, &problem, !settings.is_stationary())?;
    let (pilot, counts) = pilot(settings, input, &data)?;
    let correction = LagCorrection::choose(settings, input, counts.total());
    let mixture = Mixture::fit(settings, input, &pilot, correction.as_ref())?;

    let (state, weak_factors) = state_of(settings, input, &problem, &mixture, &counts)?;
    let (grouping, slopes) = if settings.has_kernel() {
        let modification = Modification::new(settings, input, &problem, counts.of(I0));
        let state = state.refitted(|state| modification.refit(state))?;
        let residuals = Residuals::new(&problem, &state, &weak_factors)?;
        let grouping = Grouping::new(state, residuals);
        // The paper's estimators take the members as known. What that does to the likelihood's slopes is undone.
        let as_known = mixture.with_members_known(&pilot)?.slopes;
        let slopes =
            modification.slopes(&grouping)?.plus(1.0, &mixture.slopes).plus(-1.0, &as_known);
        (grouping, slopes)
    } else {
        let residuals = Residuals::with_weak_factors(&problem, &state, weak_factors)?;
        (Grouping::new(state, residuals), mixture.slopes)
    };
    Ok(Solution {
        units: unit_slopes::after_mixture(settings, input, &problem, &grouping, mixture.units),
        problem,
        counts,
        grouping,
        slopes,
        distances: mixture.distances,
        probabilities: input.known_groups.is_none().then_some(mixture.probabilities),
        mixture: Some(mixture.account),
        selection: None,
        correction,
    })
}

/// The fit with unit slopes, at the numbers of factors that the settings' criterion gives.
pub(crate) fn pilot<'a>(
    settings: &Lasso,
    input: &Input,
    data: &'a Data,
) -> Result<(Pilot<'a>, FactorCounts)> {
    if settings.criterion_in_use() == LassoCriterion::Edge || !settings.searches_factors() {
        return Pilot::new(settings, input, data);
    }
    input.refuse_singular_units()?;
    let counts = Start::new(settings, input)?.counts;
    Ok((Pilot::new(&settings.with_factor_counts(&counts), input, data)?.0, counts))
}

/// The mixture's groups and factors in the paper's terms, and its I(0) factors if the regressors are I(1).
fn state_of(
    settings: &Lasso,
    input: &Input,
    problem: &Problem,
    mixture: &Mixture,
    counts: &FactorCounts,
) -> Result<(State, Matrix)> {
    let trends =
        CommonTrends::find(mixture.factors(), input.sample.period_positions(), settings.trend);
    let factors = problem
        .cells
        .orthonormal(trends.as_ref().map_or(mixture.factors(), |trends| &trends.factors));
    let (rows, projected) = (0..factors.rows(), counts.of(settings.factor_kinds()[0]));
    let mut state = State {
        centres: mixture.centres.clone(),
        groups: mixture.groups.clone(),
        factors: factors.block(rows.clone(), 0..projected),
        slopes: Matrix::zeros(input.terms.len(), problem.units()),
        convergence: mixture.convergence,
    };
    state.share_centres();
    (problem.moments_given(&factors).fit_remaining(problem.grouped, &mut state.slopes))
        .map_err(|_| absorbed_by_factors())?;
    Ok((state, factors.block(rows, projected..factors.cols())))
}
