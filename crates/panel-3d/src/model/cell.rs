//! One cell's data, with its regressors made orthonormal so that no step depends on their units.

use panel_core::Matrix;
use panel_core::numeric::{dot, sum_of_squares};
use panel_regress::OrthonormalRegression;

/// A regressor is part of a series if it gives more than this share of the series's sum of squares.
const PART_OF_SERIES: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    /// Its least squares with no factors.
    pub(crate) ols: OrthonormalRegression,
    /// `R = Q'X`, which takes slopes to coordinates in the basis `Q`.
    pub(crate) to_coordinates: Matrix,
    /// The outcome's sum of squares.
    pub(crate) outcome_squares: f64,
    /// Each regressor's sum of squares.
    pub(crate) regressor_squares: Vec<f64>,
    /// The periods in which it is not observed. Its series are zero there.
    pub(crate) gaps: Vec<usize>,
}

impl Cell {
    pub(super) fn new(outcome: &[f64], regressors: &[&[f64]], gaps: Vec<usize>) -> Self {
        let (ols, count) = (OrthonormalRegression::new(outcome, regressors), regressors.len());
        Self {
            to_coordinates: Matrix::from_fn(count, count, |j, k| {
                if j > k { 0.0 } else { dot(ols.basis.col(j), regressors[k]) }
            }),
            ols,
            outcome_squares: sum_of_squares(outcome),
            regressor_squares: regressors.iter().map(|x| sum_of_squares(x)).collect(),
            gaps,
        }
    }

    /// The regressors that make up a series with these slopes on them and this sum of squares.
    pub(crate) fn regressors_in(&self, slopes: &[f64], squares: f64) -> Vec<usize> {
        let is_part =
            |&k: &usize| slopes[k].powi(2) * self.regressor_squares[k] > PART_OF_SERIES * squares;
        (0..slopes.len()).filter(is_part).collect()
    }

    /// The regressors that are constant here, or collinear with others.
    pub(crate) fn unidentified(&self) -> Vec<usize> {
        let mut positions = Vec::new();
        for (k, coordinates) in self.to_coordinates.columns().enumerate() {
            if coordinates[k] == 0.0 {
                let on_others = self.ols.to_slopes.mul_vec(coordinates);
                positions.extend(self.regressors_in(&on_others, self.regressor_squares[k]));
                positions.push(k);
            }
        }
        positions.sort_unstable();
        positions.dedup();
        positions
    }

    pub(crate) fn clear_gaps(&self, series: &mut [f64]) {
        for &period in &self.gaps {
            series[period] = 0.0;
        }
    }
}
