//! The files that a result goes to.

use std::path::{Path, PathBuf};

use panelfx::panel_core::interrupt;
use panelfx::panel_mc::Records;
use panelfx::panel_report::Format;
use panelfx::{FitReport, Fitted, Output, OutputFormat, Request, Response, Result};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::batch::Batch;
use crate::claims::Claims;
use crate::folder::{Folder, Holds, TABLES};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Destination {
    /// The form of the result. text and json have all of it, and the others its main table. The default follows
    /// the ending .json, .csv, .md or .tex of ⟨out⟩, and is otherwise text.
    format: Option<OutputFormat>,
    /// Write the result to this file. - is standard output.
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
        self.out = self.out.filter(|out| out != Path::new("-"));
        Ok(self)
    }

    fn folders(&self) -> [Option<Folder>; 2] {
        [(&self.save, Holds::Fit), (&self.plots, Holds::Plots)]
            .map(|(path, holds)| Some(Folder { path: path.clone()?, holds }))
    }

    /// Refuses to write what cannot be written, or to write over an input or another output. `repeats` says whether
    /// the result will hold all of these replications. `further` is one more file that the front end writes.
    pub(crate) fn check(
        &self,
        inputs: &[PathBuf],
        further: Option<&Path>,
        repeats: impl FnOnce(&Records) -> bool,
    ) -> Result<()> {
        let (folders, mut claims) = (self.folders(), Claims::new(inputs));
        for folder in folders.iter().flatten() {
            claims.folder(folder)?;
        }
        if let Some(out) = &self.out {
            claims.file(out, repeats)?;
        }
        for path in [self.report.as_deref(), self.truth.as_deref(), further].into_iter().flatten() {
            claims.file(path, |_| false)?;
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

    /// Writes the files that were asked for, all or none.
    pub(crate) fn write(&self, response: &Response) -> Result<()> {
        let ([save, plots], mut batch) = (self.folders(), Batch::default());
        if let (Some(folder), Some(fitted)) = (save, response.fitted()) {
            folder.replace(saved_files(fitted)?, &mut batch)?;
        }
        if let (Some(folder), Some(output)) = (plots, response.output()) {
            let mut files = Vec::new();
            for (plot, number) in output.plots().into_iter().zip(1..) {
                files.push((format!("{number}-{}.svg", slug(plot.title())), plot.svg().into()));
            }
            folder.replace(files, &mut batch)?;
        }
        if let (Some(path), Some(output)) = (&self.report, response.output()) {
            batch.write(path, &output.page())?;
        }
        if let Some(path) = &self.out {
            batch.write(path, &response.render(self.format())?)?;
        }
        if let (Some(path), Some(truth)) = (&self.truth, response.truth()) {
            let json = serde_json::to_string_pretty(truth).map_err(std::io::Error::from)?;
            batch.write(path, &(json + "\n"))?;
        }
        interrupt::check()?;
        batch.commit()
    }
}

/// The name and the content of each file of a saved fit.
fn saved_files(fitted: &Fitted) -> Result<Vec<(String, String)>> {
    let mut files = Vec::new();
    for name in TABLES {
        let table = fitted.tidy(name)?;
        if table.rows() > 0 && table.columns().len() > 1 {
            files.push((format!("{name}.csv"), table.grid(1).render(Format::Csv)));
        }
    }
    files.push((FitReport::FILE_NAME.into(), fitted.json()));
    Ok(files)
}

/// A title as part of a file's name.
fn slug(title: &str) -> String {
    let words = title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join("-").to_lowercase().chars().take(60).collect()
}
