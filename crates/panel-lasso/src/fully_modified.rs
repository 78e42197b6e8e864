//! The corrections for endogeneity and serial correlation: (3.5), (3.6) and the terms after (3.10).
//!
//! `v` stands for the innovations `Δx₁`, which the paper numbers 2, and `u` for the error, which it
//! numbers 1. `Ω` is a long-run covariance, and `Δ` a one-sided one.

use panel_core::inference::LongRun;
use panel_core::numeric::{Cholesky, add_scaled, dot, subtract_fitted, unit_products};
use panel_core::{Error, Matrix, Result};
use panel_factors::coordinates;

use crate::options::Pooling;
use crate::problem::{Problem, State};
use crate::residuals::Residuals;

/// The innovations, ready for long-run covariances with any other series.
pub(crate) struct Innovations {
    pooling: Pooling,
    /// `v`, with zeros in the first period.
    changes: Vec<Matrix>,
    /// `v` smoothed by the kernel and divided by T − 1, so that a product with it is `Ω`.
    two_sided: Vec<Matrix>,
    /// The same for `Δ`, in which the innovation is the earlier term.
    one_sided: Vec<Matrix>,
}

impl Innovations {
    pub(crate) fn new(problem: &Problem, long_run: &LongRun, pooling: Pooling) -> Self {
        let (periods, units) = (problem.periods(), problem.units());
        let change = |x: &Matrix| {
            Matrix::from_fn(periods, units, |t, i| x[(t, i)] - x[(t.saturating_sub(1), i)])
        };
        let smoothed = |v: &Matrix, two_sided: bool| {
            let columns = v.columns().map(|series| long_run.smooth(series, two_sided));
            Matrix::from_columns(periods, columns).scaled(1.0 / (periods - 1) as f64)
        };
        let changes = Vec::from_iter(problem.group_regressors().iter().map(change));
        Self {
            pooling,
            two_sided: changes.iter().map(|v| smoothed(v, true)).collect(),
            one_sided: changes.iter().map(|v| smoothed(v, false)).collect(),
            changes,
        }
    }

    /// (3.5): `u⁺ = u − Ω_uv Ω_vv⁻¹ v`, the part of the error that the innovations do not explain.
    pub(crate) fn exogenous_part(&self, residuals: &Residuals, state: &State) -> Result<Matrix> {
        let mut exogenous = residuals.idiosyncratic.clone();
        let coefficients = self.long_run_regression(&exogenous, state)?;
        subtract_fitted(&mut exogenous, &Vec::from_iter(&self.changes), &coefficients);
        Ok(exogenous)
    }

    /// Each unit's bias term, p × N. With `u` as the `error` it is `B₁ + B₂` of (3.7). With `u⁺` it is
    /// `B₁⁺ + B₂` of (3.8), since `Δ` of `v` and `u⁺` is the `Δ⁺` of (3.6).
    pub(crate) fn bias_terms(
        &self,
        error: &Matrix,
        residuals: &Residuals,
        state: &State,
    ) -> Matrix {
        // B₁ comes from the error.
        let mut bias = self.pooled(unit_products(&Vec::from_iter(&self.one_sided), error), state);
        // B₂ comes from the I(0) factors.
        if residuals.weak_factors.cols() > 0 {
            let loadings = residuals.without_loadings(residuals.weak_loadings.clone());
            for (k, one_sided) in self.one_sided.iter().enumerate() {
                let with_factors =
                    self.pooled(coordinates(&residuals.weak_factors, one_sided), state);
                for unit in 0..bias.cols() {
                    bias[(k, unit)] += dot(with_factors.col(unit), loadings.col(unit));
                }
            }
        }
        // Both are multiplied by T − Σₜ Σ_{s≤t} fₜ'fₛ, for orthonormal I(1) factors f.
        let double_sum =
            |factor: &[f64]| (factor.iter().sum::<f64>().powi(2) + dot(factor, factor)) / 2.0;
        bias.scaled(error.rows() as f64 - state.factors.columns().map(double_sum).sum::<f64>())
    }

    /// `Ω_vv⁻¹ Ω_vu` for each unit.
    fn long_run_regression(&self, error: &Matrix, state: &State) -> Result<Matrix> {
        let (two_sided, count) = (Vec::from_iter(&self.two_sided), self.changes.len());
        let with_innovations = |series| self.pooled(unit_products(&two_sided, series), state);
        let omega_columns = Vec::from_iter(self.changes.iter().map(with_innovations));
        let mut coefficients = with_innovations(error);
        let mut omega = Matrix::zeros(count, count);
        // Only a workspace: each unit's factorisation replaces it.
        let mut root = Cholesky::identity(count);
        for (unit, coefficients) in coefficients.columns_mut().enumerate() {
            for (column, by_unit) in omega.columns_mut().zip(&omega_columns) {
                column.copy_from_slice(by_unit.col(unit));
            }
            if !root.refactor(omega.as_slice()) {
                return Err(Error::unusable(
                    "the regressors' changes are collinear",
                    "Drop one, or use ⟨pooling=all⟩",
                ));
            }
            root.solve_in_place(coefficients);
        }
        Ok(coefficients)
    }

    /// Replaces each unit's column by the mean over the units that it is pooled with.
    fn pooled(&self, by_unit: Matrix, state: &State) -> Matrix {
        if self.pooling == Pooling::Unit {
            return by_unit;
        }
        let pool = |unit: usize| if self.pooling == Pooling::All { 0 } else { state.groups[unit] };
        let mut sums = Matrix::zeros(by_unit.rows(), state.centres.cols());
        let mut sizes = vec![0.0; state.centres.cols()];
        for (unit, column) in by_unit.columns().enumerate() {
            add_scaled(sums.col_mut(pool(unit)), 1.0, column);
            sizes[pool(unit)] += 1.0;
        }
        Matrix::from_fn(by_unit.rows(), by_unit.cols(), |row, unit| {
            sums[(row, pool(unit))] / sizes[pool(unit)]
        })
    }
}
