//! LV's restriction: the outcome's error has unknown loadings on only r₁ of the r factors.

use panel_core::numeric::{Cholesky, symmetric_eigen};
use panel_core::{Error, Matrix, Result};

/// The r₂ = r − r₁ directions in which the outcome's error has no unknown loadings.
pub(crate) struct Restriction {
    /// `c`: r × r₂.
    pub(crate) directions: Matrix,
    /// The known loadings in those directions, r₂ × N. Zero without time-invariant regressors.
    pub(crate) known: Matrix,
    /// What the loadings in those directions were regressed on: N × (r₁ + time-invariant regressors).
    pub(crate) explanatory: Matrix,
    /// Each unit's weight in that regression.
    pub(crate) weights: Vec<f64>,
}

impl Restriction {
    /// That of CV, which leaves every loading free.
    pub(crate) fn none(factors: usize, units: usize) -> Self {
        Self {
            directions: Matrix::zeros(factors, 0),
            known: Matrix::zeros(0, units),
            explanatory: Matrix::zeros(units, 0),
            weights: Vec::new(),
        }
    }

    /// Regresses the last r₂ of the rotated loadings on the first r₁ and on the known ones, which gives
    /// `V` of (5.9), and (6.6). Both sets of loadings have a row for each unit.
    pub(crate) fn fit(
        error_loadings: &Matrix,
        known_loadings: &Matrix,
        rotation: &Matrix,
        outcome_factors: usize,
        weights: &[f64],
    ) -> Result<Self> {
        let (units, factors) = (0..error_loadings.rows(), 0..error_loadings.cols());
        let (free, restricted) = (0..outcome_factors, outcome_factors..factors.end);
        let rotated = error_loadings * rotation;
        let explanatory = rotated.block(units.clone(), free.clone()).beside(known_loadings);
        let coefficients =
            regress(&rotated.block(units, restricted.clone()), &explanatory, weights)?;

        let on_free = coefficients.block(free.clone(), 0..restricted.len());
        let on_known = coefficients.block(free.end..coefficients.rows(), 0..restricted.len());
        let through_free = &rotation.block(factors.clone(), free) * &on_free;
        Ok(Self {
            directions: rotation.block(factors, restricted) - &through_free,
            known: (known_loadings * &on_known).transpose(),
            explanatory,
            weights: weights.to_vec(),
        })
    }

    /// r₂.
    pub(crate) fn count(&self) -> usize {
        self.directions.cols()
    }
}

/// The principal axes of the error's loadings, once the known ones are partialled out. In this rotation
/// `V` is zero, and nothing depends on the one that the factor analysis happened to end in.
pub(crate) fn principal_axes(
    error_loadings: &Matrix,
    known_loadings: &Matrix,
    weights: &[f64],
) -> Result<Matrix> {
    let unknown = unexplained(error_loadings, known_loadings, weights)?;
    Ok(symmetric_eigen(&weighted(&unknown, weights).t_mul(&unknown)).1)
}

/// Weighted least squares across the rows, with no intercept.
pub(crate) fn regress(outcomes: &Matrix, explanatory: &Matrix, weights: &[f64]) -> Result<Matrix> {
    let instruments = weighted(explanatory, weights);
    let moments = Cholesky::new(&instruments.t_mul(explanatory)).map_err(|_| {
        Error::unusable(
            "the outcome's loadings are collinear across units",
            "Use fewer ⟨outcome_factors⟩, or ⟨method=cv⟩",
        )
    })?;
    Ok(moments.solve(&instruments.t_mul(outcomes)))
}

/// The residuals of [`regress`].
pub(crate) fn unexplained(
    outcomes: &Matrix,
    explanatory: &Matrix,
    weights: &[f64],
) -> Result<Matrix> {
    Ok(outcomes.clone() - &(explanatory * &regress(outcomes, explanatory, weights)?))
}

fn weighted(rows: &Matrix, weights: &[f64]) -> Matrix {
    Matrix::from_fn(rows.rows(), rows.cols(), |row, column| weights[row] * rows[(row, column)])
}
