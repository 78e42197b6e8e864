//! Which correction a stationary model gets for the bias of a lagged outcome.

use panel_regress::Feedback;

use crate::input::Input;
use crate::options::{Classification, Lasso};

#[derive(Clone)]
pub(crate) enum LagCorrection {
    /// From the responses of the lagged outcomes in `x₁` to an error.
    Modelled(Feedback),
    /// From the products of the residuals and later regressors, over the lags below this bandwidth.
    Observed(usize),
    HalfPanelJackknife,
}

impl LagCorrection {
    /// `None` if the slopes are not corrected.
    pub(crate) fn choose(settings: &Lasso, input: &Input, factors: usize) -> Option<Self> {
        if !settings.corrects_bias(input.is_dynamic()) {
            return None;
        }
        let observed = Self::Observed(settings.bandwidth_for(input.sample.mask().median_periods()));
        if settings.classification_in_use() == Classification::Lasso {
            return Some(if factors == 0 { Self::HalfPanelJackknife } else { observed });
        }
        let (outcome, (grouped, by_unit)) =
            (input.sample.design().outcome(), input.terms.split_at(input.grouped));
        let has_unit_lags = by_unit.iter().any(|term| term.is_lag_of(outcome));
        match Feedback::among(outcome, grouped) {
            Some(feedback) if feedback.exists() && !has_unit_lags => Some(Self::Modelled(feedback)),
            _ => Some(observed),
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Modelled(_) | Self::Observed(_) => "analytical",
            Self::HalfPanelJackknife => "half-panel jackknife",
        }
    }
}
