//! The pooled slopes, and their covariance.
//!
//! Let `Z` be the regressors with the factors and the loadings projected out ([`super::linearised`]). The slopes'
//! error is `(Z'X)⁻¹ Σ z_ct e_ct`. Its covariance is clustered by cell, which allows for serial correlation and for slopes that
//! differ. To that is added any covariance between cells in nearby periods, from the kernel of [`super::bootstrap`].

use panel_core::numeric::{Cholesky, add_scaled, sum, sum_of_squares};
use panel_core::{Distribution, Error, Estimates, Matrix, Result};

use super::bootstrap::WildBootstrap;
use super::cell::scale_rows;
use super::linearised::Linearised;
use super::short_cells::widened;
use crate::joint::Solution;
use crate::model::Cube;

/// A regressor of which the factors leave less than this share has no slope.
const LEAST_SHARE: f64 = 1e-8;

pub(crate) fn pooled_slopes(
    terms: Vec<String>,
    cube: &Cube<'_>,
    solution: &Solution,
    residuals: &Matrix,
    bootstrap: &WildBootstrap,
    bias: Option<&[f64]>,
) -> Result<Estimates> {
    let (fit, count) = (Linearised::new(cube, solution, residuals)?, cube.regressors);
    let (moments, squares) = moments(&fit);
    let net_of = |lost: &Matrix| factorise(moments.clone() - lost, &squares);
    let direct = |k, cell, series: &mut [f64]| off_factors(&fit, k, cell, series);
    let (defactored, lost) = fit.weights(count, direct, |lost| net_of(lost).is_ok());
    let inverse = net_of(&lost).map_err(|k| absorbed(&terms[k]))?.inverse();
    let of_cell = |cell| Matrix::from_columns(cube.periods, defactored.iter().map(|z| z.col(cell)));

    let kernel = &bootstrap.kernel;
    let (inflation, fixed_b) = kernel.fixed_b(cube.periods);
    let df_between = if let Distribution::StudentT { df } = fixed_b { df } else { f64::INFINITY };
    let mut influence = Matrix::zeros(count, 0);
    let mut by_period = Matrix::zeros(cube.periods, count);
    let mut within_cells = vec![0.0; count];
    // By slope and cell: the variance that errors of variance one would give.
    let mut sizes = vec![Vec::new(); count];
    for (cell, residuals) in residuals.columns().enumerate() {
        let weights = &of_cell(cell) * &inverse;
        // The factors took this share of the cell's errors. The sums over cells have it back.
        let share = fit.kappas[cell];
        influence.push_column(&Vec::from_iter(
            weights.t_mul_vec(residuals).iter().map(|total| total / share.sqrt()),
        ));
        for (sizes, weights) in sizes.iter_mut().zip(weights.columns()) {
            sizes.push(sum_of_squares(weights));
        }
        let scores = scale_rows(weights, &fit.hats[cell].corrected(residuals));
        for (variance, scores) in within_cells.iter_mut().zip(scores.columns()) {
            *variance += kernel.variance(scores) / share;
        }
        by_period = by_period + &scores;
    }

    let clustered = influence.mul_t(&influence);
    let (mut ratios, mut distributions) = (Vec::new(), Vec::new());
    for k in 0..count {
        // The number of equal cells that would give as precise a variance.
        let cells = (sum(&sizes[k]).powi(2) / sum_of_squares(&sizes[k])).max(2.0);
        let by_cell = clustered[(k, k)] * cells / (cells - 1.0);
        let between = inflation * (kernel.variance(by_period.col(k)) - within_cells[k]).max(0.0);
        let noise = by_cell.powi(2) / (cells - 1.0) + between.powi(2) / df_between;
        let df = if noise > 0.0 { (by_cell + between).powi(2) / noise } else { cells - 1.0 };
        distributions.push(Distribution::StudentT { df: (10.0 * df).round() / 10.0 });
        ratios.push(if by_cell > 0.0 { (by_cell + between) / clustered[(k, k)] } else { 1.0 });
    }
    let covariance =
        Matrix::from_fn(count, count, |j, k| clustered[(j, k)] * (ratios[j] * ratios[k]).sqrt());
    let mut slopes = solution.regressions.slopes(cube, 0);
    if let Some(bias) = bias {
        add_scaled(&mut slopes, -1.0, bias);
    }
    Ok(Estimates::new(terms, slopes, widened(covariance, bias), distributions[0])
        .with_distributions(distributions)
        .with_influence(influence))
}

/// Writes `w M_C x` for regressor `k`, and returns its coefficients on the cell's factors.
fn off_factors(fit: &Linearised<'_>, k: usize, cell: usize, series: &mut [f64]) -> Vec<f64> {
    let of_cell = fit.cube.cells[cell];
    series.fill(0.0);
    add_scaled(
        series,
        fit.cube.root_weights[cell].powi(2),
        &of_cell.ols.basis.mul_vec(of_cell.to_coordinates.col(k)),
    );
    fit.hats[cell].regress(series, &[]).iter().map(|coefficient| -coefficient).collect()
}

/// `Σ w X'M_C X`, and each regressor's weighted sum of squares.
fn moments(fit: &Linearised<'_>) -> (Matrix, Vec<f64>) {
    let (cube, count) = (fit.cube, fit.cube.regressors);
    let mut moments = Matrix::zeros(count, count);
    let (mut squares, mut defactored) = (vec![0.0; count], Matrix::zeros(cube.periods, count));
    for (place, cell) in cube.cells.iter().enumerate() {
        for (k, series) in defactored.columns_mut().enumerate() {
            off_factors(fit, k, place, series);
        }
        moments = moments + &(&defactored.t_mul(&cell.ols.basis) * &cell.to_coordinates);
        add_scaled(&mut squares, cube.root_weights[place].powi(2), &cell.regressor_squares);
    }
    (moments, squares)
}

/// The error is the position of a regressor of whose `squares` the `moments` have nothing left.
fn factorise(moments: Matrix, squares: &[f64]) -> Result<Cholesky, usize> {
    if let Some(k) = (0..squares.len()).find(|&k| moments[(k, k)] < LEAST_SHARE * squares[k]) {
        return Err(k);
    }
    Cholesky::new(&moments).map_err(|dependent| dependent.column)
}

fn absorbed(term: &str) -> Error {
    let problem =
        format!("the factors leave nothing of {term}, so its slope cannot be told from theirs");
    Error::unusable(problem, "Drop it, or ask for fewer factors")
}
