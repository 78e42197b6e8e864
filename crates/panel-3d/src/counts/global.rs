//! Which of the global factors in a fit are truly global: those that matter in the median cell.
//!
//! A factor's strength is the median squared t statistic of its loadings, over that of a standard normal. It
//! stays if that is above 1.5 times the strength that a principal component of noise would have.

use panel_core::numeric::{
    add_scaled, dot, extend_basis, parallel, quantiles, remove_span, sum_of_squares,
    symmetric_eigen,
};
use panel_core::{Matrix, Result};

use super::limits::Limits;
use super::noise::Noise;
use crate::joint::{Solution, regress_on_loadings, weights};
use crate::model::{Cube, GLOBAL};

/// How far a strength must be above the edge of the noise, as a multiple.
const MARGIN: f64 = 1.5;
const MEDIAN_OF_SQUARED_NORMAL: f64 = 0.455;
/// A loading of so many standard errors gets half weight in the robust passes.
const OUTLYING: f64 = 3.0;
const ROBUST_PASSES: usize = 2;

/// The global factors that matter, or the given number that matter most. `None` if that is all of them.
/// Spare factors take up the errors' autocorrelation, so `error_root` comes from a fit with none.
pub(super) fn fewer_global_factors(
    cube: &Cube<'_>,
    solution: &Solution,
    limits: &Limits,
    error_root: f64,
) -> Result<Option<Matrix>> {
    let global = &solution.factors.blocks[GLOBAL];
    let deviations = Vec::from_iter(weights::variances(cube, solution).into_iter().map(f64::sqrt));
    let loadings = &solution.regressions.loadings[GLOBAL];
    let statistics = t_statistics(cube, solution, loadings, &deviations)?;
    let (_, axes) = symmetric_eigen(&statistics.mul_t(&statistics));
    let strengths = parallel::map_tasks(axes.columns().collect(), |axis| {
        strength(cube, solution, axis, &statistics, &deviations)
    });
    let strengths: Vec<f64> = strengths.into_iter().collect::<Result<_>>()?;

    let count = if limits.search[GLOBAL].is_some() {
        let cells = cube.cells.len();
        let noise = Noise::of(cube, solution, &solution.residuals(cube)).with_root(error_root);
        // A spare factor fits more of the noise where gaps and local factors leave fewer observations.
        let left = (1.0 - local_factors(cube, solution) / cube.cells_in_a_period(GLOBAL)).max(0.5);
        let edge = noise.edge(cells, 0) * noise.periods / cells as f64;
        let threshold = MARGIN * edge / (left * noise.observed_share);
        strengths.iter().filter(|&&strength| strength > threshold).count()
    } else {
        limits.most[GLOBAL]
    };
    if count >= global.cols() {
        return Ok(None);
    }
    let mut strongest = Vec::from_iter(0..strengths.len());
    strongest.sort_by(|&a, &b| strengths[b].total_cmp(&strengths[a]));
    let kept = strongest[..count].iter().map(|&k| global.mul_vec(axes.col(k)));
    Ok(Some(Matrix::from_columns(cube.periods, kept)))
}

/// The strength of the combination `axis` of the global factors, whose loadings have these `statistics`.
fn strength(
    cube: &Cube<'_>,
    solution: &Solution,
    axis: &[f64],
    statistics: &Matrix,
    deviations: &[f64],
) -> Result<f64> {
    let on_axis = |values: &Matrix| Matrix::from_vec(1, values.cols(), values.t_mul_vec(axis));
    let loadings = on_axis(&solution.regressions.loadings[GLOBAL]);
    let mut statistics = on_axis(statistics);

    // A loading is less precise the more of the factor the cell's regressors explain, or its gaps hide.
    // Across gaps it is not orthogonal to the cell's other factors either.
    let factor = solution.factors.blocks[GLOBAL].mul_vec(axis);
    let mut other_global = solution.factors.blocks[GLOBAL].clone();
    for series in other_global.columns_mut() {
        remove_span(series, &factor);
    }
    let mut seen = factor.clone();
    let root_precisions = Vec::from_iter((0..cube.cells.len()).map(|cell| {
        seen.copy_from_slice(&factor);
        cube.observe(cell, &mut seen);
        if !cube.cells[cell].gaps.is_empty() {
            let [_, row, column] = solution.factors.of(cube, cell);
            remove_span(
                &mut seen,
                basis_in_cell(cube, cell, [&other_global, row, column]).as_slice(),
            );
        }
        let regressors = cube.cells[cell].ols.basis.columns().take(cube.cell_slopes());
        let explained: f64 = regressors.map(|direction| dot(direction, &seen).powi(2)).sum();
        (sum_of_squares(&seen) - explained).max(0.0).sqrt()
    }));

    // A factor of one row has large loadings there, which least squares would spread over the columns.
    // So cells with large statistics are weighted down, and the statistics are computed again.
    let mut robust = cube.clone();
    for _ in 0..ROBUST_PASSES {
        for (cell, weight) in robust.root_weights.iter_mut().enumerate() {
            let statistic = statistics.as_slice()[cell] * root_precisions[cell];
            *weight =
                cube.root_weights[cell] * root_precisions[cell] / (statistic / OUTLYING).hypot(1.0);
        }
        statistics = t_statistics(&robust, solution, &loadings, deviations)?;
    }
    let cells = (0..cube.cells.len()).filter(|&cell| !solution.regressions.is_short(cube, cell));
    let squares = Vec::from_iter(
        cells.map(|cell| (statistics.as_slice()[cell] * root_precisions[cell]).powi(2)),
    );
    // The robust passes fit about one cell exactly for each local factor. The median is of the others.
    let fitted_share = (local_factors(cube, solution) / cube.cells.len() as f64).min(1.0);
    Ok(quantiles(squares, [0.5 + 0.5 * fitted_share])[0] / MEDIAN_OF_SQUARED_NORMAL)
}

/// An orthonormal basis of what a cell sees of some factors, which are no longer than one.
fn basis_in_cell(cube: &Cube<'_>, cell: usize, factors: [&Matrix; 3]) -> Matrix {
    let mut basis = Matrix::zeros(cube.periods, 0);
    for factor in factors.into_iter().flat_map(Matrix::columns) {
        let mut direction = factor.to_vec();
        cube.observe(cell, &mut direction);
        if sum_of_squares(&direction) > f64::EPSILON
            && extend_basis(basis.columns(), &mut direction).is_some()
        {
            basis.push_column(&direction);
        }
    }
    basis
}

fn local_factors(cube: &Cube<'_>, solution: &Solution) -> f64 {
    cube.hierarchy.local_blocks().map(|block| solution.factors.blocks[block].cols() as f64).sum()
}

/// Global loadings in standard errors. The local factors are made orthogonal to the global ones, which
/// therefore hold a piece of each. That piece is proportional to the local loadings, and is regressed out.
fn t_statistics(
    cube: &Cube<'_>,
    solution: &Solution,
    global_loadings: &Matrix,
    deviations: &[f64],
) -> Result<Matrix> {
    let mut local = solution.regressions.loadings.clone();
    // Time effects leave the mean of the global loadings free, so a constant is regressed out too.
    local[GLOBAL] = Matrix::filled(usize::from(cube.effects.has_time()), cube.cells.len(), 1.0);
    let pieces = regress_on_loadings(cube, global_loadings, &cube.weighted(&local))?;

    let mut statistics = global_loadings.clone();
    for (cell, of_cell) in statistics.columns_mut().enumerate() {
        for (block, member) in cube.hierarchy.memberships(cell) {
            for (piece, loading) in pieces[block].columns().zip(local[block].col(member)) {
                add_scaled(of_cell, -loading, piece);
            }
        }
        let scale = f64::from(!solution.regressions.is_short(cube, cell)) / deviations[cell];
        for statistic in of_cell {
            *statistic *= scale;
        }
    }
    Ok(statistics)
}
