//! A grid as the lines of each format. Users' text stays text in all of them.

mod html;
mod latex;
mod latex_text;
mod plain;
mod rtf;
mod widths;

pub(crate) use html::escaped as html_text;

use crate::Grid;

panel_core::choice! {
    /// How a table is written.
    pub enum Format {
        /// Aligned columns.
        Text = "text",
        /// Comma-separated values.
        Csv = "csv",
        /// A pipe table.
        Markdown = "markdown",
        /// A `tabular` that needs the package booktabs.
        Latex = "latex",
        /// A `table` element.
        Html = "html",
        /// A document that Word opens.
        Rtf = "rtf",
    }
}

impl Grid {
    /// The table in this format.
    pub fn render(&self, format: Format) -> String {
        let lines = match format {
            Format::Text => plain::text(self),
            Format::Csv => plain::csv(self),
            Format::Markdown => plain::markdown(self),
            Format::Latex => latex::latex(self),
            Format::Html => html::html(self),
            Format::Rtf => rtf::rtf(self),
        };
        lines.join("\n") + "\n"
    }
}

/// If the text is a number, or some in brackets: that without its stars, and the stars.
fn as_number(text: &str) -> Option<(&str, &str)> {
    let (number, stars) = text.split_at(text.trim_end_matches('*').len());
    let is_number = |part: &str| part.trim().parse::<f64>().is_ok_and(f64::is_finite);
    number
        .trim_matches(['(', ')', '[', ']', '<'])
        .split(',')
        .all(is_number)
        .then_some((number, stars))
}
