//! Lower bounds on the units' error covariances.

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, add_scaled, symmetric_eigen};

/// A matrix for each unit, below which its error covariance may not fall in any direction.
#[derive(Clone, Debug)]
pub struct Floors {
    /// The units' p × p floors side by side, or one for all.
    blocks: Matrix,
}

impl Floors {
    /// Takes positive definite blocks side by side, p × Np, or a single one for all the units.
    pub fn new(blocks: Matrix) -> Self {
        Self { blocks }
    }

    /// Replaces the covariances of the units from `first` on by the nearest ones that are above their floors.
    /// That is the EM's M-step under this constraint.
    pub fn raise(&self, first: usize, covariances: &mut [f64]) {
        let size = self.blocks.rows();
        let floors = self.blocks.as_slice().chunks_exact(size * size).cycle();
        let floors = floors.skip(first % (self.blocks.cols() / size));
        let mut excess = Matrix::zeros(size, size);
        let mut root = Cholesky::identity(size);
        for (block, floor) in covariances.chunks_exact_mut(size * size).zip(floors) {
            excess.as_mut_slice().copy_from_slice(block);
            add_scaled(excess.as_mut_slice(), -1.0, floor);
            if root.refactor(excess.as_slice()) || !root.refactor(floor) {
                continue;
            }
            // In coordinates in which the floor is the identity, negative eigenvalues of the excess become zero.
            let (values, vectors) =
                symmetric_eigen(&root.whiten(&root.whiten(&excess).transpose()));
            let axes = root.lower() * &vectors;
            let scaled =
                Matrix::from_fn(size, size, |j, k| axes[(j, k)] * (1.0 + values[k].max(0.0)));
            block.copy_from_slice(scaled.mul_t(&axes).as_slice());
        }
    }
}
