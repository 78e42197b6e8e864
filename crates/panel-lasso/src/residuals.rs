//! What a fit leaves, with the two kinds of factor taken out in turn.

use panel_core::{Mask, Matrix, Projection, Result};

use crate::problem::{Problem, State};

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
    /// The weak factors are principal components. There are as many as `guess` has columns.
    pub(crate) fn new(problem: &Problem, state: &State, guess: &Matrix) -> Result<Self> {
        let projected =
            problem.cells.defactored(problem.residuals(&state.slopes), &state.factors)?;
        let weak_factors = problem.cells.components(&projected, &state.factors, guess)?;
        let (strong, units) = (state.factors.cols(), 0..problem.units());
        let mut idiosyncratic = problem.residuals(&state.slopes);
        let factors = state.factors.beside(&weak_factors);
        let all = problem.cells.remove_factors(&mut idiosyncratic, &factors)?;
        Ok(Self {
            loadings: all.block(0..strong, units.clone()),
            weak_loadings: all.block(strong..all.rows(), units),
            projected,
            weak_factors,
            idiosyncratic,
        })
    }

    /// `Aᵢ − Σⱼ aᵢⱼAⱼ/N` in the paper's notation: columns by unit, less their regression on `Λ₁`.
    pub(crate) fn without_loadings(&self, by_unit: &Matrix) -> Matrix {
        let mask = Mask::full(by_unit.cols(), by_unit.rows());
        Projection::new(&self.loadings.transpose(), false, &mask)
            .residual(&by_unit.transpose())
            .transpose()
    }
}
