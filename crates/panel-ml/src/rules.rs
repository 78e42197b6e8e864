//! The value of each rule: the one that was given, or else ours or the published one.

use panel_core::{Design, Error, Result, Rules};
use panel_factors::Scaling;
use panel_regress::{Correction, Mean};

use crate::options::{Ml, MlVariance, OutcomeRule};

#[derive(Clone, Debug)]
pub(crate) struct MlRules {
    pub(crate) outcome_rule: OutcomeRule,
    pub(crate) vcov: MlVariance,
    pub(crate) scaling: Scaling,
    pub(crate) mean: Mean,
    pub(crate) small_sample: bool,
    pub(crate) bound_weights: bool,
    pub(crate) quasi_difference: bool,
    pub(crate) correction: Correction,
}

impl MlRules {
    pub(crate) fn new(settings: &Ml, design: &Design) -> Result<Self> {
        let (is_ours, is_static) = (!settings.as_published, !design.is_dynamic());
        if settings.error_root.is_some() && !is_static {
            return Err(Error::setting("⟨error_root⟩ is for a static model"));
        }
        let correction = Correction::analytic(settings.bias_correct, settings.as_published, design);
        // The paper's criterion cannot tell time-invariant regressors from factors. In a dynamic model the restricted factors
        // would be lags of the others, and the error in the restriction would multiply the bias of a lagged outcome.
        let outcome_rule = match (settings.time_invariant.is_some(), is_ours, is_static) {
            (true, ..) | (false, true, true) => OutcomeRule::Test,
            (false, true, false) => OutcomeRule::All,
            (false, false, _) => OutcomeRule::Criterion,
        };
        // A unit's precision depends on its persistence, so in a dynamic model it would tilt the mean.
        let mean = if is_ours && is_static { Mean::Precision } else { Mean::Plain };
        Ok(Self {
            outcome_rule: settings.outcome_rule.unwrap_or(outcome_rule),
            vcov: settings.vcov.unwrap_or(if is_ours {
                MlVariance::Calibrated
            } else {
                MlVariance::Published
            }),
            scaling: settings.scaling.unwrap_or(if is_ours {
                Scaling::UnitFree
            } else {
                Scaling::Published
            }),
            mean: settings.mean.unwrap_or(mean),
            small_sample: settings.small_sample.unwrap_or(is_ours),
            bound_weights: settings.bound_weights.unwrap_or(is_ours),
            quasi_difference: is_static
                && settings.quasi_difference.unwrap_or(is_ours || settings.error_root.is_some()),
            correction,
        })
    }

    /// Those that bear on the method of `settings`.
    pub(crate) fn record(&self, settings: &Ml) -> Rules {
        let mut rules = Rules::new(settings.as_published)
            .flag("bound_weights", self.bound_weights)
            .flag("quasi_difference", self.quasi_difference);
        if settings.method.restricts_loadings() {
            rules = rules.choice("outcome_rule", self.outcome_rule).choice("scaling", self.scaling);
        }
        rules = rules.choice("vcov", self.vcov).choice("bias_correct", self.correction.setting());
        if settings.method.is_pooled() {
            return rules;
        }
        rules.choice("mean", self.mean).flag("small_sample", self.small_sample)
    }
}
