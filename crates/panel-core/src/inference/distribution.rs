//! The distributions that give p-values and intervals.

use std::fmt;

use serde::{Deserialize, Serialize};
use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor, Normal, StudentsT};

/// Beyond this many degrees of freedom statrs's t quantile loses accuracy, and an expansion
/// around the normal is exact to rounding.
const NEARLY_NORMAL: f64 = 2_000.0;

/// The distribution that a coefficient's test statistic is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Distribution {
    /// The standard normal.
    Normal,
    /// Student's t.
    #[serde(rename = "t")]
    StudentT {
        /// Its degrees of freedom.
        df: f64,
    },
}

impl Distribution {
    /// The two-sided p-value of a statistic. It is NaN if the statistic is.
    pub fn p_value(self, statistic: f64) -> f64 {
        match self {
            _ if statistic.is_nan() => f64::NAN,
            Self::Normal => 2.0 * Normal::standard().sf(statistic.abs()),
            Self::StudentT { df } => {
                StudentsT::new(0.0, 1.0, df).map_or(f64::NAN, |t| 2.0 * t.sf(statistic.abs()))
            }
        }
    }

    /// The half-width, in standard errors, of an interval at `level` per cent.
    /// It is NaN unless the level is between 0 and 100.
    pub fn critical_value(self, level: f64) -> f64 {
        let probability = 0.5 + level / 200.0;
        if !(0.5..1.0).contains(&probability) {
            return f64::NAN;
        }
        let z = Normal::standard().inverse_cdf(probability);
        match self {
            Self::Normal => z,
            // Abramowitz and Stegun, 26.7.5.
            Self::StudentT { df } if df > NEARLY_NORMAL => {
                let square = z * z;
                let terms = [
                    (square + 1.0) / 4.0,
                    ((5.0 * square + 16.0) * square + 3.0) / 96.0,
                    (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0,
                ];
                z * (1.0 + terms.iter().rev().fold(0.0, |rest, term| (term + rest) / df))
            }
            Self::StudentT { df } => {
                StudentsT::new(0.0, 1.0, df).map_or(f64::NAN, |t| t.inverse_cdf(probability))
            }
        }
    }
}

impl fmt::Display for Distribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Normal => write!(f, "normal"),
            Self::StudentT { df } => write!(f, "t({df})"),
        }
    }
}

/// Critical values at one level, for a loop over many units or replications. A t quantile takes a
/// search, so each is found only once.
#[derive(Clone, Debug)]
pub struct CriticalValues {
    level: f64,
    known: Vec<(Distribution, f64)>,
}

impl CriticalValues {
    /// The level, in per cent.
    pub fn level(&self) -> f64 {
        self.level
    }

    /// For intervals at `level` per cent.
    pub fn new(level: f64) -> Self {
        Self { level, known: Vec::new() }
    }

    /// The half-width of an interval, in standard errors, as [`Distribution::critical_value`] gives it.
    pub fn of(&mut self, distribution: Distribution) -> f64 {
        if let Some(&(_, value)) = self.known.iter().find(|(other, _)| *other == distribution) {
            return value;
        }
        let value = distribution.critical_value(self.level);
        self.known.push((distribution, value));
        value
    }
}

/// The probability that a chi-squared variable exceeds `statistic`: the p-value of a quadratic form.
/// It is NaN if the statistic is, or with no degrees of freedom.
pub fn chi_squared_tail(statistic: f64, df: usize) -> f64 {
    match ChiSquared::new(df as f64) {
        Ok(distribution) if !statistic.is_nan() => distribution.sf(statistic.max(0.0)),
        _ => f64::NAN,
    }
}

/// The probability that an F variable exceeds `statistic`. It is NaN unless the statistic is finite and
/// both degrees of freedom are positive.
pub fn f_tail(statistic: f64, numerator_df: usize, denominator_df: f64) -> f64 {
    match FisherSnedecor::new(numerator_df as f64, denominator_df) {
        Ok(distribution) if statistic.is_finite() => distribution.sf(statistic.max(0.0)),
        _ => f64::NAN,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn critical_values_equal_scipys() {
        let cases = [
            (Distribution::Normal, 95.0, 1.959963984540054),
            (Distribution::Normal, 90.0, 1.6448536269514722),
            (Distribution::StudentT { df: 5.0 }, 95.0, 2.570581835636314),
            (Distribution::StudentT { df: 2001.0 }, 99.0, 2.578288556825569),
            (Distribution::StudentT { df: 1e7 }, 95.0, 1.959964221767205),
        ];
        for (distribution, level, expected) in cases {
            assert!((distribution.critical_value(level) - expected).abs() < 1e-9, "{distribution}");
            assert!((distribution.p_value(expected) - (1.0 - level / 100.0)).abs() < 1e-7);
        }
    }

    #[test]
    fn a_squared_t_is_an_f() {
        assert!((f_tail(2.570581835636314f64.powi(2), 1, 5.0) - 0.05).abs() < 1e-9);
    }

    #[test]
    fn extremes_do_not_panic() {
        let t = Distribution::StudentT { df: 3.0 };
        assert!(t.p_value(f64::NAN).is_nan() && t.critical_value(100.0).is_nan());
        assert_eq!(t.p_value(f64::INFINITY), 0.0);
        assert_eq!(chi_squared_tail(f64::INFINITY, 2), 0.0);
    }
}
