//! The paper's step 2 for I(0) regressors: Su and Ju (2018) with factors, and Su, Shi and Phillips (2016) without.

use panel_core::{Count, Matrix, Result, Warning};
use panel_factors::Interactive;

use crate::cells::Cells;
use crate::classify::{self, Classifier, PENALTY_CONSTANTS};
use crate::grouping::Grouping;
use crate::inference::{GroupRegression, GroupSlopes};
use crate::input::Input;
use crate::lags::LagCorrection;
use crate::options::Lasso;
use crate::post_lasso;
use crate::problem::{Problem, State, spread};
use crate::search::{Search, Selection};
use crate::start::Start;

/// The projections on the loadings and on the unit regressors overlap in a share of order 1/N, so a few
/// rounds of both settle them.
const PROJECTION_ROUNDS: usize = 5;

pub(crate) struct Stationary<'a> {
    settings: &'a Lasso,
    input: &'a Input,
    start: &'a Start,
}

impl<'a> Stationary<'a> {
    pub(crate) fn new(settings: &'a Lasso, input: &'a Input, start: &'a Start) -> Self {
        Self { settings, input, start }
    }

    fn has_factors(&self) -> bool {
        self.start.factors.cols() > 0
    }

    /// The C-Lasso's groups with their least-squares slopes, at the number and the penalty that the
    /// criterion chooses.
    pub(crate) fn classify(&self) -> Result<(State, Option<Selection>)> {
        let refit = |state| post_lasso::least_squares(&self.start.problem, state);
        if let Some(known) = &self.input.known_groups {
            return Ok((refit(self.start.in_groups(known))?, None));
        }
        let search = self.search()?;
        let (state, mut selection) = search.run(|groups, constant| {
            self.classifier(constant).run(&self.start.factors, groups)?.refitted(refit)
        })?;
        // Splitting the units by noise alone lowers the log variance by about 2/(πT).
        let noise_outweighs_charge = search.charge < 1.0 / self.start.problem.length() as f64;
        let found_groups = self.settings.groups == Count::Auto && selection.chosen.groups > 1;
        if found_groups && noise_outweighs_charge {
            let message = "With so few periods for so many units, the criterion often finds a group \
                           where there is only noise. Compare with fewer ⟨groups⟩.";
            // Warning `too-many-groups`: With so few periods for so many units, the Lasso's criterion often finds a
            // group where there is only noise. Compare with fewer ⟨groups⟩.
            selection.warnings.push(Warning::new("too-many-groups", message));
        }
        Ok((state, Some(selection)))
    }

    /// The groups' slopes, corrected if that is asked for.
    pub(crate) fn slopes(
        &self,
        grouping: &Grouping,
        correction: Option<LagCorrection>,
    ) -> Result<GroupSlopes> {
        let regression = self.regression(grouping)?;
        let slopes = match correction {
            None => grouping.slopes(),
            Some(LagCorrection::Analytical(bandwidth)) => {
                grouping.slopes() + &regression.solve(&self.bias_correction(grouping, bandwidth)?)
            }
            Some(LagCorrection::HalfPanelJackknife) => self.half_panel_jackknife(grouping)?,
        };
        Ok(regression.with_variance(slopes, &grouping.residuals.projected))
    }

    /// The regressors that the variance needs. Here the slopes of the unit regressors converge as fast as
    /// a unit's other slopes, so those regressors are partialled out too.
    fn regression(&self, grouping: &Grouping) -> Result<GroupRegression> {
        let problem = &self.start.problem;
        let partialled =
            |x: &[Matrix]| grouping.without_factor_structure(&self.input.sample, problem, x);
        let mut regressors = Vec::new();
        for mut x in partialled(&grouping.interacted(problem.group_regressors()))? {
            if !problem.unit_regressors().is_empty() {
                for _ in 0..PROJECTION_ROUNDS {
                    let auxiliary = problem.on_unit_regressors(x);
                    let slopes = auxiliary.slopes_given(&grouping.state.factors)?;
                    x = partialled(&[auxiliary.residuals(&slopes)])?.remove(0);
                }
            }
            regressors.push(x);
        }
        GroupRegression::new(regressors)
    }

    /// What the analytical correction for interactive effects adds to the normal equations, in the order
    /// of `vec(α)`. It allows for unequal variances and for a lagged outcome.
    fn bias_correction(&self, grouping: &Grouping, bandwidth: usize) -> Result<Matrix> {
        let (sample, residuals) = (&self.input.sample, &grouping.residuals);
        let factors = &grouping.state.factors;
        let fit = Interactive::new(sample, factors, &residuals.loadings, &residuals.projected);
        let regressors = grouping.interacted(self.start.problem.group_regressors());
        let has_intercepts = self.input.absorbed() > 0;
        Ok(Matrix::column_vector(fit.bias(&regressors, bandwidth, Some(has_intercepts))?))
    }

    /// Twice `vec(α)`, less the mean of its estimates in the two halves of each unit's periods. Each half has
    /// deterministic terms of its own.
    fn half_panel_jackknife(&self, grouping: &Grouping) -> Result<Matrix> {
        let problem = &self.start.problem;
        let mut corrected = grouping.state.centres.clone().scaled(2.0);
        for mask in problem.cells.mask.halves() {
            let cells = Cells::new(mask, problem.cells.deterministic.clone());
            let mut variables = problem.variables.clone();
            for variable in &mut variables {
                for (unit, series) in variable.columns_mut().enumerate() {
                    cells.mask.clear_gaps(unit, series);
                }
            }
            cells.projection(&grouping.state.factors).remove_from_each(&mut variables);
            let (half, state) =
                (Problem::new(variables, problem.grouped, cells), grouping.state.clone());
            corrected = corrected - &post_lasso::least_squares(&half, state)?.centres.scaled(0.5);
        }
        Ok(Matrix::column_vector(corrected.into_vec()))
    }

    /// Su, Shi and Phillips charge for a group at the rate `1/√(NT)`. Without factors the default
    /// constants are theirs too: ten, in equal ratios from 0.2 to 2.
    fn search(&self) -> Result<Search<'a>> {
        let constants = if self.has_factors() {
            PENALTY_CONSTANTS.to_vec()
        } else {
            (0..10).map(|step| 0.2 * 10f64.powf(f64::from(step) / 9.0)).collect()
        };
        let rate = (self.input.sample.observations() as f64).sqrt().recip();
        Search::new(self.settings, self.start, &constants, rate)
    }

    fn classifier(&self, constant: f64) -> Classifier<'a> {
        let problem = &self.start.problem;
        let periods = problem.length() as f64;
        let penalty = if self.has_factors() {
            classify::penalty(constant, problem.length())
        } else {
            // Su, Shi and Phillips's c var(y) T^(−1/3).
            let variance = spread(problem.outcome(), self.input.sample.observations()).powi(2);
            constant * (variance / periods.cbrt())
        };
        Classifier {
            problem,
            // A stationary sum of squares is divided by T, where the classifier divides by T².
            penalty: penalty / periods,
            distance: self.settings.distance.unwrap_or_default(),
            updates_factors: self.has_factors(),
        }
    }
}
