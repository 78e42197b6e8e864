//! The one solver for symmetric systems, and the one rule by which rank is judged.
//!
//! Library factorisations report only that they failed. A message has to name the column.

use crate::Matrix;
use crate::simd::SHORT;
use crate::{add_combination, add_scaled, dot, unrolled};

/// A column counts as dependent when the earlier ones explain all but this share of it.
pub(crate) const UNEXPLAINED_SHARE: f64 = 1e-12;

/// The first column of a moment matrix that is zero, or a combination of the earlier ones.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DependentColumn {
    /// Its position in the matrix, from 0.
    pub column: usize,
    /// The earlier columns that make it up. Empty when the column is zero.
    pub depends_on: Vec<usize>,
}

/// The factorisation `A = LL'` of a positive definite matrix. Rank decisions do not depend on the
/// scale of the columns.
#[derive(Clone, Debug)]
pub struct Cholesky {
    lower: Matrix,
}

impl Cholesky {
    /// Factorises `matrix`, reading its lower triangle.
    pub fn new(matrix: &Matrix) -> Result<Self, DependentColumn> {
        let (factor, dependent) = Self::eliminate(matrix);
        match dependent.first() {
            None => Ok(factor),
            Some(&column) => Err(factor.explain(matrix, column)),
        }
    }

    /// The factorisation of the identity matrix, as room for [`Cholesky::refactor`] to work in.
    pub fn identity(size: usize) -> Self {
        Self { lower: Matrix::identity(size) }
    }

    /// The columns that remain when each dependent one is passed over in turn.
    pub fn independent_columns(matrix: &Matrix) -> Vec<usize> {
        let dependent = Self::eliminate(matrix).1;
        (0..matrix.cols()).filter(|column| !dependent.contains(column)).collect()
    }

    /// Factorises another matrix of the same size, given column by column, with no allocation. Returns
    /// false, and leaves nothing usable, if it is not positive definite. It serves loops over units.
    #[must_use]
    pub fn refactor(&mut self, matrix: &[f64]) -> bool {
        unrolled(
            self.lower.rows(),
            #[inline(always)]
            |size| {
                let lower = &mut self.lower.as_mut_slice()[..size * size];
                let matrix = &matrix[..size * size];
                let mut independent = true;
                for j in 0..size {
                    independent &= eliminate_column(lower, matrix, size, j);
                }
                independent
            },
        )
    }

    fn eliminate(matrix: &Matrix) -> (Self, Vec<usize>) {
        let size = matrix.rows();
        let mut lower = Matrix::zeros(size, size);
        let mut dependent = Vec::new();
        for j in 0..size {
            if !eliminate_column(lower.as_mut_slice(), matrix.as_slice(), size, j) {
                dependent.push(j);
            }
        }
        (Self { lower }, dependent)
    }

    /// Regresses a dependent column on the earlier ones, to name those that make it up.
    fn explain(&self, matrix: &Matrix, column: usize) -> DependentColumn {
        let earlier = Self { lower: self.lower.block(0..column, 0..column) };
        let products: Vec<f64> = (0..column).map(|k| matrix[(column, k)]).collect();
        let weights = earlier.solve_vec(&products);
        let matters = |&k: &usize| {
            weights[k].abs() * matrix[(k, k)].sqrt() > 1e-5 * matrix[(column, column)].sqrt()
        };
        DependentColumn { column, depends_on: (0..column).filter(matters).collect() }
    }

    /// The lower triangular factor `L`.
    pub fn lower(&self) -> &Matrix {
        &self.lower
    }

    /// Replaces `b` by `L⁻¹b`, whose sum of squares is the quadratic form `b'A⁻¹b`.
    pub fn whiten_in_place(&self, b: &mut [f64]) {
        unrolled(
            self.lower.rows(),
            #[inline(always)]
            |size| self.forward(b, size),
        );
    }

    /// Replaces `b` by `A⁻¹b`, with no allocation.
    pub fn solve_in_place(&self, b: &mut [f64]) {
        unrolled(
            self.lower.rows(),
            #[inline(always)]
            |size| {
                self.forward(b, size);
                self.backward(b, size);
            },
        );
    }

    /// Replaces `b` by `L'⁻¹b`, which finishes a solve that [`Cholesky::whiten_in_place`] began.
    pub fn unwhiten_in_place(&self, b: &mut [f64]) {
        unrolled(
            self.lower.rows(),
            #[inline(always)]
            |size| self.backward(b, size),
        );
    }

    #[inline(always)]
    fn forward(&self, b: &mut [f64], size: usize) {
        assert_eq!(b.len(), size);
        let lower = &self.lower.as_slice()[..size * size];
        for j in 0..size {
            // This is faster than dividing, since the reciprocal can be computed before `b[j]` is known.
            b[j] *= lower[j * size + j].recip();
            let (head, tail) = b.split_at_mut(j + 1);
            add_scaled(tail, -head[j], &lower[j * size + j + 1..(j + 1) * size]);
        }
    }

    #[inline(always)]
    fn backward(&self, b: &mut [f64], size: usize) {
        assert_eq!(b.len(), size);
        let lower = &self.lower.as_slice()[..size * size];
        for j in (0..size).rev() {
            let column = &lower[j * size + j..(j + 1) * size];
            b[j] = (b[j] - dot(&column[1..], &b[j + 1..])) * column[0].recip();
        }
    }

    /// `A⁻¹b`.
    pub fn solve_vec(&self, b: &[f64]) -> Vec<f64> {
        let mut solution = b.to_vec();
        self.solve_in_place(&mut solution);
        solution
    }

    /// `A⁻¹B`.
    pub fn solve(&self, b: &Matrix) -> Matrix {
        let mut solution = b.clone();
        for column in solution.columns_mut() {
            self.solve_in_place(column);
        }
        solution
    }

    /// `A⁻¹BA⁻¹` for a symmetric `B`.
    pub fn sandwich(&self, middle: &Matrix) -> Matrix {
        self.solve(&self.solve(middle).transpose())
    }

    /// `L⁻¹B`.
    pub fn whiten(&self, b: &Matrix) -> Matrix {
        let mut solution = b.clone();
        for column in solution.columns_mut() {
            self.whiten_in_place(column);
        }
        solution
    }

    /// `A⁻¹`, for the cases where the inverse is itself the answer, as a covariance is.
    pub fn inverse(&self) -> Matrix {
        self.solve(&Matrix::identity(self.lower.rows()))
    }

    /// `ln |A|`.
    pub fn log_determinant(&self) -> f64 {
        let pivots = self.lower.as_slice().iter().step_by(self.lower.rows() + 1);
        let product: f64 = pivots.clone().product();
        // One logarithm is cheaper than several, but a longer product could overflow or underflow.
        let is_safe = self.lower.rows() <= 2 && product.is_normal();
        2.0 * if is_safe { product.ln() } else { pivots.map(|pivot| pivot.ln()).sum() }
    }
}

/// Computes column `j` of `L`, and says whether it is independent of the earlier ones. A dependent
/// column is left as zeros, so that the later ones pass over it.
#[inline(always)]
fn eliminate_column(lower: &mut [f64], matrix: &[f64], size: usize, j: usize) -> bool {
    let (done, rest) = lower.split_at_mut(j * size);
    let column = &mut rest[j..size];
    let original = &matrix[j * size + j..(j + 1) * size];
    if size - j < SHORT {
        for row in 0..size - j {
            let explained = |k: usize| done[k * size + j] * done[k * size + j + row];
            column[row] = (0..j).fold(original[row], |left, k| left - explained(k));
        }
    } else {
        column.copy_from_slice(original);
        add_combination(
            column,
            done.chunks_exact(size).map(|earlier| (-earlier[j], &earlier[j..])),
        );
    }
    let independent = column[0].is_finite() && column[0] > UNEXPLAINED_SHARE * original[0].abs();
    let scale = column[0].sqrt().recip();
    for value in column {
        *value = if independent { *value * scale } else { 0.0 };
    }
    independent
}

#[cfg(test)]
mod tests {
    use super::*;

    fn columns() -> Matrix {
        Matrix::from_fn(9, 4, |t, k| ((t + 1) as f64 * (k + 1) as f64).sin())
    }

    #[test]
    fn solves_whatever_the_scale_of_the_columns() {
        let scales = [1e-9, 1.0, 1e9, 3.0];
        let x = Matrix::from_fn(9, 4, |t, k| columns()[(t, k)] * scales[k]);
        let truth: Vec<f64> = scales.iter().map(|scale| 2.0 / scale).collect();
        let factor = Cholesky::new(&x.t_mul(&x)).unwrap();
        let solution = factor.solve_vec(&x.t_mul_vec(&x.mul_vec(&truth)));
        assert!(solution.iter().zip(&truth).all(|(a, b)| (a / b - 1.0).abs() < 1e-12));
    }

    #[test]
    fn names_the_dependent_column_and_its_parts() {
        let mut x = columns();
        for t in 0..9 {
            x[(t, 3)] = 2.0 * x[(t, 0)] - 1e3 * x[(t, 2)];
        }
        let dependent = Cholesky::new(&x.t_mul(&x)).unwrap_err();
        assert_eq!(dependent, DependentColumn { column: 3, depends_on: vec![0, 2] });
        x.col_mut(1).fill(0.0);
        assert_eq!(Cholesky::independent_columns(&x.t_mul(&x)), [0, 2]);
    }
}
