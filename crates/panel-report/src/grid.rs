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
        let lines = match format {
            Format::Text => self.text(),
            Format::Csv => self.csv(),
            Format::Markdown => self.markdown(),
            Format::Latex => self.latex(),
            Format::Html => self.html(),
        };
        lines.join("\n") + "\n"
    }

    /// For each column, the mark of its alignment.
    fn alignments<'a>(&self, left: &'a str, right: &'a str) -> impl Iterator<Item = &'a str> {
        (0..self.rows[0].len()).map(move |k| if k < self.left_columns { left } else { right })
    }

    fn text(&self) -> Vec<String> {
        let mut table = TextTable::new(&self.rows[0], self.left_columns);
        for (number, row) in self.rows.iter().enumerate().skip(1) {
            if self.rules.contains(&number) {
                table.push([""]);
            }
            table.push(row);
        }
        let mut lines = vec![table.to_string().trim_end().into()];
        if !self.notes.is_empty() {
            lines.push(String::new());
        }
        lines.extend(self.notes.iter().map(|note| printable(note)));
        lines
    }

    fn csv(&self) -> Vec<String> {
        self.rows.iter().map(|row| joined(row, |cell| csv_cell(cell).into(), ",")).collect()
    }

    fn markdown(&self) -> Vec<String> {
        let line = |row: &Vec<String>| format!("| {} |", joined(row, escape::markdown, " | "));
        let mut lines = Vec::from_iter(self.rows.iter().map(line));
        lines.insert(1, format!("|{}", String::from_iter(self.alignments(":---|", "---:|"))));
        lines.extend(self.notes.iter().map(|note| format!("\n{}", escape::markdown(note))));
        lines
    }

    fn latex(&self) -> Vec<String> {
        let columns = String::from_iter(self.alignments("l", "c"));
        let mut lines = vec![format!("\\begin{{tabular}}{{{columns}}}\n\\toprule")];
        for (number, row) in self.rows.iter().enumerate() {
            if number == 1 || self.rules.contains(&number) {
                lines.push(r"\midrule".into());
            }
            lines.push(format!(r"{} \\", joined(row, escape::latex, " & ")));
        }
        lines.push("\\bottomrule\n\\end{tabular}".into());
        if !self.notes.is_empty() {
            let notes = escape::latex(&self.notes.join(" "));
            lines.push(format!("\n\\smallskip\n{{\\footnotesize {notes}\\par}}"));
        }
        lines
    }

    fn html(&self) -> Vec<String> {
        let mut lines = vec!["<table>".into()];
        for (number, row) in self.rows.iter().enumerate() {
            let tag = if number == 0 { "th" } else { "td" };
            let mut cells = String::new();
            for (cell, class) in row.iter().zip(self.alignments(" class=\"name\"", "")) {
                cells += &format!("<{tag}{class}>{}</{tag}>", escape::html(&printable(cell)));
            }
            let class = if self.rules.contains(&number) { " class=\"ruled\"" } else { "" };
            lines.push(format!("<tr{class}>{cells}</tr>"));
        }
        lines.push("</table>".into());
        for note in &self.notes {
            lines.push(format!("<p class=\"note\">{}</p>", escape::html(&printable(note))));
        }
        lines
    }
}

fn joined(row: &[String], escape: fn(&str) -> String, between: &str) -> String {
    Vec::from_iter(row.iter().map(|cell| escape(cell))).join(between)
}
