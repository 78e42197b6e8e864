//! How the cells' slopes, and their overall mean, respond to the errors of each period.
//!
//! With `Ω = M_C X (X'M_C X)⁻¹`, the paper's scores are `diag(y − Xb) Ω`. The joint fit's are
//!
//! ```text
//! S = diag(ẽ) Ω / κ + feedback,      ẽₜ = eₜ / √(1 − hₜ)
//! ```
//!
//! Here `e` are the residuals with the factors out, `hₜ` is period t's leverage in the cell's regression, and `κ`
//! is the product, over the three layers, of one less the cell's leverage on that layer's factors.

use panel_core::inference::UnitSlopes;
use panel_core::numeric::{add_scaled, parallel, sum_of_squares};
use panel_core::{Matrix, Result};

use super::bootstrap::WildBootstrap;
use super::cell::{Defactored, scale_rows};
use super::feedback::Feedback;
use super::linearised::Linearised;
use crate::joint::Solution;
use crate::model::Cube;

/// One cell's scores, with measures of how far they can be trusted.
pub(crate) struct CellScores {
    /// Periods × K. The error in a slope is the sum of its column.
    pub(super) scores: Matrix,
    /// By slope: what the scores were multiplied by, for the kernel's bias.
    calibration: Vec<f64>,
    /// By slope: the degrees of freedom of the kernel estimate. The published method has none.
    pub(super) degrees_of_freedom: Vec<f64>,
    /// The smallest share of a regressor's variation that the other regressors and the factors leave.
    pub(crate) unexplained_share: f64,
    /// `1 − κ`: the share of the cell's errors that goes into the estimates of its factors.
    pub(crate) leverage: f64,
    /// The most by which the estimation of the factors multiplies a slope's variance.
    pub(crate) inflation: f64,
}

/// The scores of every cell, and what those of the overall mean need.
pub(crate) struct Scores<'a> {
    pub(super) cells: Vec<CellScores>,
    /// The published method has none.
    joint: Option<JointParts<'a>>,
}

struct JointParts<'a> {
    fit: Linearised<'a>,
    defactored: Vec<Defactored>,
    feedback: Feedback,
}

impl<'a> Scores<'a> {
    /// The scores of section 2.3. They leave the factors in the residuals, which makes up for the drift of the
    /// published iteration.
    pub(crate) fn published(
        cube: &'a Cube<'a>,
        solution: &'a Solution,
        residuals: &'a Matrix,
    ) -> Result<Self> {
        let fit = Linearised::new(cube, solution, residuals)?;
        let cells = parallel::map(cube.cells.len(), 20 * cube.periods, |cell| {
            let weights = fit.hats[cell].defactored().slope_weights();
            CellScores {
                unexplained_share: unexplained_share(cube, cell, &weights),
                scores: scale_rows(weights, solution.regressions.composite_residuals.col(cell)),
                leverage: 1.0 - fit.kappas[cell],
                inflation: 1.0,
                calibration: Vec::new(),
                degrees_of_freedom: Vec::new(),
            }
        });
        Ok(Self { cells, joint: None })
    }

    /// The scores of the joint fit, which has these `residuals`. They allow for the estimated factors.
    pub(crate) fn joint(
        cube: &'a Cube<'a>,
        solution: &'a Solution,
        residuals: &'a Matrix,
        bootstrap: &WildBootstrap,
    ) -> Result<Self> {
        let fit = Linearised::new(cube, solution, residuals)?;
        let defactored =
            parallel::map(cube.cells.len(), 20 * cube.periods, |cell| fit.hats[cell].defactored());
        let feedback = Feedback::new(&fit, &defactored, residuals, &bootstrap.kernel);

        let cells = parallel::map(cube.cells.len(), 200 * cube.periods, |cell| {
            let weights = defactored[cell].slope_weights();
            // The factors take the same share of what is known about the slopes as of the residuals.
            let corrected = fit.hats[cell].corrected(residuals.col(cell));
            let direct = scale_rows(weights.clone(), &corrected).scaled(fit.kappas[cell].recip());
            let mut scores = feedback.with_factor_errors(direct.clone(), &fit, cell, &weights);
            let variance_ratio = |k| sum_of_squares(scores.col(k)) / sum_of_squares(direct.col(k));
            let inflation = (0..cube.regressors).map(variance_ratio).fold(1.0, f64::max);
            let mut calibration = fit.hats[cell].calibration(&weights, &bootstrap.kernel);
            for (scores, factor) in scores.columns_mut().zip(&mut calibration) {
                *factor = factor.sqrt();
                for score in scores {
                    *score *= *factor;
                }
            }
            feedback.add_confounding(&mut scores, &fit, cell);
            CellScores {
                calibration,
                degrees_of_freedom: weights
                    .columns()
                    .map(|weights| bootstrap.degrees_of_freedom_of(weights))
                    .collect(),
                scores,
                unexplained_share: unexplained_share(cube, cell, &weights),
                leverage: 1.0 - fit.kappas[cell],
                inflation,
            }
        });
        Ok(Self { cells, joint: Some(JointParts { fit, defactored, feedback }) })
    }

    pub(crate) fn into_cells(self) -> Vec<CellScores> {
        self.cells
    }

    /// The scores of the mean of all the `slopes` in the joint fit. A cell's scores allow only for its own blocks,
    /// one at a time, and in a mean what that leaves out adds up.
    pub(super) fn of_overall_mean(&self, slopes: &UnitSlopes) -> Option<Matrix> {
        let JointParts { fit, defactored, feedback } = self.joint.as_ref()?;
        let (periods, regressors) = (fit.cube.periods, fit.cube.regressors);
        let mut scores = Matrix::zeros(periods, regressors);
        for (k, scores) in scores.columns_mut().enumerate() {
            let total: f64 = slopes.of_term(k).map(|(cell, _)| slopes.weight(cell)).sum();
            let share = |cell| slopes.weight(cell) / total;
            for (cell, _) in slopes.of_term(k) {
                if feedback.has_confounding(fit, cell) {
                    let mut confounding = Matrix::zeros(periods, regressors);
                    feedback.add_confounding(&mut confounding, fit, cell);
                    add_scaled(scores, share(cell), confounding.col(k));
                }
            }
            let (weights, _) = fit.weights(
                1,
                |_, cell, series| {
                    series.fill(0.0);
                    if slopes.units()[cell]
                        .as_ref()
                        .is_ok_and(|estimate| estimate.slope(k).is_some())
                    {
                        add_scaled(series, share(cell), &defactored[cell].weights_of(k));
                    }
                    fit.hats[cell].regress(&mut series.to_vec(), &[])
                },
                |_| true,
            );
            for (cell, weights) in weights[0].columns().enumerate() {
                let corrected = fit.hats[cell].corrected(fit.residuals.col(cell));
                let calibration = self.cells[cell].calibration[k];
                for ((score, weight), residual) in scores.iter_mut().zip(weights).zip(corrected) {
                    *score += calibration * weight * residual;
                }
            }
        }
        Some(scores)
    }
}

/// The least `1 − R²` of a regressor on the others and the factors, which is `1 / (|Ωₖ|² |xₖ|²)`.
fn unexplained_share(cube: &Cube<'_>, cell: usize, slope_weights: &Matrix) -> f64 {
    let regressors = slope_weights.columns().zip(&cube.cells[cell].regressor_squares);
    regressors
        .map(|(weights, squares)| 1.0 / (sum_of_squares(weights) * squares))
        .fold(1.0, f64::min)
}
