//! A fit, and what can follow it.

use panel_core::numeric::parallel;
use panel_core::{DEFAULT_SEED, Design, Fit, Sample, Summary};
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use crate::fit_report::{FitReport, Fitted, Provenance};
use crate::{EstimatorOptions, ModelOptions, Progress, Result, sensitivity};

/// With gaps, the cost of Pesaran's CD grows with the square of the units.
const PAIRWISE_UNITS: usize = 500;

/// The options of a fit that every estimator shares.
#[derive(Clone, Debug, PartialEq, clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "Inference")]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FitOptions {
    /// A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'. Repeat it for more
    #[arg(long, value_name = "RESTRICTIONS", allow_hyphen_values = true)]
    pub test: Vec<String>,

    /// Long-run effects, or in a spatial model the direct, indirect and total impacts
    #[arg(long)]
    pub long_run: bool,

    /// Test the pooled method against the mean group. It fits each up to 100 more times
    #[arg(long)]
    pub hausman: bool,

    /// Fit again with other numbers of factors and groups, and without each unit in turn
    #[arg(long)]
    pub sensitivity: bool,

    /// The level of the confidence intervals, in per cent
    #[arg(long, value_name = "PERCENT", default_value_t = Summary::DEFAULT_LEVEL)]
    pub level: f64,

    /// The seed of whatever is drawn at random
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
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
    fit_with_seed(design, estimator, DEFAULT_SEED)
}

fn fit_with_seed(design: &Design, estimator: &EstimatorOptions, seed: u64) -> Result<Fit> {
    parallel::in_pool(|| fit_and_test(design, estimator, seed))
}

fn fit_and_test(design: &Design, estimator: &EstimatorOptions, seed: u64) -> Result<Fit> {
    let fit = estimator.build(seed).estimate(design)?;
    let (residuals, mask) = (fit.residuals(), fit.layout().mask());
    // Pesaran's CD has far more power, but is valid only if nothing common to the units was removed.
    let is_plain = matches!(estimator, EstimatorOptions::Fe(_)) && !design.effects().has_time();
    let test = if is_plain && (mask.is_balanced() || mask.units() <= PAIRWISE_UNITS) {
        panel_diagnostics::cd(residuals, mask, "residuals")
    } else {
        panel_diagnostics::cd_weighted(residuals, mask, "residuals", seed)
    };
    Ok(test.into_iter().fold(fit, Fit::with_test))
}

/// Fits a model and does all that `options` ask. `model` made the design, and is only put on record.
pub fn analyse(
    design: &Design,
    model: &ModelOptions,
    estimator: &EstimatorOptions,
    options: &FitOptions,
    progress: Progress<'_>,
) -> Result<Fitted> {
    Summary::check_level(options.level)?;
    let fit = fit_with_seed(design, estimator, options.seed)?;
    let provenance = Provenance {
        version: env!("CARGO_PKG_VERSION").into(),
        options: [
            serde_json::json!(estimator),
            serde_json::json!(model),
            serde_json::json!(options),
        ]
        .into_iter()
        .flat_map(|own| own.as_object().cloned().unwrap_or_default())
        .collect(),
        seed: options.seed,
        data_hash: data_hash(&estimator.build(options.seed).sample(design)?)?,
    };
    let mut report = FitReport::new(fit.summary(options.level)?, provenance);
    report.robust_means = panel_infer::robust_means(&fit);
    for restrictions in &options.test {
        report.summary.tests.push(panel_infer::wald(&fit, design, restrictions)?);
    }
    if options.long_run {
        let long_run = panel_infer::long_run(&fit, design, options.level)?;
        (report.long_run, report.impacts) =
            (long_run.effects, panel_infer::impacts(&fit, design, options.level)?);
        report.summary.warnings.extend(long_run.warnings);
    }
    if options.hausman {
        let [pooled, mean_group] =
            estimator.pooled_and_mean_group(&fit)?.map(|own| own.build(options.seed));
        report.summary.tests.push(panel_infer::hausman(design, &*pooled, &*mean_group)?);
    }
    if options.sensitivity {
        let found = sensitivity::run(design, estimator, &fit, options, progress)?;
        report.summary.warnings.extend(found.warnings(&report.summary));
        report.sensitivity = Some(found);
    }
    // A refit that was cut short would pass for one that failed.
    panel_core::interrupt::check()?;
    Ok(Fitted { report, fit, design: design.clone() })
}

/// Of the sample's ids, periods and values, and not of the file, so that it is the same in any format.
fn data_hash(sample: &Sample) -> Result<String> {
    let mut hasher = XxHash3_128::new();
    let names = (0..sample.units())
        .map(|unit| sample.unit_name(unit))
        .chain((0..sample.periods()).map(|t| sample.period_name(t)));
    names.for_each(|name| hasher.write((name + "\n").as_bytes()));
    let of_term = |term| -> Result<u128> {
        let (mut hasher, mut bytes) = (XxHash3_128::new(), [[0; 8]; 1024]);
        for values in sample.values(term)?.as_slice().chunks(bytes.len()) {
            bytes
                .iter_mut()
                .zip(values)
                .for_each(|(own, value)| *own = (value + 0.0).to_le_bytes());
            hasher.write(bytes[..values.len()].as_flattened());
        }
        Ok(hasher.finish_128())
    };
    for hash in parallel::map_tasks(sample.terms().iter().collect(), of_term) {
        hasher.write(&hash?.to_le_bytes());
    }
    Ok(format!("xxh3-128:{:032x}", hasher.finish_128()))
}
