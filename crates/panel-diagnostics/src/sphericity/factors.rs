//! Principal components of persistent errors lean towards the errors' slow movements, and leave a part of a weak factor
//! in the residuals. Those of the whitened errors do not (Breitung and Tenhofen 2011).

use panel_core::numeric::{scale, sum_of_squares};
use panel_core::{Mask, Matrix, Projection, Sample, Within};
use panel_factors::{Components, Spectrum};
use panel_regress::share_of_rows_lost;

use super::Removed;

/// At a smaller root the errors' spectrum varies by less than a factor of four.
const LEAST_ROOT: f64 = 1.0 / 3.0;

/// Estimates the factors in `removed` again, from `errors`, which are the `residuals` with those put back. Returns the new
/// residuals, unless the errors' `root` is small or whitening would lose more rows than it is worth.
pub(crate) fn with_whitened_factors(
    sample: &Sample,
    residuals: &Matrix,
    mut errors: Matrix,
    root: f64,
    removed: &mut Removed<'_>,
) -> Option<Matrix> {
    let (within, observed) = (Within::new(sample), sample.common_series());
    if root < LEAST_ROOT || root * root <= share_of_rows_lost(sample) {
        return None;
    }
    let filter = Filter::new(sample, root);
    let mask = filter.mask(sample.mask());
    let constant =
        Matrix::filled(sample.periods(), usize::from(sample.design().effects().has_unit()), 1.0);
    let mut whitened = filter.whiten(&errors);
    let mut deviations = Vec::new();
    for (unit, series) in whitened.columns_mut().enumerate() {
        let deviation =
            (sum_of_squares(residuals.col(unit)) / sample.mask().periods_of(unit) as f64).sqrt();
        scale(series, if deviation > 0.0 { deviation.recip() } else { 0.0 });
        mask.clear_gaps(unit, series);
        deviations.push(deviation);
    }
    Projection::new(&filter.whiten(&constant.beside(observed)), false, &mask).remove(&mut whitened);

    let count = removed.series.cols() - observed.cols();
    let components = Components::extract(&mut Spectrum::new(&[&whitened]), &mask, count);
    let set = components.to_factor_set("", [""]);
    let (loadings, length) = (&set.loadings[0].1, (sample.periods() as f64).sqrt());
    removed.loadings = Matrix::from_fn(sample.units(), count, |unit, k| {
        length * deviations[unit] * loadings[(k, unit)]
    });
    let factors = filter.undo(set.factors);
    within.with_factors(&factors).remove(&mut errors);
    removed.series = observed.beside(&factors);
    Some(errors)
}

/// Prais and Winsten's transformation, as each period's multiple of the one before and the deviation of what that leaves.
struct Filter(Vec<(f64, f64)>);

impl Filter {
    fn new(sample: &Sample, root: f64) -> Self {
        let steps =
            sample.period_positions().windows(2).map(|pair| root.powi((pair[1] - pair[0]) as i32));
        Self(
            [0.0]
                .into_iter()
                .chain(steps)
                .map(|decay| (decay, (1.0 - decay * decay).sqrt()))
                .collect(),
        )
    }

    /// The rows in which a unit has what the filter needs.
    fn mask(&self, mask: &Mask) -> Mask {
        let mut cells = Vec::new();
        for unit in 0..mask.units() {
            let has_both =
                |t: usize| mask.is_observed(t, unit) && mask.is_observed(t.max(1) - 1, unit);
            cells.extend((0..mask.periods()).map(has_both));
        }
        Mask::from_cells(self.0.len(), cells)
    }

    fn whiten(&self, values: &Matrix) -> Matrix {
        let mut whitened = values.clone();
        for series in whitened.columns_mut() {
            for (t, (decay, deviation)) in self.0.iter().enumerate().skip(1).rev() {
                series[t] = (series[t] - decay * series[t - 1]) / deviation;
            }
        }
        whitened
    }

    fn undo(&self, mut whitened: Matrix) -> Matrix {
        for series in whitened.columns_mut() {
            for (t, (decay, deviation)) in self.0.iter().enumerate().skip(1) {
                series[t] = deviation * series[t] + decay * series[t - 1];
            }
        }
        whitened
    }
}
