//! The variance of the groups' slopes (Theorem 3.5), on the working scale.

use panel_core::numeric::{Cholesky, add_scaled, own_moments, series_moments, unit_products};
use panel_core::{Error, Matrix, Result};

/// The regression that the groups' slopes solve, to first order.
pub(crate) struct GroupRegression {
    /// `Z`: for each entry of `vec(α)`, its regressor with all else that is estimated partialled out.
    regressors: Vec<Matrix>,
    /// `Q = Σ Zᵢ'Zᵢ`.
    moments: Matrix,
    root: Cholesky,
}

/// `vec(α)`, with what each unit does to it.
#[derive(Clone)]
pub(crate) struct GroupSlopes {
    pub(crate) values: Vec<f64>,
    /// `Q⁻¹Zᵢ'eᵢ` for each unit.
    pub(crate) influence: Matrix,
    /// How far the slopes move when each unit is left out.
    pub(crate) changes: Matrix,
}

impl GroupRegression {
    pub(crate) fn new(regressors: Vec<Matrix>) -> Result<Self> {
        let moments = own_moments(&Vec::from_iter(&regressors));
        let root = Cholesky::new(&moments).map_err(|_| not_identified())?;
        Ok(Self { regressors, moments, root })
    }

    /// `Q⁻¹` times `terms`.
    pub(crate) fn solve(&self, terms: &Matrix) -> Matrix {
        self.root.solve(terms)
    }

    /// Gives `slopes` the variance that follows from these residuals, clustered by unit.
    pub(crate) fn with_variance(&self, slopes: Matrix, residuals: &Matrix) -> GroupSlopes {
        let scores = unit_products(&Vec::from_iter(&self.regressors), residuals);
        let influence = self.solve(&scores);
        GroupSlopes { values: slopes.into_vec(), influence, changes: self.changes(scores) }
    }

    /// `(Q − Zᵢ'Zᵢ)⁻¹Zᵢ'eᵢ` for each unit.
    fn changes(&self, mut scores: Matrix) -> Matrix {
        for (unit, scores) in scores.columns_mut().enumerate() {
            let regressors = Vec::from_iter(self.regressors.iter().map(|z| z.col(unit)));
            match Cholesky::new(&(self.moments.clone() - &series_moments(&regressors))) {
                Ok(others) => others.solve_in_place(scores),
                // A group's only unit cannot be left out. It counts with its plain influence, and its
                // group is reported with no standard errors.
                Err(_) => self.root.solve_in_place(scores),
            }
        }
        scores
    }
}

impl GroupSlopes {
    /// Adds a multiple of another estimate, and so of each unit's part in it.
    pub(crate) fn plus(mut self, multiple: f64, other: &Self) -> Self {
        add_scaled(&mut self.values, multiple, &other.values);
        add_scaled(self.influence.as_mut_slice(), multiple, other.influence.as_slice());
        add_scaled(self.changes.as_mut_slice(), multiple, other.changes.as_slice());
        self
    }

    /// The estimates in these rows.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let units = Vec::from_iter(0..self.influence.cols());
        Self {
            values: rows.iter().map(|&row| self.values[row]).collect(),
            influence: self.influence.select(rows, &units),
            changes: self.changes.select(rows, &units),
        }
    }
}

pub(crate) fn not_identified() -> Error {
    Error::unusable(
        "a group's slopes cannot be told from the factors",
        "Use fewer groups or fewer factors",
    )
}
