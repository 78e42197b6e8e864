//! Data and results as Stata files, under the ids and the dates of the file that was read.

use std::collections::HashMap;

use panel_core::{Column, Panel, Table};
use panel_report::{Tidy, Values};

use crate::Result;

/// The cells that have a row, each a period and a unit, in order of unit.
fn rows_of(panel: &Panel) -> impl Iterator<Item = (usize, usize)> {
    let periods = panel.calendar().periods();
    let cells = (0..panel.units().len())
        .flat_map(move |unit| (0..periods).map(move |period| (period, unit)));
    cells.filter(|&(period, unit)| panel.rows().is_observed(period, unit))
}

pub(crate) fn data(panel: &Panel) -> Result<Vec<u8>> {
    let mut names = panel.units().columns();
    names.push(panel.time_column());
    let ids = names.len();
    let others = Vec::from_iter(panel.columns().filter(|name| !names.contains(name)));
    names.extend(others);
    Ok(panel_io::to_dta(&panel.as_read(&names, &Vec::from_iter(rows_of(panel)))?, ids)?)
}

/// A tidy table whose units and periods are those of `panel`.
pub(crate) fn result(tidy: &Tidy, panel: &Panel) -> Result<Vec<u8>> {
    let is_id =
        |(_, values): &&(String, Values)| matches!(values, Values::Unit(_) | Values::Period(_));
    let (ids, others): (Vec<_>, Vec<_>) = tidy.columns().iter().partition(is_id);
    let names = Vec::from_iter(ids.iter().map(|(name, _)| name.as_str()));
    let mut table =
        if ids.is_empty() { Table::new() } else { panel.as_read(&names, &cells(tidy, panel))? };
    for (name, values) in others {
        let number = |value: Option<f64>| value.unwrap_or(f64::NAN);
        let column = match values {
            Values::Number(numbers) => Column::numbers(numbers.clone()),
            Values::Integer(counts) => Column::numbers(Vec::from_iter(
                counts.iter().map(|count| number(count.map(|n| n as f64))),
            )),
            Values::Flag(flags) => Column::numbers(Vec::from_iter(
                flags.iter().map(|flag| number(flag.map(f64::from))),
            )),
            Values::Text(texts) => {
                Column::text(texts.iter().map(|text| text.as_deref().unwrap_or_default()))
            }
            Values::Unit(_) | Values::Period(_) => continue,
        };
        table = table.with(
            if names.contains(&name.as_str()) { format!("{name}_2") } else { name.clone() },
            column,
        )?;
    }
    Ok(panel_io::to_dta(&table, ids.len())?)
}

/// A cell of the panel for each row: its own, or the first of its unit or of its period.
fn cells(tidy: &Tidy, panel: &Panel) -> Vec<(usize, usize)> {
    let (units, calendar) = (panel.units(), panel.calendar());
    let (mut of_unit, mut of_period) = (HashMap::new(), HashMap::new());
    let labels = Vec::from_iter((0..calendar.periods()).map(|period| calendar.label(period)));
    for (period, unit) in rows_of(panel) {
        of_unit.entry(units.ids(unit)).or_insert((period, unit));
        of_period.entry(labels[period].as_str()).or_insert((period, unit));
    }
    let cell = |row: usize| {
        let (mut id, mut period) = (Vec::new(), None);
        for (_, values) in tidy.columns() {
            match values {
                Values::Unit(ids) => id.push(ids.labels[ids.places[row]].as_str()),
                Values::Period(periods) => {
                    period = of_period.get(periods.labels[periods.places[row]].as_str())
                }
                _ => {}
            }
        }
        let unit = of_unit.get(&id);
        let (first, second) = (period.or(unit), unit.or(period));
        first
            .zip(second)
            .map(|(first, second)| (first.0, second.1))
            .expect("a result's rows are the panel's")
    };
    (0..tidy.rows()).map(cell).collect()
}
