//! R's .rds files that hold a data frame.

use panel_core::text::or_blank;
use panel_core::{Column, Table};
use rds2rust::{Attributes, Logical, ParseConfig, RObject};

use crate::delimited::{clean, label_column};
use crate::typed::{labelled, stata_frequency, unix_days};
use crate::{ReadError, Result, archive};

const SECONDS_A_DAY: f64 = 86_400.0;

pub(crate) fn read(bytes: &[u8]) -> Result<Table> {
    let limits =
        ParseConfig::default().with_max_allocation_bytes(archive::limit(bytes.len()) as usize);
    let parsed = rds2rust::read_rds_with_config(bytes, limits)
        .map_err(|error| ReadError::damaged("R", error))?;
    let RObject::DataFrame(frame) = unwrapped(parsed.object.into_concrete_deep()).0 else {
        return Err(ReadError::format(
            "the R file holds no data frame",
            "In R, save as.data.frame() of it",
        ));
    };
    let mut table = Table::new();
    table.note("R data frame");
    for (name, object) in frame.columns {
        match column(object) {
            Some(column) => table = table.with(&*name, column)?,
            None => {
                table.note(format!("column `{name}` is not a plain vector, and was passed over"))
            }
        }
    }
    Ok(table)
}

/// An object without its wrappers, with its classes and attributes.
fn unwrapped(object: RObject) -> (RObject, Vec<String>, Attributes) {
    match object {
        RObject::S3Object(wrapper) => (
            unwrapped(*wrapper.base).0,
            wrapper.class.iter().map(ToString::to_string).collect(),
            wrapper.attributes,
        ),
        RObject::WithAttributes { object, attributes } => {
            let (base, classes, inner) = unwrapped(*object);
            (base, classes, if inner.is_empty() { attributes } else { inner })
        }
        plain => (plain, Vec::new(), Attributes::new()),
    }
}

fn numbers(object: &RObject) -> Option<Vec<f64>> {
    let of_flag = |flag: &Logical| {
        if *flag == Logical::Na { f64::NAN } else { f64::from(*flag == Logical::True) }
    };
    let of_integer =
        |&value: &i32| if RObject::is_na_integer(value) { f64::NAN } else { value.into() };
    match object {
        RObject::Real(values) => Some(values.as_vec().clone()),
        RObject::Integer(values) => Some(values.as_vec().iter().map(of_integer).collect()),
        RObject::Logical(values) => Some(values.as_vec().iter().map(of_flag).collect()),
        _ => None,
    }
}

fn texts(object: Option<&RObject>) -> Vec<&str> {
    match object {
        Some(RObject::Character(values)) => {
            values.iter_strs().map(|text| clean(text.unwrap_or_default())).collect()
        }
        _ => Vec::new(),
    }
}

fn column(object: RObject) -> Option<Column> {
    let (base, classes, attributes) = unwrapped(object);
    let is = |class: &str| classes.iter().any(|other| other == class);
    if attributes
        .get("dim")
        .and_then(numbers)
        .is_some_and(|sizes| sizes.iter().skip(1).any(|&size| size != 1.0))
    {
        return None;
    }
    let values = match &base {
        RObject::Character(_) => return Some(label_column(texts(Some(&base)).into_iter())),
        RObject::Factor(factor) => {
            let level = |&code: &i32| {
                factor.levels.get(usize::try_from(code).ok()?.checked_sub(1)?)?.as_deref()
            };
            return Some(label_column(
                factor.values.iter().map(|code| clean(level(code).unwrap_or_default())),
            ));
        }
        other => numbers(other)?,
    };
    let stata_calendar =
        texts(attributes.get("format.stata")).first().and_then(|format| stata_frequency(format));
    Some(if is("Date") {
        unix_days(values.into_iter())
    } else if is("POSIXct") {
        unix_days(local_days(&values))
    } else if is("integer64") {
        // bit64 keeps the bits of each integer in a double.
        let integers = values.iter().map(|bits| bits.to_bits() as i64);
        let cells = integers.map(|integer| (integer != i64::MIN).then_some(integer));
        let cells = Vec::from_iter(cells.map(or_blank));
        label_column(cells.iter().map(String::as_str))
    } else if let Some(frequency) = stata_calendar {
        Column::periods(values, frequency)
    } else if is("haven_labelled")
        && let Some(labels) = attributes.get("labels")
    {
        let (codes, _, attributes) = unwrapped(labels.clone());
        let (codes, names) = (numbers(&codes)?, texts(attributes.get("names")));
        labelled(&values, |value| names.get(codes.iter().position(|&code| code == value)?).copied())
    } else {
        Column::numbers(values)
    })
}

/// Times in seconds as days. Midnight in any time zone is within half a day of the date that it starts.
fn local_days(seconds: &[f64]) -> impl Iterator<Item = f64> {
    let offsets = seconds
        .iter()
        .filter(|time| !time.is_nan())
        .map(|time| time / SECONDS_A_DAY)
        .map(|day| day - day.round());
    let (mut earliest, mut latest) = (1.0f64, -1.0f64);
    for offset in offsets {
        earliest = earliest.min(offset);
        latest = latest.max(offset);
    }
    // Summer time moves midnight by an hour.
    let are_midnights = latest - earliest < 1.1 / 24.0;
    seconds.iter().map(move |time| {
        if are_midnights { (time / SECONDS_A_DAY).round() } else { time / SECONDS_A_DAY }
    })
}
