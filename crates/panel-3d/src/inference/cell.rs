//! One cell's regression at the final factors, in the form that its scores need.

use panel_core::inference::LongRun;
use panel_core::numeric::{Cholesky, add_combination, dot, sum_of_squares};
use panel_core::{Error, Matrix, Result};

use crate::joint::Solution;
use crate::joint::weights::LEAST_RESIDUAL_SHARE;
use crate::model::{Cube, RIDGE, add_on_diagonal};

/// Where least squares did not settle, this keeps the equations of the factors' errors from being singular.
const STEADYING_RIDGE: f64 = 0.002;

/// The hat matrix `H` of a cell's regression on its factors, and on the regressors whose slopes are its own.
pub(super) struct Hat<'a> {
    cube: &'a Cube<'a>,
    cell: usize,
    /// The factors `C`, and then those regressors.
    columns: Vec<&'a [f64]>,
    /// The lower triangle that whitens them.
    whitener: Matrix,
    /// Each period's leverage, with that of any intercept.
    leverages: Vec<f64>,
}

impl<'a> Hat<'a> {
    /// `ridges` has each block's penalty on its loadings.
    pub(super) fn new(
        cube: &'a Cube<'a>,
        solution: &'a Solution,
        ridges: &[Matrix],
        cell: usize,
    ) -> Result<Self> {
        let factors = solution.factors.of(cube, cell).into_iter().flat_map(Matrix::columns);
        let regressors = cube.cells[cell].ols.basis.columns().take(cube.cell_slopes());
        let columns = Vec::from_iter(factors.chain(regressors));
        let (all, size) = (observed(cube, cell, &columns), columns.len());
        let mut moments =
            Matrix::from_fn(
                size,
                size,
                |j, k| {
                    if j < k { 0.0 } else { dot(all.col(j), all.col(k)) }
                },
            );
        for k in 0..size {
            if moments[(k, k)] == 0.0 {
                moments[(k, k)] = 1.0;
            } else if k < size - cube.cell_slopes() {
                moments[(k, k)] += RIDGE;
            } else if solution.penalty.shrinkage > 0.0 {
                moments[(k, k)] += STEADYING_RIDGE;
            }
        }
        let mut first = 0;
        for block in cube.hierarchy.blocks_of(cell) {
            add_on_diagonal(&mut moments, first, &ridges[block]);
            first += ridges[block].rows();
        }
        // With the ridge, only moments that are not numbers can fail.
        let cholesky = Cholesky::new(&moments).map_err(|_| {
            Error::unusable("the factors are not finite numbers", "Look for extreme values")
        })?;
        let whitener = cholesky.whiten(&Matrix::identity(size));

        let of_intercept = (cube.cell_parameters() - cube.cell_slopes()) as f64
            / cube.periods_of(cell).max(1) as f64;
        let mut leverages = vec![of_intercept; cube.periods];
        for column in all.mul_t(&whitener).columns() {
            for (leverage, value) in leverages.iter_mut().zip(column) {
                *leverage += value * value;
            }
        }
        Ok(Self { cube, cell, columns, whitener, leverages })
    }

    /// Replaces a combination of factors and regressors by its residuals in the cell's periods, and returns its
    /// coefficients. `offsets` are taken from its products with the factors first.
    pub(super) fn regress(&self, series: &mut [f64], offsets: &[f64]) -> Vec<f64> {
        self.cube.observe(self.cell, series);
        let mut products = Vec::from_iter(self.columns.iter().map(|column| dot(column, series)));
        for (product, offset) in products.iter_mut().zip(offsets) {
            *product -= offset;
        }
        let coefficients = self.whitener.t_mul_vec(&self.whitener.mul_vec(&products));
        let terms = coefficients.iter().zip(&self.columns);
        add_combination(series, terms.map(|(coefficient, column)| (-coefficient, *column)));
        self.cube.observe(self.cell, series);
        coefficients
    }

    /// `eₜ / √(1 − hₜ)`.
    pub(super) fn corrected(&self, residuals: &[f64]) -> Vec<f64> {
        let corrected = |(residual, leverage): (&f64, &f64)| {
            residual / (1.0 - leverage).max(LEAST_RESIDUAL_SHARE).sqrt()
        };
        residuals.iter().zip(&self.leverages).map(corrected).collect()
    }

    /// What the `kernel` estimate of the variance of each slope must be multiplied by, to be unbiased if the errors
    /// are independent. Residuals of persistent series are negatively correlated, so it is above one.
    pub(super) fn calibration(&self, weights: &Matrix, kernel: &LongRun) -> Vec<f64> {
        let mut basis = observed(self.cube, self.cell, &self.columns).mul_t(&self.whitener);
        if self.cube.effects.has_unit() {
            let periods = self.cube.periods_of(self.cell).max(1) as f64;
            basis.push_column(&vec![periods.sqrt().recip(); self.cube.periods]);
        }
        let of_slope = |weights: &[f64]| {
            let corrected = self.corrected(weights);
            let lost: f64 = scale_rows(basis.clone(), &corrected)
                .columns()
                .map(|series| kernel.variance(series))
                .sum();
            let ratio = sum_of_squares(weights) / (sum_of_squares(&corrected) - lost);
            if ratio.is_finite() && ratio > 0.0 { ratio } else { 1.0 }
        };
        weights.columns().map(of_slope).collect()
    }

    /// The cell's regressors with the factors taken out.
    pub(super) fn defactored(&self) -> Defactored {
        let size = self.columns.len();
        let regressors = size - self.cube.cell_slopes()..size;
        let to_slopes = &self.cube.cells[self.cell].ols.to_slopes;
        Defactored {
            basis: observed(self.cube, self.cell, &self.columns)
                .mul_t(&self.whitener.block(regressors.clone(), 0..size)),
            to_weights: self.whitener.block(regressors.clone(), regressors).mul_t(to_slopes),
        }
    }
}

fn observed(cube: &Cube<'_>, cell: usize, columns: &[&[f64]]) -> Matrix {
    let mut all = Matrix::from_columns(cube.periods, columns);
    for column in all.columns_mut() {
        cube.observe(cell, column);
    }
    all
}

/// The regressors with the factors taken out.
pub(super) struct Defactored {
    /// An orthonormal basis of `M_C X`.
    pub(super) basis: Matrix,
    /// The basis times this gives the slopes' weights.
    to_weights: Matrix,
}

impl Defactored {
    /// `Ω = M_C X (X'M_C X)⁻¹`, periods × K. By (2.14) the slopes are `Ω'y`.
    pub(super) fn slope_weights(&self) -> Matrix {
        &self.basis * &self.to_weights
    }

    /// Column `k` of `Ω`.
    pub(super) fn weights_of(&self, k: usize) -> Vec<f64> {
        self.basis.mul_vec(self.to_weights.col(k))
    }
}

/// `diag(scales) × matrix`.
pub(super) fn scale_rows(mut matrix: Matrix, scales: &[f64]) -> Matrix {
    for column in matrix.columns_mut() {
        for (value, scale) in column.iter_mut().zip(scales) {
            *value *= scale;
        }
    }
    matrix
}
