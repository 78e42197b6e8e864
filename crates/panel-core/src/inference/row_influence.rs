//! Each row's part in the error of the estimates, for variances that allow for dependence between units.

use std::sync::Arc;

use crate::numeric::{add_scaled, sum};
use crate::{Fit, Layout, Matrix, Sample};

/// How common slopes respond to each error: the error of slope k is `Σ Ωₖ e`, over the rows.
#[derive(Clone, Debug, PartialEq)]
pub struct ErrorWeights {
    layout: Arc<Layout>,
    weights: Vec<Matrix>,
    residuals: Matrix,
}

impl ErrorWeights {
    /// `weights` has `Ωₖ` for each of the first coefficients. They and the `residuals` have the layout of `sample`,
    /// which may have fewer rows than the fit reports.
    pub fn new(sample: &Sample, weights: Vec<Matrix>, residuals: Matrix) -> Self {
        Self { layout: sample.shared_layout(), weights, residuals }
    }

    /// The weights `Ω = map × z`, where each row's `z` has its values of the `instruments`.
    pub fn from_map(
        sample: &Sample,
        map: &Matrix,
        instruments: &[&Matrix],
        residuals: Matrix,
    ) -> Self {
        let of_slope = |k: usize| {
            let mut weights = Matrix::zeros(sample.periods(), sample.units());
            let terms = map.row(k).into_iter().zip(instruments.iter().map(|z| z.as_slice()));
            crate::numeric::add_combination(weights.as_mut_slice(), terms);
            weights
        };
        Self::new(sample, (0..map.rows()).map(of_slope).collect(), residuals)
    }

    pub(crate) fn of_first(mut self, coefficients: usize) -> Self {
        self.weights.truncate(coefficients);
        self
    }

    /// `value(Ω, e)` for coefficient `k` in each cell of a larger `layout`.
    fn spread(&self, k: usize, layout: &Layout, value: fn(f64, f64) -> f64) -> Option<Matrix> {
        let (weights, mut values) =
            (self.weights.get(k)?, Matrix::zeros(layout.periods(), layout.units()));
        let place = |position| layout.period_positions().partition_point(|other| other < position);
        let periods = Vec::from_iter(self.layout.period_positions().iter().map(place));
        for (series, unit) in values.columns_mut().zip(layout.places_in(&self.layout)) {
            let Some(unit) = unit else { continue };
            for (t, &period) in periods.iter().enumerate() {
                series[period] = value(weights[(t, unit)], self.residuals[(t, unit)]);
            }
        }
        Some(values)
    }
}

impl Fit {
    /// Each row's contribution to the error of each coefficient, as periods × units. A unit's rows sum to its
    /// [influence](crate::Estimates::influence). `None` unless the design [asked for it](crate::Design::keeping_row_influence)
    /// and the estimator gives it.
    pub fn row_influence(&self) -> Option<Vec<Matrix>> {
        let (layout, mut rows) = (self.layout(), self.influence_of_errors()?);
        let lasting = self.lasting_influence(&rows)?;
        for (k, values) in rows.iter_mut().enumerate() {
            for (unit, series) in values.columns_mut().enumerate() {
                let share = lasting[(k, unit)] / layout.mask().periods_of(unit) as f64;
                for value in &mut *series {
                    *value += share;
                }
                layout.mask().clear_gaps(unit, series);
            }
        }
        Some(rows)
    }

    /// The part of each row's influence that its own error makes.
    pub(super) fn influence_of_errors(&self) -> Option<Vec<Matrix>> {
        let (estimates, layout) = (self.estimates(), self.layout());
        let mut rows: Vec<Matrix> = Vec::new();
        for k in 0..estimates.values().len() {
            let known = match estimates.error_weights() {
                Some(weights) => weights.spread(k, layout, |weight, residual| weight * residual),
                None if estimates.groups().is_none() => self.scores_of_mean(k)?,
                None => return None,
            };
            let mut values =
                known.unwrap_or_else(|| Matrix::zeros(layout.periods(), layout.units()));
            for (response, earlier) in estimates.response(k).unwrap_or_default().iter().zip(&rows) {
                add_scaled(values.as_mut_slice(), *response, earlier.as_slice());
            }
            rows.push(values);
        }
        Some(rows)
    }

    /// What a unit's own slopes or its effect add to the influence `of_errors`: coefficients × units.
    pub(super) fn lasting_influence(&self, of_errors: &[Matrix]) -> Option<Matrix> {
        let influence = self.estimates().influence()?;
        let rest = |k: usize, unit: usize| influence[(k, unit)] - sum(of_errors[k].col(unit));
        Some(Matrix::from_fn(influence.rows(), influence.cols(), rest))
    }

    /// The units' scores at their weights in the mean of coefficient `k`, if that is a slope. The outer `None` says
    /// that they have no scores.
    fn scores_of_mean(&self, k: usize) -> Option<Option<Matrix>> {
        let (slopes, layout) = (self.unit_slopes()?, self.layout());
        if k >= slopes.terms().len() {
            return Some(None);
        }
        if slopes.is_shared(k) {
            return None;
        }
        let mut values = Matrix::zeros(layout.periods(), layout.units());
        for share in slopes.shares(k) {
            let scores = slopes.units()[share.unit].as_ref().ok()?.scores.as_ref()?;
            for (value, &position) in
                values.col_mut(share.unit).iter_mut().zip(layout.period_positions())
            {
                *value = share.weight * scores[(position, k)];
            }
        }
        Some(Some(values))
    }

    /// Each row's share of what is known about coefficient `k`, as periods × units. The shares sum to one. Where the
    /// estimator does not tell, the rows that have any influence count alike.
    pub fn information_shares(&self, k: usize) -> Matrix {
        let (estimates, layout) = (self.estimates(), self.layout());
        let squares = estimates
            .error_weights()
            .and_then(|weights| weights.spread(k, layout, |weight, _| weight * weight));
        let shares = squares.unwrap_or_else(|| {
            let has_influence =
                |unit| estimates.influence().is_none_or(|influence| influence[(k, unit)] != 0.0);
            let mut of_row =
                Vec::from_iter((0..layout.units()).map(|unit| f64::from(has_influence(unit))));
            if let Some(slopes) = self
                .unit_slopes()
                .filter(|slopes| k < slopes.terms().len() && estimates.groups().is_none())
            {
                for share in slopes.shares(k) {
                    of_row[share.unit] = share.weight / layout.mask().periods_of(share.unit) as f64;
                }
            }
            Matrix::from_fn(layout.periods(), layout.units(), |t, unit| {
                f64::from(layout.mask().is_observed(t, unit)) * of_row[unit]
            })
        });
        let total = sum(shares.as_slice());
        shares.scaled(total.recip())
    }
}
