//! The default method: least squares over the slopes and all three layers of factors. It is not the paper's.
//!
//! For cell `c = (i, j)` write `C_c = (F, F°ᵢ, F•ⱼ)` for its factors, `γ_c` for its loadings and `τ` for any
//! time effects. For a row or column `B`, let `G_B` have a column of loadings on its factors for each member,
//! times `√w_c`. The objective is
//!
//! ```text
//! Q = Σ_c w_c |y_c − X_c b_c − τ − C_c γ_c|²  +  a Σ_B s_B ln |I + G_B G_B' / s_B|  +  ε Σ_c w_c |X_c (b_c − b₀)|²
//! ```
//!
//! The sums are over the periods that each cell has, and in the pooled method all the `b_c` are the same.
//! The weights `w_c` are one but in noisy cells ([`weights`]), and the shrinkages `a` and `ε` are zero unless plain
//! least squares does not settle ([`penalty`]). With the ridges `W_B = a (I + G_B G_B' / s_B)⁻¹`, one step is
//!
//! ```text
//! 1. in each period t, for all the blocks at once, with u_c = y_c − X_c b_c:
//!      (f_t, τ_t) = argmin  Σ_c w_c (u_ct − τ_t − γ_c'f_ct)²  +  Σ_B f_Bt' W_B G_B G_B' f_Bt
//! 2. make each block's factors orthonormal, and the local ones orthogonal to F, as in (2.11)
//! 3. with the best common slopes b₀, in each cell take (2.14) with ridges on the local loadings:
//!      (b_c, γ_c) = argmin  |y_c − X_c b − τ − C_c γ|²  +  γ°'W_i γ°  +  γ•'W_j γ•  +  ε |X_c (b − b₀)|²
//! ```
//!
//! None of these raises `Q`. Anderson's method extrapolates the factors from the last few steps, and the
//! plain step is taken whenever that would raise it.

mod factor_step;
mod penalty;
mod period_moments;
mod solution;
mod system;
pub(crate) mod weights;

use panel_core::numeric::{add_scaled, sum_of_squares};
use panel_core::{Convergence, Matrix, Result, interrupt};
use panel_factors::Anderson;
pub(crate) use solution::{Solution, Stop};
pub(crate) use system::{Accuracy, System};

use crate::model::{Cube, Factors, GLOBAL};

pub(crate) const DEFAULT_STOP: Stop = Stop { tolerance: 1e-4, iterations: 2_000 };
/// The weight of the penalty where plain least squares does not settle.
const FALLBACK_SHRINKAGE: f64 = 0.5;
const RELEASED_STEPS: usize = 5;
/// With factors that all stand out from the noise, least squares gets this far in a few dozen steps.
const TRIAL: Stop = Stop { tolerance: 1e-3, iterations: 100 };
/// A descent that takes longer is slow, so a short step leaves much to go, and rounding has had time to change its path. It goes on to
/// this share of the tolerance, or for as many steps again.
const SLOW_TOLERANCE: f64 = 1e-3;
/// A factor has closed in on a regressor when their parts cancel, and are each ten times the size of the outcome.
const LARGEST_SLOPE_MOVE: f64 = 100.0;
/// A cell has a factor to itself when its leverage on it leaves less than this share of its residuals.
const CAPTURED_SHARE: f64 = 0.05;

/// The next step goes on from where conjugate gradients stop, so they need not get far.
const FACTOR_STEP: Accuracy = Accuracy { absolute: 0.0, relative: 1e-3, steps: 20 };
const SOLVED: Accuracy = Accuracy { absolute: 0.0, relative: 1e-10, steps: 200 };

/// The fit from `start`. Unless a shrinkage is given, it is plain least squares where that settles with
/// no factor given over to one cell.
pub(crate) fn fit(
    cube: &Cube<'_>,
    start: Factors,
    shrinkage: Option<f64>,
    stop: Stop,
) -> Result<Solution> {
    if let Some(shrinkage) = shrinkage {
        return Ok(with_free_slopes(
            cube,
            descend(cube, Solution::shrunken(cube, start, shrinkage), stop)?,
        ));
    }
    if let Some(solution) = plain_least_squares(cube, start.clone(), stop)? {
        return Ok(solution);
    }
    let shrunken = descend(cube, Solution::shrunken(cube, start, FALLBACK_SHRINKAGE), stop)?;
    // The start may have been at fault, and the shrunken fit is a better one.
    if let Some(solution) = plain_least_squares(cube, shrunken.factors.clone(), stop)? {
        return Ok(solution);
    }
    // The penalty leaves a part of each factor in the errors. A few steps without it take most of that bias back, long
    // before a factor can close in on one cell.
    let released = Solution { penalty: shrunken.penalty.released(), ..shrunken.clone() };
    let Solution { factors, regressions, .. } = steps(cube, released, RELEASED_STEPS)?;
    Ok(with_free_slopes(cube, Solution { factors, regressions, ..shrunken }))
}

/// The ridge on the slopes serves only to find the factors. Each cell is then regressed on those without it.
fn with_free_slopes(cube: &Cube<'_>, solution: Solution) -> Solution {
    let Solution { factors, regressions, .. } = Solution::new(cube, solution.factors.clone());
    Solution { factors, regressions, ..solution }
}

/// The fit with no penalty, unless it does not settle or gives a factor to one cell.
fn plain_least_squares(cube: &Cube<'_>, start: Factors, stop: Stop) -> Result<Option<Solution>> {
    let trial = Stop {
        tolerance: TRIAL.tolerance.max(stop.tolerance),
        iterations: TRIAL.iterations.min(stop.iterations),
    };
    let mut solution = descend(cube, Solution::new(cube, start), trial)?;
    if solution.convergence.converged && stop.tolerance < trial.tolerance {
        solution = descend(cube, solution, stop)?;
    }
    let shares = weights::residual_shares(cube, &solution);
    let is_captured = |cell: usize| {
        let most_move = LARGEST_SLOPE_MOVE * cube.cells[cell].outcome_squares;
        shares[cell].iter().any(|&share| share < CAPTURED_SHARE)
            || !cube.is_pooled
                && solution.regressions.slope_move(cube, cell) > most_move
                && cube.root_weights[cell] > 0.0
                && most_move > 0.0
    };
    let is_sound = solution.convergence.converged && !(0..cube.cells.len()).any(is_captured);
    Ok(is_sound.then_some(solution))
}

/// Takes steps until no slope moves by the tolerance, in standard errors, or until the iterations, with
/// those that led to `current`, reach their limit.
fn descend(cube: &Cube<'_>, mut current: Solution, stop: Stop) -> Result<Solution> {
    let mut objectives = current.objectives.clone();
    let first_objective = current.objective().max(f64::MIN_POSITIVE);
    let log_ratio = |solution: &Solution| (solution.objective() / first_objective).ln();
    let scale = (first_objective / cube.cells.len() as f64).sqrt().max(f64::MIN_POSITIVE);
    let mut anderson = Anderson::default();
    // This records the log ratio at the start, against which the first proposal is judged.
    anderson.reject(0.0);

    let (mut converged, mut last_step) = (false, f64::INFINITY);
    let mut limit = stop.iterations;
    while objectives.len() <= limit && !interrupt::is_requested() {
        let (factors, ridges) = next_factors(cube, &current)?;
        let proposal = anderson.propose(&current.factors.to_point(scale), &factors.to_point(scale));
        let extrapolated = factors.at_point(&proposal, scale).normalised(cube);
        let mut next = current.at_factors(cube, extrapolated, &ridges);
        if anderson.reject(log_ratio(&next)).is_some() {
            next = current.at_factors(cube, factors, &ridges);
            anderson.reject(log_ratio(&next));
        }
        // One extrapolated step can be short by chance.
        let step = largest_move(cube, &current, &next);
        let longer = step.max(last_step);
        last_step = step;
        objectives.push(next.objective());
        current = next;
        if longer < stop.tolerance {
            converged = true;
            let taken = objectives.len() - 1;
            if taken <= TRIAL.iterations || longer < SLOW_TOLERANCE * stop.tolerance {
                break;
            }
            limit = limit.min(2 * taken);
        }
    }
    let convergence = Convergence::new(converged, objectives.len() - 1);
    Ok(Solution { convergence, objectives, ..current })
}

/// So many steps from `factors`, with no extrapolation. They have the penalty, in case some of the factors are spare.
pub(crate) fn take_steps(cube: &Cube<'_>, factors: Factors, count: usize) -> Result<Solution> {
    steps(cube, Solution::shrunken(cube, factors, FALLBACK_SHRINKAGE), count)
}

fn steps(cube: &Cube<'_>, mut current: Solution, count: usize) -> Result<Solution> {
    for _ in 0..count {
        let (factors, ridges) = next_factors(cube, &current)?;
        current = current.at_factors(cube, factors, &ridges);
    }
    Ok(current)
}

/// Steps 1 and 2: the best factors for the current slopes and loadings, and the ridges for step 3.
fn next_factors(cube: &Cube<'_>, current: &Solution) -> Result<(Factors, Vec<Matrix>)> {
    let Solution { regressions, penalty, .. } = current;
    let loadings = current.weighted_loadings_with_time(cube);
    let mut previous = current.factors.blocks.clone();
    let global_count = previous[GLOBAL].cols();
    if cube.effects.has_time() {
        previous[GLOBAL].push_column(&vec![0.0; cube.periods]);
    }
    let ridges = penalty.ridges(&loadings);
    let mut blocks =
        best_factors(cube, &regressions.composite_residuals, &loadings, &previous, &ridges)?;
    let mut time_effects = current.factors.time_effects.clone();
    if cube.effects.has_time() {
        add_scaled(&mut time_effects, 1.0, blocks[GLOBAL].col(global_count));
        blocks[GLOBAL] = blocks[GLOBAL].block(0..cube.periods, 0..global_count);
    }

    let factors = Factors { blocks: blocks.clone(), time_effects }.normalised(cube);
    if penalty.shrinkage == 0.0 {
        return Ok((factors, ridges));
    }
    // The ridges must be those of the loadings on the normalised factors.
    let in_new_basis =
        |block: usize| &factors.blocks[block].t_mul(&blocks[block]) * &regressions.loadings[block];
    let loadings = Vec::from_iter((0..blocks.len()).map(in_new_basis));
    let ridges = penalty.ridges(&cube.weighted(&loadings));
    Ok((factors, ridges))
}

/// Regresses each period's `errors` on the weighted `loadings` of the blocks, and returns each block's
/// coefficients. `previous` has those of the step before, and `ridges` the penalties.
pub(crate) fn best_factors(
    cube: &Cube<'_>,
    errors: &Matrix,
    loadings: &[Matrix],
    previous: &[Matrix],
    ridges: &[Matrix],
) -> Result<Vec<Matrix>> {
    if !cube.has_gaps && !cube.hierarchy.is_undirected() {
        return factor_step::solve_directly(cube, errors, loadings, previous, ridges);
    }
    let clear_gaps = |cell: usize, series: &mut [f64]| cube.cells[cell].clear_gaps(series);
    let system = System::new(cube, loadings, ridges, cube.periods, cube.has_gaps);
    Ok(system.regress(errors, previous, &clear_gaps, FACTOR_STEP))
}

/// The same with no penalty, for `values` (p × cells) that every cell has.
pub(crate) fn regress_on_loadings(
    cube: &Cube<'_>,
    values: &Matrix,
    loadings: &[Matrix],
) -> Result<Vec<Matrix>> {
    let counts = || loadings.iter().map(Matrix::rows);
    let zeros = Vec::from_iter(counts().map(|count| Matrix::zeros(values.rows(), count)));
    let no_ridges = Vec::from_iter(counts().map(|count| Matrix::zeros(count, count)));
    if values.rows() == 0 {
        return Ok(zeros);
    }
    if !cube.hierarchy.is_undirected() {
        return factor_step::solve_directly(cube, values, loadings, &zeros, &no_ridges);
    }
    let system = System::new(cube, loadings, &no_ridges, values.rows(), false);
    Ok(system.regress(values, &zeros, &|_, _| {}, SOLVED))
}

/// The largest `|X(b − b₀)| / σ` of a cell, or that of all the cells together if they are pooled. It bounds the
/// change of each slope in standard errors.
fn largest_move(cube: &Cube<'_>, from: &Solution, to: &Solution) -> f64 {
    let changes = to.regressions.coordinates.clone() - &from.regressions.coordinates;
    let squared_move =
        |cell| sum_of_squares(changes.col(cell)) / to.regressions.variance(cube, cell);
    let cells = (0..cube.cells.len()).filter(|&cell| !to.regressions.is_short(cube, cell));
    let moves = cells.map(squared_move);
    if cube.is_pooled { moves.sum::<f64>().sqrt() } else { moves.fold(0.0, f64::max).sqrt() }
}
