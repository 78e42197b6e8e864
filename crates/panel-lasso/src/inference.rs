//! The variance of the groups' slopes (Theorem 3.5), on the working scale.

use panel_core::numeric::{Cholesky, own_moments, series_moments, unit_products};
use panel_core::{Error, Matrix, Result};

use crate::grouping::Grouping;
use crate::options::LassoVariance;

/// The regression that the groups' slopes solve, to first order.
pub(crate) struct GroupRegression {
    /// `Z`: for each entry of `vec(α)`, its regressor with all else that is estimated partialled out.
    regressors: Vec<Matrix>,
    /// `Q = Σ Zᵢ'Zᵢ`.
    moments: Matrix,
    root: Cholesky,
    vcov: LassoVariance,
}

/// `vec(α)`, with its inference.
pub(crate) struct GroupSlopes {
    pub(crate) values: Vec<f64>,
    pub(crate) covariance: Matrix,
    /// `Q⁻¹Zᵢ'eᵢ` for each unit.
    pub(crate) influence: Matrix,
}

impl GroupRegression {
    pub(crate) fn new(regressors: Vec<Matrix>, vcov: LassoVariance) -> Result<Self> {
        let moments = own_moments(&Vec::from_iter(&regressors));
        let root = Cholesky::new(&moments).map_err(|_| {
            Error::unusable(
                "a group's slopes cannot be told from the factors",
                "Use fewer groups or fewer factors",
            )
        })?;
        Ok(Self { regressors, moments, root, vcov })
    }

    /// `Q⁻¹` times `terms`.
    pub(crate) fn solve(&self, terms: &Matrix) -> Matrix {
        self.root.solve(terms)
    }

    /// Gives `slopes` the variance that follows from these residuals, clustered by unit.
    pub(crate) fn with_variance(&self, slopes: Matrix, residuals: &Matrix) -> GroupSlopes {
        let scores = unit_products(&Vec::from_iter(&self.regressors), residuals);
        let influence = self.solve(&scores);
        let covariance = match self.vcov {
            LassoVariance::Published => influence.mul_t(&influence),
            LassoVariance::LeaveOneOut => {
                let changes = self.changes_without_each_unit(scores);
                changes.mul_t(&changes)
            }
        };
        GroupSlopes { values: slopes.into_vec(), covariance, influence }
    }

    /// `(Q − Zᵢ'Zᵢ)⁻¹Zᵢ'eᵢ`: how far the slopes move when each unit is left out.
    fn changes_without_each_unit(&self, mut scores: Matrix) -> Matrix {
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

/// The groups and their slopes, in the order in which they are reported.
pub(crate) struct Solution {
    pub(crate) grouping: Grouping,
    pub(crate) slopes: GroupSlopes,
}

impl Solution {
    /// Numbers the groups by their first slope. That comes last, since a correction can change the order.
    pub(crate) fn new(mut grouping: Grouping, slopes: GroupSlopes) -> Self {
        let grouped = grouping.state.centres.rows();
        let first_slope = |&group: &usize| slopes.values[group * grouped];
        let mut order = Vec::from_iter(0..grouping.count());
        order.sort_by(|a, b| first_slope(a).total_cmp(&first_slope(b)));
        grouping.renumber(&order);

        let rows_of = |group: &usize| group * grouped..(group + 1) * grouped;
        let rows = Vec::from_iter(order.iter().flat_map(rows_of));
        let units = Vec::from_iter(0..slopes.influence.cols());
        let slopes = GroupSlopes {
            values: rows.iter().map(|&row| slopes.values[row]).collect(),
            covariance: slopes.covariance.select(&rows, &rows),
            influence: slopes.influence.select(&rows, &units),
        };
        Self { grouping, slopes }
    }
}
