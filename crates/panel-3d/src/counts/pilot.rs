//! First guesses at the factors.

use panel_core::numeric::{scale, sum_of_squares};
use panel_core::{Matrix, Result};
use panel_factors::Spectrum;

use super::limits::Limits;
use crate::joint::{self, Solution, weights};
use crate::model::{Cube, Factors, GLOBAL, project_off};

pub(super) const STEPS_IN_A_ROUND: usize = 3;

/// A rough fit with too few factors to take up persistent errors: one in each block. A row's or column's starts as
/// what its residuals and its regressors have most in common. It also sets the cube's weights.
pub(crate) fn pilot(cube: &mut Cube<'_>, limits: &Limits, weights_cells: bool) -> Result<Solution> {
    let no_factors = without_factors(cube, weights_cells);
    let count = if limits.search[GLOBAL].is_some() {
        limits.most[GLOBAL].min(1)
    } else {
        limits.most[GLOBAL]
    };
    let solution = Solution::new(cube, global_components(cube, no_factors, count));
    let residuals = weighted(solution.residuals(cube), cube);
    let global = &solution.factors.blocks[GLOBAL];
    let blocks = cube.map_blocks(200, |block| {
        if block == GLOBAL {
            return global.clone();
        }
        let members = cube.hierarchy.members(block);
        let mut series =
            Matrix::from_columns(cube.periods, members.iter().map(|&cell| residuals.col(cell)));
        let length = (sum_of_squares(series.as_slice()) / members.len() as f64).sqrt();
        for &cell in members {
            for direction in cube.cells[cell].ols.basis.clone().scaled(length).columns_mut() {
                project_off(global, direction);
                project_off(cube.shared_regressors[block], direction);
                series.push_column(direction);
            }
        }
        Spectrum::leading(&series, limits.most[block].min(1), &Matrix::default())
    });
    joint::take_steps(cube, Factors { blocks, ..solution.factors.clone() }, STEPS_IN_A_ROUND)
}

/// The fit with no factors, which gives the cube its first weights.
pub(super) fn without_factors(cube: &mut Cube<'_>, weights_cells: bool) -> Solution {
    cube.root_weights.fill(1.0);
    let solution = Solution::new(cube, Factors::none(cube));
    let variances = weights::variances(cube, &solution);
    cube.root_weights = weights::root_weights(cube, &solution, weights_cells.then_some(&variances));
    solution
}

/// Global factors only: the principal components of the weighted residuals of a fit with none.
pub(super) fn global_components(cube: &Cube<'_>, no_factors: Solution, count: usize) -> Factors {
    let residuals = weighted(no_factors.regressions.composite_residuals, cube);
    let mut factors = no_factors.factors;
    factors.blocks[GLOBAL] = Spectrum::leading(&residuals, count, &Matrix::default());
    factors
}

/// Each cell's residuals times its root weight, in place.
fn weighted(mut residuals: Matrix, cube: &Cube<'_>) -> Matrix {
    for (series, &root) in residuals.columns_mut().zip(&cube.root_weights) {
        scale(series, root);
    }
    residuals
}
