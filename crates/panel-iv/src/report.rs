//! The part of the report that all three methods share.

use panel_core::{Choice, Detail, FitBuilder, Method, TableSection};

use crate::defactor::Defactored;
use crate::instruments::joined;
use crate::options::IvMethod;
use crate::problem::Problem;
use crate::strength::Strength;

pub(crate) fn heading(problem: &Problem<'_>) -> Method {
    let title = match problem.settings.method {
        IvMethod::TwoStage => "Defactored IV, two-stage",
        IvMethod::FirstStage => "Defactored IV, first stage",
        IvMethod::MeanGroup => "Defactored IV, mean group",
    };
    let short = match problem.settings.method {
        IvMethod::TwoStage => "2SIV",
        IvMethod::FirstStage => "1SIV",
        IvMethod::MeanGroup => "IVMG",
    };
    Method::new("iv", problem.settings.method.name(), title).abbreviated(short)
}

/// Adds the record of the instruments and the settings to a fit.
pub(crate) fn describe(
    fit: FitBuilder,
    problem: &Problem<'_>,
    instruments: &Defactored,
    strength: &Strength,
) -> FitBuilder {
    let Problem { settings, sample, .. } = problem;
    let sets = &problem.instruments.sets;
    let written = Vec::from_iter(sets.iter().map(|set| set.written.to_string()));
    let mut fit = fit
        .rules(problem.rules.record(settings))
        .factor_choices(instruments.choices.clone())
        // Detail `instruments`: The sets of instruments, each written as ⟨iv⟩ takes it.
        .detail("instruments", "Instruments", written)
        // Detail `instrument_count`: The number of instruments in use, counting each lag, after redundant ones were
        // left out.
        .detail("instrument_count", "Instrument count", instruments.columns.len())
        .warnings(problem.instruments.warnings.clone())
        .warnings(instruments.warnings.clone())
        .warnings(settings.warnings(problem.rules.weighting, sample.weights().is_some()));
    let remedy = "Use fewer factors, or ⟨balance=true⟩";
    fit = fit.warnings(panel_factors::small_panel_warning(sample.mask()));
    fit = fit.iteration("The iteration that fills the gaps", instruments.convergence, remedy);

    let terms = sample.design().regressor_names();
    let instrumented = &strength.instrumented;
    let instrumented_terms = Vec::from_iter(instrumented.iter().map(|&k| terms[k].as_str()));
    let instrumented_terms = Detail::from(instrumented_terms.join(" + "));
    if !instrumented.is_empty() {
        // Detail `instrumented`: The regressors that are not among the instruments themselves.
        fit = fit.detail("instrumented", "Instrumented", instrumented_terms.clone());
        fit = with_strength(fit, strength);
    }
    if !instruments.averaged.is_empty() {
        // Detail `projected_averages`: The variables whose cross-section averages were projected out of the
        // instruments.
        fit = fit.detail("projected_averages", "Averages removed", joined(&instruments.averaged));
    }
    if settings.standardize {
        // Detail `standardized`: True if the instruments' factors come from variables standardised across units in each
        // period.
        fit = fit.detail("standardized", "Standardized", true);
        fit = fit.table_row(TableSection::Method, "Standardised", "yes");
    }
    if !instrumented.is_empty() {
        fit = fit.table_row(TableSection::Method, "Instrumented", instrumented_terms);
    }
    fit.table_row(TableSection::Method, "Instruments", instruments.columns.len())
}

/// Adds the first-stage F of each instrumented term or of a typical unit, and any warning about it.
fn with_strength(mut fit: FitBuilder, strength: &Strength) -> FitBuilder {
    let statistics = &strength.statistics;
    if let Some(least) = statistics.iter().map(|&(_, f)| f).reduce(f64::min) {
        let rows =
            statistics.iter().map(|(term, f)| [("term", term.as_str().into()), ("f", (*f).into())]);
        // Detail `first_stage`: The first-stage F statistic of each instrumented regressor, in the columns `term` and
        // `f`. Under 10 counts as weak.
        fit = fit.detail("first_stage", "First stage", Detail::table(rows));
        fit = fit.table_row(TableSection::Tests, "First-stage F, least", format!("{least:.1}"));
    }
    if let Some(f) = strength.in_units {
        // Detail `unit_first_stage`: For a mean group, the F statistic that a typical unit has in its own first stage.
        fit = fit.detail("unit_first_stage", "F in a unit", f);
    }
    fit.warnings(strength.warning.clone())
}
