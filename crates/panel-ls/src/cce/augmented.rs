//! The augmented regression: each unit's variables with the effects and the averages projected out.

use panel_core::inference::UnitSlopes;
use panel_core::{Design, Error, Matrix, ModelData, Result, Sample};
use panel_regress::{Averages, Averaging, ByUnit, Correction, UnitRules};

use super::instruments::{self, FirstStage};
use super::options::{Cce, CceMethod, Halving};
use super::process::common_process;

/// The formula for the bias does not follow an error through an endogenous regressor, so with instruments the default is
/// the jackknife.
pub(super) fn correction(settings: &Cce, design: &Design) -> Result<Correction> {
    let correction = Correction::choose(settings.bias_correct, settings.as_published, design)?;
    if settings.iv.is_empty() || !matches!(correction, Correction::Analytic(_)) {
        return Ok(correction);
    }
    if settings.bias_correct.is_some() {
        return Err(Error::setting("with ⟨iv⟩, give ⟨bias_correct=jackknife⟩ or none"));
    }
    let has_lag = instruments::has_lag(&instruments::terms(&settings.iv, design)?, design);
    Ok(if has_lag { Correction::Jackknife } else { Correction::None })
}

/// The sample and its averages, with the lags that the settings give for this design.
pub(super) fn averages(settings: &Cce, design: &Design) -> Result<Averages> {
    let is_halved = correction(settings, design)? == Correction::Jackknife
        && settings.halving() == Halving::ByUnit;
    Averaging { is_halved, ..settings.averaging() }
        .of(design, &instruments::terms(&settings.iv, design)?)
}

pub(super) struct Augmented {
    pub(super) averages: Averages,
    /// `M̄yᵢ` and `M̄Xᵢ`, or with instruments the data on which least squares is 2SLS.
    pub(super) data: ModelData,
    pub(super) first_stage: Option<FirstStage>,
    /// `M̄yᵢ` and `M̄Xᵢ`, where instruments have changed `data`.
    before_first_stage: Option<ModelData>,
    /// The augmented mean group's, in each row.
    pub(super) imposed_process: Option<Matrix>,
}

impl Augmented {
    pub(super) fn new(settings: &Cce, design: &Design) -> Result<Self> {
        let mut averages = averages(settings, design)?;
        let remedy = "Averages stand in for factors only over many units";
        Error::unless_enough("units", 3, averages.sample.units(), remedy)?;
        let mut imposed_process = None;
        if settings.method == CceMethod::Augmented {
            let (process, mask) = (common_process(&averages.sample)?, averages.sample.mask());
            if settings.impose {
                let in_row = |t, unit| if mask.is_observed(t, unit) { process[t] } else { 0.0 };
                imposed_process = Some(Matrix::from_fn(mask.periods(), mask.units(), in_row));
            } else {
                averages.series.push_column(&process);
            }
        }
        let (sample, within) = (&averages.sample, averages.within());
        let needed = averages.count().min(within.unit_rank()) + 2;
        let remedy =
            "Each unit is regressed on all the averages. Use fewer regressors or ⟨average_lags⟩";
        Error::unless_enough("periods", needed, sample.periods(), remedy)?;
        let mut data = within.model_data()?;
        if settings.averages.is_empty() && settings.method != CceMethod::Augmented {
            panel_regress::refuse_averaged_patterns(design.regressors(), sample)?;
        }
        if let Some(mut process) = imposed_process.clone() {
            if let Some(weights) = sample.weights() {
                weights.apply(&mut process);
            }
            within.remove(&mut process);
            data.outcome = data.outcome - &process;
        }
        let (mut first_stage, mut before_first_stage) = (None, None);
        if !settings.iv.is_empty() {
            before_first_stage = Some(data.clone());
            let (terms, is_pooled) =
                (instruments::terms(&settings.iv, design)?, settings.method == CceMethod::Pooled);
            first_stage =
                Some(instruments::instrument(&mut data, (sample, &within), &terms, is_pooled)?);
        }
        Ok(Self { averages, data, first_stage, before_first_stage, imposed_process })
    }

    /// `M̄yᵢ` and `M̄Xᵢ`, which give the residuals at any slopes. With instruments, `data` gives only those of 2SLS.
    pub(super) fn projected(&self) -> &ModelData {
        self.before_first_stage.as_ref().unwrap_or(&self.data)
    }

    /// Has the first stage of a mean group [judged by its bias](FirstStage::judge_by_bias).
    pub(super) fn judge_instruments(&mut self, rules: UnitRules) -> Result<()> {
        let (Some(first_stage), Some(projected)) =
            (&mut self.first_stage, &self.before_first_stage)
        else {
            return Ok(());
        };
        let (sample, within) = (&self.averages.sample, self.averages.within());
        let mean = |data| {
            ByUnit::new(sample, data, within.by_unit(), rules)
                .only_for_the_mean()
                .least_squares()
                .mean_group(None)
        };
        first_stage.judge_by_bias(sample.design(), [mean(&self.data)?, mean(projected)?]);
        Ok(())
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
