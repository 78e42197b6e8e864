//! The replications of a study, and their form on disk.
//!
//! A file has one JSON value on each line: a header with the format and the plan, and then a record
//! for each replication, in any order. A later header may change the number of replications, and a later
//! record replaces an earlier one of the same replication.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use panel_core::{Error, Result};
use panel_dgp::Measure;
use serde::{Deserialize, Serialize};

use crate::{Plan, first_release};

const FORMAT: u32 = 1;
/// The version of the rules by which a fit is scored. Each record has its own, since a file that is resumed
/// holds those of several releases.
const SCORING: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Header {
    format: u32,
    study: Plan,
}

pub(crate) fn header(plan: &Plan) -> String {
    line(&Header { format: FORMAT, study: plan.clone() })
}

/// Refuses a plan whose replications are not those of the stored one.
pub(crate) fn check_same_draws(stored: &Plan, other: &Plan) -> Result<()> {
    if stored.defaults != other.defaults {
        return Err(Error::unusable(
            "the replications were made under different editions of the estimators' defaults, and cannot be mixed",
            "Report each file by itself. A checkpoint of the first release goes on under its own defaults if it \
             is given to ⟨checkpoint⟩, or in Rust with `Study::under_first_defaults`",
        ));
    }
    if stored.design == other.design && stored.data != other.data {
        return Err(Error::unusable(
            "the data or the model's options have changed since the stored replications were made",
            "Use another file, or give the data and the options of that run",
        ));
    }
    let Some(difference) = stored.difference_in_draws(other) else { return Ok(()) };
    Err(Error::unusable(
        format!("the stored replications come from a study with another {difference}"),
        format!(
            "Use another file, or spell the options as that study did: {}",
            header(stored).trim_end()
        ),
    ))
}

/// One replication at one size.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    /// An index into the plan's sizes.
    size: usize,
    replication: usize,
    /// The first release wrote none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    scoring: Option<u32>,
    /// One for each estimator.
    #[serde(rename = "outcomes")]
    attempts: Vec<Attempt>,
}

impl Record {
    pub(crate) fn new(size: usize, replication: usize, attempts: Vec<Attempt>) -> Self {
        Self { size, replication, scoring: Some(SCORING), attempts }
    }

    /// The attempt of the plan's estimator at this position, unless it may have been scored by other rules.
    pub(crate) fn usable_attempt(&self, plan: &Plan, estimator: usize) -> Option<&Attempt> {
        let attempt = &self.attempts[estimator];
        let is_usable = match (attempt, self.scoring) {
            (Attempt::Failed { .. }, _) => true,
            (Attempt::Fitted { .. }, Some(scoring)) => scoring == SCORING,
            (Attempt::Fitted { measures, .. }, None) => {
                first_release::measures_still_hold(&plan.estimators[estimator], measures)
            }
        };
        if is_usable { Some(attempt) } else { None }
    }

    fn belongs_to(&self, plan: &Plan) -> bool {
        self.size < plan.sizes.len() && self.attempts.len() == plan.estimators.len()
    }
}

/// What one estimator made of one draw.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Attempt {
    Fitted { converged: bool, measures: Vec<Measure> },
    Failed { failed: String },
}

impl Attempt {
    /// A fit with a measure that is not a number counts as failed.
    pub(crate) fn of_fit(converged: bool, measures: Vec<Measure>) -> Self {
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

    /// Whether this replication is here, and can be used for every estimator.
    pub(crate) fn is_done(&self, size: usize, replication: usize) -> bool {
        self.records.get(&(size, replication)).is_some_and(|record| {
            (0..self.plan.estimators.len()).all(|k| record.usable_attempt(&self.plan, k).is_some())
        })
    }

    /// Adds a record, or replaces one, unless the one that is here has the present scoring and it has not.
    pub(crate) fn insert(&mut self, record: Record) {
        let key = (record.size, record.replication);
        let is_current = |record: &Record| record.scoring == Some(SCORING);
        if is_current(&record) || !self.records.get(&key).is_some_and(is_current) {
            self.records.insert(key, record);
        }
    }

    /// The records of one size, up to the plan's number of replications.
    pub(crate) fn of_size(&self, size: usize) -> impl Iterator<Item = &Record> {
        self.records.range((size, 0)..(size, self.plan.reps)).map(|(_, record)| record)
    }

    /// Counts only the first so many replications of each size, as when a longer run was abandoned.
    pub fn first(mut self, reps: usize) -> Self {
        self.plan.reps = reps;
        self
    }

    /// Whether a file that starts with these bytes holds replications, so that a caller can refuse to
    /// write over a checkpoint or a shard.
    pub fn is_start_of_file(bytes: &[u8]) -> bool {
        bytes.starts_with(b"{\"format\":")
    }

    /// Adds the replications of another run of the same study, such as another shard.
    pub fn merge(mut self, other: Self) -> Result<Self> {
        check_same_draws(&self.plan, &other.plan)?;
        if self.plan.power_shift != other.plan.power_shift {
            return Err(Error::unusable(
                "the runs differ in their power shift",
                "Give all shards the same",
            ));
        }
        self.plan.reps = self.plan.reps.max(other.plan.reps);
        self.plan.version = self.plan.version.max(other.plan.version);
        for record in other.records.into_values() {
            self.insert(record);
        }
        Ok(self)
    }
}

impl FromStr for Records {
    type Err = Error;

    /// A last line with no line end was cut short by a kill, and is passed over.
    fn from_str(text: &str) -> Result<Self> {
        let mut lines = text.split_inclusive('\n').filter(|line| line.ends_with('\n')).zip(1..);
        let first_line = lines.next().map_or("", |(line, _)| line);
        let mut records = Self::new(read_first_header(first_line)?);
        for (line, number) in lines {
            if let Ok(record) = serde_json::from_str::<Record>(line)
                && record.belongs_to(&records.plan)
            {
                records.insert(record);
            } else if let Ok(Header { study, .. }) = serde_json::from_str(line) {
                check_same_draws(&records.plan, &study)?;
                // A later run may have asked for fewer replications than are here.
                records.plan = Plan { reps: study.reps.max(records.plan.reps), ..study };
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

pub(crate) fn read_first_header(line: &str) -> Result<Plan> {
    let json: serde_json::Value = serde_json::from_str(line).unwrap_or_default();
    if json["format"].as_u64().is_some_and(|format| format > FORMAT.into()) {
        return Err(Error::unusable("the file was written by a later release", "Upgrade panelfx"));
    }
    match serde_json::from_value(json) {
        Ok(Header { study, .. }) => Ok(study),
        Err(_) => Err(Error::unusable(
            "the file is not a checkpoint or a shard",
            "Only ⟨checkpoint⟩ and ⟨shard⟩ write those",
        )),
    }
}

impl fmt::Display for Records {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&header(&self.plan))?;
        for record in self.records.values() {
            f.write_str(&line(record))?;
        }
        Ok(())
    }
}
