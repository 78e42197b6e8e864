//! How much each cell counts when the factors are estimated.
//!
//! Least squares gives a weak factor to the noisiest cell, and the other cells then share that cell's
//! noise. So a cell with error variance `σ²` has the weight `w = min(1, 3 median(σ²) / σ²)`. Where the
//! variances are alike, all the weights are one.

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, quantiles, sum_of_squares};

use super::penalty::penalised_moments;
use super::solution::Solution;
use crate::model::Cube;

/// The largest error variance that gets full weight, in medians of the cells' variances.
const NOISIEST: f64 = 3.0;
/// A floor under one less a leverage, since residuals are divided by its root.
pub(crate) const LEAST_RESIDUAL_SHARE: f64 = 1e-8;

/// `√w` for cells with these error variances.
pub(crate) fn root_weights(variances: &[f64]) -> Vec<f64> {
    let most = NOISIEST * quantiles(variances.iter().copied(), [0.5])[0];
    let root_weight =
        |&variance: &f64| if variance > most { (most / variance).sqrt() } else { 1.0 };
    variances.iter().map(root_weight).collect()
}

/// Each cell's error variance, allowing for the part of its errors that went into its factors.
pub(crate) fn variances(cube: &Cube<'_>, solution: &Solution) -> Vec<f64> {
    let shares = residual_shares(cube, solution);
    let variance =
        |cell| solution.regressions.variance(cube, cell) / shares[cell].iter().product::<f64>();
    (0..cube.cells.len()).map(variance).collect()
}

/// One less each cell's leverage on its global, row and column factors.
pub(crate) fn residual_shares(cube: &Cube<'_>, solution: &Solution) -> Vec<[f64; 3]> {
    let loadings = cube.weighted(&solution.regressions.loadings);
    let ridges = solution.penalty.ridges(&loadings);
    let leverages = Vec::from_iter(
        (0..loadings.len()).map(|block| leverages(&loadings[block], &ridges[block])),
    );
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
