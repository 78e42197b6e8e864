//! Where an input is: in a file or in memory.

use std::io::Read;
use std::path::{Path, PathBuf};

use panel_core::{Column, Error, Matrix, SpatialWeights, Table};
use serde::Deserialize;
use serde_json::Value;

use crate::Result;

/// Where some data, spatial weights or a stored result are.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a request holds only a few")]
pub enum Source<'a> {
    /// In a file. The path `-` is standard input.
    File(PathBuf),
    /// In memory, as a file's content.
    Bytes(&'a [u8]),
    /// In memory, as a text file's content.
    Text(String),
    /// In memory, as columns.
    Table(Table),
    /// In memory, as a matrix of spatial weights.
    Weights(SpatialWeights),
}

/// An input that a JSON request holds in place of a path.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Inline {
    columns: Option<serde_json::Map<String, Value>>,
    matrix: Option<Vec<Vec<Option<f64>>>>,
    ids: Option<Vec<Value>>,
    text: Option<String>,
}

impl Source<'_> {
    /// From `{"columns": {"name": [...]}}`, `{"matrix": [[...]], "ids": [...]}` or `{"text": "..."}`.
    pub(crate) fn from_json(value: Value) -> Result<Self> {
        let inline =
            serde_json::from_value(value).map_err(|error| Error::setting(error.to_string()))?;
        match inline {
            Inline { columns: Some(columns), matrix: None, ids: None, text: None } => {
                let mut table = Table::new();
                for (name, cells) in columns {
                    table = table.with(&name, column(&name, &cells)?)?;
                }
                Ok(Self::Table(table))
            }
            Inline { columns: None, matrix: Some(rows), ids, text: None } => weights(&rows, ids),
            Inline { columns: None, matrix: None, ids: None, text: Some(text) } => {
                Ok(Self::Text(text))
            }
            _ => Err(Error::setting("give one of `columns`, `matrix` and `text`").into()),
        }
    }

    /// The content, where it is text, as a stored result or a request is.
    pub fn into_text(self) -> Result<String> {
        let bytes = match self {
            Self::Text(text) => return Ok(text),
            Self::Bytes(bytes) => bytes.to_vec(),
            Self::File(path) if path == Path::new("-") => {
                let mut bytes = Vec::new();
                std::io::stdin().read_to_end(&mut bytes)?;
                bytes
            }
            Self::File(path) => std::fs::read(path)?,
            Self::Table(_) | Self::Weights(_) => {
                return Err(Error::setting("text is needed here, and this is a table").into());
            }
        };
        // A kill can cut a checkpoint in the middle of a character.
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

fn label(cell: &Value) -> String {
    match cell {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

/// Whole numbers beyond this are not exact as floats, so as ids they would run together.
const LARGEST_EXACT: u64 = 1 << 53;

fn exact_number(cell: &Value) -> Option<f64> {
    match cell {
        Value::Null => Some(f64::NAN),
        Value::Bool(flag) => Some(f64::from(*flag)),
        Value::Number(number)
            if number
                .as_i128()
                .is_some_and(|whole| whole.unsigned_abs() > LARGEST_EXACT.into()) =>
        {
            None
        }
        _ => cell.as_f64(),
    }
}

fn column(name: &str, cells: &Value) -> Result<Column> {
    let is_plain = |cell: &Value| !cell.is_array() && !cell.is_object();
    let Some(cells) = cells.as_array().filter(|cells| cells.iter().all(is_plain)) else {
        return Err(
            Error::setting(format!("column `{name}` must be a list of numbers or text")).into()
        );
    };
    Ok(match cells.iter().map(exact_number).collect::<Option<Vec<f64>>>() {
        Some(numbers) => Column::numbers(numbers),
        None => panel_io::text_column(
            Vec::from_iter(cells.iter().map(label)).iter().map(String::as_str),
        ),
    })
}

fn weights(rows: &[Vec<Option<f64>>], ids: Option<Vec<Value>>) -> Result<Source<'static>> {
    if rows.iter().any(|row| row.len() != rows.len()) {
        return Err(Error::setting("the matrix needs one row and one column for each unit").into());
    }
    if ids.as_ref().is_some_and(|ids| ids.len() != rows.len()) {
        return Err(Error::setting("`ids` needs one id for each row of the matrix").into());
    }
    let Some(values) = rows.concat().into_iter().collect::<Option<Vec<f64>>>() else {
        return Err(Error::setting("the matrix has a null. Write 0 for no link").into());
    };
    let matrix =
        Matrix::from_fn(rows.len(), rows.len(), |row, column| values[row * rows.len() + column]);
    Ok(Source::Weights(match ids {
        Some(ids) => SpatialWeights::labelled(matrix, ids.iter().map(label).collect()),
        None => SpatialWeights::new(matrix),
    }))
}

/// The inputs that a request holds in memory, each under the name that stands for its path.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inputs<'a>(Vec<(PathBuf, Source<'a>)>);

impl<'a> Inputs<'a> {
    /// Keeps an input of a setting, and gives the name or path by which it is opened.
    pub(crate) fn keep(&mut self, setting: &str, source: Source<'a>) -> String {
        // A path that is not Unicode cannot stand in JSON, so it gets a name too.
        if let Source::File(path) = &source
            && let Some(text) = path.to_str()
        {
            return text.into();
        }
        let mut name = format!("<{setting}>");
        let mut number = 1;
        while self.0.iter().any(|(taken, _)| taken == Path::new(&name)) {
            number += 1;
            name = format!("<{setting} {number}>");
        }
        self.0.push((name.clone().into(), source));
        name
    }

    /// The path that a name stands for, unless its input is in memory.
    pub(crate) fn path(&self, name: &Path) -> Option<PathBuf> {
        match self.0.iter().find(|(kept, _)| kept == name) {
            Some((_, Source::File(path))) => Some(path.clone()),
            Some(_) => None,
            None => Some(name.into()),
        }
    }

    /// The input of this name, which is used up, or else the file.
    pub(crate) fn open(&mut self, path: &Path) -> Source<'a> {
        match self.0.iter().position(|(name, _)| name == path) {
            Some(position) => self.0.remove(position).1,
            None => Source::File(path.into()),
        }
    }
}
