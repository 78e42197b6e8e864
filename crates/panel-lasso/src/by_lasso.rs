//! The paper's algorithm, in which the classifier Lasso finds the members.

use panel_core::numeric::dot;
use panel_core::{Count, Matrix, Result};

use crate::cointegrated::Cointegrated;
use crate::grouping::Grouping;
use crate::input::Input;
use crate::lags::LagCorrection;
use crate::mixture::{Data, Mixture, count_factors};
use crate::options::{GroupRule, Lasso, LassoCriterion};
use crate::problem::{Problem, State, absorbed_by_factors};
use crate::solution::Solution;
use crate::start::Start;
use crate::stationary::Stationary;
use crate::{by_mixture, unit_slopes};

pub(crate) fn solve(settings: &Lasso, input: &Input) -> Result<Solution> {
    input.refuse_singular_units()?;

    // Unless the paper's criteria are asked for, the numbers of factors and groups are the mixture's.
    let (mut settled, mut counts, mut mixture) = (settings.clone(), None, None);
    let needs_groups = settings.group_rule_in_use() == GroupRule::Mixture
        && settings.groups == Count::Auto
        && input.known_groups.is_none();
    let data = || Data::new(input, &Problem::of(input), !settings.is_stationary());
    if needs_groups {
        let (given, by_paper) = by_mixture::with_paper_counts(settings, input)?;
        let data = data()?;
        let (fitted, _, of_mixture) = Mixture::fit(&given, input, &data)?;
        settled = settled.with_factor_counts(&of_mixture).with_groups(fitted.centres.cols());
        (counts, mixture) = (by_paper.or(Some(of_mixture)), Some(fitted.account));
    } else if settings.criterion_in_use() == LassoCriterion::Edge && settings.searches_factors() {
        let found = count_factors(settings, input, &data()?)?;
        settled = settled.with_factor_counts(&found);
        counts = Some(found);
    }

    // Step 1: the numbers of factors, (3.13) and (3.15), and each unit's least squares, (2.9)-(2.10).
    let start = Start::new(&settled, input)?;
    input.refuse_common_regressors(start.counts.total())?;

    // Step 2: the groups, (2.11) and (3.16), and their slopes, (3.7)-(3.10).
    let correction = LagCorrection::choose(settings, input, start.factors.cols());
    let grouping_of =
        |state| start.residuals(&state).map(|residuals| Grouping::new(state, residuals));
    let (slopes, grouping, selection) = if settings.is_stationary() {
        let model = Stationary::new(&settled, input, &start);
        let (state, selection) = model.classify()?;
        let grouping = grouping_of(state)?;
        (model.slopes(&grouping, correction)?, grouping, selection)
    } else {
        let model = Cointegrated::new(&settled, input, &start);
        let (state, selection) = model.classify()?;
        let grouping = grouping_of(state)?;
        (model.slopes(&grouping)?, grouping, selection)
    };

    // Step 3: the slopes that each unit has for itself, (2.14)-(2.15).
    Ok(Solution {
        units: unit_slopes::after_lasso(settings, input, &start.problem, &grouping)?,
        distances: distances(&start.problem, &grouping.state)?,
        counts: counts.unwrap_or(start.counts),
        problem: start.problem,
        grouping,
        slopes,
        probabilities: None,
        precisions: None,
        mixture,
        selection,
        correction: correction.map(LagCorrection::record),
    })
}

/// A unit's distance from a group is the root of the rise in its sum of squares when it takes that group's slopes in
/// place of its least-squares ones.
fn distances(problem: &Problem, state: &State) -> Result<Matrix> {
    let moments = problem.moments_given(&state.factors);
    let least_squares = moments.slopes().map_err(|_| absorbed_by_factors())?;
    let mut distances = Matrix::zeros(state.centres.cols(), problem.units());
    for (unit, distances) in distances.columns_mut().enumerate() {
        let curvature =
            moments.curvature(unit, problem.grouped).map_err(|_| absorbed_by_factors())?;
        for (distance, centre) in distances.iter_mut().zip(state.centres.columns()) {
            let gap =
                Vec::from_iter(centre.iter().zip(least_squares.col(unit)).map(|(a, b)| a - b));
            *distance = dot(&gap, &curvature.mul_vec(&gap)).max(0.0).sqrt();
        }
    }
    Ok(distances)
}
