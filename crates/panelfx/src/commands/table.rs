//! Several fits in one table.

use std::fmt;
use std::path::PathBuf;

use indexmap::{IndexMap, IndexSet};
use panel_core::{Error, Role, Summary, Warning};
use panel_report::{Format, Grid, Interval, Plot, TableStyle, Tidy};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::output::{Output, no_table, pretty_json, warning_messages};
use crate::source::{Inputs, Source};
use crate::{FitReport, Result};

const MOST_DIGITS: usize = 15;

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

/// How a table of fits looks.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TableOptions {
    /// Show a label in place of a term, as in 'D.log(emp)=Employment'.
    #[schemars(extend("value" = "TERM=LABEL"))]
    pub label: Vec<String>,
    /// The heading of a column. Give one for each fit. The default is (1), (2) and so on.
    #[schemars(extend("value" = "TEXT"))]
    pub heading: Vec<String>,
    /// The decimals of the estimates.
    #[schemars(extend("default" = TableStyle::DEFAULT_DIGITS))]
    pub digits: Option<usize>,
    /// Mark significance at 10%, 5% and 1%.
    pub stars: bool,
}

impl TableOptions {
    fn style(&self, fits: &[FitReport]) -> Result<TableStyle> {
        let digits = self.digits.unwrap_or(TableStyle::DEFAULT_DIGITS);
        if digits > MOST_DIGITS {
            return Err(Error::setting(format!("⟨digits⟩ is at most {MOST_DIGITS}")).into());
        }
        if ![0, fits.len()].contains(&self.heading.len()) {
            let problem = format!("give one ⟨heading⟩ for each of the {} fits", fits.len());
            return Err(Error::setting(problem).into());
        }
        let mut terms = IndexSet::<&str>::from_iter(fits.iter().map(|fit| &*fit.summary.outcome));
        for fit in fits {
            terms.extend(
                fit.summary
                    .coefficients
                    .iter()
                    .chain(&fit.long_run)
                    .chain(&fit.derived)
                    .map(|row| &*row.term),
            );
        }
        let mut style = TableStyle::new().headings(&self.heading).stars(self.stars).digits(digits);
        for text in &self.label {
            let (term, label) = split_label(text, &terms)?;
            style = style.label(term, label);
        }
        Ok(style)
    }
}

/// A term and its label may both hold an equals sign, so the split is the first that leaves one of `terms`.
fn split_label<'a>(text: &'a str, terms: &IndexSet<&'a str>) -> Result<(&'a str, &'a str)> {
    let packed = |term: &str| term.trim().replace(' ', "");
    for (at, _) in text.match_indices('=') {
        if let Some(term) = terms.iter().find(|term| packed(term) == packed(&text[..at])) {
            return Ok((term, text[at + 1..].trim()));
        }
    }
    let terms = Vec::from_iter(terms.iter().copied()).join(", ");
    let problem = format!("⟨label={text}⟩ must start with a term and `=`. The terms are {terms}");
    Err(Error::setting(problem).into())
}

/// Fits side by side.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The version of this layout.
    pub schema: u32,
    /// The fits.
    pub fits: Vec<FitReport>,
    /// Their warnings, each under the number of its fit.
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    style: TableStyle,
}

/// Sets fits side by side.
pub fn table(fits: Vec<FitReport>, options: &TableOptions) -> Result<Comparison> {
    let mut numbers = IndexMap::<(&str, &str), Vec<String>>::new();
    for (fit, number) in fits.iter().zip(1..) {
        for warning in &fit.summary.warnings {
            numbers
                .entry((&warning.code, &warning.message))
                .or_default()
                .push(format!("({number})"));
        }
    }
    let mut warnings = Vec::new();
    for ((code, message), numbers) in numbers {
        warnings.push(Warning::new(code, format!("{} {message}", numbers.join(", "))));
    }
    Ok(Comparison { schema: Summary::SCHEMA, warnings, style: options.style(&fits)?, fits })
}

impl Comparison {
    /// Each coefficient, with the number and the summary of its fit.
    fn rows(&self) -> impl Iterator<Item = (usize, &Summary, &panel_core::Coefficient)> {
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
        let long_run = Vec::from_iter(self.fits.iter().map(FitReport::further_rows));
        let fits =
            self.fits.iter().zip(&long_run).map(|(fit, rows)| (&fit.summary, rows.as_slice()));
        panel_report::journal_table(&Vec::from_iter(fits), &self.style)
    }

    fn plots(&self) -> Vec<Plot> {
        let mut by_term = IndexMap::<&str, Vec<Interval>>::new();
        for (number, fit, row) in self.rows().filter(|(.., row)| row.role != Role::Intercept) {
            let variant =
                row.group.map_or(fit.method.method.clone(), |group| format!("group {group}"));
            let label = format!("({number}) {}, {variant}", fit.method.estimator);
            by_term.entry(&row.term).or_default().push(Interval::new(label, row));
        }
        by_term
            .iter()
            .map(|(term, rows)| Plot::intervals(term, "Estimate and interval", rows))
            .collect()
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
