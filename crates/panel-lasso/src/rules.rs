//! What the settings come to: the rule in use for each choice, and the settings that are refused.

use std::ops::RangeInclusive;

use panel_core::inference::LongRun;
use panel_core::{Choice, Count, Error, Result, Rules};
use panel_factors::Scaling;
use panel_regress::UnitVariance;

use crate::options::{
    BiasTerms, Classification, DEFAULT_MAX_GROUPS, GroupRule, Lasso, LassoCriterion, LassoMethod,
    LassoVariance,
};

impl Lasso {
    /// The rule that was given, or else the paper's or ours. Ours is the first of its kind.
    fn rule<T: Choice + Default>(&self, given: Option<T>, published: T) -> T {
        given.unwrap_or(if self.as_published { published } else { T::default() })
    }

    pub(crate) fn classification_in_use(&self) -> Classification {
        let implied = if self.needs_lasso() { Some(Classification::Lasso) } else { None };
        if self.method == Some(LassoMethod::Gls) {
            return self.classification.unwrap_or(Classification::Mixture);
        }
        self.rule(self.classification.or(implied), Classification::Lasso)
    }

    pub(crate) fn method_in_use(&self) -> LassoMethod {
        let is_papers =
            self.classification_in_use() == Classification::Lasso || self.needs_kernel();
        self.method.unwrap_or(if is_papers { LassoMethod::Cup } else { LassoMethod::Gls })
    }

    pub(crate) fn group_rule_in_use(&self) -> GroupRule {
        match self.classification_in_use() {
            Classification::Mixture => GroupRule::Mixture,
            Classification::Lasso => self.rule(self.group_rule, GroupRule::Minimum),
        }
    }

    pub(crate) fn criterion_in_use(&self) -> LassoCriterion {
        self.rule(self.criterion, LassoCriterion::Ic1)
    }

    pub(crate) fn bias_terms_in_use(&self) -> BiasTerms {
        self.rule(self.bias_terms, BiasTerms::Published)
    }

    pub(crate) fn variance(&self) -> LassoVariance {
        self.rule(self.vcov, LassoVariance::Published)
    }

    pub(crate) fn unit_variance(&self) -> UnitVariance {
        self.rule(self.unit_vcov, UnitVariance::NeweyWest)
    }

    pub(crate) fn scaling_in_use(&self) -> Scaling {
        self.rule(self.scaling, Scaling::Published)
    }

    pub(crate) fn corrects_bias(&self, is_dynamic: bool) -> bool {
        self.bias_correct.unwrap_or(is_dynamic && !self.as_published)
    }

    /// The rules that bear on a fit.
    pub(crate) fn rules(&self, is_dynamic: bool) -> Rules {
        let mut rules = Rules::new(self.as_published)
            .choice("classification", self.classification_in_use())
            .choice("criterion", self.criterion_in_use());
        if self.classification_in_use() == Classification::Lasso {
            rules = rules
                .choice("group_rule", self.group_rule_in_use())
                .choice("scaling", self.scaling_in_use());
        }
        if self.has_kernel() {
            rules = rules.choice("bias_terms", self.bias_terms_in_use());
        }
        if self.is_stationary() {
            rules = rules.flag("bias_correct", self.corrects_bias(is_dynamic));
        }
        if self.is_stationary() || self.unit_slopes.is_some() {
            rules = rules.choice("unit_vcov", self.unit_variance());
        }
        rules.choice("vcov", self.variance())
    }

    pub(crate) fn is_stationary(&self) -> bool {
        self.method == Some(LassoMethod::Stationary)
    }

    /// Whether the method is one of the paper's for I(1) regressors, which estimate long-run covariances.
    pub(crate) fn has_kernel(&self) -> bool {
        !matches!(self.method_in_use(), LassoMethod::Gls | LassoMethod::Stationary)
    }

    /// Whether the I(0) factors stay in the errors of a cointegrated model, as they do in the paper.
    pub(crate) fn has_weak_factors(&self) -> bool {
        self.has_kernel() && self.bias_terms_in_use() == BiasTerms::Published
    }

    /// Whether a setting was given that only the Lasso has.
    fn needs_lasso(&self) -> bool {
        self.method == Some(LassoMethod::CLasso)
            || !self.penalty.is_empty()
            || self.distance.is_some()
            || self.group_rule.is_some_and(|rule| rule != GroupRule::Mixture)
    }

    fn needs_kernel(&self) -> bool {
        self.kernel.is_some()
            || self.pooling.is_some()
            || self.bias_terms.is_some()
            || (self.bandwidth.is_some() && !self.is_stationary())
    }

    /// With one group the penalty changes nothing after the Lasso step, so one trial stands for every constant.
    pub(crate) fn is_penalty_idle(&self, groups: usize) -> bool {
        groups == 1 && self.method_in_use() != LassoMethod::CLasso
    }

    pub(crate) fn searches_factors(&self) -> bool {
        self.i0_factors == Count::Auto || (self.i1_factors == Count::Auto && !self.is_stationary())
    }

    /// The bandwidth that was given, or the default one for a panel of this length.
    pub(crate) fn bandwidth_for(&self, periods: usize) -> usize {
        let default = LongRun::usual_lags(periods) + usize::from(self.is_stationary());
        self.bandwidth.unwrap_or(default).max(1)
    }

    /// The numbers of groups to choose from.
    pub(crate) fn group_counts(&self, units: usize) -> Result<RangeInclusive<usize>> {
        let counts = match self.groups {
            Count::Fixed(count) => count..=count,
            Count::Auto => 1..=self.max_groups.unwrap_or(DEFAULT_MAX_GROUPS.min(units / 2)),
        };
        let needed = counts.end().saturating_mul(2);
        Error::unless_enough("units", needed, units, "Ask for fewer groups")?;
        Ok(counts)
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
            if self.method == Some(LassoMethod::CLasso) {
                return refuse("with ⟨known_groups⟩ there is no Lasso step to report");
            }
        }
        let is_mixture = self.classification_in_use() == Classification::Mixture;
        if is_mixture && self.needs_lasso() {
            return refuse(
                "⟨penalty⟩, ⟨distance⟩, ⟨method=c-lasso⟩ and the paper's rules for the number of groups \
                 need ⟨classification=lasso⟩",
            );
        }
        if self.method == Some(LassoMethod::Gls) && !is_mixture {
            return refuse("⟨method=gls⟩ needs ⟨classification=mixture⟩");
        }
        if !self.has_kernel() && self.needs_kernel() {
            return refuse(
                "⟨kernel⟩, ⟨pooling⟩, ⟨bias_terms⟩ and, for I(1) regressors, ⟨bandwidth⟩ are for the \
                 methods cup, post-bc and post-fm",
            );
        }
        if !self.is_stationary() && self.bias_correct == Some(true) {
            return refuse(
                "⟨bias_correct⟩ is for ⟨method=stationary⟩: gls, cup, post-bc and post-fm correct their own bias",
            );
        }
        if self.is_stationary()
            && (self.max_i1_factors.is_some()
                || self.i1_factors.fixed().is_some_and(|count| count > 0))
        {
            return refuse("⟨method=stationary⟩ has ⟨i0_factors⟩ only");
        }
        Ok(())
    }
}

/// Each of these gives a number in advance, and drops the bound of its search.
impl Lasso {
    pub(crate) fn with_i1_factors(&self, count: usize) -> Self {
        Self { i1_factors: Count::Fixed(count), max_i1_factors: None, ..self.clone() }
    }

    pub(crate) fn with_i0_factors(&self, count: usize) -> Self {
        Self { i0_factors: Count::Fixed(count), max_i0_factors: None, ..self.clone() }
    }

    pub(crate) fn with_groups(&self, count: usize) -> Self {
        Self { groups: Count::Fixed(count), max_groups: None, ..self.clone() }
    }
}
