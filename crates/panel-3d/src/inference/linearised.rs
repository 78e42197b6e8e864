//! How an estimate that draws on many cells responds to every error, when all the factors are estimated too.
//!
//! With the factors known, let the estimate's error be `Σ_c Ω_c'e_c`. Least squares passes errors on to the
//! factors, and the factors pass them back to the slopes of all their cells. To first order the weights become
//!
//! ```text
//! Z_c = Ω_c − w_c (I − H_c) V_c γ_c,      where  A(V) = Σ_c Ω_c γ_c'
//! ```
//!
//! and `A` has the normal equations of all the factors ([`System`]) with `M_c = I − H_c`.

use panel_core::numeric::{add_scaled, parallel, sum_of_squares};
use panel_core::{Matrix, Result};

use super::cell::Hat;
use crate::joint::weights::residual_shares;
use crate::joint::{Accuracy, Solution, System};
use crate::model::{Cube, GLOBAL, project_off};

/// The equations count as solved when the next step would change about this share of the variance.
const TOLERANCE: f64 = 1e-6;
const MOST_STEPS: usize = 300;

/// A fit, in the form that gives its errors to first order.
pub(super) struct Linearised<'a> {
    pub(super) cube: &'a Cube<'a>,
    pub(super) solution: &'a Solution,
    /// Each block's penalty on its loadings.
    pub(super) ridges: Vec<Matrix>,
    /// By block, weighted, and with the time effects among the global factors.
    pub(super) loadings: Vec<Matrix>,
    pub(super) hats: Vec<Hat<'a>>,
    /// Each cell's `κ`: the product, over the three layers, of one less its leverage on that layer's factors.
    pub(super) kappas: Vec<f64>,
}

impl<'a> Linearised<'a> {
    pub(super) fn new(cube: &'a Cube<'a>, solution: &'a Solution) -> Result<Self> {
        let ridges = solution.penalty.ridges(&cube.weighted(&solution.regressions.loadings));
        let hats = parallel::map(cube.cells.len(), 60 * cube.periods, |cell| {
            Hat::new(cube, solution, &ridges, cell)
        });
        let shares = residual_shares(cube, solution);
        Ok(Self {
            cube,
            solution,
            loadings: solution.weighted_loadings_with_time(cube),
            hats: hats.into_iter().collect::<Result<_>>()?,
            kappas: shares.iter().map(|shares| shares.iter().product()).collect(),
            ridges,
        })
    }

    /// Turns the weights `Ω` (periods × cells) into `Z`. Cells with no weight in the fit must have none here.
    pub(super) fn allow_for_factors(&self, weights: &mut Matrix) {
        let (cube, factors) = (self.cube, &self.solution.factors);
        let ridges = self.solution.penalty.ridges(&self.loadings);
        let system = System::new(cube, &self.loadings, &ridges, cube.periods, cube.has_gaps);
        let right_side = system.products(|cell, series| {
            series.fill(0.0);
            if cube.root_weights[cell] > 0.0 {
                add_scaled(series, cube.root_weights[cell].recip(), weights.col(cell));
            }
        });

        // A factor does not move in the directions that its normalisation settles.
        let settled = cube.map_blocks(1, |block| {
            factors.held_by_others(cube, block).beside(&factors.blocks[block])
        });
        let restrict = |moves: &mut Matrix| {
            for block in GLOBAL..settled.len() {
                for k in system.columns(block) {
                    for &period in &cube.block_gaps[block] {
                        moves[(period, k)] = 0.0;
                    }
                    project_off(&settled[block], moves.col_mut(k));
                }
            }
        };
        let absolute = TOLERANCE * sum_of_squares(weights.as_slice());
        let accuracy = Accuracy { absolute, relative: 0.0, steps: MOST_STEPS };
        let unexplained = |cell: usize, series: &mut [f64]| self.hats[cell].remove_from(series);
        let moves = system.solve(right_side, &unexplained, restrict, accuracy);

        parallel::for_each_column(weights, 30 * cube.periods, |cell, weights| {
            let mut series = vec![0.0; cube.periods];
            system.component(&moves, cell, &mut series);
            unexplained(cell, &mut series);
            add_scaled(weights, -cube.root_weights[cell], &series);
        });
    }
}
