//! The designs of Huang, Jin, Phillips and Su (2020): (4.1) and (E.1).

mod draw;
mod groups;

use serde::{Deserialize, Serialize};

pub(crate) use self::groups::{check_groups, measures, unit_groups};

/// `y = x₁'α_k + x₂'β + c₁λ₁'f₁ + 0.5 λ₂'f₂ + u`, where `x₁` and `f₁` are random walks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub struct LassoDesign {
    /// The slopes of each group.
    pub slopes: Vec<Vec<f64>>,
    /// Each group's share of the units.
    pub shares: Vec<f64>,
    /// The number of I(1) factors.
    pub i1_factors: usize,
    /// The number of I(0) factors.
    pub i0_factors: usize,
    /// `c₁`, the weight of the I(1) factors in the outcome.
    pub i1_weight: f64,
    /// The covariance of `u` with the regressors' innovations. The paper prints 0.2. The 0.12 of the
    /// presets is a calibration to its tables.
    pub endogeneity: f64,
    /// The covariance of the regressors' innovations with each other and with the factors', and
    /// among the factors'.
    pub covariance: f64,
    /// The covariance of `u` with the I(1) factors' innovations.
    pub error_factor_covariance: f64,
    /// Whether the innovations are moving averages with weights `(j + 1)^−3.5`.
    pub serial: bool,
    /// Whether there is a last, stationary regressor with a slope for each unit.
    pub stationary_regressor: bool,
    /// Whether there are intercepts, trends and drifts.
    pub trend: bool,
}

/// `dgp3`.
impl Default for LassoDesign {
    fn default() -> Self {
        Self {
            slopes: vec![vec![0.4, 1.6], vec![1.0, 1.0], vec![1.6, 0.4]],
            shares: vec![0.3, 0.4, 0.3],
            i1_factors: 2,
            i0_factors: 0,
            i1_weight: 1.0,
            endogeneity: 0.12,
            covariance: 0.2,
            error_factor_covariance: 0.0,
            serial: true,
            stationary_regressor: false,
            trend: false,
        }
    }
}

impl LassoDesign {
    pub(crate) fn presets() -> Vec<(String, Self)> {
        let second = Self { i1_factors: 0, i0_factors: 2, serial: false, ..Self::default() };
        let fourth = Self { i0_factors: 1, ..Self::default() };
        let shares = vec![7.0 / 24.0, 7.0 / 24.0, 10.0 / 24.0];
        let small = Self {
            shares,
            i1_factors: 1,
            i1_weight: 0.5,
            error_factor_covariance: 0.2,
            ..Self::default()
        };
        let designs = [
            Self { endogeneity: 0.0, covariance: 0.0, ..second.clone() },
            second,
            Self::default(),
            fourth.clone(),
            Self { stationary_regressor: true, ..fourth },
            Self { trend: true, ..Self::default() },
            Self {
                slopes: vec![vec![0.289, -0.147], vec![0.101, 0.120], vec![0.058, 0.086]],
                ..small.clone()
            },
            Self {
                slopes: vec![
                    vec![0.464, -0.413, 1.405],
                    vec![0.055, 0.022, 0.550],
                    vec![-0.104, 0.219, 0.567],
                ],
                ..small
            },
        ];
        designs
            .into_iter()
            .zip(1..)
            .map(|(design, number)| (format!("dgp{number}"), design))
            .collect()
    }
}
