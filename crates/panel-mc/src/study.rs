//! A study's settings, and its loop over replications.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use panel_core::numeric::parallel;
use panel_core::text::list;
use panel_core::{
    DEFAULT_SEED, Error, Estimator, Fit, Result, Support, check_memory, estimate_checked,
};
use panel_dgp::{Dgp, Draw, Size, Stream};

use crate::checkpoint::Checkpoint;
use crate::plan::{DEFAULTS, FIRST_DEFAULTS};
use crate::records::{Attempt, Record, Records, check_same_draws};
use crate::{Plan, Report, Shard};

/// The replications of a study that is given no number.
pub const DEFAULT_REPS: usize = 1_000;
/// The distance from the truth at which power is measured, as in the IV papers' tables.
pub const DEFAULT_POWER_SHIFT: f64 = -0.1;
const MOST_REPLICATIONS: usize = 10_000_000;
/// What a draw and its fit hold for each unit and period, at the least.
const VALUES_A_CELL: u64 = 12;

type Procedure = Box<dyn Fn(&Draw) -> Result<Fit> + Send + Sync>;

/// Estimators to be tried on a design, over a grid of sizes. All see the same draws.
#[must_use]
pub struct Study {
    plan: Plan,
    design: Box<dyn Dgp>,
    procedures: Vec<Procedure>,
}

impl Study {
    /// A study of 1,000 replications. A checkpoint knows the design by its `name` alone, so the
    /// name should give its parameters.
    pub fn new(name: impl Into<String>, design: Box<dyn Dgp>) -> Self {
        let plan = Plan {
            design: name.into(),
            data: None,
            estimators: Vec::new(),
            sizes: Vec::new(),
            seed: DEFAULT_SEED,
            reps: DEFAULT_REPS,
            power_shift: DEFAULT_POWER_SHIFT,
            defaults: DEFAULTS,
            version: Some(env!("CARGO_PKG_VERSION").into()),
        };
        Self { plan, design, procedures: Vec::new() }
    }

    /// For a design that was fitted to data: their `fingerprint`, by which a checkpoint refuses other data.
    pub fn of_data(mut self, fingerprint: impl Into<String>) -> Self {
        self.plan.data = Some(fingerprint.into());
        self
    }

    /// Adds an estimator of the design's own model. Its `name` should give its settings.
    ///
    /// A draw of a kind that its [`Support`] does not declare is refused. An estimator that declares nothing is tried
    /// on every draw.
    pub fn estimator(self, name: impl Into<String>, estimator: impl Estimator + 'static) -> Self {
        // An estimator that was written for release 0.1.0 could declare nothing, and its studies must still run.
        if estimator.support() == Support::default() {
            return self.procedure(name, move |draw| estimator.estimate(&draw.design()?));
        }
        self.procedure(name, move |draw| estimate_checked(&estimator, &draw.design()?))
    }

    /// Adds any way from a draw to a fit. It may look at the truth, as an oracle does.
    pub fn procedure(
        mut self,
        name: impl Into<String>,
        fit: impl Fn(&Draw) -> Result<Fit> + Send + Sync + 'static,
    ) -> Self {
        self.plan.estimators.push(name.into());
        self.procedures.push(Box::new(fit));
        self
    }

    /// Adds panel sizes. One that is given twice is run once.
    pub fn sizes(mut self, sizes: impl IntoIterator<Item = Size>) -> Self {
        for size in sizes {
            if !self.plan.sizes.contains(&size) {
                self.plan.sizes.push(size);
            }
        }
        self
    }

    /// Sets the number of replications at each size.
    pub fn reps(mut self, reps: usize) -> Self {
        self.plan.reps = reps;
        self
    }

    /// Sets the seed from which every replication's stream comes.
    pub fn seed(mut self, seed: u64) -> Self {
        self.plan.seed = seed;
        self
    }

    /// Power is against the null that a slope is its true value plus this. The default is −0.1.
    pub fn power_shift(mut self, shift: f64) -> Self {
        self.plan.power_shift = shift;
        self
    }

    /// Declares that the estimators have been given the first release's defaults, as by `as_published`, so that the
    /// study may go on from a checkpoint of that release.
    pub fn under_first_defaults(mut self) -> Self {
        self.plan.defaults = FIRST_DEFAULTS;
        self
    }

    /// Runs the whole study on rayon's current pool. It stops with an error at the first fit of which the
    /// design measures nothing.
    pub fn run(&self) -> Result<Report> {
        self.runner().run()?.report()
    }

    /// Prepares a run with a checkpoint, a shard or a progress report.
    pub fn runner(&self) -> Runner<'_> {
        Runner { study: self, shard: Shard::default(), checkpoint: None, progress: None }
    }

    /// Refuses a study with no estimator, no size or a number of replications out of range. Running a study
    /// does this first, so call it only to find a fault before the study is sent to other machines.
    pub fn check(&self) -> Result<()> {
        let Plan { estimators, sizes, reps, power_shift, .. } = &self.plan;
        if estimators.is_empty() || sizes.is_empty() || !power_shift.is_finite() {
            return Err(Error::setting(
                "a study needs an estimator, a size and a finite power shift",
            ));
        }
        if !(2..=MOST_REPLICATIONS).contains(reps) {
            return Err(Error::setting(format!(
                "a study needs from 2 to {MOST_REPLICATIONS} replications"
            )));
        }
        let cells = sizes
            .iter()
            .map(|size| (size.units.total() as u64).saturating_mul(size.periods as u64))
            .max()
            .unwrap_or(0);
        let at_once = parallel::threads().min(*reps) as u64;
        check_memory(
            cells.saturating_mul(VALUES_A_CELL * at_once),
            "Use smaller panels, or fewer ⟨threads⟩",
        )
    }

    /// What identifies it.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Refuses replications that are of another study.
    pub fn check_records(&self, records: &Records) -> Result<()> {
        check_same_draws(&records.plan, &self.plan)
    }

    /// Whether this `shard` of the study would give all the replications that are `stored`.
    pub fn repeats(&self, shard: Shard, stored: &Records) -> bool {
        let replications =
            Vec::from_iter(shard.replications(self.plan.reps.min(MOST_REPLICATIONS)));
        check_same_draws(&stored.plan, &self.plan).is_ok()
            && stored
                .records
                .keys()
                .all(|(_, replication)| replications.binary_search(replication).is_ok())
    }

    fn replicate(&self, size: usize, replication: usize) -> Result<Record> {
        let dimensions = &self.plan.sizes[size];
        let draw = self
            .design
            .draw(dimensions, &mut Stream::new(self.plan.seed, dimensions, replication))?;
        let mut attempts = Vec::new();
        for (name, procedure) in self.plan.estimators.iter().zip(&self.procedures) {
            attempts.push(self.attempt(name, procedure, &draw)?);
        }
        // A fit that was cut short must not be recorded as one that failed.
        panel_core::interrupt::check()?;
        Ok(Record::new(size, replication, attempts))
    }

    /// An error is a fault of the study. A fit that fails on this draw is only recorded.
    fn attempt(&self, name: &str, procedure: &Procedure, draw: &Draw) -> Result<Attempt> {
        // One bad draw for an outside estimator must not cost the hours that went before it.
        let fit = match catch_unwind(AssertUnwindSafe(|| procedure(draw))) {
            Ok(Ok(fit)) => fit,
            Ok(Err(error)) if error.is_usage() => return Err(error),
            Ok(Err(error)) => return Ok(Attempt::Failed { failed: error.to_string() }),
            Err(_) => return Ok(Attempt::Failed { failed: "the estimator panicked".into() }),
        };
        let measures = self.design.measure(&draw.truth, &fit);
        if measures.is_empty() {
            return Err(Error::unusable(
                format!(
                    "'{name}' was fitted, but the design '{}' measures nothing of it: it has no true value \
                     for the coefficients on {}",
                    self.plan.design,
                    list(fit.estimates().terms())
                ),
                "Fit the design's own model, or give the design's truth a slope for those terms",
            ));
        }
        Ok(Attempt::of_fit(fit.convergence().converged, measures))
    }
}

/// One run of a [`Study`]. Made by [`Study::runner`].
#[must_use]
pub struct Runner<'a> {
    study: &'a Study,
    shard: Shard,
    checkpoint: Option<PathBuf>,
    progress: Option<&'a (dyn Fn(usize, usize) + Sync)>,
}

impl<'a> Runner<'a> {
    /// Runs only this shard's replications. [`Records::merge`] puts shards together.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    /// Appends each replication to this file as it ends, and skips those that the file has. Those that an
    /// earlier release may have scored wrongly are run again.
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(path.into()), ..self }
    }

    /// Calls `progress(done, total)` after each replication, from any thread.
    pub fn progress(self, progress: &'a (dyn Fn(usize, usize) + Sync)) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// Runs the replications that are still to do.
    pub fn run(self) -> Result<Records> {
        self.study.check()?;
        let plan = &self.study.plan;
        let (checkpoint, mut records) = match &self.checkpoint {
            Some(path) => {
                let (checkpoint, records) = Checkpoint::open(path, plan)?;
                (Some(checkpoint), records)
            }
            None => (None, Records::new(plan.clone())),
        };
        // The sizes take turns, so that the time left can be judged from the time gone.
        let to_do = (self.shard.replications(plan.reps))
            .flat_map(|replication| (0..plan.sizes.len()).map(move |size| (size, replication)))
            .filter(|&(size, replication)| !records.is_done(size, replication))
            .collect();
        for record in self.run_each(to_do, checkpoint.as_ref())? {
            records.insert(record);
        }
        Ok(records)
    }

    /// Runs these pairs of a size and a replication. After an error, no other is started.
    fn run_each(
        &self,
        to_do: Vec<(usize, usize)>,
        checkpoint: Option<&Checkpoint>,
    ) -> Result<Vec<Record>> {
        let total = to_do.len();
        let done = AtomicUsize::new(0);
        let run_one = |size, replication| -> Result<Record> {
            let record = self.study.replicate(size, replication)?;
            if let Some(checkpoint) = checkpoint {
                checkpoint.append(&record)?;
            }
            if let Some(progress) = self.progress {
                progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            }
            Ok(record)
        };
        let first_error = OnceLock::new();
        let records = parallel::map_tasks(to_do, |(size, replication)| {
            if first_error.get().is_some() {
                return None;
            }
            match run_one(size, replication) {
                Ok(record) => Some(record),
                Err(error) => {
                    first_error.get_or_init(|| error);
                    None
                }
            }
        });
        match first_error.into_inner() {
            Some(error) => Err(error),
            None => Ok(records.into_iter().flatten().collect()),
        }
    }
}
