//! Apache Parquet files.

mod annotations;
mod cells;

use ::parquet::file::reader::{FileReader, SerializedFileReader};
use ::parquet::schema::types::Type;
use panel_core::Table;

use crate::headings::distinct_names;
use crate::{ReadError, Result, archive};
use annotations::Annotations;
use cells::ParquetColumn;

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

    // A run of equal values takes almost no room, so each value counts as the eight bytes that it will take.
    let size = |group: &::parquet::file::metadata::RowGroupMetaData| {
        let values = (group.num_rows() as u64).saturating_mul(fields.len() as u64);
        let sizes = group.columns().iter().map(|column| column.uncompressed_size() as u64);
        let pages = sizes.fold(0, u64::saturating_add);
        values.saturating_mul(8).max(pages)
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
    let annotations =
        Annotations::new(metadata.key_value_metadata().map_or(&[][..], Vec::as_slice));
    let names = distinct_names(&Vec::from_iter(fields.iter().map(|field| field.name())));
    for ((field, cells), name) in fields.iter().zip(columns).zip(names) {
        table = table.with(name, cells.into_column(field, &annotations)?)?;
    }
    Ok(table)
}
