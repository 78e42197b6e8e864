//! How a user writes the numbers of factors of the rows, or of the columns.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use panel_core::{Count, Error, Result};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize};

/// The numbers of factors of the rows, or of the columns. It is written `auto`, `2` or `2,0,1`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum LocalCount {
    /// One number for all of them, or `auto` to choose each one's from the data.
    All(Count),
    /// A number for each that is in the sample, in the order of their ids.
    Each(Vec<usize>),
}

impl Default for LocalCount {
    fn default() -> Self {
        Self::All(Count::Auto)
    }
}

impl From<Count> for LocalCount {
    fn from(count: Count) -> Self {
        Self::All(count)
    }
}

impl From<usize> for LocalCount {
    fn from(count: usize) -> Self {
        Self::All(count.into())
    }
}

impl From<Vec<usize>> for LocalCount {
    fn from(counts: Vec<usize>) -> Self {
        Self::Each(counts)
    }
}

impl FromStr for LocalCount {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if !text.contains(',') {
            return text.parse().map(Self::All);
        }
        let counts = text.split(',').map(|count| count.parse().ok().and_then(Count::fixed));
        counts.collect::<Option<_>>().map(Self::Each).ok_or_else(|| {
            Error::setting(format!("`{text}` is not a list of whole numbers, such as 2,0,1"))
        })
    }
}

impl fmt::Display for LocalCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All(count) => count.fmt(f),
            Self::Each(counts) => {
                f.pad(&Vec::from_iter(counts.iter().map(usize::to_string)).join(","))
            }
        }
    }
}

impl<'de> Deserialize<'de> for LocalCount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "\"auto\", a whole number or a list of them")]
        enum Written {
            Text(String),
            All(Count),
            Each(Vec<usize>),
        }
        match Written::deserialize(deserializer)? {
            Written::Text(text) => text.parse().map_err(serde::de::Error::custom),
            Written::All(count) => Ok(Self::All(count)),
            Written::Each(counts) => Ok(Self::Each(counts)),
        }
    }
}

impl JsonSchema for LocalCount {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "LocalCount".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "type": ["integer", "string", "array"],
            "items": {"type": "integer"},
            "value": "N[,N...]|auto",
        })
    }
}
