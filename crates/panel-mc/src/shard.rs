//! The part of a study that one job of an array runs.

use std::str::FromStr;

use panel_core::{Error, Result};
use serde::{Deserialize, Serialize};

/// One of several equal parts of a study, written `I/N` with I from 1 to N.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Part `index` of `count`, numbered from 1.
    pub fn new(index: usize, count: usize) -> Result<Self> {
        if !(1..=count).contains(&index) {
            return Err(Error::setting(format!(
                "there is no shard {index} of {count}: they are numbered from 1"
            )));
        }
        Ok(Self { index, count })
    }

    /// This shard's replications, out of `total`.
    pub(crate) fn replications(self, total: usize) -> impl Iterator<Item = usize> {
        (self.index - 1..total).step_by(self.count)
    }
}

/// The whole study.
impl Default for Shard {
    fn default() -> Self {
        Self { index: 1, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text
            .split_once('/')
            .and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        let (index, count) =
            parts.ok_or_else(|| Error::setting(format!("write the shard as I/N, not `{text}`")))?;
        Self::new(index, count)
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        format!("{}/{}", shard.index, shard.count)
    }
}
