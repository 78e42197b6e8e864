//! Other inference for a fit that is already made.

use crate::commands::fit::{Analysis, FollowUp, design_for, fit_and_test};
use crate::fitted::Call;
use crate::setting::NamedValues;
use crate::{Fitted, Progress, Result};

const OF_VARIANCE: [&str; 4] = ["vcov", "cluster", "bootstrap", "bandwidth"];

impl Fitted {
    /// The same fit with these settings of the inference: those of [`FitOptions`](crate::FitOptions), and those of the variance. The
    /// slopes are estimated again only for a variance that needs more than the fit has kept.
    pub fn with_inference(
        &self,
        mut settings: NamedValues,
        progress: Progress<'_>,
    ) -> Result<Self> {
        let call = &self.call;
        let variance = NamedValues::from_iter(
            OF_VARIANCE.iter().filter_map(|&name| settings.shift_remove_entry(name)),
        );
        let options = call.options.with(settings)?;
        let estimator = if variance.is_empty() {
            call.estimator.clone()
        } else {
            call.estimator.with_variance(variance)?
        };
        let (old, built) =
            (call.estimator.built(call.options.seed)?, estimator.built(options.seed)?);
        let analysis = Analysis {
            estimator: &*built.estimator,
            built: &built,
            model: &call.model,
            options: &options,
        };
        let call = Call {
            design: call.design.clone(),
            reading: call.reading.clone(),
            model: call.model.clone(),
            estimator,
            options: options.clone(),
        };
        let finished = |design, FollowUp { fit, by_estimator, report }| Self {
            report,
            fit,
            by_estimator,
            design,
            call: call.clone(),
            style: self.style.clone(),
        };
        if built.values == old.values && built.variance == old.variance {
            let (fit, by_estimator) = (self.fit.clone(), self.by_estimator.clone());
            let report = analysis.report(&self.design, &fit, &by_estimator, progress)?;
            return Ok(finished(self.design.clone(), FollowUp { fit, by_estimator, report }));
        }

        let design = design_for(&call.design, &call.estimator, &built)?;
        let has_own_variance = old.variance.kind().is_none() && design.absorbed().is_none();
        let is_same_fit = has_own_variance
            && built.own_values == old.own_values
            && built.estimator.sample(&design)?.observations() == self.fit.layout().observations();
        if is_same_fit && let Ok(kept) = analysis.follow_up(&design, self.fit.clone(), progress) {
            return Ok(finished(design, kept));
        }
        let refitted =
            analysis.follow_up(&design, fit_and_test(&design, &*built.estimator)?, progress)?;
        Ok(finished(design, refitted))
    }
}
