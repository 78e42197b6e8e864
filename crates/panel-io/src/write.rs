//! A panel as tidy CSV.

use std::borrow::Cow;
use std::fmt::Write;

use panel_core::{Column, Panel};

/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Text as a cell of a CSV file. An apostrophe goes before what a spreadsheet would run as a formula,
/// and [`crate::Reader`] takes it off again.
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

pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| rest.trim_start_matches('\'').starts_with(FORMULA_STARTS))
        .unwrap_or(cell)
}

/// The panel in long form, in order of unit and period, with numbers at full precision and an empty
/// cell for a missing value.
pub fn to_csv(panel: &Panel) -> panel_core::Result<String> {
    let table = panel.to_table()?;
    // Codes such as 007 keep their spelling, but a value with a label is written as its number.
    let is_number = |column: &Column| {
        let is_code =
            |label: &str| label.len() > 1 && label.bytes().all(|byte| byte.is_ascii_digit());
        column.is_numeric()
            && column.frequency().is_none()
            && !column.distinct_labels().any(is_code)
    };
    let columns = Vec::from_iter(table.columns().map(|(_, column)| (column, is_number(column))));
    let mut text = Vec::from_iter(table.columns().map(|(name, _)| csv_cell(name))).join(",");
    for row in 0..table.rows() {
        for (position, &(column, is_number)) in columns.iter().enumerate() {
            text.push(if position == 0 { '\n' } else { ',' });
            match column.number(row) {
                Some(number) if is_number => push_number(&mut text, number),
                _ if is_number => {}
                _ => text.push_str(&csv_cell(&column.label(row).unwrap_or_default())),
            }
        }
    }
    Ok(text + "\n")
}

fn push_number(text: &mut String, number: f64) {
    let _infallible = match number.abs() {
        size if size == 0.0 || (1e-7..1e21).contains(&size) => write!(text, "{number}"),
        _ => write!(text, "{number:e}"),
    };
}
