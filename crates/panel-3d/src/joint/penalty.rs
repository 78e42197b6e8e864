//! A penalty that gives the joint fit a minimum when some local factors are weak or spare.
//!
//! Such a factor can close in on a regressor or on another factor of one cell. The small difference
//! between the two then fits that cell's noise, and its coefficients grow without end. So each row
//! and column pays `a s ln|I + GG'/s|`, where `G` has its weighted loadings and `s` is the sum of its cells'
//! error variances. That has no bound, and yet hardly shrinks a factor that stands out from the noise.
//!
//! A factor can close in on the regressors too, most of all in short cells, whose slopes then make up for it. So each
//! cell also pays `ε|X(b − b₀)|²`, where `b₀` are slopes common to all. The more the slopes differ, the smaller is `ε`.

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, quantiles};

use crate::model::{Cube, GLOBAL, Regressions};

/// The largest `ε`, at which the slopes are all but common.
const LARGEST_SLOPE_RIDGE: f64 = 3.0;
/// `ε` times the median cell's F statistic for common slopes.
const SLOPE_RIDGE: f64 = 10.0;

#[derive(Clone, Debug)]
pub(crate) struct Penalty {
    /// `a`.
    pub(crate) shrinkage: f64,
    /// `ε`.
    pub(crate) slope_ridge: f64,
    /// `s`, by block.
    variance_sums: Vec<f64>,
}

impl Penalty {
    /// Takes the error variances from the first regressions, and keeps them for the whole iteration. `regress`
    /// repeats those at any `ε`.
    pub(super) fn new(
        cube: &Cube<'_>,
        regressions: &Regressions,
        shrinkage: f64,
        regress: impl Fn(f64) -> Regressions,
    ) -> Self {
        let weighted_variance =
            |&cell: &usize| cube.root_weights[cell].powi(2) * regressions.variance(cube, cell);
        let sum = |block| cube.hierarchy.members(block).iter().map(weighted_variance).sum();
        Self {
            shrinkage,
            slope_ridge: if shrinkage > 0.0 && cube.cell_slopes() > 0 {
                slope_ridge(cube, regressions, &regress(f64::INFINITY))
            } else {
                0.0
            },
            variance_sums: (0..cube.hierarchy.blocks()).map(sum).collect(),
        }
    }

    /// The penalty on the slopes alone.
    pub(super) fn released(&self) -> Self {
        Self { shrinkage: 0.0, ..self.clone() }
    }

    /// `I + GG'/s`, or `None` for a block that pays no penalty.
    ///
    /// The factorisation fails only where `s` vanishes beside `GG'`, as in an exact fit. The penalty
    /// tends to zero with `s`, so such a block pays none.
    fn factorised(&self, block: usize, loadings: &Matrix) -> Option<Cholesky> {
        if block == GLOBAL || self.shrinkage == 0.0 {
            return None;
        }
        let relative = loadings.clone().scaled(self.variance_sums[block].sqrt().recip());
        Cholesky::new(&(relative.mul_t(&relative) + &Matrix::identity(loadings.rows()))).ok()
    }

    /// The sum over the blocks, given each one's `G`.
    pub(super) fn value(&self, loadings: &[Matrix]) -> f64 {
        let of_block = |block: usize| {
            let log_determinant = self.factorised(block, &loadings[block])?.log_determinant();
            Some(self.variance_sums[block] * log_determinant)
        };
        self.shrinkage * (0..loadings.len()).filter_map(of_block).sum::<f64>()
    }

    /// For each block, the `W` of the ridge penalty `tr(G'WG)` that is tangent to this one at `loadings`.
    /// The tangent lies above the penalty, so a step that lowers the tangent lowers the penalty too.
    pub(crate) fn ridges(&self, loadings: &[Matrix]) -> Vec<Matrix> {
        let of_block = |block: usize| match self.factorised(block, &loadings[block]) {
            Some(factorised) => factorised.inverse().scaled(self.shrinkage),
            None => Matrix::zeros(loadings[block].rows(), loadings[block].rows()),
        };
        (0..loadings.len()).map(of_block).collect()
    }
}

/// The `ε` that suits the gain of the `plain` regressions over those with `common` slopes.
fn slope_ridge(cube: &Cube<'_>, plain: &Regressions, common: &Regressions) -> f64 {
    let statistic = |cell: usize| {
        let gain = common.residual_squares[cell] - plain.residual_squares[cell];
        gain.max(0.0) / (cube.regressors as f64 * plain.variance(cube, cell))
    };
    let cells = (0..cube.cells.len()).filter(|&cell| !plain.is_short(cube, cell));
    let [median] = quantiles(cells.map(statistic), [0.5]);
    (SLOPE_RIDGE / median).min(LARGEST_SLOPE_RIDGE)
}

/// `(I + W)GG'`: the moments of a block's loadings, with the ridge as it bears on the factors.
pub(super) fn penalised_moments(loadings: &Matrix, ridge: &Matrix) -> Matrix {
    let moments = loadings.mul_t(loadings);
    ridge * &moments + &moments
}
