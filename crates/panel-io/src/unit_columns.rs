//! Turns a table with a column for each unit into long form.

use panel_core::text::counted;
use panel_core::{Column, RowGroups, Table};

use crate::Result;
use crate::settings::ReadSettings;
use crate::typed::text_column;
use crate::wide::UNNAMED;

/// The table itself, unless it lacks the unit column, has one row for each period, and has numbers in all the others.
pub(crate) fn to_long(table: Table, settings: &ReadSettings) -> Result<Table> {
    let ([unit], Some(time)) = (&settings.id_columns[..], &settings.time_column) else {
        return Ok(table);
    };
    let (Err(_), Ok(periods)) = (table.column(unit), table.column(time)) else { return Ok(table) };
    let units =
        Vec::from_iter(table.columns().filter(|(_, column)| !std::ptr::eq(*column, periods)));
    let holds_numbers = |column: &Column| {
        column.is_numeric() || (0..column.len()).any(|row| column.number(row).is_some())
    };
    // A file to be joined may hold series that all units share.
    let are_units = settings
        .known_units
        .as_ref()
        .is_none_or(|known| units.iter().any(|(name, _)| known.contains(*name)));
    if units.len() < 2
        || !are_units
        || !units.iter().all(|(_, column)| holds_numbers(column))
        || RowGroups::by(table.rows(), [periods]).len() < table.rows()
    {
        return Ok(table);
    }

    let all_cells = units
        .iter()
        .flat_map(|&(name, column)| (0..column.len()).map(move |row| (name, column, row)));
    let cells = Vec::from_iter(
        all_cells.filter(|&(_, column, row)| column.reading(row) != panel_core::Reading::Missing),
    );
    let mut long = table.without_columns();
    long = long.with(unit, text_column(cells.iter().map(|&(name, ..)| name)))?;
    long = long.with(time, periods.select(cells.iter().map(|&(.., row)| Some(row))))?;
    long = long
        .with(UNNAMED, Column::gather(cells.iter().map(|&(_, column, row)| Some((column, row)))))?;
    long.note(format!(
        "wide form, with {} across the top and the series {UNNAMED}",
        counted(units.len(), "unit")
    ));
    Ok(long.with_lines(cells.iter().filter_map(|&(.., row)| table.line(row)).collect()))
}
