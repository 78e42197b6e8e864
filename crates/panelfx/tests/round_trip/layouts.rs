//! The ways to lay a panel out in rows and columns.

use crate::{Data, Sheet};

pub(crate) struct Layout {
    pub(crate) name: &'static str,
    pub(crate) write: fn(&Data, &[String]) -> Sheet,
    /// The names that the variables get.
    pub(crate) variables: &'static [&'static str],
    pub(crate) has_periods_in_headings: bool,
    /// Whether it is one row of names that Stata allows.
    pub(crate) has_plain_header: bool,
}

const BOTH: [&str; 2] = ["gdp", "pop"];
const WIDE: Layout = Layout {
    name: "",
    write: long,
    variables: &BOTH,
    has_periods_in_headings: true,
    has_plain_header: false,
};
const LONG: Layout = Layout { has_periods_in_headings: false, has_plain_header: true, ..WIDE };

pub(crate) const ALL: [Layout; 6] = [
    Layout { name: "long", ..LONG },
    Layout { name: "a row for each measure", write: by_measure, ..LONG },
    Layout { name: "a row for each series", write: by_series, ..WIDE },
    Layout { name: "two header rows", write: two_header_rows, ..WIDE },
    Layout { name: "measures in the headings", write: with_stubs, ..WIDE },
    Layout {
        name: "a column for each unit",
        write: by_unit,
        variables: &["value"],
        has_periods_in_headings: false,
        ..WIDE
    },
];

fn row(first: &[&str], rest: impl IntoIterator<Item = String>) -> Vec<String> {
    first.iter().map(ToString::to_string).chain(rest).collect()
}

fn value(data: &Data, unit: usize, period: usize, variable: usize) -> String {
    let found = data.rows.iter().find(|row| (row.0, row.1) == (unit, period));
    found.map_or(String::new(), |(.., values)| values[variable].clone())
}

fn long(data: &Data, periods: &[String]) -> Sheet {
    let rows = data.rows.iter().rev().map(|(unit, period, values)| {
        row(&[&data.units[*unit], &periods[*period]], values.clone())
    });
    [row(&["id", "t", "gdp", "pop"], [])].into_iter().chain(rows).collect()
}

fn by_measure(data: &Data, periods: &[String]) -> Sheet {
    let mut sheet = vec![row(&["id", "label", "measure", "t", "amount", "flag"], [])];
    for (unit, period, values) in &data.rows {
        for (k, value) in values.iter().enumerate().filter(|(_, value)| !value.is_empty()) {
            let (label, flag) =
                (["Gross product", "All people"][k], ["A", "E", ""][sheet.len() % 3]);
            sheet.push(row(
                &[&data.units[*unit], label, BOTH[k], &periods[*period], value, flag],
                [],
            ));
        }
    }
    sheet
}

fn by_series(data: &Data, periods: &[String]) -> Sheet {
    let mut sheet = vec![row(&["key", "id", "subject", "notes"], periods.to_vec())];
    for (unit, name) in data.units.iter().enumerate() {
        for (k, subject) in BOTH.iter().enumerate() {
            let (key, note) =
                (format!("A:{unit}:{k}"), ["See the source", "", "Revised"][sheet.len() % 3]);
            sheet.push(row(
                &[&key, name, subject, note],
                (0..data.periods).map(|period| value(data, unit, period, k)),
            ));
        }
    }
    sheet
}

/// A row for each unit, with the two measures side by side in each period.
fn side_by_side(data: &Data) -> impl Iterator<Item = Vec<String>> {
    let values = move |unit| (0..2 * data.periods).map(move |k| value(data, unit, k / 2, k % 2));
    data.units.iter().enumerate().map(move |(unit, name)| row(&[name], values(unit)))
}

fn two_header_rows(data: &Data, periods: &[String]) -> Sheet {
    let upper = row(&[""], periods.iter().flat_map(|period| [period.clone(), String::new()]));
    let lower = row(&["id"], periods.iter().flat_map(|_| BOTH.map(String::from)));
    [upper, lower].into_iter().chain(side_by_side(data)).collect()
}

fn with_stubs(data: &Data, periods: &[String]) -> Sheet {
    let header =
        row(&["id"], periods.iter().flat_map(|period| BOTH.map(|name| format!("{name}_{period}"))));
    [header].into_iter().chain(side_by_side(data)).collect()
}

fn by_unit(data: &Data, periods: &[String]) -> Sheet {
    let of_period = |(period, name): (usize, &String)| {
        row(&[name], (0..data.units.len()).map(|unit| value(data, unit, period, 0)))
    };
    [row(&["t"], data.units.clone())]
        .into_iter()
        .chain(periods.iter().enumerate().map(of_period))
        .collect()
}
