//! One unit's own part, and its Dickey-Fuller regression.

use panel_core::Matrix;
use panel_core::numeric::{
    Cholesky, add_scaled, dot, extend_basis, remove_span, series_moments, sum_of_squares,
};

use crate::series::last_t_ratio;

/// With fewer degrees of freedom a unit's t ratio has wild tails.
pub(super) const FEWEST_DEGREES: usize = 6;

/// What is done to one unit's series.
pub(super) struct Unit<'a> {
    /// The changes of the factors and of any trend, and their sums.
    common: &'a [Matrix; 2],
    pub(super) is_seen: Vec<bool>,
    /// Of those changes, over the unit's own.
    moments: Cholesky,
    /// Orthonormal series that span a constant and the regressors, end to end. It is empty if there are no regressors.
    basis: Vec<f64>,
}

impl<'a> Unit<'a> {
    pub(super) fn new(
        common: &'a [Matrix; 2],
        outcome: &[f64],
        regressors: &[&[f64]],
    ) -> Option<Self> {
        let is_seen = Vec::from_iter(outcome.iter().map(|value| !value.is_nan()));
        let mut changes = common[0].clone();
        for series in changes.columns_mut() {
            for (t, value) in series.iter_mut().enumerate() {
                *value *= f64::from(t > 0 && is_seen[t - 1] && is_seen[t]);
            }
        }
        let moments = Cholesky::new(&series_moments(&Vec::from_iter(changes.columns()))).ok()?;
        let (mut unit, mut basis) =
            (Self { common, is_seen, moments, basis: Vec::new() }, Matrix::zeros(outcome.len(), 0));
        let constant = regressors
            .first()
            .map(|_| Vec::from_iter(unit.is_seen.iter().map(|&seen| f64::from(seen))));
        for mut direction in
            constant.into_iter().chain(regressors.iter().map(|x| unit.remainder(x)))
        {
            if extend_basis(basis.columns(), &mut direction).is_some() {
                basis.push_column(&direction);
            }
        }
        unit.basis = basis.into_vec();
        Some(unit)
    }

    /// The series' own part, from zero in its first period, with zeros in the gaps.
    pub(super) fn remainder(&self, series: &[f64]) -> Vec<f64> {
        let (changes, mut own_part) = (self.changes(series), series.to_vec());
        let loadings = self.moments.solve_vec(&Vec::from_iter(
            self.common[0].columns().map(|factor| dot(factor, &changes)),
        ));
        for (loading, factor) in loadings.iter().zip(self.common[1].columns()) {
            add_scaled(&mut own_part, -loading, factor);
        }
        let first = self.is_seen.iter().position(|&seen| seen).map_or(0.0, |first| own_part[first]);
        for (value, &seen) in own_part.iter_mut().zip(&self.is_seen) {
            *value = if seen { *value - first } else { 0.0 };
        }
        remove_span(&mut own_part, &self.basis);
        own_part
    }

    pub(super) fn changes(&self, series: &[f64]) -> Vec<f64> {
        let change = |(pair, seen): (&[f64], &[bool])| {
            if seen[0] & seen[1] { pair[1] - pair[0] } else { 0.0 }
        };
        std::iter::once(0.0)
            .chain(series.windows(2).zip(self.is_seen.windows(2)).map(change))
            .collect()
    }

    /// One in each period from `lags + 1` on that has all the lags, and otherwise zero.
    pub(super) fn rows(&self, lags: usize) -> Vec<f64> {
        self.is_seen.windows(lags + 2).map(|window| f64::from(!window.contains(&false))).collect()
    }

    /// The products of the lagged changes, the lagged level and the change, over these rows.
    pub(super) fn products(&self, series: &[f64], rows: &[f64]) -> Matrix {
        let (changes, lags) = (self.changes(series), series.len() - rows.len() - 1);
        let columns = (1..=lags)
            .map(|lag| &changes[lags + 1 - lag..])
            .chain([&series[lags..], &changes[lags + 1..]]);
        let columns =
            Vec::from_iter(columns.map(|column| {
                Vec::from_iter(column.iter().zip(rows).map(|(value, row)| value * row))
            }));
        series_moments(&Vec::from_iter(columns.iter().map(Vec::as_slice)))
    }

    pub(super) fn t_ratio(&self, series: &[f64], rows: &[f64]) -> Option<f64> {
        let products = self.products(series, rows);
        let df = (sum_of_squares(rows) as usize + 1).checked_sub(products.rows())?;
        let spent = self.common[0].cols() + self.basis.len() / series.len();
        if df < FEWEST_DEGREES + spent {
            None
        } else {
            Some(last_t_ratio(&Cholesky::new(&products).ok()?, df))
        }
    }
}
