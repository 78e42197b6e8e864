//! The data on the working scale, and the slopes and factors that the iterations move.

use panel_core::numeric::{add_combination, residuals};
use panel_core::{Convergence, Error, Matrix, Result};
use panel_factors::{Spectrum, coordinates};
use panel_regress::UnitMoments;

/// The slopes and factors at some stage of a fit.
#[derive(Clone, Debug)]
pub(crate) struct State {
    /// `α`, the groups' slopes: p × G.
    pub(crate) centres: Matrix,
    /// Each unit's group, from 0.
    pub(crate) groups: Vec<usize>,
    /// The factors that are projected out, as orthonormal columns: `F₁`, or all of them in a
    /// stationary model.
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
    moments: UnitMoments,
}

impl Problem {
    pub(crate) fn new(variables: Vec<Matrix>, grouped: usize) -> Self {
        let moments = UnitMoments::new(&Vec::from_iter(&variables));
        Self { variables, grouped, moments }
    }

    /// A regression in which every slope is a unit's own.
    pub(crate) fn by_unit(outcome: Matrix, regressors: &[Matrix]) -> Self {
        Self::new(std::iter::once(outcome).chain(regressors.iter().cloned()).collect(), 0)
    }

    pub(crate) fn periods(&self) -> usize {
        self.outcome().rows()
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
    pub(crate) fn factors_given(&self, slopes: &Matrix, previous: &Matrix) -> Matrix {
        if previous.cols() == 0 {
            return previous.clone();
        }
        principal_components(&self.residuals(slopes), previous)
    }

    /// Each unit's moments of the variables, with the factors projected out.
    pub(crate) fn moments_given(&self, factors: &Matrix) -> UnitMoments {
        let loadings = self.variables.iter().map(|variable| coordinates(factors, variable));
        self.moments.without_factors(&Vec::from_iter(loadings))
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

pub(crate) fn absorbed_by_factors() -> Error {
    Error::unusable(
        "a unit's regressors are collinear once the factors are removed",
        "Use fewer factors or regressors",
    )
}

/// As many principal components of `values` as `guess` has columns. A good guess saves time.
pub(crate) fn principal_components(values: &Matrix, guess: &Matrix) -> Matrix {
    Spectrum::leading(values, guess.cols(), guess)
}

/// Takes orthonormal `factors` out of `values`, and returns the loadings.
pub(crate) fn remove_factors(values: &mut Matrix, factors: &Matrix) -> Matrix {
    let loadings = coordinates(factors, values);
    for (series, loadings) in values.columns_mut().zip(loadings.columns()) {
        add_combination(series, loadings.iter().map(|loading| -loading).zip(factors.columns()));
    }
    loadings
}

/// `M_F` times `values`, for orthonormal factors `F`.
pub(crate) fn defactored(mut values: Matrix, factors: &Matrix) -> Matrix {
    remove_factors(&mut values, factors);
    values
}

pub(crate) fn largest_change(new: &Matrix, old: &Matrix) -> f64 {
    let changes = new.as_slice().iter().zip(old.as_slice()).map(|(new, old)| (new - old).abs());
    changes.fold(0.0, f64::max)
}
