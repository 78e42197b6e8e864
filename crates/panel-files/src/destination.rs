//! The files that a result goes to.

use std::path::{Path, PathBuf};

use panel_report::{Format, PlotFormat};
use panelfx::panel_core::{Error, interrupt};
use panelfx::panel_mc::Records;
use panelfx::{FitReport, Fitted, Output, OutputFormat, Request, Response, Result};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::batch::Batch;
use crate::claims::Claims;
use crate::folder::{Folder, Holds, SaveFormat};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Destination {
    /// The form of the result. text and json have all of it, and the others its main table. The default follows
    /// the ending .json, .csv, .md, .tex, .html or .rtf of ⟨out⟩, and is otherwise text.
    format: Option<OutputFormat>,
    /// Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
    #[schemars(extend("output" = true))]
    pub(crate) out: Option<PathBuf>,
    /// Also write one self-contained web page with the tables, plots and warnings.
    #[schemars(extend("output" = true, "value" = "FILE.html"))]
    report: Option<PathBuf>,
    /// Also write each plot to this folder.
    #[schemars(extend("output" = true, "value" = "DIR"))]
    plots: Option<PathBuf>,
    /// The kind of those files.
    #[schemars(extend("value" = "FORMAT"))]
    plot_format: PlotFormat,
    /// Write fit.json, units.csv, observations.csv and any factors.csv, loadings.csv and blocks.csv to this folder.
    #[schemars(extend("output" = true, "value" = "DIR"))]
    save: Option<PathBuf>,
    /// The kind of those tables.
    #[schemars(extend("value" = "FORMAT"))]
    save_format: SaveFormat,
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
        [(&self.save, Holds::Fit), (&self.plots, Holds::Plots)].map(|(path, holds)| {
            Some(Folder {
                path: path.clone()?,
                holds,
                is_for_stata: self.save_format == SaveFormat::Dta,
            })
        })
    }

    /// Refuses to write what cannot be written, or to write over an input or another output. `repeats` says whether
    /// the result will hold all of these replications. `further` is one more file that the front end writes.
    pub(crate) fn check(
        &self,
        inputs: &[PathBuf],
        further: Option<&Path>,
        repeats: impl FnOnce(&Records) -> bool,
    ) -> Result<()> {
        if self.plots.is_none() && self.plot_format != PlotFormat::Svg {
            return Err(Error::setting("⟨plot_format⟩ goes with ⟨plots⟩").into());
        }
        if self.save.is_none() && self.save_format != SaveFormat::Csv {
            return Err(Error::setting("⟨save_format⟩ goes with ⟨save⟩").into());
        }
        self.plot_format.check()?;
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

    fn ending(&self) -> String {
        self.out
            .as_ref()
            .and_then(|out| out.extension())
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
    }

    pub(crate) fn is_for_stata(&self) -> bool {
        self.ending() == "dta"
    }

    pub(crate) fn format(&self) -> OutputFormat {
        self.format.unwrap_or(match self.ending().as_str() {
            "json" => OutputFormat::Json,
            "csv" => OutputFormat::Csv,
            "md" => OutputFormat::Markdown,
            "tex" => OutputFormat::Latex,
            "html" => OutputFormat::Html,
            "rtf" => OutputFormat::Rtf,
            _ => OutputFormat::Text,
        })
    }

    /// Writes the files that were asked for, all or none.
    pub(crate) fn write(&self, response: &Response) -> Result<()> {
        let ([save, plots], mut batch) = (self.folders(), Batch::default());
        if let (Some(folder), Some(fitted)) = (save, response.fitted()) {
            folder.replace(saved_files(fitted, self.save_format)?, &mut batch)?;
        }
        if let (Some(folder), Some(output)) = (plots, response.output()) {
            let mut files = Vec::new();
            for (plot, number) in output.plots().into_iter().zip(1..) {
                let name = format!("{number}-{}.{}", slug(plot.title()), self.plot_format);
                files.push((name, plot.bytes(self.plot_format)?));
            }
            folder.replace(files, &mut batch)?;
        }
        if let (Some(path), Some(output)) = (&self.report, response.output()) {
            batch.write(path, output.page().as_bytes())?;
        }
        if let Some(path) = &self.out {
            let bytes = if self.is_for_stata() {
                response.to_dta()?
            } else {
                response.render(self.format())?.into()
            };
            batch.write(path, &bytes)?;
        }
        if let (Some(path), Some(truth)) = (&self.truth, response.truth()) {
            let json = serde_json::to_string_pretty(truth).map_err(std::io::Error::from)?;
            batch.write(path, (json + "\n").as_bytes())?;
        }
        interrupt::check()?;
        batch.commit()
    }
}

/// The name and the content of each file of a saved fit.
fn saved_files(fitted: &Fitted, format: SaveFormat) -> Result<Vec<(String, Vec<u8>)>> {
    let mut files = Vec::new();
    for (name, file) in format.files() {
        let table = fitted.tidy(name)?;
        if table.rows() > 0 && table.columns().len() > 1 {
            let bytes = match format {
                SaveFormat::Csv => table.grid(1).render(Format::Csv).into(),
                SaveFormat::Dta => fitted.to_dta(&table)?,
            };
            files.push((file, bytes));
        }
    }
    files.push((FitReport::FILE_NAME.into(), fitted.json().into()));
    Ok(files)
}

/// A title as part of a file's name.
fn slug(title: &str) -> String {
    let words = title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join("-").to_lowercase().chars().take(60).collect()
}
