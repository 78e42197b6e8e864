//! Linear GMM from sums of cross products.

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, DependentColumn};

/// The solution of the moment conditions `g = Aθ` under a weight `S⁻¹`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gmm {
    /// `(A'S⁻¹A)⁻¹A'S⁻¹`, which takes moments to coefficients.
    pub map: Matrix,
    /// `θ`, as one column.
    pub slopes: Matrix,
}

impl Gmm {
    /// `moments` is `Z'(y, X)`: its first column is `g` and the others are `A`. Fails with the
    /// regressor that the instruments do not identify.
    pub fn solve(moments: &Matrix, weight: &Cholesky) -> Result<Self, DependentColumn> {
        let rows = 0..moments.rows();
        let (g, a) = (moments.block(rows.clone(), 0..1), moments.block(rows, 1..moments.cols()));
        let weighted = weight.solve(&a);
        let map = Cholesky::new(&a.t_mul(&weighted))?.solve(&weighted.transpose());
        Ok(Self { slopes: &map * &g, map })
    }
}
