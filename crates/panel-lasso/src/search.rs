//! The Lasso's search. It fits each number of groups at each penalty, and chooses among them by the criterion (3.16).

use std::ops::RangeInclusive;

use panel_core::numeric::{parallel, total_squares};
use panel_core::text::counted;
use panel_core::{Result, Warning};

use crate::options::{GroupRule, Lasso};
use crate::problem::State;
use crate::start::Start;

/// Criteria closer than this come from the same groups, and differ by the iterations' tolerance.
const SAME_CRITERION: f64 = 1e-5;
/// A rival number of groups is a near tie within this share of the charge for one more group.
const NEAR_TIE: f64 = 0.25;

pub(crate) struct Search<'a> {
    settings: &'a Lasso,
    start: &'a Start,
    counts: RangeInclusive<usize>,
    /// The penalty's constants, rising.
    constants: Vec<f64>,
    /// What the criterion adds for each group.
    pub(crate) charge: f64,
}

/// A number of groups and a penalty that were tried.
#[derive(Clone, Copy)]
pub(crate) struct Trial {
    pub(crate) groups: usize,
    /// The penalty's constant c.
    pub(crate) constant: f64,
    pub(crate) criterion: f64,
}

/// What a search tried, and what it chose.
pub(crate) struct Selection {
    pub(crate) chosen: Trial,
    pub(crate) trials: Vec<Trial>,
    /// The grid of the penalty's constants.
    pub(crate) constants: Vec<f64>,
    pub(crate) warnings: Vec<Warning>,
}

impl<'a> Search<'a> {
    /// The criterion adds `(2/3) p × rate` for each group.
    pub(crate) fn new(
        settings: &'a Lasso,
        start: &'a Start,
        default_constants: &[f64],
        rate: f64,
    ) -> Result<Self> {
        let counts = settings.group_counts(start.problem.units())?;
        let mut constants = settings.penalty.clone();
        if constants.is_empty() {
            constants = default_constants.to_vec();
        }
        constants.sort_by(f64::total_cmp);
        constants.dedup();
        let charge = start.problem.grouped as f64 * 2.0 / 3.0 * rate;
        Ok(Self { settings, start, counts, constants, charge })
    }

    /// Whether there is more than one number of groups to choose from.
    pub(crate) fn chooses_groups(&self) -> bool {
        self.counts.start() < self.counts.end()
    }

    /// Calls `fit` with each number of groups and each constant, and keeps the chosen fit.
    pub(crate) fn run(
        &self,
        fit: impl Fn(usize, f64) -> Result<State> + Sync,
    ) -> Result<(State, Selection)> {
        let fits = parallel::map_tasks(self.grid(), |(groups, constant)| {
            let state = fit(groups, constant)?;
            Ok((Trial { groups, constant, criterion: self.criterion(&state)? }, state))
        });
        // A candidate that fails is passed over, unless all do.
        panel_core::interrupt::check()?;
        let has_fit = fits.iter().any(Result::is_ok);
        let (trials, mut states): (Vec<Trial>, Vec<State>) =
            fits.into_iter().filter(|fit| fit.is_ok() || !has_fit).collect::<Result<_>>()?;
        let position = match self.settings.group_rule_in_use() {
            GroupRule::Mixture | GroupRule::Minimum => best(&trials, |_| true),
            GroupRule::Majority => best_with(&trials, most_frequent(&self.votes(&trials))),
            GroupRule::Fewest => best_with(&trials, self.votes(&trials)[0]),
        };
        let chosen = trials[position];
        let warnings = self.warnings(&trials, chosen);
        Ok((
            states.swap_remove(position),
            Selection { chosen, trials, constants: self.constants.clone(), warnings },
        ))
    }

    fn grid(&self) -> Vec<(usize, f64)> {
        let mut grid = Vec::new();
        for groups in self.counts.clone() {
            let is_idle = self.settings.is_penalty_idle(groups);
            let constants = if is_idle { &self.constants[..1] } else { &self.constants[..] };
            grid.extend(constants.iter().map(|&constant| (groups, constant)));
        }
        grid
    }

    /// (3.16): the log of the residuals' variance in the outcome's units, plus the charge for the groups.
    fn criterion(&self, state: &State) -> Result<f64> {
        let (problem, residuals) =
            (&self.start.problem, self.start.residuals(state)?.idiosyncratic);
        let variance = total_squares(&residuals) / problem.cells.mask.observations() as f64;
        Ok((variance.max(1e-20) * problem.scales[0].powi(2)).ln()
            + state.centres.cols() as f64 * self.charge)
    }

    /// The number of groups that each penalty chooses, from the fewest.
    fn votes(&self, trials: &[Trial]) -> Vec<usize> {
        let vote = |&constant: &f64| {
            let applies = |trial: &Trial| {
                trial.constant == constant || self.settings.is_penalty_idle(trial.groups)
            };
            trials[best(trials, applies)].groups
        };
        let mut votes = Vec::from_iter(self.constants.iter().map(vote));
        votes.sort_unstable();
        votes
    }

    fn warnings(&self, trials: &[Trial], chosen: Trial) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.chooses_groups() {
            let rival = trials[best(trials, |trial| trial.groups != chosen.groups)];
            let gap = rival.criterion - chosen.criterion;
            if rival.groups != chosen.groups && gap < NEAR_TIE * self.charge {
                warnings.push(near_tie(rival.groups, chosen.groups));
            }
            if chosen.groups == *self.counts.end() {
                warnings.push(at_limit(chosen.groups));
            }
        }
        if is_best_at_an_end(trials, chosen) {
            let message = format!(
                "The best penalty, {}, is at an end of its grid. Widen ⟨penalty⟩.",
                chosen.constant
            );
            // Warning `penalty-at-limit`: The best penalty is at an end of the grid that was tried. Give ⟨penalty⟩ a
            // wider one.
            warnings.push(Warning::new("penalty-at-limit", message));
        }
        warnings
    }
}

pub(crate) fn near_tie(rival: usize, chosen: usize) -> Warning {
    let message = format!(
        "By the criterion, {} would do about as well as {chosen}. Compare with ⟨groups={rival}⟩.",
        counted(rival, "group")
    );
    // Warning `near-tie`: By the criterion, another number of groups does about as well as the one chosen. Give that
    // number to ⟨groups⟩, and compare.
    Warning::new("near-tie", message)
}

pub(crate) fn at_limit(groups: usize) -> Warning {
    let message = format!(
        "The number of groups, {groups}, is the largest that was tried. Raise ⟨max_groups⟩, if the panel allows."
    );
    Warning::new("count-at-limit", message)
}

/// The position of the first among the best of the trials that `allowed` admits.
fn best(trials: &[Trial], allowed: impl Fn(&Trial) -> bool) -> usize {
    let criteria = trials.iter().filter(|trial| allowed(trial)).map(|trial| trial.criterion);
    let least = criteria.fold(f64::INFINITY, f64::min);
    let is_best = |trial: &Trial| allowed(trial) && trial.criterion <= least + SAME_CRITERION;
    trials.iter().position(is_best).unwrap_or(0)
}

fn best_with(trials: &[Trial], groups: usize) -> usize {
    best(trials, |trial| trial.groups == groups)
}

/// The most frequent of sorted votes. A tie goes to the smaller.
fn most_frequent(votes: &[usize]) -> usize {
    votes.chunk_by(usize::eq).rev().max_by_key(|run| run.len()).map_or(1, |run| run[0])
}

/// Whether the chosen penalty is the smallest or the largest, and beats all the others.
fn is_best_at_an_end(trials: &[Trial], chosen: Trial) -> bool {
    let is_other =
        |trial: &&Trial| trial.groups == chosen.groups && trial.constant != chosen.constant;
    let others = Vec::from_iter(trials.iter().filter(is_other));
    let is_at_an_end = others.iter().all(|trial| trial.constant < chosen.constant)
        || others.iter().all(|trial| trial.constant > chosen.constant);
    let beats_all = others.iter().all(|trial| trial.criterion > chosen.criterion + SAME_CRITERION);
    !others.is_empty() && is_at_an_end && beats_all
}
