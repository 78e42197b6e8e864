//! What one replication says about one fit.

use panel_core::{Distribution, ParameterEstimate};
use serde::{Deserialize, Serialize};

/// One fact about a fit, which a study summarises over its replications.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measure {
    /// What it is about: a term, a test or a count.
    pub parameter: String,
    /// Its value, and how a study summarises it.
    #[serde(flatten)]
    pub value: MeasureValue,
}

/// The kinds of [`Measure`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant says what its fields are")]
pub enum MeasureValue {
    /// An estimate less the truth, with its inference. It gives bias, RMSE, size, power and coverage.
    Estimate { error: f64, std_error: Option<f64>, distribution: Distribution },
    /// A value whose mean is the `statistic`, as for a rate.
    Mean { statistic: String, mean: f64 },
    /// A square whose mean's root is the `statistic`.
    RootMean { statistic: String, square: f64 },
}

impl Measure {
    /// The level of tests.
    pub const SIGNIFICANCE: f64 = 0.05;
    /// The level of intervals, in per cent.
    pub const CONFIDENCE_PERCENT: f64 = 100.0 * (1.0 - Self::SIGNIFICANCE);

    /// A [`MeasureValue::Estimate`]. A standard error that is NaN or zero means none.
    pub fn estimate(
        parameter: impl Into<String>,
        error: f64,
        std_error: f64,
        distribution: Distribution,
    ) -> Self {
        let std_error =
            if std_error.is_finite() && std_error > 0.0 { Some(std_error) } else { None };
        Self {
            parameter: parameter.into(),
            value: MeasureValue::Estimate { error, std_error, distribution },
        }
    }

    /// The [`MeasureValue::Estimate`] of what [`Fit::estimate_of`](panel_core::Fit::estimate_of) gave for
    /// a parameter whose true value is `truth`.
    pub fn against_truth(
        parameter: impl Into<String>,
        estimate: ParameterEstimate,
        truth: f64,
    ) -> Self {
        let mut std_error = estimate.std_error;
        // An interval that is not from the standard error is scored by the one that would reach as far towards the truth.
        if let Some(ends) = estimate.interval {
            let reach = ends[usize::from(truth > estimate.value)]
                .map_or(f64::MAX, |end| (end - estimate.value).abs());
            std_error = (reach / estimate.distribution.critical_value(Self::CONFIDENCE_PERCENT))
                .min(1e6 * std_error);
        }
        Self::estimate(parameter, estimate.value - truth, std_error, estimate.distribution)
    }

    /// A value that a study averages, and reports as `statistic`.
    pub fn mean(parameter: impl Into<String>, statistic: &str, mean: impl Into<f64>) -> Self {
        Self {
            parameter: parameter.into(),
            value: MeasureValue::Mean { statistic: statistic.into(), mean: mean.into() },
        }
    }

    /// A square that a study averages. It reports the root as `statistic`.
    pub fn root_mean(parameter: impl Into<String>, statistic: &str, square: f64) -> Self {
        Self {
            parameter: parameter.into(),
            value: MeasureValue::RootMean { statistic: statistic.into(), square },
        }
    }

    /// Whether its value is a number.
    pub fn is_finite(&self) -> bool {
        match self.value {
            MeasureValue::Estimate { error: value, .. }
            | MeasureValue::Mean { mean: value, .. }
            | MeasureValue::RootMean { square: value, .. } => value.is_finite(),
        }
    }
}
