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
use crate::joint::{self, FALLBACK_SHRINKAGE, Solution, weights};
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

/// The factors from which the joint fit starts. With `weights_cells`, it also sets the cube's weights.
pub(crate) fn search(cube: &mut Cube<'_>, limits: &Limits, weights_cells: bool) -> Result<Factors> {
    let no_factors = Solution::new(cube, Factors::none(cube), 0.0);
    if weights_cells {
        cube.root_weights = weights::root_weights(&weights::variances(cube, &no_factors));
    }
    let mut solution = few_steps(cube, first_factors(cube, no_factors, limits))?;
    let mut previous_counts = Vec::new();
    let mut had_trials = false;
    for round in 0..=LAST_ROUND {
        let mut has_new_global = round == 0;
        if round > 0
            && let Some(global) = fewer_global_factors(cube, &solution, limits)?
        {
            // The local factors need some steps to take over their pieces of the dropped ones.
            solution.factors.blocks[GLOBAL] = global;
            solution = few_steps(cube, solution.factors)?;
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
        if weights_cells {
            cube.root_weights = weights::root_weights(&variances);
        }

        let counts = Vec::from_iter(recounts.iter().map(|block| block.factors.cols()));
        let is_settled = !has_new_global && !had_trials && counts == previous_counts;
        had_trials = recounts.iter().any(|block| block.on_trial.is_some());
        solution.factors.blocks = recounts.into_iter().map(Recount::with_trial).collect();
        if is_settled || round == LAST_ROUND || interrupt::is_requested() {
            break;
        }
        previous_counts = counts;
        solution = few_steps(cube, solution.factors)?;
    }
    Ok(solution.factors)
}

/// The steps have the penalty, because some of the factors are spare.
fn few_steps(cube: &Cube<'_>, factors: Factors) -> Result<Solution> {
    let mut solution = Solution::new(cube, factors, FALLBACK_SHRINKAGE);
    for _ in 0..STEPS_IN_A_ROUND {
        solution = joint::step(cube, &solution)?;
    }
    Ok(solution)
}

/// Global factors only: the principal components of the weighted residuals of each cell's least squares.
fn first_factors(cube: &Cube<'_>, no_factors: Solution, limits: &Limits) -> Factors {
    let has_local = cube.hierarchy.local_blocks().any(|block| limits.most[block] > 0);
    let is_given = limits.search[GLOBAL].is_none() && limits.most[GLOBAL] > 0;
    let spare = if is_given && has_local { SPARE_GLOBAL } else { 0 };
    let count = (limits.most[GLOBAL] + spare).min(cube.hierarchy.capacity(GLOBAL));

    let mut residuals = no_factors.regressions.composite_residuals;
    for (series, root_weight) in residuals.columns_mut().zip(&cube.root_weights) {
        for value in series {
            *value *= root_weight;
        }
    }
    let mut factors = no_factors.factors;
    factors.blocks[GLOBAL] = Spectrum::leading(&residuals, count, &Matrix::default());
    factors
}
