//! One unit's generalised least squares, given the factors.
//!
//! The unit's filtered controls and regressors get an orthonormal basis once. The regressors are then `QR`, and
//! slopes `β` appear only as the coordinates `Rβ`. So a unit may leave some of its slopes unidentified.

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, add_combination, add_scaled, dot, sum_of_squares};

use super::arma::Filter;
use super::columns::{orthonormal, subtract};
use super::errors::Errors;
use super::series::Series;

/// The ridge on the loadings, as a share of the factors' sum of squares. It serves a unit with too few periods.
const RIDGE: f64 = 1e-11;

/// From so many pairs of a series and a regressor, products of matrices are quicker than a loop.
const WORTH_A_PRODUCT: usize = 24;

pub(super) struct Unit<'a> {
    pub(super) series: &'a Series,
    pub(super) filter: Filter,
    /// An orthonormal basis of the controls.
    pub(super) controls: Matrix,
    /// `Q`, for what the regressors add to them.
    pub(super) basis: Matrix,
    /// `R`.
    pub(super) triangle: Matrix,
    outcome: Split,
    pub(super) leads_and_lags: Split,
    /// `w`, one over the variance of the errors.
    pub(super) weight: f64,
    /// `ν`, the degrees of freedom of the t distribution that the unit's slopes have about its group's.
    pub(super) df: f64,
}

/// Filtered series with the controls taken out.
pub(super) struct Split {
    /// Their coordinates in `Q`.
    pub(super) inside: Matrix,
    /// What is left of them.
    pub(super) outside: Matrix,
}

/// The regression in which the unit has slopes of its own.
pub(super) struct UnitFit {
    pub(super) residuals: Vec<f64>,
    pub(super) squares: f64,
    /// `Rb`, for the estimates `b`.
    pub(super) coordinates: Vec<f64>,
    pub(super) loadings: Vec<f64>,
    pub(super) factors: Split,
    /// The moments of the factors with the regressors taken out, and with them left in.
    pub(super) net_moments: Cholesky,
    gross_moments: Cholesky,
}

/// What changes when the unit takes given slopes in place of its estimates.
pub(super) struct Misfit {
    /// The coordinates in `Q` that the residuals gain.
    pub(super) gap: Vec<f64>,
    /// What the loadings gain.
    pub(super) loadings: Vec<f64>,
    /// The rise in the sum of squares, times `w`. It is the Wald statistic of those slopes.
    pub(super) distance: f64,
}

impl<'a> Unit<'a> {
    /// The leads and lags are multiplied by `scale`, the standard deviation of the unit's errors, so that the units
    /// share their correlations with them.
    pub(super) fn new(series: &'a Series, errors: &Errors, reach: usize, scale: f64) -> Self {
        let filter = series.filter(errors);
        let controls = filtered(&filter, series.controls(errors));
        let controls = orthonormal(Matrix::zeros(series.rows.len(), 0), controls);
        let regressors = filtered(&filter, series.regressors.clone());
        let whole = orthonormal(controls.clone(), regressors.clone());
        let basis = whole.block(0..whole.rows(), controls.cols()..whole.cols());
        let split = |levels| Split::new(filtered(&filter, levels), &controls, &basis);
        Self {
            series,
            outcome: split(Matrix::column_vector(series.outcome.clone())),
            leads_and_lags: split(series.leads_and_lags(errors, reach).scaled(scale)),
            triangle: basis.t_mul(&regressors),
            filter,
            controls,
            basis,
            weight: scale.powi(-2),
            df: f64::INFINITY,
        }
    }

    /// The number of slopes, or combinations of them, that the unit identifies.
    pub(super) fn rank(&self) -> usize {
        self.basis.cols()
    }

    /// The degrees of freedom of its residuals.
    pub(super) fn residual_df(&self, factors: usize) -> usize {
        self.basis.rows().saturating_sub(self.controls.cols() + self.rank() + factors)
    }

    pub(super) fn split(&self, levels: Matrix) -> Split {
        Split::new(filtered(&self.filter, levels), &self.controls, &self.basis)
    }

    /// The transpose of [`Unit::split`], for series whose `outside` is orthogonal to both bases.
    pub(super) fn in_levels(&self, split: Split) -> Matrix {
        let mut levels = split.outside;
        for (series, inside) in levels.columns_mut().zip(split.inside.columns()) {
            add_combination(series, inside.iter().copied().zip(self.basis.columns()));
            self.filter.apply_transposed(series);
        }
        levels
    }

    /// `None` if the factors are not finite. `shared` are the coefficients of the leads and lags.
    pub(super) fn fit(&self, factors: &Matrix, shared: &[f64]) -> Option<UnitFit> {
        let factors = self.split(self.series.of_common(factors));
        let mut net = factors.outside.t_mul(&factors.outside);
        let mut gross = factors.inside.t_mul(&factors.inside) + &net;
        let ridge = RIDGE * (gross.diagonal().iter().sum::<f64>() + RIDGE);
        for k in 0..net.rows() {
            net[(k, k)] += ridge;
            gross[(k, k)] += ridge;
        }
        let (net_moments, gross_moments) = (Cholesky::new(&net).ok()?, Cholesky::new(&gross).ok()?);

        let mut residuals = self.outcome.outside.col(0).to_vec();
        let mut coordinates = self.outcome.inside.col(0).to_vec();
        subtract(&mut residuals, &self.leads_and_lags.outside, shared);
        subtract(&mut coordinates, &self.leads_and_lags.inside, shared);
        let mut loadings = factors.outside.t_mul_vec(&residuals);
        net_moments.solve_in_place(&mut loadings);
        subtract(&mut residuals, &factors.outside, &loadings);
        subtract(&mut coordinates, &factors.inside, &loadings);
        let squares = sum_of_squares(&residuals) + ridge * sum_of_squares(&loadings);
        Some(UnitFit {
            residuals,
            squares,
            coordinates,
            loadings,
            factors,
            net_moments,
            gross_moments,
        })
    }

    pub(super) fn misfit(&self, fit: &UnitFit, slopes: &[f64]) -> Misfit {
        let mut gap = fit.coordinates.clone();
        subtract(&mut gap, &self.triangle, slopes);
        let mut loadings = fit.factors.inside.t_mul_vec(&gap);
        fit.gross_moments.whiten_in_place(&mut loadings);
        let distance = self.weight * (sum_of_squares(&gap) - sum_of_squares(&loadings)).max(0.0);
        fit.gross_moments.unwhiten_in_place(&mut loadings);
        subtract(&mut gap, &fit.factors.inside, &loadings);
        Misfit { gap, loadings, distance }
    }

    /// The inverse of the variance of the coordinates `Rb`.
    pub(super) fn coordinate_precision(&self, fit: &UnitFit) -> Matrix {
        let explained = fit.gross_moments.whiten(&fit.factors.inside.transpose());
        (Matrix::identity(self.rank()) - &explained.t_mul(&explained)).scaled(self.weight)
    }

    /// The inverse of the variance of the slopes `b`.
    pub(super) fn precision(&self, fit: &UnitFit) -> Matrix {
        self.triangle.t_mul(&(&self.coordinate_precision(fit) * &self.triangle))
    }

    /// Minus half the gradient of a misfit's distance, with respect to the slopes.
    pub(super) fn pull(&self, misfit: &Misfit) -> Vec<f64> {
        self.triangle.columns().map(|column| self.weight * dot(column, &misfit.gap)).collect()
    }
}

impl UnitFit {
    /// Takes the factors out of further series, as they were taken out of the outcome.
    pub(super) fn without_factors(&self, split: Split) -> Split {
        let loadings = self.net_moments.solve(&self.factors.outside.t_mul(&split.outside));
        Split {
            inside: split.inside - &(&self.factors.inside * &loadings),
            outside: split.outside - &(&self.factors.outside * &loadings),
        }
    }
}

impl Split {
    /// Splits series that are already filtered.
    pub(super) fn new(mut series: Matrix, controls: &Matrix, basis: &Matrix) -> Self {
        if series.cols() * basis.cols() >= WORTH_A_PRODUCT {
            let (along_controls, inside) = (controls.t_mul(&series), basis.t_mul(&series));
            return Self {
                outside: series - &(controls * &along_controls) - &(basis * &inside),
                inside,
            };
        }
        let mut inside = Matrix::zeros(basis.cols(), series.cols());
        for (k, series) in series.columns_mut().enumerate() {
            for direction in controls.columns() {
                add_scaled(series, -dot(direction, series), direction);
            }
            for (direction, coordinate) in basis.columns().zip(inside.col_mut(k)) {
                *coordinate = dot(direction, series);
                add_scaled(series, -*coordinate, direction);
            }
        }
        Self { inside, outside: series }
    }
}

pub(super) fn filtered(filter: &Filter, mut series: Matrix) -> Matrix {
    for column in series.columns_mut() {
        filter.apply(column);
    }
    series
}
