//! The files that a result goes to.

use std::io::Read;
use std::path::{Path, PathBuf};

use panelfx::panel_core::{Error, interrupt};
use panelfx::panel_mc::Records;
use panelfx::{FitReport, OutputFormat, Request, Response, Result};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::saved;
use crate::write::{check_destination, check_folder, write_folder, write_whole};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Destination {
    /// The form of the result. text and json have all of it, and the others its main table. The default follows
    /// the ending .json, .csv, .md or .tex of ⟨out⟩, and is otherwise text.
    format: Option<OutputFormat>,
    /// Write the result to this file.
    #[schemars(extend("output" = true))]
    pub(crate) out: Option<PathBuf>,
    /// Also write one self-contained web page with the tables, plots and warnings.
    #[schemars(extend("output" = true, "value" = "FILE.html"))]
    report: Option<PathBuf>,
    /// Also write each plot to this folder, as SVG.
    #[schemars(extend("output" = true, "value" = "DIR"))]
    plots: Option<PathBuf>,
    /// Write fit.json, units.csv, observations.csv and any factors.csv, loadings.csv and blocks.csv to this folder.
    #[schemars(extend("output" = true, "value" = "DIR"))]
    save: Option<PathBuf>,
    /// Write the true slopes, factors and counts to this file, as JSON.
    #[schemars(extend("output" = true))]
    truth: Option<PathBuf>,
}

impl Destination {
    /// With the paths that were attached to the request in place of their names.
    pub(crate) fn resolved(mut self, request: &Request<'_>) -> Result<Self> {
        let paths =
            [&mut self.out, &mut self.report, &mut self.plots, &mut self.save, &mut self.truth];
        for path in paths.into_iter().flatten() {
            *path = request.path(path)?;
        }
        Ok(self)
    }

    /// Refuses a file that cannot be written, or is an input or another output. Nor may a result replace a
    /// study's replications, which can hold days of work, unless it is a shard of replications itself.
    pub(crate) fn check(&self, inputs: &[PathBuf], is_shard: bool) -> Result<()> {
        // A folder stands for the fit that was saved in it.
        let file_of = |path: &PathBuf| {
            if path.is_dir() { path.join(FitReport::FILE_NAME) } else { path.clone() }
        };
        let mut taken = Vec::from_iter(inputs.iter().map(file_of));
        if let Some(folder) = &self.save {
            saved::check(folder, &taken)?;
        }
        if let Some(folder) = &self.plots {
            check_folder(folder)?;
        }
        for path in [&self.out, &self.report, &self.truth].into_iter().flatten() {
            if is_shard {
                check_destination(path, &taken)?;
            } else {
                check_result_file(path, &taken)?;
            }
            taken.push(path.clone());
        }
        Ok(())
    }

    pub(crate) fn format(&self) -> OutputFormat {
        let ending = self.out.as_ref().and_then(|out| out.extension()).unwrap_or_default();
        self.format.unwrap_or(match ending.to_string_lossy().to_lowercase().as_str() {
            "json" => OutputFormat::Json,
            "csv" => OutputFormat::Csv,
            "md" => OutputFormat::Markdown,
            "tex" => OutputFormat::Latex,
            _ => OutputFormat::Text,
        })
    }

    /// Writes the files that were asked for.
    pub(crate) fn write(&self, response: &Response) -> Result<()> {
        interrupt::check()?;
        if let (Some(folder), Some(fitted)) = (&self.save, response.fitted()) {
            saved::write(folder, fitted)?;
        }
        if let (Some(path), Some(output)) = (&self.report, response.output()) {
            write_whole(path, &output.page())?;
        }
        if let (Some(folder), Some(output)) = (&self.plots, response.output()) {
            let mut files = Vec::new();
            for (plot, number) in output.plots().into_iter().zip(1..) {
                files.push((format!("{number}-{}.svg", slug(plot.title())), plot.svg().into()));
            }
            write_folder(folder, &files)?;
        }
        if let Some(path) = &self.out {
            write_whole(path, &response.render(self.format())?)?;
        }
        if let (Some(path), Some(truth)) = (&self.truth, response.truth()) {
            let json = serde_json::to_string_pretty(truth).map_err(std::io::Error::from)?;
            write_whole(path, &(json + "\n"))?;
        }
        Ok(())
    }
}

/// Refuses a path for a result if it cannot be written, is one of the `others`, or holds a study's replications.
pub fn check_result_file(path: &Path, others: &[PathBuf]) -> Result<()> {
    if holds_replications(path) {
        let problem = format!("the output would overwrite the replications in {}", path.display());
        return Err(Error::setting(problem).into());
    }
    check_destination(path, others)
}

fn holds_replications(path: &Path) -> bool {
    let mut start = [0; 16];
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && Records::is_start_of_file(&start)
}

/// A title as part of a file's name.
fn slug(title: &str) -> String {
    let words = title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join("-").to_lowercase().chars().take(60).collect()
}
