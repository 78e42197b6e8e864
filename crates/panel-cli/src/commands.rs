//! Runs a parsed command.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{ArgMatches, FromArgMatches, Subcommand};
use panelfx::{EstimatorOptions, Source, Summary};

use crate::arguments::{FitArguments, RunOptions, Tool};
use crate::{output, studies};

/// More than any machine has, and few enough that a slip of the finger does no harm.
const MOST_THREADS: usize = 1024;

pub(crate) fn run(matches: &ArgMatches) -> Result<()> {
    match matches.subcommand() {
        Some((name, own)) if EstimatorOptions::has_subcommand(name) => fit(
            &EstimatorOptions::from_arg_matches(matches)?,
            &FitArguments::from_arg_matches(own)?,
        ),
        _ => tool(Tool::from_arg_matches(matches)?),
    }
}

fn fit(estimator: &EstimatorOptions, arguments: &FitArguments) -> Result<()> {
    let FitArguments { data, formula, read, model, output, level, run, seed } = arguments;
    Summary::check_level(*level)?;
    output.check(inputs(data, read).chain(model.spatial_weights.as_deref()))?;
    start_threads(run)?;
    let design = model.design(read.panel(Source::File(data))?, formula)?;
    let summary = estimator.build(*seed).estimate(&design)?.summary(*level)?;
    output.emit(&summary, &summary.warnings)
}

fn tool(tool: Tool) -> Result<()> {
    match tool {
        Tool::Factors { data, terms, options, read, model, output, run } => {
            output.check(inputs(&data, &read).chain(model.spatial_weights.as_deref()))?;
            start_threads(&run)?;
            let report =
                panelfx::factors(read.panel(Source::File(&data))?, &terms, &model, &options)?;
            output.emit(&report, &report.warnings)
        }
        Tool::Describe { data, read, output } => {
            output.check(inputs(&data, &read))?;
            let description = panelfx::describe(Source::File(&data), &read)?;
            output.emit(&description, &description.warnings)
        }
        Tool::Convert { data, read, out, quiet } => {
            out.iter().try_for_each(|out| output::check_destination(out, inputs(&data, &read)))?;
            let converted = panelfx::convert(Source::File(&data), &read)?;
            if !quiet {
                output::warn(&converted.warnings);
            }
            output::write(out.as_deref(), &converted.csv)
        }
        Tool::Simulate { options, out, truth } => {
            studies::simulate(&options, out.as_deref(), truth.as_deref())
        }
        Tool::Mc(arguments) => {
            start_threads(&arguments.run)?;
            studies::monte_carlo(arguments)
        }
        Tool::Replicate { options, output, run } => {
            output.check([])?;
            start_threads(&run)?;
            let replication = output.with_progress(|progress| {
                panelfx::replicate(&options, progress).map_err(anyhow::Error::from)
            })?;
            output.emit(&replication, &replication.warnings)
        }
        Tool::Example { name } => {
            output::say(name.credit());
            output::print(name.csv())
        }
    }
}

fn inputs<'a>(data: &'a Path, read: &'a panelfx::DataOptions) -> impl Iterator<Item = &'a Path> {
    std::iter::once(data).chain(read.join.iter().map(PathBuf::as_path))
}

fn start_threads(run: &RunOptions) -> Result<()> {
    let Some(threads) = run.threads else { return Ok(()) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.get().min(MOST_THREADS));
    pool.build_global().context("cannot start the threads")
}
