//! The three-dimensional estimator, through its public API.

mod coverage;
mod definition;
mod description;
mod hard_data;
mod invariance;
mod outputs;
mod pooled;
mod ragged;
mod undirected;

use panel_3d::{Design, Fit, Matrix, Panel, ThreeD};
use panel_dgp::{Draw, Size, Stream, UnitCount};

fn draw(design: &str, (rows, columns, periods): (usize, usize, usize), seed: u64) -> Draw {
    let size = Size::new(UnitCount::Grid(rows, columns), periods);
    panel_dgp::preset(design).unwrap().draw(&size, &mut Stream::new(seed, &size, 0)).unwrap()
}

fn variables(draw: &Draw) -> [Matrix; 3] {
    ["y", "x1", "x2"].map(|name| draw.panel.values(name).unwrap())
}

fn design(variables: [Matrix; 3], rows: usize) -> Design {
    let panel = Panel::from_matrices(["y", "x1", "x2"].into_iter().zip(variables)).unwrap();
    panel.in_grid(rows).unwrap().design("y ~ x1 + x2").unwrap()
}

/// A cell's slope and its standard error.
fn slope(fit: &Fit, cell: usize, k: usize) -> (f64, f64) {
    let estimate = fit.unit_slopes().unwrap().units()[cell].as_ref().unwrap();
    (estimate.slopes[k], estimate.std_errors[k].unwrap())
}

/// A cell's global, row and column factors, side by side.
fn factors_of(fit: &Fit, cell: usize) -> Matrix {
    let mut factors = Matrix::zeros(fit.layout().periods(), 0);
    for set in fit.factor_sets() {
        if set.units.as_ref().is_none_or(|units| units.contains(&cell)) {
            factors = factors.beside(&set.factors);
        }
    }
    factors
}

fn codes(fit: &Fit) -> Vec<&str> {
    fit.warnings().iter().map(|warning| warning.code.as_str()).collect()
}

fn fixed(count: usize) -> ThreeD {
    ThreeD::new().global_factors(count).row_factors(count).column_factors(count)
}

/// Plain least squares with the true counts.
fn informed(draw: &Draw) -> ThreeD {
    let counts = |layer: &str| draw.truth.factor_counts[layer].as_slice().to_vec();
    let estimator = ThreeD::new().global_factors(2).equal_weights(true).tolerance(1e-9);
    estimator.row_factors(counts("row")).column_factors(counts("column"))
}

/// The largest entry in size.
fn largest(matrix: &Matrix) -> f64 {
    assert!(matrix.as_slice().iter().all(|value| value.is_finite()));
    matrix.as_slice().iter().map(|value| value.abs()).fold(0.0, f64::max)
}
