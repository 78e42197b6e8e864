//! One unit's regression.

use panel_core::inference::{LongRun, UnitEstimate};
use panel_core::numeric::{
    Cholesky, DependentColumn, add_scaled, dot, extend_basis, series_moments,
};
use panel_core::{Distribution, Matrix};

use crate::gmm::Gmm;

/// One unit's regression, by least squares or two-stage least squares. Its series have zeros in the gaps.
#[derive(Clone, Debug)]
pub struct UnitRegression<'a> {
    /// The slopes.
    pub slopes: Vec<f64>,
    /// `y − Xb`. An estimator may take more out of them before it asks for the covariance.
    pub residuals: Vec<f64>,
    instruments: Vec<&'a [f64]>,
    /// The slopes are this matrix times `Z'y`.
    map: Matrix,
    pub(crate) is_instrumented: bool,
}

impl<'a> UnitRegression<'a> {
    /// Least squares. Fails with the first regressor that is a combination of those before it.
    pub fn least_squares(
        outcome: &[f64],
        regressors: &[&'a [f64]],
    ) -> Result<Self, DependentColumn> {
        let moments = Cholesky::new(&series_moments(regressors))?;
        let mut slopes = Vec::from_iter(regressors.iter().map(|x| dot(x, outcome)));
        moments.solve_in_place(&mut slopes);
        let residuals = residuals(outcome, regressors, &slopes);
        Ok(Self {
            slopes,
            residuals,
            instruments: regressors.to_vec(),
            map: moments.inverse(),
            is_instrumented: false,
        })
    }

    /// Two-stage least squares. An instrument that adds nothing in this unit is passed over. Fails with a
    /// regressor that the others do not identify.
    pub fn instrumented(
        outcome: &[f64],
        regressors: &[&[f64]],
        instruments: &[&'a [f64]],
    ) -> Result<Self, DependentColumn> {
        let instrument_moments = series_moments(instruments);
        let kept = Cholesky::independent_columns(&instrument_moments);
        let instruments = Vec::from_iter(kept.iter().map(|&column| instruments[column]));
        let moments = Matrix::from_fn(kept.len(), 1 + regressors.len(), |j, k| {
            dot(instruments[j], if k == 0 { outcome } else { regressors[k - 1] })
        });
        let weight = Cholesky::new(&instrument_moments.select(&kept, &kept))?;
        let Gmm { map, slopes } = Gmm::solve(&moments, &weight)?;
        let slopes = slopes.into_vec();
        let residuals = residuals(outcome, regressors, &slopes);
        Ok(Self { slopes, residuals, instruments, map, is_instrumented: true })
    }

    /// The slopes with a kernel estimate of their covariance, and t tests. The unit has `periods` rows, from
    /// which `absorbed` dimensions were projected out.
    pub fn estimate(&self, long_run: &LongRun, periods: usize, absorbed: usize) -> UnitEstimate {
        let df = periods.saturating_sub(absorbed + self.slopes.len()).max(1) as f64;
        let covariance =
            long_run.sandwich(&self.map, &self.instruments, &self.residuals, periods as f64 / df);
        UnitEstimate::with_covariance(
            self.slopes.clone(),
            covariance,
            Distribution::StudentT { df },
        )
    }

    /// What takes the errors in these `rows` to those of the slopes: slopes × rows.
    pub(crate) fn weights(&self, rows: &[usize]) -> Matrix {
        &self.map
            * &Matrix::from_fn(self.instruments.len(), rows.len(), |j, t| {
                self.instruments[j][rows[t]]
            })
    }

    /// Orthonormal rows that span what the instruments add to the fitted regressors, over these `rows`.
    pub(crate) fn surplus_instruments(&self, rows: &[usize]) -> Matrix {
        let fitted = self.weights(rows).transpose();
        let instruments = self.instruments.iter().map(|z| rows.iter().map(|&row| z[row]).collect());
        let mut basis = Matrix::zeros(rows.len(), 0);
        for mut direction in fitted.columns().map(<[f64]>::to_vec).chain(instruments) {
            if basis.cols() < self.instruments.len()
                && extend_basis(basis.columns(), &mut direction).is_some()
            {
                basis.push_column(&direction);
            }
        }
        basis.block(0..rows.len(), fitted.cols().min(basis.cols())..basis.cols()).transpose()
    }
}

fn residuals(outcome: &[f64], regressors: &[&[f64]], slopes: &[f64]) -> Vec<f64> {
    let mut residuals = outcome.to_vec();
    for (slope, x) in slopes.iter().zip(regressors) {
        add_scaled(&mut residuals, -slope, x);
    }
    residuals
}
