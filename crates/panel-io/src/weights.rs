//! Spatial weights files: a square of numbers, plain or labelled with unit ids.

use std::borrow::Cow;
use std::path::Path;

use panel_core::{Matrix, Reading, SpatialWeights};

use crate::delimited::{NumberStyle, split};
use crate::load::load;
use crate::settings::ReadSettings;
use crate::{ReadError, Result};

/// Reads a square matrix from delimited text. Unit ids may stand in the first row, the first
/// column or both. With none, rows and columns are in ascending order of id.
pub fn read_weights(path: impl AsRef<Path>) -> Result<SpatialWeights> {
    parse(&load(path.as_ref())?).map_err(|error| match error {
        ReadError::Line { line, problem, remedy } => {
            ReadError::Line { line, problem: format!("of the spatial weights {problem}"), remedy }
        }
        other => other,
    })
}

fn parse(bytes: &[u8]) -> Result<SpatialWeights> {
    let raw = split(bytes, &ReadSettings::default(), &mut Vec::new())?;
    let rows = raw.rows();
    let width = (0..rows).map(|row| raw.used_width(row)).max().unwrap_or(0);
    let style = NumberStyle::of_cells((0..rows).flat_map(|row| raw.row(row))).unwrap_or_default();
    let corner_is_number = matches!(style.read(&raw.cell(0, 0)), Reading::Number(_));
    let (top, left) = match width as isize - rows as isize {
        0 if corner_is_number && raw.used_width(0) == width => (0, 0),
        0 => (1, 1),
        -1 => (1, 0),
        1 => (0, 1),
        _ => {
            let problem = format!("the spatial weights have {rows} rows and {width} columns");
            return Err(ReadError::format(problem, "Give one row and one column for each unit"));
        }
    };
    let size = rows - top;
    let padded = |row: usize| raw.row(row).chain(std::iter::repeat(Cow::default()));
    let row_ids = (left == 1).then(|| Vec::from_iter((top..rows).map(|row| raw.cell(row, 0))));
    // R leaves out the corner, so the ids of the columns are counted from the right.
    let skipped = raw.used_width(0).saturating_sub(size);
    let column_ids = (top == 1).then(|| Vec::from_iter(padded(0).skip(skipped).take(size)));
    let column_ids = column_ids.filter(|ids| !are_placeholders(ids));

    let order: Vec<usize> = match (&row_ids, &column_ids) {
        (Some(rows), Some(columns)) => {
            rows.iter().map(|id| column_of(id, columns)).collect::<Result<_>>()?
        }
        _ => (0..size).collect(),
    };
    let mut weights = Matrix::zeros(size, size);
    for row in 0..size {
        let cells = Vec::from_iter(padded(top + row).take(width));
        for (col, &source) in order.iter().enumerate() {
            weights[(row, col)] =
                weight(&cells[left + source], style, raw.line(top + row), left + source)?;
        }
    }
    Ok(match row_ids.or(column_ids) {
        Some(ids) => SpatialWeights::labelled(weights, ids.into_iter().map(String::from).collect()),
        None => SpatialWeights::new(weights),
    })
}

/// `V1`, `V2`, …, as R and Stata name the columns of a bare matrix.
fn are_placeholders(ids: &[Cow<str>]) -> bool {
    ids.iter().zip(1..).all(|(id, number)| id.eq_ignore_ascii_case(&format!("v{number}")))
}

fn column_of(id: &str, columns: &[Cow<str>]) -> Result<usize> {
    columns.iter().position(|column| column == id).ok_or_else(|| {
        let problem = format!("the spatial weights have a row for {id} but no column");
        ReadError::format(problem, "Label the rows and the columns with the same ids")
    })
}

fn weight(cell: &str, style: NumberStyle, line: u32, col: usize) -> Result<f64> {
    match style.read(cell) {
        Reading::Number(weight) => Ok(weight),
        _ => {
            let problem = format!("has \"{cell}\" in column {}", col + 1);
            Err(ReadError::line(line, problem, "Write a number, or 0 for no link"))
        }
    }
}
