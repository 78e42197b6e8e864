//! The settings of defactored IV.

use derive_setters::Setters;
use panel_core::{Count, Warning};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::instrument_set::InstrumentSet;

/// The largest number of factors that a search tries unless told otherwise, as in Stata.
pub(crate) const DEFAULT_MAX_FACTORS: usize = 4;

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
    /// What the mean group does with a unit in which a regressor does not vary.
    pub enum ConstantRegressors {
        /// Counts that slope as zero, as Stata does, with a warning.
        Zero = "zero",
        /// Leaves the unit out of the mean.
        LeaveOut = "leave-out",
    }
}

/// Defactored instrumental variables, for static and dynamic panels.
///
/// The instruments are exogenous variables with their common factors projected out. The regressors may
/// include lags and spatial lags of the outcome, and other endogenous variables. The defaults are those of
/// Stata's xtivdfreg.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Iv {
    /// Whether the slopes are common, in two stages or one, or each unit has its own.
    pub(crate) method: IvMethod,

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

    /// The most factors that any search tries. 0 means none.
    #[schemars(extend("default" = DEFAULT_MAX_FACTORS))]
    pub(crate) max_factors: Option<usize>,

    /// The number of factors in the first-stage residuals.
    #[setters(into)]
    pub(crate) error_factors: Count,

    /// The most factors to try in the first-stage residuals. The default is ⟨max_factors⟩.
    pub(crate) max_error_factors: Option<usize>,

    /// Take the instruments' factors from variables that are standardised across units in each period.
    pub(crate) standardize: bool,

    /// The weight matrix of the second stage.
    pub(crate) weighting: Weighting,

    /// Whether to project the joint factors of all the sets out of every instrument as well. The default is
    /// to do so for the mean group only.
    #[schemars(extend("value" = "yes|no"))]
    pub(crate) double_defactor: Option<bool>,

    /// Series common to all units, such as `oil + D.rate`, on which each unit has its own coefficients.
    #[setters(into)]
    #[schemars(extend("value" = "TERMS"))]
    pub(crate) observed_factors: Option<String>,

    /// What the mean group does with a unit in which a regressor does not vary.
    #[schemars(extend("value" = "RULE"))]
    pub(crate) constant_regressors: ConstantRegressors,

    /// Choose a set's number of factors from its unlagged variables alone, as Norkutė, Sarafidis, Yamagata
    /// and Cui (2019) do. Otherwise it is the largest number that any lag chooses, as in Stata.
    #[schemars(extend("rare" = true))]
    pub(crate) count_from_unlagged: bool,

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
    /// The two-stage estimator with Stata's defaults, and instruments built from the model.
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

    /// What the user should know of these settings, whatever the data.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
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
            if has_count || has_bound || self.weighting != Weighting::default() {
                warnings.push(unused(
                    "This method has no second stage, so ⟨error_factors⟩, ⟨max_error_factors⟩ and \
                     ⟨weighting⟩ had no effect.",
                ));
            }
            if self.standardize {
                warnings.push(Warning::new(
                    "standardize-bias",
                    "Scaling each period by its own spread distorts the factors. With no second \
                     stage to remove what is left of them, ⟨standardize⟩ can bias this method.",
                ));
            }
        }
        if self.method != IvMethod::MeanGroup
            && self.constant_regressors != ConstantRegressors::default()
        {
            warnings
                .push(unused("⟨constant_regressors⟩ is for the mean group, and had no effect."));
        }
        warnings
    }
}
