//! The settings of common correlated effects.

use derive_setters::Setters;
use panel_core::{Count, Error, Result};
use panel_regress::{
    AverageLags, AverageType, Averaged, Averaging, BiasCorrection, ConstantRegressors, Mean,
    UnitRules, UnitVariance, WeakInstruments,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

panel_core::choice! {
    /// Whether the slopes are common.
    pub enum CceMethod {
        /// A slope for each unit, and their mean.
        MeanGroup = "mean-group",
        /// Slopes that all units share.
        Pooled = "pooled",
        /// Eberhardt and Teal's augmented mean group, in which one common process takes the place of the averages.
        Augmented = "augmented",
    }
}

panel_core::choice! {
    /// The variance of pooled CCE.
    pub enum CceVariance {
        /// Pesaran's (2006), from the spread of the units' slopes. One badly estimated unit can inflate it.
        Nonparametric = "nonparametric",
        /// Clustered by unit, at the pooled residuals. It holds whether or not the slopes differ.
        Cluster = "cluster",
    }
}

panel_core::choice! {
    /// Where the jackknife splits the periods.
    pub enum Halving {
        /// In the middle of each unit's own periods. The halves keep the whole sample's averages.
        ByUnit = "by-unit",
        /// At one date for all units. Each half is a fit of its own, with its own averages and automatic lags.
        ByDate = "by-date",
    }
}

/// Common correlated effects: cross-section averages stand in for the factors.
///
/// Each unit has its own coefficients on the averages of the outcome and the regressors. The averages must
/// span the factors, whose number need not be known.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Cce {
    /// Whether each unit has its own slopes, or they are common.
    pub(super) method: CceMethod,

    /// Give every rule that is not set the value that it has in the papers, in Stata's xtdcce2 and in plm.
    pub(super) as_published: bool,

    /// The variance. A mean group has the same under cluster and nonparametric. The default is cluster. As published: nonparametric.
    pub(super) vcov: Option<CceVariance>,

    /// Use t tests, and for clustered errors the variance from leaving out each unit. With ⟨pooled⟩, the mean slopes' variance
    /// also allows for the error in the pooled ones. The default is yes. As published: no.
    pub(super) small_sample: Option<bool>,

    /// What to average, as TERMS[, lags=N][, by=COLUMN], or none. With by, each unit has its own group's averages. The default
    /// is every variable of the model.
    #[setters(skip)]
    #[schemars(extend("value" = "SET"))]
    pub(super) averages: Vec<String>,

    /// The regressors whose slopes all units share, in a mean group.
    #[setters(into)]
    #[schemars(extend("value" = "TERMS"))]
    pub(super) pooled: Option<String>,

    /// Instruments, as TERMS[, lags=N]. List the exogenous regressors too.
    #[setters(skip)]
    #[schemars(extend("value" = "SET"))]
    pub(super) iv: Vec<String>,

    /// In the augmented mean group, give the common process a coefficient of one in every unit.
    #[schemars(extend("rare" = true))]
    pub(super) impose: bool,

    /// Also report the mean coefficients on the averages, any trend and the constant, and xtdcce2's statistics of the fit. With
    /// averages within groups or shared effects there are only the statistics.
    #[schemars(extend("rare" = true))]
    pub(super) statistics: bool,

    /// The number of lags of the averages. With auto it is 0 in a static model. In a dynamic one it is
    /// floor(T^(1/3)), or fewer if the units are too short for so many, but no fewer than the model has. With the
    /// jackknife it is just those that the model has.
    #[setters(into)]
    pub(super) average_lags: Count,

    /// The number of lags of the regressors' averages alone. With auto it follows ⟨average_lags⟩, or
    /// the lags that the model has if that is static or jackknifed.
    #[setters(into)]
    pub(super) regressor_average_lags: Count,

    /// What is averaged. The default is variables. As published: terms.
    #[schemars(extend("value" = "WHAT", "rare" = true))]
    pub(super) averaged: Option<Averaged>,

    /// How the averages are taken on ragged data. The default is period-effects. As published: means.
    #[schemars(extend("value" = "TYPE", "rare" = true))]
    pub(super) average_type: Option<AverageType>,

    /// How the bias that a lagged outcome brings is corrected. The default is analytic. As published: none.
    #[schemars(extend("value" = "HOW", "bare" = "jackknife"))]
    pub(super) bias_correct: Option<BiasCorrection>,

    /// Where the jackknife splits the periods. The default is by-unit. As published: by-date.
    #[schemars(extend("value" = "WHERE", "rare" = true))]
    pub(super) halves: Option<Halving>,

    /// How a mean group averages the units' slopes. The default is plain.
    pub(super) mean: Option<Mean>,

    /// What a mean group does with a unit in which a regressor does not vary. The default is by-slope.
    /// As published: zero.
    #[schemars(extend("value" = "RULE"))]
    pub(super) constant_regressors: Option<ConstantRegressors>,

    /// The variance of each unit's own slopes. The default is calibrated. As published: newey-west.
    #[schemars(extend("value" = "VCOV"))]
    pub(super) unit_vcov: Option<UnitVariance>,

    /// What is done if the instruments of ⟨iv⟩ are weak. A mean group's intervals then span those of common slopes.
    /// The default is anderson-rubin. As published: warn.
    #[schemars(extend("value" = "RULE", "rare" = true))]
    pub(super) weak_instruments: Option<WeakInstruments>,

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

    pub(super) fn weak_instruments_in_use(&self) -> WeakInstruments {
        let usual =
            if self.as_published { WeakInstruments::Warn } else { WeakInstruments::AndersonRubin };
        self.weak_instruments.unwrap_or(usual)
    }

    /// Adds a set of averages, such as `y + x, lags=2`, in place of the model's own.
    pub fn averages(mut self, set: &str) -> Self {
        self.averages.push(set.into());
        self
    }

    /// Adds a set of instruments, such as `x + z, lags=1`.
    pub fn iv(mut self, set: &str) -> Self {
        self.iv.push(set.into());
        self
    }

    /// The number of lagged averages that a dynamic model with so many periods has by default:
    /// Chudik and Pesaran's (2015) `⌊T^(1/3)⌋`.
    pub fn usual_lags(periods: usize) -> usize {
        AverageLags::usual(periods)
    }

    /// The value of a rule: the one `given`, or else `ours` or the `published` one.
    fn rule<T>(&self, given: Option<T>, ours: T, published: T) -> T {
        given.unwrap_or(if self.as_published { published } else { ours })
    }

    pub(super) fn variance(&self) -> CceVariance {
        self.rule(self.vcov, CceVariance::Cluster, CceVariance::Nonparametric)
    }

    pub(super) fn averaging(&self) -> Averaging {
        Averaging {
            sets: if self.method == CceMethod::Augmented {
                vec!["none".into()]
            } else {
                self.averages.clone()
            },
            averaged: self.rule(self.averaged, Averaged::Variables, Averaged::Terms),
            average_type: self.rule(
                self.average_type,
                AverageType::PeriodEffects,
                AverageType::Means,
            ),
            lags: self.average_lags,
            regressor_lags: self.regressor_average_lags,
            ..Averaging::default()
        }
    }

    pub(super) fn halving(&self) -> Halving {
        if self.pooled.is_some() {
            Halving::ByUnit
        } else {
            self.rule(self.halves, Halving::ByUnit, Halving::ByDate)
        }
    }

    pub(super) fn unit_rules(&self) -> UnitRules {
        let constant = self.rule(
            self.constant_regressors,
            ConstantRegressors::BySlope,
            ConstantRegressors::Zero,
        );
        UnitRules::new(self.as_published).given(
            self.mean,
            self.small_sample,
            Some(constant),
            self.unit_vcov,
        )
    }

    /// Refuses settings that contradict each other.
    pub(super) fn check(&self) -> Result<()> {
        if self.method == CceMethod::Pooled && (self.mean.is_some() || self.unit_vcov.is_some()) {
            return Err(Error::setting("⟨mean⟩ and ⟨unit_vcov⟩ are for a mean group"));
        }
        if self.pooled.is_some()
            && (self.method == CceMethod::Pooled
                || !self.iv.is_empty()
                || self.halves == Some(Halving::ByDate))
        {
            return Err(Error::setting(
                "⟨pooled⟩ goes with a mean group, and not with ⟨iv⟩ or ⟨halves=by-date⟩",
            ));
        }
        let has_averages = !self.averages.is_empty()
            || self.average_lags.fixed().or(self.regressor_average_lags.fixed()).is_some();
        if self.method == CceMethod::Augmented && (has_averages || !self.iv.is_empty()) {
            return Err(Error::setting("⟨method=augmented⟩ takes no averages and no ⟨iv⟩"));
        }
        if self.weak_instruments.is_some() && self.iv.is_empty() {
            return Err(Error::setting("⟨weak_instruments⟩ goes with ⟨iv⟩"));
        }
        if self.impose && self.method != CceMethod::Augmented {
            return Err(Error::setting("⟨impose⟩ goes with ⟨method=augmented⟩"));
        }
        Ok(())
    }
}
