//! The settings of defactored IV.

use derive_setters::Setters;
use panel_core::{Count, Warning};
use panel_factors::{Criterion, Scaling};
use panel_regress::{AnalyticCorrection, ConstantRegressors, Mean, UnitVariance, WeakInstruments};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::instrument_set::InstrumentSet;

panel_core::choice! {
    /// Which IV estimator to compute.
    pub enum IvMethod {
        /// Common slopes, with the factors of the first-stage residuals projected out too.
        TwoStage = "two-stage",
        /// Common slopes, by two-stage least squares on the defactored instruments.
        FirstStage = "first-stage",
        /// A slope for each unit, and their mean.
        MeanGroup = "mean-group",
    }
}

panel_core::choice! {
    /// The weight matrix of the second stage.
    pub enum Weighting {
        /// Two-step GMM, as in Stata: the inverse of the moments' covariance at the first-stage residuals.
        Optimal = "optimal",
        /// Two-stage least squares, with a sandwich variance at its own residuals.
        TwoStageLeastSquares = "2sls",
    }
}

panel_core::choice! {
    /// Where Hansen's J is taken when the slopes are those of 2SLS.
    pub enum HansenAt {
        /// At its minimum, for which its chi-squared limit holds.
        Minimum = "minimum",
        /// At the slopes, as in the tables of Norkutė, Sarafidis, Yamagata and Cui (2019).
        Estimate = "estimate",
    }
}

/// Defactored instrumental variables, for static and dynamic panels.
///
/// The instruments are exogenous variables with their common factors projected out. The regressors may
/// include lags and spatial lags of the outcome, and other endogenous variables.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Iv {
    /// Whether the slopes are common, in two stages or one, or each unit has its own.
    pub(crate) method: IvMethod,

    /// Give every rule that is not set the value that Stata's xtivdfreg has.
    pub(crate) as_published: bool,

    /// A set of instruments, written `TERMS[, lags=N][, factors=N][, max-factors=N][, from=TERMS]`. List the
    /// exogenous regressors too, since those left out are treated as endogenous.
    /// The default is the exogenous regressors, with further lags in a dynamic model.
    #[serde(rename = "iv")]
    #[schemars(with = "Vec<String>", extend("value" = "SET"))]
    #[setters(skip)]
    pub(crate) sets: Vec<InstrumentSet>,

    /// The number of factors in each set of instruments that does not give its own.
    #[setters(into)]
    pub(crate) factors: Count,

    /// The most factors that any search tries. 0 means none. The default is 8 with the edge rule, or fewer in a
    /// small panel, and 4 with any other.
    pub(crate) max_factors: Option<usize>,

    /// The rule that chooses the numbers of factors. The default is edge. As published: eigenvalue-ratio.
    pub(crate) criterion: Option<Criterion>,

    /// Whether the variables are put on one scale before their factors are taken. The default is unit-free.
    /// As published: published.
    pub(crate) scaling: Option<Scaling>,

    /// Whether a series far noisier than the others is weighted down when factors are taken. The default is yes.
    /// As published: no.
    pub(crate) bound_weights: Option<bool>,

    /// The number of factors in the first-stage residuals.
    #[setters(into)]
    pub(crate) error_factors: Count,

    /// The most factors to try in the first-stage residuals. The default is ⟨max_factors⟩.
    pub(crate) max_error_factors: Option<usize>,

    /// Take the instruments' factors from variables that are standardised across units in each period.
    pub(crate) standardize: bool,

    /// The weight matrix of the second stage. The default is 2sls. As published: optimal.
    pub(crate) weighting: Option<Weighting>,

    /// Use t tests, and for common slopes the variance from leaving out each unit. The default is yes.
    /// As published: no.
    pub(crate) small_sample: Option<bool>,

    /// What is done about weak instruments. The default is anderson-rubin. As published: warn.
    #[schemars(extend("value" = "RULE"))]
    pub(crate) weak_instruments: Option<WeakInstruments>,

    /// Where Hansen's J is taken under ⟨weighting=2sls⟩. The default is minimum. As published: estimate.
    /// With ⟨weights⟩ it is always the minimum.
    #[schemars(extend("value" = "PLACE", "rare" = true))]
    pub(crate) hansen_at: Option<HansenAt>,

    /// Whether to project the joint factors of all the sets out of every instrument as well. The default is
    /// to do so for the mean group only.
    #[schemars(extend("value" = "yes|no"))]
    pub(crate) double_defactor: Option<bool>,

    /// What the mean group does with a unit in which a regressor does not vary. The default is by-slope.
    /// As published: zero.
    #[schemars(extend("value" = "RULE"))]
    pub(crate) constant_regressors: Option<ConstantRegressors>,

    /// How the mean group corrects the bias that a lagged outcome brings to each unit's slopes. The default is
    /// analytic. As published: none.
    #[schemars(extend("value" = "HOW", "bare" = "analytic"))]
    pub(crate) bias_correct: Option<AnalyticCorrection>,

    /// How the mean group averages the units' slopes. The default is plain.
    pub(crate) mean: Option<Mean>,

    /// The variance of each unit's own slopes. The default is calibrated. As published: newey-west.
    #[schemars(extend("value" = "VCOV"))]
    pub(crate) unit_vcov: Option<UnitVariance>,

    /// Whether the cross-section average of a dummy is projected out in place of its principal components. The mean
    /// group then also projects out that of any variable which the factors leave with a common movement. The
    /// default is yes. As published: no.
    #[schemars(extend("rare" = true))]
    pub(crate) project_averages: Option<bool>,

    /// Whether a set's number of factors is chosen from its unlagged variables alone, as Norkutė, Sarafidis,
    /// Yamagata and Cui (2019) do, or is the largest that any lag chooses. The default is yes. As published: no.
    #[schemars(extend("rare" = true))]
    pub(crate) count_from_unlagged: Option<bool>,

    #[serde(skip)]
    #[setters(skip)]
    pub(crate) held: HeldCounts,
}

/// The numbers of factors of an earlier fit, which override the settings. The settings cannot give them all:
/// default instruments have no written sets, and a lone set has one `factors=` for itself and the joint factors.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct HeldCounts {
    /// The number in each set of instruments. Empty if nothing is held.
    pub(crate) sets: Vec<usize>,
    /// The number that double defactoring removes.
    pub(crate) joint: Option<usize>,
}

impl Iv {
    /// The two-stage estimator with instruments built from the model.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a set of instruments. With none, the exogenous regressors serve, with further lags in a
    /// dynamic model.
    pub fn instruments(mut self, set: InstrumentSet) -> Self {
        self.sets.push(set);
        self
    }

    pub(crate) fn defactors_twice(&self) -> bool {
        self.double_defactor.unwrap_or(self.method == IvMethod::MeanGroup)
    }

    /// What the user should know of these settings, given the `weighting` in use and whether the rows have weights.
    pub(crate) fn warnings(&self, weighting: Weighting, is_weighted: bool) -> Vec<Warning> {
        // Warning `unused-option`: An option that was given had no effect with this method or these other options.
        // Leave it out.
        let unused = |message: &str| Warning::new("unused-option", message);
        let mut warnings = Vec::new();
        let has_count = self.error_factors != Count::Auto;
        let has_bound = self.max_error_factors.is_some();
        if self.method == IvMethod::TwoStage {
            if has_count && has_bound {
                warnings.push(unused(
                    "⟨error_factors⟩ is given, so ⟨max_error_factors⟩ had no effect.",
                ));
            }
        } else {
            if has_count || has_bound || self.weighting.is_some() {
                warnings.push(unused(
                    "This method has no second stage, so ⟨error_factors⟩, ⟨max_error_factors⟩ and \
                     ⟨weighting⟩ had no effect.",
                ));
            }
            if self.standardize {
                // Warning `standardize-bias`: ⟨standardize⟩ distorts the factors, which can bias a method that has no
                // second stage. Leave it out, or use ⟨method=two-stage⟩.
                warnings.push(Warning::new(
                    "standardize-bias",
                    "Scaling each period by its own spread distorts the factors. With no second \
                     stage to remove what is left of them, ⟨standardize⟩ can bias this method.",
                ));
            }
        }
        let is_2sls =
            self.method == IvMethod::TwoStage && weighting == Weighting::TwoStageLeastSquares;
        if self.hansen_at.is_some() && !is_2sls {
            warnings.push(unused(
                "⟨hansen_at⟩ is for ⟨method=two-stage⟩ with ⟨weighting=2sls⟩, and had no effect.",
            ));
        } else if self.hansen_at == Some(HansenAt::Estimate) && is_weighted {
            warnings.push(unused(
                "With ⟨weights⟩, Hansen's J is taken at its minimum, so ⟨hansen_at⟩ had no effect.",
            ));
        }
        let has_unit_rule = self.constant_regressors.is_some()
            || self.mean.is_some()
            || self.unit_vcov.is_some()
            || self.bias_correct.is_some();
        if self.method != IvMethod::MeanGroup && has_unit_rule {
            warnings.push(unused(
                "⟨bias_correct⟩, ⟨constant_regressors⟩, ⟨mean⟩ and ⟨unit_vcov⟩ are for the mean group, and \
                 had no effect.",
            ));
        }
        warnings
    }
}
