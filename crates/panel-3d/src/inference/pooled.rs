//! The pooled slopes, and their covariance.
//!
//! Let `Z` be the regressors with the factors and the loadings projected out ([`super::linearised`]). The slopes'
//! error is `(Z'X)⁻¹ Σ z_ct e_ct`. Its covariance is clustered by cell, which allows for serial correlation and for slopes that
//! differ. To that is added any covariance between cells in nearby periods, from the kernel of [`super::bootstrap`].

use panel_core::numeric::{Cholesky, add_scaled, parallel, sum, sum_of_squares};
use panel_core::{Distribution, Error, Estimates, Matrix, Result};

use super::bootstrap::WildBootstrap;
use super::cell::scale_rows;
use super::linearised::Linearised;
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
) -> Result<Estimates> {
    let (fit, count) = (Linearised::new(cube, solution)?, cube.regressors);
    let defactored = Vec::from_iter((0..count).map(|k| defactored(&fit, k)));
    let of_cell = |cell| Matrix::from_columns(cube.periods, defactored.iter().map(|z| z.col(cell)));
    let inverse = inverse_moments(&terms, cube, of_cell)?;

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
    let slopes = solution.regressions.slopes(cube, 0);
    Ok(Estimates::new(terms, slopes, covariance, distributions[0])
        .with_distributions(distributions)
        .with_influence(influence))
}

/// `Z` for regressor `k`: periods × cells.
fn defactored(fit: &Linearised<'_>, k: usize) -> Matrix {
    let cube = fit.cube;
    let mut values = Matrix::zeros(cube.periods, cube.cells.len());
    parallel::for_each_column(&mut values, 20 * cube.periods, |cell, series| {
        let of_cell = cube.cells[cell];
        let regressor = of_cell.ols.basis.mul_vec(of_cell.to_coordinates.col(k));
        add_scaled(series, cube.root_weights[cell].powi(2), &regressor);
        fit.hats[cell].remove_from(series);
    });
    fit.allow_for_factors(&mut values);
    values
}

/// `(Z'X)⁻¹`, given each cell's `Z`.
fn inverse_moments(
    terms: &[String],
    cube: &Cube<'_>,
    of_cell: impl Fn(usize) -> Matrix,
) -> Result<Matrix> {
    let mut moments = Matrix::zeros(terms.len(), terms.len());
    let mut squares = vec![0.0; terms.len()];
    for (place, cell) in cube.cells.iter().enumerate() {
        moments = moments + &(&of_cell(place).t_mul(&cell.ols.basis) * &cell.to_coordinates);
        add_scaled(&mut squares, cube.root_weights[place].powi(2), &cell.regressor_squares);
    }
    let absorbed = |k: usize| {
        Error::unusable(
            format!(
                "the factors leave nothing of {}, so its slope cannot be told from theirs",
                terms[k]
            ),
            "Drop it, or ask for fewer factors",
        )
    };
    if let Some(k) = (0..terms.len()).find(|&k| moments[(k, k)] < LEAST_SHARE * squares[k]) {
        return Err(absorbed(k));
    }
    Ok(Cholesky::new(&moments).map_err(|dependent| absorbed(dependent.column))?.inverse())
}
