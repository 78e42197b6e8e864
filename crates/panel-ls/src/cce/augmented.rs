//! The augmented regression: each unit's variables with the effects and the averages projected out.

use panel_core::inference::UnitSlopes;
use panel_core::{Design, Error, ModelData, Result, Sample};
use panel_regress::{AverageLags, Averages, PooledRegression, UnitVariance, by_unit_with};

use super::options::Cce;

/// The sample and its averages, with the lags that the settings give for this design.
pub(super) fn averages(settings: &Cce, design: &Design) -> Result<Averages> {
    Averages::new(design, &[], |periods| {
        let usual = if design.is_dynamic() { AverageLags::usual(periods) } else { 0 };
        let outcome = settings.average_lags.fixed().unwrap_or(usual);
        let regressors = settings.regressor_average_lags.fixed().unwrap_or(outcome);
        AverageLags { outcome, regressors }
    })
}

pub(super) struct Augmented {
    pub(super) averages: Averages,
    /// `M̄yᵢ` and `M̄Xᵢ`.
    pub(super) data: ModelData,
    /// The degrees of freedom that the effects and the averages take from each unit.
    absorbed: usize,
}

impl Augmented {
    pub(super) fn new(settings: &Cce, design: &Design) -> Result<Self> {
        let averages = averages(settings, design)?;
        let (sample, within) = (&averages.sample, averages.within());
        let remedy = "Averages stand in for factors only over many units";
        Error::unless_enough("units", 3, sample.units(), remedy)?;
        let absorbed = within.unit_rank();
        let needed = averages.series.cols().min(absorbed) + 2;
        let remedy =
            "Each unit is regressed on all the averages. Use fewer regressors or ⟨average_lags⟩";
        Error::unless_enough("periods", needed, sample.periods(), remedy)?;
        let data = within.model_data()?;
        Ok(Self { averages, data, absorbed })
    }

    pub(super) fn sample(&self) -> &Sample {
        &self.averages.sample
    }

    /// `bᵢ = (Xᵢ'M̄Xᵢ)⁻¹ Xᵢ'M̄yᵢ` for each unit.
    pub(super) fn by_unit(&self, variance: UnitVariance) -> UnitSlopes {
        by_unit_with(self.sample(), &self.data, self.absorbed, variance)
    }

    /// `b = (Σᵢ Xᵢ'M̄Xᵢ)⁻¹ Σᵢ Xᵢ'M̄yᵢ`.
    pub(super) fn pooled(&self) -> Result<PooledRegression> {
        PooledRegression::least_squares(self.sample(), &self.data)
    }
}
