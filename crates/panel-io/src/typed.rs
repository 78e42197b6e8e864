//! Columns from formats that store types.

use std::collections::HashMap;

use dta::stata::temporal::TemporalKind;
use panel_core::{Column, Frequency, Reading};

use crate::delimited::{clean, label_column};

/// A column of text as the readers take it: without outer spaces, and serving as a number where it
/// spells one. A front end uses it so that a data frame reads as the same data in a file would.
pub fn text_column<'a>(cells: impl Iterator<Item = &'a str>) -> Column {
    label_column(cells.map(clean))
}

/// A column of dates, from days counted from 1970 as R, Parquet and NumPy count them. NaN is missing.
pub fn unix_days(days: impl Iterator<Item = f64>) -> Column {
    const DAYS_FROM_1960: f64 = 3_653.0;
    Column::periods(Vec::from_iter(days.map(|day| day + DAYS_FROM_1960)), Frequency::Daily)
}

/// The calendar that one of Stata's display formats stands for.
pub(crate) fn stata_frequency(format: &str) -> Option<Frequency> {
    Some(match stata_kind(format)? {
        TemporalKind::Year => Frequency::Yearly,
        TemporalKind::HalfYear => Frequency::HalfYearly,
        TemporalKind::Quarter => Frequency::Quarterly,
        TemporalKind::Month => Frequency::Monthly,
        TemporalKind::Week => Frequency::Weekly,
        TemporalKind::Date => Frequency::Daily,
        _ => return None,
    })
}

/// The minus only aligns a value to the left.
pub(crate) fn stata_kind(format: &str) -> Option<TemporalKind> {
    TemporalKind::from_format(&format.replacen("%-", "%", 1))
}

/// Names the values by their labels. Two values with one label stay apart.
pub(crate) fn labelled<'a>(numbers: &[f64], label_of: impl Fn(f64) -> Option<&'a str>) -> Column {
    let mut distinct: Vec<f64> =
        numbers.iter().copied().filter(|number| !number.is_nan()).collect();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    let mut number_of = HashMap::new();
    let mut names = Vec::new();
    for &number in &distinct {
        let label = label_of(number).map(clean).filter(|label| !label.is_empty());
        let mut name = label.map_or(number.to_string(), String::from);
        while number_of.contains_key(&name) {
            name = format!("{name} ({number})");
        }
        number_of.insert(name.clone(), number);
        names.push(name);
    }
    let cell = |&number: &f64| {
        if number.is_nan() { "" } else { &names[distinct.partition_point(|&other| other < number)] }
    };
    Column::labels(numbers.iter().map(cell), |name| Reading::Number(number_of[name]))
}
