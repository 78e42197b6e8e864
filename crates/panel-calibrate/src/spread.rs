//! From the spread of the units' estimated slopes to that of their true ones.
//!
//! The work is in coordinates where the mean unit's information is the identity, so it does not matter how the
//! model is written.

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, symmetric_eigen};

use crate::equation::{Equation, ridged};

pub(crate) struct Spreads {
    information: Cholesky,
    /// `M^(−1/2)`, where `M` is the mean square of the response of a unit's shrunken slopes to its true ones.
    gain: Matrix,
}

impl Spreads {
    pub(crate) fn new(equation: &Equation) -> Self {
        let information = ridged(equation.information.clone(), 1e-9);
        let response =
            information.whiten(&information.lower().t_mul(&equation.squared_response).transpose());
        let (values, vectors) = symmetric_eigen(&response);
        let scaled = Matrix::from_fn(values.len(), values.len(), |j, k| {
            vectors[(j, k)] / values[k].max(1e-4).sqrt()
        });
        Self { gain: scaled.mul_t(&vectors), information }
    }

    fn whitened(&self, spread: &Matrix) -> Matrix {
        self.information.lower().t_mul(&(spread * self.information.lower()))
    }

    /// One number for the size of a spread.
    pub(crate) fn size(&self, spread: &Matrix) -> f64 {
        self.whitened(spread).diagonal().iter().sum()
    }

    /// A root of the covariance of true slopes that gives the estimates `excess` more spread than `root` does.
    pub(crate) fn raised(&self, root: &Matrix, excess: &Matrix) -> Matrix {
        let step = &(&self.gain * &self.whitened(excess)) * &self.gain;
        let (values, mut root) = symmetric_eigen(&(step + &self.whitened(&root.mul_t(root))));
        for (vector, value) in root.columns_mut().zip(values) {
            self.information.unwhiten_in_place(vector);
            for entry in vector {
                *entry *= value.max(0.0).sqrt();
            }
        }
        root
    }
}
