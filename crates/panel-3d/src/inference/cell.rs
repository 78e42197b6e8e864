//! One cell's regression at the final factors, in the form that its scores need.

use std::cmp::Ordering;

use panel_core::numeric::{Cholesky, dot};
use panel_core::{Error, Matrix, Result};

use crate::joint::Solution;
use crate::model::{Cube, RIDGE, add_on_diagonal};

/// A cell's factors `C` and then its regressors, whitened by the moments of its regression.
pub(super) struct Whitened {
    /// The regression's hat matrix `H` is this times its transpose.
    pub(super) basis: Matrix,
    /// The lower triangle that whitens them.
    whitener: Matrix,
}

impl Whitened {
    /// `ridges` has each block's penalty on its loadings.
    pub(super) fn new(
        cube: &Cube<'_>,
        solution: &Solution,
        ridges: &[Matrix],
        cell: usize,
    ) -> Result<Self> {
        let factors = solution.factors.of(cube, cell).into_iter().flat_map(Matrix::columns);
        let regressors = cube.cells[cell].ols.basis.columns();
        let all = Matrix::from_columns(cube.periods, factors.chain(regressors));
        let size = all.cols();
        let mut moments = Matrix::from_fn(size, size, |j, k| match j.cmp(&k) {
            Ordering::Less => 0.0,
            Ordering::Equal => 1.0 + if j < size - cube.regressors { RIDGE } else { 0.0 },
            Ordering::Greater => dot(all.col(j), all.col(k)),
        });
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
        Ok(Self { basis: all.mul_t(&whitener), whitener })
    }
}

/// The regressors with the factors taken out, and the residuals that go with them.
pub(super) struct Defactored {
    /// An orthonormal basis of `M_C X`.
    pub(super) basis: Matrix,
    /// The basis times this gives the slopes' weights.
    to_weights: Matrix,
    /// The residuals that the scores are made of.
    pub(super) residuals: Vec<f64>,
}

impl Defactored {
    pub(super) fn new(
        cube: &Cube<'_>,
        cell: usize,
        whitened: &Whitened,
        residuals: Vec<f64>,
    ) -> Self {
        let size = whitened.basis.cols();
        let regressors = size - cube.regressors..size;
        let whitener = whitened.whitener.block(regressors.clone(), regressors.clone());
        Self {
            basis: whitened.basis.block(0..cube.periods, regressors),
            to_weights: whitener.mul_t(&cube.cells[cell].ols.to_slopes),
            residuals,
        }
    }

    /// `Ω = M_C X (X'M_C X)⁻¹`, periods × K. By (2.14) the slopes are `Ω'y`.
    pub(super) fn slope_weights(&self) -> Matrix {
        &self.basis * &self.to_weights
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
