//! The replications of a study, and their form on disk.
//!
//! A file has one JSON value on each line: a header with the format and the plan, and then a record
//! for each replication, in any order. A later header may change the number of replications.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use panel_core::{Error, Result};
use panel_dgp::{Measure, Size};
use serde::{Deserialize, Serialize};

const FORMAT: u32 = 1;

/// What a study is. Runs with the same plan have the same replications.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The design's name.
    pub design: String,
    /// The estimators' names.
    pub estimators: Vec<String>,
    /// The panel sizes.
    pub sizes: Vec<Size>,
    /// The seed.
    pub seed: u64,
    /// The replications at each size.
    pub reps: usize,
    /// Power is against the null that a slope is its true value plus this.
    pub power_shift: f64,
}

impl Plan {
    /// Refuses a plan whose replications are not this one's.
    pub(crate) fn check_same_draws(&self, other: &Self) -> Result<()> {
        let differences = [
            ("design", self.design != other.design),
            ("list of estimators", self.estimators != other.estimators),
            ("grid of sizes", self.sizes != other.sizes),
            ("seed", self.seed != other.seed),
        ];
        match differences.iter().find(|(_, differs)| *differs) {
            Some((what, _)) => Err(Error::unusable(
                format!("the stored replications come from a study with another {what}"),
                format!(
                    "Use another file, or spell the options as that study did: {}",
                    self.header().trim_end()
                ),
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn header(&self) -> String {
        line(&Header { format: FORMAT, study: self.clone() })
    }
}

#[derive(Serialize, Deserialize)]
struct Header {
    format: u32,
    study: Plan,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    /// An index into the plan's sizes.
    pub(crate) size: usize,
    pub(crate) replication: usize,
    /// One for each estimator.
    pub(crate) outcomes: Vec<Outcome>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Outcome {
    Fitted { converged: bool, measures: Vec<Measure> },
    Failed { failed: String },
}

impl Outcome {
    pub(crate) fn new(converged: bool, measures: Vec<Measure>) -> Self {
        match measures.iter().find(|measure| !measure.is_finite()) {
            Some(measure) => Self::Failed {
                failed: format!("a measure of {} is not a number", measure.parameter),
            },
            None => Self::Fitted { converged, measures },
        }
    }
}

pub(crate) fn line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("these types have only strings as keys") + "\n"
}

/// The replications that have been run. They print as a file that [`Records::from_str`] reads.
#[derive(Clone, Debug, PartialEq)]
pub struct Records {
    pub(crate) plan: Plan,
    /// By size and replication, so that sums are taken in one order.
    pub(crate) records: BTreeMap<(usize, usize), Record>,
}

impl Records {
    pub(crate) fn new(plan: Plan) -> Self {
        Self { plan, records: BTreeMap::new() }
    }

    pub(crate) fn contains(&self, size: usize, replication: usize) -> bool {
        self.records.contains_key(&(size, replication))
    }

    pub(crate) fn insert(&mut self, record: Record) {
        self.records.insert((record.size, record.replication), record);
    }

    /// Counts only the first so many replications of each size, as when a longer run was abandoned.
    pub fn first(mut self, reps: usize) -> Self {
        self.plan.reps = reps;
        self
    }

    /// Whether a file that starts with these bytes holds replications.
    pub fn is_start_of_file(bytes: &[u8]) -> bool {
        bytes.starts_with(b"{\"format\":")
    }

    /// Adds the replications of another run of the same study, such as another shard.
    pub fn merge(mut self, other: Self) -> Result<Self> {
        self.plan.check_same_draws(&other.plan)?;
        if self.plan.power_shift != other.plan.power_shift {
            return Err(Error::unusable(
                "the runs differ in their power shift",
                "Give all shards the same",
            ));
        }
        self.plan.reps = self.plan.reps.max(other.plan.reps);
        self.records.extend(other.records);
        Ok(self)
    }
}

impl FromStr for Records {
    type Err = Error;

    /// A last line with no line end was cut short by a kill, and is passed over.
    fn from_str(text: &str) -> Result<Self> {
        let mut lines = text.split_inclusive('\n').filter(|line| line.ends_with('\n')).zip(1..);
        let first: Option<serde_json::Value> =
            lines.next().and_then(|(line, _)| serde_json::from_str(line).ok());
        if first
            .as_ref()
            .and_then(|first| first["format"].as_u64())
            .is_some_and(|format| format > FORMAT.into())
        {
            return Err(Error::unusable(
                "the file was written by a later release",
                "Upgrade panelfx",
            ));
        }
        let Some(Header { study, .. }) = first.and_then(|first| serde_json::from_value(first).ok())
        else {
            return Err(Error::unusable(
                "the file is not a checkpoint or a shard",
                "Only --checkpoint and --shard write those",
            ));
        };
        let mut records = Self::new(study);
        for (line, number) in lines {
            let fits = |record: &Record| {
                record.size < records.plan.sizes.len()
                    && record.outcomes.len() == records.plan.estimators.len()
            };
            if let Some(record) = serde_json::from_str(line).ok().filter(fits) {
                records.insert(record);
            } else if let Ok(Header { study, .. }) = serde_json::from_str(line) {
                records.plan.check_same_draws(&study)?;
                records.plan = study;
            } else {
                return Err(Error::unusable(
                    format!("line {number} of the file is damaged"),
                    "Delete that line, and run again",
                ));
            }
        }
        Ok(records)
    }
}

impl fmt::Display for Records {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.plan.header())?;
        self.records.values().try_for_each(|record| f.write_str(&line(record)))
    }
}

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

    pub(crate) fn reps(self, total: usize) -> impl Iterator<Item = usize> {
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
