//! The moments of one block's loadings in each period, over the cells that are observed then.

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, sum};

use super::penalty::penalised_moments;
use crate::model::Cube;

/// The weight of a pull on a factor whose loadings have this sum of squares. It decides what the loadings
/// leave undetermined, and makes the moments positive definite.
pub(super) fn inertia(squares: f64) -> f64 {
    if squares > 0.0 { 1e-9 * squares } else { 1.0 }
}

/// The inverses of those moments, with the block's ridge and the inertia.
pub(super) struct PeriodMoments {
    /// A row for each period, and column `j + rk` for the entry `(j, k)`.
    inverses: Matrix,
    /// What the ridge and the inertia add to the moments.
    pub(super) penalty: Matrix,
}

impl PeriodMoments {
    /// `loadings` are weighted. Unless `has_gaps`, every cell counts in all the `periods`.
    pub(super) fn new(
        cube: &Cube<'_>,
        block: usize,
        [loadings, ridge]: [&Matrix; 2],
        periods: usize,
        has_gaps: bool,
    ) -> Self {
        let size = loadings.rows();
        let mut whole = penalised_moments(loadings, ridge);
        for k in 0..size {
            whole[(k, k)] += inertia(whole[(k, k)]);
        }
        let distinct = if has_gaps { periods } else { 1 };
        let mut by_period = Matrix::from_fn(size * size, distinct, |k, _| whole.as_slice()[k]);
        if has_gaps {
            for (&cell, of_cell) in cube.hierarchy.members(block).iter().zip(loadings.columns()) {
                for &period in &cube.cells[cell].gaps {
                    for (column, a) in
                        by_period.col_mut(period).chunks_mut(size.max(1)).zip(of_cell)
                    {
                        for (entry, b) in column.iter_mut().zip(of_cell) {
                            *entry -= a * b;
                        }
                    }
                }
            }
        }
        let (mut cholesky, identity) = (Cholesky::identity(size), Matrix::identity(size));
        for moments in by_period.columns_mut() {
            // Only moments that are not numbers fail, and the factors are then no numbers either.
            if cholesky.refactor(moments) {
                moments.copy_from_slice(identity.as_slice());
                for column in moments.chunks_mut(size.max(1)) {
                    cholesky.solve_in_place(column);
                }
            }
        }
        Self {
            inverses: Matrix::from_fn(periods, size * size, |t, k| {
                by_period[(k, t.min(distinct - 1))]
            }),
            penalty: whole - &loadings.mul_t(loadings),
        }
    }

    /// Solves each period's equations. Both arguments are periods × r, by column.
    pub(super) fn solve(&self, right_side: &[f64], solution: &mut [f64]) {
        let (periods, size) = (self.inverses.rows(), self.penalty.rows());
        solution.fill(0.0);
        for (j, factor) in solution.chunks_exact_mut(periods).enumerate() {
            for (k, given) in right_side.chunks_exact(periods).enumerate() {
                let entries = self.inverses.col(j + size * k);
                for ((value, entry), given) in factor.iter_mut().zip(entries).zip(given) {
                    *value += entry * given;
                }
            }
        }
    }

    /// Each member's leverage on the block's factors, averaged over its periods.
    pub(super) fn leverages(&self, cube: &Cube<'_>, block: usize, loadings: &Matrix) -> Vec<f64> {
        let size = loadings.rows();
        let totals = Vec::from_iter(self.inverses.columns().map(sum));
        let leverage = |(&cell, of_cell): (&usize, &[f64])| {
            let mut leverage = 0.0;
            for (k, (entries, total)) in self.inverses.columns().zip(&totals).enumerate() {
                let in_gaps: f64 =
                    cube.cells[cell].gaps.iter().map(|&period| entries[period]).sum();
                leverage += of_cell[k % size] * of_cell[k / size] * (total - in_gaps);
            }
            leverage / cube.periods_of(cell).max(1) as f64
        };
        cube.hierarchy.members(block).iter().zip(loadings.columns()).map(leverage).collect()
    }
}
