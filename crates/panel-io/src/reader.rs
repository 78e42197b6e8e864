//! The reader, which unpacks a file and chooses its format.

use std::path::Path;

use panel_core::{Panel, PanelIndex, Table};

use crate::archive::{self, Zipped};
use crate::load::load;
use crate::settings::{DecimalMark, ReadSettings};
use crate::{ReadError, Result, aggregates, delimited, stata, unit_columns, wide};

/// Files that are known by their first bytes, and cannot be read.
const OTHER_FORMATS: [(&[u8], &str); 4] = [
    (b"%PDF", "a PDF document"),
    (b"$FL2", "an SPSS file"),
    (b"ARROW1", "an Arrow file"),
    (b"<!DOCTYPE", "a web page, as a failed download leaves"),
];
/// The most archives that may lie one within another.
const MOST_LAYERS: usize = 2;

/// Reads a file with the default settings. The path `-` is standard input.
pub fn read(path: impl AsRef<Path>) -> Result<Table> {
    Reader::new().read(path)
}

/// Reads data files, telling their formats apart by their content. A wide file comes back in long form.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    settings: ReadSettings,
}

impl Reader {
    /// A reader that infers everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the columns that identify units. Their cells keep their spelling, so `1.10` stays
    /// apart from `1.1`, and their names help to find the header.
    pub fn id_columns(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.settings.id_columns = names.into_iter().map(Into::into).collect();
        self
    }

    /// Names the time column. A file that has it is in long form, and a wide file's periods get this name.
    pub fn time_column(mut self, name: impl Into<String>) -> Self {
        self.settings.time_column = Some(name.into());
        self
    }

    /// Picks a workbook's sheet, by its name or by its number from 1, or a data frame of an R workspace.
    pub fn sheet(mut self, sheet: impl Into<String>) -> Self {
        self.settings.sheet = Some(sheet.into());
        self
    }

    /// Sets the decimal mark, which settles a file whose numbers all look like `1,234`.
    pub fn decimal(mut self, decimal: DecimalMark) -> Self {
        self.settings.decimal = decimal;
        self
    }

    /// Sets the character between cells. A space stands for any run of spaces.
    pub fn delimiter(mut self, delimiter: char) -> Self {
        self.settings.delimiter = Some(delimiter);
        self
    }

    /// Sets the text encoding by its usual label, such as `windows-1250`.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.settings.encoding = Some(label.into());
        self
    }

    /// Names further codes for a missing value, such as `-99` or `C`.
    pub fn missing(mut self, codes: impl IntoIterator<Item: Into<String>>) -> Self {
        self.settings.missing = codes.into_iter().map(Into::into).collect();
        self
    }

    /// Reads a file. The path `-` is standard input.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Table> {
        self.read_bytes(&load(path.as_ref())?)
    }

    /// Reads the content of a file.
    pub fn read_bytes(&self, bytes: &[u8]) -> Result<Table> {
        let mut table = self.unpack(bytes, 0)?;
        self.mark_missing(&mut table);
        let table = unit_columns::to_long(wide::to_long(table, &self.settings)?, &self.settings)?;
        aggregates::mark(table, &self.settings)
    }

    /// Applies the codes of [`Reader::missing`] to a table from elsewhere.
    pub fn mark_missing(&self, table: &mut Table) {
        let ids = Vec::from_iter(
            self.settings.id_columns.iter().chain(&self.settings.time_column).cloned(),
        );
        table.mark_missing(&self.settings.missing, &ids);
    }

    /// Reads a file, and adds its variables to `panel`, matching on the columns of `index`.
    /// A wide file that lacks those is matched on its own.
    pub fn join(&self, panel: Panel, path: impl AsRef<Path>, index: &PanelIndex) -> Result<Panel> {
        let path = path.as_ref();
        let bytes = load(path)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let reader = self.for_join(&panel);
        let joined =
            reader.read_bytes(&bytes).and_then(|table| Ok(panel.join(&name, table, index)?));
        joined.map_err(|cause| ReadError::Joined { path: path.into(), cause: cause.into() })
    }

    /// The reader for data that are to be joined to `panel`. It knows the panel's units, and so tells them from series in a wide table.
    pub fn for_join(&self, panel: &Panel) -> Self {
        let mut reader = self.clone();
        // The sheet was named for the first file.
        reader.settings.sheet = None;
        reader.settings.known_units =
            Some((0..panel.units().len()).map(|unit| panel.units().name(unit)).collect());
        reader
    }

    /// The reader for another file of the same data. It takes a file that has no sheets even if one was named.
    pub fn for_other_file(mut self) -> Self {
        self.settings.is_sheet_optional = true;
        self
    }

    fn unpack(&self, bytes: &[u8], layer: usize) -> Result<Table> {
        let refuse = |kind: &str| {
            Err(ReadError::format(format!("the file is {kind}"), "Save the data as CSV"))
        };
        let (note, content) = match bytes {
            _ if layer > MOST_LAYERS => return refuse("an archive within archives"),
            [0x1f, 0x8b, ..] => ("compressed with gzip".into(), archive::gzip(bytes)?),
            #[cfg(feature = "rds")]
            [0xfd, b'7', b'z', b'X', b'Z', ..] => {
                ("compressed with xz".into(), archive::xz(bytes)?)
            }
            #[cfg(feature = "rds")]
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => {
                ("compressed with bzip2".into(), archive::bzip2(bytes)?)
            }
            #[cfg(feature = "rds")]
            [0x28, 0xb5, 0x2f, 0xfd, ..] => ("compressed with zstd".into(), archive::zstd(bytes)?),
            [b'P', b'K', 3, 4, ..] => match archive::zip(bytes)? {
                Zipped::Workbook => return self.read_workbook(bytes),
                Zipped::File(name, content) => (format!("{name} in a zip archive"), content),
            },
            [0xd0, 0xcf, 0x11, 0xe0, ..] => return self.read_workbook(bytes),
            #[cfg(feature = "rds")]
            _ if crate::rds::recognises(bytes) => return crate::rds::read(bytes, &self.settings),
            _ if self.settings.sheet.is_some() && !self.settings.is_sheet_optional => {
                return Err(self.settings.refusal_of_sheet());
            }
            #[cfg(feature = "parquet")]
            [b'P', b'A', b'R', b'1', 0x15, ..] => {
                return guarded("Parquet", || crate::parquet::read(bytes));
            }
            #[cfg(not(feature = "parquet"))]
            [b'P', b'A', b'R', b'1', 0x15, ..] => {
                return refuse("one that needs the feature `parquet`");
            }
            #[cfg(not(feature = "rds"))]
            [b'X', b'\n', 0, 0, 0, ..]
            | [b'R', b'D', b'X', _, b'\n', ..]
            | [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..]
            | [0x28, 0xb5, 0x2f, 0xfd, ..]
            | [0xfd, b'7', b'z', b'X', b'Z', ..] => {
                return refuse("one that needs the feature `rds`");
            }
            // The IMF's ".xls" downloads are text in UTF-16, with no mark to say so.
            [b'A'..=b'Z', 0, _, 0, _, 0, ..] if self.settings.encoding.is_none() => {
                return self.clone().encoding("utf-16le").unpack(bytes, layer);
            }
            _ if stata::recognises(bytes) => {
                return guarded("Stata", || stata::read(bytes, &self.settings));
            }
            _ => match OTHER_FORMATS.iter().find(|(start, _)| bytes.starts_with(start)) {
                Some((_, kind)) => return refuse(kind),
                None => return delimited::read(bytes, &self.settings),
            },
        };
        let mut table = self.unpack(&content, layer + 1)?;
        table.note(note);
        Ok(table)
    }

    #[cfg(feature = "excel")]
    fn read_workbook(&self, bytes: &[u8]) -> Result<Table> {
        guarded("Excel", || crate::excel::read(bytes, &self.settings))
    }

    #[cfg(not(feature = "excel"))]
    fn read_workbook(&self, _: &[u8]) -> Result<Table> {
        Err(ReadError::format(
            "the file is a workbook, which needs the feature `excel`",
            "Save the data as CSV",
        ))
    }
}

/// The libraries behind the binary formats can panic on a damaged file.
fn guarded(
    kind: &str,
    read: impl FnOnce() -> Result<Table> + std::panic::UnwindSafe,
) -> Result<Table> {
    std::panic::catch_unwind(read)
        .unwrap_or_else(|_| Err(ReadError::damaged(kind, "it is damaged")))
}
