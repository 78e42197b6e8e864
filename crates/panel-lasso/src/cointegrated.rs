//! Step 2 for I(1) regressors: the pieces that Cup-Lasso, the post-Lasso estimators and the C-Lasso
//! are made of.

use panel_core::inference::LongRun;
use panel_core::{Matrix, Result};

use crate::classify::{self, Classifier, PENALTY_CONSTANTS};
use crate::fully_modified::Innovations;
use crate::grouping::Grouping;
use crate::inference::GroupRegression;
use crate::input::Input;
use crate::options::Lasso;
use crate::post_lasso;
use crate::problem::State;
use crate::search::Search;
use crate::start::Start;

/// The most times that Cup-Lasso classifies the units again.
const MOST_ROUNDS: usize = 20;

pub(crate) struct Cointegrated<'a> {
    settings: &'a Lasso,
    input: &'a Input,
    start: &'a Start,
    innovations: Innovations,
}

impl<'a> Cointegrated<'a> {
    pub(crate) fn new(settings: &'a Lasso, input: &'a Input, start: &'a Start) -> Self {
        let bandwidth = settings.bandwidth_for(input.sample.periods());
        let long_run = LongRun::new(settings.kernel, bandwidth, input.sample.period_positions());
        let innovations = Innovations::new(&start.problem, &long_run, settings.pooling);
        Self { settings, input, start, innovations }
    }

    /// Cup-Lasso's groups, at the number and the penalty that (3.16) chooses.
    pub(crate) fn classify_and_modify_in_turn(&self) -> Result<Grouping> {
        if let Some(known) = &self.input.known_groups {
            let state = self.fully_modified(self.start.in_groups(known))?;
            return Ok(Grouping::new(self.start, state, None));
        }
        let (state, selection) =
            self.search()?.run(|groups, constant| self.cup(groups, constant))?;
        Ok(Grouping::new(self.start, state, Some(selection)))
    }

    /// The groups of one C-Lasso, with the slopes that `refit` gives them.
    pub(crate) fn classify_once(
        &self,
        refit: impl Fn(State) -> Result<State> + Sync,
    ) -> Result<Grouping> {
        if let Some(known) = &self.input.known_groups {
            return Ok(Grouping::new(self.start, refit(self.start.in_groups(known))?, None));
        }
        let fit = |groups: usize, constant: f64| {
            self.classifier(constant).run(&self.start.factors, groups)?.refitted(&refit)
        };
        let search = self.search()?;
        let (state, selection) = if search.chooses_groups() {
            // The paper chooses the number of groups by Cup-Lasso, whichever estimator it then reports.
            let (_, selection) = search.run(|groups, constant| self.cup(groups, constant))?;
            (fit(selection.chosen.groups, selection.chosen.constant)?, selection)
        } else {
            search.run(fit)?
        };
        Ok(Grouping::new(self.start, state, Some(selection)))
    }

    /// (2.11) and (3.8)-(3.10) in turn, for one number of groups and one penalty.
    fn cup(&self, groups: usize, constant: f64) -> Result<State> {
        let classifier = self.classifier(constant);
        let mut state = self.fully_modified(classifier.run(&self.start.factors, groups)?)?;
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
            state = self.fully_modified(state)?;
        }
        state.convergence.converged = false;
        Ok(state)
    }

    /// The post-Lasso estimator before any correction.
    pub(crate) fn least_squares(&self, state: State) -> Result<State> {
        post_lasso::least_squares(&self.start.problem, state)
    }

    /// (3.8)-(3.10), within the groups of `state`.
    pub(crate) fn fully_modified(&self, state: State) -> Result<State> {
        let (problem, weak_factors) = (&self.start.problem, self.start.weak_factors);
        post_lasso::fully_modified(problem, state, &self.innovations, weak_factors)
    }

    /// `B₁ + B₂` of (3.7), in the order of `vec(α)`.
    pub(crate) fn bias_terms(&self, grouping: &Grouping) -> Matrix {
        let (state, residuals) = (&grouping.state, &grouping.residuals);
        let by_unit = self.innovations.bias_terms(&residuals.idiosyncratic, residuals, state);
        let membership = Matrix::from_fn(by_unit.cols(), grouping.count(), |unit, group| {
            f64::from(state.groups[unit] == group)
        });
        Matrix::column_vector((&by_unit * &membership).into_vec())
    }

    /// The residuals of the equation for `y⁺` (3.5), which give the variance in Theorem 3.5 (ii) and (iii).
    pub(crate) fn modified_residuals(&self, grouping: &Grouping) -> Result<Matrix> {
        let residuals = &grouping.residuals;
        let exogenous = self.innovations.exogenous_part(residuals, &grouping.state)?;
        let endogenous = residuals.idiosyncratic.clone() - &exogenous;
        Ok(residuals.projected.clone() - &endogenous)
    }

    /// The regressors whose moments are `Q₁ − Q₂` of Theorem 3.4. The I(0) regressors play no part,
    /// since beside I(1) ones they vanish in the limit.
    pub(crate) fn regression(&self, grouping: &Grouping) -> Result<GroupRegression> {
        let interacted = grouping.interacted(self.start.problem.group_regressors());
        let regressors = interacted.into_iter().map(|x| grouping.without_factor_structure(x));
        GroupRegression::new(regressors.collect(), self.settings.variance())
    }

    /// (3.16) charges for a group at the rate `ln min(N, T) / min(N, T)`.
    fn search(&self) -> Result<Search<'a>> {
        let shorter_side = self.input.sample.units().min(self.input.sample.periods()) as f64;
        Search::new(self.settings, self.start, &PENALTY_CONSTANTS, shorter_side.ln() / shorter_side)
    }

    fn classifier(&self, constant: f64) -> Classifier<'a> {
        let problem = &self.start.problem;
        Classifier {
            problem,
            penalty: classify::penalty(constant, problem.periods()),
            distance: self.settings.distance,
            updates_factors: false,
        }
    }
}
