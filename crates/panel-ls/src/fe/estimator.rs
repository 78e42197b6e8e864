//! The steps of the within estimator and of Pesaran and Smith's mean group.

use panel_core::{
    Categories, Choice, Design, Estimator, Fit, FitBuilder, Method, Result, Sample, Support, Twins,
    Within,
};
use panel_regress::by_unit;

use super::options::{Fe, FeMethod};
use super::within;
use crate::result::FeFit;

impl Fe {
    /// Fits the model.
    pub fn fit(&self, design: &Design) -> Result<FeFit> {
        let (sample, categories) = self.choose_sample(design)?;
        let mut fit = match self.method {
            FeMethod::Pooled => within::fit(self, &sample, categories.as_ref())?,
            FeMethod::MeanGroup => mean_group(&sample)?,
        };
        // Nickell's bias comes from what is estimated in each unit alone.
        if design.effects().has_unit() || self.method == FeMethod::MeanGroup {
            fit = fit.warnings(design.dynamic_bias("Consider `iv`"));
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

fn mean_group(sample: &Sample) -> Result<FitBuilder> {
    let within = Within::new(sample);
    let data = within.model_data()?;
    let slopes = by_unit(sample, &data, within.unit_rank());
    let method = Method::new("fe", FeMethod::MeanGroup.name(), "Mean group");
    Fit::mean_group(method, sample, slopes, &data, true)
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
        Some(Twins::new(Self::new(), Self::new().method(FeMethod::MeanGroup)))
    }
}
