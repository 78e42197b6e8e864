//! How each cell's slopes respond to the errors of each period.
//!
//! With `Ω = M_C X (X'M_C X)⁻¹`, the paper's scores are `diag(y − Xb) Ω`. The joint fit's are
//!
//! ```text
//! S = diag(ẽ) Ω / √κ + feedback,      ẽₜ = eₜ / √(κ (1 − hₜ))
//! ```
//!
//! Here `e` are the residuals with the factors out, `hₜ` is period t's leverage in the cell's regression, and `κ`
//! is the product, over the three layers, of one less the cell's leverage on that layer's factors.

use panel_core::numeric::{parallel, sum_of_squares};
use panel_core::{Matrix, Result};

use super::cell::{Defactored, Whitened, scale_rows};
use super::feedback::Feedback;
use crate::joint::Solution;
use crate::joint::weights::{LEAST_RESIDUAL_SHARE, residual_shares};
use crate::model::Cube;

/// One cell's scores, with measures of how far they can be trusted.
pub(crate) struct CellScores {
    /// Periods × K. The error in a slope is the sum of its column.
    pub(super) scores: Matrix,
    /// The smallest share of a regressor's variation that the other regressors and the factors leave.
    pub(crate) unexplained_share: f64,
    /// `1 − κ`: the share of the cell's errors that goes into the estimates of its factors.
    pub(crate) leverage: f64,
    /// The most by which the estimation of the factors multiplies a slope's variance.
    pub(crate) inflation: f64,
}

/// The scores of section 2.3. They leave the factors in the residuals, which makes up for the drift of the
/// published iteration.
pub(crate) fn published_scores(cube: &Cube<'_>, solution: &Solution) -> Result<Vec<CellScores>> {
    let ridges = solution.penalty.ridges(&cube.weighted(&solution.regressions.loadings));
    let kappas = kappas(cube, solution);
    let cells = parallel::map(cube.cells.len(), 60 * cube.periods, |cell| {
        let whitened = Whitened::new(cube, solution, &ridges, cell)?;
        let residuals = solution.regressions.composite_residuals.col(cell).to_vec();
        let defactored = Defactored::new(cube, cell, &whitened, residuals);
        let weights = defactored.slope_weights();
        Ok(CellScores {
            unexplained_share: unexplained_share(cube, cell, &weights),
            scores: scale_rows(weights, &defactored.residuals),
            leverage: 1.0 - kappas[cell],
            inflation: 1.0,
        })
    });
    cells.into_iter().collect()
}

/// The scores of the joint fit, which has these `residuals`. They allow for the estimated factors.
pub(crate) fn joint_scores(
    cube: &Cube<'_>,
    solution: &Solution,
    residuals: &Matrix,
) -> Result<Vec<CellScores>> {
    let ridges = solution.penalty.ridges(&cube.weighted(&solution.regressions.loadings));
    let kappas = kappas(cube, solution);
    let cells = parallel::map(cube.cells.len(), 60 * cube.periods, |cell| {
        let whitened = Whitened::new(cube, solution, &ridges, cell)?;
        let corrected = corrected_for_leverage(cube, residuals.col(cell), &whitened, kappas[cell]);
        Ok(Defactored::new(cube, cell, &whitened, corrected))
    });
    let cells: Vec<Defactored> = cells.into_iter().collect::<Result<_>>()?;
    let feedback = Feedback::new(cube, solution, &ridges, &cells)?;

    Ok(parallel::map(cube.cells.len(), 10 * cube.periods, |cell| {
        let weights = cells[cell].slope_weights();
        // The factors take the same share of what is known about the slopes as of the residuals.
        let direct =
            scale_rows(weights.clone(), &cells[cell].residuals).scaled(kappas[cell].sqrt().recip());
        let mut scores = feedback.with_factor_errors(direct.clone(), cube, cell, &weights);
        let variance_ratio = |k| sum_of_squares(scores.col(k)) / sum_of_squares(direct.col(k));
        let inflation = (0..cube.regressors).map(variance_ratio).fold(1.0, f64::max);
        feedback.add_confounding(&mut scores, cube, solution, cell);
        CellScores {
            scores,
            unexplained_share: unexplained_share(cube, cell, &weights),
            leverage: 1.0 - kappas[cell],
            inflation,
        }
    }))
}

/// Each cell's `κ`.
fn kappas(cube: &Cube<'_>, solution: &Solution) -> Vec<f64> {
    residual_shares(cube, solution).iter().map(|shares| shares.iter().product()).collect()
}

/// `ẽ`. A cell's intercept adds `1/T` to each leverage.
fn corrected_for_leverage(
    cube: &Cube<'_>,
    residuals: &[f64],
    whitened: &Whitened,
    kappa: f64,
) -> Vec<f64> {
    let of_intercept = f64::from(cube.effects.has_unit()) / cube.periods as f64;
    let mut shares = vec![1.0 - of_intercept; cube.periods];
    for column in whitened.basis.columns() {
        for (share, value) in shares.iter_mut().zip(column) {
            *share -= value * value;
        }
    }
    let corrected = |(residual, share): (&f64, f64)| {
        residual / (kappa * share.max(LEAST_RESIDUAL_SHARE)).sqrt()
    };
    residuals.iter().zip(shares).map(corrected).collect()
}

/// The least `1 − R²` of a regressor on the others and the factors, which is `1 / (|Ωₖ|² |xₖ|²)`.
fn unexplained_share(cube: &Cube<'_>, cell: usize, slope_weights: &Matrix) -> f64 {
    let regressors = slope_weights.columns().zip(&cube.cells[cell].regressor_squares);
    regressors
        .map(|(weights, squares)| 1.0 / (sum_of_squares(weights) * squares))
        .fold(1.0, f64::min)
}
