//! The settings of the estimators with interactive effects.

use derive_setters::Setters;
use panel_core::{Choice, Count, Design, Error, Method, Result, Warning};
use panel_factors::{Criterion, FactorRequest, Scaling};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The largest number of factors that the search tries unless told otherwise.
const DEFAULT_MAX_FACTORS: usize = 5;

panel_core::choice! {
    /// Which estimator with principal components to compute.
    pub enum IfeMethod {
        /// Bai's (2009) iterated principal components, with common slopes.
        Pooled = "pooled",
        /// Song's (2013) form of the iteration, with a slope for each unit.
        MeanGroup = "mean-group",
        /// Common slopes, with factors taken once from the outcome and the regressors jointly.
        PcPooled = "pc-pooled",
        /// A slope for each unit, with factors taken once from the outcome and the regressors jointly.
        PcMeanGroup = "pc-mean-group",
    }
}

panel_core::choice! {
    /// The variance of Bai's estimator.
    pub enum IfeVariance {
        /// Clustered by unit, which allows serial correlation.
        Cluster = "cluster",
        /// Robust to heteroskedasticity alone, as in Bai (2009) and Moon and Weidner (2017).
        Robust = "robust",
    }
}

/// Interactive effects: least squares with principal components.
///
/// The iterated methods minimise the sum of squares over the slopes, the factors and the loadings together.
/// The pc- methods take the factors once, from all the variables jointly.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Ife {
    /// Whether the slopes are common, and whether the factors are iterated or taken once.
    pub(super) method: IfeMethod,

    /// The number of factors.
    #[setters(into)]
    pub(super) factors: Count,

    /// The most factors that the search tries.
    #[schemars(extend("default" = DEFAULT_MAX_FACTORS))]
    pub(super) max_factors: Option<usize>,

    /// The rule that chooses the number of factors. The default is ic2, and eigenvalue-ratio for the pc- methods.
    pub(super) criterion: Option<Criterion>,

    /// The variance of Bai's estimator.
    pub(super) vcov: IfeVariance,

    /// Correct the bias of common slopes: by Bai's formula, by Moon and Weidner's if the model is dynamic, or
    /// by Westerlund and Urbain's for pc-pooled.
    pub(super) bias_correct: bool,

    /// The correction uses the lags below this. The default is 1 + floor(4 (T/100)^(2/9)) if the model is
    /// dynamic, and otherwise 1, which corrects for heteroskedasticity alone.
    pub(super) bandwidth: Option<usize>,

    /// Whether the pc- methods first put the variables on one scale.
    pub(super) scaling: Scaling,

    /// Start the iteration from the within estimate alone, as published simulations do. Otherwise it tries
    /// two more starts, and keeps the least sum of squares.
    #[schemars(extend("rare" = true))]
    pub(super) single_start: bool,

    /// Leave the unit effects' own dynamic bias out of Moon and Weidner's correction, as happens when their
    /// program is given demeaned data.
    #[schemars(extend("rare" = true))]
    pub(super) ignore_effects_bias: bool,
}

impl Ife {
    /// Bai's estimator, with the number of factors chosen from the data.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn is_pooled(&self) -> bool {
        matches!(self.method, IfeMethod::Pooled | IfeMethod::PcPooled)
    }

    pub(super) fn is_iterated(&self) -> bool {
        matches!(self.method, IfeMethod::Pooled | IfeMethod::MeanGroup)
    }

    fn corrects_bai(&self) -> bool {
        self.bias_correct && self.method == IfeMethod::Pooled
    }

    /// The iterated methods search by Bai and Ng's IC2, since a missed factor does them more harm than a
    /// spare one.
    pub(super) fn factor_request(&self) -> FactorRequest {
        let usual = if self.is_iterated() { Criterion::Ic2 } else { Criterion::EigenvalueRatio };
        FactorRequest::new("factors", self.factors, self.max_factors, DEFAULT_MAX_FACTORS)
            .criterion(self.criterion.unwrap_or(usual))
    }

    pub(super) fn heading(&self) -> Method {
        let title = match self.method {
            IfeMethod::Pooled => "Interactive effects, pooled",
            IfeMethod::MeanGroup => "Interactive effects, mean group",
            IfeMethod::PcPooled => "Joint principal components, pooled",
            IfeMethod::PcMeanGroup => "Joint principal components, mean group",
        };
        Method::new("ife", self.method.name(), title)
    }

    /// Refuses settings that contradict each other.
    pub(super) fn check(&self) -> Result<()> {
        if self.bias_correct && !self.is_pooled() {
            return Err(Error::setting("⟨bias_correct⟩ is for the pooled methods"));
        }
        if self.vcov != IfeVariance::default() && self.method != IfeMethod::Pooled {
            return Err(Error::setting("⟨vcov⟩ is for ⟨method=pooled⟩"));
        }
        if self.bandwidth.is_some() && !self.corrects_bai() {
            return Err(Error::setting(
                "⟨bandwidth⟩ is for ⟨method=pooled⟩ with ⟨bias_correct=true⟩",
            ));
        }
        Ok(())
    }

    /// What the user should know of these settings for this model, whatever the data.
    pub(super) fn warnings(&self, design: &Design) -> Vec<Warning> {
        let unused = |message: &str| Warning::new("unused-option", message);
        let mut warnings = Vec::new();
        if self.factors != Count::Auto && (self.max_factors.is_some() || self.criterion.is_some()) {
            warnings.push(unused(
                "⟨factors⟩ is given, so ⟨max_factors⟩ and ⟨criterion⟩ had no effect.",
            ));
        }
        if self.is_iterated() && self.scaling != Scaling::default() {
            warnings.push(unused("⟨scaling⟩ is for the pc- methods, and had no effect."));
        }
        if self.single_start && !self.is_iterated() {
            warnings
                .push(unused("The pc- methods do not iterate, so ⟨single_start⟩ had no effect."));
        }
        let has_effects_bias = design.is_dynamic() && design.effects().has_unit();
        if self.ignore_effects_bias && !(self.corrects_bai() && has_effects_bias) {
            warnings.push(unused(
                "⟨ignore_effects_bias⟩ is for Moon and Weidner's correction of a dynamic model with \
                 unit effects, and had no effect.",
            ));
        }
        if !self.corrects_bai()
            && let Some(warning) =
                design.dynamic_bias("⟨method=pooled⟩ with ⟨bias_correct=true⟩ removes it")
        {
            warnings.push(warning);
        }
        warnings
    }
}
