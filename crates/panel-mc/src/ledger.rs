//! The replications of a study that other machines run.

use std::path::Path;

use panel_core::Result;

use crate::checkpoint::Checkpoint;
use crate::records::check_same_draws;
use crate::{Records, Shard, Study};

/// Collects shards as they arrive, and keeps each in any checkpoint. The machines that run them need not see that file.
pub struct Ledger {
    records: Records,
    checkpoint: Option<Checkpoint>,
}

impl Ledger {
    /// Starts from what the `checkpoint` has.
    pub fn open(study: &Study, checkpoint: Option<&Path>) -> Result<Self> {
        study.check()?;
        let Some(path) = checkpoint else {
            return Ok(Self { records: Records::new(study.plan().clone()), checkpoint: None });
        };
        let (checkpoint, records) = Checkpoint::open(path, study.plan())?;
        Ok(Self { records, checkpoint: Some(checkpoint) })
    }

    /// Whether any replication of this shard is still to be run.
    pub fn lacks(&self, shard: Shard) -> bool {
        let plan = &self.records.plan;
        shard.replications(plan.reps).any(|replication| {
            (0..plan.sizes.len()).any(|size| !self.records.is_done(size, replication))
        })
    }

    /// Takes the replications of a shard of the same study.
    pub fn add(&mut self, shard: Records) -> Result<()> {
        check_same_draws(&self.records.plan, &shard.plan)?;
        for record in shard.records.into_values() {
            if let Some(checkpoint) = &self.checkpoint {
                checkpoint.append(&record)?;
            }
            self.records.insert(record);
        }
        Ok(())
    }

    /// All that it has.
    pub fn records(&self) -> &Records {
        &self.records
    }
}
