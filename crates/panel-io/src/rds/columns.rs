//! From R's vectors and their classes to columns.

use jiff::tz::TimeZone;
use panel_core::text::or_blank;
use panel_core::{Column, Frequency};

use super::object::{Object, Value};
use crate::Result;
use crate::delimited::clean;
use crate::local_days::{days_in_unknown_zone, local_days, zone};
use crate::typed::{labelled, stata_frequency, text_column, unix_days};

/// `None` for a list, a matrix and the like.
pub(super) fn column(object: &Object) -> Result<Option<Column>> {
    if object.numbers_of("dim").iter().skip(1).any(|&size| size != 1.0) {
        return Ok(None);
    }
    Ok(match &object.value {
        Value::Texts(texts) => {
            let is_missing = |text: &&String| object.texts_of("na_values").contains(text);
            Some(text_column(texts.iter().map(|text| if is_missing(&text) { "" } else { text })))
        }
        Value::Numbers(numbers) => Some(of_numbers(object, numbers)?),
        Value::List(_) if object.inherits("POSIXlt") => broken_down_dates(object),
        _ => None,
    })
}

fn of_numbers(object: &Object, numbers: &[f64]) -> Result<Column> {
    let stata_calendar =
        object.texts_of("format.stata").first().and_then(|format| stata_frequency(format));
    let parts_of_year =
        |parts: f64| Vec::from_iter(numbers.iter().map(|year| ((year - 1960.0) * parts).round()));
    Ok(if object.inherits("factor") {
        let level = |code: &f64| object.texts_of("levels").get((*code as usize).checked_sub(1)?);
        text_column(numbers.iter().map(|code| level(code).map_or("", String::as_str)))
    } else if object.inherits("Date") {
        unix_days(numbers.iter().map(|day| day.floor()))
    } else if object.inherits("POSIXct") {
        match object.texts_of("tzone").first().filter(|name| !name.is_empty()) {
            Some(name) => local_days(numbers, &zone(name)?),
            None => days_in_unknown_zone(numbers, &TimeZone::system()),
        }
    } else if object.inherits("yearmon") {
        Column::periods(parts_of_year(12.0), Frequency::Monthly)
    } else if object.inherits("yearqtr") {
        Column::periods(parts_of_year(4.0), Frequency::Quarterly)
    } else if object.inherits("integer64") {
        // bit64 keeps the bits of each integer in a double.
        let integers = numbers.iter().map(|bits| bits.to_bits() as i64);
        let cells = Vec::from_iter(
            integers.map(|integer| or_blank((integer != i64::MIN).then_some(integer))),
        );
        text_column(cells.iter().map(String::as_str))
    } else if let Some(frequency) = stata_calendar {
        Column::periods(numbers, frequency)
    } else {
        with_labels(object, without_declared_missing(object, numbers))
    })
}

/// haven keeps SPSS's own codes for missing values in the data, and lists them in attributes.
fn without_declared_missing(object: &Object, numbers: &[f64]) -> Vec<f64> {
    let (codes, range) = (object.numbers_of("na_values"), object.numbers_of("na_range"));
    let is_missing = |number: &f64| {
        codes.contains(number) || matches!(range, [low, high] if (low..=high).contains(&number))
    };
    numbers.iter().map(|number| if is_missing(number) { f64::NAN } else { *number }).collect()
}

fn with_labels(object: &Object, numbers: Vec<f64>) -> Column {
    let Some(labels) = object.attribute("labels") else { return Column::numbers(numbers) };
    labelled(&numbers, |number| {
        let position = labels.numbers().iter().position(|&code| code == number)?;
        Some(clean(labels.texts_of("names").get(position)?))
    })
}

/// POSIXlt counts years from 1900 and months from 0. Arithmetic on its fields can leave them out of range, and
/// of different lengths.
fn broken_down_dates(object: &Object) -> Option<Column> {
    let items = object.named_items();
    let [years, months, days] = ["year", "mon", "mday"].map(|field| {
        items.iter().find(|(name, _)| *name == field).map_or(&[][..], |(_, item)| item.numbers())
    });
    let rows = [years, months, days].map(<[f64]>::len);
    let day = |row: usize| {
        let [year, month, day] = [years, months, days].map(|field| field[row % field.len()]);
        let months = (12.0 * (year + 1900.0) + month).clamp(-1e6, 1e6);
        let first = jiff::civil::Date::new(
            (months / 12.0).floor() as i16,
            months.rem_euclid(12.0) as i8 + 1,
            1,
        );
        let since_1970 = first.map_or(f64::NAN, |first| {
            first.duration_since(jiff::civil::date(1970, 1, 1)).as_hours() as f64 / 24.0
        });
        if months.is_nan() { f64::NAN } else { since_1970 + day - 1.0 }
    };
    (!rows.contains(&0)).then(|| unix_days((0..rows.into_iter().max().unwrap_or(0)).map(day)))
}
