//! The settings of the long-run estimators.

use derive_setters::Setters;
use panel_core::{Choice, Count, Error, Result, Rules};
use panel_regress::{AverageType, BiasCorrection, Correction, Mean, UnitRules, UnitVariance};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

panel_core::choice! {
    /// What the units share.
    pub enum ArdlMethod {
        /// Nothing: each unit has its own long run, adjustment and short run. With averages this is CS-ARDL.
        MeanGroup = "mean-group",
        /// The long run, by Pesaran, Shin and Smith's maximum likelihood.
        PooledMeanGroup = "pooled-mean-group",
        /// Every slope, by least squares. Without averages this is dynamic fixed effects.
        Pooled = "pooled",
        /// Nothing, and the outcome has no lags (CS-DL). The regressors must not respond to earlier errors.
        DistributedLag = "distributed-lag",
    }
}

panel_core::choice! {
    /// How a mean group forms its long run.
    pub enum LongRunMean {
        /// From the mean slopes, which weights each unit's long run by its speed of adjustment.
        RatioOfMeans = "ratio-of-means",
        /// As the mean of the units' long runs. One unit that hardly adjusts can dominate it.
        MeanOfRatios = "mean-of-ratios",
    }
}

panel_core::choice! {
    /// The variance of a long run that the units share.
    pub enum ArdlVariance {
        /// Clustered by unit.
        Cluster = "cluster",
        /// The pooled mean group's, from its information matrix. Its intervals are too narrow unless the units are very long.
        Classical = "classical",
    }
}

/// Long-run effects from a relation in levels: CS-ARDL, CS-DL and the pooled mean group.
///
/// It adds lags of the outcome and the regressors, and cross-section averages for the factors. It reports the long-run
/// effects, the speed of adjustment, the half-life and the short run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Ardl {
    /// What the units share.
    pub(crate) method: ArdlMethod,

    /// Give every rule that is not set the value that it has in the papers, and in Stata's xtdcce2 and xtpmg.
    pub(crate) as_published: bool,

    /// The lags of the outcome and of the regressors, as P,Q. One number serves for both, and there may be a Q for each
    /// regressor. The default is auto, which tests down from the largest model that suits the panel. As published: 1,1,
    /// or floor(T^(1/3)) for a distributed lag.
    #[setters(skip)]
    #[schemars(extend("value" = "P,Q", "commas" = true))]
    pub(crate) lags: Vec<Count>,

    /// Further terms for the short run, such as the change of another variable. They get no lags and no long run.
    #[setters(into)]
    #[schemars(extend("value" = "TERMS"))]
    pub(crate) short_run: Option<String>,

    /// What to average, as TERMS[, lags=N][, by=COLUMN], or none. With by, each unit has its own group's averages. The default
    /// is every variable of the model.
    #[setters(skip)]
    #[schemars(extend("value" = "SET"))]
    pub(crate) averages: Vec<String>,

    /// The number of lags of the averages. With auto it is floor(T^(1/3)), or fewer if the units are too short for so
    /// many, but no fewer than the model has. In a distributed lag only the regressors' averages have lags.
    #[setters(into)]
    pub(crate) average_lags: Count,

    /// How the averages are taken on ragged data. The default is period-effects. As published: means.
    #[schemars(extend("value" = "TYPE", "rare" = true))]
    pub(crate) average_type: Option<AverageType>,

    /// How the mean group forms its long run. The default is ratio-of-means. As published: mean-of-ratios.
    #[schemars(extend("value" = "HOW"))]
    pub(crate) long_run_mean: Option<LongRunMean>,

    /// How the units' coefficients are averaged. The default is plain. The others average the units' long runs.
    pub(crate) mean: Option<Mean>,

    /// How the bias that the lagged outcome brings is corrected. The default is analytic. As published: none.
    #[schemars(extend("value" = "HOW", "bare" = "jackknife"))]
    pub(crate) bias_correct: Option<BiasCorrection>,

    /// The variance. A mean group's is the spread of its units. The default is cluster. As published: classical for the
    /// pooled mean group.
    pub(crate) vcov: Option<ArdlVariance>,

    /// Use t tests and the variance from leaving out each unit, and allow for each unit's degrees of freedom. The default is yes.
    /// As published: no.
    pub(crate) small_sample: Option<bool>,

    /// The variance of each unit's own coefficients. The default is calibrated. As published: newey-west.
    #[schemars(extend("value" = "VCOV"))]
    pub(crate) unit_vcov: Option<UnitVariance>,

    /// The number of points from which the pooled mean group climbs its likelihood. The default is 12. As published: 1.
    #[schemars(extend("rare" = true))]
    pub(crate) starts: Option<usize>,

    /// Report the constant, where the model has no averages, trend or other effects. The default is no. As published: yes.
    #[schemars(extend("rare" = true))]
    pub(crate) constant: Option<bool>,
}

impl Ardl {
    /// The mean group with cross-section averages (CS-ARDL).
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the lags of the outcome and then of the regressors, such as `[1, 1]`.
    pub fn lags(mut self, lags: impl IntoIterator<Item: Into<Count>>) -> Self {
        self.lags = lags.into_iter().map(Into::into).collect();
        self
    }

    /// Adds a set of averages, such as `y + x, lags=2`, in place of the model's own. `none` gives xtpmg's estimators.
    pub fn averages(mut self, set: &str) -> Self {
        self.averages.push(set.into());
        self
    }

    /// The value of a rule: the one `given`, or else `ours` or the `published` one.
    fn rule<T>(&self, given: Option<T>, ours: T, published: T) -> T {
        given.unwrap_or(if self.as_published { published } else { ours })
    }

    pub(crate) fn has_lagged_outcome(&self) -> bool {
        self.method != ArdlMethod::DistributedLag
    }

    pub(crate) fn type_of_averages(&self) -> AverageType {
        self.rule(self.average_type, AverageType::PeriodEffects, AverageType::Means)
    }

    pub(crate) fn mean_of_long_runs(&self) -> LongRunMean {
        if self.unit_rules().mean != Mean::Plain {
            return LongRunMean::MeanOfRatios;
        }
        self.rule(self.long_run_mean, LongRunMean::RatioOfMeans, LongRunMean::MeanOfRatios)
    }

    pub(crate) fn variance(&self) -> ArdlVariance {
        self.rule(self.vcov, ArdlVariance::Cluster, ArdlVariance::Classical)
    }

    pub(crate) fn unit_rules(&self) -> UnitRules {
        UnitRules::new(self.as_published).given(self.mean, self.small_sample, None, self.unit_vcov)
    }

    pub(crate) fn start_count(&self) -> usize {
        self.rule(self.starts, 12, 1)
    }

    pub(crate) fn reports_constant(&self) -> bool {
        self.rule(self.constant, false, true)
    }

    pub(crate) fn rules(&self, correction: &Correction) -> Rules {
        let rules = Rules::new(self.as_published)
            .choice("average_type", self.type_of_averages())
            .choice("bias_correct", correction.setting())
            .flag("constant", self.reports_constant());
        let by_unit = self.unit_rules();
        let rules = match self.method {
            ArdlMethod::Pooled => return rules.flag("small_sample", by_unit.small_sample),
            ArdlMethod::MeanGroup => rules.choice("long_run_mean", self.mean_of_long_runs()),
            ArdlMethod::PooledMeanGroup => rules.choice("vcov", self.variance()),
            ArdlMethod::DistributedLag => rules,
        };
        let rules = rules.choice("mean", by_unit.mean).flag("small_sample", by_unit.small_sample);
        rules.choice("unit_vcov", by_unit.variance.unwrap_or_default())
    }

    /// Refuses settings that contradict each other.
    pub(crate) fn check(&self) -> Result<()> {
        let (method, is_likelihood) = (self.method, self.method == ArdlMethod::PooledMeanGroup);
        let is_jackknife = self.bias_correct == Some(BiasCorrection::Jackknife);
        for (setting, is_given, applies) in [
            ("mean", self.mean.is_some(), method != ArdlMethod::Pooled),
            ("unit_vcov", self.unit_vcov.is_some(), method != ArdlMethod::Pooled),
            ("long_run_mean", self.long_run_mean.is_some(), method == ArdlMethod::MeanGroup),
            ("starts", self.starts.is_some(), is_likelihood),
            ("vcov=classical", self.vcov == Some(ArdlVariance::Classical), is_likelihood),
            ("bias_correct=jackknife", is_jackknife, !is_likelihood && self.has_lagged_outcome()),
        ] {
            if is_given && !applies {
                let problem = format!("⟨{setting}⟩ does not go with ⟨method={}⟩", method.name());
                return Err(Error::setting(problem));
            }
        }
        if self.long_run_mean.is_some_and(|given| given != self.mean_of_long_runs()) {
            return Err(Error::setting("⟨long_run_mean=ratio-of-means⟩ goes with ⟨mean=plain⟩"));
        }
        if self.starts == Some(0) {
            return Err(Error::setting("⟨starts⟩ must be at least 1"));
        }
        Ok(())
    }
}
