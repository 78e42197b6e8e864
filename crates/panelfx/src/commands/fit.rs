//! A fit, and what can follow it.

use panel_core::numeric::parallel;
use panel_core::{
    DEFAULT_SEED, Design, Error, Estimator, Fit, Sample, Summary, Term, estimate_checked,
};
use panel_infer::Horizon;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use crate::fit_report::{FitReport, Provenance};
use crate::setting::{self, NamedValues};
use crate::{EstimatorOptions, Fitted, ModelOptions, Progress, Result};

/// The options of a fit that every estimator shares.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FitOptions {
    /// A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'.
    #[schemars(extend("value" = "RESTRICTIONS"))]
    pub test: Vec<String>,
    /// Long-run effects, or in a spatial model the direct, indirect and total impacts.
    pub long_run: bool,
    /// Test the pooled method against the mean group. It fits each up to 100 more times.
    pub hausman: bool,
    /// Fit again with other numbers of factors and groups, and without each unit in turn.
    pub sensitivity: bool,
    /// The level of the confidence intervals, in per cent.
    #[schemars(extend("value" = "PERCENT"))]
    pub level: f64,
    /// The seed of whatever is drawn at random.
    pub seed: u64,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self {
            test: Vec::new(),
            long_run: false,
            hausman: false,
            sensitivity: false,
            level: Summary::DEFAULT_LEVEL,
            seed: DEFAULT_SEED,
        }
    }
}

/// Fits a model, and tests its residuals for cross-section dependence.
pub fn fit(design: &Design, estimator: &EstimatorOptions) -> Result<Fit> {
    let built = estimator.build(DEFAULT_SEED)?;
    fit_and_test(&for_estimator(estimator.design(design.clone()), &*built), &*built)
}

/// An estimator's own lags can leave an indicator with no rows.
pub(crate) fn for_estimator(design: Design, estimator: &dyn Estimator) -> Design {
    design.without_redundant_indicators(|design| estimator.sample(design))
}

pub(crate) fn fit_and_test(design: &Design, estimator: &dyn Estimator) -> Result<Fit> {
    parallel::in_pool(|| {
        let mut fit = estimate_checked(estimator, design)?;
        for test in panel_diagnostics::residual_tests(&fit, design, estimator.support()) {
            fit = fit.with_test(test);
        }
        Ok(fit)
    })
}

/// Fits a model and does all that `options` ask. `model` made the design, and is only put on record.
pub fn analyse(
    design: &Design,
    model: &ModelOptions,
    estimator: &EstimatorOptions,
    options: &FitOptions,
    progress: Progress<'_>,
) -> Result<Fitted> {
    let design = estimator.design(design.clone());
    let (estimator, values) = estimator.build_with_values(options.seed)?;
    let design = for_estimator(design, &*estimator);
    let fit = fit_and_test(&design, &*estimator)?;
    let job = Analysis { estimator: &*estimator, values, model, options };
    job.follow_up(design, fit, progress)
}

/// What follows a fit, and what is recorded of the call.
pub(crate) struct Analysis<'a> {
    pub(crate) estimator: &'a dyn Estimator,
    /// The estimator's settings.
    pub(crate) values: NamedValues,
    pub(crate) model: &'a ModelOptions,
    pub(crate) options: &'a FitOptions,
}

impl Analysis<'_> {
    pub(crate) fn follow_up(
        self,
        design: Design,
        fit: Fit,
        progress: Progress<'_>,
    ) -> Result<Fitted> {
        let Self { estimator, options, .. } = self;
        let mut report = FitReport::new(fit.summary(options.level)?, self.provenance(&design)?);
        report.robust_means = panel_infer::robust_means(&fit);
        for restrictions in &options.test {
            report.summary.tests.push(panel_infer::wald(&fit, &design, restrictions)?);
        }
        if options.long_run {
            let long_run = panel_infer::long_run(&fit, &design, options.level)?;
            report.long_run = long_run.effects;
            for mut impact in panel_infer::impacts(&fit, &design, options.level)? {
                if impact.horizon == Horizon::LongRun {
                    let Some(effect) = long_run.stability.qualify(impact.coefficient) else {
                        continue;
                    };
                    impact.coefficient = effect;
                }
                report.impacts.push(impact);
            }
            report.summary.warnings.extend(long_run.warnings);
        } else {
            report.summary.warnings.extend(panel_infer::instability_warnings(&fit, &design));
        }
        if options.hausman {
            let twins = estimator.twins(&fit).ok_or_else(|| {
                Error::setting("⟨hausman⟩ needs an estimator with a pooled and a mean-group method")
            })?;
            report.summary.tests.push(panel_infer::hausman(
                &design,
                &*twins.pooled,
                &*twins.mean_group,
            )?);
        }
        if options.sensitivity {
            let sensitivity =
                panel_infer::sensitivity(&design, estimator, &fit, options.level, progress)?;
            report.summary.warnings.extend(sensitivity.warnings(&report.summary));
            report.sensitivity = Some(sensitivity);
        }
        // A refit that was cut short would pass for one that failed.
        panel_core::interrupt::check()?;
        Ok(Fitted { report, fit, design })
    }

    fn provenance(self, design: &Design) -> Result<Provenance> {
        let model = ModelOptions { effects: design.effects(), ..self.model.clone() };
        let mut options = self.values;
        options.shift_remove("seed");
        options.extend(setting::to_values(&model));
        options.extend(setting::to_values(self.options));
        Ok(Provenance {
            version: env!("CARGO_PKG_VERSION").into(),
            options,
            seed: self.options.seed,
            data_hash: data_hash(&self.estimator.sample(design)?)?,
        })
    }
}

/// Of the sample's ids, periods and values, and not of the file, so that it is the same in any format.
fn data_hash(sample: &Sample) -> Result<String> {
    let mut hasher = XxHash3_128::new();
    let units = (0..sample.units()).map(|unit| sample.unit_name(unit));
    for name in units.chain((0..sample.periods()).map(|period| sample.period_name(period))) {
        hasher.write((name + "\n").as_bytes());
    }
    for hash in parallel::map_tasks(sample.terms().iter().collect(), |term| term_hash(sample, term))
    {
        hasher.write(&hash?.to_le_bytes());
    }
    Ok(format!("xxh3-128:{:032x}", hasher.finish_128()))
}

fn term_hash(sample: &Sample, term: &Term) -> Result<u128> {
    let (mut hasher, mut buffer) = (XxHash3_128::new(), [[0; 8]; 1024]);
    for values in sample.values(term)?.as_slice().chunks(buffer.len()) {
        for (bytes, value) in buffer.iter_mut().zip(values) {
            // Adding zero makes one value of 0 and -0.
            *bytes = (value + 0.0).to_le_bytes();
        }
        hasher.write(buffer[..values.len()].as_flattened());
    }
    Ok(hasher.finish_128())
}
