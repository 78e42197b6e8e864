//! How much each cell counts when the factors are estimated.
//!
//! Least squares gives a weak factor to the noisiest cell. The other cells then share that cell's noise and keep a part of
//! the true factor, which biases their slopes. So a cell whose error variance is `v` times the median has the weight
//! `w = min(1/ṽ, 3/v, 3)`, where `ṽ` is `v` drawn towards one by as much as it is uncertain. Where the variances are alike,
//! all the weights are one. A cell that its gaps leave with too few periods has none.

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, quantiles, sum_of_squares};

use super::penalty::penalised_moments;
use super::period_moments::PeriodMoments;
use super::solution::Solution;
use crate::model::Cube;

/// The largest weight, and the largest error variance that can get full weight, in medians of the cells' variances.
const NOISIEST: f64 = 3.0;
const NORMAL_QUARTILE_RANGE: f64 = 1.349;
/// A floor under one less a leverage, since residuals are divided by its root.
pub(crate) const LEAST_RESIDUAL_SHARE: f64 = 1e-8;
/// A cell's variance is pooled with the median one, which counts once for each of its gaps up to this many.
const BORROWED_PERIODS: usize = 5;

/// `√w` for cells with these error `variances`, or with none for cells that count alike.
pub(crate) fn root_weights(
    cube: &Cube<'_>,
    solution: &Solution,
    variances: Option<&[f64]>,
) -> Vec<f64> {
    let mut weights = vec![1.0; cube.cells.len()];
    if let Some(variances) = variances {
        let [median] = quantiles(variances.iter().copied(), [0.5]);
        let moderated = moderated_variances(cube, solution);
        for (cell, weight) in weights.iter_mut().enumerate() {
            let by_precision = moderated[cell].recip().min(NOISIEST);
            *weight = by_precision.min(NOISIEST * median / variances[cell]).sqrt();
        }
    }
    for (cell, weight) in weights.iter_mut().enumerate() {
        if solution.regressions.is_short(cube, cell) {
            *weight = 0.0;
        }
    }
    weights
}

/// Smyth's (2004) moderated variances, in medians: each cell's is pooled with the median one, which counts for `ν`
/// periods. The less the variances differ beyond chance, the larger is `ν`.
fn moderated_variances(cube: &Cube<'_>, solution: &Solution) -> Vec<f64> {
    let (variances, regressions) = (own_variances(cube, solution), &solution.regressions);
    let periods_left = |cell: usize| regressions.periods_left(cube, cell) as f64;
    let cells =
        Vec::from_iter((0..variances.len()).filter(|&cell| !regressions.is_short(cube, cell)));
    let [lower, median, upper] =
        quantiles(cells.iter().map(|&cell| variances[cell]), [0.25, 0.5, 0.75]);
    let [usual_periods] = quantiles(cells.iter().map(|&cell| periods_left(cell)), [0.5]);

    // The log of a normal variance with d degrees of freedom has a variance of about 2/d, or closer 2/(d − 1) if d is
    // small. A spread of under twice that may come from the tails alone.
    let spread = ((upper / lower).ln() / NORMAL_QUARTILE_RANGE).powi(2);
    let by_chance = 2.0 / usual_periods.max(1.0);
    if spread.is_nan() || spread <= 2.0 * by_chance {
        return vec![1.0; variances.len()];
    }
    let borrowed = 1.0 + 2.0 / (spread - by_chance);
    let moderated = |cell: usize| {
        (borrowed + periods_left(cell) * variances[cell] / median) / (borrowed + periods_left(cell))
    };
    (0..variances.len()).map(moderated).collect()
}

/// Each cell's error variance, allowing for the part of its errors that went into its factors.
fn own_variances(cube: &Cube<'_>, solution: &Solution) -> Vec<f64> {
    let (shares, regressions) = (residual_shares(cube, solution), &solution.regressions);
    let variance = |cell| regressions.variance(cube, cell) / shares[cell].iter().product::<f64>();
    (0..cube.cells.len()).map(variance).collect()
}

/// The same, drawn towards the median in a cell with gaps.
pub(crate) fn variances(cube: &Cube<'_>, solution: &Solution) -> Vec<f64> {
    let (mut variances, regressions) = (own_variances(cube, solution), &solution.regressions);
    if cube.has_gaps {
        let long_enough = (0..variances.len()).filter(|&cell| !regressions.is_short(cube, cell));
        let [median] = quantiles(long_enough.map(|cell| variances[cell]), [0.5]);
        for (cell, variance) in variances.iter_mut().enumerate() {
            let borrowed = cube.cells[cell].gaps.len().min(BORROWED_PERIODS);
            let periods = (borrowed + regressions.periods_left(cube, cell)).max(1);
            *variance += (median - *variance) * borrowed as f64 / periods as f64;
        }
    }
    variances
}

/// One less each cell's leverage on its global, row and column factors.
pub(crate) fn residual_shares(cube: &Cube<'_>, solution: &Solution) -> Vec<[f64; 3]> {
    let loadings = cube.weighted(&solution.regressions.loadings);
    let ridges = solution.penalty.ridges(&loadings);
    let leverages = Vec::from_iter((0..loadings.len()).map(|block| {
        let [loadings, ridge] = [&loadings[block], &ridges[block]];
        if !cube.has_gaps {
            return leverages(loadings, ridge);
        }
        PeriodMoments::new(cube, block, [loadings, ridge], cube.periods, true)
            .leverages(cube, block, loadings)
    }));
    let share = |(block, member): (usize, usize)| {
        (1.0 - leverages[block][member]).max(LEAST_RESIDUAL_SHARE)
    };
    (0..cube.cells.len()).map(|cell| cube.hierarchy.memberships(cell).map(share)).collect()
}

/// Each member's leverage `g'((I + W)GG')⁻¹g` in the regression that gives a block's factors. A factor whose
/// loadings are a combination of the others' adds nothing to a leverage, and is passed over.
fn leverages(loadings: &Matrix, ridge: &Matrix) -> Vec<f64> {
    let moments = penalised_moments(loadings, ridge);
    let mut factors = Vec::from_iter(0..loadings.rows());
    let cholesky = loop {
        match Cholesky::new(&moments.select(&factors, &factors)) {
            Ok(cholesky) => break cholesky,
            Err(dependent) => factors.remove(dependent.column),
        };
    };
    let members = Vec::from_iter(0..loadings.cols());
    cholesky.whiten(&loadings.select(&factors, &members)).columns().map(sum_of_squares).collect()
}
