//! Projects common series out of each unit's own, over the periods in which it is observed.

use crate::numeric::{parallel, remove_span, sum, sum_of_squares, vectorised};
use crate::{Mask, Matrix};

/// A series with less than this share of its sum of squares left is rounding error.
const NEGLIGIBLE: f64 = 1e-20;
/// The same for the mean alone, which is removed more exactly.
const NEGLIGIBLE_BESIDE_MEAN: f64 = 1e-30;

/// The annihilator `M_F` of some factors, applied unit by unit and never formed.
#[derive(Clone, Debug)]
pub struct Projection<'a> {
    mask: &'a Mask,
    constant: bool,
    /// Orthonormal over all the periods, and orthogonal to the constant if there is one.
    basis: Matrix,
}

impl<'a> Projection<'a> {
    /// Projects off the columns of `factors` (periods × r), and off a constant if asked.
    /// Columns that add nothing to the earlier ones are passed over.
    pub fn new(factors: &Matrix, constant: bool, mask: &'a Mask) -> Self {
        assert_eq!(factors.rows(), mask.periods());
        let mut basis = Vec::new();
        orthonormalise(factors, constant, None, &mut basis);
        Self {
            mask,
            constant,
            basis: Matrix::from_columns(mask.periods(), basis.chunks(mask.periods())),
        }
    }

    /// The dimensions that the projection takes from a unit with no gaps.
    pub fn rank(&self) -> usize {
        self.basis.cols() + usize::from(self.constant)
    }

    /// The projection for one unit.
    pub fn of_unit(&self, unit: usize) -> UnitProjection<'_> {
        let mut own = UnitProjection { whole: self, pattern: None, basis: Vec::new() };
        own.move_to(unit);
        own
    }

    /// Replaces each unit's series by its residual. Gaps must hold zeros, and keep them.
    pub fn remove(&self, variable: &mut Matrix) {
        self.remove_from_each([variable]);
    }

    /// The same for several variables, which then share the work on each unit's gaps.
    pub fn remove_from_each<'m>(&self, variables: impl IntoIterator<Item = &'m mut Matrix>) {
        if self.rank() > 0 {
            self.apply(variables.into_iter().collect(), &[]);
        }
    }

    /// A variable with the projection removed.
    pub fn residual(&self, variable: &Matrix) -> Matrix {
        self.residuals(&[variable]).swap_remove(0)
    }

    /// Several variables with the projection removed.
    pub fn residuals(&self, variables: &[&Matrix]) -> Vec<Matrix> {
        let mut residuals =
            Vec::from_iter(variables.iter().map(|own| Matrix::zeros(own.rows(), own.cols())));
        self.apply(residuals.iter_mut().collect(), variables);
        residuals
    }

    /// Projects `targets`, each series of which is first copied from `sources` if there are any.
    fn apply(&self, targets: Vec<&mut Matrix>, sources: &[&Matrix]) {
        let periods = self.mask.periods();
        let work = (1 + self.rank()) * periods * targets.len();
        parallel::map_shared_runs(targets, work, |first, runs| {
            let mut own = self.of_unit(first);
            for (offset, unit) in (0..runs[0].len()).step_by(periods).zip(first..) {
                own.move_to(unit);
                for (k, run) in runs.iter_mut().enumerate() {
                    let series = &mut run[offset..][..periods];
                    sources.get(k).inspect(|source| series.copy_from_slice(source.col(unit)));
                    own.remove(series);
                }
            }
        });
    }
}

/// A [`Projection`] over the periods of one unit.
#[derive(Clone, Debug)]
pub struct UnitProjection<'a> {
    whole: &'a Projection<'a>,
    pattern: Option<&'a [bool]>,
    /// The unit's own, if it has gaps.
    basis: Vec<f64>,
}

impl UnitProjection<'_> {
    /// Becomes another unit's, with no allocation.
    pub(super) fn move_to(&mut self, unit: usize) {
        let pattern = self.whole.mask.pattern(unit);
        if pattern.is_some() && self.whole.basis.cols() > 0 && pattern != self.pattern {
            orthonormalise(&self.whole.basis, self.whole.constant, pattern, &mut self.basis);
        }
        self.pattern = pattern;
    }

    fn basis(&self) -> &[f64] {
        if self.pattern.is_some() { &self.basis } else { self.whole.basis.as_slice() }
    }

    /// The dimensions that the projection takes from this unit.
    pub fn rank(&self) -> usize {
        self.basis().len() / self.whole.mask.periods() + usize::from(self.whole.constant)
    }

    /// Replaces the series by its residual, which is exactly zero if only rounding error is left.
    pub fn remove(&self, series: &mut [f64]) {
        project(series, self.basis(), self.whole.constant, self.pattern);
    }
}

fn project(series: &mut [f64], basis: &[f64], constant: bool, pattern: Option<&[bool]>) {
    if constant {
        remove_mean(series, pattern);
    }
    if basis.is_empty() {
        return;
    }
    let (before, removed) = remove_span(series, basis);
    if before - removed < 1e-4 * before {
        // Much cancelled, so a second pass restores orthogonality.
        remove_span(series, basis);
        if sum_of_squares(series) <= NEGLIGIBLE * before {
            series.fill(0.0);
        }
    }
}

fn remove_mean(series: &mut [f64], pattern: Option<&[bool]>) {
    let count = pattern.map_or(series.len(), crate::data::mask::count_true).max(1) as f64;
    let subtract_mean = |series: &mut [f64]| {
        vectorised(
            #[inline(always)]
            || {
                let mean = sum(series) / count;
                match pattern {
                    None => series.iter_mut().for_each(|value| *value -= mean),
                    Some(seen) => series
                        .iter_mut()
                        .zip(seen)
                        .for_each(|(v, &s)| *v -= if s { mean } else { 0.0 }),
                }
                count * mean * mean
            },
        )
    };
    let removed = subtract_mean(series);
    // One value that is left is often enough to show that much is.
    let middle = series[series.len() / 2];
    if middle * middle < 1e-4 * removed && sum_of_squares(series) < 1e-4 * removed {
        // A large mean with small variation: the first mean was itself rounded.
        subtract_mean(series);
        if sum_of_squares(series) <= NEGLIGIBLE_BESIDE_MEAN * removed {
            series.fill(0.0);
        }
    }
}

/// Gram-Schmidt over the observed periods, into `basis`.
fn orthonormalise(
    columns: &Matrix,
    constant: bool,
    pattern: Option<&[bool]>,
    basis: &mut Vec<f64>,
) {
    basis.clear();
    for column in columns.columns() {
        let start = basis.len();
        basis.extend_from_slice(column);
        let (done, column) = basis.split_at_mut(start);
        pattern.inspect(|pattern| crate::data::mask::clear_unseen(column, pattern));
        let before = sum_of_squares(column);
        project(column, done, constant, pattern);
        let after = sum_of_squares(column);
        if after > 1e-26 * before {
            let scale = after.sqrt().recip();
            column.iter_mut().for_each(|value| *value *= scale);
        } else {
            basis.truncate(start);
        }
    }
}
