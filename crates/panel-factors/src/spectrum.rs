//! The leading eigenvalues and eigenvectors of complete variables, computed as they are asked for.

use panel_core::Matrix;
use panel_core::numeric::{add_combination, orient};

use crate::gram_matrix::GramMatrix;
use crate::lanczos::{Lanczos, normalise};

/// The eigenvalues and eigenvectors of `Σ XX'` for complete variables (periods × units).
///
/// It works on the smaller of the two Gram matrices, and computes only what is asked for.
#[derive(Clone, Debug)]
pub struct Spectrum<'a> {
    lanczos: Lanczos<'a>,
}

impl<'a> Spectrum<'a> {
    /// Takes one or more variables of one shape, with finite values.
    pub fn new(variables: &[&'a Matrix]) -> Self {
        Self::near(variables, &Matrix::default())
    }

    /// As [`Spectrum::new`], but quicker when the leading eigenvectors are close to the columns of `guess`
    /// (periods × r), as those of the step before are in an iteration.
    pub fn near(variables: &[&'a Matrix], guess: &Matrix) -> Self {
        let gram = GramMatrix::new(variables);
        if guess.cols() == 0 {
            return Self { lanczos: Lanczos::new(gram, None) };
        }
        let mut start = guess.mul_vec(&vec![1.0; guess.cols()]);
        if !gram.is_over_periods {
            start = variables.iter().flat_map(|variable| variable.t_mul_vec(&start)).collect();
        }
        normalise(&mut start);
        Self { lanczos: Lanczos::new(gram, Some(&start)) }
    }

    /// The `count` leading eigenvectors of one variable, at no cost if that is zero. `guess` is as in
    /// [`Spectrum::near`], and may be empty.
    pub fn leading(variable: &Matrix, count: usize, guess: &Matrix) -> Matrix {
        if count == 0 {
            Matrix::zeros(variable.rows(), 0)
        } else {
            Spectrum::near(&[variable], guess).eigenvectors(count)
        }
    }

    /// Bounds on the `count` largest eigenvalues, or `None` once the values themselves are known.
    pub(crate) fn bounds(&mut self, count: usize) -> Option<Vec<(f64, f64)>> {
        self.lanczos.bounds(count)
    }

    /// Does some further work, which tightens the bounds.
    pub(crate) fn narrow(&mut self) {
        self.lanczos.advance(0);
    }

    pub(crate) fn variables(&self) -> &[&'a Matrix] {
        &self.lanczos.gram.variables
    }

    /// The number of periods.
    pub fn periods(&self) -> usize {
        self.variables()[0].rows()
    }

    /// The number of series: units times variables.
    pub fn series(&self) -> usize {
        self.variables().len() * self.variables()[0].cols()
    }

    /// The sum of all the eigenvalues, which is the sum of squares of the data.
    pub fn total(&self) -> f64 {
        self.lanczos.gram.trace
    }

    /// The `count` largest eigenvalues, with zeros beyond the rank.
    pub fn eigenvalues(&mut self, count: usize) -> Vec<f64> {
        self.lanczos.values(count)
    }

    /// Whether every eigenvalue is below `bound`. In a small panel that is quicker than finding the largest.
    pub fn is_below(&mut self, bound: f64) -> bool {
        self.lanczos.gram.is_below(bound).unwrap_or_else(|| self.eigenvalues(1)[0] < bound)
    }

    /// Orthonormal eigenvectors (periods × `count`), each signed so that its largest entry is
    /// positive. Columns beyond the rank are zero.
    pub fn eigenvectors(&mut self, count: usize) -> Matrix {
        let rank = self.eigenvalues(count).iter().filter(|&&value| value > 0.0).count();
        let mut vectors = self.lanczos.vectors(rank);
        if !self.lanczos.gram.is_over_periods {
            vectors =
                Matrix::from_columns(self.periods(), vectors.columns().map(|w| self.combine(w)));
        }
        for vector in vectors.columns_mut() {
            orient(vector);
        }
        vectors.beside(&Matrix::zeros(self.periods(), count - rank))
    }

    /// This weighted sum of the series, scaled to unit length.
    fn combine(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.periods()];
        let series = self.variables().iter().flat_map(|variable| variable.columns());
        add_combination(&mut sum, weights.iter().copied().zip(series));
        normalise(&mut sum);
        sum
    }
}
