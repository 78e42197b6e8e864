//! The data on the working scale, and the slopes and factors that the iterations move.

use panel_core::numeric::{residuals, sum, total_squares};
use panel_core::{Convergence, Error, Matrix, Result};
use panel_factors::{Scaling, coordinates};
use panel_regress::UnitMoments;

use crate::cells::Cells;
use crate::input::Input;
use crate::options::Lasso;

/// The slopes and factors at some stage of a fit.
#[derive(Clone, Debug)]
pub(crate) struct State {
    /// `α`, the groups' slopes: p × G.
    pub(crate) centres: Matrix,
    /// Each unit's group, from 0.
    pub(crate) groups: Vec<usize>,
    /// The factors that are projected out, as orthonormal columns: all of them, or with the paper's bias terms
    /// `F₁`.
    pub(crate) factors: Matrix,
    /// `β`, each unit's slopes on all the regressors: K × N.
    pub(crate) slopes: Matrix,
    pub(crate) convergence: Convergence,
}

impl State {
    /// Gives each unit the slopes of its group.
    pub(crate) fn share_centres(&mut self) {
        for (slopes, &group) in self.slopes.columns_mut().zip(&self.groups) {
            slopes[..self.centres.rows()].copy_from_slice(self.centres.col(group));
        }
    }

    /// Follows a classification by `refit`. The result has converged only if both have.
    pub(crate) fn refitted(self, refit: impl FnOnce(Self) -> Result<Self>) -> Result<Self> {
        let classification = self.convergence;
        let mut state = refit(self)?;
        state.convergence.converged &= classification.converged;
        Ok(state)
    }
}

/// The variables of the model (2.7).
pub(crate) struct Problem {
    /// The outcome, then `x₁`, then `x₂`.
    pub(crate) variables: Vec<Matrix>,
    /// p, the number of regressors in `x₁`.
    pub(crate) grouped: usize,
    /// What each variable of the input was divided by.
    pub(crate) scales: Vec<f64>,
    pub(crate) cells: Cells,
    moments: UnitMoments,
}

impl Problem {
    /// Variables on the scale that they have.
    pub(crate) fn new(variables: Vec<Matrix>, grouped: usize, cells: Cells) -> Self {
        let moments = UnitMoments::new(&Vec::from_iter(&variables));
        Self { scales: vec![1.0; variables.len()], variables, grouped, cells, moments }
    }

    /// The input, on the scale that it has.
    pub(crate) fn of(input: &Input) -> Self {
        Self::new(input.variables.clone(), input.grouped, input.cells.clone())
    }

    /// The input, with each variable over its standard deviation, or that of its changes if it is I(1). The
    /// published scaling leaves it as it is.
    pub(crate) fn rescaled(settings: &Lasso, input: &Input) -> Self {
        if settings.scaling_in_use() == Scaling::Published {
            return Self::of(input);
        }
        let (cells, observations) = (&input.cells, input.sample.observations());
        let scale_of = |variable: &Matrix| {
            if settings.is_stationary() {
                spread(variable, observations)
            } else {
                spread(&cells.changes(variable), observations - variable.cols())
            }
        };
        let scales = Vec::from_iter(input.variables.iter().map(scale_of));
        let variables = (input.variables.iter().zip(&scales))
            .map(|(variable, scale)| variable.clone().scaled(1.0 / scale));
        let problem = Self::new(variables.collect(), input.grouped, cells.clone());
        Self { scales, ..problem }
    }

    /// The same with the outcome divided by `scale`.
    pub(crate) fn with_outcome_over(mut self, scale: f64) -> Self {
        self.variables[0] = std::mem::take(&mut self.variables[0]).scaled(1.0 / scale);
        self.scales[0] *= scale;
        Self { scales: self.scales, ..Self::new(self.variables, self.grouped, self.cells) }
    }

    /// The regression of another outcome on `x₂`, in which every slope is a unit's own.
    pub(crate) fn on_unit_regressors(&self, outcome: Matrix) -> Self {
        let variables = std::iter::once(outcome).chain(self.unit_regressors().iter().cloned());
        Self::new(variables.collect(), 0, self.cells.clone())
    }

    /// What takes a slope on regressor `k` from the working scale back to that of the input.
    pub(crate) fn slope_scale(&self, k: usize) -> f64 {
        self.scales[0] / self.scales[1 + k]
    }

    /// The rows of the variables.
    pub(crate) fn periods(&self) -> usize {
        self.outcome().rows()
    }

    /// The T of the paper's rates. With gaps it is that of the median unit.
    pub(crate) fn length(&self) -> usize {
        self.cells.mask.median_periods()
    }

    pub(crate) fn units(&self) -> usize {
        self.outcome().cols()
    }

    pub(crate) fn outcome(&self) -> &Matrix {
        &self.variables[0]
    }

    pub(crate) fn regressors(&self) -> &[Matrix] {
        &self.variables[1..]
    }

    /// `x₁`, the regressors with group slopes.
    pub(crate) fn group_regressors(&self) -> &[Matrix] {
        &self.regressors()[..self.grouped]
    }

    /// `x₂`, the regressors with unit slopes.
    pub(crate) fn unit_regressors(&self) -> &[Matrix] {
        &self.regressors()[self.grouped..]
    }

    /// `y − Xβ`, with the factors still in.
    pub(crate) fn residuals(&self, slopes: &Matrix) -> Matrix {
        residuals(self.outcome(), &Vec::from_iter(self.regressors()), slopes)
    }

    /// (2.10): the principal components of `y − Xβ`. There are as many as there were `previous` ones.
    pub(crate) fn factors_given(&self, slopes: &Matrix, previous: &Matrix) -> Result<Matrix> {
        if previous.cols() == 0 {
            return Ok(previous.clone());
        }
        let none = Matrix::zeros(self.periods(), 0);
        self.cells.components(&self.residuals(slopes), &none, previous)
    }

    /// Each unit's moments of the variables, with the factors projected out.
    pub(crate) fn moments_given(&self, factors: &Matrix) -> UnitMoments {
        if self.cells.mask.is_balanced() || factors.cols() == 0 {
            let loadings = self.variables.iter().map(|variable| coordinates(factors, variable));
            return self.moments.without_factors(&Vec::from_iter(loadings));
        }
        let variables = self.cells.projection(factors).residuals(&Vec::from_iter(&self.variables));
        UnitMoments::new(&Vec::from_iter(&variables))
    }

    /// (2.9): each unit's least-squares slopes, with the factors projected out.
    pub(crate) fn slopes_given(&self, factors: &Matrix) -> Result<Matrix> {
        self.moments_given(factors).slopes().map_err(|_| absorbed_by_factors())
    }

    /// Each unit's least-squares slopes, with no factors.
    pub(crate) fn plain_slopes(&self) -> Result<Matrix> {
        self.moments.slopes().map_err(|_| absorbed_by_factors())
    }
}

/// The pooled standard deviation of so many values among zeros, or the root mean square of values that do not vary.
pub(crate) fn spread(values: &Matrix, count: usize) -> f64 {
    let mean_square = total_squares(values) / count as f64;
    let variance = mean_square - (sum(values.as_slice()) / count as f64).powi(2);
    if variance > 1e-12 * mean_square {
        variance.sqrt()
    } else if mean_square > 0.0 {
        mean_square.sqrt()
    } else {
        1.0
    }
}

pub(crate) fn absorbed_by_factors() -> Error {
    Error::unusable(
        "the regressors are collinear once the factors are removed",
        "Use fewer factors or regressors",
    )
}

pub(crate) fn largest_change(new: &Matrix, old: &Matrix) -> f64 {
    let changes = new.as_slice().iter().zip(old.as_slice()).map(|(new, old)| (new - old).abs());
    changes.fold(0.0, f64::max)
}
