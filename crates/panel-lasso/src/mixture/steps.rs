//! Turns the likelihood's gradient into a step, by a guess at the curvature of each block of parameters.

use panel_core::numeric::{Cholesky, add_scaled};
use panel_core::{Matrix, Result};

use super::arma::Filter;
use super::model::{Model, Point, SHARE_PRIOR, not_finite};
use super::unit::{Unit, UnitFit};
use crate::problem::absorbed_by_factors;

/// Each block gets this share of an average unit's curvature, so that none is singular.
pub(super) const FLOOR: f64 = 1e-6;

pub(super) struct Steps {
    centres: Vec<Cholesky>,
    /// The expected number of units in each group.
    members: Vec<f64>,
    leads_and_lags: Cholesky,
    /// `Σ wλλ'` over the units of each period. It is the curvature of the filtered factors.
    periods: Vec<Cholesky>,
    inverse_filter: Filter,
}

impl Steps {
    /// Takes each unit with its fit, its weights in the groups and its loadings.
    pub(super) fn new<'a>(
        model: &Model<'_>,
        point: &Point,
        units: impl Iterator<Item = (&'a Unit<'a>, &'a UnitFit, &'a [f64], Vec<f64>)>,
    ) -> Result<Self> {
        let (slopes, factors) = (point.centres.rows(), point.factors.cols());
        let shared = point.leads_and_lags.len();
        let floor = FLOOR / model.units.len() as f64;
        let mut centres = vec![Matrix::zeros(slopes, slopes); point.groups()];
        let mut leads_and_lags = Matrix::identity(shared).scaled(FLOOR);
        let mut periods = Matrix::zeros(factors * factors, point.factors.rows());
        let mut all_periods = vec![0.0; factors * factors];
        for (unit, fit, weights, loadings) in units {
            if !weights.is_empty() {
                let precision = unit.precision(fit);
                for (sum, weight) in centres.iter_mut().zip(weights) {
                    add_scaled(sum.as_mut_slice(), weight + floor, precision.as_slice());
                }
            }
            let series = &unit.leads_and_lags.outside;
            add_scaled(leads_and_lags.as_mut_slice(), unit.weight, series.t_mul(series).as_slice());
            let outer = Matrix::from_fn(factors, factors, |j, k| loadings[j] * loadings[k]);
            add_scaled(&mut all_periods, unit.weight, outer.as_slice());
            for &row in &unit.series.rows {
                add_scaled(periods.col_mut(row), unit.weight, outer.as_slice());
            }
        }
        let of_period = |moments: &[f64]| {
            let mut moments = Matrix::from_vec(factors, factors, moments);
            for k in 0..factors {
                moments[(k, k)] += floor * (all_periods[k * factors + k] + 1.0);
            }
            Cholesky::new(&moments).map_err(|_| not_finite())
        };
        let of_group = |sum: &Matrix| Cholesky::new(sum).map_err(|_| absorbed_by_factors());
        let members = |log_share: &f64| model.units.len() as f64 * log_share.exp() + SHARE_PRIOR;
        for k in 0..shared {
            leads_and_lags[(k, k)] *= 1.0 + FLOOR;
        }
        Ok(Self {
            centres: centres.iter().map(of_group).collect::<Result<_>>()?,
            members: point.log_shares().iter().map(members).collect(),
            leads_and_lags: Cholesky::new(&leads_and_lags).map_err(|_| not_finite())?,
            periods: periods.columns().map(of_period).collect::<Result<_>>()?,
            inverse_filter: model.common_filter().inverse(),
        })
    }

    /// Replaces a gradient, in the order of [`Point::values`], by the step.
    pub(super) fn apply(&self, mut values: &mut [f64]) {
        for root in &self.centres {
            let (slopes, rest) = values.split_at_mut(root.lower().rows());
            root.solve_in_place(slopes);
            values = rest;
        }
        let (logits, rest) = values.split_at_mut(self.members.len());
        for (logit, members) in logits.iter_mut().zip(&self.members) {
            *logit /= members;
        }
        self.apply_to_common(rest);
    }

    /// The same for the leads and lags and the factors alone.
    pub(super) fn apply_to_common(&self, values: &mut [f64]) {
        let (leads_and_lags, factors) = values.split_at_mut(self.leads_and_lags.lower().rows());
        self.leads_and_lags.solve_in_place(leads_and_lags);
        let periods = self.periods.len();
        for factor in factors.chunks_exact_mut(periods) {
            self.inverse_filter.apply_transposed(factor);
        }
        let mut by_period =
            Matrix::from_vec(periods, factors.len() / periods, &*factors).transpose();
        for (values, root) in by_period.columns_mut().zip(&self.periods) {
            root.solve_in_place(values);
        }
        factors.copy_from_slice(by_period.transpose().as_slice());
        for factor in factors.chunks_exact_mut(periods) {
            self.inverse_filter.apply(factor);
        }
    }
}
