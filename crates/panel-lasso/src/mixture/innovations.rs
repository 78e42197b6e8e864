//! The innovations `v` of I(1) regressors: their changes, less their drifts.
//!
//! An outcome that adjusts slowly leaves the whole of a change in its error. But an error that is only correlated with
//! the regressors moves with the part that is the unit's alone, and the common factors would dilute that. So there
//! are two kinds.
//!
//! All that is estimated for a unit here is shrunk towards the other units'. What stays unknown of its innovations is
//! then uncorrelated with its regressors, and so brings no bias.

use panel_core::numeric::{add_scaled, mean, remove_span, sum_of_squares};
use panel_core::{Count, Mask, Matrix, Result};
use panel_factors::{Criterion, FactorRequest, Spectrum};

use super::columns::orthonormal;
use super::shrinkage::shrunken;

/// Changes that vary by less than this share of their squares are a drift alone.
const NEGLIGIBLE: f64 = 1e-12;

/// One unit's regressors in the periods in which it is observed.
pub(super) struct Path<'a> {
    pub(super) rows: &'a [usize],
    pub(super) offsets: &'a [usize],
    pub(super) regressors: &'a Matrix,
}

/// For each kind and each unit, `v` in every period from the unit's first to its last, with a variance of about one.
/// It is zero in the first, and is spread evenly over a gap. The second kind is there if the changes have factors.
pub(super) fn innovations(
    paths: &[Path<'_>],
    mask: &Mask,
    positions: &[usize],
) -> Result<Vec<Vec<Matrix>>> {
    let changes = Vec::from_iter(paths.iter().map(|path| path.changes(path.regressors)));
    let time = Matrix::from_fn(positions.len(), 1, |t, _| positions[t] as f64);
    let count = paths[0].regressors.cols();

    let mut on_grid = vec![Matrix::zeros(positions.len(), paths.len()); count];
    for (unit, (path, changes)) in paths.iter().zip(&changes).enumerate() {
        let drift = path.basis(&time);
        for (grid, changes) in on_grid.iter_mut().zip(changes.columns()) {
            let (residuals, squares) = residuals(changes, &drift);
            let scale = if squares > 0.0 { (residuals.len() as f64 / squares).sqrt() } else { 0.0 };
            for (&row, residual) in path.rows[1..].iter().zip(residuals) {
                grid[(row, unit)] = scale * residual;
            }
        }
    }
    let mut spectrum = Spectrum::new(&Vec::from_iter(&on_grid));
    let rank = mask.median_periods().saturating_sub(2).min(spectrum.series());
    let request = FactorRequest::new("factors", Count::Auto, None, 0).rule(Criterion::Edge);
    let factors = request.plan(rank, mask)?.choose(&mut spectrum);
    let mut levels = spectrum.eigenvectors(factors);
    for factor in levels.columns_mut() {
        for t in 1..factor.len() {
            factor[t] += factor[t - 1];
        }
    }
    let mut kinds = vec![without_common_series(paths, &changes, &time)];
    if factors > 0 {
        kinds.push(without_common_series(paths, &changes, &time.beside(&levels)));
    }
    Ok(kinds)
}

fn without_common_series(paths: &[Path<'_>], changes: &[Matrix], common: &Matrix) -> Vec<Matrix> {
    let bases = Vec::from_iter(paths.iter().map(|path| path.basis(common)));
    let mut innovations = Vec::from_iter(paths.iter().map(|path| Matrix::zeros(path.span(), 0)));
    for k in 0..changes[0].cols() {
        let changes = Vec::from_iter(changes.iter().map(|of_unit| of_unit.col(k)));
        for ((of_unit, path), expected) in
            innovations.iter_mut().zip(paths).zip(expected(&changes, &bases))
        {
            of_unit.push_column(&path.on_calendar(&expected));
        }
    }
    innovations
}

impl Path<'_> {
    fn span(&self) -> usize {
        self.offsets.last().map_or(0, |last| last + 1)
    }

    /// The root of the number of periods between observations `t` and `t + 1`.
    fn stride(&self, t: usize) -> f64 {
        ((self.offsets[t + 1] - self.offsets[t]) as f64).sqrt()
    }

    /// The changes of series that have a row for each observation, scaled so that a random walk's have one variance.
    fn changes(&self, levels: &Matrix) -> Matrix {
        Matrix::from_fn(levels.rows() - 1, levels.cols(), |t, k| {
            (levels[(t + 1, k)] - levels[(t, k)]) / self.stride(t)
        })
    }

    /// An orthonormal basis of the unit's changes in some common series.
    fn basis(&self, common: &Matrix) -> Matrix {
        let levels = common.select(self.rows, &Vec::from_iter(0..common.cols()));
        orthonormal(Matrix::zeros(self.rows.len() - 1, 0), self.changes(&levels))
    }

    fn on_calendar(&self, changes: &[f64]) -> Vec<f64> {
        let mut series = vec![0.0; self.span()];
        for (t, change) in changes.iter().enumerate() {
            series[self.offsets[t] + 1..=self.offsets[t + 1]].fill(change / self.stride(t));
        }
        series
    }
}

/// With their sum of squares, which is zero if only rounding error is left.
fn residuals(changes: &[f64], basis: &Matrix) -> (Vec<f64>, f64) {
    let mut residuals = changes.to_vec();
    remove_span(&mut residuals, basis.as_slice());
    if sum_of_squares(&residuals) <= NEGLIGIBLE * sum_of_squares(changes) {
        residuals.fill(0.0);
    }
    let squares = sum_of_squares(&residuals);
    (residuals, squares)
}

/// Each unit's standardised innovations, as they are expected from its changes in one regressor.
fn expected(changes: &[&[f64]], bases: &[Matrix]) -> Vec<Vec<f64>> {
    let fits = changes.iter().zip(bases).map(|(changes, basis)| residuals(changes, basis));
    let (mut innovations, squares): (Vec<Vec<f64>>, Vec<f64>) = fits.unzip();
    let units = Vec::from_iter((0..changes.len()).filter(|&unit| squares[unit] > 0.0));
    let dfs = units.iter().map(|&unit| (bases[unit].rows() - bases[unit].cols()) as f64);
    let squares = Vec::from_iter(units.iter().map(|&unit| squares[unit]));
    let variances = shrunken(&squares, &Vec::from_iter(dfs), f64::MIN_POSITIVE);

    let mut coordinates = Vec::with_capacity(units.len());
    for (&unit, (variance, _)) in units.iter().zip(variances) {
        let mut of_unit = bases[unit].t_mul_vec(changes[unit]);
        for value in of_unit.iter_mut().chain(&mut innovations[unit]) {
            *value /= variance.sqrt();
        }
        coordinates.push(of_unit);
    }
    // The innovations add one to the variance of a drift or a loading over the units. That share is put back.
    for k in 0..coordinates.iter().map(Vec::len).max().unwrap_or(0) {
        let values =
            Vec::from_iter(coordinates.iter().filter_map(|of_unit| of_unit.get(k).copied()));
        let centre = mean(&values);
        let variance = sum_of_squares(&values) / values.len() as f64 - centre * centre;
        for (&unit, of_unit) in
            units.iter().zip(&coordinates).filter(|(_, of_unit)| k < of_unit.len())
        {
            let share = (of_unit[k] - centre) / variance.max(1.0);
            add_scaled(&mut innovations[unit], share, bases[unit].col(k));
        }
    }
    innovations
}
