//! Stata's .dta files.

use std::collections::HashMap;
use std::io::Cursor;

use dta::stata::dta::dta_error::DtaError;
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::long_string_ref::LongStringRef;
use dta::stata::dta::long_string_table::LongStringTable;
use dta::stata::dta::value::Value;
use dta::stata::dta::value_label_table::ValueLabelTable;
use dta::stata::dta::variable::Variable;
use dta::stata::temporal::TemporalKind;
use encoding_rs::{Encoding, WINDOWS_1252};
use panel_core::{Column, Frequency, StoredAs, Table};

use crate::settings::ReadSettings;
use crate::typed::{labelled, stata_frequency, stata_kind, text_column};
use crate::{ReadError, Result};

pub(crate) const MILLISECONDS_A_DAY: f64 = 86_400_000.0;

/// Formats from 117 start with a tag. Older ones start with the release, the byte order and a 1.
pub(crate) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"<stata_dta>") || matches!(bytes, [102..=116, 0..=2, 1, ..])
}

#[derive(Default)]
struct StataColumn {
    numbers: Vec<f64>,
    texts: Vec<String>,
    long_texts: Vec<LongStringRef>,
}

pub(crate) fn read(bytes: &[u8], settings: &ReadSettings) -> Result<Table> {
    let damaged = |error: DtaError| ReadError::damaged("Stata", error);
    // In this encoding every byte is a character, so a stray one in a label stops nothing.
    let reader = DtaReader::new().encoding(WINDOWS_1252);
    let schema = reader.from_reader(Cursor::new(bytes)).read_header().map_err(damaged)?;
    let header = schema.header().clone();
    let given = settings.given_encoding()?;
    let recoded = |text: &str| recoded(text, given);
    if header.observation_count().max(1).saturating_mul(header.variable_count().into())
        > bytes.len() as u64
    {
        let problem = "the Stata file is shorter than its header says";
        return Err(ReadError::format(problem, "Copy or save it again"));
    }
    let mut notes = schema.read_schema().map_err(damaged)?;
    // `xtset` leaves the names of the id columns among the characteristics.
    let (mut unit, mut time, mut delta) = (None, None, None);
    while let Some(note) = notes.read_characteristic().map_err(damaged)? {
        match note.name() {
            "iis" | "_TSpanel" => unit = Some(recoded(note.value())),
            "tis" | "_TStvar" => time = Some(recoded(note.value())),
            "_TSdelta" => delta = hexadecimal(note.value()),
            _ => {}
        }
    }
    let mut records = notes.into_record_reader().map_err(damaged)?;
    let variables = records.schema().variables().to_vec();
    let mut columns: Vec<StataColumn> = variables.iter().map(|_| StataColumn::default()).collect();
    while !variables.is_empty()
        && let Some(record) = records.read_record().map_err(damaged)?
    {
        for (cells, value) in columns.iter_mut().zip(record.values()) {
            cells.push(value);
        }
    }

    let mut strings = records.into_long_string_reader().map_err(damaged)?;
    let encoding = strings.encoding();
    let mut long_texts = LongStringTable::for_reading();
    strings.read_remaining_into(&mut long_texts).map_err(damaged)?;
    let mut labels = ValueLabelTable::new();
    let mut label_reader = strings.into_value_label_reader().map_err(damaged)?;
    label_reader.read_remaining_into(&mut labels).map_err(damaged)?;

    let mut table = Table::new();
    table.note(format!("Stata file, format {}", header.release()));
    for (variable, mut cells) in variables.iter().zip(columns) {
        for reference in &cells.long_texts {
            let text = long_texts
                .get(reference)
                .and_then(|long| Some(long.data_str(encoding)?.into_owned()));
            cells.texts.push(text.unwrap_or_default());
        }
        if let Some(stored_as) = cells.stored_as(variable, &labels) {
            table.declare_storage(&recoded(variable.name()), stored_as);
        }
        let column = if cells.texts.is_empty() {
            numeric_column(cells.numbers, variable, &labels, given)
        } else {
            text_column(
                Vec::from_iter(cells.texts.iter().map(|text| recoded(text)))
                    .iter()
                    .map(String::as_str),
            )
        };
        table = table.with(recoded(variable.name()), column)?;
    }
    if let (Some(unit), Some(time)) = (unit, time)
        && table.column(&unit).is_ok()
        && table.column(&time).is_ok()
    {
        let is_clock =
            |variable: &Variable| recoded(variable.name()) == time && holds_clock_times(variable);
        let ticks = if variables.iter().any(is_clock) { MILLISECONDS_A_DAY } else { 1.0 };
        let step =
            delta.map(|delta| delta / ticks).filter(|step| step.fract() == 0.0 && *step >= 1.0);
        let with_delta = step.map_or(String::new(), |step| format!(", with a delta of {step}"));
        table.note(format!("it was xtset by {unit} and {time}{with_delta}"));
        if let Some(step) = step {
            table.declare_step(&time, step as u32);
        }
        table.suggest_index(vec![unit], time);
    }
    Ok(table)
}

impl StataColumn {
    fn stored_as(&self, variable: &Variable, labels: &ValueLabelTable) -> Option<StoredAs> {
        if !self.texts.is_empty() {
            return Some(StoredAs::Text);
        }
        if !holds_clock_times(variable) {
            let is_labelled = stata_frequency(variable.format()).is_none();
            return labels
                .get(variable.value_label_name())
                .filter(|_| is_labelled)
                .map(|_| StoredAs::Labelled);
        }
        let times = self.numbers.iter().filter(|time| !time.is_nan());
        let mut of_day = times.map(|time| time.rem_euclid(MILLISECONDS_A_DAY));
        let milliseconds = of_day.next()?;
        of_day.all(|other| other == milliseconds).then_some(StoredAs::ClockTime { milliseconds })
    }

    fn push(&mut self, value: &Value<'_>) {
        let number = match value {
            Value::Byte(byte) => byte.present().map(f64::from),
            Value::Int(int) => int.present().map(f64::from),
            Value::Long(long) => long.present().map(f64::from),
            Value::Float(float) => float.present().map(f64::from),
            Value::Double(double) => double.present(),
            Value::String(text) => return self.texts.push(text.to_string()),
            Value::LongStringRef(reference) => return self.long_texts.push(*reference),
        };
        self.numbers.push(number.unwrap_or(f64::NAN));
    }
}

/// Text that was read as Windows-1252, in the `given` encoding, or else as UTF-8 if it is that. Files from before
/// Stata 14, and some since, have both.
fn recoded(text: &str, given: Option<&'static Encoding>) -> String {
    let bytes = WINDOWS_1252.encode(text).0;
    match given {
        Some(encoding) => encoding.decode(&bytes).0.into(),
        None => str::from_utf8(&bytes).unwrap_or(text).into(),
    }
}

/// A number in Stata's format %21x, such as `+1.8000000000000X+001` for 3. Its exponent is hexadecimal too.
fn hexadecimal(text: &str) -> Option<f64> {
    let Some((digits, exponent)) =
        text.trim().strip_prefix('+').and_then(|text| text.split_once('X'))
    else {
        return text.trim().parse().ok();
    };
    hexf_parse::parse_hexf64(
        &format!("0x{digits}p{}", i32::from_str_radix(exponent, 16).ok()?),
        false,
    )
    .ok()
}

fn holds_clock_times(variable: &Variable) -> bool {
    matches!(
        stata_kind(variable.format()),
        Some(TemporalKind::DateTime | TemporalKind::DateTimeLeap)
    )
}

fn numeric_column(
    numbers: Vec<f64>,
    variable: &Variable,
    labels: &ValueLabelTable,
    given: Option<&'static Encoding>,
) -> Column {
    if holds_clock_times(variable) {
        let days = numbers.iter().map(|time| (time / MILLISECONDS_A_DAY).floor());
        return Column::periods(Vec::from_iter(days), Frequency::Daily);
    }
    match (stata_frequency(variable.format()), labels.get(variable.value_label_name())) {
        (Some(frequency), _) => Column::periods(numbers, frequency),
        (None, Some(set)) => {
            let entries =
                set.entries().iter().map(|entry| (entry.value(), recoded(entry.label(), given)));
            let names = HashMap::<i32, String>::from_iter(entries);
            labelled(&numbers, |number| {
                names.get(&(number as i32)).filter(|_| number.fract() == 0.0).map(String::as_str)
            })
        }
        (None, None) => Column::numbers(numbers),
    }
}
