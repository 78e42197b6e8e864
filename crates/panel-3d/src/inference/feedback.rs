//! The error that reaches the slopes through the estimated factors and time effects.
//!
//! It is small when the defactored regressors move apart from cell to cell, as the paper assumes.
//! But let a block's regressors have series `V` in common that are not among its factors. A factor can then
//! take up some of them while all the slopes move to make up for it, and only what sets the cells
//! apart pins the two down. So the normal equations of the block's factors are solved in the span of `V`.
//! With each member's loadings `g`, hat matrix `H` and residuals `ẽ` corrected for both kinds of leverage, and at weights of one:
//!
//! ```text
//! N = Σ gg' ⊗ V'(I − H)V        R = Σ g' ⊗ diag(ẽ)(I − H)V
//! ```
//!
//! A member whose slopes have the weights `Ω` then has `−R N⁻¹ (g ⊗ V'Ω)` added to its scores.

use panel_core::Matrix;
use panel_core::inference::LongRun;
use panel_core::numeric::{Cholesky, add_scaled, sum_of_squares};
use panel_factors::Spectrum;

use super::cell::{Defactored, scale_rows};
use super::linearised::Linearised;
use crate::joint::Solution;
use crate::model::{Cube, GLOBAL, project_off};

/// A series counts as common when its eigenvalue is this many times what chance gives.
const ABOVE_CHANCE: f64 = 1.3;
/// In a small block chance alone can give an eigenvalue of one, so one above this always counts.
const HIGHEST_THRESHOLD: f64 = 0.5;
/// The most common series in a block, for each regressor.
const SERIES_PER_REGRESSOR: usize = 4;

/// How a block's factors err in the span of its common series.
struct FactorErrors {
    /// `V`: periods × J, orthonormal.
    series: Matrix,
    /// `R N⁻¹`: periods × Jr, factor by factor.
    scores: Matrix,
}

pub(super) struct Feedback {
    /// By block, where it has common series.
    factor_errors: Vec<Option<FactorErrors>>,
    /// By block: the weights that give a series's coefficients on the shared regressors.
    shared_weights: Vec<Option<Matrix>>,
    /// The scores of confounding sum to zero, so a kernel estimate from them is too small. This makes up for it.
    calibration: f64,
}

impl Feedback {
    pub(super) fn new(
        fit: &Linearised<'_>,
        cells: &[Defactored],
        residuals: &Matrix,
        kernel: &LongRun,
    ) -> Self {
        let blocks = 0..fit.cube.hierarchy.blocks();
        Self {
            factor_errors: fit
                .cube
                .map_blocks(100, |block| FactorErrors::of_block(fit, cells, residuals, block)),
            shared_weights: blocks
                .map(|block| shared_weights(fit.cube, fit.solution, block))
                .collect(),
            calibration: kernel.fixed_b(fit.cube.periods).0.sqrt(),
        }
    }

    /// A cell's scores with those of its factors' errors, given the weights `Ω` of its slopes.
    pub(super) fn with_factor_errors(
        &self,
        mut scores: Matrix,
        fit: &Linearised<'_>,
        cell: usize,
        slope_weights: &Matrix,
    ) -> Matrix {
        let cube = fit.cube;
        if cube.root_weights[cell] == 0.0 {
            return scores;
        }
        for (block, member) in cube.hierarchy.memberships(cell) {
            let Some(errors) = &self.factor_errors[block] else { continue };
            let loadings = Matrix::column_vector(fit.loadings[block].col(member))
                .scaled(1.0 / cube.root_weights[cell]);
            let response = kronecker(&loadings, &errors.series.t_mul(slope_weights));
            scores = scores - &(&errors.scores * &response);
        }
        scores
    }

    pub(super) fn has_confounding(&self, fit: &Linearised<'_>, cell: usize) -> bool {
        fit.cube.hierarchy.blocks_of(cell).iter().any(|&block| self.shared_weights[block].is_some())
    }

    /// A block's factors are made orthogonal to its shared regressors, whose slopes therefore take in any
    /// chance correlation between the two. This adds the scores of that correlation.
    pub(super) fn add_confounding(&self, scores: &mut Matrix, fit: &Linearised<'_>, cell: usize) {
        let Linearised { cube, solution, .. } = fit;
        for (block, member) in cube.hierarchy.memberships(cell) {
            let Some(weights) = &self.shared_weights[block] else { continue };
            let to_slopes = cube.cells[cell].ols.slopes_of(cube.shared_regressors[block]);
            let loadings = solution.regressions.loadings[block].col(member);
            let common_component = solution.factors.blocks[block].mul_vec(loadings);
            let confounding = scale_rows(weights.mul_t(&to_slopes), &common_component);
            add_scaled(scores.as_mut_slice(), self.calibration, confounding.as_slice());
        }
    }
}

impl FactorErrors {
    /// `None` if the block has no common series, or if `N` is singular. A factor's part in those series is
    /// then set by its normalisation and not estimated, as it is for a shared regressor.
    fn of_block(
        fit: &Linearised<'_>,
        cells: &[Defactored],
        residuals: &Matrix,
        block: usize,
    ) -> Option<Self> {
        let (cube, loadings) = (fit.cube, &fit.loadings[block]);
        let series = common_series(cube, cells, block, loadings)?;
        let size = series.cols() * loadings.rows();
        let mut moments = Matrix::zeros(size, size);
        let mut scores = Matrix::zeros(cube.periods, size);
        for (&cell, of_cell) in cube.hierarchy.members(block).iter().zip(loadings.columns()) {
            let mut unexplained = series.clone();
            for column in unexplained.columns_mut() {
                fit.hats[cell].regress(column, &[]);
            }
            moments = moments + &kronecker(&outer(of_cell), &series.t_mul(&unexplained));
            let products = scale_rows(unexplained, &fit.hats[cell].corrected(residuals.col(cell)));
            let scale = cube.root_weights[cell] / fit.kappas[cell].sqrt();
            let by_factor = scores.as_mut_slice().chunks_mut(products.as_slice().len());
            for (of_factor, loading) in by_factor.zip(of_cell) {
                add_scaled(of_factor, scale * loading, products.as_slice());
            }
        }
        if block != GLOBAL {
            let penalty = &fit.ridges[block] * &loadings.mul_t(loadings);
            moments = moments + &kronecker(&penalty, &Matrix::identity(series.cols()));
        }
        Some(Self { scores: &scores * &Cholesky::new(&moments).ok()?.inverse(), series })
    }
}

/// `V`: the leading eigenvectors of the mean projection on the members' defactored regressors, if any stand
/// out. A cell counts by its leverage on the block's factors, so there are none without factors or where
/// the loadings do not determine them.
fn common_series(
    cube: &Cube<'_>,
    cells: &[Defactored],
    block: usize,
    loadings: &Matrix,
) -> Option<Matrix> {
    let factors = loadings.rows();
    if factors == 0 {
        return None;
    }
    let whitened = Cholesky::new(&loadings.mul_t(loadings)).ok()?.whiten(loadings);
    let shares =
        Vec::from_iter(whitened.columns().map(|of_cell| sum_of_squares(of_cell) / factors as f64));
    let members = cube.hierarchy.members(block);
    let mut bases = Matrix::zeros(cube.periods * cube.regressors, members.len());
    for ((basis, &cell), share) in bases.columns_mut().zip(members).zip(&shares) {
        add_scaled(basis, share.sqrt(), cells[cell].basis.as_slice());
        for column in basis.chunks_mut(cube.periods) {
            project_off(cube.shared_regressors[block], column);
        }
    }
    let bases = bases.reshaped(cube.periods);

    let dimensions =
        cube.periods.saturating_sub(usize::from(cube.effects.has_unit()) + factors).max(1);
    let mean_eigenvalue = cube.regressors as f64 / dimensions as f64;
    let by_chance = (mean_eigenvalue.sqrt() + sum_of_squares(&shares).sqrt()).powi(2);
    let threshold = (ABOVE_CHANCE * by_chance).min(HIGHEST_THRESHOLD);
    let most = (SERIES_PER_REGRESSOR * cube.regressors).min(cube.periods / 2);
    let mut spectrum = Spectrum::new(&[&bases]);
    let mut count = 0;
    while count < most && spectrum.eigenvalues(count + 1)[count] > threshold {
        count += 1;
    }
    if count == 0 { None } else { Some(spectrum.eigenvectors(count)) }
}

/// `Z(Z'Z)⁻¹` for a block's shared regressors `Z`, less the global factors. `None` if it lacks shared
/// regressors or factors, or if the global factors leave nothing of a shared regressor.
fn shared_weights(cube: &Cube<'_>, solution: &Solution, block: usize) -> Option<Matrix> {
    if cube.shared_regressors[block].cols() == 0 || solution.factors.blocks[block].cols() == 0 {
        return None;
    }
    let mut shared = cube.shared_regressors[block].clone();
    if block != GLOBAL {
        for series in shared.columns_mut() {
            project_off(&solution.factors.blocks[GLOBAL], series);
        }
    }
    Some(&shared * &Cholesky::new(&shared.t_mul(&shared)).ok()?.inverse())
}

fn outer(vector: &[f64]) -> Matrix {
    Matrix::from_fn(vector.len(), vector.len(), |j, k| vector[j] * vector[k])
}

fn kronecker(a: &Matrix, b: &Matrix) -> Matrix {
    Matrix::from_fn(a.rows() * b.rows(), a.cols() * b.cols(), |j, k| {
        a[(j / b.rows(), k / b.cols())] * b[(j % b.rows(), k % b.cols())]
    })
}
