//! The settings of the estimators with interactive effects.

use derive_setters::Setters;
use panel_core::{Choice, Count, Design, Error, Method, Result, Warning};
use panel_factors::{Criterion, FactorRequest, Scaling};
use panel_regress::{
    AverageLags, BiasCorrection, ConstantRegressors, Differenced, Mean, UnitRules, UnitVariance,
};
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

panel_core::choice! {
    /// How the analytic correction of Bai's estimator finds the response of later regressors to an error.
    pub enum FeedbackEstimate {
        /// From the model's own dynamics. The regressors other than lags of the outcome must be strictly exogenous.
        Model = "model",
        /// From the residuals, over the lags below the bandwidth, as in Moon and Weidner (2017).
        Kernel = "kernel",
    }
}

panel_core::choice! {
    /// What the joint factors of the outcome and the regressors are taken from.
    pub enum JointVariables {
        /// The within residuals, and the regressors other than lags of the outcome, made orthonormal.
        Residuals = "residuals",
        /// The terms of the formula, as it is written.
        Terms = "terms",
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

    /// Give every rule that is not set the value that it has in the method's paper.
    pub(super) as_published: bool,

    /// The number of factors.
    #[setters(into)]
    pub(super) factors: Count,

    /// The most factors that the search tries. The default is 8 with the edge rule, or fewer in a small panel,
    /// and 5 with any other.
    pub(super) max_factors: Option<usize>,

    /// The rule that chooses the number of factors. The default is ic2. For the pc- methods it is edge, and as
    /// published eigenvalue-ratio.
    pub(super) criterion: Option<Criterion>,

    /// How many factors of the regressors the iterated methods also put in the model, since a factor that is weak in the errors
    /// goes unfound there. With auto they are added if they cost little precision, or clearly change the slopes. The default is auto, or 0 if ⟨factors⟩ is given.
    /// As published: 0.
    #[setters(into)]
    #[schemars(extend("rare" = true))]
    pub(super) regressor_factors: Option<Count>,

    /// The variance of Bai's estimator.
    pub(super) vcov: IfeVariance,

    /// Use t tests, for clustered errors the variance from leaving out each unit, and for Song's mean one that allows for the
    /// error in the factors. The default is yes. As published: no.
    pub(super) small_sample: Option<bool>,

    /// How the bias of the slopes is corrected. The default is analytic.
    /// As published: none.
    #[schemars(extend("value" = "HOW", "bare" = "analytic"))]
    pub(super) bias_correct: Option<BiasCorrection>,

    /// How the analytic correction of ⟨method=pooled⟩ finds the dynamics. The default is model, unless
    /// ⟨bandwidth⟩ is given or a lag of the outcome is not linear. As published: kernel.
    #[schemars(extend("value" = "HOW", "rare" = true))]
    pub(super) feedback: Option<FeedbackEstimate>,

    /// The correction uses the lags below this. The default is 1 + floor(4 (T/100)^(2/9)) if the model is
    /// dynamic, and otherwise 1, which corrects for heteroskedasticity alone.
    pub(super) bandwidth: Option<usize>,

    /// What the pc- methods take their factors from, and the iterated ones a start. The default is residuals
    /// in a model with lags, unless ⟨scaling⟩ is given, and otherwise terms. As published: terms.
    #[schemars(extend("value" = "WHAT", "rare" = true))]
    pub(super) joint_variables: Option<JointVariables>,

    /// Whether the pc- methods first put the terms on one scale. The default is unit-free.
    /// As published: published.
    pub(super) scaling: Option<Scaling>,

    /// Whether the iterated methods weight down a unit whose errors are far noisier than the others', or on
    /// which a factor closes in. The default is yes. As published: no.
    pub(super) bound_weights: Option<bool>,

    /// Whether the iterated methods quasi-difference a static model whose errors are serially correlated.
    /// The default is yes. As published: no.
    pub(super) quasi_difference: Option<bool>,

    /// The multiple of its lag to take from each variable. The default is the errors' estimated autocorrelation.
    #[schemars(extend("rare" = true))]
    pub(super) error_root: Option<f64>,

    /// How a mean group averages the units' slopes. The default is plain.
    pub(super) mean: Option<Mean>,

    /// What a mean group does with a unit in which a regressor does not vary. The default is by-slope.
    /// As published: leave-out.
    #[schemars(extend("value" = "RULE"))]
    pub(super) constant_regressors: Option<ConstantRegressors>,

    /// The variance of each unit's own slopes. The default is calibrated. As published: newey-west.
    #[schemars(extend("value" = "VCOV"))]
    pub(super) unit_vcov: Option<UnitVariance>,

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

    /// The correction that was given, or else the default one.
    pub(super) fn bias_correction(&self, design: &Design) -> BiasCorrection {
        let has_bias = design.is_dynamic() || self.is_pooled();
        let usual = if has_bias && !self.as_published {
            BiasCorrection::Analytic
        } else {
            BiasCorrection::None
        };
        self.bias_correct.unwrap_or(usual)
    }

    fn corrects_bai(&self, design: &Design) -> bool {
        self.bias_correction(design) == BiasCorrection::Analytic && self.method == IfeMethod::Pooled
    }

    pub(super) fn scaling_in_use(&self) -> Scaling {
        self.scaling.unwrap_or(if self.as_published {
            Scaling::Published
        } else {
            Scaling::UnitFree
        })
    }

    pub(super) fn joint_variables_in_use(&self, design: &Design) -> JointVariables {
        let has_lags = AverageLags::in_model(design) != AverageLags::default();
        let takes_terms = self.as_published || self.scaling.is_some() || !has_lags;
        self.joint_variables.unwrap_or(if takes_terms {
            JointVariables::Terms
        } else {
            JointVariables::Residuals
        })
    }

    pub(super) fn quasi_differences(&self) -> bool {
        self.quasi_difference.unwrap_or(!self.as_published || self.error_root.is_some())
    }

    pub(super) fn unit_rules(&self) -> UnitRules {
        UnitRules::new(self.as_published).given(
            self.mean,
            self.small_sample,
            self.constant_regressors,
            self.unit_vcov,
        )
    }

    /// The iterated methods search by Bai and Ng's IC2, since a missed factor does them more harm than a spare one.
    pub(super) fn criterion_in_use(&self) -> Criterion {
        let of_joint = if self.as_published { Criterion::EigenvalueRatio } else { Criterion::Edge };
        self.criterion.unwrap_or(if self.is_iterated() { Criterion::Ic2 } else { of_joint })
    }

    pub(super) fn regressor_factors_in_use(&self) -> Count {
        let searches =
            self.factors == Count::Auto && self.max_factors != Some(0) && !self.as_published;
        self.regressor_factors.unwrap_or(if searches { Count::Auto } else { Count::Fixed(0) })
    }

    /// Whether Song's iteration is kept from letting a unit's slopes run away.
    pub(super) fn guards_slopes(&self) -> bool {
        self.method == IfeMethod::MeanGroup && self.bounds_weights()
    }

    pub(super) fn bounds_weights(&self) -> bool {
        self.bound_weights.unwrap_or(!self.as_published)
    }

    pub(super) fn factor_request(&self) -> FactorRequest {
        FactorRequest::new("factors", self.factors, self.max_factors, DEFAULT_MAX_FACTORS)
            .rule(self.criterion_in_use())
    }

    pub(super) fn heading(&self) -> Method {
        let title = match self.method {
            IfeMethod::Pooled => "Interactive effects, pooled",
            IfeMethod::MeanGroup => "Interactive effects, mean group",
            IfeMethod::PcPooled => "Joint principal components, pooled",
            IfeMethod::PcMeanGroup => "Joint principal components, mean group",
        };
        let short = match self.method {
            IfeMethod::Pooled => "IFE",
            IfeMethod::MeanGroup => "IFEMG",
            IfeMethod::PcPooled => "PCP",
            IfeMethod::PcMeanGroup => "PCMG",
        };
        Method::new("ife", self.method.name(), title).abbreviated(short)
    }

    /// Refuses settings that contradict each other.
    pub(super) fn check(&self, design: &Design) -> Result<()> {
        Differenced::<()>::check_root(self.error_root)?;
        let periods = design.panel().calendar().periods();
        Error::unless_enough(
            "periods",
            self.bandwidth.unwrap_or(0),
            periods,
            "Use a smaller ⟨bandwidth⟩",
        )?;
        if self.error_root.is_some()
            && (!self.is_iterated() || design.is_dynamic() || !self.quasi_differences())
        {
            return Err(Error::setting(
                "⟨error_root⟩ is for the iterated methods, with ⟨quasi_difference⟩ and a static model",
            ));
        }
        if self.is_pooled()
            && (self.mean.is_some()
                || self.unit_vcov.is_some()
                || self.constant_regressors.is_some())
        {
            return Err(Error::setting(
                "⟨mean⟩, ⟨unit_vcov⟩ and ⟨constant_regressors⟩ are for a mean group",
            ));
        }
        if self.regressor_factors.is_some() && !self.is_iterated() {
            return Err(Error::setting("⟨regressor_factors⟩ is for the iterated methods"));
        }
        if self.bandwidth == Some(0) {
            return Err(Error::setting("⟨bandwidth⟩ must be at least 1"));
        }
        if self.feedback == Some(FeedbackEstimate::Model)
            && (self.bandwidth.is_some() || self.ignore_effects_bias)
            && design.is_dynamic()
        {
            return Err(Error::setting(
                "⟨bandwidth⟩ and ⟨ignore_effects_bias⟩ go with ⟨feedback=kernel⟩",
            ));
        }
        if self.vcov != IfeVariance::default() && self.method != IfeMethod::Pooled {
            return Err(Error::setting("⟨vcov⟩ is for ⟨method=pooled⟩"));
        }
        if (self.bandwidth.is_some() || self.feedback.is_some()) && !self.corrects_bai(design) {
            return Err(Error::setting(
                "⟨bandwidth⟩ and ⟨feedback⟩ are for ⟨method=pooled⟩ with ⟨bias_correct=analytic⟩",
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
        if self.is_iterated() && self.scaling == Some(Scaling::Published) {
            warnings.push(unused("⟨scaling⟩ is for the pc- methods, and had no effect."));
        }
        if self.single_start && !self.is_iterated() {
            warnings
                .push(unused("The pc- methods do not iterate, so ⟨single_start⟩ had no effect."));
        }
        let has_effects_bias = design.is_dynamic() && design.effects().has_unit();
        if self.ignore_effects_bias && !(self.corrects_bai(design) && has_effects_bias) {
            warnings.push(unused(
                "⟨ignore_effects_bias⟩ is for Moon and Weidner's correction of a dynamic model with \
                 unit effects, and had no effect.",
            ));
        }
        warnings
    }
}
