//! The search for the joint fit's numbers of factors, which also gives its start and its weights.
//!
//! It begins with spare global factors and no local ones. Each round then
//!
//! 1. drops the global factors that do not matter in the median cell ([`super::global`]),
//! 2. counts each row's and column's factors afresh ([`super::local`]),
//! 3. weights the cells by their error variances, and takes a few steps of least squares,
//!
//! until a round changes no number. Nothing here depends on the units of the data or on a seed.

use panel_core::{Matrix, Result, interrupt};
use panel_factors::Spectrum;

use super::global::fewer_global_factors;
use super::limits::Limits;
use super::local::{Recount, Round};
use crate::joint::{self, Solution, weights};
use crate::model::{Cube, Factors, GLOBAL};

const STEPS_IN_A_ROUND: usize = 3;
/// In so many rounds a block may take one more factor on trial.
const TRIAL_ROUNDS: usize = 6;
/// After so many rounds a local number can only rise. That ends any cycle with a spare factor, which does
/// less harm than a missing one.
const FREE_ROUNDS: usize = 11;
const LAST_ROUND: usize = 14;
/// The spare global factors with which a search for local ones begins when the global number is given.
const SPARE_GLOBAL: usize = 2;
const PILOT_GLOBAL: usize = 2;

/// The factors from which the joint fit starts. It also sets the cube's weights, which with `weights_cells`
/// are lower in noisy cells.
pub(crate) fn search(cube: &mut Cube<'_>, limits: &Limits, weights_cells: bool) -> Result<Factors> {
    let no_factors = Solution::new(cube, Factors::none(cube), 0.0);
    let weigh = |cube: &Cube<'_>, solution: &Solution, variances: &[f64]| {
        weights::root_weights(cube, solution, weights_cells.then_some(variances))
    };
    cube.root_weights = weigh(cube, &no_factors, &weights::variances(cube, &no_factors));
    let first = global_components(cube, no_factors, first_global_count(cube, limits));
    let mut solution = joint::take_steps(cube, first, STEPS_IN_A_ROUND)?;
    let mut previous_counts = Vec::new();
    let mut had_trials = false;
    for round in 0..=LAST_ROUND {
        let mut has_new_global = round == 0;
        if round > 0
            && let Some(global) = fewer_global_factors(cube, &solution, limits)?
        {
            // The local factors need some steps to take over their pieces of the dropped ones.
            solution.factors.blocks[GLOBAL] = global;
            solution = joint::take_steps(cube, solution.factors, STEPS_IN_A_ROUND)?;
            has_new_global = true;
        }

        let variances = weights::variances(cube, &solution);
        let rules = Round {
            previous_counts: &previous_counts,
            may_lower: round < FREE_ROUNDS,
            has_trials: round < TRIAL_ROUNDS,
            has_new_global,
        };
        let recounts = rules.recount(cube, &solution, &variances, limits);
        cube.root_weights = weigh(cube, &solution, &variances);

        let counts = Vec::from_iter(recounts.iter().map(|block| block.factors.cols()));
        let is_settled = !has_new_global && !had_trials && counts == previous_counts;
        had_trials = recounts.iter().any(|block| block.on_trial.is_some());
        solution.factors.blocks = recounts.into_iter().map(Recount::with_trial).collect();
        if is_settled || round == LAST_ROUND || interrupt::is_requested() {
            break;
        }
        previous_counts = counts;
        solution = joint::take_steps(cube, solution.factors, STEPS_IN_A_ROUND)?;
    }
    Ok(solution.factors)
}

/// A rough fit with too few factors to take up persistent errors: two global ones, and one in each row and column.
pub(crate) fn pilot(cube: &mut Cube<'_>, limits: &Limits) -> Result<Factors> {
    let no_factors = Solution::new(cube, Factors::none(cube), 0.0);
    let variances = weights::variances(cube, &no_factors);
    cube.root_weights = weights::root_weights(cube, &no_factors, Some(&variances));
    let global = global_components(cube, no_factors, limits.most[GLOBAL].min(PILOT_GLOBAL));
    let solution = Solution::new(cube, global, 0.0);
    let residuals = weighted(cube, solution.residuals(cube));
    let blocks = cube.map_blocks(100, |block| {
        if block == GLOBAL {
            return solution.factors.blocks[GLOBAL].clone();
        }
        let members = cube.hierarchy.members(block).iter().map(|&cell| residuals.col(cell));
        let series = Matrix::from_columns(cube.periods, members);
        Spectrum::leading(&series, limits.most[block].min(1), &Matrix::default())
    });
    Ok(joint::take_steps(cube, Factors { blocks, ..solution.factors }, STEPS_IN_A_ROUND)?.factors)
}

/// The number of global factors with which the search begins.
fn first_global_count(cube: &Cube<'_>, limits: &Limits) -> usize {
    let has_local = cube.hierarchy.local_blocks().any(|block| limits.most[block] > 0);
    let is_given = limits.search[GLOBAL].is_none() && limits.most[GLOBAL] > 0;
    let spare = if is_given && has_local { SPARE_GLOBAL } else { 0 };
    (limits.most[GLOBAL] + spare).min(cube.hierarchy.capacity(GLOBAL))
}

/// Global factors only: the principal components of the weighted residuals of a fit with none.
fn global_components(cube: &Cube<'_>, no_factors: Solution, count: usize) -> Factors {
    let residuals = weighted(cube, no_factors.regressions.composite_residuals);
    let mut factors = no_factors.factors;
    factors.blocks[GLOBAL] = Spectrum::leading(&residuals, count, &Matrix::default());
    factors
}

fn weighted(cube: &Cube<'_>, mut residuals: Matrix) -> Matrix {
    for (series, root_weight) in residuals.columns_mut().zip(&cube.root_weights) {
        for value in series {
            *value *= root_weight;
        }
    }
    residuals
}
