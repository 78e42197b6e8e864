//! A study that is cut into shards for other machines.

use panel_core::Error;
use panel_mc::{Ledger, Shard};

use crate::commands::{Studies, calibrate, mc, replicate};
use crate::{Registry, Request, Result};

/// Enough to keep a large cluster busy, and few enough to cost its scheduler nothing.
const MOST_SHARDS: usize = 1000;
/// Each shard of `calibrate` fits the worlds again, which takes as long as a few replications.
const REPS_OF_CALIBRATION_SHARD: usize = 20;

/// The shards of `mc`, `replicate` or `calibrate`, as the machine that hands them out sees them.
pub struct Shards {
    count: usize,
    ledgers: Vec<Ledger>,
}

fn studies(request: &mut Request<'_>, registry: &Registry) -> Result<Studies> {
    if request.get("shard").or(request.get("merge")).is_some() {
        return Err(Error::setting("a cluster runs a whole study, so it takes no ⟨shard⟩").into());
    }
    match request.command() {
        "mc" => Ok(vec![mc::study_and_checkpoint(request, registry)?]),
        "replicate" => replicate::studies(request),
        "calibrate" => calibrate::studies(request, registry),
        other => Err(Error::setting(format!("`{other}` cannot be cut into shards")).into()),
    }
}

/// One shard of each study, as a JSON list.
pub(crate) fn run_shard(
    request: &mut Request<'_>,
    registry: &Registry,
    shard: Shard,
) -> Result<String> {
    let mut texts = Vec::new();
    for (study, _) in studies(request, registry)? {
        texts.push(study.runner().shard(shard).run()?.to_string());
    }
    Ok(serde_json::Value::from(texts).to_string())
}

impl Shards {
    pub(crate) fn new(request: &mut Request<'_>, registry: &Registry) -> Result<Self> {
        let least = if request.command() == "calibrate" { REPS_OF_CALIBRATION_SHARD } else { 1 };
        let (mut reps, mut ledgers) = (0, Vec::new());
        for (study, checkpoint) in studies(request, registry)? {
            reps = study.plan().reps;
            ledgers.push(Ledger::open(&study, checkpoint.as_deref())?);
        }
        Ok(Self { count: reps.div_ceil(least).clamp(1, MOST_SHARDS), ledgers })
    }

    /// Those that are still to be run, by [`Context::run_shard`](crate::Context::run_shard).
    pub fn pending(&self) -> Vec<Shard> {
        let shards = (1..=self.count).filter_map(|index| Shard::new(index, self.count).ok());
        shards.filter(|&shard| self.ledgers.iter().any(|ledger| ledger.lacks(shard))).collect()
    }

    /// Takes the result of one, and writes it to any checkpoint.
    pub fn add(&mut self, result: &str) -> Result<()> {
        let texts: Vec<String> = serde_json::from_str(result)
            .map_err(|error| Error::setting(format!("a shard is damaged: {error}")))?;
        for (ledger, text) in self.ledgers.iter_mut().zip(texts) {
            ledger.add(text.parse()?)?;
        }
        Ok(())
    }
}

impl Request<'_> {
    /// Finishes a study from its shards, in place of running it.
    pub fn with_shards(mut self, shards: Shards) -> Self {
        self.finished = shards.ledgers.iter().map(|ledger| ledger.records().clone()).collect();
        self
    }
}
