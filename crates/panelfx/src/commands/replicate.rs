//! A paper's printed figures beside ours, in one run or in shards.

use std::path::PathBuf;

use panel_core::Warning;
use panel_papers::{Replay, ReplicateOptions, ReplicatedCell, Replication};
use panel_report::{Grid, Tidy};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Studies;
use crate::output::{Output, no_table, pretty_json, rounded, warning_messages};
use crate::{Progress, Request, Result};

/// The columns of the main table. The first seven locate a figure in the paper.
const MAIN_COLUMNS: [&str; 11] = [
    "table",
    "design",
    "n",
    "t",
    "estimator",
    "parameter",
    "statistic",
    "printed",
    "ours",
    "mc_error",
    "agrees",
];

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct CheckpointOption {
    /// Keep each replication in this folder as it ends, with a file for each design and size. The same command then resumes from it.
    #[schemars(extend("input" = true, "value" = "FOLDER"))]
    checkpoint: Option<PathBuf>,
}

fn folder(request: &mut Request<'_>) -> Result<Option<PathBuf>> {
    request.take::<CheckpointOption>()?.checkpoint.map(|name| request.path(&name)).transpose()
}

pub(crate) fn run(request: &mut Request<'_>, progress: Progress<'_>) -> Result<Replication> {
    let options: ReplicateOptions = request.take()?;
    let replay = Replay::new(&options)?;
    let mut records = std::mem::take(&mut request.finished);
    if records.is_empty() {
        records = replay.run(folder(request)?.as_deref(), progress)?;
    }
    Ok(replay.finish(records)?)
}

pub(crate) fn studies(request: &mut Request<'_>) -> Result<Studies> {
    Ok(Replay::new(&request.take()?)?.into_studies(folder(request)?.as_deref())?)
}

fn figures(cells: &[ReplicatedCell]) -> Tidy {
    Tidy::new("figures")
        .column("table", cells.iter().map(|cell| &cell.table))
        .column("design", cells.iter().map(|cell| &cell.design))
        .with("n", super::mc::unit_counts(cells.iter().map(|cell| cell.n)))
        .column("t", cells.iter().map(|cell| cell.t))
        .column("estimator", cells.iter().map(|cell| &cell.estimator))
        .column("parameter", cells.iter().map(|cell| &cell.parameter))
        .column("statistic", cells.iter().map(|cell| &cell.statistic))
        .column("printed", cells.iter().map(|cell| cell.printed))
        .column("decimals", cells.iter().map(|cell| cell.decimals))
        .column("ours", cells.iter().map(|cell| cell.ours))
        .column("mc_error", cells.iter().map(|cell| cell.mc_error))
        .column("tolerance", cells.iter().map(|cell| cell.tolerance))
        .column("agrees", cells.iter().map(|cell| cell.agrees))
        .column("reason", cells.iter().map(|cell| cell.reason.clone()))
}

impl Output for Replication {
    fn title(&self) -> String {
        format!("The tables of {} beside ours", self.paper)
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn messages(&mut self) -> Vec<&mut String> {
        let mut messages = warning_messages(&mut self.warnings);
        messages.extend(self.cells.iter_mut().filter_map(|cell| cell.reason.as_mut()));
        messages
    }

    fn json(&self) -> String {
        pretty_json(self)
    }

    fn table_names(&self) -> &'static [&'static str] {
        &["figures"]
    }

    fn tidy(&self, name: &str) -> Result<Tidy> {
        if name == "figures" {
            Ok(figures(&self.cells))
        } else {
            Err(no_table(name, self.table_names()))
        }
    }

    fn table(&self) -> Grid {
        figures(&self.cells).select(&MAIN_COLUMNS).grid_with(7, rounded)
    }

    fn records(&self) -> Grid {
        figures(&self.cells).select(&MAIN_COLUMNS).grid(7)
    }
}
