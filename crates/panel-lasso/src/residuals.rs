//! What a fit leaves, with the two kinds of factor taken out in turn.

use panel_core::Matrix;
use panel_factors::Spectrum;

use crate::problem::{Problem, State, principal_components, remove_factors};

pub(crate) struct Residuals {
    /// `Λ₁`, the loadings of the factors that are projected out: r₁ × N.
    pub(crate) loadings: Matrix,
    /// `M(y − Xβ)`, which still has the weak factors in it.
    pub(crate) projected: Matrix,
    /// `F₂` of (3.10): the I(0) factors of a cointegrated model, which are weak beside its I(1) terms.
    pub(crate) weak_factors: Matrix,
    /// `Λ₂`: r₂ × N.
    pub(crate) weak_loadings: Matrix,
    /// `u`, which has no factors in it.
    pub(crate) idiosyncratic: Matrix,
}

impl Residuals {
    /// There are as many weak factors as `guess` has columns.
    pub(crate) fn new(problem: &Problem, state: &State, guess: &Matrix) -> Self {
        let mut projected = problem.residuals(&state.slopes);
        let loadings = remove_factors(&mut projected, &state.factors);
        let weak_factors = principal_components(&projected, guess);
        let mut idiosyncratic = projected.clone();
        let weak_loadings = remove_factors(&mut idiosyncratic, &weak_factors);
        Self { loadings, projected, weak_factors, weak_loadings, idiosyncratic }
    }

    /// `Aᵢ − Σⱼ aᵢⱼAⱼ/N` in the paper's notation: columns by unit, less their regression on `Λ₁`.
    pub(crate) fn without_loadings(&self, by_unit: Matrix) -> Matrix {
        if self.loadings.rows() == 0 {
            return by_unit;
        }
        let basis = Spectrum::new(&[&self.loadings.transpose()]).eigenvectors(self.loadings.rows());
        let explained = (&by_unit * &basis).mul_t(&basis);
        by_unit - &explained
    }
}
