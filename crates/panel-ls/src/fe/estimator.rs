//! The steps of the within estimator and of Pesaran and Smith's mean group.

use panel_core::{
    Categories, Choice, Design, Estimator, Fit, FitBuilder, Method, Result, Rules, Sample, Support,
    Twins, Within,
};
use panel_regress::{ByUnit, Correction, UnitRules};

use super::options::{Fe, FeMethod};
use super::within;
use crate::result::FeFit;

impl Fe {
    /// Fits the model.
    pub fn fit(&self, design: &Design) -> Result<FeFit> {
        let (sample, categories) = self.choose_sample(design)?;
        // Nickell's bias comes from what is estimated in each unit alone.
        let has_bias = design.effects().has_unit() || self.method == FeMethod::MeanGroup;
        let mut correction = Correction::None;
        if has_bias {
            // The within estimator is what others are compared with, so it is corrected only on request.
            let is_plain = self.as_published || self.method == FeMethod::Pooled;
            correction = Correction::choose(self.bias_correct, is_plain, design)?;
        }
        let rules = Rules::new(self.as_published).choice("bias_correct", correction.setting());
        let mut fit = match self.method {
            FeMethod::Pooled => {
                within::fit(self, &sample, categories.as_ref(), &correction)?.rules(rules)
            }
            FeMethod::MeanGroup => mean_group(&sample, self.unit_rules(), &correction)?
                .rules(self.unit_rules().record(rules)),
        };
        if has_bias {
            fit = correction.describe(fit, design);
        }
        Ok(FeFit { fit: fit.finish()? })
    }

    /// The sample, and the values of the column to cluster by, which every row must have.
    fn choose_sample(&self, design: &Design) -> Result<(Sample, Option<Categories>)> {
        self.check()?;
        let Some(column) = &self.cluster else { return Ok((design.sample().select()?, None)) };
        let categories = design.panel().categories(column)?;
        let has_cluster = |period, unit| categories.code(period, unit).is_some();
        let design = design.clone().restrict(&format!("{column} is missing"), has_cluster)?;
        Ok((design.sample().select()?, Some(categories)))
    }
}

fn mean_group(sample: &Sample, rules: UnitRules, correction: &Correction) -> Result<FitBuilder> {
    let within = Within::new(sample);
    let data = within.model_data()?;
    let by_unit = ByUnit::new(sample, &data, within.by_unit(), rules).corrected(correction);
    let slopes = by_unit.least_squares();
    let warnings = by_unit.zero_slope_warnings(&slopes);
    let method = Method::new("fe", FeMethod::MeanGroup.name(), "Mean group");
    Ok(Fit::mean_group(method, sample, slopes, &data, true)?.warnings(warnings))
}

impl Estimator for Fe {
    fn support(&self) -> Support {
        Support::new().gaps(true).dynamics(true).ignores_factors(true)
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        Ok(self.choose_sample(design)?.0)
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }

    fn twins(&self, _fit: &Fit) -> Option<Twins> {
        let mean_group = match self.method {
            FeMethod::MeanGroup => self.clone(),
            FeMethod::Pooled => self.pooled().method(FeMethod::MeanGroup),
        };
        Some(Twins::new(self.pooled(), mean_group))
    }
}
