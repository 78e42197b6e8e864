//! The choices that estimators offer about their regressions.

use panel_core::Rules;
use panel_core::inference::Mean;

panel_core::choice! {
    /// How the bias of an estimator is corrected.
    pub enum BiasCorrection {
        /// Not at all.
        None = "none",
        /// By a formula for the bias.
        Analytic = "analytic",
        /// By the half-panel jackknife: twice the estimate, less the mean of the estimates from each half of the periods.
        Jackknife = "jackknife",
    }
}

panel_core::choice! {
    /// How the bias of an estimator that has no jackknife is corrected.
    pub enum AnalyticCorrection {
        /// Not at all.
        None = "none",
        /// By a formula for the bias.
        Analytic = "analytic",
    }
}

panel_core::choice! {
    /// What a mean group does with a unit in which a regressor does not vary.
    pub enum ConstantRegressors {
        /// Uses the unit for the slopes that it identifies.
        BySlope = "by-slope",
        /// Counts that slope as zero, as Stata and plm do. That pulls the mean towards zero.
        Zero = "zero",
        /// Leaves the unit out of the mean of every slope.
        LeaveOut = "leave-out",
    }
}

panel_core::choice! {
    /// The variance of each unit's own slopes.
    pub enum UnitVariance {
        /// From cosines of the scores, with a scale and degrees of freedom that suit the unit's regressors.
        Calibrated = "calibrated",
        /// Newey and West's. Its intervals are too narrow in short or persistent series.
        NeweyWest = "newey-west",
    }
}

/// How each unit's regression is run, and how the slopes are averaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnitRules {
    /// How the slopes are averaged.
    pub mean: Mean,
    /// Whether the tests of the means are t, and not normal.
    pub small_sample: bool,
    /// What is done with a unit in which a regressor does not vary.
    pub constant_regressors: ConstantRegressors,
    /// The units' variances. `None` spares the work, for slopes that are only a step towards another estimate.
    pub variance: Option<UnitVariance>,
}

impl UnitRules {
    /// Our defaults, or with `as_published` those of the papers on mean groups.
    pub fn new(as_published: bool) -> Self {
        let (constant_regressors, variance) = if as_published {
            (ConstantRegressors::LeaveOut, UnitVariance::NeweyWest)
        } else {
            (ConstantRegressors::BySlope, UnitVariance::Calibrated)
        };
        Self {
            mean: Mean::Plain,
            small_sample: !as_published,
            constant_regressors,
            variance: Some(variance),
        }
    }

    /// The rules with those in their place that a user gave.
    pub fn given(
        self,
        mean: Option<Mean>,
        small_sample: Option<bool>,
        constant_regressors: Option<ConstantRegressors>,
        variance: Option<UnitVariance>,
    ) -> Self {
        Self {
            mean: mean.unwrap_or(self.mean),
            small_sample: small_sample.unwrap_or(self.small_sample),
            constant_regressors: constant_regressors.unwrap_or(self.constant_regressors),
            variance: variance.or(self.variance),
        }
    }

    /// The same rules for the slopes alone.
    pub fn without_variance(self) -> Self {
        Self { variance: None, ..self }
    }

    /// Adds them to a fit's record, under the names of the settings.
    pub fn record(self, rules: Rules) -> Rules {
        let rules = rules
            .choice("mean", self.mean)
            .choice("constant_regressors", self.constant_regressors)
            .flag("small_sample", self.small_sample);
        match self.variance {
            Some(variance) => rules.choice("unit_vcov", variance),
            None => rules,
        }
    }
}
