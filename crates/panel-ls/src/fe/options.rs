//! The settings of the within estimator and the mean group.

use derive_setters::Setters;
use panel_core::{Error, Result};
use panel_regress::{BiasCorrection, ConstantRegressors, Mean, UnitRules, UnitVariance};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

panel_core::choice! {
    /// Whether the slopes are common.
    pub enum FeMethod {
        /// The within estimator, with common slopes.
        Pooled = "pooled",
        /// Pesaran and Smith's (1995) mean of each unit's own slopes.
        MeanGroup = "mean-group",
    }
}

panel_core::choice! {
    /// The variance of the within estimator.
    pub enum FeVariance {
        /// Clustered by unit, or by one or two other columns.
        Cluster = "cluster",
        /// Driscoll and Kraay's (1998), which allows any dependence across units.
        DriscollKraay = "driscoll-kraay",
    }
}

/// The within estimator and the mean group, with no factors.
///
/// Both assume that any common factors in the errors are uncorrelated with the regressors.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Fe {
    /// Whether the slopes are common, or each unit has its own.
    pub(super) method: FeMethod,

    /// Give every rule that is not set the value that the method has in Stata and plm.
    pub(super) as_published: bool,

    /// How the bias that a lagged outcome brings is corrected. The default is analytic for the mean group, and
    /// none for the within estimator. As published: none.
    #[schemars(extend("value" = "HOW", "bare" = "analytic"))]
    pub(super) bias_correct: Option<BiasCorrection>,

    /// The variance of the coefficients.
    pub(super) vcov: FeVariance,

    /// The column to cluster by, or two of them. The default is the unit.
    #[setters(into)]
    #[schemars(extend("value" = "COLUMN[,...]"))]
    pub(super) cluster: Option<String>,

    /// Driscoll-Kraay errors give weight to the lags below this. The default is 1 + floor(4 (T/100)^(2/9)).
    pub(super) bandwidth: Option<usize>,

    /// How a mean group averages the units' slopes. The default is plain.
    pub(super) mean: Option<Mean>,

    /// What a mean group does with a unit in which a regressor does not vary. The default is by-slope.
    /// As published: leave-out.
    #[schemars(extend("value" = "RULE"))]
    pub(super) constant_regressors: Option<ConstantRegressors>,

    /// The variance of each unit's own slopes. The default is calibrated. As published: newey-west.
    #[schemars(extend("value" = "VCOV"))]
    pub(super) unit_vcov: Option<UnitVariance>,

    /// Use t tests for a mean group, and placebos for the variance of a common slope that rests on very few clusters.
    /// The default is yes. As published: no.
    pub(super) small_sample: Option<bool>,
}

impl Fe {
    /// The within estimator, clustered by unit.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn unit_rules(&self) -> UnitRules {
        UnitRules::new(self.as_published).given(
            self.mean,
            self.small_sample,
            self.constant_regressors,
            self.unit_vcov,
        )
    }

    /// The pooled form of these settings, clustered by unit and corrected as the mean group is.
    pub(super) fn pooled(&self) -> Self {
        let bias_correct =
            self.bias_correct.or((!self.as_published).then_some(BiasCorrection::Analytic));
        Self { as_published: self.as_published, bias_correct, ..Self::new() }
    }

    /// Refuses settings that contradict each other.
    pub(super) fn check(&self) -> Result<()> {
        let is_kraay = self.vcov == FeVariance::DriscollKraay;
        if (is_kraay && self.cluster.is_some()) || (!is_kraay && self.bandwidth.is_some()) {
            return Err(Error::setting(
                "⟨bandwidth⟩ goes with ⟨vcov=driscoll-kraay⟩, and ⟨cluster⟩ does not",
            ));
        }
        if self.method == FeMethod::Pooled
            && (self.mean.is_some()
                || self.unit_vcov.is_some()
                || self.constant_regressors.is_some())
        {
            return Err(Error::setting(
                "⟨mean⟩, ⟨unit_vcov⟩ and ⟨constant_regressors⟩ are for a mean group",
            ));
        }
        Ok(())
    }
}
