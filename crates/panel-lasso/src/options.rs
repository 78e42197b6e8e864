//! The estimator's settings.

use derive_setters::Setters;
use panel_core::Count;
use panel_core::inference::Kernel;
use panel_factors::Scaling;
use panel_regress::UnitVariance;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) const DEFAULT_MAX_GROUPS: usize = 6;
pub(crate) const DEFAULT_MAX_I1_FACTORS: usize = 4;
pub(crate) const DEFAULT_MAX_I0_FACTORS: usize = 8;
pub(crate) const DEFAULT_MAX_STATIONARY_FACTORS: usize = 4;

panel_core::choice! {
    /// Which estimator to compute.
    pub enum LassoMethod {
        /// Generalised least squares, with leads and lags of the regressors' changes.
        Gls = "gls",
        /// Cup-Lasso: classification and full modification in turn, until the groups repeat.
        Cup = "cup",
        /// The bias-corrected post-Lasso estimator, which classifies once.
        PostBc = "post-bc",
        /// The fully modified post-Lasso estimator, which classifies once.
        PostFm = "post-fm",
        /// The penalised estimator itself, which is biased.
        CLasso = "c-lasso",
        /// For I(0) regressors. With the Lasso it is Su and Ju's (2018) with factors, and Su, Shi and Phillips's (2016) without.
        Stationary = "stationary",
    }
}

panel_core::choice! {
    /// How the units are put in groups.
    pub enum Classification {
        /// A finite mixture, by maximum likelihood. Each unit gets a probability of being in each group.
        Mixture = "mixture",
        /// The classifier Lasso. The intervals take its groups as known.
        Lasso = "lasso",
    }
}

panel_core::choice! {
    /// The rule for the numbers of factors.
    pub enum LassoCriterion {
        /// A factor must stand out from the noise, once the errors' scales and serial correlation are taken out.
        Edge = "edge",
        /// The paper's information criteria, with the penalty of Bai and Ng's IC1.
        Ic1 = "ic1",
        /// The same with the paper's second penalty, that of their IC2.
        Ic2 = "ic2",
    }
}

panel_core::choice! {
    /// How the bias of least squares with I(1) regressors is worked out.
    pub enum BiasTerms {
        /// The I(0) factors are projected out too, and the terms allow for all that is removed from each unit.
        Exact = "exact",
        /// The paper's, whose weight allows for the I(1) factors alone. It overcorrects with unit effects or trends.
        Published = "published",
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
    /// How the number of groups is chosen.
    pub enum GroupRule {
        /// A Bayesian information criterion for the mixture.
        Mixture = "mixture",
        /// The least of the paper's criterion over the whole grid of penalties.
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

/// Latent groups with common slopes, by a finite mixture or the classifier Lasso.
///
/// The units fall into a few unknown groups, each with its own slopes. The model is Huang, Jin,
/// Phillips and Su's (2020) for cointegrated panels with I(1) and I(0) factors, and it has a form for
/// stationary panels.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Lasso {
    /// The estimator. ⟨method=stationary⟩ is for I(0) regressors, and the others are for I(1) regressors.
    /// The default is gls, and cup with the Lasso or with an option of the kernel. As published: cup.
    pub(crate) method: Option<LassoMethod>,
    /// Give every rule that is not set the value that it has in the paper.
    pub(crate) as_published: bool,
    /// How the units are put in groups. The default is mixture, and lasso if one of its options is given.
    /// As published: lasso.
    pub(crate) classification: Option<Classification>,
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
    /// How the number of groups is chosen. The default is mixture. As published: minimum.
    #[schemars(extend("value" = "RULE", "rare" = true))]
    pub(crate) group_rule: Option<GroupRule>,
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
    /// The rule for the numbers of factors. The default is edge. As published: ic1.
    pub(crate) criterion: Option<LassoCriterion>,
    /// Stationary regressors with a slope for each unit. They may stand in the formula too.
    #[setters(into)]
    #[schemars(extend("value" = "TERMS"))]
    pub(crate) unit_slopes: Option<String>,
    /// The grid of constants c in the Lasso's penalty, which is c T^(-3/4), or c var(y) T^(-1/3) in a stationary
    /// model without factors. The default is 0.05, 0.1, 0.2 and 0.4, and in that model ten values from
    /// 0.2 to 2.
    #[setters(into)]
    #[schemars(extend("value" = "C,...", "commas" = true))]
    pub(crate) penalty: Vec<f64>,
    /// Correct the bias that a lagged outcome brings to ⟨method=stationary⟩. The default is yes if the
    /// model has one. As published: no.
    #[schemars(extend("bare" = "yes"))]
    pub(crate) bias_correct: Option<bool>,
    /// The kernel of the long-run covariances. The default is bartlett.
    #[schemars(extend("rare" = true))]
    pub(crate) kernel: Option<Kernel>,
    /// The kernel's bandwidth. Bartlett's and Parzen's give weight to the lags below it. The default is floor(4 (T/100)^(2/9)), and one
    /// more with ⟨method=stationary⟩.
    #[schemars(extend("rare" = true))]
    pub(crate) bandwidth: Option<usize>,
    /// The units over which the long-run covariances are averaged. The default is all.
    #[schemars(extend("rare" = true))]
    pub(crate) pooling: Option<Pooling>,
    /// The bias terms of cup, post-bc and post-fm. The default is exact. As published: published.
    #[schemars(extend("rare" = true))]
    pub(crate) bias_terms: Option<BiasTerms>,
    /// The variance of the groups' slopes. The default is leave-one-out. As published: published.
    pub(crate) vcov: Option<LassoVariance>,
    /// The variance of each unit's slopes on I(0) regressors. The default is calibrated. As published: newey-west.
    #[schemars(extend("rare" = true))]
    pub(crate) unit_vcov: Option<UnitVariance>,
    /// Whether the data are rescaled first. The published penalty depends on their units. The default is
    /// unit-free. As published: published.
    #[schemars(extend("rare" = true))]
    pub(crate) scaling: Option<Scaling>,
    /// Divide each variable by its standard deviation within each unit. The slopes are then in those
    /// units.
    #[schemars(extend("rare" = true))]
    pub(crate) standardize: bool,
    /// The distance by which a unit joins a group of the Lasso. The default is absolute.
    #[schemars(extend("rare" = true))]
    pub(crate) distance: Option<Distance>,
}

impl Lasso {
    /// The mixture for I(1) regressors, with the numbers of factors and groups chosen from the data.
    pub fn new() -> Self {
        Self::default()
    }
}
