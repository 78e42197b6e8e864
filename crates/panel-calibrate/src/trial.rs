//! The estimators, their fits on the user's panel, and their study in its worlds.

use std::sync::Arc;

use panel_core::numeric::parallel;
use panel_core::{
    DEFAULT_SEED, Design, Error, Estimator, Fit, Result, Summary, Warning, estimate_checked,
};
use panel_mc::{Records, Study};

use crate::calibration::{Calibration, Performance, Skipped};
use crate::features::is_near_unit_root;
use crate::series::root;
use crate::verdict;
use crate::worlds::{Instruments, Worlds};

/// The replications of all the worlds together. The fitted one has twice as many as each other.
pub const DEFAULT_REPS: usize = 600;
/// At least two in each of up to five worlds, for a Monte Carlo error.
const FEWEST_REPS: usize = 12;
const FEW_REPS: usize = 200;

/// An estimator to be tried.
#[derive(Clone)]
pub struct Candidate {
    name: String,
    estimator: Arc<dyn Estimator>,
    is_optional: bool,
}

impl Candidate {
    /// A checkpoint knows the estimator by its `name`, which should therefore give its settings.
    pub fn new(name: impl Into<String>, estimator: impl Estimator + 'static) -> Self {
        Self { name: name.into(), estimator: Arc::new(estimator), is_optional: false }
    }

    /// If it cannot fit the user's panel, or is for levels and the outcome is stationary, it is passed over, where another would be an error.
    #[must_use]
    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }
}

/// Estimators with the worlds in which they are to be tried.
#[must_use]
pub struct Trial {
    worlds: Arc<Worlds>,
    /// Each with its fit on the user's panel.
    candidates: Vec<(Candidate, Fit)>,
    skipped: Vec<Skipped>,
    reps: usize,
    seed: u64,
}

impl Trial {
    /// Fits each candidate and the worlds to the user's panel.
    pub fn new(design: &Design, candidates: impl IntoIterator<Item = Candidate>) -> Result<Self> {
        let is_in_levels = is_near_unit_root(design)?;
        let attempts = parallel::map_tasks(Vec::from_iter(candidates), |candidate| {
            let is_for_levels = candidate.estimator.support().needs_cointegration;
            let fit = if candidate.is_optional && is_for_levels && !is_in_levels {
                let problem =
                    "it is for a relation in levels, and the outcome is far from a unit root";
                Err(Error::unusable(problem, "Name it as an ⟨estimator⟩ to try it all the same"))
            } else {
                estimate_checked(&*candidate.estimator, design)
            };
            (candidate, fit)
        });
        panel_core::interrupt::check()?;
        let (mut candidates, mut skipped) = (Vec::new(), Vec::new());
        for (candidate, fit) in attempts {
            let estimator = candidate.name.clone();
            match fit {
                Ok(fit) => candidates.push((candidate, fit)),
                Err(error) if candidate.is_optional => {
                    skipped.push(Skipped { estimator, reason: error.to_string() });
                }
                Err(error) if error.is_usage() => {
                    return Err(Error::setting(format!("in '{estimator}': {error}")));
                }
                Err(error) => {
                    return Err(Error::unusable(
                        format!("'{estimator}' cannot fit these data"),
                        format!("It says: {error}"),
                    ));
                }
            }
        }
        if candidates.is_empty() {
            let cause = skipped.first().map_or("none was given", |first| &first.reason);
            return Err(Error::unusable(
                format!("no estimator fits these data: {cause}"),
                "Check the model",
            ));
        }
        let worlds = Arc::new(Worlds::fit(design, &instruments(design, &candidates)?)?);
        Ok(Self { worlds, candidates, skipped, reps: DEFAULT_REPS, seed: DEFAULT_SEED })
    }

    /// Sets the number of replications, which the worlds share.
    pub fn reps(self, reps: usize) -> Self {
        Self { reps, ..self }
    }

    /// Refuses a number of replications that is too small for a report.
    pub fn check_reps(reps: usize) -> Result<()> {
        if reps < FEWEST_REPS {
            return Err(Error::setting(format!(
                "⟨reps⟩ must be at least {FEWEST_REPS}, so that each world has two"
            )));
        }
        Ok(())
    }

    /// Sets the seed of the draws.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The worlds.
    pub fn worlds(&self) -> &Worlds {
        &self.worlds
    }

    /// The study of the candidates in the worlds. It can be run whole, from a checkpoint or in shards.
    pub fn study(&self) -> Study {
        let name = format!("worlds of {}", self.worlds.design().formula());
        let mut study = Study::new(name, Box::new(self.worlds.clone()))
            .of_data(self.worlds.fingerprint())
            .sizes([self.worlds.size()])
            .reps(self.reps)
            .seed(self.seed);
        for (Candidate { name, estimator, .. }, _) in &self.candidates {
            let estimator = estimator.clone();
            study = study.procedure(name, move |draw| {
                // A setting that suits the user's panel may not suit a draw, and that must not end the study.
                estimate_checked(&*estimator, &draw.design()?).map_err(|error| {
                    if error.is_usage() {
                        Error::unusable(error.to_string(), "Check its options")
                    } else {
                        error
                    }
                })
            });
        }
        study
    }

    /// What the finished study says.
    pub fn report(&self, records: &Records) -> Result<Calibration> {
        self.study().check_records(records)?;
        Self::check_reps(self.reps)?;
        let (study, worlds) = (records.clone().first(self.reps).report()?, self.worlds.summaries());
        let design = self.worlds.design();
        let performance = |(cell, (_, fit)): (_, &(_, Fit))| {
            Performance::new(cell, fit, &design.regressor_names(), &worlds)
        };
        let estimators = Vec::from_iter(study.cells.iter().zip(&self.candidates).map(performance));
        let sample = design.sample().select()?;
        let mut calibration = Calibration {
            schema: Summary::SCHEMA,
            formula: design.formula(),
            sample: sample.account(),
            reps: self.reps,
            seed: self.seed,
            recommended: verdict::recommended(&estimators),
            estimators,
            skipped: self.skipped.clone(),
            worlds,
            held_regressors: self.worlds.held_regressors(),
            resemblance: self.worlds.resemblance()?,
            unseen: Vec::new(),
            paragraph: String::new(),
            warnings: sample.data_warnings(),
        };
        calibration.unseen = verdict::unseen(&calibration);
        calibration.paragraph = verdict::paragraph(&calibration);
        calibration.warnings.extend(verdict::warnings(&calibration));
        if self.reps < FEW_REPS {
            let message = "With so few replications the coverages, and so the recommendation, are unreliable. Give more ⟨reps⟩.";
            // Warning `few-replications`: There are too few replications for the simulated figures, and the verdicts
            // drawn from them, to be reliable. Give more ⟨reps⟩.
            calibration.warnings.push(Warning::new("few-replications", message));
        }
        Ok(calibration)
    }
}

/// The terms that the candidates add to the model, and the slopes of the first that has an outside instrument.
fn instruments(design: &Design, candidates: &[(Candidate, Fit)]) -> Result<Instruments> {
    let of_model = Vec::from_iter(design.variables().iter().map(root));
    let mut instruments = Instruments::default();
    for (Candidate { estimator, .. }, fit) in candidates {
        let sample = estimator.sample(design)?;
        let mut controls = Vec::from_iter(sample.design().weights().cloned());
        if let Some(observed_factors) = sample.design().observed_factors() {
            controls.extend(design.terms(&observed_factors)?);
        }
        let terms =
            Vec::from_iter(sample.terms().iter().filter(|term| !controls.contains(term)).cloned());
        let has_outside_term = terms.iter().any(|term| !of_model.contains(&root(term)));
        if estimator.support().instruments && has_outside_term && instruments.slopes.is_none() {
            let names = design.regressor_names();
            instruments.slopes = names.iter().map(|term| fit.effect_of(term)).collect();
        }
        instruments.terms.extend(terms);
    }
    Ok(instruments)
}
