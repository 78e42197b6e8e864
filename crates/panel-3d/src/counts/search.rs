//! The search for the joint fit's numbers of factors, which also gives its start and its weights.
//!
//! It begins with spare global factors and no local ones. Each round then
//!
//! 1. drops the global factors that do not matter in the median cell ([`super::global`]),
//! 2. counts each row's and column's factors afresh ([`super::local`]),
//! 3. weights the cells by their error variances, and takes a few steps of least squares,
//!
//! until a round changes no number. If the [pilot](super::pilot) fits about as well, the rounds are run from there too,
//! and the better end is kept. Nothing here depends on the units of the data or on a seed.

use panel_core::numeric::quantiles;
use panel_core::{Result, interrupt};

use super::global::fewer_global_factors;
use super::limits::Limits;
use super::local::{Recount, Round};
use super::pilot::{STEPS_IN_A_ROUND, global_components, without_factors};
use crate::joint::{self, Solution, weights};
use crate::model::{Cube, Factors, GLOBAL};

/// In so many rounds a block may take one more factor on trial.
const TRIAL_ROUNDS: usize = 6;
/// After so many rounds a local number can only rise. That ends any cycle with a spare factor, which does
/// less harm than a missing one.
const FREE_ROUNDS: usize = 11;
const LAST_ROUND: usize = 14;
/// The slopes hardly move after so many rounds of new weights.
const WEIGHT_ROUNDS: usize = 6;
/// The spare global factors with which a search for local ones begins when the global number is given.
const SPARE_GLOBAL: usize = 2;

/// The factors from which the joint fit starts. It also sets the cube's weights, which with `weights_cells`
/// are lower in noisy cells. `pilot` is that of the same cube, at its weights, and `error_root` is that of its errors.
pub(crate) fn search(
    cube: &mut Cube<'_>,
    limits: &Limits,
    (pilot, error_root): (Solution, f64),
    weights_cells: bool,
) -> Result<Factors> {
    let pilot_weights = cube.root_weights.clone();
    let no_factors = without_factors(cube, weights_cells);
    let first = global_components(cube, no_factors, first_global_count(cube, limits));
    let first = joint::take_steps(cube, first, STEPS_IN_A_ROUND)?;
    let found = rounds(cube, limits, first, error_root, weights_cells)?;

    // The slopes hide a factor that is much like a regressor. And persistent local factors are much alike, so that
    // a few spare global ones can stand in for them all. The pilot has neither fault.
    let best = Solution::new(cube, found);
    let variance = quantiles(weights::variances(cube, &best), [0.5])[0];
    let loss = |solution: &Solution| penalised_loss(cube, solution, variance);
    let may_be_spare = limits.search[GLOBAL].is_some() && best.factors.blocks[GLOBAL].cols() > 1;
    let allowance = if may_be_spare { 2.0 * noise_gain(cube, GLOBAL) } else { 0.0 };
    if loss(&pilot) >= loss(&best) + allowance {
        return Ok(best.factors);
    }
    let mut other = Cube { root_weights: pilot_weights, ..cube.clone() };
    let rival = rounds(&mut other, limits, pilot, error_root, weights_cells)?;
    let [best, rival] =
        [best.factors, rival].map(|factors| joint::take_steps(cube, factors, STEPS_IN_A_ROUND));
    let (best, rival) = (best?, rival?);
    if loss(&best) <= loss(&rival) {
        return Ok(best.factors);
    }
    cube.root_weights = other.root_weights;
    Ok(rival.factors)
}

/// Further rounds of step 3 alone. A factor that has gone to a noisy cell hides that cell's noise, and lets go of it only
/// as the cell's weight falls.
pub(crate) fn reweight(cube: &mut Cube<'_>, mut factors: Factors) -> Result<Factors> {
    for _ in 0..WEIGHT_ROUNDS {
        if cube.root_weights.iter().all(|&root| root == 0.0 || root == 1.0) {
            break;
        }
        let solution = joint::take_steps(cube, factors, STEPS_IN_A_ROUND)?;
        let variances = weights::variances(cube, &solution);
        cube.root_weights = weights::root_weights(cube, &solution, Some(&variances));
        factors = solution.factors;
    }
    Ok(factors)
}

/// The weighted sum of squared residuals in error variances, plus what each factor would gain on noise alone.
fn penalised_loss(cube: &Cube<'_>, solution: &Solution, variance: f64) -> f64 {
    let cells = solution.regressions.residual_squares.iter().zip(&cube.root_weights);
    let squares: f64 = cells.map(|(squares, root)| squares * root * root).sum();
    let counts = solution.factors.counts().into_iter().enumerate();
    squares / variance
        + counts.map(|(block, count)| count as f64 * noise_gain(cube, block)).sum::<f64>()
}

/// `(√n + √T)²`, the largest eigenvalue of a block of white noise.
fn noise_gain(cube: &Cube<'_>, block: usize) -> f64 {
    (cube.cells_in_a_period(block).sqrt() + (cube.degrees_of_freedom() as f64).sqrt()).powi(2)
}

/// The rounds of the search, from `solution` on.
fn rounds(
    cube: &mut Cube<'_>,
    limits: &Limits,
    mut solution: Solution,
    error_root: f64,
    weights_cells: bool,
) -> Result<Factors> {
    let mut previous_counts = Vec::new();
    let mut had_trials = false;
    for round in 0..=LAST_ROUND {
        let mut has_new_global = round == 0;
        if round > 0
            && let Some(global) = fewer_global_factors(cube, &solution, limits, error_root)?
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
        cube.root_weights =
            weights::root_weights(cube, &solution, weights_cells.then_some(&variances));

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

/// The number of global factors with which the search begins.
fn first_global_count(cube: &Cube<'_>, limits: &Limits) -> usize {
    let has_local = cube.hierarchy.local_blocks().any(|block| limits.most[block] > 0);
    let is_given = limits.search[GLOBAL].is_none() && limits.most[GLOBAL] > 0;
    let spare = if is_given && has_local { SPARE_GLOBAL } else { 0 };
    (limits.most[GLOBAL] + spare).min(cube.hierarchy.capacity(GLOBAL))
}
