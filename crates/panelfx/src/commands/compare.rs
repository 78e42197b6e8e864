//! Several estimators on one common sample.
//!
//! Each is first fitted on all the rows that it can use. Its choices there, such as its lags and its
//! numbers of factors, are then held, so that cutting the sample does not also change the model.

use panel_core::text::{counted, list};
use panel_core::{Design, Estimator, Fit, Layout, Warning};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fit::{Analysis, design_for, fit_and_test};
use crate::wrappers::{self, Built};
use crate::{
    Comparison, EstimatorOptions, Fault, FitOptions, FitReport, ModelOptions, OwnSample, Progress,
    Registry, Request, Result, TableOptions,
};

/// The estimators and the samples of `compare`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CompareOptions {
    /// An estimator's command with its options, such as 'cce --method pooled'.
    #[schemars(extend("value" = "COMMAND", "needed" = true))]
    pub estimator: Vec<String>,
    /// Fit all of them on the rows where this holds, such as 'year < 1990'. Each subsample gets its own columns.
    #[schemars(extend("value" = "CONDITION"))]
    pub subsample: Vec<String>,
    /// Give each fit all the rows that it can use, in place of those that all can.
    pub own_samples: bool,
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Formulas {
    /// The model, such as 'y ~ L.y + log(x)', or several. Each estimator fits each.
    #[schemars(extend("positional" = true, "value" = "FORMULA"))]
    formula: Vec<String>,
}

/// A column for each subsample, formula and estimator, in that order.
pub(crate) fn run(
    request: &mut Request<'_>,
    registry: &Registry,
    progress: Progress<'_>,
) -> Result<Comparison> {
    let (given, Formulas { formula: formulas }): (CompareOptions, _) =
        (request.take()?, request.take()?);
    let (mut calls, for_all) = (given.read(registry)?, request.take_values(&wrappers::settings()));
    for (_, call) in &mut calls {
        *call = call.clone().or(for_all.clone());
    }
    let (options, style, model): (_, TableOptions, ModelOptions) =
        (request.take_fit_options()?, request.take()?, request.take()?);
    let within = |subsample: &String| {
        let condition = model
            .condition
            .as_ref()
            .map_or(subsample.clone(), |all| format!("({all}) & ({subsample})"));
        ModelOptions { condition: Some(condition), ..model.clone() }
    };
    let models = if given.subsample.is_empty() {
        vec![model.clone()]
    } else {
        given.subsample.iter().map(within).collect()
    };
    let count = models.len() * formulas.len() * calls.len();
    style.layout(count).map(drop)?;
    let panel = request.take_weighted_panel(&model)?;

    let mut fits = Vec::new();
    for (k, model) in models.iter().enumerate() {
        let in_subsample = |cause: crate::Error| match given.subsample.get(k) {
            Some(condition) => cause.at(format!("in the subsample '{condition}'")),
            None => cause,
        };
        let design = |formula: &String| model.apply(panel.design(formula)?);
        let designs: Vec<Design> =
            formulas.iter().map(design).collect::<Result<_>>().map_err(in_subsample)?;
        let pairs = Vec::from_iter(
            designs.iter().flat_map(|design| calls.iter().map(move |call| (design, call))),
        );
        for pairs in pairs.chunks(if given.own_samples { 1 } else { pairs.len() }) {
            let before = fits.len();
            let progress = |done: usize, _| progress(2 * before + done, 2 * count);
            fits.extend(on_common_sample(pairs, model, &options, &progress).map_err(in_subsample)?);
        }
    }
    crate::table(fits, &style)
}

impl CompareOptions {
    /// Each estimator's call, with what it stands for.
    pub fn read(&self, registry: &Registry) -> Result<Vec<(String, EstimatorOptions)>> {
        self.estimator.iter().map(|call| Ok((call.clone(), registry.estimator(call)?))).collect()
    }
}

/// An estimator, and its fit on the rows that it would use alone.
struct Entrant<'a> {
    call: &'a str,
    built: Built,
    design: Design,
    alone: Fit,
    held: Option<Box<dyn Estimator>>,
}

/// Fits each estimator, which comes with its name, to its design on the rows that all of them can use.
fn on_common_sample(
    pairs: &[(&Design, &(String, EstimatorOptions))],
    model: &ModelOptions,
    options: &FitOptions,
    progress: Progress<'_>,
) -> Result<Vec<FitReport>> {
    let (count, mut entrants) = (pairs.len(), Vec::new());
    let has_one_formula = pairs.iter().all(|(design, _)| design.formula() == pairs[0].0.formula());
    let name = |(design, (call, _)): &(&Design, &(String, _))| {
        if has_one_formula { call.clone() } else { format!("{call} on {}", design.formula()) }
    };
    let names = Vec::from_iter(pairs.iter().map(name));
    for ((design, (_, estimator)), call) in pairs.iter().zip(&names) {
        let entrant = Entrant::new(call, estimator, design, options.seed);
        entrants.push(entrant.map_err(|cause| cause.in_estimator(call))?);
        progress(entrants.len(), 2 * count);
    }
    let cuts = common_sample(&entrants)?;
    let mut reports = Vec::new();
    for entrant in entrants {
        let call = entrant.call;
        let report = entrant.report(&cuts, model, options);
        reports.push(report.map_err(|cause| cause.in_estimator(call))?);
        progress(count + reports.len(), 2 * count);
    }
    Ok(reports)
}

/// A sample that one estimator can use, and the reason given for the rows outside it.
struct Cut {
    reason: String,
    layout: Layout,
}

/// The cuts that lead to the rows which every estimator can use. The last has just those. Dropping rows for one
/// estimator can leave a unit too short for another, so this goes round until none drops any.
fn common_sample(entrants: &[Entrant<'_>]) -> Result<Vec<Cut>> {
    let mut cuts =
        Vec::from_iter(entrants.iter().map(|entrant| entrant.cut(entrant.alone.layout())));
    let (mut rows, mut agreeing) = (0, 0);
    for entrant in entrants.iter().cycle() {
        let sample = entrant.held().sample(&within_cuts(entrant.design.clone(), &cuts)?);
        let sample =
            sample.map_err(|cause| crate::Error::from(cause).in_estimator(entrant.call))?;
        if sample.observations() == rows {
            agreeing += 1;
        } else {
            cuts.push(entrant.cut(&sample));
            (rows, agreeing) = (sample.observations(), 0);
        }
        if agreeing == entrants.len() {
            break;
        }
    }
    Ok(cuts)
}

fn within_cuts(mut design: Design, cuts: &[Cut]) -> Result<Design> {
    for Cut { reason, layout } in cuts {
        design = design.restrict_to(reason, layout)?;
    }
    Ok(design)
}

impl<'a> Entrant<'a> {
    fn new(
        call: &'a str,
        options: &'a EstimatorOptions,
        design: &Design,
        seed: u64,
    ) -> Result<Self> {
        let built = options.built(seed)?;
        let design = design_for(design, options, &built)?;
        let alone = fit_and_test(&design, &*built.estimator)?;
        let held = built.estimator.held_at(&alone);
        Ok(Self { call, built, design, alone, held })
    }

    fn cut(&self, layout: &Layout) -> Cut {
        Cut { reason: format!("not usable by {}", self.call), layout: layout.clone() }
    }

    fn held(&self) -> &dyn Estimator {
        self.held.as_deref().unwrap_or(&*self.built.estimator)
    }

    /// An error about a held number would otherwise seem to be about an option that the user gave.
    fn on_common_sample(&self, cause: crate::Error) -> crate::Error {
        if self.held.is_none() || cause.fault() == Fault::Call {
            return cause.at("on the common sample");
        }
        let problem = format!(
            "on the common sample it cannot be fitted with the numbers that it chose on its own sample ({cause})"
        );
        let remedy = "Give those numbers in its call, or select the common sample with ⟨where⟩";
        panel_core::Error::unusable(problem, remedy).into()
    }

    fn report(self, cuts: &[Cut], model: &ModelOptions, options: &FitOptions) -> Result<FitReport> {
        let (built, alone, design) = (&self.built, self.alone.layout(), self.design.clone());
        if cuts.iter().all(|cut| cut.layout.observations() >= alone.observations()) {
            let analysis = Analysis { estimator: &*built.estimator, built, model, options };
            return Ok(analysis.follow_up(&design, self.alone, &|_, _| {})?.report);
        }
        // Its own cut comes first, so that the account gives the others only the rows that it lost to them.
        let own_cut = self.cut(alone);
        let design = within_cuts(design.restrict_to(&own_cut.reason, alone)?, cuts)?;
        let fit =
            fit_and_test(&design, self.held()).map_err(|cause| self.on_common_sample(cause))?;
        let cost = cost(alone, fit.layout(), |reason| {
            reason != own_cut.reason && cuts.iter().any(|cut| cut.reason == reason)
        });
        let analysis = Analysis { estimator: self.held(), built, model, options };
        let mut report = analysis.follow_up(&design, fit, &|_, _| {})?.report;
        for choice in self.alone.factor_choices() {
            if let Some(rule) = report.summary.factor_rules.get_mut(&choice.name)
                && *rule != choice.rule
            {
                *rule = format!("{}, on its own sample", choice.rule);
            }
        }
        report.own_sample =
            Some(OwnSample { units: alone.units(), observations: alone.observations() });
        report.summary.warnings.push(cost);
        if self.held.is_some() {
            let earlier = warnings_of_own_sample(&self.alone, &report.summary.warnings);
            report.summary.warnings.extend(earlier);
        }
        Ok(report)
    }
}

/// The choices come from the fit on the estimator's own sample, so a warning that only it had, such as that of a
/// search which ended at its bound, still bears on them.
fn warnings_of_own_sample(alone: &Fit, known: &[Warning]) -> Vec<Warning> {
    let is_new = |warning: &&Warning| known.iter().all(|other| other.code != warning.code);
    let placed = |warning: &Warning| {
        Warning::new(&warning.code, format!("On its own sample: {}", warning.message))
    };
    alone.warnings().iter().filter(is_new).map(placed).collect()
}

/// What an estimator lost by the common sample, and to which of the others.
fn cost(alone: &Layout, shared: &Layout, is_of_another: impl Fn(&str) -> bool) -> Warning {
    let (rows, lost_rows) = (alone.observations(), alone.observations() - shared.observations());
    let mut message = format!(
        "The common sample leaves out {lost_rows} of the {rows} rows that this estimator can use"
    );
    let is_lost = |unit: &usize| {
        shared.unit_positions().binary_search(&alone.unit_positions()[*unit]).is_err()
    };
    let lost_units =
        Vec::from_iter((0..alone.units()).filter(is_lost).map(|unit| alone.unit_name(unit)));
    if !lost_units.is_empty() {
        let units = counted(alone.units(), "unit");
        message += &format!(", and {} of its {units} ({})", lost_units.len(), list(&lost_units));
    }
    let causes = shared.dropped().iter().filter(|dropped| is_of_another(&dropped.reason));
    for dropped in causes {
        let verb = if dropped.rows == 1 { "is" } else { "are" };
        message += &format!(". Of those rows, {} {verb} {}", dropped.rows, dropped.reason);
    }
    // Warning `common-sample`: The sample that all the estimators share leaves out rows that this one could use.
    // ⟨own_samples⟩ fits each on its own.
    Warning::new("common-sample", message + ".")
}
