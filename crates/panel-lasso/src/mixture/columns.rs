//! Two operations on a unit's series, as the columns of a matrix.

use panel_core::Matrix;
use panel_core::numeric::{add_scaled, extend_basis};

/// An orthonormal `basis`, extended by whatever the `series` add to it.
pub(super) fn orthonormal(mut basis: Matrix, mut series: Matrix) -> Matrix {
    for column in series.columns_mut() {
        if basis.cols() < basis.rows() && extend_basis(basis.columns(), column).is_some() {
            basis.push_column(column);
        }
    }
    basis
}

/// Takes `columns × weights` from `target`.
pub(super) fn subtract(target: &mut [f64], columns: &Matrix, weights: &[f64]) {
    for (column, weight) in columns.columns().zip(weights) {
        add_scaled(target, -weight, column);
    }
}
