//! How an estimate that draws on many cells responds to every error, when all the factors are estimated too.
//!
//! With the factors known, let the estimate's error be `Σ_c Ω_c'e_c`. Least squares passes errors on to the
//! factors, and the factors pass them back to the slopes of all their cells. To first order the weights become
//!
//! ```text
//! Z_c = Ω_c − w_c (I − H_c) V_c γ_c,      where  A(V) = Σ_c Ω_c γ_c'
//! ```
//!
//! and `A` has the normal equations of all the factors ([`System`]) with `M_c = I − H_c`. That treats the estimated
//! factors as all signal. The sum of squares is flatter, since a change in a factor and one in its loadings together fit
//! the residuals: `−2 Σ_c e_c'V_c δγ_c`. With weak factors that doubles a standard error, so `A` has that term too.

use panel_core::numeric::{add_scaled, dot, parallel, sum_of_squares};
use panel_core::{Matrix, Result};

use super::cell::Hat;
use crate::joint::weights::residual_shares;
use crate::joint::{Accuracy, Solution, System};
use crate::model::{Cube, project_off};

/// The equations count as solved when the next step would change about this share of the variance.
const TOLERANCE: f64 = 1e-6;
const MOST_STEPS: usize = 300;
/// The weights of the residuals' term that are tried in turn. In full it would make the sum of squares flat
/// around a spare factor, and the variance without bound.
const RESIDUAL_WEIGHTS: [f64; 3] = [0.9, 0.6, 0.3];
/// A weight that multiplies a variance by more than this has come too near to that.
const MOST_GROWTH: f64 = 9.0;

/// A fit, in the form that gives its errors to first order.
pub(super) struct Linearised<'a> {
    pub(super) cube: &'a Cube<'a>,
    pub(super) solution: &'a Solution,
    pub(super) residuals: &'a Matrix,
    /// Each block's penalty on its loadings.
    pub(super) ridges: Vec<Matrix>,
    /// By block, weighted, and with the time effects among the global factors.
    pub(super) loadings: Vec<Matrix>,
    pub(super) hats: Vec<Hat<'a>>,
    /// Each cell's `κ`: the product, over the three layers, of one less its leverage on that layer's factors.
    pub(super) kappas: Vec<f64>,
}

impl<'a> Linearised<'a> {
    pub(super) fn new(
        cube: &'a Cube<'a>,
        solution: &'a Solution,
        residuals: &'a Matrix,
    ) -> Result<Self> {
        let ridges = solution.penalty.ridges(&cube.weighted(&solution.regressions.loadings));
        let hats = parallel::map(cube.cells.len(), 60 * cube.periods, |cell| {
            Hat::new(cube, solution, &ridges, cell)
        });
        let shares = residual_shares(cube, solution);
        Ok(Self {
            cube,
            solution,
            residuals,
            loadings: solution.weighted_loadings_with_time(cube),
            hats: hats.into_iter().collect::<Result<_>>()?,
            kappas: shares.iter().map(|shares| shares.iter().product()).collect(),
            ridges,
        })
    }

    /// `Z`, periods × cells, for each of several estimates. `direct` writes a cell's `Ω` for one of them, and returns
    /// the coefficients of `Ω` on the cell's factors. Cells with no weight in the fit must have none there.
    ///
    /// Also gives `Σ Ω γ'` times `V`, for each pair of estimates: what the factors add to their covariance. `is_sound`
    /// says if that can be used.
    pub(super) fn weights(
        &self,
        estimates: usize,
        direct: impl Fn(usize, usize, &mut [f64]) -> Vec<f64> + Sync,
        is_sound: impl Fn(&Matrix) -> bool,
    ) -> (Vec<Matrix>, Matrix) {
        let (cube, factors) = (self.cube, &self.solution.factors);
        let ridges = self.solution.penalty.ridges(&self.loadings);
        let system = System::new(cube, &self.loadings, &ridges, cube.periods, cube.has_gaps);
        // A factor does not move in the directions that its normalisation settles.
        let settled = cube.map_blocks(1, |block| {
            factors.held_by_others(cube, block).beside(&factors.blocks[block])
        });
        let mut equations = Equations { fit: self, system, settled, residual_weight: 0.0 };

        let mut solve_at = |residual_weight: f64| {
            equations.residual_weight = residual_weight;
            let solved = Vec::from_iter(
                (0..estimates)
                    .map_while(|k| equations.solve(|cell, series| direct(k, cell, series))),
            );
            let added = Matrix::from_fn(solved.len(), solved.len(), |j, k| {
                dot(solved[j].right_side.as_slice(), solved[k].moves.as_slice())
            });
            (solved, added)
        };
        let (mut solved, mut added) = solve_at(0.0);
        let variance = |solved: &Solved| sum_of_squares(solved.weights.as_slice());
        for residual_weight in RESIDUAL_WEIGHTS {
            let (flatter, more) = solve_at(residual_weight);
            let is_bounded = flatter
                .iter()
                .zip(&solved)
                .all(|(with, without)| variance(with) <= MOST_GROWTH * variance(without));
            if flatter.len() == estimates && is_bounded && is_sound(&more) {
                (solved, added) = (flatter, more);
                break;
            }
        }
        (solved.into_iter().map(|solved| solved.weights).collect(), added)
    }
}

struct Equations<'a> {
    fit: &'a Linearised<'a>,
    system: System<'a>,
    /// By block: an orthonormal basis of the directions in which its factors do not move.
    settled: Vec<Matrix>,
    residual_weight: f64,
}

struct Solved {
    right_side: Matrix,
    /// `V`.
    moves: Matrix,
    /// `Z`.
    weights: Matrix,
}

impl Equations<'_> {
    /// `None` if the residuals' term leaves no minimum.
    fn solve(&self, direct: impl Fn(usize, &mut [f64]) -> Vec<f64> + Sync) -> Option<Solved> {
        let cube = self.fit.cube;
        let right_side = self.system.sum(|total, cell, series| {
            if cube.root_weights[cell] > 0.0 {
                let (coefficients, scale) = (direct(cell, series), cube.root_weights[cell].recip());
                for value in &mut *series {
                    *value *= scale;
                }
                self.add(
                    total,
                    cell,
                    series,
                    coefficients.iter().map(|coefficient| -scale * coefficient),
                );
            }
        });
        let mut weights = Matrix::zeros(cube.periods, cube.cells.len());
        parallel::for_each_column(&mut weights, 20 * cube.periods, |cell, series| {
            direct(cell, series);
        });

        let absolute = TOLERANCE * sum_of_squares(weights.as_slice());
        let accuracy = Accuracy { absolute, relative: 0.0, steps: MOST_STEPS };
        let of_cells = |moves: &Matrix| {
            self.system.sum(|total, cell, series| {
                let coefficients = self.unexplained(moves, cell, series);
                self.add(total, cell, series, coefficients.into_iter());
            })
        };
        let moves = match self.system.solve(
            right_side.clone(),
            of_cells,
            |moves| self.restrict(moves),
            accuracy,
        ) {
            Err(_) if self.residual_weight > 0.0 => return None,
            Ok(moves) | Err(moves) => moves,
        };
        parallel::for_each_column(&mut weights, 30 * cube.periods, |cell, weights| {
            let mut series = vec![0.0; cube.periods];
            self.unexplained(&moves, cell, &mut series);
            add_scaled(weights, -cube.root_weights[cell], &series);
        });
        Some(Solved { right_side, moves, weights })
    }

    /// The columns of a cell's factors. The time effects have no loadings that could move.
    fn columns_of(&self, cell: usize) -> impl Iterator<Item = usize> {
        let blocks = self.fit.cube.hierarchy.blocks_of(cell).into_iter();
        blocks.flat_map(|block| {
            self.system.columns(block).take(self.fit.solution.factors.blocks[block].cols())
        })
    }

    /// Writes what is left of `V_c γ_c` once the cell's slopes and loadings have made up for the `moves`, and returns
    /// minus their changes.
    fn unexplained(&self, moves: &Matrix, cell: usize, series: &mut [f64]) -> Vec<f64> {
        let scale = self.residual_weight * self.fit.cube.root_weights[cell];
        let on_residuals = |k| scale * dot(moves.col(k), self.fit.residuals.col(cell));
        self.system.component(moves, cell, series);
        self.fit.hats[cell]
            .regress(series, &Vec::from_iter(self.columns_of(cell).map(on_residuals)))
    }

    /// Adds `z γ' + e c'` to a sum over cells, for the `coefficients` c.
    fn add(
        &self,
        total: &mut Matrix,
        cell: usize,
        series: &[f64],
        coefficients: impl Iterator<Item = f64>,
    ) {
        self.system.add_product(total, cell, series);
        let scale = self.residual_weight * self.fit.cube.root_weights[cell];
        for (k, coefficient) in self.columns_of(cell).zip(coefficients) {
            add_scaled(total.col_mut(k), scale * coefficient, self.fit.residuals.col(cell));
        }
    }

    fn restrict(&self, moves: &mut Matrix) {
        for (block, settled) in self.settled.iter().enumerate() {
            for k in self.system.columns(block) {
                for &period in &self.fit.cube.block_gaps[block] {
                    moves[(period, k)] = 0.0;
                }
                project_off(settled, moves.col_mut(k));
            }
        }
    }
}
