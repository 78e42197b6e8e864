//! The studies behind some printed figures.

use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};
use panel_core::{Error, Result, Summary, Warning};
use panel_dgp::Size;
use panel_mc::{Cell, Records, Study};

use crate::options::{Paper, ReplicateOptions};
use crate::printed::{self, Figure};
use crate::recipe::Recipe;
use crate::report::{Agreement, ReplicatedCell, Replication};
use crate::{iv, lasso, ml, three_d};

const FEW_REPLICATIONS: usize = 50;

/// A design, a size and an estimator.
type Place = (String, Size, String);

/// Runs the cells of a paper's tables. `progress` gets the work done and the work in all.
pub fn replicate(
    options: &ReplicateOptions,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<Replication> {
    let replay = Replay::new(options)?;
    replay.finish(replay.run(None, progress)?)
}

fn recipe(paper: Paper) -> &'static dyn Recipe {
    match paper {
        Paper::IvStatic => &iv::Static,
        Paper::IvDynamic => &iv::Dynamic,
        Paper::Ml => &ml::LiLu,
        Paper::Lasso => &lasso::HuangJinPhillipsSu,
        Paper::ThreeD => &three_d::FengGaoLiuPeng,
    }
}

/// The studies behind some printed figures, for a caller who runs them in shards.
pub struct Replay<'a> {
    options: &'a ReplicateOptions,
    reps: usize,
    figures: Vec<Figure>,
    studies: Vec<(Size, Study)>,
    /// The estimators that we do not have, with the reason.
    absent: Vec<(Place, String)>,
}

impl<'a> Replay<'a> {
    /// Plans a study for each design and size among the figures, and checks it.
    pub fn new(options: &'a ReplicateOptions) -> Result<Self> {
        let recipe = recipe(options.paper);
        let reps = options.reps.unwrap_or(recipe.reps());
        let figures = select(printed::figures(recipe.figures()), options)?;
        // Tables that share a design and a size share its draws.
        let mut estimators = IndexMap::<(&str, Size), IndexSet<&str>>::new();
        for figure in &figures {
            estimators
                .entry((&figure.design, figure.size()))
                .or_default()
                .insert(recipe.shares_fit_with(&figure.estimator));
        }
        let (mut studies, mut absent) = (Vec::new(), Vec::new());
        for ((design, size), names) in estimators {
            let mut study = Study::new(design, recipe.design(design)?)
                .sizes([size])
                .reps(reps)
                .seed(options.seed);
            let mut has_estimator = false;
            for name in names {
                match recipe.procedure(name, size) {
                    Ok(procedure) => {
                        study = study.procedure(name, procedure);
                        has_estimator = true;
                    }
                    Err(reason) => absent.push(((design.into(), size, name.into()), reason)),
                }
            }
            if has_estimator {
                study.check()?;
                studies.push((size, study));
            }
        }
        Ok(Self { options, reps, figures, studies, absent })
    }

    /// Each study, with its checkpoint in any `folder`.
    pub fn into_studies(self, folder: Option<&Path>) -> Result<Vec<(Study, Option<PathBuf>)>> {
        let with_checkpoint = |(size, study)| {
            let path = checkpoint(folder, &size, &study)?;
            Ok((study, path))
        };
        self.studies.into_iter().map(with_checkpoint).collect()
    }

    /// Runs each study, from its checkpoint in any `folder`.
    pub fn run(
        &self,
        folder: Option<&Path>,
        progress: &(dyn Fn(usize, usize) + Sync),
    ) -> Result<Vec<Records>> {
        let work = |size: &Size| size.units.total() * size.periods;
        let total = self
            .studies
            .iter()
            .map(|(size, _)| work(size))
            .sum::<usize>()
            .saturating_mul(self.reps);
        let (mut done, mut records) = (0, Vec::new());
        for (size, study) in &self.studies {
            // Replications from a checkpoint are not in the runner's count.
            let report =
                |run, to_run| progress(done + (self.reps - to_run + run) * work(size), total);
            let mut runner = study.runner().progress(&report);
            if let Some(path) = checkpoint(folder, size, study)? {
                runner = runner.checkpoint(path);
            }
            records.push(runner.run()?);
            done += work(size) * self.reps;
        }
        Ok(records)
    }

    /// Sets the figures of the finished studies beside the printed ones.
    pub fn finish(&self, records: Vec<Records>) -> Result<Replication> {
        if records.len() != self.studies.len() {
            return Err(Error::setting("the replications are of other figures than these"));
        }
        let absent = self.absent.iter().cloned().map(|(place, reason)| (place, Err(reason)));
        let (mut results, mut warnings) =
            (IndexMap::<Place, Result<Cell, String>>::from_iter(absent), Vec::new());
        for ((size, _), records) in self.studies.iter().zip(records) {
            let report = records.report()?;
            let design = report.plan.design;
            results.extend(
                report
                    .cells
                    .into_iter()
                    .map(|cell| ((design.clone(), *size, cell.estimator.clone()), Ok(cell))),
            );
            warnings.extend(report.warnings.iter().map(|warning| {
                Warning::new(&warning.code, format!("{design}: {}", warning.message))
            }));
        }
        if self.reps < FEW_REPLICATIONS {
            let message = "With so few replications the Monte Carlo errors, and so the verdicts, are unreliable.";
            warnings.push(Warning::new("few-replications", message));
        }
        let recipe = recipe(self.options.paper);
        let compare = |figure: &Figure| {
            let place: Place = (
                figure.design.clone(),
                figure.size(),
                recipe.shares_fit_with(&figure.estimator).into(),
            );
            ReplicatedCell::new(figure, results[&place].as_ref(), recipe)
        };
        let cells = Vec::from_iter(self.figures.iter().map(compare));
        Ok(Replication {
            schema: Summary::SCHEMA,
            paper: self.options.paper,
            reps: self.reps,
            seed: self.options.seed,
            agreement: Agreement::tally(&cells),
            cells,
            warnings,
        })
    }
}

/// The file of one study in a `folder`, which is made if it is not there.
fn checkpoint(folder: Option<&Path>, size: &Size, study: &Study) -> Result<Option<PathBuf>> {
    let Some(folder) = folder else { return Ok(None) };
    std::fs::create_dir_all(folder).map_err(|cause| {
        let problem = format!("cannot use {} for the checkpoints: {cause}", folder.display());
        Error::unusable(problem, "Give a folder")
    })?;
    let design = study.plan().design.replace(|c: char| !c.is_ascii_alphanumeric(), "-");
    Ok(Some(folder.join(format!("{design}-n{}-t{}.jsonl", size.units, size.periods))))
}

/// The figures that the options ask for.
fn select(mut figures: Vec<Figure>, options: &ReplicateOptions) -> Result<Vec<Figure>> {
    fn texts(values: &[impl ToString]) -> Vec<String> {
        values.iter().map(ToString::to_string).collect()
    }
    type Filter = (&'static str, Vec<String>, fn(&Figure) -> String);
    let filters: [Filter; 5] = [
        ("table", texts(&options.table), |figure| figure.table.clone()),
        ("design", texts(&options.design), |figure| figure.design.clone()),
        ("units", texts(&options.units), |figure| figure.n.to_string()),
        ("periods", texts(&options.periods), |figure| figure.t.to_string()),
        ("estimator", texts(&options.estimator), |figure| figure.estimator.clone()),
    ];
    for (option, wanted, value) in filters.into_iter().filter(|(_, wanted, _)| !wanted.is_empty()) {
        let known: IndexSet<String> = figures.iter().map(value).collect();
        if let Some(absent) = wanted
            .iter()
            .find(|wanted| !known.iter().any(|known| known.eq_ignore_ascii_case(wanted)))
        {
            let known = Vec::from_iter(known).join(", ");
            return Err(Error::setting(format!(
                "no printed figure has ⟨{option}={absent}⟩. The choices are {known}"
            )));
        }
        figures.retain(|figure| {
            wanted.iter().any(|wanted| wanted.eq_ignore_ascii_case(&value(figure)))
        });
    }
    Ok(figures)
}
