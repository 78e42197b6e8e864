//! The settings of common correlated effects.

use derive_setters::Setters;
use panel_core::{Count, Error, Result};
use panel_regress::AverageLags;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

panel_core::choice! {
    /// Whether the slopes are common.
    pub enum CceMethod {
        /// A slope for each unit, and their mean.
        MeanGroup = "mean-group",
        /// Slopes that all units share.
        Pooled = "pooled",
    }
}

panel_core::choice! {
    /// The variance of pooled CCE.
    pub enum CceVariance {
        /// Pesaran's (2006), from the spread of the units' slopes. It holds whether or not they differ.
        Nonparametric = "nonparametric",
        /// Clustered by unit, at the pooled residuals.
        Cluster = "cluster",
    }
}

/// Common correlated effects: cross-section averages stand in for the factors.
///
/// Each unit has its own coefficients on the averages of the outcome and the regressors. The averages must
/// span the factors, whose number need not be known.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Cce {
    /// Whether each unit has its own slopes, or they are common.
    pub(super) method: CceMethod,

    /// The variance of the pooled estimator.
    pub(super) vcov: CceVariance,

    /// The number of lags of the averages. With auto it is floor(T^(1/3)) in a dynamic model, and otherwise 0.
    #[setters(into)]
    pub(super) average_lags: Count,

    /// The number of lags of the regressors' averages alone. With auto it follows ⟨average_lags⟩.
    #[setters(into)]
    pub(super) regressor_average_lags: Count,

    /// Apply the half-panel jackknife: twice the estimate, less the mean of the estimates from the two halves
    /// of the periods.
    pub(super) bias_correct: bool,

    /// The lags that the halves of an earlier fit's jackknife had, which override `average_lags` there.
    #[serde(skip)]
    #[setters(skip)]
    pub(super) held_half_lags: [Option<usize>; 2],
}

impl Cce {
    /// The CCE mean group.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of lagged averages that a dynamic model with so many periods has by default:
    /// Chudik and Pesaran's (2015) `⌊T^(1/3)⌋`.
    pub fn usual_lags(periods: usize) -> usize {
        AverageLags::usual(periods)
    }

    /// Refuses settings that contradict each other.
    pub(super) fn check(&self) -> Result<()> {
        if self.vcov != CceVariance::default() && self.method == CceMethod::MeanGroup {
            return Err(Error::setting("⟨vcov⟩ is for ⟨method=pooled⟩"));
        }
        Ok(())
    }
}
