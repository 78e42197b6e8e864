//! Plain-text helpers for messages and tables. With them, an estimator's errors, warnings and reports
//! read like those of the built-in ones.
//!
//! ```
//! use panel_core::text::{counted, list, significant};
//!
//! let units = ["AUT", "BEL", "CHE"];
//! let message = format!("Left out {}: {}.", counted(units.len(), "unit"), list(&units));
//! assert_eq!(message, "Left out 3 units: AUT, BEL and CHE.");
//! assert_eq!(significant(1.0 / 3.0), "0.3333333");
//! ```

use std::borrow::Cow;
use std::fmt::{self, Display};

use unicode_width::UnicodeWidthStr;

/// Items named in full before a list is cut short.
const LISTED: usize = 8;
/// The room for the label of a [`field`].
const MARGIN: usize = 17;
const LINE_WIDTH: usize = 100;

/// `a, b and c`, cut short with a count of the rest when it is long.
pub fn list(items: &[impl Display]) -> String {
    let mut names: Vec<String> = items.iter().take(LISTED).map(ToString::to_string).collect();
    if items.len() > LISTED {
        names.push(format!("{} more", items.len() - LISTED));
    }
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}

/// Splits at the commas that are outside parentheses and quotes.
pub fn split_at_outer_commas(text: &str) -> Vec<&str> {
    split_at_outer(text, ',')
}

/// The same for another mark in ASCII.
pub fn split_at_outer(text: &str, mark: char) -> Vec<&str> {
    let mut parts = Vec::new();
    let mut start = 0;
    let mut depth = 0;
    let mut open_quote = None;
    for (position, character) in text.char_indices() {
        match character {
            _ if open_quote == Some(character) => open_quote = None,
            _ if open_quote.is_some() => {}
            '`' | '"' | '\'' => open_quote = Some(character),
            '(' | '[' => depth += 1,
            ')' | ']' => depth -= 1,
            _ if character == mark && depth == 0 => {
                parts.push(&text[start..position]);
                start = position + 1;
            }
            _ => {}
        }
    }
    parts.push(&text[start..]);
    parts
}

/// A count with its noun, as in `1 unit` and `2 units`. The noun's plural must just add an s.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number with seven significant digits and at most seven decimals, as Stata prints
/// coefficients. Very small and very large numbers get an exponent.
pub fn significant(value: f64) -> String {
    let size = value.abs();
    if value.fract() == 0.0 && size < 1e9 {
        format!("{}", value + 0.0)
    } else if !(1e-4..1e9).contains(&size) {
        format!("{value:.4e}")
    } else {
        let decimals = (6 - size.log10().floor() as i32).clamp(0, 7) as usize;
        format!("{value:.decimals$}")
    }
}

/// A number with three significant digits, for a sentence.
pub fn roughly(value: f64) -> String {
    let size = value.abs();
    if size == 0.0 {
        "0".into()
    } else if !(1e-4..1e9).contains(&size) {
        format!("{value:.2e}")
    } else {
        let decimals = (2 - size.log10().floor() as i32).max(0) as usize;
        format!("{value:.decimals$}")
    }
}

/// `text` with control characters escaped, so that a label cannot move a terminal's cursor.
pub fn printable(text: &str) -> String {
    let escape =
        |c: char| if c.is_control() { c.escape_default().collect() } else { c.to_string() };
    text.chars().map(escape).collect()
}

/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Text as a cell of a CSV file. An apostrophe goes before what a spreadsheet would run as a formula,
/// and [`unguarded`] takes it off again.
pub fn csv_cell(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start_matches([' ', '\'']).starts_with(FORMULA_STARTS)
        && text.parse::<f64>().is_err();
    let guard = if is_formula { "'" } else { "" };
    if is_formula || text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\"")).into()
    } else {
        text.into()
    }
}

/// A cell without the apostrophe of [`csv_cell`].
pub fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| rest.trim_start_matches('\'').starts_with(FORMULA_STARTS))
        .unwrap_or(cell)
}

/// The shortest text that reads back as this number, or nothing for NaN.
pub fn exact(number: f64) -> String {
    match number.abs() {
        size if size.is_nan() => String::new(),
        size if size == 0.0 || (1e-7..1e21).contains(&size) => number.to_string(),
        _ => format!("{number:e}"),
    }
}

/// Writes `lines` under one another with `label` in the margin, folding long ones at spaces.
/// Writes nothing if there are no lines.
pub fn field(
    f: &mut fmt::Formatter<'_>,
    label: &str,
    lines: impl IntoIterator<Item: Display>,
) -> fmt::Result {
    let mut margin = format!("{label:<MARGIN$} ");
    for line in lines {
        let mut row = String::new();
        for word in printable(&line.to_string()).split_inclusive(' ') {
            if !row.is_empty() && MARGIN + row.width() + word.trim_end().width() >= LINE_WIDTH {
                writeln!(f, "{margin}{}", row.trim_end())?;
                margin = " ".repeat(MARGIN + 1);
                row = "  ".into();
            }
            row.push_str(word);
        }
        writeln!(f, "{margin}{}", row.trim_end())?;
        margin = " ".repeat(MARGIN + 1);
    }
    Ok(())
}

/// Ends a report with its warnings, after a blank line.
pub fn warnings(f: &mut fmt::Formatter<'_>, warnings: &[crate::Warning]) -> fmt::Result {
    if !warnings.is_empty() {
        writeln!(f)?;
    }
    for warning in warnings {
        field(f, "Warning", [&warning.message])?;
    }
    Ok(())
}

/// The text around `position`, with a caret under it on a second line.
pub(crate) fn pointer(text: &str, position: usize) -> String {
    const CONTEXT: usize = 70;
    let (before, after) = text.split_at_checked(position).unwrap_or((text, ""));
    let skipped = before.chars().count().saturating_sub(CONTEXT);
    let flat = |c: char| if c.is_control() { ' ' } else { c };
    let before: String = before.chars().skip(skipped).map(flat).collect();
    let after: String = after.chars().take(CONTEXT).map(flat).collect();
    format!("    {before}{after}\n    {}^", " ".repeat(before.width()))
}

/// What follows the name of an unknown column: the likely ones, or else all.
pub(crate) fn suggestion(nearest: &[String], columns: &[String]) -> String {
    if nearest.is_empty() {
        format!(". The columns are {}", list(columns))
    } else {
        format!(". Did you mean `{}`?", nearest.join("` or `"))
    }
}

/// Up to three of `candidates` that `name` may be a slip for, nearest first.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let name = name.to_lowercase();
    let likeness =
        |candidate: &str| strsim::normalized_damerau_levenshtein(&name, &candidate.to_lowercase());
    let mut scored: Vec<_> = candidates.into_iter().map(|c| (likeness(c), c)).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.iter().take(3).filter(|(score, _)| *score >= 0.5).map(|(_, c)| c.to_string()).collect()
}

/// Rows in aligned columns under a ruled header. The leading columns are flush left, and the
/// others flush right.
#[derive(Clone, Debug)]
pub struct TextTable {
    rows: Vec<Vec<String>>,
    left_columns: usize,
}

impl TextTable {
    /// A table with this header, whose first `left_columns` columns hold names.
    pub fn new(header: impl IntoIterator<Item: Display>, left_columns: usize) -> Self {
        let mut table = Self { rows: Vec::new(), left_columns };
        table.push(header);
        table
    }

    /// Adds a row. One that is shorter than the header leaves its last columns empty.
    pub fn push(&mut self, cells: impl IntoIterator<Item: Display>) {
        self.rows.push(cells.into_iter().map(|cell| printable(&cell.to_string())).collect());
    }
}

impl Display for TextTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut widths = vec![0; self.rows.iter().map(Vec::len).max().unwrap_or(0)];
        for row in &self.rows {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.width().max(*width);
            }
        }
        let total = widths.iter().map(|width| width + 2).sum::<usize>().saturating_sub(2);
        for (number, row) in self.rows.iter().enumerate() {
            let mut line = String::new();
            for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
                let padding = " ".repeat(width - cell.width());
                if column < self.left_columns {
                    line.extend([cell, &padding, "  "]);
                } else {
                    line.extend([&padding, cell, "  "]);
                }
            }
            writeln!(f, "{}", line.trim_end())?;
            if number == 0 {
                writeln!(f, "{}", "-".repeat(total))?;
            }
        }
        Ok(())
    }
}

/// A p-value as a table has it.
pub fn p_value(value: f64) -> String {
    if value < 0.001 { "<0.001".into() } else { format!("{value:.3}") }
}

/// A value as a cell, which is empty if there is none.
pub fn or_blank(value: Option<impl ToString>) -> String {
    value.map_or(String::new(), |value| value.to_string())
}
