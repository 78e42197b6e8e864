//! The units' filtered regressions, and the parameters that they share.

use panel_core::numeric::parallel;
use panel_core::{Error, Matrix, Result};

use super::arma::Filter;
use super::errors::Errors;
use super::membership::normalise;
use super::series::Data;
use super::unit::{Unit, UnitFit};

/// Each group's share is estimated as if it had so many more units. That keeps the shares away from zero, as in
/// Chen, Chen and Kalbfleisch (2001).
pub(super) const SHARE_PRIOR: f64 = 1.0;

pub(super) struct Model<'a> {
    pub(super) data: &'a Data,
    pub(super) errors: Errors,
    /// What was known of the standard deviations of the units' errors when the model was made.
    pub(super) scales: Vec<f64>,
    pub(super) units: Vec<Unit<'a>>,
}

#[derive(Clone, Debug)]
pub(super) struct Point {
    /// `α`, the groups' slopes: p × G.
    pub(super) centres: Matrix,
    /// The logs of the groups' shares, up to a constant.
    pub(super) logits: Vec<f64>,
    /// The coefficients of the leads and lags.
    pub(super) leads_and_lags: Vec<f64>,
    /// All the factors, I(1) and I(0), in levels.
    pub(super) factors: Matrix,
}

impl<'a> Model<'a> {
    pub(super) fn new(data: &'a Data, errors: Errors, scales: Vec<f64>) -> Self {
        let work = data.positions.len()
            * (data.unit_rank() + data.shared_count(errors.endogeneity)).pow(2);
        let unit = |unit: usize| Unit::new(&data.units[unit], &errors, data.reach, scales[unit]);
        let units = parallel::map(data.units.len(), work, unit);
        Self { data, errors, scales, units }
    }

    /// The filter of a unit that has every period, and no volatility of its own.
    pub(super) fn common_filter(&self) -> Filter {
        self.errors.arma.filter(&self.data.positions, &self.errors.volatility.by_period)
    }

    /// About how many operations one unit's fit takes.
    pub(super) fn work(&self) -> usize {
        2000 + 10 * self.data.positions.len() * self.data.unit_rank()
    }

    /// The results of a job that fails only where the numbers are not finite.
    pub(super) fn for_each_unit<T: Send>(
        &self,
        job: impl Fn(usize) -> Option<T> + Sync,
    ) -> Result<Vec<T>> {
        let results = parallel::map(self.units.len(), self.work(), job);
        results.into_iter().collect::<Option<_>>().ok_or_else(not_finite)
    }

    pub(super) fn fits(&self, point: &Point) -> Result<Vec<UnitFit>> {
        self.for_each_unit(|unit| self.units[unit].fit(&point.factors, &point.leads_and_lags))
    }
}

pub(super) fn not_finite() -> Error {
    Error::unusable(
        "the likelihood is not a finite number",
        "Look for extreme values, or rescale the variables",
    )
}

impl Point {
    /// The model of unit slopes with these factors, and no endogeneity.
    pub(super) fn without_groups(data: &Data, factors: Matrix) -> Self {
        Self {
            centres: Matrix::zeros(data.units[0].regressors.cols(), 0),
            logits: Vec::new(),
            leads_and_lags: Vec::new(),
            factors,
        }
    }

    pub(super) fn groups(&self) -> usize {
        self.centres.cols()
    }

    pub(super) fn log_shares(&self) -> Vec<f64> {
        let total = normalise(&mut self.logits.clone());
        self.logits.iter().map(|logit| logit - total).collect()
    }

    /// The number of [`Point::values`].
    pub(super) fn size(&self) -> usize {
        self.parts().iter().map(|part| part.len()).sum()
    }

    /// All the parameters, in the order of the fields.
    pub(super) fn values(&self) -> Vec<f64> {
        self.parts().concat()
    }

    fn parts(&self) -> [&[f64]; 4] {
        [self.centres.as_slice(), &self.logits, &self.leads_and_lags, self.factors.as_slice()]
    }

    /// A point of the same shape.
    pub(super) fn with_values(&self, values: &[f64]) -> Self {
        let (centres, values) = values.split_at(self.centres.as_slice().len());
        let (logits, values) = values.split_at(self.logits.len());
        let (leads_and_lags, factors) = values.split_at(self.leads_and_lags.len());
        Self {
            centres: Matrix::from_vec(self.centres.rows(), self.groups(), centres),
            logits: logits.into(),
            leads_and_lags: leads_and_lags.into(),
            factors: Matrix::from_vec(self.factors.rows(), self.factors.cols(), factors),
        }
    }
}
