//! A Monte Carlo study of named estimators on a named design.

use std::path::PathBuf;

use indexmap::IndexMap;
use panel_core::{DEFAULT_SEED, Error, Warning, estimate_checked};
use panel_dgp::{Size, UnitCount};
use panel_mc::{DEFAULT_POWER_SHIFT, DEFAULT_REPS, Plan, Records, Report, Shard, Study};
use panel_report::{Grid, Plot, Series, Tidy, Values};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::calibrate;
use crate::output::{Output, no_table, pretty_json, rounded, warning_messages};
use crate::response::{Product, Response};
use crate::{EstimatorOptions, Progress, Registry, Request, Result, first_release};

const MAIN_COLUMNS: [&str; 7] =
    ["estimator", "parameter", "statistic", "units", "periods", "value", "mc_error"];

/// The options of a study.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StudyOptions {
    /// A design's name, with any changes: 'corr-hom, rho=0.8, missing=0.2'.
    #[schemars(extend("positional" = true))]
    pub design: String,
    /// An estimator's command with its options, such as 'cce --method pooled'.
    #[schemars(extend("value" = "COMMAND", "needed" = true))]
    pub estimator: Vec<String>,
    /// The numbers of units.
    #[schemars(extend("commas" = true, "needed" = true))]
    pub units: Vec<UnitCount>,
    /// The numbers of periods. Each is crossed with each number of units.
    #[schemars(extend("value" = "T", "commas" = true, "needed" = true))]
    pub periods: Vec<usize>,
    /// The replications at each size.
    #[schemars(extend("value" = "R"))]
    pub reps: usize,
    /// The seed of the draws.
    pub seed: u64,
    /// Power is against the null that a slope is its true value plus this.
    pub power_shift: f64,
}

impl Default for StudyOptions {
    fn default() -> Self {
        Self {
            design: String::new(),
            estimator: Vec::new(),
            units: Vec::new(),
            periods: Vec::new(),
            reps: DEFAULT_REPS,
            seed: DEFAULT_SEED,
            power_shift: DEFAULT_POWER_SHIFT,
        }
    }
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct RunnerOptions {
    /// Keep each replication in this file as it ends. The same command then resumes from it.
    #[schemars(extend("input" = true))]
    checkpoint: Option<PathBuf>,
    /// Run part I of N, from 1, and give its replications in place of a table, to be merged with the other parts.
    #[schemars(with = "Option<String>", extend("value" = "I/N"))]
    shard: Option<Shard>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct MergeOptions {
    /// The shards' outputs or checkpoints.
    #[schemars(extend("input" = true, "positional" = true, "value" = "FILES"))]
    files: Vec<PathBuf>,
    /// Use only the first R replications of each size.
    #[schemars(extend("value" = "R"))]
    reps: Option<usize>,
}

/// The study that the options describe, ready to run.
pub fn study(options: &StudyOptions, registry: &Registry) -> Result<Study> {
    let estimators =
        options.estimator.iter().map(|call| Ok((call.clone(), registry.estimator(call)?)));
    study_of(options, estimators.collect::<Result<_>>()?)
}

/// The study that goes on from a checkpoint of the first release, under that release's defaults and with its
/// names for the estimators. Each may be written as it was then, or as what that means today.
fn continued_study(options: &StudyOptions, registry: &Registry, stored: &Plan) -> Result<Study> {
    let mut estimators = Vec::new();
    for (position, call) in options.estimator.iter().enumerate() {
        let given = first_release::with_its_defaults(registry.estimator(call)?);
        let means_the_same = |name: &&String| {
            registry
                .estimator(name)
                .is_ok_and(|stored| first_release::with_its_defaults(stored).is_same_as(&given))
        };
        let name = stored.estimators.get(position).filter(means_the_same).unwrap_or(call);
        estimators.push((name.clone(), given));
    }
    Ok(study_of(options, estimators)?.under_first_defaults())
}

fn study_of(options: &StudyOptions, estimators: Vec<(String, EstimatorOptions)>) -> Result<Study> {
    let sizes_with = |&units| options.periods.iter().map(move |&periods| Size::new(units, periods));
    let mut study = Study::new(&options.design, panel_dgp::preset(&options.design)?)
        .sizes(options.units.iter().flat_map(sizes_with))
        .reps(options.reps)
        .seed(options.seed)
        .power_shift(options.power_shift);
    for (call, settings) in estimators {
        let estimator = settings.build(options.seed)?;
        study = study.procedure(call, move |draw| {
            estimate_checked(
                &*estimator,
                &settings
                    .design(draw.design()?)
                    .map_err(|error| panel_core::Error::setting(error.to_string()))?,
            )
        });
    }
    Ok(study)
}

impl RunnerOptions {
    /// The checkpoint's path, and the shard.
    pub(crate) fn taken(request: &mut Request<'_>) -> Result<(Option<PathBuf>, Option<Shard>)> {
        let Self { checkpoint, shard } = request.take()?;
        Ok((checkpoint.map(|name| request.path(&name)).transpose()?, shard))
    }
}

pub(crate) fn study_and_checkpoint(
    request: &mut Request<'_>,
    registry: &Registry,
) -> Result<(Study, Option<PathBuf>)> {
    let ((checkpoint, _), options) = (RunnerOptions::taken(request)?, request.take()?);
    let study = match checkpoint.as_deref().and_then(Plan::in_checkpoint) {
        Some(stored) if stored.has_first_defaults() => {
            continued_study(&options, registry, &stored)?
        }
        _ => study(&options, registry)?,
    };
    Ok((study, checkpoint))
}

pub(crate) fn run(
    request: &mut Request<'_>,
    registry: &Registry,
    progress: Progress<'_>,
) -> Result<Response> {
    if let Some(records) = request.finished.pop() {
        return respond(&records);
    }
    let (_, shard) = RunnerOptions::taken(&mut request.clone())?;
    let (study, checkpoint) = study_and_checkpoint(request, registry)?;
    let mut runner = study.runner().shard(shard.unwrap_or_default()).progress(progress);
    if let Some(path) = checkpoint {
        runner = runner.checkpoint(path);
    }
    let records = runner.run()?;
    if shard.is_some() {
        Ok(Response::new(Product::Text(records.to_string())))
    } else {
        respond(&records)
    }
}

impl Request<'_> {
    /// Whether this checked request is for a shard that would give all the `stored` replications again.
    pub fn repeats(&self, stored: &Records, registry: &Registry) -> bool {
        let mut request = self.clone();
        let Ok(RunnerOptions { shard: Some(shard), .. }) = request.take() else { return false };
        let study = match self.command() {
            "calibrate" => {
                calibrate::studies(&mut request, registry).map(|mut all| all.remove(0).0)
            }
            _ => request.take().and_then(|options| study(&options, registry)),
        };
        study.is_ok_and(|study| study.repeats(shard, stored))
    }
}

pub(crate) fn merge(request: &mut Request<'_>) -> Result<Response> {
    let MergeOptions { files, reps } = request.take()?;
    let records = merged_files(request, files)?;
    respond(&if let Some(reps) = reps { records.first(reps) } else { records })
}

pub(super) fn merged_files(request: &mut Request<'_>, files: Vec<PathBuf>) -> Result<Records> {
    let mut records = None;
    for name in files {
        let added = request.inputs.open(&name).into_text().and_then(|text| add(records, &text));
        records =
            Some(added.map_err(|cause| cause.at(format!("cannot merge {}", name.display())))?);
    }
    Ok(records.ok_or_else(|| Error::setting("name the files to merge"))?)
}

fn add(earlier: Option<Records>, text: &str) -> Result<Records> {
    let records: Records = text.parse()?;
    Ok(if let Some(earlier) = earlier { earlier.merge(records)? } else { records })
}

fn respond(records: &Records) -> Result<Response> {
    let report = records.report()?;
    let cause = report.warnings.first().map_or("", |warning| &warning.message);
    let has_failed = report.cells.iter().all(|cell| cell.fitted == 0);
    let failure = has_failed.then(|| format!("every fit failed. {cause}"));
    Ok(Response { failure, ..Response::report(report) })
}

/// Whole numbers, unless some are grids such as `60x60`.
pub(super) fn unit_counts(counts: impl Iterator<Item = UnitCount> + Clone) -> Values {
    if counts.clone().all(|count| matches!(count, UnitCount::Plain(_))) {
        counts.map(UnitCount::total).collect()
    } else {
        counts.map(|count| count.to_string()).collect()
    }
}

fn figures(report: &Report) -> Tidy {
    let rows = || {
        report
            .cells
            .iter()
            .flat_map(|cell| cell.statistics.iter().map(move |figure| (cell, figure)))
    };
    Tidy::new("figures")
        .column("estimator", rows().map(|(cell, _)| &cell.estimator))
        .with("units", unit_counts(rows().map(|(cell, _)| cell.units)))
        .column("periods", rows().map(|(cell, _)| cell.periods))
        .column("fitted", rows().map(|(cell, _)| cell.fitted))
        .column("parameter", rows().map(|(_, figure)| &figure.parameter))
        .column("statistic", rows().map(|(_, figure)| &figure.statistic))
        .column("value", rows().map(|(_, figure)| figure.value))
        .column("mc_error", rows().map(|(_, figure)| figure.mc_error))
}

impl Output for Report {
    fn title(&self) -> String {
        format!("Monte Carlo study of {}", self.plan.design)
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn messages(&mut self) -> Vec<&mut String> {
        let mut messages = warning_messages(&mut self.warnings);
        messages.extend(self.cells.iter_mut().filter_map(|cell| cell.first_failure.as_mut()));
        messages
    }

    fn json(&self) -> String {
        pretty_json(self)
    }

    fn table_names(&self) -> &'static [&'static str] {
        &["figures"]
    }

    fn tidy(&self, name: &str) -> Result<Tidy> {
        if name == "figures" { Ok(figures(self)) } else { Err(no_table(name, self.table_names())) }
    }

    fn table(&self) -> Grid {
        figures(self).select(&MAIN_COLUMNS).grid_with(3, rounded)
    }

    fn records(&self) -> Grid {
        figures(self).select(&MAIN_COLUMNS).grid(3)
    }

    fn plots(&self) -> Vec<Plot> {
        let mut curves = IndexMap::<String, Vec<Series>>::new();
        for cell in &self.cells {
            for curve in &cell.power_curves {
                let title = format!(
                    "Power for {} at N = {}, T = {}",
                    curve.parameter, cell.units, cell.periods
                );
                curves
                    .entry(title)
                    .or_default()
                    .push(Series::new(&cell.estimator, curve.points.clone()));
            }
        }
        let axes = ["Null less the true slope", "Rejection rate at 5%"];
        curves.iter().map(|(title, lines)| Plot::lines(title, axes, lines, &[])).collect()
    }
}
