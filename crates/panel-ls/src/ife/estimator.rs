//! The steps of the estimators with interactive effects, and what they say about themselves.

use panel_core::{
    Alternative, Design, Estimator, Fit, FitBuilder, Result, Sample, Support, Twins, Within,
};

use super::iterated::Iterated;
use super::joint::JointFactors;
use super::options::{Ife, IfeMethod, IfeVariance};
use super::{bai, song};
use crate::result::IfeFit;

impl Ife {
    /// Fits the model.
    pub fn fit(&self, design: &Design) -> Result<IfeFit> {
        self.check()?;
        let sample = self.sample(design)?;
        let (fit, uncorrected) =
            if self.is_iterated() { self.fit_iterated(&sample)? } else { self.fit_joint(&sample)? };
        let fit = fit
            .warnings(panel_factors::small_panel_warning(sample.mask()))
            .warnings(self.warnings(design));
        Ok(IfeFit { fit: fit.finish()?, uncorrected })
    }

    /// Bai's or Song's estimator, with the slopes before any correction.
    fn fit_iterated(&self, sample: &Sample) -> Result<(FitBuilder, Option<Vec<f64>>)> {
        let within = Within::new(sample);
        let data = within.model_data()?;
        let iterated = Iterated::new(self, sample, &within, &data)?;
        let (fit, uncorrected) = if self.is_pooled() {
            bai::fit(self, sample, &data, &iterated.solution)?
        } else {
            (song::fit(self, sample, &data, &iterated.solution)?, None)
        };
        Ok((iterated.describe(fit, sample), uncorrected))
    }

    /// PC or MGPC, with the slopes before any correction.
    fn fit_joint(&self, sample: &Sample) -> Result<(FitBuilder, Option<Vec<f64>>)> {
        let within = Within::new(sample);
        let data = within.model_data()?;
        let factors = JointFactors::new(self, sample, &within, &data)?;
        let (fit, uncorrected) = if self.is_pooled() {
            factors.pooled(self, sample, &data)?
        } else {
            (factors.mean_group(self, sample, &data)?, None)
        };
        Ok((factors.describe(fit), uncorrected))
    }

    /// The settings with the number of factors given, and so with no search.
    fn with_count(&self, count: usize) -> Self {
        Self { max_factors: None, criterion: None, ..self.clone().factors(count) }
    }
}

/// The number of factors, which is the only count that a fit of any of the methods reports.
fn factor_count(fit: &Fit) -> Option<usize> {
    fit.factor_choices().first()?.count.as_slice().first().copied()
}

impl Estimator for Ife {
    fn support(&self) -> Support {
        Support::new().gaps(true).dynamics(true)
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }

    fn held_at(&self, fit: &Fit) -> Option<Box<dyn Estimator>> {
        Some(Box::new(self.with_count(factor_count(fit)?)))
    }

    fn alternatives(&self, fit: &Fit) -> Vec<Alternative> {
        let Some(chosen) = factor_count(fit) else { return Vec::new() };
        Alternative::counts("factors", chosen, |count| self.with_count(count))
    }

    /// The pooled twin keeps any bias correction. A mean group has none.
    fn twins(&self, fit: &Fit) -> Option<Twins> {
        let held = self.with_count(factor_count(fit)?).vcov(IfeVariance::default());
        let uncorrected = Self {
            bias_correct: false,
            bandwidth: None,
            ignore_effects_bias: false,
            ..held.clone()
        };
        Some(if self.is_iterated() {
            Twins::new(held.method(IfeMethod::Pooled), uncorrected.method(IfeMethod::MeanGroup))
        } else {
            Twins::new(held.method(IfeMethod::PcPooled), uncorrected.method(IfeMethod::PcMeanGroup))
        })
    }
}
