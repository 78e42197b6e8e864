//! What the user has said about a file, which every format's reader may need.

use std::collections::HashSet;

use encoding_rs::Encoding;
use panel_core::Error;

use crate::{ReadError, Result};

panel_core::choice! {
    /// The character between the whole and the fractional part of a number.
    pub enum DecimalMark {
        /// As the file shows. A file that does not show it is an error.
        Auto = "auto",
        /// 1,234.5
        Point = "point",
        /// 1.234,5
        Comma = "comma",
    }
}

/// The settings of a [`crate::Reader`], whose setters describe them.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadSettings {
    pub(crate) id_columns: Vec<String>,
    pub(crate) decimal: DecimalMark,
    pub(crate) delimiter: Option<char>,
    pub(crate) encoding: Option<String>,
    pub(crate) time_column: Option<String>,
    pub(crate) sheet: Option<String>,
    pub(crate) is_sheet_optional: bool,
    pub(crate) missing: Vec<String>,
    /// For a file to be joined, the units of the data.
    pub(crate) known_units: Option<HashSet<String>>,
}

impl ReadSettings {
    pub(crate) fn given_encoding(&self) -> Result<Option<&'static Encoding>> {
        let Some(label) = &self.encoding else { return Ok(None) };
        let problem = || format!("`{label}` is not an encoding. Try utf-8 or windows-1252");
        let encoding =
            Encoding::for_label(label.as_bytes()).ok_or_else(|| Error::setting(problem()))?;
        Ok(Some(encoding))
    }

    pub(crate) fn refusal_of_sheet(&self) -> ReadError {
        let sheet = self.sheet.as_deref().unwrap_or_default();
        Error::setting(format!(
            "⟨sheet={sheet}⟩ is for workbooks and R workspaces, and this file is neither"
        ))
        .into()
    }

    pub(crate) fn is_id_column(&self, name: &str) -> bool {
        self.id_columns.iter().any(|id| id.to_lowercase() == name.to_lowercase())
    }
}
