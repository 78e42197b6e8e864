//! What every command's result can be turned into.

use std::fmt::Display;

use panel_core::text::significant;
use panel_core::{SampleAccount, Warning};
use panel_report::{Format, Grid, Plot, Tidy};
use serde::Serialize;

use crate::Result;

panel_core::choice! {
    /// The form of a result.
    pub enum OutputFormat {
        /// All of it, for people.
        Text = "text",
        /// All of it, for programs.
        Json = "json",
        /// Its main table. That is at full precision, unless it is a table for a journal.
        Csv = "csv",
        /// Its main table, as a pipe table.
        Markdown = "markdown",
        /// Its main table, which needs the package booktabs.
        Latex = "latex",
        /// Its main table, for a web page.
        Html = "html",
        /// Its main table, as a document that Word opens.
        Rtf = "rtf",
    }
}

/// The result of a command. It prints as text for people.
pub trait Output: Display + Send + Sync {
    /// A heading.
    fn title(&self) -> String;

    /// What a reader should know.
    fn warnings(&self) -> &[Warning];

    /// Every text that may mark a setting, for a front end to spell.
    fn messages(&mut self) -> Vec<&mut String>;

    /// All of it as JSON.
    fn json(&self) -> String;

    /// The names of its tidy tables.
    fn table_names(&self) -> &'static [&'static str];

    /// The tidy table with one of those names.
    fn tidy(&self, name: &str) -> Result<Tidy>;

    /// Its main table, for people.
    fn table(&self) -> Grid;

    /// Its main table for CSV.
    fn records(&self) -> Grid {
        self.table()
    }

    /// Its plots.
    fn plots(&self) -> Vec<Plot> {
        Vec::new()
    }

    /// The result in this format.
    fn render(&self, format: OutputFormat) -> String {
        match format {
            OutputFormat::Text => self.to_string(),
            OutputFormat::Json => self.json(),
            OutputFormat::Csv => self.records().render(Format::Csv),
            OutputFormat::Markdown => self.table().render(Format::Markdown),
            OutputFormat::Latex => self.table().render(Format::Latex),
            OutputFormat::Html => self.table().render(Format::Html),
            OutputFormat::Rtf => self.table().render(Format::Rtf),
        }
    }

    /// One web page with the warnings, the table, the plots and the text.
    fn page(&self) -> String {
        let (title, text) = (self.title(), self.to_string());
        panel_report::page(&title, self.warnings(), &self.table(), &self.plots(), &text)
    }
}

pub(crate) fn pretty_json(result: &impl Serialize) -> String {
    serde_json::to_string_pretty(result).expect("every map has text for keys") + "\n"
}

pub(crate) fn no_table(name: &str, names: &[&str]) -> crate::Error {
    let problem = format!("this result has no table `{name}`. It has {}", names.join(", "));
    panel_core::Error::setting(problem).into()
}

/// A number in a table for people.
pub(crate) fn rounded(number: f64) -> String {
    if (1e-3..1e5).contains(&number.abs()) && number.fract() != 0.0 {
        format!("{number:.4}")
    } else {
        significant(number)
    }
}

pub(crate) fn warning_messages(warnings: &mut [Warning]) -> Vec<&mut String> {
    warnings.iter_mut().map(|warning| &mut warning.message).collect()
}

pub(crate) fn reasons(sample: &mut SampleAccount) -> impl Iterator<Item = &mut String> {
    sample.dropped.iter_mut().filter_map(|dropped| dropped.label.as_mut())
}
