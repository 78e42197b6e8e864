//! A fit's data as dense matrices, for formulas with explicit inverses and projections.

use nalgebra::DMatrix;
use panelfx::panel_core::{Design, Fit, Matrix};

pub(crate) type Dense = DMatrix<f64>;

/// One unit's rows of the sample.
pub(crate) struct Unit {
    /// Its periods, by their places in the sample and on the calendar.
    pub(crate) rows: Vec<usize>,
    pub(crate) dates: Vec<usize>,
    pub(crate) y: Dense,
    pub(crate) x: Dense,
}

pub(crate) fn units(design: &Design, fit: &Fit) -> Vec<Unit> {
    let sample = design.sample_at(fit.layout()).unwrap();
    let variables =
        Vec::from_iter(design.variables().iter().map(|term| sample.values(term).unwrap()));
    let unit = |unit: usize| {
        let rows =
            Vec::from_iter((0..sample.periods()).filter(|&t| sample.mask().is_observed(t, unit)));
        let all = Dense::from_fn(rows.len(), variables.len(), |t, k| variables[k][(rows[t], unit)]);
        Unit {
            dates: rows.iter().map(|&t| sample.period_positions()[t]).collect(),
            y: all.columns(0, 1).into(),
            x: all.columns(1, variables.len() - 1).into(),
            rows,
        }
    };
    (0..sample.units()).map(unit).collect()
}

impl Unit {
    /// A constant and the common series, over the unit's periods.
    pub(crate) fn common(&self, series: &Matrix) -> Dense {
        let entry = |t: usize, k: usize| if k == 0 { 1.0 } else { series[(self.rows[t], k - 1)] };
        Dense::from_fn(self.rows.len(), 1 + series.cols(), entry)
    }

    /// The matrix with `entry(lag)` for each pair of the unit's periods, where the row's is `lag` after the column's.
    pub(crate) fn by_lag(&self, entry: impl Fn(i32) -> f64) -> Dense {
        let size = self.dates.len();
        Dense::from_fn(size, size, |t, s| entry(self.dates[t] as i32 - self.dates[s] as i32))
    }
}

pub(crate) fn inverse(matrix: Dense) -> Dense {
    matrix.try_inverse().unwrap()
}

pub(crate) fn projector(columns: &Dense) -> Dense {
    columns * inverse(columns.transpose() * columns) * columns.transpose()
}

pub(crate) fn annihilator(columns: &Dense) -> Dense {
    Dense::identity(columns.nrows(), columns.nrows()) - projector(columns)
}

pub(crate) fn beside(left: &Dense, right: &Dense) -> Dense {
    Dense::from_iterator(
        left.nrows(),
        left.ncols() + right.ncols(),
        left.iter().chain(right).copied(),
    )
}

pub(crate) fn least_squares(y: &Dense, x: &Dense) -> Dense {
    inverse(x.transpose() * x) * x.transpose() * y
}

pub(crate) fn total(matrices: impl IntoIterator<Item = Dense>) -> Dense {
    matrices.into_iter().reduce(|sum, matrix| sum + matrix).unwrap()
}

/// `(N − 1)/N Σ (bᵢ − b̄)(bᵢ − b̄)'`.
pub(crate) fn jackknife(refits: &[Dense]) -> Dense {
    let count = refits.len() as f64;
    let mean = total(refits.iter().cloned()) / count;
    total(refits.iter().map(|refit| (refit - &mean) * (refit - &mean).transpose()))
        * ((count - 1.0) / count)
}

/// The covariance of the fit's first `slopes` coefficients.
pub(crate) fn covariance(fit: &Fit, slopes: usize) -> Vec<f64> {
    fit.estimates().covariance().block(0..slopes, 0..slopes).into_vec()
}
