//! The steps of the within estimator and of Pesaran and Smith's mean group.

use panel_core::inference::Sandwich;
use panel_core::{
    Choice, Design, Estimator, Fit, FitBuilder, Method, Result, Rules, Sample, Support, Twins,
    Within,
};
use panel_regress::{ByUnit, Correction, UnitRules};

use super::options::{Fe, FeMethod, FeVariance};
use super::{placebos, within};
use crate::result::FeFit;

impl Fe {
    /// Fits the model.
    pub fn fit(&self, design: &Design) -> Result<FeFit> {
        let sample = self.sample(design)?;
        // Nickell's bias comes from what is estimated in each unit alone.
        let has_bias = design.effects().has_unit() || self.method == FeMethod::MeanGroup;
        let mut correction = Correction::None;
        if has_bias {
            // The within estimator is what others are compared with, so it is corrected only on request.
            let is_plain = self.as_published || self.method == FeMethod::Pooled;
            correction = Correction::choose(self.bias_correct, is_plain, design)?;
        }
        correction.check_weights(&sample)?;
        if let Correction::Analytic(_) = correction {
            let (within, is_pooled) = (Within::weighted(&sample), self.method == FeMethod::Pooled);
            correction = correction.with_reactions(
                &sample,
                &within.model_data()?,
                within.by_unit(),
                is_pooled,
            )?;
        }
        let rules = Rules::new(self.as_published).choice("bias_correct", correction.setting());
        let (mut fit, pooled_data) = match self.method {
            FeMethod::Pooled => {
                let (fit, data) = within::fit(&sample, &correction)?;
                (fit.rules(rules), Some(data))
            }
            FeMethod::MeanGroup => (
                mean_group(&sample, self.unit_rules(), &correction)?
                    .rules(self.unit_rules().record(rules)),
                None,
            ),
        };
        if has_bias {
            fit = correction.describe(fit, design);
        }
        let mut fit = self.with_variance(fit, &sample)?.finish()?;
        if let Some(data) = pooled_data
            && self.vcov == FeVariance::Cluster
            && self.unit_rules().small_sample
            && let [clusters] = &sample.clusters(self.cluster.as_deref())?[..]
        {
            fit = placebos::with_placebo_variances(fit, &sample, &data, clusters);
        }
        Ok(FeFit { fit })
    }

    fn with_variance(&self, fit: FitBuilder, sample: &Sample) -> Result<FitBuilder> {
        let sandwich = match (self.vcov, &self.cluster) {
            (FeVariance::DriscollKraay, _) => Sandwich::driscoll_kraay(sample, self.bandwidth)?,
            (_, None) if self.method == FeMethod::MeanGroup => return Ok(fit),
            (_, clusters) => Sandwich::clustered(sample, clusters.as_deref())?,
        };
        match self.method {
            FeMethod::Pooled => {
                fit.sandwich(&sandwich, Some(within::small_sample_factor(sample, &sandwich)?))
            }
            FeMethod::MeanGroup => fit.sandwich(&sandwich, None),
        }
    }
}

fn mean_group(sample: &Sample, rules: UnitRules, correction: &Correction) -> Result<FitBuilder> {
    let within = Within::weighted(sample);
    let data = within.model_data()?;
    let by_unit = ByUnit::new(sample, &data, within.by_unit(), rules).corrected(correction);
    let slopes = by_unit.least_squares();
    let warnings = by_unit.zero_slope_warnings(&slopes);
    let method = Method::new("fe", FeMethod::MeanGroup.name(), "Mean group").abbreviated("MG");
    Ok(Fit::mean_group(method, sample, slopes, &data.unweighted(sample), true)?.warnings(warnings))
}

impl Estimator for Fe {
    fn support(&self) -> Support {
        Support::new()
            .gaps(true)
            .dynamics(true)
            .ignores_factors(true)
            .controls()
            .changing_weights(true)
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        self.check()?;
        match (&self.cluster, self.vcov) {
            (Some(clusters), _) => design.clone().clustered_by(clusters)?.sample().select(),
            (_, FeVariance::DriscollKraay) => {
                design.clone().keeping_row_influence().sample().select()
            }
            _ => design.sample().select(),
        }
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
