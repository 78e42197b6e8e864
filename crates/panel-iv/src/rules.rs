//! The value of each rule: the one that was given, or else ours or the published one.

use panel_core::{Count, Rules};
use panel_factors::{Criterion, FactorRequest, Scaling};
use panel_regress::{AnalyticCorrection, ConstantRegressors, UnitRules};

use crate::WeakInstruments;
use crate::options::{HansenAt, Iv, IvMethod, Weighting};

/// The largest number of factors that a search tries unless told otherwise, as in Stata.
const USUAL_MAX_FACTORS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct IvRules {
    criterion: Criterion,
    pub(crate) scaling: Scaling,
    pub(crate) bound_weights: bool,
    pub(crate) count_from_unlagged: bool,
    pub(crate) weighting: Weighting,
    pub(crate) small_sample: bool,
    pub(crate) weak_instruments: WeakInstruments,
    pub(crate) hansen_at: HansenAt,
    pub(crate) project_averages: bool,
    pub(crate) bias_correct: AnalyticCorrection,
    pub(crate) by_unit: UnitRules,
}

impl IvRules {
    pub(crate) fn new(settings: &Iv, is_weighted: bool) -> Self {
        let usual = if settings.as_published { Self::published() } else { Self::ours() };
        let Iv { mean, small_sample, constant_regressors, unit_vcov, .. } = *settings;
        Self {
            criterion: settings.criterion.unwrap_or(usual.criterion),
            scaling: settings.scaling.unwrap_or(usual.scaling),
            bound_weights: settings.bound_weights.unwrap_or(usual.bound_weights),
            count_from_unlagged: settings.count_from_unlagged.unwrap_or(usual.count_from_unlagged),
            weighting: settings.weighting.unwrap_or(usual.weighting),
            small_sample: small_sample.unwrap_or(usual.small_sample),
            weak_instruments: settings.weak_instruments.unwrap_or(usual.weak_instruments),
            // The user's weights move the slopes away from where J has its limit.
            hansen_at: if is_weighted {
                HansenAt::Minimum
            } else {
                settings.hansen_at.unwrap_or(usual.hansen_at)
            },
            project_averages: settings.project_averages.unwrap_or(usual.project_averages),
            bias_correct: settings.bias_correct.unwrap_or(usual.bias_correct),
            by_unit: usual.by_unit.given(mean, small_sample, constant_regressors, unit_vcov),
        }
    }

    fn ours() -> Self {
        Self {
            criterion: Criterion::Edge,
            scaling: Scaling::UnitFree,
            bound_weights: true,
            count_from_unlagged: true,
            weighting: Weighting::TwoStageLeastSquares,
            small_sample: true,
            weak_instruments: WeakInstruments::AndersonRubin,
            hansen_at: HansenAt::Minimum,
            project_averages: true,
            bias_correct: AnalyticCorrection::Analytic,
            by_unit: UnitRules::new(false),
        }
    }

    fn published() -> Self {
        Self {
            criterion: Criterion::EigenvalueRatio,
            scaling: Scaling::Published,
            bound_weights: false,
            count_from_unlagged: false,
            weighting: Weighting::Optimal,
            small_sample: false,
            weak_instruments: WeakInstruments::Warn,
            hansen_at: HansenAt::Estimate,
            project_averages: false,
            bias_correct: AnalyticCorrection::None,
            by_unit: UnitRules::new(true).given(None, None, Some(ConstantRegressors::Zero), None),
        }
    }

    /// The request for the number of factors that `setting` gives.
    pub(crate) fn factor_request(
        self,
        setting: &'static str,
        count: Count,
        most: Option<usize>,
    ) -> FactorRequest {
        FactorRequest::new(setting, count, most, USUAL_MAX_FACTORS).rule(self.criterion)
    }

    /// Those that bear on the method of `settings`.
    pub(crate) fn record(self, settings: &Iv) -> Rules {
        let mut rules = Rules::new(settings.as_published)
            .choice("criterion", self.criterion)
            .choice("scaling", self.scaling)
            .flag("bound_weights", self.bound_weights)
            .flag("count_from_unlagged", self.count_from_unlagged)
            .flag("project_averages", self.project_averages)
            .choice("weak_instruments", self.weak_instruments);
        if settings.method == IvMethod::MeanGroup {
            return self.by_unit.record(rules.choice("bias_correct", self.bias_correct));
        }
        if settings.method == IvMethod::TwoStage {
            rules = rules.choice("weighting", self.weighting);
            if self.weighting == Weighting::TwoStageLeastSquares {
                rules = rules.choice("hansen_at", self.hansen_at);
            }
        }
        rules.flag("small_sample", self.small_sample)
    }
}
