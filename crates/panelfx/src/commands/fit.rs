//! A fit, and what can follow it.

use panel_core::numeric::parallel;
use panel_core::{DEFAULT_SEED, Design, Error, Estimates, Estimator, Fit, estimate_checked};
use panel_infer::Horizon;

use crate::fit_report::{FitReport, Provenance};
use crate::fitted::Call;
use crate::setting;
use crate::wrappers::Built;
use crate::{DataOptions, EstimatorOptions, FitOptions, Fitted, ModelOptions, Progress, Result};

/// Fits a model, and tests its residuals for cross-section dependence.
pub fn fit(design: &Design, estimator: &EstimatorOptions) -> Result<Fit> {
    let built = estimator.built(DEFAULT_SEED)?;
    let design = design_for(design, estimator, &built)?;
    let fit = fit_and_test(&design, &*built.estimator)?;
    Ok(built.variance.apply(&*built.estimator, &design, fit, &|_, _| {})?)
}

/// The design as a call has it. An estimator's own lags can leave an indicator with no rows.
pub(crate) fn design_for(
    design: &Design,
    call: &EstimatorOptions,
    built: &Built,
) -> Result<Design> {
    let design = built.variance.design(call.design(design.clone())?)?;
    Ok(design.without_redundant_indicators(|design| built.estimator.sample(design)))
}

pub(crate) fn fit_and_test(design: &Design, estimator: &dyn Estimator) -> Result<Fit> {
    parallel::in_pool(|| {
        let mut fit = estimate_checked(estimator, design)?
            .with_warnings(estimator.support().simultaneity_warning(design));
        for test in panel_diagnostics::residual_tests(&fit, design, estimator.support()) {
            if test.name == "cointegration" && test.p_value >= 0.05 {
                let message = format!(
                    "No cointegration is found (p = {:.2}), so this relation in levels may be spurious. `cointegration` has further tests.",
                    test.p_value
                );
                // Warning `no-cointegration`: A test of the residuals finds no cointegration at 5%, so the relation in
                // levels may be spurious. `cointegration` has further tests.
                fit = fit.with_warnings([panel_core::Warning::new("no-cointegration", message)]);
            }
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
    let call = Call {
        design: design.clone(),
        reading: DataOptions::default(),
        model: model.clone(),
        estimator: estimator.clone(),
        options: options.clone(),
    };
    let built = estimator.built(options.seed)?;
    let design = design_for(design, estimator, &built)?;
    let fit = fit_and_test(&design, &*built.estimator)?;
    let analysis = Analysis { estimator: &*built.estimator, built: &built, model, options };
    let FollowUp { fit, by_estimator, report } = analysis.follow_up(&design, fit, progress)?;
    Ok(Fitted { report, fit, by_estimator, design, call, style: Default::default() })
}

/// What follows a fit, and what is recorded of the call.
pub(crate) struct Analysis<'a> {
    /// The one that was built, or that with its choices held.
    pub(crate) estimator: &'a dyn Estimator,
    pub(crate) built: &'a Built,
    pub(crate) model: &'a ModelOptions,
    pub(crate) options: &'a FitOptions,
}

/// A fit with the variance that was asked for.
pub(crate) struct FollowUp {
    pub(crate) fit: Fit,
    /// With the estimator's own variance.
    pub(crate) by_estimator: Estimates,
    pub(crate) report: FitReport,
}

impl Analysis<'_> {
    /// The estimator's `fit` with the variance that was asked for, and its report.
    pub(crate) fn follow_up(
        &self,
        design: &Design,
        fit: Fit,
        progress: Progress<'_>,
    ) -> Result<FollowUp> {
        let by_estimator = fit.estimates().clone();
        let fit = self.built.variance.apply(self.estimator, design, fit, progress)?;
        let report = self.report(design, &fit, &by_estimator, progress)?;
        Ok(FollowUp { fit, by_estimator, report })
    }

    /// `by_estimator` has the estimator's own variance, where `fit` may have another.
    pub(crate) fn report(
        &self,
        design: &Design,
        fit: &Fit,
        by_estimator: &Estimates,
        progress: Progress<'_>,
    ) -> Result<FitReport> {
        let Self { estimator, options, .. } = *self;
        let mut report = FitReport::new(fit.summary(options.level)?, self.provenance(design)?);
        report.robust_means = panel_infer::robust_means(fit);
        for restrictions in &options.test {
            report.summary.tests.push(panel_infer::wald(fit, design, restrictions)?);
        }
        for definition in &options.estimate {
            let derived = panel_infer::derived(fit, design, definition, options.level)?;
            report.derived.push(derived.coefficient);
            report.summary.warnings.extend(derived.warning);
        }
        if options.long_run && !estimator.support().long_run {
            let long_run = panel_infer::long_run(fit, design, options.level)?;
            report.long_run = long_run.effects;
            for mut impact in panel_infer::impacts(fit, design, options.level)? {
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
            report.summary.warnings.extend(panel_infer::instability_warnings(fit, design));
        }
        if options.hausman {
            let twins = estimator.twins(fit).ok_or_else(|| {
                Error::setting("⟨hausman⟩ needs an estimator with a pooled and a mean-group method")
            })?;
            report.summary.tests.push(panel_infer::hausman_of_twins(design, &twins)?);
        }
        if options.sensitivity {
            let sensitivity =
                panel_infer::sensitivity(design, estimator, fit, options.level, progress)?;
            // The refits have the estimator's own variance, so they are set against the fit with that.
            let mut with_same_variance = report.summary.clone();
            with_same_variance.coefficients = by_estimator.table(options.level);
            report.summary.warnings.extend(sensitivity.warnings(&with_same_variance));
            report.sensitivity = Some(sensitivity);
        }
        // A refit that was cut short would pass for one that failed.
        panel_core::interrupt::check()?;
        Ok(report)
    }

    fn provenance(&self, design: &Design) -> Result<Provenance> {
        let mut options = self.built.values.clone();
        options.shift_remove("seed");
        options.extend(setting::to_values(&self.model.as_in(design)));
        options.extend(setting::to_values(self.options));
        Ok(Provenance {
            version: env!("CARGO_PKG_VERSION").into(),
            options,
            seed: self.options.seed,
            data_hash: self.estimator.sample(design)?.fingerprint()?,
        })
    }
}
