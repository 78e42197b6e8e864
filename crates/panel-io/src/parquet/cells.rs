//! From Parquet's values to a column.

use ::parquet::basic::{LogicalType, TimeUnit};
use ::parquet::record::Field;
use ::parquet::schema::types::Type;
use jiff::tz::TimeZone;
use panel_core::Column;

use super::annotations::{Annotations, pandas_periods};
use crate::Result;
use crate::local_days::{days_in_unknown_zone, local_days, zone};
use crate::typed::{text_column, unix_days};

/// Whole numbers beyond this are not exact in floating point, so they are kept as labels.
const LARGEST_EXACT: u128 = 1 << 53;

#[derive(Clone, Copy, Default, PartialEq)]
enum Measure {
    #[default]
    Plain,
    Days,
    Seconds,
}

#[derive(Default)]
pub(super) struct ParquetColumn {
    numbers: Vec<f64>,
    /// The rows that hold text, with their text.
    texts: Vec<(usize, String)>,
    measure: Measure,
}

impl ParquetColumn {
    pub(super) fn push(&mut self, value: &Field, field: &Type) {
        let kind = field.get_basic_info().logical_type_ref();
        let number = match *value {
            Field::Null => f64::NAN,
            Field::Bool(flag) => f64::from(flag),
            Field::Double(number) => number,
            Field::Float(number) => number.into(),
            Field::Float16(number) => number.into(),
            Field::Int(number) => number.into(),
            Field::Date(days) => {
                self.measure = Measure::Days;
                days.into()
            }
            Field::TimestampMillis(time) => self.seconds(time, 1_000),
            Field::TimestampMicros(time) => self.seconds(time, 1_000_000),
            Field::Long(time) if let Some(LogicalType::Timestamp(stamp)) = kind => match stamp.unit
            {
                TimeUnit::MILLIS => self.seconds(time, 1_000),
                TimeUnit::MICROS => self.seconds(time, 1_000_000),
                TimeUnit::NANOS => self.seconds(time, 1_000_000_000),
            },
            Field::Long(number) if u128::from(number.unsigned_abs()) <= LARGEST_EXACT => {
                number as f64
            }
            Field::Str(ref text) => self.text(text.clone()),
            Field::Bytes(ref bytes) => self.text(match uuid::Uuid::from_slice(bytes.data()) {
                Ok(id) if kind == Some(&LogicalType::Uuid) => id.to_string(),
                _ => str::from_utf8(bytes.data())
                    .map_or_else(|_| bytes.data().escape_ascii().to_string(), String::from),
            }),
            _ => self.written(&value.to_string()),
        };
        self.numbers.push(number);
    }

    fn seconds(&mut self, ticks: i64, in_a_second: i64) -> f64 {
        self.measure = Measure::Seconds;
        ticks.div_euclid(in_a_second) as f64
    }

    fn text(&mut self, text: String) -> f64 {
        self.texts.push((self.numbers.len(), text));
        f64::NAN
    }

    /// A decimal, a small or a long integer, or anything else that the library can write.
    fn written(&mut self, text: &str) -> f64 {
        let whole = text
            .split_once('.')
            .filter(|(_, fraction)| fraction.bytes().all(|digit| digit == b'0'))
            .map_or(text, |(whole, _)| whole);
        let is_too_long =
            whole.trim_start_matches('-').parse::<u128>().is_ok_and(|size| size > LARGEST_EXACT);
        match text.parse() {
            Ok(number) if !is_too_long => number,
            _ => self.text(whole.into()),
        }
    }

    pub(super) fn into_column(self, field: &Type, annotations: &Annotations) -> Result<Column> {
        if let Some(periods) = annotations
            .periods
            .get(field.name())
            .and_then(|frequency| pandas_periods(&self.numbers, frequency))
        {
            return Ok(periods);
        }
        if !self.texts.is_empty() {
            let written =
                |number: &f64| if number.is_nan() { String::new() } else { number.to_string() };
            let mut cells = Vec::from_iter(self.numbers.iter().map(written));
            for (row, text) in self.texts {
                cells[row] = text;
            }
            return Ok(text_column(cells.iter().map(String::as_str)));
        }
        let is_wall_time = matches!(field.get_basic_info().logical_type_ref(), Some(LogicalType::Timestamp(stamp)) if !stamp.is_adjusted_to_u_t_c);
        Ok(match (self.measure, annotations.zones.get(field.name())) {
            (Measure::Plain, _) => Column::numbers(self.numbers),
            (Measure::Days, _) => unix_days(self.numbers.into_iter()),
            _ if is_wall_time => local_days(&self.numbers, &TimeZone::UTC),
            (_, Some(name)) => local_days(&self.numbers, &zone(name)?),
            (_, None) => days_in_unknown_zone(&self.numbers, &TimeZone::UTC),
        })
    }
}
