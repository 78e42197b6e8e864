//! A coefficient with its test and its interval.

use serde::{Deserialize, Serialize};

use super::parameter::Role;
use crate::Distribution;
use crate::inference::PValueCurve;

/// One row of a coefficient table. The inference is absent where there is no standard error.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coefficient {
    /// The name of the regressor, as the formula reports it.
    pub term: String,
    /// What kind of coefficient it is.
    #[serde(default)]
    pub role: Role,
    /// Its latent group, numbered from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<usize>,
    /// The point estimate.
    pub estimate: f64,
    /// Its standard error.
    pub std_error: Option<f64>,
    /// The estimate over its standard error.
    pub statistic: Option<f64>,
    /// The two-sided p-value.
    pub p_value: Option<f64>,
    /// The lower end of the interval.
    pub conf_low: Option<f64>,
    /// The upper end of the interval.
    pub conf_high: Option<f64>,
}

impl Coefficient {
    /// A slope. Derives its test and its interval at `level` per cent. A NaN standard error means none.
    pub fn new(
        term: &str,
        estimate: f64,
        std_error: f64,
        distribution: Distribution,
        level: f64,
    ) -> Self {
        Self::with_critical_value(
            term,
            estimate,
            std_error,
            distribution,
            distribution.critical_value(level),
        )
    }

    /// Takes the interval and the p-value from a curve, and not from the standard error.
    pub(super) fn follow(&mut self, curve: &PValueCurve, level: f64) {
        [self.conf_low, self.conf_high] = curve.interval(level);
        (self.statistic, self.p_value) = (None, Some(curve.p_value(0.0)));
    }

    pub(super) fn with_critical_value(
        term: &str,
        estimate: f64,
        std_error: f64,
        distribution: Distribution,
        critical_value: f64,
    ) -> Self {
        let finite = |value: f64| value.is_finite().then_some(value);
        let statistic = finite(estimate / std_error);
        Self {
            term: term.into(),
            role: Role::Slope,
            group: None,
            estimate,
            std_error: finite(std_error),
            statistic,
            p_value: statistic.and_then(|statistic| finite(distribution.p_value(statistic))),
            conf_low: finite(estimate - critical_value * std_error),
            conf_high: finite(estimate + critical_value * std_error),
        }
    }
}
