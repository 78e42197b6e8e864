//! The steps of the estimators with interactive effects, and what they say about themselves.

use panel_core::{
    Alternative, Count, Design, Estimator, Fit, FitBuilder, Result, Rules, Sample, Support, Twins,
    Within,
};
use panel_regress::{BiasCorrection, Correction, Differenced};

use super::count::FactorCount;
use super::iterated::Iterated;
use super::joint::JointFactors;
use super::options::{Ife, IfeMethod, IfeVariance, JointVariables};
use super::regressor_factors;
use super::report::Report;
use super::weights::data_for_factors;
use crate::result::IfeFit;

impl Ife {
    /// Fits the model.
    pub fn fit(&self, design: &Design) -> Result<IfeFit> {
        self.check(design)?;
        self.support().check_design(design)?;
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
        let design = sample.design();
        let may_difference = self.may_difference(design);
        let count = FactorCount::new(self, sample, may_difference)?;
        let mut in_levels = Iterated::new(self, sample.clone(), count.count)?;
        let fit = |design: &Design| Iterated::new(self, design.sample().select()?, count.count);
        let mut differenced = match self.error_root {
            _ if !may_difference => None,
            Some(root) => Differenced::at(sample, root, fit)?,
            None => {
                Differenced::iterate(sample, in_levels.error_root(), fit, Iterated::error_root)?
            }
        };

        let source =
            differenced.as_mut().map_or(&mut in_levels, |differenced| &mut differenced.fit);
        let regressor_factors = regressor_factors::add(self, source)?;

        let report = Report { settings: self, count, regressor_factors, in_levels, differenced };
        if self.is_pooled() {
            return report.pooled(self.rules(design, self.bias_correction(design)));
        }
        let correction = Correction::choose(self.bias_correct, self.as_published, design)?;
        Ok((report.mean_group(self.rules(design, correction.setting()), &correction)?, None))
    }

    /// PC or MGPC, with the slopes before any correction.
    fn fit_joint(&self, sample: &Sample) -> Result<(FitBuilder, Option<Vec<f64>>)> {
        let (design, within) = (sample.design(), Within::new(sample));
        let data = data_for_factors(sample)?;
        let factors = JointFactors::new(self, sample, &within, &data)?;
        let correction = Correction::choose(self.bias_correct, self.as_published, design)?;
        let mut how = correction.setting();
        let (fit, uncorrected) = if self.is_pooled() {
            if how == BiasCorrection::None {
                how = self.bias_correction(design);
            }
            factors.pooled(self, sample, &data, &correction)?
        } else {
            (factors.mean_group(self, sample, &data, &correction)?, None)
        };
        Ok((factors.describe(fit).rules(self.rules(design, how)), uncorrected))
    }

    /// Quasi-differences would bias a model with a lagged outcome.
    fn may_difference(&self, design: &Design) -> bool {
        self.is_iterated() && self.quasi_differences() && !design.is_dynamic()
    }

    fn rules(&self, design: &Design, correction: BiasCorrection) -> Rules {
        let mut rules = Rules::new(self.as_published);
        if self.factors == Count::Auto {
            rules = rules.choice("criterion", self.criterion_in_use());
        }
        rules = rules.choice("joint_variables", self.joint_variables_in_use(design));
        if !self.is_iterated() && self.joint_variables_in_use(design) == JointVariables::Terms {
            rules = rules.choice("scaling", self.scaling_in_use());
        }
        if self.is_iterated() {
            rules = rules.count("regressor_factors", self.regressor_factors_in_use());
            rules = rules.flag("bound_weights", self.bounds_weights());
            if !design.is_dynamic() {
                rules = rules.flag("quasi_difference", self.quasi_differences());
            }
        }
        rules = rules.choice("bias_correct", correction);
        let by_unit = self.unit_rules();
        if self.is_pooled() {
            rules.flag("small_sample", by_unit.small_sample)
        } else {
            by_unit.record(rules)
        }
    }

    /// The settings with this number of factors, and as many of the regressors' as `fit` has, and so with no search.
    fn with_count(&self, count: usize, fit: &Fit) -> Self {
        let regressor_factors = fit.single_factor_count(regressor_factors::NAME).map(Count::Fixed);
        Self {
            max_factors: None,
            criterion: None,
            regressor_factors,
            ..self.clone().factors(count)
        }
    }

    /// The settings with the number of factors and the root of `fit`.
    fn held(&self, fit: &Fit) -> Option<Self> {
        let mut held = self.with_count(factor_count(fit)?, fit);
        if fit.rules()?.values().get("quasi_difference") == Some(&true.into()) {
            held.error_root = Some(Differenced::<()>::root_of(fit));
        }
        Some(held)
    }
}

/// The number of factors, which is the first count that a fit of any of the methods reports.
fn factor_count(fit: &Fit) -> Option<usize> {
    fit.factor_choices().first()?.count.as_slice().first().copied()
}

impl Estimator for Ife {
    fn support(&self) -> Support {
        Support::new().gaps(true).dynamics(true).controls()
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }

    fn held_at(&self, fit: &Fit) -> Option<Box<dyn Estimator>> {
        Some(Box::new(self.held(fit)?))
    }

    fn alternatives(&self, fit: &Fit) -> Vec<Alternative> {
        let Some(chosen) = factor_count(fit) else { return Vec::new() };
        let mut alternatives =
            Alternative::counts("factors", chosen, |count| self.with_count(count, fit));
        if let Some(taken) = fit.single_factor_count(regressor_factors::NAME) {
            let with_count = |count: usize| self.with_count(chosen, fit).regressor_factors(count);
            alternatives.extend(Alternative::counts("regressor_factors", taken, with_count));
        }
        alternatives
    }

    fn twins(&self, fit: &Fit) -> Option<Twins> {
        let held = self.held(fit)?.vcov(IfeVariance::default());
        let pooled =
            Self { mean: None, unit_vcov: None, constant_regressors: None, ..held.clone() };
        let mut mean_group =
            Self { bandwidth: None, feedback: None, ignore_effects_bias: false, ..held };
        // The published corrections are of common slopes alone.
        if self.as_published && self.is_pooled() {
            mean_group.bias_correct = None;
        }
        Some(if self.is_iterated() {
            Twins::new(pooled.method(IfeMethod::Pooled), mean_group.method(IfeMethod::MeanGroup))
        } else {
            Twins::new(
                pooled.method(IfeMethod::PcPooled),
                mean_group.method(IfeMethod::PcMeanGroup),
            )
        })
    }
}
