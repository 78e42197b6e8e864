//! The least-squares factors of all the blocks at once, for given loadings.
//!
//! This is the fast case, and [`super::system`] has the others. Without gaps, every period has the same normal
//! equations. Two rows share no cell, and nor do two columns. So the
//! *wide* side, which is the one with more factors, has block-diagonal moments `D = LL'`:
//!
//! ```text
//! [ A   B ] [ f ]   [ p ]      f: the narrow side's factors and the global ones
//! [ B'  D ] [ g ] = [ q ]      g: the wide side's
//!
//! with H = BL'⁻¹:   f = (A − HH')⁻¹(p − HL⁻¹q),   g = L'⁻¹(L⁻¹q − H'f)
//! ```
//!
//! The solution is exact, and so does not depend on which index is called the row.

use panel_core::numeric::{Cholesky, add_combination, add_scaled, parallel};
use panel_core::{Error, Matrix, Result};

use super::penalty::penalised_moments;
use super::period_moments::inertia;
use crate::model::{COLUMN, Cube, GLOBAL, Hierarchy, ROW};

/// So many cells' series stay in cache while each factor takes its part of them.
const CELLS_AT_A_TIME: usize = 4;

/// Regresses each row of `series` (p × cells) on the weighted `loadings` of the blocks, and returns each
/// block's coefficients (p × r). `previous` has those of the step before, and `ridges` the penalties.
pub(super) fn solve_directly(
    cube: &Cube<'_>,
    series: &Matrix,
    loadings: &[Matrix],
    previous: &[Matrix],
    ridges: &[Matrix],
) -> Result<Vec<Matrix>> {
    let equations = cube.map_blocks(2, |block| {
        Equations::new(cube, block, series, &loadings[block], &previous[block], &ridges[block])
    });
    let system = System::new(&cube.hierarchy, loadings);
    let dense = system.dense_part(&equations);
    let wide = system.wide_part(&equations)?;

    let reduced = factorise(&(dense.moments - &wide.coupling.mul_t(&wide.coupling)))?;
    let mut dense_factors = (dense.right_side - &wide.right_side.mul_t(&wide.coupling)).transpose();
    parallel::for_each_column(&mut dense_factors, 4 * system.size * system.size, |_, period| {
        reduced.solve_in_place(period)
    });
    let dense_factors = dense_factors.transpose();
    let whitened_factors = wide.right_side - &(&dense_factors * &wide.coupling);

    let columns = |matrix: &Matrix, first: usize, count: usize| {
        matrix.block(0..series.rows(), first..first + count)
    };
    let mut factors = vec![Matrix::default(); cube.hierarchy.blocks()];
    for block in system.dense_blocks() {
        factors[block] = columns(&dense_factors, system.offsets[block], loadings[block].rows());
    }
    let mut first = 0;
    for (block, whitener) in cube.hierarchy.layer(system.wide).zip(&wide.whiteners) {
        factors[block] = &columns(&whitened_factors, first, whitener.rows()) * whitener;
        first += whitener.rows();
    }
    Ok(factors)
}

/// Normal equations, with a row of the right side for each period.
struct Equations {
    moments: Matrix,
    right_side: Matrix,
}

impl Equations {
    /// The part that involves only one block's loadings.
    fn new(
        cube: &Cube<'_>,
        block: usize,
        series: &Matrix,
        loadings: &Matrix,
        previous: &Matrix,
        ridge: &Matrix,
    ) -> Self {
        let mut moments = penalised_moments(loadings, ridge);
        let mut right_side = Matrix::zeros(series.rows(), loadings.rows());
        let groups = cube.hierarchy.members(block).chunks(CELLS_AT_A_TIME);
        for (cells, first) in groups.zip((0..).step_by(CELLS_AT_A_TIME)) {
            for (k, column) in right_side.columns_mut().enumerate() {
                let term = |(&cell, member): (&usize, usize)| {
                    (loadings[(k, member)] * cube.root_weights[cell], series.col(cell))
                };
                add_combination(column, cells.iter().zip(first..).map(term));
            }
        }
        for (k, column) in right_side.columns_mut().enumerate() {
            let inertia = inertia(moments[(k, k)]);
            moments[(k, k)] += inertia;
            add_scaled(column, inertia, previous.col(k));
        }
        Self { moments, right_side }
    }
}

/// How the normal equations are arranged. The narrow side's factors and the global ones form the dense part.
struct System<'a> {
    hierarchy: &'a Hierarchy,
    loadings: &'a [Matrix],
    wide: usize,
    narrow: usize,
    /// Where each of its blocks starts in the dense part.
    offsets: Vec<usize>,
    /// The number of factors in the dense part.
    size: usize,
}

/// The wide side's equations, whitened block by block.
struct WidePart {
    /// `H`.
    coupling: Matrix,
    /// `L⁻¹q`, with a row for each period.
    right_side: Matrix,
    /// The diagonal blocks of `L⁻¹`.
    whiteners: Vec<Matrix>,
}

impl<'a> System<'a> {
    fn new(hierarchy: &'a Hierarchy, loadings: &'a [Matrix]) -> Self {
        let factors_in =
            |layer| hierarchy.layer(layer).map(|block| loadings[block].rows()).sum::<usize>();
        let (wide, narrow) =
            if factors_in(ROW) >= factors_in(COLUMN) { (ROW, COLUMN) } else { (COLUMN, ROW) };
        let offsets = vec![0; hierarchy.blocks()];
        let mut system = Self { hierarchy, loadings, wide, narrow, offsets, size: 0 };
        for block in system.dense_blocks() {
            system.offsets[block] = system.size;
            system.size += loadings[block].rows();
        }
        system
    }

    fn dense_blocks(&self) -> impl Iterator<Item = usize> + use<> {
        self.hierarchy.layer(self.narrow).chain([GLOBAL])
    }

    /// Adds `weight` times a cell's loadings on one layer to a column of the equations.
    fn couple(&self, column: &mut [f64], cell: usize, layer: usize, weight: f64) {
        let (block, member) = self.hierarchy.memberships(cell)[layer];
        let loadings = self.loadings[block].col(member);
        add_scaled(&mut column[self.offsets[block]..][..loadings.len()], weight, loadings);
    }

    /// `p`, and the lower triangle of `A`, from each block's equations.
    fn dense_part(&self, equations: &[Equations]) -> Equations {
        let mut moments = Matrix::zeros(self.size, self.size);
        for block in self.dense_blocks() {
            for (k, within_block) in equations[block].moments.columns().enumerate() {
                let column = moments.col_mut(self.offsets[block] + k);
                column[self.offsets[block]..][..within_block.len()].copy_from_slice(within_block);
                if block != GLOBAL {
                    for (member, &cell) in self.hierarchy.members(block).iter().enumerate() {
                        self.couple(column, cell, GLOBAL, self.loadings[block][(k, member)]);
                    }
                }
            }
        }
        let columns = self.dense_blocks().flat_map(|block| equations[block].right_side.columns());
        let right_side = Matrix::from_columns(equations[GLOBAL].right_side.rows(), columns);
        Equations { moments, right_side }
    }

    fn wide_part(&self, equations: &[Equations]) -> Result<WidePart> {
        let mut wide = WidePart {
            coupling: Matrix::zeros(self.size, 0),
            right_side: Matrix::zeros(equations[GLOBAL].right_side.rows(), 0),
            whiteners: Vec::new(),
        };
        for block in self.hierarchy.layer(self.wide) {
            let loadings = &self.loadings[block];
            let whitener =
                factorise(&equations[block].moments)?.whiten(&Matrix::identity(loadings.rows()));
            let mut products = Matrix::zeros(self.size, loadings.rows());
            for (&cell, of_cell) in self.hierarchy.members(block).iter().zip(loadings.columns()) {
                for (column, &loading) in products.columns_mut().zip(of_cell) {
                    self.couple(column, cell, self.narrow, loading);
                    self.couple(column, cell, GLOBAL, loading);
                }
            }
            for column in products.mul_t(&whitener).columns() {
                wide.coupling.push_column(column);
            }
            for column in equations[block].right_side.mul_t(&whitener).columns() {
                wide.right_side.push_column(column);
            }
            wide.whiteners.push(whitener);
        }
        Ok(wide)
    }
}

/// The inertia makes the moments positive definite, unless they have left the range of numbers.
fn factorise(moments: &Matrix) -> Result<Cholesky> {
    Cholesky::new(moments).map_err(|_| {
        Error::unusable(
            "the loadings are too large or too small for the factors to be computed",
            "Look for extreme values, or rescale the outcome",
        )
    })
}

#[cfg(test)]
mod tests {
    use panel_core::Effects;

    use super::*;

    /// The factors of one period in a 3 × 3 grid, given two global factors' loadings. The period's values
    /// are the cells' numbers from 1, and the factors' previous values are 5 and 7.
    fn global_factors(loadings: impl FnMut(usize, usize) -> f64) -> Result<Vec<f64>> {
        let cube = Cube {
            hierarchy: Hierarchy::new(
                &Vec::from_iter((0..9).map(|cell| [cell / 3, cell % 3])),
                false,
            ),
            cells: Vec::new(),
            shared_regressors: Vec::new(),
            root_weights: vec![1.0; 9],
            block_gaps: Vec::new(),
            effects: Effects::None,
            common_series: 0,
            is_pooled: false,
            has_gaps: false,
            usual_periods: 1,
            periods: 1,
            regressors: 0,
        };
        let by_block = |global: Matrix, local: Matrix| [vec![global], vec![local; 6]].concat();
        let factors = solve_directly(
            &cube,
            &Matrix::from_fn(1, 9, |_, cell| (cell + 1) as f64),
            &by_block(Matrix::from_fn(2, 9, loadings), Matrix::zeros(0, 3)),
            &by_block(Matrix::from_vec(1, 2, [5.0, 7.0]), Matrix::zeros(1, 0)),
            &by_block(Matrix::zeros(2, 2), Matrix::zeros(0, 0)),
        )?;
        Ok(factors[GLOBAL].row(0))
    }

    #[test]
    fn what_the_loadings_leave_undetermined_keeps_its_previous_value() {
        let unloaded =
            global_factors(|k, cell| if k == 0 { (cell + 1) as f64 } else { 0.0 }).unwrap();
        assert!((unloaded[0] - 1.0).abs() < 1e-6 && unloaded[1] == 7.0, "{unloaded:?}");

        // Equal loadings determine the sum of the two factors, and not their difference.
        let equal = global_factors(|_, cell| (cell + 1) as f64).unwrap();
        assert!((equal[0] + equal[1] - 1.0).abs() < 1e-6, "{equal:?}");
        assert!((equal[1] - equal[0] - 2.0).abs() < 1e-5, "{equal:?}");
    }

    #[test]
    fn moments_that_overflow_are_an_error() {
        let error = global_factors(|k, cell| 1e160 * (cell + k) as f64).unwrap_err();
        assert!(error.to_string().contains("too large or too small"), "{error}");
    }
}
