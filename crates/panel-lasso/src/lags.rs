//! Which correction a stationary model gets for the bias of a lagged outcome.

use panel_regress::Feedback;

use crate::input::Input;
use crate::options::Lasso;

/// How an analytical correction learns what an error does to later regressors.
pub(crate) enum Dynamics {
    /// From the responses of the lagged outcomes in `x₁`.
    Modelled(Feedback),
    /// From the products of the residuals and later regressors, over the lags below this bandwidth.
    Observed(usize),
}

/// The correction of the Lasso's slopes.
#[derive(Clone, Copy)]
pub(crate) enum LagCorrection {
    /// Over the lags below this bandwidth.
    Analytical(usize),
    HalfPanelJackknife,
}

/// What a fit reports of its correction.
#[derive(Clone, Copy)]
pub(crate) struct CorrectionRecord {
    pub(crate) name: &'static str,
    pub(crate) bandwidth: Option<usize>,
}

impl CorrectionRecord {
    fn analytical(bandwidth: Option<usize>) -> Self {
        Self { name: "analytical", bandwidth }
    }
}

impl Dynamics {
    /// For a mixture. `None` if the slopes are not corrected.
    pub(crate) fn choose(settings: &Lasso, input: &Input) -> Option<Self> {
        if !settings.corrects_bias(input.is_dynamic()) {
            return None;
        }
        let (outcome, (grouped, by_unit)) =
            (input.sample.design().outcome(), input.terms.split_at(input.grouped));
        let has_unit_lags = by_unit.iter().any(|term| term.is_lag_of(outcome));
        Some(match Feedback::among(outcome, grouped) {
            Some(feedback) if feedback.exists() && !has_unit_lags => Self::Modelled(feedback),
            _ => Self::Observed(settings.bandwidth_for(input.sample.mask().median_periods())),
        })
    }

    pub(crate) fn record(&self) -> CorrectionRecord {
        match *self {
            Self::Modelled(_) => CorrectionRecord::analytical(None),
            Self::Observed(bandwidth) => CorrectionRecord::analytical(Some(bandwidth)),
        }
    }
}

impl LagCorrection {
    /// For the Lasso with so many factors: Su and Ju's, or with none Su, Shi and Phillips's.
    pub(crate) fn choose(settings: &Lasso, input: &Input, factors: usize) -> Option<Self> {
        if !settings.corrects_bias(input.is_dynamic()) {
            return None;
        }
        let bandwidth = settings.bandwidth_for(input.sample.mask().median_periods());
        Some(if factors == 0 { Self::HalfPanelJackknife } else { Self::Analytical(bandwidth) })
    }

    pub(crate) fn record(self) -> CorrectionRecord {
        match self {
            Self::Analytical(bandwidth) => CorrectionRecord::analytical(Some(bandwidth)),
            Self::HalfPanelJackknife => {
                CorrectionRecord { name: "half-panel jackknife", bandwidth: None }
            }
        }
    }
}
