//! Slopes for each unit, and their mean.

use serde::{Deserialize, Serialize};

use super::{Distribution, RawMeans};
use crate::numeric::{add_scaled, mean};
use crate::text::{counted, list, significant};
use crate::{Error, Estimates, Layout, Matrix, Result, Warning};

/// One unit's own slopes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UnitEstimate {
    /// A slope for each of the [`UnitSlopes::terms`].
    pub slopes: Vec<f64>,
    /// Their standard errors, where the estimator gives them.
    pub std_errors: Vec<Option<f64>>,
    /// What their test statistics are compared with.
    pub distribution: Distribution,
    /// Their covariance, where the estimator gives it for every slope.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub covariance: Option<Matrix>,
}

impl UnitEstimate {
    /// Slopes with standard errors, of which NaN means none.
    pub fn new(slopes: Vec<f64>, std_errors: &[f64], distribution: Distribution) -> Self {
        let std_errors =
            std_errors.iter().map(|&error| error.is_finite().then_some(error)).collect();
        Self { slopes, std_errors, distribution, covariance: None }
    }

    /// Slopes with their covariance. If any of it is not a number, only the standard errors are kept.
    pub fn with_covariance(
        slopes: Vec<f64>,
        covariance: Matrix,
        distribution: Distribution,
    ) -> Self {
        let std_error =
            |k: usize| Some(covariance[(k, k)].sqrt()).filter(|error| error.is_finite());
        let std_errors = (0..slopes.len()).map(std_error).collect();
        let is_whole = covariance.as_slice().iter().all(|value| value.is_finite());
        Self { slopes, std_errors, distribution, covariance: is_whole.then_some(covariance) }
    }
}

/// For each unit of a sample, its slopes or the reason why it has none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UnitSlopes {
    terms: Vec<String>,
    units: Vec<Result<UnitEstimate, String>>,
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
        Self { terms, units }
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

    /// The mean of the slopes, with the units' sample covariance over N (Pesaran and Smith 1995).
    /// With `means`, the mean of the units' own intercepts follows, treated like a slope.
    ///
    /// N counts the units that have slopes. The influence of each is `(bᵢ − b̄)/N`, and that of the others
    /// is zero. [`crate::Fit::mean_group`] calls this, and starts a whole fit.
    pub fn mean_group(&self, means: Option<&RawMeans>) -> Result<Estimates> {
        let mut terms = self.terms.clone();
        if means.is_some() {
            terms.push(Estimates::INTERCEPT.into());
        }
        let mut values = Vec::with_capacity(terms.len() * self.units.len());
        for (unit, estimate) in self.estimated() {
            values.extend(&estimate.slopes);
            if let Some(means) = means {
                values.push(means.intercept(unit, &estimate.slopes));
            }
        }
        let count = self.estimated().count();
        if count < 2 {
            let reason = self.units.iter().find_map(|result| result.as_ref().err());
            let cause = reason
                .map_or(String::new(), |reason| format!("Units are left out because {reason}. "));
            let remedy = format!("{cause}Use a pooled method, or a smaller model");
            Error::unless_enough("units with slopes of their own", 2, count, &remedy)?;
        }
        let mut deviations = Matrix::from_vec(terms.len(), count, values);
        let mean = deviations.mul_vec(&vec![1.0 / count as f64; count]);
        for deviation in deviations.columns_mut() {
            add_scaled(deviation, -1.0, &mean);
        }
        let covariance = deviations.mul_t(&deviations).scaled(1.0 / (count * (count - 1)) as f64);
        let mut influence = Matrix::zeros(terms.len(), self.units.len());
        for ((unit, _), deviation) in self.estimated().zip(deviations.columns()) {
            add_scaled(influence.col_mut(unit), 1.0 / count as f64, deviation);
        }
        Ok(Estimates::new(terms, mean, covariance, Distribution::Normal).with_influence(influence))
    }

    /// Names the units that have no slopes, reason by reason, and those that dominate the mean.
    pub(crate) fn warnings(&self, layout: &Layout) -> Vec<Warning> {
        let mut by_reason = indexmap::IndexMap::<&str, Vec<String>>::new();
        for (unit, result) in self.units.iter().enumerate() {
            if let Err(reason) = result {
                by_reason.entry(reason).or_default().push(layout.unit_name(unit));
            }
        }
        let mut warnings = Vec::new();
        for (reason, names) in by_reason {
            let (count, names) = (counted(names.len(), "unit"), list(&names));
            let message = format!("Left {count} out of the mean, because {reason}: {names}.");
            warnings.push(Warning::new("units-left-out", message));
        }
        warnings.extend((0..self.terms.len()).filter_map(|k| self.outlier(k, layout)));
        warnings
    }

    /// Names a unit that alone makes up more than half of a slope's spread.
    fn outlier(&self, k: usize, layout: &Layout) -> Option<Warning> {
        let slopes: Vec<f64> = self.estimated().map(|(_, estimate)| estimate.slopes[k]).collect();
        // Among few units, one can do so by chance.
        if slopes.len() < 20 {
            return None;
        }
        let centre = mean(&slopes);
        let count = slopes.len() as f64;
        let squares: f64 = slopes.iter().map(|slope| (slope - centre).powi(2)).sum();
        let mut by_unit = self.estimated().map(|(unit, estimate)| (unit, estimate.slopes[k]));
        let (unit, slope) = by_unit.find(|(_, slope)| (slope - centre).powi(2) > 0.5 * squares)?;
        let message = format!(
            "Unit {} has a slope of {} on {}, far from the others. Without it the mean is {}.",
            layout.unit_name(unit),
            significant(slope),
            self.terms[k],
            significant((centre * count - slope) / (count - 1.0))
        );
        Some(Warning::new("outlying-unit", message))
    }
}
