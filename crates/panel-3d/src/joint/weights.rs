//! How much each cell counts when the factors are estimated.
//!
//! Least squares gives a weak factor to the noisiest cell, and the other cells then share that cell's noise. So a
//! cell whose error variance is `v` times the median has the weight `w = min(v^−p, 3/v, 3)`, where `p` is the share of the
//! variances' spread that is real. Where they are alike, all the weights are one. A cell that its gaps leave with too few
//! periods has none.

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
        let power = signal_share(cube, solution, variances);
        for (weight, &variance) in weights.iter_mut().zip(variances) {
            let by_precision = (median / variance).powf(power).min(NOISIEST);
            *weight = by_precision.min(NOISIEST * median / variance).sqrt();
        }
    }
    for (cell, weight) in weights.iter_mut().enumerate() {
        if solution.regressions.is_short(cube, cell) {
            *weight = 0.0;
        }
    }
    weights
}

/// The share of the spread of the cells' log variances that is not sampling error. That error is taken as twice
/// what normal errors give, so that alike variances have a share of zero.
fn signal_share(cube: &Cube<'_>, solution: &Solution, variances: &[f64]) -> f64 {
    let [lower, upper] = quantiles(variances.iter().map(|variance| variance.ln()), [0.25, 0.75]);
    let periods_left =
        (0..variances.len()).map(|cell| solution.regressions.periods_left(cube, cell) as f64);
    let by_chance = 4.0 / quantiles(periods_left, [0.5])[0].max(1.0);
    (1.0 - by_chance / ((upper - lower) / NORMAL_QUARTILE_RANGE).powi(2)).max(0.0)
}

/// Each cell's error variance, allowing for the part of its errors that went into its factors.
pub(crate) fn variances(cube: &Cube<'_>, solution: &Solution) -> Vec<f64> {
    let (shares, regressions) = (residual_shares(cube, solution), &solution.regressions);
    let variance = |cell| regressions.variance(cube, cell) / shares[cell].iter().product::<f64>();
    let mut variances = Vec::from_iter((0..cube.cells.len()).map(variance));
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
