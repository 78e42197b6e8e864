//! The part of the report that all three methods share.

use panel_core::{Choice, FitBuilder, Method, ModelData, Sample, Term, Within};

use crate::Iv;
use crate::defactor::{Defactored, Moments};
use crate::instruments::{Instruments, joined};
use crate::strength::first_stage_strength;

/// A model with its sample chosen and its effects removed.
pub(crate) struct Problem<'a> {
    pub(crate) settings: &'a Iv,
    pub(crate) sample: &'a Sample,
    pub(crate) within: Within<'a>,
    pub(crate) data: ModelData,
    pub(crate) instruments: Instruments,
    pub(crate) observed: Vec<Term>,
}

impl Problem<'_> {
    pub(crate) fn heading(&self, variant: &str) -> Method {
        Method::new("iv", self.settings.method.name(), format!("Defactored IV, {variant}"))
    }

    /// Adds the record of the instruments and the settings to a fit, and given `moments`, their strength.
    pub(crate) fn report(
        &self,
        fit: FitBuilder,
        record: &Defactored,
        moments: Option<&Moments>,
    ) -> FitBuilder {
        let sets: Vec<String> =
            self.instruments.sets.iter().map(|set| set.written.to_string()).collect();
        let mut fit = fit
            .factor_choices(record.choices.clone())
            .detail("instruments", "Instruments", sets)
            .detail("instrument_count", "Instrument count", record.columns.len())
            .warnings(self.instruments.warnings.iter().chain(&record.warnings).cloned())
            .warnings(self.settings.cautions())
            .warnings(panel_factors::small_panel_warning(self.sample.mask()))
            .iteration(
                "The EM that fills the gaps",
                record.convergence,
                "Use fewer factors, or --balance",
            );
        let instrumented = self
            .sample
            .design()
            .regressor_names()
            .into_iter()
            .filter(|term| !record.names.contains(term));
        let instrumented: Vec<String> = instrumented.collect();
        if !instrumented.is_empty() {
            fit = fit.detail("instrumented", "Instrumented", instrumented.join(" + "));
        }
        if let Some((table, warning)) =
            moments.and_then(|moments| first_stage_strength(self, record, moments))
        {
            fit = fit.detail("first_stage", "First stage", table).warnings(warning);
        }
        if self.settings.standardize {
            fit = fit.detail("standardized", "Standardized", true);
        }
        if !self.observed.is_empty() {
            fit = fit.detail("observed_factors", "Observed factors", joined(&self.observed));
        }
        fit
    }
}
