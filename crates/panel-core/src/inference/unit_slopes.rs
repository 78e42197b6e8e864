//! Slopes for each unit.

use serde::{Deserialize, Serialize};

use super::{Distribution, Mean, PValueCurve};
use crate::{Matrix, Sample};

/// One unit's own slopes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UnitEstimate {
    /// A slope for each of the [`UnitSlopes::terms`], at which the unit's residuals are taken. Read an
    /// estimate through [`UnitEstimate::slope`], since the unit may not identify them all.
    pub slopes: Vec<f64>,
    /// Their standard errors, where the estimator gives them.
    pub std_errors: Vec<Option<f64>>,
    /// What their test statistics are compared with, unless they have `degrees_of_freedom`.
    pub distribution: Distribution,
    /// Their covariance, where the estimator gives it. It means nothing for a slope that is not identified.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub covariance: Option<Matrix>,
    /// The positions of the slopes that the unit does not identify, as where a regressor is constant in it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unidentified: Vec<usize>,
    /// The degrees of freedom of each slope's t test, where they differ by slope.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub degrees_of_freedom: Vec<f64>,
    /// Each slope's variance under a simple model of the errors. It is less noisy than a robust one, so
    /// [`Mean::Precision`] weights by it. Empty if the squared standard errors serve.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub working_variances: Vec<f64>,
    /// For each slope, the curve that gives its interval and its p-value. Empty if the standard errors do.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub curves: Vec<PValueCurve>,
    /// Each period's part in the errors of the slopes, over the whole calendar, if the design
    /// [asks for it](crate::Design::keeping_row_influence): periods × slopes.
    #[serde(skip)]
    pub scores: Option<Matrix>,
}

impl UnitEstimate {
    /// Slopes with standard errors, of which NaN means none.
    pub fn new(slopes: Vec<f64>, std_errors: &[f64], distribution: Distribution) -> Self {
        let std_errors =
            std_errors.iter().map(|&error| error.is_finite().then_some(error)).collect();
        Self {
            slopes,
            std_errors,
            distribution,
            covariance: None,
            unidentified: Vec::new(),
            degrees_of_freedom: Vec::new(),
            working_variances: Vec::new(),
            curves: Vec::new(),
            scores: None,
        }
    }

    /// Slopes with their covariance. If any of it is not a number, only the standard errors are kept.
    pub fn with_covariance(
        slopes: Vec<f64>,
        covariance: Matrix,
        distribution: Distribution,
    ) -> Self {
        let mut estimate = Self::new(slopes, &[], distribution);
        for k in 0..estimate.slopes.len() {
            let std_error = covariance[(k, k)].sqrt();
            estimate.std_errors.push(std_error.is_finite().then_some(std_error));
        }
        if covariance.as_slice().iter().all(|value| value.is_finite()) {
            estimate.covariance = Some(covariance);
        }
        estimate
    }

    /// The estimate of slope `k`, if the unit identifies it.
    pub fn slope(&self, k: usize) -> Option<f64> {
        if self.unidentified.contains(&k) { None } else { Some(self.slopes[k]) }
    }

    /// What the test statistic of slope `k` is compared with.
    pub fn distribution_of(&self, k: usize) -> Distribution {
        match self.degrees_of_freedom.get(k) {
            Some(&df) => Distribution::StudentT { df },
            None => self.distribution,
        }
    }

    /// The estimate with each slope's variance multiplied by its ratio, of which NaN leaves it none.
    pub fn with_variances_times(mut self, ratios: &[f64]) -> Self {
        for (std_error, ratio) in self.std_errors.iter_mut().zip(ratios) {
            *std_error =
                std_error.map(|error| error * ratio.sqrt()).filter(|error| error.is_finite());
        }
        for (variance, ratio) in self.working_variances.iter_mut().zip(ratios) {
            *variance = if ratio.is_finite() { *variance * ratio } else { 0.0 };
        }
        if let Some(covariance) = self.covariance.take()
            && ratios.iter().all(|ratio| ratio.is_finite())
        {
            let entry = |j: usize, k: usize| covariance[(j, k)] * (ratios[j] * ratios[k]).sqrt();
            self.covariance = Some(Matrix::from_fn(ratios.len(), ratios.len(), entry));
        }
        self
    }

    /// The variance by which slope `k` is weighted.
    pub(super) fn weighting_variance(&self, k: usize) -> Option<f64> {
        let std_error = self.std_errors[k]?;
        Some(self.working_variances.get(k).copied().unwrap_or(std_error * std_error))
    }
}

/// For each unit of a sample, its slopes or the reason why it has none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UnitSlopes {
    pub(super) terms: Vec<String>,
    pub(super) units: Vec<Result<UnitEstimate, String>>,
    #[serde(default)]
    pub(super) mean: Mean,
    #[serde(default)]
    pub(super) has_t_tests: bool,
    /// Each unit's weight. Empty if they count alike.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) weights: Vec<f64>,
    /// So many of the first slopes are ratios, and the next is their denominator.
    #[serde(default)]
    pub(super) ratios: usize,
    /// The positions of the slopes that all units share.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) shared: Vec<usize>,
}

impl UnitSlopes {
    /// Takes, for each unit of the sample, its slopes or the reason why it has none. A reason reads on
    /// from "because".
    pub fn new(terms: Vec<String>, mut units: Vec<Result<UnitEstimate, String>>) -> Self {
        for unit in &mut units {
            if let Ok(estimate) = unit
                && !estimate.slopes.iter().all(|slope| slope.is_finite())
            {
                *unit = Err("the estimates are not finite".into());
            }
        }
        Self {
            terms,
            units,
            mean: Mean::Plain,
            has_t_tests: false,
            weights: Vec::new(),
            ratios: 0,
            shared: Vec::new(),
        }
    }

    /// The names of the slopes.
    pub fn terms(&self) -> &[String] {
        &self.terms
    }

    /// For each unit of the sample, in its order, the slopes or the reason why there are none.
    pub fn units(&self) -> &[Result<UnitEstimate, String>] {
        &self.units
    }

    /// The units that have slopes, each with its place in the sample.
    pub fn estimated(&self) -> impl Iterator<Item = (usize, &UnitEstimate)> {
        self.units
            .iter()
            .enumerate()
            .filter_map(|(unit, result)| Some((unit, result.as_ref().ok()?)))
    }

    /// The slopes as a K × N matrix, with `fallback` for the units that have none. That is the form
    /// which [`crate::ModelData::residuals`] takes.
    pub fn to_matrix(&self, fallback: &[f64]) -> Matrix {
        let slopes = self.units.iter().map(|result| match result {
            Ok(estimate) => &estimate.slopes,
            Err(_) => fallback,
        });
        Matrix::from_columns(self.terms.len(), slopes)
    }

    /// Each unit that identifies slope `k`, with its place in the sample and its estimate.
    pub fn of_term(&self, k: usize) -> impl Iterator<Item = (usize, f64)> {
        self.estimated().filter_map(move |(unit, estimate)| Some((unit, estimate.slope(k)?)))
    }

    /// Sets how [`UnitSlopes::mean_group`] averages the slopes, and whether its tests are t with one degree of
    /// freedom fewer than there are units. Otherwise it takes the plain mean, with normal tests.
    pub fn averaged_by(self, mean: Mean, has_t_tests: bool) -> Self {
        Self { mean, has_t_tests, ..self }
    }

    /// Says that so many of the first slopes are ratios whose denominator is the next slope. A plain mean of each is
    /// then the ratio of the means.
    pub fn with_ratios(self, ratios: usize) -> Self {
        Self { ratios, ..self }
    }

    /// Says that the slopes at these positions are the same for all units, so that no unit has a share in them.
    pub fn with_shared(self, positions: &[usize]) -> Self {
        Self { shared: positions.into(), ..self }
    }

    /// Whether slope `k` is the same for all units.
    pub fn is_shared(&self, k: usize) -> bool {
        self.shared.contains(&k)
    }

    /// Gives the slopes other names, once [`UnitSlopes::map`] has changed what they are.
    pub fn renamed(self, terms: Vec<String>) -> Self {
        Self { terms, ..self }
    }

    /// Gives the units the sample's weights in the mean.
    pub fn weighted_as(self, sample: &Sample) -> Self {
        Self {
            weights: sample.weights().map_or(Vec::new(), |weights| weights.by_unit().into()),
            ..self
        }
    }

    /// A unit's weight.
    pub fn weight(&self, unit: usize) -> f64 {
        self.weights.get(unit).copied().unwrap_or(1.0)
    }

    /// The slopes as those of a larger sample, whose other units have none for this `reason`. `places` is from
    /// [`crate::Layout::places_in`].
    pub fn spread_over(self, places: &[Option<usize>], reason: &str) -> Self {
        let of_place = |place: &Option<usize>| {
            place.map_or(Err(reason.into()), |unit| self.units[unit].clone())
        };
        let mut weights = Vec::new();
        if !self.weights.is_empty() {
            weights.extend(places.iter().map(|place| place.map_or(0.0, |unit| self.weights[unit])));
        }
        Self { units: places.iter().map(of_place).collect(), weights, ..self }
    }

    /// The slopes with each unit's estimate changed. `change` can also give a reason to leave the unit out.
    pub fn map(self, change: impl Fn(usize, UnitEstimate) -> Result<UnitEstimate, String>) -> Self {
        let units =
            self.units.into_iter().enumerate().map(|(unit, estimate)| change(unit, estimate?));
        Self { units: Self::new(Vec::new(), units.collect()).units, ..self }
    }

    /// The slopes without those of the units for which there is a `reason`, which replaces any earlier one.
    pub fn leaving_out(mut self, reason: impl Fn(usize) -> Option<String>) -> Self {
        for (unit, estimate) in self.units.iter_mut().enumerate() {
            if let Some(reason) = reason(unit) {
                *estimate = Err(reason);
            }
        }
        self
    }

    pub(crate) fn has_t_tests(&self) -> bool {
        self.has_t_tests
    }

    /// Whether slope `k` of a unit is a long run that does not exist, since the unit does not adjust.
    pub fn is_void(&self, estimate: &UnitEstimate, k: usize) -> bool {
        k < self.ratios && estimate.slopes[self.ratios] >= 0.0
    }

    /// How the slopes are averaged.
    pub fn mean(&self) -> Mean {
        self.mean
    }
}
