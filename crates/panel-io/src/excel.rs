//! Excel and OpenDocument workbooks. A sheet is read as a text file's cells are.

use std::io::Cursor;

use calamine::{Data, Range, Reader as _, SheetType, SheetVisible};
use panel_core::Table;
use panel_core::text::list;

use crate::delimited::{self, RawTable, clean};
use crate::settings::{DecimalMark, ReadSettings};
use crate::{ReadError, Result};

/// A sheet is taken for the data when it has this many times the numbers of any other.
const CLEAR_LEAD: usize = 4;
const HEADER_ROWS: usize = 100;

pub(crate) fn read(bytes: &[u8], settings: &ReadSettings) -> Result<Table> {
    let damaged = |error| ReadError::damaged("Excel", error);
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let names = workbook.sheet_names();
    let wanted = match &settings.sheet {
        Some(sheet) => vec![named_sheet(sheet, &names)?],
        None => (workbook.sheets_metadata().iter())
            .filter(|sheet| {
                sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
            })
            .map(|sheet| sheet.name.clone())
            .collect(),
    };
    let mut sheets = Vec::new();
    for name in wanted {
        sheets.push((workbook.worksheet_range(&name).map_err(damaged)?, name));
    }
    let (cells, name) = data_sheet(sheets, settings)?;

    // Stored fractions are written with a point, so text cells cannot be left to decide the mark.
    let has_fractions =
        cells.used_cells().any(|(.., cell)| matches!(cell, Data::Float(x) if x.fract() != 0.0));
    let decimal = match settings.decimal {
        DecimalMark::Auto if has_fractions => DecimalMark::Point,
        given => given,
    };
    let rows = cells.rows().map(|row| row.iter().map(|cell| text(cell, decimal)));
    let raw = RawTable::from_rows(rows, cells.start().map_or(0, |(row, _)| row) + 1);
    let mut table = Table::new();
    table.note(format!("sheet `{name}` of a workbook, whose rows count as lines"));
    delimited::fill(table, raw, &ReadSettings { decimal, ..settings.clone() })
}

fn named_sheet(sheet: &str, names: &[String]) -> Result<String> {
    let by_number = || names.get(sheet.parse::<usize>().ok()?.checked_sub(1)?);
    let found = names.iter().find(|name| name.trim().to_lowercase() == sheet.trim().to_lowercase());
    found.or_else(by_number).cloned().ok_or_else(|| {
        ReadError::format(
            format!("the workbook has no sheet `{sheet}`"),
            format!("Its sheets are {}", list(names)),
        )
    })
}

/// Among the sheets that name the id columns, or else among all, the one with by far the most numbers.
fn data_sheet(
    mut sheets: Vec<(Range<Data>, String)>,
    settings: &ReadSettings,
) -> Result<(Range<Data>, String)> {
    let names_ids = |cells: &Range<Data>| {
        let is_id =
            |cell: &Data| matches!(cell, Data::String(text) if settings.is_id_column(clean(text)));
        cells.rows().take(HEADER_ROWS).any(|row| row.iter().any(is_id))
    };
    if sheets.iter().any(|(cells, _)| names_ids(cells)) {
        sheets.retain(|(cells, _)| names_ids(cells));
    }
    let numbers = |cells: &Range<Data>| {
        let is_number = |cell: &Data| match cell {
            Data::String(text) => delimited::is_number(clean(text)),
            other => matches!(other, Data::Float(_) | Data::Int(_)),
        };
        cells.used_cells().filter(|(.., cell)| is_number(cell)).count()
    };
    let most = sheets.iter().map(|(cells, _)| numbers(cells)).max().unwrap_or(0);
    sheets.retain(|(cells, _)| !cells.is_empty() && CLEAR_LEAD * numbers(cells) >= most);
    if sheets.len() > 1 {
        let names = Vec::from_iter(sheets.iter().map(|(_, name)| format!("`{name}`")));
        return Err(ReadError::format(
            format!("the sheets {} all hold data", list(&names)),
            "Name one with ⟨sheet⟩",
        ));
    }
    sheets
        .pop()
        .ok_or_else(|| ReadError::format("the workbook has no data", "Check it, or name a ⟨sheet⟩"))
}

fn text(cell: &Data, decimal: DecimalMark) -> String {
    match cell {
        Data::Float(number) if decimal == DecimalMark::Comma => {
            number.to_string().replace('.', ",")
        }
        Data::DateTime(time) if time.is_datetime() => time.as_datetime().map_or_else(
            || time.as_f64().to_string(),
            |time| time.to_string().replace(" 00:00:00", ""),
        ),
        other => other.to_string(),
    }
}
