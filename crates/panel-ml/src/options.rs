//! The estimator's settings.

use derive_setters::Setters;
use panel_core::{Count, Error, Result};
use panel_factors::{Criterion, FactorAnalysis, Scaling};
use panel_regress::{AnalyticCorrection, Differenced, Mean};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) const DEFAULT_MAX_FACTORS: usize = 5;
pub(crate) const DEFAULT_TOLERANCE: f64 = FactorAnalysis::DEFAULT_TOLERANCE;

panel_core::choice! {
    /// Which of the paper's estimators to compute.
    pub enum MlMethod {
        /// The loading-covariance estimator (LV), iterated until it settles. It is CV when the outcome has all the factors.
        Ilv = "ilv",
        /// One pass of LV.
        Lv = "lv",
        /// The covariance estimator (CV), which restricts no loading.
        Cv = "cv",
        /// Common slopes by iterated LV.
        PooledLv = "pooled-lv",
        /// Common slopes by CV.
        PooledCv = "pooled-cv",
        /// Common slopes by Bai and Li's (2014) maximum likelihood.
        PooledMl = "pooled-ml",
    }
}

panel_core::choice! {
    /// The variance of a unit's slopes, or of common slopes.
    pub enum MlVariance {
        /// For a unit's slopes, from cosines of its scores. For common slopes, clustered by unit. Both allow
        /// heteroskedasticity and serial correlation.
        Calibrated = "calibrated",
        /// The paper's, with the unit's degrees of freedom in place of T, and t tests for units.
        Corrected = "corrected",
        /// Newey and West's, which allows heteroskedasticity and serial correlation.
        Hac = "hac",
        /// The paper's as printed, with normal tests.
        Published = "published",
    }
}

panel_core::choice! {
    /// How the number of factors in the outcome's error is chosen.
    pub enum OutcomeRule {
        /// The fewest that a likelihood-ratio test does not reject at 10%.
        Test = "test",
        /// The paper's criterion on the CV residuals. It can miss a weak factor, which biases the slopes.
        Criterion = "criterion",
        /// All the factors, so that LV is CV.
        All = "all",
    }
}

impl MlMethod {
    pub(crate) fn is_pooled(self) -> bool {
        matches!(self, Self::PooledLv | Self::PooledCv | Self::PooledMl)
    }

    pub(crate) fn is_lv(self) -> bool {
        matches!(self, Self::Ilv | Self::Lv | Self::PooledLv)
    }

    pub(crate) fn restricts_loadings(self) -> bool {
        !matches!(self, Self::Cv | Self::PooledCv)
    }
}

/// A slope for every unit, by maximum-likelihood factor analysis.
///
/// The outcome and the regressors share factors. A factor analysis of them all gives each unit's error
/// covariance and loadings, and the slopes are read from those. The method is Li and Lu's (2014). It is
/// for static models, and needs many units and many periods.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Ml {
    /// The estimator. cv uses each unit's error covariance. lv and ilv also use the factors that only the
    /// regressors have. The pooled methods have common slopes.
    pub(crate) method: MlMethod,
    /// Give every rule that is not set the value that it has in Li and Lu's paper.
    pub(crate) as_published: bool,
    /// The number of factors in all.
    #[setters(into)]
    pub(crate) factors: Count,
    /// The most factors that the search tries.
    #[schemars(extend("default" = DEFAULT_MAX_FACTORS))]
    pub(crate) max_factors: Option<usize>,
    /// The rule that chooses the number of factors. The default is Li and Lu's criterion, on the likelihood.
    pub(crate) criterion: Option<Criterion>,
    /// How many of the factors are in the outcome's error, with unknown loadings. Too few bias the slopes.
    #[setters(into)]
    pub(crate) outcome_factors: Count,
    /// How ⟨outcome_factors⟩ is chosen from the data: by a test that errs on the safe side, or as the
    /// paper does. The default is test, or all in a dynamic model. As published: criterion.
    #[schemars(extend("value" = "RULE", "rare" = true))]
    pub(crate) outcome_rule: Option<OutcomeRule>,
    /// Regressors that are constant within each unit, with effects that vary over time. The LV methods take them as
    /// known loadings. Their mean effects come from a second step.
    #[setters(into)]
    #[schemars(extend("value" = "TERMS"))]
    pub(crate) time_invariant: Option<String>,
    /// The variance of each unit's slopes, or of common slopes. The default is calibrated. As published: published.
    pub(crate) vcov: Option<MlVariance>,
    /// How the units' slopes are averaged. The default is precision, or plain in a dynamic model.
    /// As published: plain.
    pub(crate) mean: Option<Mean>,
    /// Use t tests for the mean. The default is yes. As published: no.
    pub(crate) small_sample: Option<bool>,
    /// Whether each unit's weight in the factors is bounded, so that no factor closes in on it. The default is
    /// yes. As published: no.
    pub(crate) bound_weights: Option<bool>,
    /// Whether a static model whose errors are serially correlated is quasi-differenced. The default is yes.
    /// As published: no.
    pub(crate) quasi_difference: Option<bool>,
    /// The multiple of its lag to take from each variable. The default is the errors' estimated autocorrelation.
    #[schemars(extend("rare" = true))]
    pub(crate) error_root: Option<f64>,
    /// How the bias that a lagged outcome brings is corrected. The default is analytic.
    /// As published: none.
    #[schemars(extend("value" = "HOW", "bare" = "analytic", "rare" = true))]
    pub(crate) bias_correct: Option<AnalyticCorrection>,
    /// LV depends on the rotation of the loadings. ⟨scaling=published⟩ takes the one behind the paper's
    /// tables, which depends on the data's units. The default is unit-free, which needs no rotation.
    /// As published: published.
    #[schemars(extend("rare" = true))]
    pub(crate) scaling: Option<Scaling>,
    /// Fit the restriction on the loadings with the same weight on every unit, and not by each unit's
    /// precision. ⟨scaling=published⟩ implies it.
    #[schemars(extend("rare" = true))]
    pub(crate) equal_weights: bool,
    /// Stop LV after this many passes. The paper's iterated LV makes about 5. The default is 1 with
    /// ⟨method=lv⟩, and otherwise as many as it takes to settle.
    #[schemars(extend("rare" = true))]
    pub(crate) passes: Option<usize>,
    /// The factor analysis stops when a step lowers its objective, for each observed value, by less than
    /// this.
    #[schemars(extend("default" = DEFAULT_TOLERANCE, "rare" = true))]
    pub(crate) tolerance: Option<f64>,
    /// The bound of the search that chose `factors`, once that number is held. The search left out the
    /// units that are too short for so many factors, and they must stay out.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) searched_up_to: Option<usize>,
}

impl Ml {
    /// Rotation-free iterated LV, with both numbers of factors chosen from the data.
    pub fn new() -> Self {
        Self::default()
    }

    /// Refuses settings that make no sense on any data.
    pub(crate) fn check(&self) -> Result<()> {
        let refuse = |problem: &str| Err(Error::setting(problem));
        if !self.method.is_lv() && self.passes.is_some() {
            return refuse("⟨passes⟩ is for the methods ilv, lv and pooled-lv");
        }
        if self.passes == Some(0) {
            return refuse("⟨passes⟩ must be at least 1");
        }
        if self.tolerance.is_some_and(|tolerance| !(tolerance > 0.0 && tolerance < 1.0)) {
            return refuse("⟨tolerance⟩ must be above 0 and below 1");
        }
        if self.time_invariant.is_some()
            && self.outcome_factors == Count::Auto
            && self.outcome_rule == Some(OutcomeRule::Criterion)
        {
            return refuse(
                "⟨outcome_rule=criterion⟩ would count the time-invariant regressors as factors. \
                 Use the test, or give ⟨outcome_factors⟩",
            );
        }
        if self.time_invariant.is_some() && self.outcome_rule == Some(OutcomeRule::All) {
            return refuse("⟨outcome_rule=all⟩ leaves no factor for ⟨time_invariant⟩ to load on");
        }
        if self.vcov == Some(MlVariance::Hac) && self.method.is_pooled() {
            return refuse("⟨vcov=hac⟩ is for the methods with a slope for each unit");
        }
        if self.method.is_pooled() && self.mean.is_some() {
            return refuse("⟨mean⟩ is for the methods with a slope for each unit");
        }
        if self.error_root.is_some() && self.quasi_difference == Some(false) {
            return refuse("⟨error_root⟩ goes with ⟨quasi_difference⟩");
        }
        Differenced::<()>::check_root(self.error_root)
    }
}
