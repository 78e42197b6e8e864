//! The corrections for endogeneity and serial correlation: (3.5), (3.6) and the terms after (3.10).
//!
//! `v` stands for the innovations `Δx₁`, which the paper numbers 2, and `u` for the error, which it
//! numbers 1. `Ω` is a long-run covariance, and `Δ` a one-sided one.

use panel_core::inference::LongRun;
use panel_core::numeric::{Cholesky, add_scaled, dot, subtract_fitted, sum, unit_products};
use panel_core::{Error, Matrix, Result};
use panel_factors::coordinates;

use crate::options::{BiasTerms, Lasso, Pooling};
use crate::problem::{Problem, State};
use crate::residuals::Residuals;

/// A kernel estimate is scaled up by at most one over this, however wide its bandwidth.
const LEAST_KEPT: f64 = 0.5;

/// The innovations, ready for long-run covariances with any other series.
pub(crate) struct Innovations<'a> {
    problem: &'a Problem,
    long_run: LongRun,
    pooling: Pooling,
    terms: BiasTerms,
    /// `v`, with zeros in a unit's first period.
    changes: Vec<Matrix>,
    /// `v` smoothed by the kernel and divided by T − 1, so that a product with it is `Ω`.
    two_sided: Vec<Matrix>,
    /// The same for `Δ`, in which the innovation is the earlier term.
    one_sided: Vec<Matrix>,
}

impl<'a> Innovations<'a> {
    pub(crate) fn new(settings: &Lasso, problem: &'a Problem, long_run: &LongRun) -> Self {
        let (cells, mask) = (&problem.cells, &problem.cells.mask);
        let smoothed = |v: &Matrix, two_sided: bool| {
            let mut smoothed = Matrix::zeros(v.rows(), v.cols());
            for (unit, series) in smoothed.columns_mut().enumerate() {
                let scale = 1.0 / (mask.periods_of(unit) - 1) as f64;
                add_scaled(series, scale, &long_run.smooth(v.col(unit), two_sided));
                mask.clear_gaps(unit, series);
            }
            smoothed
        };
        let changes = Vec::from_iter(problem.group_regressors().iter().map(|x| cells.changes(x)));
        Self {
            problem,
            long_run: long_run.clone(),
            pooling: settings.pooling.unwrap_or_default(),
            terms: settings.bias_terms_in_use(),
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
        let with_error = |smoothed: &[Matrix]| {
            self.pooled(unit_products(&Vec::from_iter(smoothed), error), state)
        };
        let mut bias = with_error(&self.one_sided);
        if self.terms == BiasTerms::Published {
            self.add_weak_factors(&mut bias, residuals, state);
            // T − Σₜ Σ_{s≤t} fₜ'fₛ, for orthonormal I(1) factors f.
            let double_sum = |factor: &[f64]| (sum(factor).powi(2) + dot(factor, factor)) / 2.0;
            let share =
                1.0 - state.factors.columns().map(double_sum).sum::<f64>() / error.rows() as f64;
            for (unit, bias) in bias.columns_mut().enumerate() {
                for entry in bias {
                    *entry *= share * self.problem.cells.mask.periods_of(unit) as f64;
                }
            }
            return bias;
        }
        // `E(xₜuₛ)` is Δ for s = t and Ω for s < t. So with P for the projection on all that a unit loses,
        // `E(x'(I − P)u) = Δ (T − tr P) − Ω Σ_{s<t} Pₜₛ`.
        let two_sided = with_error(&self.two_sided);
        let projection = self.problem.cells.projection(&state.factors);
        for (unit, bias) in bias.columns_mut().enumerate() {
            let basis = projection.of_unit(unit).columns();
            let below_diagonal = basis.columns().map(|q| (sum(q).powi(2) - 1.0) / 2.0).sum::<f64>();
            let periods = projection.mask().periods_of(unit) as f64;
            let free = (periods - basis.cols() as f64).max(0.0);
            // The residuals have lost `P`, and with it this much of each kernel estimate.
            let [of_delta, of_omega] = [false, true].map(|two_sided| {
                let lost: f64 =
                    basis.columns().map(|q| dot(q, &self.long_run.smooth(q, two_sided))).sum();
                (1.0 - lost / periods).max(LEAST_KEPT)
            });
            for (entry, omega) in bias.iter_mut().zip(two_sided.col(unit)) {
                *entry = *entry / of_delta * free - omega / of_omega * below_diagonal;
            }
        }
        bias
    }

    /// Adds each unit's `Δ` of the innovations and the I(0) factors, from which `B₂` comes.
    fn add_weak_factors(&self, covariances: &mut Matrix, residuals: &Residuals, state: &State) {
        let loadings = residuals.without_loadings(&residuals.weak_loadings);
        for (k, one_sided) in self.one_sided.iter().enumerate() {
            let with_factors = self.pooled(coordinates(&residuals.weak_factors, one_sided), state);
            for unit in 0..covariances.cols() {
                covariances[(k, unit)] += dot(with_factors.col(unit), loadings.col(unit));
            }
        }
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

    /// Replaces each unit's column by the mean over the units that it is pooled with, weighted by their periods.
    fn pooled(&self, by_unit: Matrix, state: &State) -> Matrix {
        if self.pooling == Pooling::Unit {
            return by_unit;
        }
        let pool = |unit: usize| if self.pooling == Pooling::All { 0 } else { state.groups[unit] };
        let mut sums = Matrix::zeros(by_unit.rows(), state.centres.cols());
        let mut sizes = vec![0.0; state.centres.cols()];
        for (unit, column) in by_unit.columns().enumerate() {
            let periods = self.problem.cells.mask.periods_of(unit) as f64;
            add_scaled(sums.col_mut(pool(unit)), periods, column);
            sizes[pool(unit)] += periods;
        }
        Matrix::from_fn(by_unit.rows(), by_unit.cols(), |row, unit| {
            sums[(row, pool(unit))] / sizes[pool(unit)]
        })
    }
}
