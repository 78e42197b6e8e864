//! Turns a table with periods across the top into long form.

use std::collections::HashSet;

use panel_core::text::{counted, list};
use panel_core::{Column, Frequency, Reading, RowGroups, Table};

use crate::delimited::NumberStyle;
use crate::headings::split_heading;
use crate::settings::ReadSettings;
use crate::typed::text_column;
use crate::{ReadError, Result};

pub(crate) const WORLD_BANK_UNIT: &str = "Country Code";
pub(crate) const EUROSTAT_UNIT: &str = "geo";
const SERIES_CODES: [&str; 2] = ["Indicator Code", "Series Code"];
const DEFAULT_TIME: &str = "time";
/// The name of a file's only series, if it gives none.
pub(crate) const UNNAMED: &str = "value";

type Named<'a> = (&'a str, &'a Column);

/// A column whose heading has a period, and perhaps a measure.
struct Dated<'a> {
    measure: &'a str,
    period: &'a str,
    column: &'a Column,
}

/// The table itself if it is in long form already.
pub(crate) fn to_long(mut table: Table, settings: &ReadSettings) -> Result<Table> {
    if settings.time_column.as_ref().is_some_and(|time| table.column(time).is_ok()) {
        return with_series_codes(table);
    }
    let is_eurostat =
        table.columns().next().is_some_and(|(name, _)| name.to_lowercase().contains("\\time"));
    if is_eurostat {
        table = unpacked_eurostat(&table)?;
    }
    let (dated, keys) = dated_and_other_columns(&table);
    let is_known = is_eurostat || SERIES_CODES.iter().any(|code| table.column(code).is_ok());
    let fewest = match settings.time_column {
        _ if is_known => 1,
        Some(_) => 2,
        None => keys.len().max(1) + 1,
    };
    if dated.len() < fewest || keys.is_empty() {
        return with_series_codes(table);
    }
    let time = settings.time_column.as_deref().unwrap_or(DEFAULT_TIME);
    Wide::new(&table, dated, keys, is_eurostat, settings).stack(time)
}

/// Columns of flags and notes on the values, such as FAOSTAT's `Y2001F`, are in neither list.
fn dated_and_other_columns(table: &Table) -> (Vec<Dated<'_>>, Vec<Named<'_>>) {
    // `x2001` is a year as R writes it, unless there is a `y2001` too.
    let plain = Vec::from_iter(
        table.columns().map(|(name, _)| name).filter(|name| Frequency::of_period(name).is_some()),
    );
    let is_year = |name: &&&str| Frequency::of_period(name) == Some(Frequency::Yearly);
    let years = Vec::from_iter(
        plain.iter().filter(is_year).filter_map(|name| Some(split_heading(name)?.1)),
    );
    let are_measures = HashSet::<&&str>::from_iter(&years).len() < years.len();
    let (mut dated, mut others) = (Vec::new(), Vec::new());
    for (name, column) in table.columns() {
        let is_period = Frequency::of_period(name).is_some();
        let is_flag =
            |end: char| name.strip_suffix(end).is_some_and(|period| plain.contains(&period));
        match split_heading(name) {
            _ if is_flag('F') || is_flag('N') => {}
            Some((measure, period)) if are_measures || !is_period => {
                dated.push(Dated { measure, period, column })
            }
            _ if is_period => dated.push(Dated { measure: "", period: name, column }),
            _ => others.push((name, column)),
        }
    }
    // A measure that has one period, such as `population 1990`, describes the units.
    let is_lone = |measure: &str| {
        !measure.is_empty() && dated.iter().filter(|other| other.measure == measure).count() == 1
    };
    let is_text = |measure: &str| {
        let mut columns =
            dated.iter().filter(|other| other.measure == measure).map(|other| other.column);
        !measure.is_empty()
            && columns.all(|column| (0..column.len()).all(|row| column.number(row).is_none()))
    };
    let verdicts = Vec::from_iter(
        dated.iter().map(|column| (is_lone(column.measure), is_text(column.measure))),
    );
    let mut kept = Vec::new();
    for (column, (is_lone, is_text)) in dated.into_iter().zip(verdicts) {
        if is_lone {
            others.extend(table.columns().find(|(_, other)| std::ptr::eq(*other, column.column)));
        } else if !is_text {
            kept.push(column);
        }
    }
    (kept, others)
}

/// A table in which each row holds one unit's values of a series, or of a few measures.
struct Wide<'a> {
    table: &'a Table,
    dated: Vec<Dated<'a>>,
    /// The columns that name a unit.
    ids: Vec<Named<'a>>,
    /// Those and the others that are the same in all of a unit's rows.
    of_units: Vec<Named<'a>>,
    /// The columns that name a series.
    series_keys: Vec<&'a Column>,
    units: RowGroups,
}

impl<'a> Wide<'a> {
    fn new(
        table: &'a Table,
        dated: Vec<Dated<'a>>,
        keys: Vec<Named<'a>>,
        is_eurostat: bool,
        settings: &ReadSettings,
    ) -> Self {
        // The ids are the columns that were named, or else the publisher's own, or else the first.
        let find = |name: &str| {
            keys.iter().copied().find(|(key, _)| key.to_lowercase() == name.to_lowercase())
        };
        let named: Option<Vec<Named<'_>>> =
            settings.id_columns.iter().map(|name| find(name)).collect();
        let usual = || vec![find(WORLD_BANK_UNIT).or(find(EUROSTAT_UNIT)).unwrap_or(keys[0])];
        let ids = named.filter(|named| !named.is_empty()).unwrap_or_else(usual);
        let is_id = |name: &str| ids.iter().any(|(id, _)| *id == name);
        let units = RowGroups::by(table.rows(), ids.iter().map(|&(_, column)| column));

        let others = Vec::from_iter(keys.iter().copied().filter(|(name, _)| !is_id(name)));
        let mut series_keys = Vec::from_iter(SERIES_CODES.iter().filter_map(|code| find(code)));
        if is_eurostat {
            let whole = RowGroups::by(table.rows(), []);
            series_keys.extend(others.iter().filter(|(_, column)| whole.varies(column)));
            series_keys.extend(others.last().filter(|_| series_keys.is_empty()));
        } else if series_keys.is_empty() {
            series_keys.extend(units.identifying(&others).into_iter().map(|k| others[k]));
        }
        let describes_units = |&(name, column): &Named<'_>| {
            let describes_series = is_eurostat
                || ["Indicator ", "Series "].iter().any(|start| name.starts_with(start));
            is_id(name) || !(describes_series || units.varies(column))
        };
        let of_units = keys.iter().copied().filter(describes_units).collect();
        Self {
            table,
            dated,
            ids,
            of_units,
            series_keys: series_keys.into_iter().map(|(_, column)| column).collect(),
            units,
        }
    }

    /// For each series, its name and the row in which each unit has it.
    fn series(&self) -> Result<Vec<(String, Vec<Option<usize>>)>> {
        let series = RowGroups::by(self.table.rows(), self.series_keys.iter().copied());
        Table::check_size(self.units.len(), series.len())?;
        let names = series.names(&self.series_keys, "");
        let mut rows = vec![vec![None; self.units.len()]; series.len()];
        for (row, (&series, &unit)) in series.of_rows().iter().zip(self.units.of_rows()).enumerate()
        {
            let id: Option<Vec<String>> =
                self.ids.iter().map(|(_, column)| column.label(row)).collect();
            if let (Some(first), Some(id)) = (rows[series][unit].replace(row), id) {
                let (first, second, name) =
                    (self.table.place(first), self.table.place(row), joined(&names[series], ""));
                let problem =
                    format!("{first} and {second} both hold the series {name} of {}", id.join("/"));
                return Err(ReadError::format(problem, "Remove one, or check ⟨unit⟩"));
            }
        }
        Ok(names.into_iter().zip(rows).collect())
    }

    fn stack(&self, time: &str) -> Result<Table> {
        let periods = RowGroups::new(self.dated.len(), |k| self.dated[k].period);
        let measures = RowGroups::new(self.dated.len(), |k| self.dated[k].measure);
        let (series, cells) = (self.series()?, self.observed_cells(&periods));
        Table::check_size(cells.len(), series.len() * measures.len())?;
        let unit_rows =
            Vec::from_iter(cells.iter().map(|&(unit, _)| self.units.first_rows()[unit]));

        let mut long = self.table.without_columns();
        for (name, column) in &self.of_units {
            long = long.with(*name, column.select(unit_rows.iter().copied().map(Some)))?;
        }
        long = long.with(
            time,
            Column::text(
                cells.iter().map(|&(_, period)| self.dated[periods.first_rows()[period]].period),
            ),
        )?;
        let mut names = Vec::new();
        for &first in measures.first_rows() {
            let measure = self.dated[first].measure;
            let mut columns = vec![None; periods.len()];
            for (dated, &period) in self
                .dated
                .iter()
                .zip(periods.of_rows())
                .filter(|(dated, _)| dated.measure == measure)
            {
                columns[period] = Some(dated.column);
            }
            for (name, rows) in &series {
                names.push(joined(name, measure));
                long = long.with(
                    joined(name, measure),
                    Column::gather(
                        cells.iter().map(|&(unit, period)| columns[period].zip(rows[unit])),
                    ),
                )?;
            }
        }

        let ids = Vec::from_iter(self.ids.iter().map(|(name, _)| name.to_string()));
        long.note(format!(
            "wide form, with {} across the top, units by {} and the series {}",
            counted(periods.len(), "period"),
            list(&ids),
            list(&names)
        ));
        long.suggest_index(ids, time.into());
        Ok(long.with_lines(unit_rows.iter().filter_map(|&row| self.table.line(row)).collect()))
    }

    /// Each unit and period in which some series has a value.
    fn observed_cells(&self, periods: &RowGroups) -> Vec<(usize, usize)> {
        let mut observed = vec![false; self.units.len() * periods.len()];
        for (dated, period) in self.dated.iter().zip(periods.of_rows()) {
            for (row, unit) in self.units.of_rows().iter().enumerate() {
                observed[unit * periods.len() + period] |=
                    dated.column.reading(row) != Reading::Missing;
            }
        }
        (0..observed.len())
            .filter(|&cell| observed[cell])
            .map(|cell| (cell / periods.len(), cell % periods.len()))
            .collect()
    }
}

/// The name of a variable, from that of its rows and that of its columns.
fn joined(series: &str, measure: &str) -> String {
    match (series, measure) {
        ("", "") => UNNAMED.into(),
        (name, "") | ("", name) => name.into(),
        _ => format!("{series}_{measure}"),
    }
}

/// Eurostat packs its dimensions into one column, headed as in `freq,unit,geo\TIME_PERIOD`, and writes flags after a
/// value or a colon, as in `1.5 p` and `: c`.
fn unpacked_eurostat(table: &Table) -> Result<Table> {
    let mut unpacked = table.without_columns();
    unpacked.note("Eurostat's flags were dropped");
    for (position, (heading, column)) in table.columns().enumerate() {
        let cells =
            Vec::from_iter((0..column.len()).map(|row| column.label(row).unwrap_or_default()));
        if position > 0 {
            let is_flag = |c: char| c.is_ascii_alphabetic() || c == '@' || c == ' ';
            let values = cells.iter().map(|cell| cell.trim_end_matches(is_flag));
            unpacked = unpacked
                .with(heading, Column::labels(values, |value| NumberStyle::Point.read(value)))?;
            continue;
        }
        for (k, name) in heading.split('\\').next().unwrap_or_default().split(',').enumerate() {
            unpacked = unpacked.with(
                name.trim(),
                text_column(cells.iter().map(|cell| cell.split(',').nth(k).unwrap_or_default())),
            )?;
        }
    }
    Ok(unpacked)
}

/// DataBank's long form heads each series `Its name [ITS.CODE]`.
fn with_series_codes(table: Table) -> Result<Table> {
    let code = |name: &str| Some(name.strip_suffix(']')?.rsplit_once(" [")?.1.to_string());
    if table.column(WORLD_BANK_UNIT).is_err()
        || table.columns().all(|(name, _)| code(name).is_none())
    {
        return Ok(table);
    }
    let mut renamed = table.without_columns();
    for (name, column) in table.columns() {
        renamed = renamed.with(code(name).unwrap_or(name.into()), column.clone())?;
    }
    renamed.note("the series are named by their codes");
    if table.column("Time").is_ok() {
        renamed.suggest_index(vec![WORLD_BANK_UNIT.into()], "Time".into());
    }
    Ok(renamed)
}
