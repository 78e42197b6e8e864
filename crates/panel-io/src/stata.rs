//! Stata's .dta files.

use std::io::Cursor;

use dta::stata::dta::dta_error::DtaError;
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::long_string_ref::LongStringRef;
use dta::stata::dta::long_string_table::LongStringTable;
use dta::stata::dta::value::Value;
use dta::stata::dta::value_label_table::ValueLabelTable;
use dta::stata::dta::variable::Variable;
use panel_core::{Column, Frequency, Table};

use crate::delimited::{clean, label_column};
use crate::settings::ReadSettings;
use crate::typed::{labelled, stata_frequency};
use crate::{ReadError, Result};

const MILLISECONDS_A_DAY: f64 = 86_400_000.0;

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
    let damaged = |error: DtaError| {
        ReadError::format(
            format!("the Stata file cannot be read: {error}"),
            "If it is cut short, copy it again. If its text is at fault, give ⟨encoding⟩",
        )
    };
    let mut reader = DtaReader::new();
    if let Some(encoding) = settings.given_encoding()? {
        reader = reader.encoding(encoding);
    }
    let schema = reader.from_reader(Cursor::new(bytes)).read_header().map_err(damaged)?;
    let header = schema.header().clone();
    if header.observation_count().max(1).saturating_mul(header.variable_count().into())
        > bytes.len() as u64
    {
        let problem = "the Stata file is shorter than its header says";
        return Err(ReadError::format(problem, "Copy or save it again"));
    }
    let mut notes = schema.read_schema().map_err(damaged)?;
    // `xtset` leaves the names of the id columns among the characteristics.
    let (mut unit, mut time) = (None, None);
    while let Some(note) = notes.read_characteristic().map_err(damaged)? {
        match note.name() {
            "iis" => unit = Some(note.value().to_string()),
            "tis" => time = Some(note.value().to_string()),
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
        let column = if cells.texts.is_empty() {
            numeric_column(cells.numbers, variable, &labels)
        } else {
            label_column(cells.texts.iter().map(|text| clean(text)))
        };
        table = table.with(variable.name(), column)?;
    }
    if let (Some(unit), Some(time)) = (unit, time)
        && table.column(&unit).is_ok()
        && table.column(&time).is_ok()
    {
        table.note(format!("it was xtset by {unit} and {time}"));
        table.suggest_index(vec![unit], time);
    }
    Ok(table)
}

impl StataColumn {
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

fn numeric_column(numbers: Vec<f64>, variable: &Variable, labels: &ValueLabelTable) -> Column {
    let is_whole_day = |time: &f64| time.is_nan() || time % MILLISECONDS_A_DAY == 0.0;
    // pandas writes dates as clock times.
    if variable.format().starts_with("%tc") && numbers.iter().all(is_whole_day) {
        let days = numbers.iter().map(|time| time / MILLISECONDS_A_DAY);
        return Column::periods(Vec::from_iter(days), Frequency::Daily);
    }
    match stata_frequency(variable.format()) {
        Some(frequency) => Column::periods(numbers, frequency),
        None if labels.get(variable.value_label_name()).is_some() => labelled(&numbers, |number| {
            if number.fract() == 0.0 { labels.label_for(variable, number as i32) } else { None }
        }),
        None => Column::numbers(numbers),
    }
}
