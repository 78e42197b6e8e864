//! The part of the report that all three methods share.

use panel_core::text::list;
use panel_core::{Choice, Detail, FitBuilder, Method, TableSection, Warning};

use crate::defactor::{Defactored, Moments};
use crate::instruments::joined;
use crate::options::IvMethod;
use crate::problem::Problem;
use crate::strength::conditional_f;

/// Staiger and Stock's rule of thumb: instruments are weak if the first-stage F is below this.
const WEAK: f64 = 10.0;

pub(crate) fn heading(problem: &Problem<'_>) -> Method {
    let title = match problem.settings.method {
        IvMethod::TwoStage => "Defactored IV, two-stage",
        IvMethod::FirstStage => "Defactored IV, first stage",
        IvMethod::MeanGroup => "Defactored IV, mean group",
    };
    Method::new("iv", problem.settings.method.name(), title)
}

/// Adds the record of the instruments and the settings to a fit. The pooled methods give their `moments`,
/// from which the instruments' strength is reported too.
pub(crate) fn describe(
    fit: FitBuilder,
    problem: &Problem<'_>,
    instruments: &Defactored,
    moments: Option<&Moments>,
) -> FitBuilder {
    let Problem { settings, specification, sample, .. } = problem;
    let sets = &specification.instruments.sets;
    let written = Vec::from_iter(sets.iter().map(|set| set.written.to_string()));
    let mut fit = fit
        .factor_choices(instruments.choices.clone())
        .detail("instruments", "Instruments", written)
        .detail("instrument_count", "Instrument count", instruments.columns.len())
        .warnings(specification.instruments.warnings.clone())
        .warnings(instruments.warnings.clone())
        .warnings(settings.warnings());
    if settings.count_from_unlagged && sets.iter().all(|set| set.written.lags == 0) {
        let message = "No set of instruments has lags, so ⟨count_from_unlagged⟩ had no effect.";
        fit = fit.warnings([Warning::new("unused-option", message)]);
    }
    let remedy = "Use fewer factors, or ⟨balance=true⟩";
    fit = fit.warnings(panel_factors::small_panel_warning(sample.mask()));
    fit = fit.iteration("The EM that fills the gaps", instruments.convergence, remedy);

    let terms = sample.design().regressor_names();
    let instrumented =
        Vec::from_iter((0..terms.len()).filter(|&k| !instruments.names.contains(&terms[k])));
    let instrumented_terms = Vec::from_iter(instrumented.iter().map(|&k| terms[k].as_str()));
    let instrumented_terms = Detail::from(instrumented_terms.join(" + "));
    if !instrumented.is_empty() {
        fit = fit.detail("instrumented", "Instrumented", instrumented_terms.clone());
        if let Some(moments) = moments {
            let statistics = instrumented.iter().filter_map(|&k| {
                Some((terms[k].as_str(), conditional_f(&problem.data, instruments, moments, k)?))
            });
            fit = with_strength(fit, &Vec::from_iter(statistics));
        }
    }
    if settings.standardize {
        fit = fit.detail("standardized", "Standardized", true);
        fit = fit.table_row(TableSection::Method, "Standardised", "yes");
    }
    if !specification.observed_factors.is_empty() {
        let observed = Detail::from(joined(&specification.observed_factors));
        fit = fit.table_row(TableSection::Method, "Observed factors", &observed);
        fit = fit.detail("observed_factors", "Observed factors", observed);
    }
    if !instrumented.is_empty() {
        fit = fit.table_row(TableSection::Method, "Instrumented", instrumented_terms);
    }
    fit.table_row(TableSection::Method, "Instruments", instruments.columns.len())
}

/// Adds the first-stage F of each instrumented term, and a warning if any is low.
fn with_strength(fit: FitBuilder, statistics: &[(&str, f64)]) -> FitBuilder {
    let rows = statistics.iter().map(|&(term, f)| [("term", term.into()), ("f", f.into())]);
    let mut fit = fit.detail("first_stage", "First stage", Detail::table(rows));
    if let Some(least) = statistics.iter().map(|&(_, f)| f).reduce(f64::min) {
        fit = fit.table_row(TableSection::Tests, "First-stage F, least", format!("{least:.1}"));
    }
    let weak = statistics.iter().filter(|&&(_, f)| f < WEAK);
    let weak = Vec::from_iter(weak.map(|(term, f)| format!("{term} (F = {f:.1})")));
    if !weak.is_empty() {
        let message = format!(
            "The instruments are weak for {}, so the estimates may be biased and the tests wrong.",
            list(&weak)
        );
        fit = fit.warnings([Warning::new("weak-instruments", message)]);
    }
    fit
}
