//! The estimator's settings.

use derive_setters::Setters;
use panel_core::inference::{Kernel, LongRun};
use panel_core::{Count, Error, Result, Rules};
use panel_factors::Scaling;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) const DEFAULT_MAX_GROUPS: usize = 6;
pub(crate) const DEFAULT_MAX_I1_FACTORS: usize = 4;
pub(crate) const DEFAULT_MAX_I0_FACTORS: usize = 8;
pub(crate) const DEFAULT_MAX_STATIONARY_FACTORS: usize = 4;

panel_core::choice! {
    /// Which estimator to compute.
    pub enum LassoMethod {
        /// Cup-Lasso: classification and full modification in turn, until the groups repeat.
        Cup = "cup",
        /// The bias-corrected post-Lasso estimator, which classifies once.
        PostBc = "post-bc",
        /// The fully modified post-Lasso estimator, which classifies once.
        PostFm = "post-fm",
        /// The penalised estimator itself, which is biased.
        CLasso = "c-lasso",
        /// For I(0) regressors: Su and Ju (2018) with factors, and Su, Shi and Phillips (2016) without.
        Stationary = "stationary",
    }
}

panel_core::choice! {
    /// The variance of the groups' slopes.
    pub enum LassoVariance {
        /// Clustered by unit, with each unit left out in turn, and t tests within each group.
        LeaveOneOut = "leave-one-out",
        /// The paper's: clustered by unit, with normal tests. It is too small in small groups.
        Published = "published",
    }
}

panel_core::choice! {
    /// Over which units the long-run covariances are averaged.
    pub enum Pooling {
        /// All the units.
        All = "all",
        /// The units of each group.
        Group = "group",
        /// None: each unit has its own, as the paper's text has it.
        Unit = "unit",
    }
}

panel_core::choice! {
    /// How the number of groups is chosen over a grid of penalties.
    pub enum GroupRule {
        /// The least criterion over the whole grid.
        Minimum = "minimum",
        /// The number that most penalties choose, as in the paper's application.
        Majority = "majority",
        /// The fewest that any penalty chooses.
        Fewest = "fewest",
    }
}

panel_core::choice! {
    /// The distance by which a unit joins a group.
    pub enum Distance {
        /// The distance of the unit's slopes from the group's.
        Absolute = "absolute",
        /// That distance over the length of the group's slopes, as in Su, Shi and Phillips's application.
        Relative = "relative",
    }
}

/// Latent groups with common slopes, by the classifier Lasso.
///
/// The units fall into a few unknown groups, each with its own slopes. The method is Huang, Jin,
/// Phillips and Su's (2020) for cointegrated panels with I(1) and I(0) factors, and it has a form for
/// stationary panels. The panel must be balanced.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Lasso {
    /// The estimator. ⟨method=stationary⟩ is for I(0) regressors, and the others are for I(1) regressors.
    pub(crate) method: LassoMethod,
    /// Give every rule that is not set the value that it has in the paper.
    pub(crate) as_published: bool,
    /// The number of groups.
    #[setters(into)]
    pub(crate) groups: Count,
    /// The most groups that the search tries.
    #[schemars(extend("default" = DEFAULT_MAX_GROUPS))]
    pub(crate) max_groups: Option<usize>,
    /// Take the groups from this column, in place of estimating them.
    #[setters(into)]
    #[schemars(extend("value" = "COLUMN"))]
    pub(crate) known_groups: Option<String>,
    /// How the number of groups is chosen over the grid of penalties.
    #[schemars(extend("value" = "RULE", "rare" = true))]
    pub(crate) group_rule: GroupRule,
    /// The number of I(1) factors.
    #[setters(into)]
    pub(crate) i1_factors: Count,
    /// The most I(1) factors that the search tries.
    #[schemars(extend("default" = DEFAULT_MAX_I1_FACTORS))]
    pub(crate) max_i1_factors: Option<usize>,
    /// The number of I(0) factors.
    #[setters(into)]
    pub(crate) i0_factors: Count,
    /// The most I(0) factors that the search tries. The default is 8, and 4 with ⟨method=stationary⟩.
    pub(crate) max_i0_factors: Option<usize>,
    /// Stationary regressors with a slope for each unit. They may stand in the formula too.
    #[setters(into)]
    #[schemars(extend("value" = "TERMS"))]
    pub(crate) unit_slopes: Option<String>,
    /// The grid of constants c in the penalty, which is c T^(-3/4), or c var(y) T^(-1/3) in a stationary
    /// model without factors. The default is 0.05, 0.1, 0.2 and 0.4, and in that model ten values from
    /// 0.2 to 2.
    #[setters(into)]
    #[schemars(extend("value" = "C,...", "commas" = true))]
    pub(crate) penalty: Vec<f64>,
    /// Give each unit an intercept and a linear trend.
    pub(crate) trend: bool,
    /// Correct the bias of ⟨method=stationary⟩: analytically with factors, and by the half-panel
    /// jackknife without.
    pub(crate) bias_correct: bool,
    /// The kernel of the long-run covariances.
    #[schemars(extend("rare" = true))]
    pub(crate) kernel: Kernel,
    /// The kernel gives weight to the lags below this. The default is floor(4 (T/100)^(2/9)), and one
    /// more with ⟨method=stationary⟩.
    #[schemars(extend("rare" = true))]
    pub(crate) bandwidth: Option<usize>,
    /// The units over which the long-run covariances are averaged.
    #[schemars(extend("rare" = true))]
    pub(crate) pooling: Pooling,
    /// The variance of the groups' slopes. The default is leave-one-out. As published: published.
    pub(crate) vcov: Option<LassoVariance>,
    /// Whether the data are rescaled first. The published penalty depends on their units. The default is
    /// unit-free. As published: published.
    #[schemars(extend("rare" = true))]
    pub(crate) scaling: Option<Scaling>,
    /// Divide each variable by its standard deviation within each unit. The slopes are then in those
    /// units.
    #[schemars(extend("rare" = true))]
    pub(crate) standardize: bool,
    /// The distance by which a unit joins a group.
    #[schemars(extend("rare" = true))]
    pub(crate) distance: Distance,
}

impl Lasso {
    /// Cup-Lasso, with the numbers of factors and groups and the penalty chosen from the data.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn variance(&self) -> LassoVariance {
        self.vcov.unwrap_or(if self.as_published {
            LassoVariance::Published
        } else {
            LassoVariance::LeaveOneOut
        })
    }

    pub(crate) fn scaling_in_use(&self) -> Scaling {
        self.scaling.unwrap_or(if self.as_published {
            Scaling::Published
        } else {
            Scaling::UnitFree
        })
    }

    pub(crate) fn rules(&self) -> Rules {
        Rules::new(self.as_published)
            .choice("scaling", self.scaling_in_use())
            .choice("vcov", self.variance())
    }

    pub(crate) fn is_stationary(&self) -> bool {
        self.method == LassoMethod::Stationary
    }

    /// The bandwidth that was given, or the default one for a panel of this length.
    pub(crate) fn bandwidth_for(&self, periods: usize) -> usize {
        let default = LongRun::usual_lags(periods) + usize::from(self.is_stationary());
        self.bandwidth.unwrap_or(default).max(1)
    }

    /// Refuses settings that make no sense on any data.
    pub(crate) fn check(&self) -> Result<()> {
        let refuse = |problem: &str| Err(Error::setting(problem));
        if self.groups == Count::Fixed(0) || self.max_groups == Some(0) {
            return refuse("there must be at least one group");
        }
        if self.penalty.iter().any(|constant| !(1e-6..=1e6).contains(constant)) {
            return refuse("each ⟨penalty⟩ must be from 1e-6 to 1e6");
        }
        if self.known_groups.is_some() {
            if self.groups != Count::Auto || self.max_groups.is_some() || !self.penalty.is_empty() {
                return refuse("⟨known_groups⟩ takes no ⟨groups⟩, ⟨max_groups⟩ or ⟨penalty⟩");
            }
            if self.method == LassoMethod::CLasso {
                return refuse("with ⟨known_groups⟩ there is no Lasso step to report");
            }
        }
        if self.is_stationary() {
            if self.kernel != Kernel::default()
                || self.pooling != Pooling::default()
                || self.max_i1_factors.is_some()
            {
                return refuse(
                    "⟨kernel⟩, ⟨pooling⟩ and ⟨max_i1_factors⟩ are not for ⟨method=stationary⟩",
                );
            }
            if self.i1_factors.fixed().is_some_and(|count| count > 0) {
                return refuse("⟨method=stationary⟩ has ⟨i0_factors⟩ only");
            }
        } else if self.bias_correct {
            return refuse(
                "⟨bias_correct⟩ is for ⟨method=stationary⟩: cup, post-bc and post-fm correct their own bias",
            );
        }
        Ok(())
    }
}
