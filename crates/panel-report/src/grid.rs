//! A table of text, in each output format.

use std::fmt::Display;

use panel_core::text::{TextTable, csv_cell, printable};

use crate::escape;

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
    }
}

/// Rows of text under a header, with notes below.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Grid {
    rows: Vec<Vec<String>>,
    left_columns: usize,
    /// The rows that have a line above them.
    rules: Vec<usize>,
    notes: Vec<String>,
}

impl Grid {
    /// A table with this header, whose first `left_columns` columns hold names.
    pub fn new(header: impl IntoIterator<Item: Display>, left_columns: usize) -> Self {
        Self {
            rows: vec![header.into_iter().map(|cell| cell.to_string()).collect()],
            left_columns,
            ..Self::default()
        }
    }

    /// Adds a row. A short one is filled with empty cells.
    pub fn push(&mut self, cells: impl IntoIterator<Item: Display>) {
        let mut row = Vec::from_iter(cells.into_iter().map(|cell| cell.to_string()));
        row.resize(self.rows[0].len(), String::new());
        self.rows.push(row);
    }

    /// Draws a line above the next row.
    pub fn rule(&mut self) {
        self.rules.push(self.rows.len());
    }

    /// Adds a note. CSV has no place for notes, and leaves them out.
    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// The table in this format.
    pub fn render(&self, format: Format) -> String {
        let line = |row: &[String], escape: &dyn Fn(&str) -> String, between: &str| {
            Vec::from_iter(row.iter().map(|cell| escape(cell))).join(between)
        };
        let alignments = |left: &'static str, right: &'static str| {
            (0..self.rows[0].len()).map(move |k| if k < self.left_columns { left } else { right })
        };
        let mut lines = Vec::new();
        match format {
            Format::Csv => lines
                .extend(self.rows.iter().map(|row| line(row, &|cell| csv_cell(cell).into(), ","))),
            Format::Markdown => {
                lines.extend(
                    self.rows
                        .iter()
                        .map(|row| format!("| {} |", line(row, &escape::markdown, " | "))),
                );
                lines.insert(1, format!("|{}", String::from_iter(alignments(":---|", "---:|"))));
                lines.extend(self.notes.iter().map(|note| format!("\n{}", escape::markdown(note))));
            }
            Format::Latex => {
                lines.push(format!(
                    "\\begin{{tabular}}{{{}}}\n\\toprule",
                    String::from_iter(alignments("l", "c"))
                ));
                for (number, row) in self.rows.iter().enumerate() {
                    lines.extend(
                        (number == 1 || self.rules.contains(&number)).then(|| r"\midrule".into()),
                    );
                    lines.push(format!(r"{} \\", line(row, &escape::latex, " & ")));
                }
                lines.push("\\bottomrule\n\\end{tabular}".into());
                if !self.notes.is_empty() {
                    lines.push(format!(
                        "\n\\smallskip\n{{\\footnotesize {}\\par}}",
                        escape::latex(&self.notes.join(" "))
                    ));
                }
            }
            Format::Html => {
                lines.push("<table>".into());
                for (number, row) in self.rows.iter().enumerate() {
                    let tag = if number == 0 { "th" } else { "td" };
                    let cell = |(cell, class): (&String, &str)| {
                        format!("<{tag}{class}>{}</{tag}>", escape::html(&printable(cell)))
                    };
                    let class = if self.rules.contains(&number) { " class=\"ruled\"" } else { "" };
                    lines.push(format!(
                        "<tr{class}>{}</tr>",
                        String::from_iter(
                            row.iter().zip(alignments(" class=\"name\"", "")).map(cell)
                        )
                    ));
                }
                lines.push("</table>".into());
                lines.extend(self.notes.iter().map(|note| {
                    format!("<p class=\"note\">{}</p>", escape::html(&printable(note)))
                }));
            }
            Format::Text => {
                let mut table = TextTable::new(&self.rows[0], self.left_columns);
                for (number, row) in self.rows.iter().enumerate().skip(1) {
                    self.rules.contains(&number).then(|| table.push([""]));
                    table.push(row);
                }
                lines.push(table.to_string().trim_end().into());
                lines.extend((!self.notes.is_empty()).then(String::new));
                lines.extend(self.notes.iter().map(|note| printable(note)));
            }
        }
        lines.join("\n") + "\n"
    }
}
