//! The leading eigenpairs of a Gram matrix, by Lanczos's method with full reorthogonalisation.
//!
//! faer's partial solver refuses matrices of size 64 or less, and cannot be resumed. Here a count
//! is chosen from a few eigenvalues, and the same run then goes on for that many eigenvectors.

use panel_core::Matrix;
use panel_core::numeric::{add_scaled, dot, remove_span, sum_of_squares, vectorised};

use crate::gram_matrix::GramMatrix;
use crate::tridiagonal::TridiagonalEigen;

/// The error of an eigenvalue is about the square of its residual.
const VALUE_RESIDUAL: f64 = 1e-6;
const VECTOR_RESIDUAL: f64 = 1e-12;
/// As shares of the trace: rounding error, and a step so short that the space may be invariant.
const ROUNDING: f64 = 1e-15;
const NEARLY_INVARIANT: f64 = 1e-9;

/// By Kuczyński and Woźniakowski (1992), k steps leave a Ritz value below `1 − ε` of its eigenvalue with
/// a probability of at most `1.65 √size exp(−√ε (2k − 1))`. This exponent makes that `3e-8 √size`.
const BOUND_EXPONENT: f64 = 17.9;
/// The fewest steps that give a bound, beyond one for each settled eigenvalue.
const STEPS_TO_BOUND: usize = 11;

#[derive(Clone, Debug)]
pub(crate) struct Lanczos<'a> {
    pub(crate) gram: GramMatrix<'a>,
    basis: Matrix,
    diagonal: Vec<f64>,
    off_diagonal: Vec<f64>,
    next: Vec<f64>,
    ritz: TridiagonalEigen,
}

impl<'a> Lanczos<'a> {
    /// `guess` speeds things up if it lies near the span of the leading eigenvectors.
    pub(crate) fn new(gram: GramMatrix<'a>, guess: Option<&[f64]>) -> Self {
        let size = gram.size();
        let mut next = scattered(size, 0);
        // A little of every direction stays in, or a new leading eigenvector could go unseen.
        if let Some(guess) = guess {
            add_scaled(&mut next, 1e3 * (size as f64).sqrt(), guess);
        }
        normalise(&mut next);
        Self {
            gram,
            basis: Matrix::zeros(size, 0),
            diagonal: Vec::new(),
            off_diagonal: Vec::new(),
            next,
            ritz: TridiagonalEigen::default(),
        }
    }

    fn size(&self) -> usize {
        self.gram.size()
    }

    /// The `count` largest eigenvalues. Those at the level of rounding error are zero.
    pub(crate) fn values(&mut self, count: usize) -> Vec<f64> {
        self.converge(count.min(self.size()), VALUE_RESIDUAL);
        let value = |k: usize| match self.ritz.values.get(k) {
            Some(&share) if share > 10.0 * ROUNDING => share * self.gram.trace,
            _ => 0.0,
        };
        (0..count).map(value).collect()
    }

    /// The eigenvectors of the `count` largest eigenvalues.
    pub(crate) fn vectors(&mut self, count: usize) -> Matrix {
        self.converge(count, VECTOR_RESIDUAL);
        let vectors = (0..count).map(|rank| self.basis.mul_vec(&self.ritz.vector(rank)));
        Matrix::from_columns(self.size(), vectors)
    }

    /// Bounds on the `count` largest eigenvalues, or `None` once the values themselves are known.
    pub(crate) fn bounds(&mut self, count: usize) -> Option<Vec<(f64, f64)>> {
        let settled = loop {
            let settled =
                (1..=count).take_while(|&k| self.has_converged(k, VALUE_RESIDUAL)).count();
            let needed = (settled + STEPS_TO_BOUND).max(count).min(self.size());
            if self.diagonal.len() >= needed {
                break settled;
            }
            self.step_to(needed);
        };
        if settled == count {
            return None;
        }
        let free_steps = (self.diagonal.len() - settled).max(STEPS_TO_BOUND);
        let margin = 1.0 / (1.0 - (BOUND_EXPONENT / (2 * free_steps - 1) as f64).powi(2));
        // Ritz values are lower bounds, and none of the unsettled ones exceeds the first of them.
        let values = self.ritz.values.get(..count)?;
        let upper = |k: usize| {
            if k < settled { values[k] * (1.0 + VALUE_RESIDUAL) } else { values[settled] * margin }
        };
        Some(
            (0..count).map(|k| (values[k] * self.gram.trace, upper(k) * self.gram.trace)).collect(),
        )
    }

    fn converge(&mut self, count: usize, tolerance: f64) {
        while count > 0 && !self.has_converged(count, tolerance) {
            self.advance(2 * count + 8);
        }
    }

    /// Takes about a third more steps, and at least enough to have `fewest_steps` in all.
    pub(crate) fn advance(&mut self, fewest_steps: usize) {
        let steps = self.diagonal.len();
        self.step_to((steps + (steps / 3).max(5)).max(fewest_steps).min(self.size()));
    }

    fn step_to(&mut self, steps: usize) {
        while self.diagonal.len() < steps {
            self.step();
        }
        self.ritz = TridiagonalEigen::new(&self.diagonal, &self.off_diagonal);
    }

    fn has_converged(&self, count: usize, tolerance: f64) -> bool {
        let steps = self.diagonal.len();
        if steps == self.size() || steps < count {
            return steps == self.size();
        }
        let values = &self.ritz.values;
        let last = self.off_diagonal[steps - 1];
        let settled =
            |k: usize| (last * self.ritz.last_entries[k]).abs() <= tolerance * values[k] + ROUNDING;
        // An invariant space can hide copies of a repeated eigenvalue, but not beyond the trace.
        let unseen = f64::from(self.gram.trace > 0.0) - self.diagonal.iter().sum::<f64>();
        let may_hide = self.off_diagonal.iter().any(|&step| step < NEARLY_INVARIANT)
            && unseen > values[count - 1] + 10.0 * ROUNDING;
        (0..count).all(settled) && !may_hide
    }

    fn step(&mut self) {
        let current = std::mem::take(&mut self.next);
        let mut image = self.gram.times(&current);
        let rayleigh_quotient = dot(&image, &current);
        add_scaled(&mut image, -rayleigh_quotient, &current);
        if let Some((previous, &step)) =
            self.basis.columns().next_back().zip(self.off_diagonal.last())
        {
            add_scaled(&mut image, -step, previous);
        }
        self.basis.push_column(&current);
        self.diagonal.push(rayleigh_quotient);
        let mut length = self.orthogonalise(&mut image);
        if length <= ROUNDING {
            // The basis spans an invariant space, so the run goes on from a new direction.
            image = scattered(self.size(), self.diagonal.len());
            length = 0.0;
            self.orthogonalise(&mut image);
        }
        self.off_diagonal.push(length);
        self.next = image;
    }

    /// Makes `vector` a unit vector orthogonal to the basis, and returns its length before scaling.
    fn orthogonalise(&self, vector: &mut [f64]) -> f64 {
        for _ in 0..2 {
            let (before, removed) = remove_span(vector, self.basis.as_slice());
            if removed < 0.5 * before {
                break;
            }
        }
        normalise(vector)
    }
}

/// Scales a vector to unit length, unless it is zero, and returns the length that it had.
pub(crate) fn normalise(vector: &mut [f64]) -> f64 {
    let length = sum_of_squares(vector).sqrt();
    if length > 0.0 {
        vectorised(
            #[inline(always)]
            || {
                for value in vector.iter_mut() {
                    *value /= length;
                }
            },
        );
    }
    length
}

/// A fixed vector with no pattern that data could be orthogonal to.
fn scattered(size: usize, variant: usize) -> Vec<f64> {
    let entry = |index: usize| {
        let mut bits = ((variant * size + index + 1) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        bits = (bits ^ (bits >> 31)).wrapping_mul(0xd6e8_feb8_6659_fd93);
        let uniform = ((bits ^ (bits >> 29)) >> 11) as f64 / (1u64 << 52) as f64 - 1.0;
        uniform + 0.2f64.copysign(uniform)
    };
    (0..size).map(entry).collect()
}
