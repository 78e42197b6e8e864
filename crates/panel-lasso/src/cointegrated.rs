//! The paper's step 2 for I(1) regressors: Cup-Lasso, the post-Lasso estimators and the C-Lasso.

use panel_core::Result;

use crate::classify::{self, Classifier, PENALTY_CONSTANTS};
use crate::grouping::Grouping;
use crate::inference::GroupSlopes;
use crate::input::Input;
use crate::modification::Modification;
use crate::options::{Lasso, LassoMethod};
use crate::problem::State;
use crate::search::{Search, Selection};
use crate::start::Start;

/// The most times that Cup-Lasso classifies the units again.
const MOST_ROUNDS: usize = 20;

pub(crate) struct Cointegrated<'a> {
    settings: &'a Lasso,
    input: &'a Input,
    start: &'a Start,
    modification: Modification<'a>,
}

impl<'a> Cointegrated<'a> {
    pub(crate) fn new(settings: &'a Lasso, input: &'a Input, start: &'a Start) -> Self {
        let modification = Modification::new(settings, input, &start.problem, start.weak_factors);
        Self { settings, input, start, modification }
    }

    /// The groups, at the number and the penalty that (3.16) chooses. Known groups need no search.
    pub(crate) fn classify(&self) -> Result<(State, Option<Selection>)> {
        let refit = |state| self.modification.refit(state);
        if let Some(known) = &self.input.known_groups {
            return Ok((refit(self.start.in_groups(known))?, None));
        }
        let cup = |groups: usize, constant: f64| self.cup(groups, constant);
        let once = |groups: usize, constant: f64| {
            self.classifier(constant).run(&self.start.factors, groups)?.refitted(refit)
        };
        let search = self.search()?;
        let (state, selection) = if self.settings.method_in_use() == LassoMethod::Cup {
            search.run(cup)?
        } else if search.chooses_groups() {
            // The paper chooses the number of groups by Cup-Lasso, whichever estimator it then reports.
            let (_, selection) = search.run(cup)?;
            (once(selection.chosen.groups, selection.chosen.constant)?, selection)
        } else {
            search.run(once)?
        };
        Ok((state, Some(selection)))
    }

    pub(crate) fn slopes(&self, grouping: &Grouping) -> Result<GroupSlopes> {
        self.modification.slopes(grouping)
    }

    /// The C-Lasso (2.11) and the full modification (3.8)-(3.10) in turn, until the groups repeat.
    fn cup(&self, groups: usize, constant: f64) -> Result<State> {
        let classifier = self.classifier(constant);
        let mut state =
            self.modification.fully_modified(classifier.run(&self.start.factors, groups)?)?;
        let mut earlier_groups = Vec::new();
        for _ in 0..MOST_ROUNDS {
            let next = classifier.run_from(state.factors.clone(), state.centres.clone())?;
            if next.groups == state.groups {
                state.convergence.converged &= next.convergence.converged;
                return Ok(state);
            }
            // Groups that come back would go round in a circle.
            if earlier_groups.contains(&next.groups) {
                break;
            }
            earlier_groups.push(std::mem::replace(&mut state.groups, next.groups));
            state = self.modification.fully_modified(state)?;
        }
        state.convergence.converged = false;
        Ok(state)
    }

    /// (3.16) charges for a group at the rate `ln min(N, T) / min(N, T)`.
    fn search(&self) -> Result<Search<'a>> {
        let shorter_side = self.input.sample.units().min(self.start.problem.length()) as f64;
        Search::new(self.settings, self.start, &PENALTY_CONSTANTS, shorter_side.ln() / shorter_side)
    }

    fn classifier(&self, constant: f64) -> Classifier<'a> {
        let problem = &self.start.problem;
        Classifier {
            problem,
            penalty: classify::penalty(constant, problem.length()),
            distance: self.settings.distance.unwrap_or_default(),
            updates_factors: false,
        }
    }
}
