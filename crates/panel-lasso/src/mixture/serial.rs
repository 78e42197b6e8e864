//! The errors' serial correlation, by restricted maximum likelihood.
//!
//! That likelihood is of what each unit's regression leaves. So it has none of the downward bias that residuals
//! have in a short panel.

use panel_core::numeric::{Cholesky, parallel, remove_span, sum_of_squares};
use panel_core::{Matrix, Result};

use super::arma::Arma;
use super::climb::{Goal, climb};
use super::columns::{orthonormal, subtract};
use super::errors::Errors;
use super::model::Point;
use super::series::Data;
use super::unit::filtered;

pub(super) const HIGHEST_ROOT: f64 = 0.98;
const HIGHEST_MOVING_AVERAGE: f64 = 0.9;
/// The climb is on scales that have no bounds. Its differences take this step.
const STEP: f64 = 1e-4;
const GOAL: Goal = Goal { tolerance: 0.003, most_steps: 25 };
/// The search for a moving average starts at this root or above, where a slow part of the errors would show.
const SLOW_ROOT: f64 = 0.7;

/// Each unit's least squares in levels.
pub(super) struct Levels<'a> {
    data: &'a Data,
    /// For each unit, the variances of its shocks.
    variances: Vec<Vec<f64>>,
    /// For each unit, an orthonormal basis of its controls, regressors and factors, and then its residuals.
    columns: Vec<Matrix>,
}

/// One unit's generalised least squares.
pub(super) struct Filtered {
    pub(super) df: f64,
    pub(super) log_squares: f64,
    /// That of the covariance of its residuals, for a variance of one.
    pub(super) log_determinant: f64,
}

impl<'a> Levels<'a> {
    /// `point` was fitted with these errors and these scales of the units.
    pub(super) fn new(data: &'a Data, point: &Point, errors: &Errors, scales: &[f64]) -> Self {
        let of_unit = |unit: usize| {
            let series = &data.units[unit];
            let columns = series.controls(errors).beside(&series.regressors);
            let columns = columns.beside(&series.of_common(&point.factors));
            let mut basis = orthonormal(Matrix::zeros(series.rows.len(), 0), columns);
            let mut residuals = series.outcome.clone();
            if !point.leads_and_lags.is_empty() {
                let leads_and_lags = series.leads_and_lags(errors, data.reach).scaled(scales[unit]);
                subtract(&mut residuals, &leads_and_lags, &point.leads_and_lags);
            }
            remove_span(&mut residuals, basis.as_slice());
            basis.push_column(&residuals);
            basis
        };
        Self {
            data,
            variances: data.units.iter().map(|series| series.variances(errors)).collect(),
            columns: parallel::map(data.units.len(), work(data), of_unit),
        }
    }

    pub(super) fn residuals(&self, unit: usize) -> &[f64] {
        self.columns[unit].col(self.columns[unit].cols() - 1)
    }

    /// The best AR(1) errors, and those or ARMA(1, 1) ones as Schwarz's criterion prefers. The search starts at `guess`.
    pub(super) fn arma(&self, guess: Arma) -> Result<(Arma, Arma)> {
        let observations = self.columns.iter().map(Matrix::rows).sum::<usize>() as f64;
        let (simple, of_simple) = self.maximise(&[guess.first_autocorrelation()], observations)?;
        let start = if guess.moving_average == 0.0 {
            let root = simple.root.max(SLOW_ROOT);
            [root, simple.root - root]
        } else {
            [guess.root, guess.moving_average]
        };
        let (mixed, of_mixed) = self.maximise(&start, observations)?;
        Ok((simple, if 2.0 * (of_mixed - of_simple) > observations.ln() { mixed } else { simple }))
    }

    /// Climbs from a root, and from a moving average if one is given.
    fn maximise(&self, start: &[f64], observations: f64) -> Result<(Arma, f64)> {
        let bounds = [HIGHEST_ROOT, HIGHEST_MOVING_AVERAGE];
        let arma = |point: &[f64]| {
            let entry = |k: usize| point.get(k).map_or(0.0, |value| bounds[k] * value.tanh());
            Arma { root: entry(0), moving_average: entry(1) }
        };
        let objective = |point: &[f64]| {
            let value = self.log_likelihood(arma(point));
            let slope = |k: usize| {
                let mut moved = point.to_vec();
                moved[k] += STEP;
                (self.log_likelihood(arma(&moved)) - value) / STEP
            };
            (value, (0..point.len()).map(slope).collect())
        };
        let unbounded = |(value, bound): (&f64, f64)| (value / bound).clamp(-0.98, 0.98).atanh();
        let start = Vec::from_iter(start.iter().zip(bounds).map(unbounded));
        // The information in `atanh ρ` is `n(1 − ρ²)`.
        let variances =
            Vec::from_iter(start.iter().map(|value| value.cosh().powi(2) / observations));
        let precondition = |gradient: &mut [f64]| {
            for (entry, variance) in gradient.iter_mut().zip(&variances) {
                *entry *= variance;
            }
        };
        let summit = climb(start, objective, precondition, GOAL)?;
        Ok((arma(&summit.point), summit.value))
    }

    fn log_likelihood(&self, arma: Arma) -> f64 {
        self.log_likelihoods(arma).iter().sum()
    }

    /// Each unit's.
    pub(super) fn log_likelihoods(&self, arma: Arma) -> Vec<f64> {
        self.by_unit(arma, |fit| -(fit.log_determinant + fit.df * fit.log_squares) / 2.0)
    }

    pub(super) fn by_unit(&self, arma: Arma, term: impl Fn(Filtered) -> f64 + Sync) -> Vec<f64> {
        let of_unit = |unit: usize| {
            let columns = &self.columns[unit];
            let rank = columns.cols() - 1;
            // With one degree of freedom, the unit's variance explains its residuals whatever the filter.
            if columns.rows() < rank + 2 || sum_of_squares(self.residuals(unit)) == 0.0 {
                return 0.0;
            }
            let filter = arma.filter(&self.data.units[unit].offsets, &self.variances[unit]);
            let series = filtered(&filter, columns.clone());
            let Ok(root) = Cholesky::new(&series.t_mul(&series)) else { return 0.0 };
            let log_squares = 2.0 * root.lower()[(rank, rank)].ln();
            let log_determinant =
                root.log_determinant() - log_squares - 2.0 * filter.log_determinant();
            term(Filtered { df: (columns.rows() - rank) as f64, log_squares, log_determinant })
        };
        parallel::map(self.columns.len(), work(self.data), of_unit)
    }
}

fn work(data: &Data) -> usize {
    1000 + data.positions.len() * (data.unit_rank() + 3).pow(2)
}
