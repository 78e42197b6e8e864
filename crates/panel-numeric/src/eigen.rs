//! Eigenvalues and eigenvectors of small symmetric matrices.

use nalgebra::DMatrix;

use crate::Matrix;

/// All the eigenvalues of a small symmetric matrix, largest first, with their eigenvectors as
/// columns. Reads the lower triangle. A matrix that is not finite gives NaN eigenvalues.
pub fn symmetric_eigen(matrix: &Matrix) -> (Vec<f64>, Matrix) {
    let size = matrix.rows();
    if size <= 1 {
        return (matrix.diagonal(), Matrix::identity(size));
    }
    let dense = DMatrix::from_column_slice(size, size, matrix.as_slice());
    let Some(eigen) = dense.try_symmetric_eigen(f64::EPSILON, 200 * size) else {
        return (vec![f64::NAN; size], Matrix::identity(size));
    };
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let values = order.iter().map(|&k| eigen.eigenvalues[k]).collect();
    (values, Matrix::from_fn(size, size, |row, k| eigen.eigenvectors[(row, order[k])]))
}

/// Gives a vector the sign that makes its largest entry positive, and says whether that changed it.
/// The sign of an eigenvector or a factor is arbitrary, and this rule makes it repeatable.
pub fn orient(vector: &mut [f64]) -> bool {
    let largest = vector.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()));
    let negative = largest.is_some_and(|largest| largest < 0.0);
    if negative {
        for value in vector {
            *value = -*value;
        }
    }
    negative
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pairs_rebuild_the_matrix_even_when_it_is_nearly_diagonal() {
        for (size, coupling, case) in (0..900).map(|k| (2 + k % 4, 0.1f64.powi(k as i32 % 15), k)) {
            let entry = |j: usize, k: usize| ((case * 13 + j * k * 7 + j + k) as f64).sin();
            let matrix = Matrix::from_fn(size, size, |j, k| {
                entry(j, k) * if j == k { 1.0 } else { coupling }
            });
            let (values, vectors) = symmetric_eigen(&matrix);
            let scaled = Matrix::from_fn(size, size, |j, k| vectors[(j, k)] * values[k]);
            let error = scaled.mul_t(&vectors) - &matrix;
            assert!(values.is_sorted_by(|a, b| a >= b));
            assert!(
                error.as_slice().iter().all(|error| error.abs() < 1e-13),
                "case {case}: {error:?}"
            );
        }
    }
}
