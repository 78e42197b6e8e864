//! Turns a table with periods across the top into long form.

use std::collections::HashMap;

use panel_core::text::{counted, list};
use panel_core::{Column, Frequency, Reading, Table};

use crate::delimited::{NumberStyle, label_column};
use crate::settings::ReadSettings;
use crate::{ReadError, Result};

pub(crate) const WORLD_BANK_UNIT: &str = "Country Code";
pub(crate) const EUROSTAT_UNIT: &str = "geo";
const SERIES_CODES: [&str; 2] = ["Indicator Code", "Series Code"];
const DEFAULT_TIME: &str = "time";
/// The name of a file's only series, if it gives none.
const UNNAMED: &str = "value";

/// A column's cells as text, with its name.
type KeyColumn = (String, Vec<String>);
type Named<'a> = (&'a str, &'a Column);

/// The table itself if it is in long form already.
pub(crate) fn to_long(table: Table, settings: &ReadSettings) -> Result<Table> {
    let (periods, others): (Vec<_>, Vec<_>) =
        table.columns().partition(|(name, _)| Frequency::of_period(name).is_some());
    let is_eurostat =
        others.first().is_some_and(|(name, _)| name.to_lowercase().contains("\\time"));
    let is_known = is_eurostat || SERIES_CODES.iter().any(|code| table.column(code).is_ok());
    let is_wide = match &settings.time_column {
        Some(time) => table.column(time).is_err() && periods.len() >= 2 - usize::from(is_known),
        None => periods.len() > if is_known { 0 } else { others.len().max(1) },
    };
    if !is_wide || others.is_empty() {
        return with_series_codes(table);
    }
    let time = settings.time_column.as_deref().unwrap_or(DEFAULT_TIME);
    Wide::new(&table, periods, others, is_eurostat, settings)?.stack(time)
}

/// A table in which each row holds one series of one unit.
struct Wide<'a> {
    table: &'a Table,
    periods: Vec<Named<'a>>,
    others: Vec<Named<'a>>,
    is_eurostat: bool,
    keys: Vec<KeyColumn>,
    /// Which of the keys name a unit.
    unit_keys: Vec<usize>,
    units: Numbering,
    series: Vec<String>,
    /// The row of each unit and series.
    sources: HashMap<(usize, usize), usize>,
}

impl<'a> Wide<'a> {
    fn new(
        table: &'a Table,
        periods: Vec<Named<'a>>,
        others: Vec<Named<'a>>,
        is_eurostat: bool,
        settings: &ReadSettings,
    ) -> Result<Self> {
        let cells = |column: &Column| {
            Vec::from_iter((0..column.len()).map(|row| column.label(row).unwrap_or_default()))
        };
        let mut keys: Vec<KeyColumn> =
            others.iter().map(|(name, column)| (name.to_string(), cells(column))).collect();
        if is_eurostat {
            keys = dimensions(&keys[0]);
        }
        let unit_keys = unit_keys(&keys, settings);
        let id = |row: usize| Vec::from_iter(unit_keys.iter().map(|&k| keys[k].1[row].as_str()));
        let units = Numbering::new(table.rows(), id);
        let names = series_names(&keys, &unit_keys, is_eurostat, &units);
        let series = Numbering::new(table.rows(), |row| &names[row]);

        let mut sources = HashMap::new();
        for (row, name) in names.iter().enumerate() {
            let earlier = sources.insert((units.of_row[row], series.of_row[row]), row);
            if let Some(first) = earlier
                && !id(row).contains(&"")
            {
                let (first, second) = (table.place(first), table.place(row));
                let unit = id(row).join("/");
                let problem = format!("{first} and {second} both hold the series {name} of {unit}");
                return Err(ReadError::format(problem, "Remove one, or check ⟨unit⟩"));
            }
        }
        let series = series.first_rows.iter().map(|&row| names[row].clone()).collect();
        Ok(Self { table, periods, others, is_eurostat, keys, unit_keys, units, series, sources })
    }

    fn stack(&self, time: &str) -> Result<Table> {
        let cells = self.observed_cells();
        Table::check_size(cells.len(), self.series.len())?;
        let unit_rows = Vec::from_iter(cells.iter().map(|&(unit, _)| self.units.first_rows[unit]));

        let mut long = self.table.without_columns();
        for (k, (name, labels)) in
            self.keys.iter().enumerate().filter(|&(k, _)| self.describes_units(k))
        {
            let column = if self.is_eurostat {
                label_column(unit_rows.iter().map(|&row| labels[row].as_str()))
            } else {
                self.others[k].1.select(unit_rows.iter().copied().map(Some))
            };
            long = long.with(name, column)?;
        }
        long =
            long.with(time, Column::text(cells.iter().map(|&(_, period)| self.periods[period].0)))?;
        for (series, name) in self.series.iter().enumerate() {
            long = long.with(name, self.series_column(series, &cells))?;
        }

        let units = Vec::from_iter(self.unit_keys.iter().map(|&k| self.keys[k].0.clone()));
        long.note(format!(
            "wide form, with {} across the top, units by {} and the series {}",
            counted(self.periods.len(), "period"),
            list(&units),
            list(&self.series)
        ));
        if self.is_eurostat {
            long.note("Eurostat's flags were dropped");
        }
        long.suggest_index(units, time.into());
        Ok(long
            .with_lines(Vec::from_iter(unit_rows.iter().filter_map(|&row| self.table.line(row)))))
    }

    fn read(&self, row: usize, period: usize) -> Reading {
        value(self.periods[period].1, row, self.is_eurostat)
    }

    /// Each unit and period in which some series has a value.
    fn observed_cells(&self) -> Vec<(usize, usize)> {
        let periods = self.periods.len();
        let mut observed = vec![false; self.units.first_rows.len() * periods];
        for (row, unit) in self.units.of_row.iter().enumerate() {
            for period in 0..periods {
                observed[unit * periods + period] |= self.read(row, period) != Reading::Missing;
            }
        }
        (0..observed.len())
            .filter(|&cell| observed[cell])
            .map(|cell| (cell / periods, cell % periods))
            .collect()
    }

    fn describes_units(&self, key: usize) -> bool {
        let (name, cells) = &self.keys[key];
        let describes_series =
            ["Indicator ", "Series "].iter().any(|start| name.starts_with(start));
        self.unit_keys.contains(&key)
            || !(self.is_eurostat || self.units.varies(cells) || describes_series)
    }

    /// Numbers, or labels if any cell holds text.
    fn series_column(&self, series: usize, cells: &[(usize, usize)]) -> Column {
        let places =
            cells.iter().map(|&(unit, period)| Some((*self.sources.get(&(unit, series))?, period)));
        let number = |place: Option<(usize, usize)>| match place
            .map_or(Reading::Missing, |(row, period)| self.read(row, period))
        {
            Reading::Number(number) => Some(number),
            Reading::Missing => Some(f64::NAN),
            _ => None,
        };
        if let Some(numbers) = places.clone().map(number).collect::<Option<Vec<f64>>>() {
            return Column::numbers(numbers);
        }
        let text = |(row, period): (usize, usize)| self.periods[period].1.label(row);
        let texts = Vec::from_iter(places.map(|place| place.and_then(text)));
        label_column(texts.iter().map(|text| text.as_deref().unwrap_or_default()))
    }
}

/// Eurostat packs its dimensions into one column, headed as in `freq,unit,geo\TIME_PERIOD`.
fn dimensions((heading, cells): &KeyColumn) -> Vec<KeyColumn> {
    let names = heading.split('\\').next().unwrap_or_default().split(',');
    let part = |cell: &String, k| cell.split(',').nth(k).unwrap_or_default().trim().to_string();
    names
        .enumerate()
        .map(|(k, name)| (name.trim().into(), cells.iter().map(|cell| part(cell, k)).collect()))
        .collect()
}

/// The columns that were named as ids, or else the publisher's own, or else the first.
fn unit_keys(keys: &[KeyColumn], settings: &ReadSettings) -> Vec<usize> {
    let find =
        |name: &str| keys.iter().position(|(key, _)| key.to_lowercase() == name.to_lowercase());
    let named: Option<Vec<usize>> = settings.id_columns.iter().map(|name| find(name)).collect();
    named
        .filter(|named| !named.is_empty())
        .unwrap_or_else(|| vec![find(WORLD_BANK_UNIT).or(find(EUROSTAT_UNIT)).unwrap_or(0)])
}

/// Each row's series: its code, or else the keys that tell a unit's rows apart.
fn series_names(
    keys: &[KeyColumn],
    unit_keys: &[usize],
    is_eurostat: bool,
    units: &Numbering,
) -> Vec<String> {
    let others =
        || keys.iter().enumerate().filter(|(k, _)| !unit_keys.contains(k)).map(|(_, key)| key);
    let mut parts: Vec<&KeyColumn> = others()
        .filter(|(name, _)| SERIES_CODES.iter().any(|code| code.eq_ignore_ascii_case(name)))
        .collect();
    if parts.is_empty() {
        let differs = |cells: &[String]| is_eurostat && cells.iter().any(|cell| *cell != cells[0]);
        parts = others().filter(|(_, cells)| units.varies(cells) || differs(cells)).collect();
    }
    if parts.is_empty()
        && is_eurostat
        && let Some(last) = others().next_back()
    {
        parts.push(last);
    }
    let name =
        |row: usize| Vec::from_iter(parts.iter().map(|(_, cells)| cells[row].as_str())).join("_");
    (0..keys[0].1.len())
        .map(name)
        .map(|name| if name.is_empty() { UNNAMED.into() } else { name })
        .collect()
}

/// The rows' distinct keys, numbered in order of appearance.
struct Numbering {
    of_row: Vec<usize>,
    first_rows: Vec<usize>,
}

impl Numbering {
    fn new<K: std::hash::Hash + Eq>(rows: usize, key: impl Fn(usize) -> K) -> Self {
        let mut numbers = HashMap::new();
        let mut numbering = Self { of_row: Vec::with_capacity(rows), first_rows: Vec::new() };
        for row in 0..rows {
            let next = numbering.first_rows.len();
            let number = *numbers.entry(key(row)).or_insert(next);
            if number == next {
                numbering.first_rows.push(row);
            }
            numbering.of_row.push(number);
        }
        numbering
    }

    /// Whether the cells differ between rows of one key.
    fn varies(&self, cells: &[String]) -> bool {
        cells.iter().zip(&self.of_row).any(|(cell, &key)| *cell != cells[self.first_rows[key]])
    }
}

/// Eurostat writes flags after a value or a colon, as in `1.5 p` and `: c`.
fn value(column: &Column, row: usize, has_flags: bool) -> Reading {
    if let Some(number) = column.number(row) {
        return Reading::Number(number);
    }
    let text = column.label(row).unwrap_or_default();
    let is_flag = |c: char| has_flags && (c.is_ascii_alphabetic() || c == '@' || c == ' ');
    NumberStyle::Point.read(text.trim_end_matches(is_flag))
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
