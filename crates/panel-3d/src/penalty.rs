//! A penalty that gives the joint fit a minimum when some local factors are weak or spare.
//!
//! Such a factor can close in on a regressor or on another factor of one cell. The small difference
//! between the two then fits that cell's noise, and its coefficients grow without end. So each row
//! and column pays `a s ln|I + GG'/s|`, where `G` has its weighted loadings and `s` is the sum of its cells'
//! error variances. That has no bound, and yet hardly shrinks a factor that stands out from the noise.

use panel_core::Matrix;
use panel_core::numeric::Cholesky;

use crate::cube::Cube;
use crate::grid::GLOBAL;
use crate::regression::Regression;

#[derive(Clone, Debug)]
pub(crate) struct Penalty {
    /// `a`.
    pub(crate) shrinkage: f64,
    /// `s`, by block.
    scales: Vec<f64>,
}

impl Penalty {
    /// Takes the error variances from a first regression.
    pub(crate) fn new(cube: &Cube<'_>, regression: &Regression, shrinkage: f64) -> Self {
        let scale = |block| {
            cube.grid
                .members(block)
                .iter()
                .map(|&cell| cube.scales[cell].powi(2) * regression.variance(cube, cell))
                .sum()
        };
        Self { shrinkage, scales: (0..cube.grid.blocks()).map(scale).collect() }
    }

    /// `I + GG'/s`, unless the block goes free.
    fn inflated(&self, block: usize, loadings: &Matrix) -> Option<Cholesky> {
        if block == GLOBAL || self.shrinkage == 0.0 {
            return None;
        }
        let relative = loadings.clone().scaled(self.scales[block].sqrt().recip());
        Cholesky::new(&(relative.mul_t(&relative) + &Matrix::identity(loadings.rows()))).ok()
    }

    pub(crate) fn value(&self, loadings: &[Matrix]) -> f64 {
        let of_block =
            |(block, own)| Some(self.scales[block] * self.inflated(block, own)?.log_determinant());
        self.shrinkage * loadings.iter().enumerate().filter_map(of_block).sum::<f64>()
    }

    /// For each block, the `W` of the ridge penalty `tr(G'WG)` that touches this one at `loadings`. It lies
    /// above it elsewhere, so a step that lowers the one lowers the other.
    pub(crate) fn ridges(&self, loadings: &[Matrix]) -> Vec<Matrix> {
        let of_block = |(block, own): (usize, &Matrix)| match self.inflated(block, own) {
            Some(inflated) => inflated.inverse().scaled(self.shrinkage),
            None => Matrix::zeros(own.rows(), own.rows()),
        };
        loadings.iter().enumerate().map(of_block).collect()
    }
}
