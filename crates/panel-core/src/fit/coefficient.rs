//! A coefficient with its test and its interval.

use serde::{Deserialize, Serialize};

use super::parameter::Role;
use crate::inference::PValueCurve;
use crate::{Distribution, Matrix};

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

    /// Gives a ratio Fieller's (1954) interval, and the test of its numerator. `covariance` is that of the estimates, of
    /// which it is at position `k` and its denominator at `below`.
    ///
    /// The test that the ratio is `θ + d` has `t² = d²φ² / (φ²Vθθ − 2dφVθφ + d²Vφφ)`. If `φ = 0` is not rejected, nor is any large `d`.
    pub(super) fn follow_ratio(
        &mut self,
        (k, below): (usize, usize),
        (values, covariance): (&[f64], &Matrix),
        distribution: Distribution,
        critical_value: f64,
    ) {
        let (variance, cross) = (covariance[(k, k)], covariance[(k, below)] / values[below]);
        let of_denominator = covariance[(below, below)] / values[below].powi(2);
        let at_zero =
            variance + 2.0 * self.estimate * cross + of_denominator * self.estimate.powi(2);
        self.statistic =
            Some(self.estimate / at_zero.sqrt()).filter(|statistic| statistic.is_finite());
        self.p_value = self.statistic.map(|statistic| distribution.p_value(statistic));

        let critical = critical_value.powi(2);
        let (square, half) = (1.0 - critical * of_denominator, critical * cross);
        let reach = (half * half + square * critical * variance).sqrt();
        let is_bounded = square > 0.0 && reach.is_finite();
        [self.conf_low, self.conf_high] = [-reach, reach]
            .map(|reach| is_bounded.then(|| self.estimate + (reach - half) / square));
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
