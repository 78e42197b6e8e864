//! A panel's columns as its file held them, for results that are to be merged with that file.

use super::column::Column;
use super::panel::Panel;
use super::table::Table;
use crate::Result;

/// How a file held a column, where the values do not show it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum StoredAs {
    /// As text, even where that spells a number.
    Text,
    /// As numbers that have labels.
    Labelled,
    /// As times, which are read as their days.
    ClockTime {
        /// The time of day that they all have.
        milliseconds: f64,
    },
}

impl Panel {
    /// These columns at these cells, each a period and a unit. Ids keep their codes, and periods their own form,
    /// such as the last day of a quarter.
    pub fn as_read(&self, columns: &[&str], cells: &[(usize, usize)]) -> Result<Table> {
        let (data, mut table) = (self.data(), Table::new());
        for &name in columns {
            let column = match (
                data.variables.get(name),
                data.units.columns().iter().position(|id| *id == name),
            ) {
                (Some(variable), _)
                    if cells_are_filled(&variable.cells.values, cells) || !self.is_id(name) =>
                {
                    Column {
                        values: cells.iter().map(|&cell| variable.cells.values[cell]).collect(),
                        levels: variable.levels.as_deref().map(<[_]>::to_vec),
                        frequency: variable.frequency,
                    }
                }
                (_, Some(key)) => {
                    Column::labels(cells.iter().map(|&(_, unit)| data.units.ids(unit)[key]), |id| {
                        id.parse().map_or(crate::Reading::Text, crate::Reading::Number)
                    })
                }
                _ => {
                    let codes = cells.iter().map(|&(period, _)| data.calendar.code(period) as f64);
                    Column::periods(Vec::from_iter(codes), data.calendar.frequency())
                }
            };
            table = table.with(name, column)?;
        }
        table.stored_as.clone_from(&data.stored_as);
        Ok(table)
    }

    fn is_id(&self, name: &str) -> bool {
        name == self.time_column() || self.units().columns().contains(&name)
    }
}

/// A joined file can add rows, in which the first file's id columns are empty.
fn cells_are_filled(values: &crate::Matrix, cells: &[(usize, usize)]) -> bool {
    cells.iter().all(|&cell| !values[cell].is_nan())
}
