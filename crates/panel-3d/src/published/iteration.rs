//! The iteration of appendix B.1, part 2, for given numbers of factors.
//!
//! With `uᵢⱼ = yᵢⱼ − Xᵢⱼbᵢⱼ`, each step takes leading eigenvectors, as under (2.13), and then the slopes of (2.14):
//!
//! ```text
//! C of Σᵢⱼ uᵢⱼuᵢⱼ'      C°ᵢ of M_C (Σⱼ uᵢⱼuᵢⱼ') M_C      C•ⱼ of M_C (Σᵢ uᵢⱼuᵢⱼ') M_C
//! ```

use panel_core::numeric::{Stream, add_scaled, sum_of_squares};
use panel_core::{Convergence, Matrix, interrupt};
use panel_factors::{Scaling, Spectrum};

use crate::joint::{Solution, Stop};
use crate::model::{Cube, Factors, GLOBAL, project_off};

/// The paper states neither number. These reproduce its tables, and a longer run drifts from the truth.
pub(crate) const DEFAULT_STOP: Stop = Stop { tolerance: 0.01, iterations: 25 };

pub(crate) struct Iteration {
    pub(crate) stop: Stop,
    pub(crate) scaling: Scaling,
}

impl Iteration {
    /// The fit from a random start, with `counts` factors in each block.
    pub(crate) fn fit(&self, cube: &Cube<'_>, counts: &[usize], stream: &mut Stream) -> Solution {
        let mut current = Solution::new(cube, random_start(cube, counts, stream));
        let mut objectives = current.objectives.clone();
        let mut converged = false;
        while !converged && objectives.len() <= self.stop.iterations && !interrupt::is_requested() {
            let next = Solution::new(cube, next_factors(cube, &current));
            converged = self.change(cube, &current, &next) < self.stop.tolerance;
            objectives.push(next.objective());
            current = next;
        }
        let convergence = Convergence::new(converged, objectives.len() - 1);
        Solution { convergence, objectives, ..current }
    }

    /// The root mean square over cells of the change in the slopes. The unit-free form first multiplies
    /// each by the deviation of its regressor over that of `u`, which is about 1 in the paper's design.
    fn change(&self, cube: &Cube<'_>, from: &Solution, to: &Solution) -> f64 {
        let variance_ratios = match self.scaling {
            Scaling::Published => vec![1.0; cube.regressors],
            _ => variance_ratios(cube, &to.regressions.composite_residuals),
        };
        let moves = to.regressions.coordinates.clone() - &from.regressions.coordinates;
        let squared_change = |cell: usize| -> f64 {
            let changes = cube.cells[cell].ols.to_slopes.mul_vec(moves.col(cell));
            changes
                .iter()
                .zip(&variance_ratios)
                .map(|(change, ratio)| ratio * change * change)
                .sum()
        };
        let total: f64 = (0..cube.cells.len()).map(squared_change).sum();
        (total / cube.cells.len() as f64).sqrt()
    }
}

/// Factors of standard normals.
fn random_start(cube: &Cube<'_>, counts: &[usize], stream: &mut Stream) -> Factors {
    let draw = |&count: &usize| Matrix::from_fn(cube.periods, count, |_, _| stream.normal());
    Factors { blocks: counts.iter().map(draw).collect(), ..Factors::none(cube) }
}

/// The principal components of the current `u`. The current factors only speed the eigenproblems up.
fn next_factors(cube: &Cube<'_>, current: &Solution) -> Factors {
    let (residuals, time_effects) = residuals_and_time_effects(cube, current);
    let previous = &current.factors.blocks;
    let global = Spectrum::leading(&residuals, previous[GLOBAL].cols(), &previous[GLOBAL]);
    let blocks = cube.map_blocks(100, |block| {
        if block == GLOBAL {
            return global.clone();
        }
        let local = local_residuals(cube, &residuals, &global, block);
        Spectrum::leading(&local, previous[block].cols(), &previous[block])
    });
    Factors { blocks, time_effects }
}

/// Each regressor's sum of squares over that of the residuals.
fn variance_ratios(cube: &Cube<'_>, residuals: &Matrix) -> Vec<f64> {
    let residual_squares = sum_of_squares(residuals.as_slice()) + f64::MIN_POSITIVE;
    let mut ratios = vec![0.0; cube.regressors];
    for cell in &cube.cells {
        add_scaled(&mut ratios, 1.0 / residual_squares, &cell.regressor_squares);
    }
    ratios
}

/// `u`, less its period means if the model has time effects, and those effects.
pub(super) fn residuals_and_time_effects(
    cube: &Cube<'_>,
    solution: &Solution,
) -> (Matrix, Vec<f64>) {
    let mut residuals = solution.regressions.composite_residuals.clone();
    let mut time_effects = solution.factors.time_effects.clone();
    if cube.effects.has_time() {
        let means = residuals.mul_vec(&vec![1.0 / residuals.cols() as f64; residuals.cols()]);
        for series in residuals.columns_mut() {
            add_scaled(series, -1.0, &means);
        }
        add_scaled(&mut time_effects, 1.0, &means);
    }
    (residuals, time_effects)
}

/// `M_C u` for the cells of a row or a column. The other side's factors stay in.
pub(super) fn local_residuals(
    cube: &Cube<'_>,
    residuals: &Matrix,
    global: &Matrix,
    block: usize,
) -> Matrix {
    let members = cube.hierarchy.members(block).iter();
    let mut local = Matrix::from_columns(cube.periods, members.map(|&cell| residuals.col(cell)));
    for series in local.columns_mut() {
        project_off(global, series);
    }
    local
}
