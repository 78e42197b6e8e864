//! From a file to a panel.

use std::path::{Path, PathBuf};

use panel_core::{DateOrder, Error, Frequency, Panel, PanelIndex, Table};
use panel_io::{DecimalMark, Reader};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::source::{Inputs, Source};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct DataInput {
    /// A CSV, Stata, Excel, Parquet or R file, or - for standard input.
    #[schemars(extend("input" = true, "positional" = true, "value" = "DATA"))]
    pub(crate) data: PathBuf,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct RowsOption {
    /// The rows to keep, such as 'FREQUENCY == "Q" & year >= 1970'.
    #[serde(rename = "where")]
    #[schemars(extend("value" = "CONDITION"))]
    pub(crate) condition: Option<String>,
}

/// How to read a file, and which columns identify its rows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DataOptions {
    /// The column that identifies units, or several that do so jointly.
    #[schemars(extend("value" = "COLUMN", "commas" = true))]
    pub unit: Vec<String>,
    /// The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give them.
    #[schemars(extend("value" = "COLUMN"))]
    pub time: Option<String>,
    /// Add the variables of this file, matched on unit and period.
    #[schemars(extend("input" = true))]
    pub join: Vec<PathBuf>,
    /// Further codes for a missing value, such as -99 or C.
    #[schemars(extend("value" = "CODE", "commas" = true))]
    pub missing: Vec<String>,
    /// The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one with the data.
    #[schemars(extend("value" = "NAME", "type" = ["integer", "string", "null"]))]
    pub sheet: Option<String>,
    /// The frequency of the periods, in place of the inferred one.
    #[schemars(extend("rare" = true))]
    pub frequency: Option<Frequency>,
    /// How to read a date such as 01/02/2024.
    #[schemars(extend("value" = "ORDER", "rare" = true))]
    pub date_order: DateOrder,
    /// The decimal mark of a text file.
    #[schemars(extend("value" = "MARK", "rare" = true))]
    pub decimal: DecimalMark,
    /// The character between the cells of a text file, in place of the inferred one.
    #[schemars(extend("value" = "CHARACTER", "rare" = true))]
    pub delimiter: Option<char>,
    /// The encoding of the file's text, such as windows-1250, in place of the inferred one.
    #[schemars(extend("value" = "NAME", "rare" = true))]
    pub encoding: Option<String>,
}

impl DataOptions {
    /// Names the id columns, and leaves the rest to be inferred.
    pub fn new(unit: impl IntoIterator<Item: Into<String>>, time: impl Into<String>) -> Self {
        Self {
            unit: unit.into_iter().map(Into::into).collect(),
            time: Some(time.into()),
            ..Self::default()
        }
    }

    fn reader(&self) -> Reader {
        let mut reader =
            Reader::new().id_columns(&self.unit).decimal(self.decimal).missing(&self.missing);
        if let Some(time) = &self.time {
            reader = reader.time_column(time);
        }
        if let Some(sheet) = &self.sheet {
            reader = reader.sheet(sheet);
        }
        if let Some(delimiter) = self.delimiter {
            reader = reader.delimiter(delimiter);
        }
        if let Some(encoding) = &self.encoding {
            reader = reader.encoding(encoding);
        }
        reader
    }

    /// Reads the data as a table, without the files to join.
    pub fn table(&self, source: Source<'_>) -> Result<Table> {
        read(&self.reader(), source)
    }

    /// Reads the data, arranges them by unit and period, and joins any further files. An id column
    /// that is not named is the file's own choice, as in a World Bank download.
    pub fn panel(&self, source: Source<'_>) -> Result<Panel> {
        self.joined_panel(source, None, &mut Inputs::default())
    }

    /// The panel of other data than those that the options were given for, which may be in another format.
    pub(crate) fn other_panel(&self, source: Source<'_>) -> Result<Panel> {
        self.panel(Source::Table(read(&self.reader().for_other_file(), source)?))
    }

    /// The panel for a model that will have this `condition`. The rows that fail it may repeat a unit and period, have
    /// another frequency, or hold text in place of a number.
    pub(crate) fn joined_panel(
        &self,
        source: Source<'_>,
        condition: Option<&str>,
        inputs: &mut Inputs<'_>,
    ) -> Result<Panel> {
        panel_core::numeric::parallel::in_pool(|| {
            let table = self.table(source)?;
            let (unit, time) = self.id_columns(&table)?;
            let mut index = PanelIndex::new(&unit, &time).date_order(self.date_order);
            if let Some(frequency) = self.frequency {
                index = index.frequency(frequency);
            }
            if let Some(condition) = condition {
                index = index.condition(condition);
            }
            let reader = self.reader().id_columns(unit).time_column(time);
            let mut panel = table.into_indexed_panel(&index)?;
            for name in &self.join {
                panel = join(panel, name, inputs.open(name), &reader, &index)?;
            }
            Ok(panel)
        })
    }

    fn id_columns(&self, table: &Table) -> Result<(Vec<String>, String)> {
        let (suggested_unit, suggested_time) = table.suggested_index().unzip();
        let unit = if self.unit.is_empty() { suggested_unit } else { Some(&self.unit[..]) };
        match (unit, self.time.as_deref().or(suggested_time)) {
            (Some(unit), Some(time)) => Ok((unit.to_vec(), time.into())),
            _ => {
                Err(Error::setting("name the columns that identify a row, with ⟨unit⟩ and ⟨time⟩")
                    .into())
            }
        }
    }
}

fn read(reader: &Reader, source: Source<'_>) -> Result<Table> {
    Ok(match source {
        Source::File(path) => reader.read(path)?,
        Source::Bytes(bytes) => reader.read_bytes(bytes)?,
        Source::Text(text) => reader.read_bytes(text.as_bytes())?,
        Source::Table(mut table) => {
            reader.mark_missing(&mut table);
            table
        }
        Source::Weights(_) => {
            return Err(Error::setting("data need columns, and this is a matrix").into());
        }
    })
}

fn join(
    panel: Panel,
    name: &Path,
    source: Source<'_>,
    reader: &Reader,
    index: &PanelIndex,
) -> Result<Panel> {
    if let Source::File(path) = source {
        return Ok(reader.join(panel, path, index)?);
    }
    let name = name.to_string_lossy();
    let joined = read(&reader.for_join(&panel), source)
        .and_then(|table| Ok(panel.join(&name, table, index)?));
    joined.map_err(|cause| cause.at(format!("in {name}")))
}
