//! The default algorithm, in which a finite mixture finds the members.

use panel_core::numeric::total_squares;
use panel_core::{Matrix, Result};

use crate::factor_counts::{FactorCounts, I0};
use crate::grouping::Grouping;
use crate::input::Input;
use crate::lags::Dynamics;
use crate::mixture::{Data, Mixture};
use crate::modification::Modification;
use crate::options::{Lasso, LassoCriterion};
use crate::problem::{Problem, State};
use crate::residuals::Residuals;
use crate::solution::Solution;
use crate::start::Start;
use crate::unit_slopes;

/// Sums of squares that differ by less than this share belong to one minimum.
const SAME_MINIMUM: f64 = 1e-4;

pub(crate) fn solve(settings: &Lasso, input: &Input) -> Result<Solution> {
    // The likelihood needs no working scale, but the paper's iterations do.
    let problem =
        if settings.has_kernel() { Problem::rescaled(settings, input) } else { Problem::of(input) };
    let data = Data::new(input, &problem, !settings.is_stationary())?;
    let (settled, by_paper) = with_paper_counts(settings, input)?;
    let (mixture, pilot, counts) = Mixture::fit(&settled, input, &data)?;
    let counts = by_paper.unwrap_or(counts);
    let correction = Dynamics::choose(settings, input).map(|dynamics| dynamics.record());

    let weak_factors = if settings.has_weak_factors() { counts.of(I0) } else { 0 };
    let state = state_of(input, &problem, &mixture, counts.total() - weak_factors);
    let grouping_of = |state| {
        let no_guess = Matrix::zeros(problem.periods(), weak_factors);
        Residuals::new(&problem, &state, &no_guess).map(|residuals| Grouping::new(state, residuals))
    };
    let (slopes, grouping) = if settings.has_kernel() {
        let modification = Modification::new(settings, input, &problem, weak_factors);
        let refitted =
            |state: State| grouping_of(state.refitted(|state| modification.refit(state))?);
        // Least squares in levels can have several minima. The paper's own start is tried too, if the units allow it.
        let of_paper = Start::new(&settings.with_factor_counts(&counts), input)
            .and_then(|start| refitted(State { factors: start.factors, ..state.clone() }));
        let squares = |grouping: &Grouping| total_squares(&grouping.residuals.idiosyncratic);
        let grouping = match (refitted(state), of_paper) {
            (Ok(ours), Ok(other)) if squares(&other) < (1.0 - SAME_MINIMUM) * squares(&ours) => {
                other
            }
            (ours, other) => ours.or(other)?,
        };
        // The paper's estimators take the members as known. What that does to the likelihood's slopes is undone.
        let as_known = mixture.with_members_known(&pilot)?.slopes;
        (modification.slopes(&grouping)?.plus(1.0, &mixture.slopes).plus(-1.0, &as_known), grouping)
    } else {
        (mixture.slopes, grouping_of(state)?)
    };
    Ok(Solution {
        units: unit_slopes::after_mixture(settings, input, &problem, &grouping, mixture.units),
        problem,
        counts,
        grouping,
        slopes,
        distances: mixture.distances,
        probabilities: input.known_groups.is_none().then_some(mixture.probabilities),
        precisions: Some(mixture.precisions),
        mixture: Some(mixture.account),
        selection: None,
        correction,
    })
}

/// The settings with the numbers of factors that the paper's criteria choose, if those are asked for.
pub(crate) fn with_paper_counts(
    settings: &Lasso,
    input: &Input,
) -> Result<(Lasso, Option<FactorCounts>)> {
    if settings.criterion_in_use() == LassoCriterion::Edge || !settings.searches_factors() {
        return Ok((settings.clone(), None));
    }
    input.refuse_singular_units()?;
    let counts = Start::new(settings, input)?.counts;
    Ok((settings.with_factor_counts(&counts), Some(counts)))
}

/// The mixture's groups, with so many of its factors, from the most persistent.
fn state_of(input: &Input, problem: &Problem, mixture: &Mixture, factors: usize) -> State {
    let mut state = State {
        centres: mixture.centres.clone(),
        groups: mixture.groups.clone(),
        factors: input.by_persistence(mixture.factors()).block(0..problem.periods(), 0..factors),
        slopes: Matrix::zeros(input.terms.len(), problem.units()),
        convergence: mixture.convergence,
    };
    state.share_centres();
    problem.moments_given(&state.factors).fit_identified(problem.grouped, &mut state.slopes);
    state
}
