//! A paper's printed figures beside ours, in one run or in shards.

use panel_core::{Error, Warning};
use panel_mc::{Records, Shard};
use panel_papers::{Replay, ReplicateOptions, ReplicatedCell, Replication};
use panel_report::{Grid, Tidy};

use super::mc::merged;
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

pub(crate) fn run(request: &mut Request<'_>, progress: Progress<'_>) -> Result<Replication> {
    let options: ReplicateOptions = request.take()?;
    if request.shards.is_empty() {
        return Ok(panel_papers::replicate(&options, progress)?);
    }
    let read = |shard: &String| serde_json::from_str::<Vec<String>>(shard);
    let shards: Vec<Vec<String>> = (request.shards.iter().map(read).collect::<Result<_, _>>())
        .map_err(|error| Error::setting(format!("a shard is damaged: {error}")))?;
    let study = |k: usize| merged(shards.iter().filter_map(|studies| studies.get(k)));
    let records = (0..shards[0].len()).map(study).collect::<Result<_>>()?;
    Ok(Replay::new(&options)?.finish(records)?)
}

pub(crate) fn most_shards(request: &mut Request<'_>) -> Result<usize> {
    Ok(Replay::new(&request.take()?)?.reps())
}

/// A JSON list, with the replications of each study.
pub(crate) fn run_shard(request: &mut Request<'_>, shard: Shard) -> Result<String> {
    let studies = Replay::new(&request.take()?)?.run(shard, &|_, _| {})?;
    Ok(serde_json::Value::from_iter(studies.iter().map(Records::to_string)).to_string())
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
