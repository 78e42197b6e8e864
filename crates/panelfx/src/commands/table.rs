//! Several fits in one table.

use std::fmt;
use std::path::PathBuf;

use indexmap::{IndexMap, IndexSet};
use panel_core::{Coefficient, Summary, Warning};
use panel_report::{Format, Grid, Plot, TableFit, TableStyle, Tidy};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::output::{Output, no_table, pretty_json, warning_messages};
use crate::source::{Inputs, Source};
use crate::{FitReport, Result, TableOptions};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct SavedFits {
    /// The JSON of a fit or a comparison, or the folder of a saved fit.
    #[schemars(extend("input" = true, "positional" = true, "value" = "FIT.json"))]
    fits: Vec<PathBuf>,
}

impl SavedFits {
    pub(crate) fn read(self, inputs: &mut Inputs<'_>) -> Result<Vec<FitReport>> {
        let mut fits = Vec::new();
        for name in self.fits {
            let source = match inputs.open(&name) {
                Source::File(path) if path.is_dir() => {
                    Source::File(path.join(FitReport::FILE_NAME))
                }
                source => source,
            };
            let saved = source.into_text().and_then(|json| FitReport::from_json(&json));
            fits.extend(
                saved.map_err(|cause| cause.at(format!("cannot read {}", name.display())))?,
            );
        }
        Ok(fits)
    }
}

/// Fits side by side.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The version of this layout.
    pub schema: u32,
    /// The fits.
    pub fits: Vec<FitReport>,
    /// Their warnings, each under the heading of its fit.
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    style: TableStyle,
}

/// Sets fits side by side. If they have different conditions on their rows, those head groups of columns,
/// unless each fit has a heading of its own.
pub fn table(fits: Vec<FitReport>, options: &TableOptions) -> Result<Comparison> {
    let mut style = with_rows(&fits, |rows| options.style(rows))?;
    let condition =
        |fit: &FitReport| fit.provenance.options.get("where")?.as_str().map(String::from);
    let runs = Vec::from_iter(fits.chunk_by(|a, b| condition(a) == condition(b)));
    let are_told_apart = IndexSet::<&String>::from_iter(&options.heading).len() == fits.len();
    if options.column_group.is_empty() && runs.len() > 1 && !are_told_apart {
        let mut first = 0;
        for run in runs {
            style = style.column_group(
                condition(&run[0]).unwrap_or("All rows".into()),
                first..first + run.len(),
            );
            first += run.len();
        }
    }
    let mut headings = IndexMap::<(&str, &str), Vec<String>>::new();
    for (position, fit) in fits.iter().enumerate() {
        for warning in &fit.summary.warnings {
            headings
                .entry((&warning.code, &warning.message))
                .or_default()
                .push(style.plain(&style.column_name(position)));
        }
    }
    let mark = if options.heading.is_empty() { "" } else { ":" };
    let mut warnings = Vec::new();
    for ((code, message), headings) in headings {
        warnings.push(Warning::new(code, format!("{}{mark} {message}", headings.join(", "))));
    }
    Ok(Comparison { schema: Summary::SCHEMA, warnings, style, fits })
}

fn with_rows<T>(fits: &[FitReport], use_rows: impl FnOnce(&[TableFit<'_>]) -> T) -> T {
    let further = Vec::from_iter(fits.iter().map(FitReport::further_rows));
    use_rows(&Vec::from_iter(
        fits.iter().zip(&further).map(|(fit, rows)| (&fit.summary, rows.as_slice())),
    ))
}

impl Comparison {
    /// Each coefficient, with the number and the summary of its fit.
    fn rows(&self) -> impl Iterator<Item = (usize, &Summary, &Coefficient)> {
        let summaries = self.fits.iter().map(|fit| &fit.summary).zip(1..);
        summaries
            .flat_map(|(fit, number)| fit.coefficients.iter().map(move |row| (number, fit, row)))
    }
}

impl Output for Comparison {
    fn title(&self) -> String {
        "Fits side by side".into()
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn messages(&mut self) -> Vec<&mut String> {
        let mut messages = warning_messages(&mut self.warnings);
        messages.extend(self.fits.iter_mut().flat_map(FitReport::messages));
        messages
    }

    fn json(&self) -> String {
        pretty_json(self)
    }

    fn table_names(&self) -> &'static [&'static str] {
        &["coefficients"]
    }

    fn tidy(&self, name: &str) -> Result<Tidy> {
        if name != "coefficients" {
            return Err(no_table(name, self.table_names()));
        }
        let table = Tidy::new(name)
            .column("fit", self.rows().map(|(number, ..)| number))
            .column("estimator", self.rows().map(|(_, fit, _)| &fit.method.estimator))
            .column("method", self.rows().map(|(_, fit, _)| &fit.method.method));
        Ok(panel_report::with_grouped_coefficients(table, self.rows().map(|(.., row)| row)))
    }

    fn table(&self) -> Grid {
        with_rows(&self.fits, |rows| panel_report::journal_table(rows, &self.style))
    }

    fn plots(&self) -> Vec<Plot> {
        with_rows(&self.fits, |rows| panel_report::comparison_plots(rows, &self.style))
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.table().render(Format::Text))?;
        for (fit, number) in self.fits.iter().zip(1..) {
            if let Some(sensitivity) = &fit.sensitivity {
                write!(f, "\nSensitivity of fit {number}\n{sensitivity}")?;
            }
        }
        panel_core::text::warnings(f, &self.warnings)
    }
}
