//! The augmented regression: each unit's variables with the effects and the averages projected out.

use panel_core::inference::UnitSlopes;
use panel_core::{Design, Error, ModelData, Result, Sample};
use panel_regress::{AverageLags, Averaged, Averages, ByUnit, Correction, UnitRules};

use super::options::{Cce, Halving};

/// Automatic lags leave a typical unit at least one in so many of its periods as degrees of freedom.
const SPARE_SHARE: usize = 4;

/// The sample and its averages, with the lags that the settings give for this design.
pub(super) fn averages(settings: &Cce, design: &Design) -> Result<Averages> {
    let correction = Correction::choose(settings.bias_correct, settings.as_published, design)?;
    let is_halved = correction == Correction::Jackknife && settings.halving() == Halving::ByUnit;
    Averages::new(design, &[], settings.averaging(), |sample| lags(settings, sample, is_halved))
}

fn lags(settings: &Cce, sample: &Sample, is_halved: bool) -> AverageLags {
    let design = sample.design();
    let with = |outcome: usize, regressors: usize| AverageLags {
        outcome,
        regressors: settings.regressor_average_lags.fixed().unwrap_or(regressors),
    };
    if let Some(lags) = settings.average_lags.fixed() {
        return with(lags, lags);
    }
    let usual = if design.is_dynamic() { AverageLags::usual(sample.periods()) } else { 0 };
    if settings.averaging().0 == Averaged::Terms {
        return with(usual, usual);
    }
    // The jackknife overcorrects where the averages take much of a half's periods.
    let AverageLags { outcome, regressors } = AverageLags::in_model(design);
    if !design.is_dynamic() || is_halved {
        return with(outcome, regressors);
    }
    let in_model = outcome.max(regressors);
    let has_room = |&lags: &usize| {
        let periods = sample.mask().median_periods().saturating_sub(lags - in_model);
        let used = Averages::count(design, with(lags, lags)) + design.regressors().len() + 1;
        used + periods / SPARE_SHARE <= periods
    };
    let lags = (in_model..=usual).rev().find(has_room).unwrap_or(in_model);
    with(lags, lags)
}

pub(super) struct Augmented {
    pub(super) averages: Averages,
    /// `M̄yᵢ` and `M̄Xᵢ`.
    pub(super) data: ModelData,
}

impl Augmented {
    pub(super) fn new(settings: &Cce, design: &Design) -> Result<Self> {
        let averages = averages(settings, design)?;
        let (sample, within) = (&averages.sample, averages.within());
        let remedy = "Averages stand in for factors only over many units";
        Error::unless_enough("units", 3, sample.units(), remedy)?;
        let needed = averages.series.cols().min(within.unit_rank()) + 2;
        let remedy =
            "Each unit is regressed on all the averages. Use fewer regressors or ⟨average_lags⟩";
        Error::unless_enough("periods", needed, sample.periods(), remedy)?;
        let data = within.model_data()?;
        Ok(Self { averages, data })
    }

    pub(super) fn sample(&self) -> &Sample {
        &self.averages.sample
    }

    /// `bᵢ = (Xᵢ'M̄Xᵢ)⁻¹ Xᵢ'M̄yᵢ` for each unit, with no correction and no variance.
    pub(super) fn plain_slopes(&self, rules: UnitRules) -> UnitSlopes {
        let within = self.averages.within();
        ByUnit::new(self.sample(), &self.data, within.by_unit(), rules.without_variance())
            .least_squares()
    }
}
