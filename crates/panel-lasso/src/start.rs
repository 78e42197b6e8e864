//! The paper's step 1: the numbers of factors, and the unpenalised fit (2.9)-(2.10).

use panel_core::numeric::{quantiles, total_squares};
use panel_core::{Convergence, Matrix, Result};
use panel_factors::Scaling;

use crate::factor_counts::{FactorCounts, I0};
use crate::input::{Input, KnownGroups};
use crate::options::Lasso;
use crate::problem::{Problem, State, largest_change};
use crate::residuals::Residuals;

const TOLERANCE: f64 = 1e-4;
/// It is only a start, so it need not have settled.
const MOST_SWEEPS: usize = 100;

pub(crate) struct Start {
    pub(crate) problem: Problem,
    /// The factors that are projected out: all of them, or with the paper's bias terms the I(1) ones.
    pub(crate) factors: Matrix,
    /// r₂, the number of I(0) factors that are not projected out but enter the bias terms.
    pub(crate) weak_factors: usize,
    pub(crate) counts: FactorCounts,
    /// Each unit's slopes given the factors.
    slopes: Matrix,
}

impl Start {
    pub(crate) fn new(settings: &Lasso, input: &Input) -> Result<Self> {
        let problem = Problem::rescaled(settings, input);
        let first_slopes = if settings.is_stationary() {
            problem.plain_slopes()?
        } else {
            // With I(1) factors, least squares in levels is spurious and leads to bad minima.
            let changes = problem.variables.iter().map(|variable| problem.cells.changes(variable));
            Problem::new(changes.collect(), problem.grouped, problem.cells.clone())
                .plain_slopes()?
        };

        // (3.13) takes the residuals of the largest model.
        let mut counts = FactorCounts::default();
        let count = counts.choose((settings, input), settings.factor_kinds()[0], |most| {
            Ok(problem.residuals(&unpenalised(&problem, first_slopes.clone(), most)?.0))
        })?;
        let (mut slopes, mut factors) = unpenalised(&problem, first_slopes, count)?;

        // (3.15) takes those of the model with the chosen number of I(1) factors.
        let mut weak_factors = 0;
        if !settings.is_stationary() {
            weak_factors =
                counts.choose((settings, input), I0, |_| Ok(problem.residuals(&slopes)))?;
        }

        if weak_factors > 0 && !settings.has_weak_factors() {
            (slopes, factors) = unpenalised(&problem, slopes, counts.total())?;
            weak_factors = 0;
        }

        let start = Self { problem, factors, weak_factors, counts, slopes };
        // Without factors the stationary penalty has the outcome's variance in it, and needs no other scale.
        if settings.scaling_in_use() == Scaling::Published
            || (settings.is_stationary() && count == 0)
        {
            return Ok(start);
        }
        start.scaled_to_the_error()
    }

    /// Rescales the outcome so that its error has a standard deviation of one half, as in the designs
    /// for which the paper chose the penalty's constant.
    fn scaled_to_the_error(self) -> Result<Self> {
        let (cells, periods) = (&self.problem.cells, self.problem.periods());
        let residuals = self.problem.residuals(&self.slopes);
        let no_guess = Matrix::zeros(periods, self.factors.cols() + self.weak_factors);
        let factors = cells.components(&residuals, &Matrix::zeros(periods, 0), &no_guess)?;
        let squares = total_squares(&cells.defactored(residuals, &factors)?);
        let scale = (2.0 * (squares / cells.mask.observations() as f64).sqrt()).max(1e-6);
        Ok(Self {
            problem: self.problem.with_outcome_over(scale),
            slopes: self.slopes.scaled(1.0 / scale),
            ..self
        })
    }

    /// Stands in for the C-Lasso when the groups are known. Each starts at the median of its units' slopes.
    pub(crate) fn in_groups(&self, known: &KnownGroups) -> State {
        let median = |k: usize, group: usize| {
            let members = (0..self.problem.units()).filter(|&unit| known.of_unit[unit] == group);
            quantiles(members.map(|unit| self.slopes[(k, unit)]), [0.5])[0]
        };
        State {
            centres: Matrix::from_fn(self.problem.grouped, known.names.len(), median),
            groups: known.of_unit.clone(),
            factors: self.factors.clone(),
            slopes: self.slopes.clone(),
            convergence: Convergence::DIRECT,
        }
    }

    /// The residuals of a later state, with the number of weak factors that was settled here.
    pub(crate) fn residuals(&self, state: &State) -> Result<Residuals> {
        let no_guess = Matrix::zeros(self.problem.periods(), self.weak_factors);
        Residuals::new(&self.problem, state, &no_guess)
    }
}

/// The units' slopes and `count` factors, by (2.10) and (2.9) in turn from the `slopes` given.
fn unpenalised(problem: &Problem, mut slopes: Matrix, count: usize) -> Result<(Matrix, Matrix)> {
    let mut factors = Matrix::zeros(problem.periods(), count);
    let mut first_fit = None;
    for _ in 0..MOST_SWEEPS {
        panel_core::interrupt::check()?;
        factors = problem.factors_given(&slopes, &factors)?;
        // In a small panel a factor can close in on one unit's regressor. The first sweep is then the start.
        let next = match problem.slopes_given(&factors) {
            Ok(next) => next,
            Err(error) => return first_fit.ok_or(error),
        };
        first_fit.get_or_insert_with(|| (next.clone(), factors.clone()));
        let previous = std::mem::replace(&mut slopes, next);
        if largest_change(&slopes, &previous) < TOLERANCE {
            break;
        }
    }
    Ok((slopes, factors))
}
