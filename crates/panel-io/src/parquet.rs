//! Apache Parquet files.

use ::parquet::basic::{LogicalType, TimeUnit};
use ::parquet::file::reader::{FileReader, SerializedFileReader};
use ::parquet::record::Field;
use ::parquet::schema::types::Type;
use panel_core::{Column, Frequency, Table};

use crate::delimited::{clean, label_column};
use crate::typed::unix_days;
use crate::{ReadError, Result, archive};

const SECONDS_A_DAY: f64 = 86_400.0;
/// Whole numbers beyond this are not exact in floating point, so they are kept as labels.
const LARGEST_EXACT: u64 = 1 << 53;

#[derive(Default)]
struct ParquetColumn {
    numbers: Vec<f64>,
    /// The rows that hold text, with their text.
    texts: Vec<(usize, String)>,
    are_days: bool,
}

pub(crate) fn read(bytes: &[u8]) -> Result<Table> {
    let damaged = |error| ReadError::damaged("Parquet", error);
    let file = SerializedFileReader::new(bytes::Bytes::copy_from_slice(bytes)).map_err(damaged)?;
    let metadata = file.metadata().file_metadata();
    let mut table = Table::new();
    table.note("Parquet file");
    let is_flat = |field: &Type| field.is_primitive();
    let (fields, nested): (Vec<_>, Vec<_>) =
        metadata.schema().get_fields().iter().cloned().partition(|field| is_flat(field));
    for field in nested {
        table.note(format!("the nested column `{}` was passed over", field.name()));
    }

    // A run of equal values takes almost no room, so each value counts as four bytes.
    let size = |group: &::parquet::file::metadata::RowGroupMetaData| {
        let values = (group.num_rows() as u64).saturating_mul(fields.len() as u64);
        let sizes = group.columns().iter().map(|column| column.uncompressed_size() as u64);
        let pages = sizes.fold(0, u64::saturating_add);
        values.saturating_mul(4).max(pages)
    };
    archive::check_size(
        file.metadata().row_groups().iter().map(size).fold(0, u64::saturating_add),
        bytes.len(),
    )?;

    let flat = Type::group_type_builder(metadata.schema().name())
        .with_fields(fields.clone())
        .build()
        .map_err(damaged)?;
    let mut columns: Vec<ParquetColumn> = fields.iter().map(|_| ParquetColumn::default()).collect();
    for row in file.get_row_iter(Some(flat)).map_err(damaged)? {
        let row = row.map_err(damaged)?;
        for ((cells, field), (_, value)) in
            columns.iter_mut().zip(&fields).zip(row.get_column_iter())
        {
            cells.push(value, field);
        }
    }
    let entries = metadata.key_value_metadata().map_or(&[][..], Vec::as_slice);
    let pandas = entries.iter().find(|entry| entry.key == "pandas");
    for (field, cells) in fields.iter().zip(columns) {
        let frequency =
            pandas.and_then(|entry| pandas_periods(entry.value.as_deref()?, field.name()));
        table = table.with(field.name(), cells.into_column(frequency))?;
    }
    Ok(table)
}

impl ParquetColumn {
    fn push(&mut self, value: &Field, field: &Type) {
        let mut day = |day: f64| {
            self.are_days = true;
            day
        };
        let number = match *value {
            Field::Null => f64::NAN,
            Field::Bool(flag) => f64::from(flag),
            Field::Double(number) => number,
            Field::Float(number) => number.into(),
            Field::Int(number) => number.into(),
            Field::Date(days) => day(days.into()),
            Field::TimestampMillis(time) => day((time / 1_000) as f64 / SECONDS_A_DAY),
            Field::TimestampMicros(time) => day((time / 1_000_000) as f64 / SECONDS_A_DAY),
            Field::Long(time) if is_in_nanoseconds(field) => {
                day((time / 1_000_000_000) as f64 / SECONDS_A_DAY)
            }
            Field::Long(number) if number.unsigned_abs() <= LARGEST_EXACT => number as f64,
            Field::Str(ref text) => self.text(clean(text)),
            Field::Bytes(ref text) => self.text(clean(&String::from_utf8_lossy(text.data()))),
            Field::Long(_) | Field::ULong(LARGEST_EXACT..) => self.text(&value.to_string()),
            _ => value.to_string().parse().unwrap_or_else(|_| self.text(&value.to_string())),
        };
        self.numbers.push(number);
    }

    fn text(&mut self, text: &str) -> f64 {
        self.texts.push((self.numbers.len(), text.into()));
        f64::NAN
    }

    fn into_column(self, periods: Option<(Frequency, f64)>) -> Column {
        if let Some((frequency, origin)) = periods {
            return Column::periods(
                Vec::from_iter(self.numbers.iter().map(|code| code + origin)),
                frequency,
            );
        }
        if self.texts.is_empty() {
            return if self.are_days {
                unix_days(self.numbers.into_iter())
            } else {
                Column::numbers(self.numbers)
            };
        }
        let written =
            |number: &f64| if number.is_nan() { String::new() } else { number.to_string() };
        let mut cells: Vec<String> = self.numbers.iter().map(written).collect();
        for (row, text) in self.texts {
            cells[row] = text;
        }
        label_column(cells.iter().map(String::as_str))
    }
}

fn is_in_nanoseconds(field: &Type) -> bool {
    matches!(field.get_basic_info().logical_type_ref(), Some(LogicalType::Timestamp(time)) if time.unit == TimeUnit::NANOS)
}

/// pandas stores periods as plain counts from 1970, and names their frequency in its own metadata.
/// This gives the frequency, and our code of the first period of 1970.
fn pandas_periods(metadata: &str, column: &str) -> Option<(Frequency, f64)> {
    let entry =
        metadata.split_once(&format!("\"field_name\": \"{column}\""))?.1.split('}').next()?;
    match entry.split_once("\"period[")?.1.split(']').next()? {
        "Y-DEC" | "A-DEC" => Some((Frequency::Yearly, 1970.0)),
        "Q-DEC" => Some((Frequency::Quarterly, 40.0)),
        "M" => Some((Frequency::Monthly, 120.0)),
        "D" => Some((Frequency::Daily, 3_653.0)),
        _ => None,
    }
}
