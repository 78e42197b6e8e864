//! The bias of the mean slopes where gaps leave the cells short, by a jackknife over the periods.
//!
//! The loadings are then as noisy as the local factors. The product of the two errors stays in the residuals, and the regressors
//! load on it. That bias is inversely proportional to a cell's degrees of freedom `d`. So if leaving out some periods lowers those
//! to `d₋` and moves the slopes by `Δ`, it is `Δ d₋ / (d − d₋)`, as in Quenouille (1956).

use std::ops::Range;

use panel_core::numeric::{add_scaled, parallel};
use panel_core::{Error, Matrix, Result};

use crate::joint::Solution;
use crate::model::Cube;
use crate::start::Start;

/// The length from which the cells' own slopes are advised.
const LONG_ENOUGH: usize = 20;
/// Halves would leave too few cells with any degrees of freedom, and each further part costs a fit.
const PARTS: usize = 5;

/// Whether the fit has local factors, gaps and short cells, and periods enough for the parts.
pub(crate) fn has_short_cells(cube: &Cube<'_>, solution: &Solution) -> bool {
    let has_local =
        cube.hierarchy.local_blocks().any(|block| solution.factors.blocks[block].cols() > 0);
    has_local && cube.has_gaps && cube.usual_periods < LONG_ENOUGH && cube.periods >= 2 * PARTS
}

/// `refit` gives the start and the fit without some periods. There is no estimate if one of those fits fails.
pub(crate) fn bias_of_short_cells(
    cube: &Cube<'_>,
    whole: &Solution,
    refit: impl Fn(Range<usize>) -> Result<(Start, Solution)> + Sync,
) -> Result<Option<Vec<f64>>> {
    let parts = (0..PARTS).map(|k| k * cube.periods / PARTS..(k + 1) * cube.periods / PARTS);
    let (mut changes, mut periods_lost) = (vec![0.0; cube.regressors], 0.0);
    for fit in parallel::map_tasks(parts.collect(), refit) {
        let (start, solution) = match fit {
            Ok(fit) => fit,
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Err(_) => return Ok(None),
        };
        let part = start.cube();
        for cell in 0..cube.cells.len() {
            let has_slopes = cube.is_pooled || part.cells[cell].ols.dependent.is_none();
            if !has_slopes || solution.regressions.is_short(&part, cell) {
                continue;
            }
            // The sum of Δ d₋ over the cells and parts is divided by that of d − d₋.
            let left = solution.regressions.periods_left(&part, cell) as f64;
            add_scaled(&mut changes, left, &solution.regressions.slopes(&part, cell));
            add_scaled(&mut changes, -left, &whole.regressions.slopes(cube, cell));
            periods_lost += whole.regressions.periods_left(cube, cell) as f64 - left;
        }
    }
    let bias = Vec::from_iter(changes.iter().map(|change| change / periods_lost));
    Ok(bias.iter().all(|bias| bias.is_finite()).then_some(bias))
}

/// The correction is about as uncertain as it is large, so its square is added to the slopes' covariance.
pub(super) fn widened(covariance: Matrix, bias: Option<&[f64]>) -> Matrix {
    let Some(bias) = bias.map(Matrix::column_vector) else { return covariance };
    covariance + &bias.mul_t(&bias)
}
