//! The normal equations of all the factors, solved by conjugate gradients.
//!
//! With gaps each period has its own equations, and among undirected pairs any two blocks share a cell. So the
//! moments are never formed. For factors `V` of all the blocks, and a linear map `M_c` of each cell's series, they are
//!
//! ```text
//! A(V)_B = Σ_{c ∈ B} M_c(V_c g_c) g_cB'  +  V_B W_B G_B G_B'
//! ```
//!
//! Each block's own moments precondition them. Every step lowers the sum of squares, and none depends on
//! the order of the blocks.

use std::ops::Range;

use panel_core::Matrix;
use panel_core::numeric::{add_combination, add_scaled, dot, parallel};

use super::period_moments::PeriodMoments;
use crate::model::Cube;

/// The cells are summed in so many pieces, whatever the number of threads.
const PIECES: usize = 8;

/// Factors here are one matrix, with the columns of block after block.
pub(crate) struct System<'a> {
    cube: &'a Cube<'a>,
    /// By block, weighted.
    loadings: &'a [Matrix],
    moments: Vec<PeriodMoments>,
    /// Where each block's columns start, and where the last one's end.
    offsets: Vec<usize>,
    periods: usize,
}

/// When the iteration stops: at a squared preconditioned residual below `absolute`, or below the share
/// `relative` of the first, or after so many `steps`.
#[derive(Clone, Copy)]
pub(crate) struct Accuracy {
    pub(crate) absolute: f64,
    pub(crate) relative: f64,
    pub(crate) steps: usize,
}

impl<'a> System<'a> {
    /// The equations of series with so many `periods`. With `has_gaps` those are the cube's.
    pub(crate) fn new(
        cube: &'a Cube<'a>,
        loadings: &'a [Matrix],
        ridges: &[Matrix],
        periods: usize,
        has_gaps: bool,
    ) -> Self {
        let moments = cube.map_blocks(4, |block| {
            PeriodMoments::new(cube, block, [&loadings[block], &ridges[block]], periods, has_gaps)
        });
        let mut offsets = vec![0];
        for of_block in loadings {
            offsets.push(offsets[offsets.len() - 1] + of_block.rows());
        }
        Self { cube, loadings, moments, offsets, periods }
    }

    /// The columns of a block's factors.
    pub(crate) fn columns(&self, block: usize) -> Range<usize> {
        self.offsets[block]..self.offsets[block + 1]
    }

    /// A cell's weighted loadings, each with the column of its factor.
    fn loadings_of(&self, cell: usize) -> impl Iterator<Item = (usize, f64)> {
        self.cube.hierarchy.memberships(cell).into_iter().flat_map(|(block, member)| {
            self.columns(block).zip(self.loadings[block].col(member).iter().copied())
        })
    }

    /// Writes `V_c g_c`, a cell's weighted common component.
    pub(crate) fn component(&self, factors: &Matrix, cell: usize, series: &mut [f64]) {
        series.fill(0.0);
        add_combination(
            series,
            self.loadings_of(cell).map(|(k, loading)| (loading, factors.col(k))),
        );
    }

    /// Adds `z g_c'` to a sum over cells.
    pub(crate) fn add_product(&self, total: &mut Matrix, cell: usize, series: &[f64]) {
        self.loadings_of(cell)
            .for_each(|(k, loading)| add_scaled(total.col_mut(k), loading, series));
    }

    /// A sum over the cells that has the shape of the factors. `add` takes it, a cell, and room for a series.
    pub(crate) fn sum(&self, add: impl Fn(&mut Matrix, usize, &mut [f64]) + Sync) -> Matrix {
        let (cells, factors) = (self.cube.cells.len(), self.offsets[self.loadings.len()]);
        let work = 20 * self.periods * cells / PIECES;
        let pieces = parallel::map(PIECES, work, |piece| {
            let (mut total, mut series) =
                (Matrix::zeros(self.periods, factors), vec![0.0; self.periods]);
            for cell in piece * cells / PIECES..(piece + 1) * cells / PIECES {
                add(&mut total, cell, &mut series);
            }
            total
        });
        pieces.into_iter().reduce(|total, piece| total + &piece).unwrap_or_default()
    }

    /// Adds the blocks' penalties on the `factors` to the cells' part of `A(V)`.
    fn with_penalties(&self, mut image: Matrix, factors: &Matrix) -> Matrix {
        for (block, moments) in self.moments.iter().enumerate() {
            for (k, penalty) in self.columns(block).zip(moments.penalty.columns()) {
                let terms =
                    penalty.iter().copied().zip(self.columns(block).map(|j| factors.col(j)));
                add_combination(image.col_mut(k), terms);
            }
        }
        image
    }

    /// Solves `A(V) = right_side` among the factors that `restrict`, a projection, leaves as they are. `of_cells`
    /// gives the cells' part of `A`. If that proves not to be positive definite, the error has the steps so far.
    pub(crate) fn solve(
        &self,
        right_side: Matrix,
        of_cells: impl Fn(&Matrix) -> Matrix,
        restrict: impl Fn(&mut Matrix),
        accuracy: Accuracy,
    ) -> Result<Matrix, Matrix> {
        let preconditioned = |residuals: &mut Matrix| {
            restrict(residuals);
            let mut step = residuals.clone();
            for (block, moments) in self.moments.iter().enumerate() {
                let values =
                    self.periods * self.offsets[block]..self.periods * self.offsets[block + 1];
                moments
                    .solve(&residuals.as_slice()[values.clone()], &mut step.as_mut_slice()[values]);
            }
            restrict(&mut step);
            (dot(residuals.as_slice(), step.as_slice()), step)
        };
        let mut residuals = right_side;
        let mut solution = Matrix::zeros(residuals.rows(), residuals.cols());
        let (mut size, mut direction) = preconditioned(&mut residuals);
        let target = accuracy.absolute.max(accuracy.relative * size);
        for _ in 0..accuracy.steps {
            if size <= target {
                break;
            }
            let image = self.with_penalties(of_cells(&direction), &direction);
            let curvature = dot(direction.as_slice(), image.as_slice());
            if curvature <= 0.0 {
                return Err(solution);
            }
            add_scaled(solution.as_mut_slice(), size / curvature, direction.as_slice());
            add_scaled(residuals.as_mut_slice(), -size / curvature, image.as_slice());
            let (next_size, step) = preconditioned(&mut residuals);
            direction = direction.scaled(next_size / size) + &step;
            size = next_size;
        }
        Ok(solution)
    }

    /// Regresses each row of `series` on the loadings, from the `previous` coefficients of each block. `map` is `M_c`.
    pub(super) fn regress(
        &self,
        series: &Matrix,
        previous: &[Matrix],
        map: &(impl Fn(usize, &mut [f64]) + Sync),
        accuracy: Accuracy,
    ) -> Vec<Matrix> {
        let start = Matrix::from_columns(self.periods, previous.iter().flat_map(Matrix::columns));
        let products = self.sum(|total, cell, weighted| {
            weighted.fill(0.0);
            add_scaled(weighted, self.cube.root_weights[cell], series.col(cell));
            self.add_product(total, cell, weighted);
        });
        let of_cells = |factors: &Matrix| {
            self.sum(|total, cell, component| {
                self.component(factors, cell, component);
                map(cell, component);
                self.add_product(total, cell, component);
            })
        };
        let gradient = products - &self.with_penalties(of_cells(&start), &start);
        // Only rounding can make these moments look indefinite, once they are solved.
        let (Ok(change) | Err(change)) = self.solve(gradient, of_cells, |_| {}, accuracy);
        let all = start + &change;
        (0..previous.len()).map(|block| all.block(0..self.periods, self.columns(block))).collect()
    }
}
