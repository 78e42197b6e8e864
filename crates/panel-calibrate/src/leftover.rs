//! Whether the shocks that are left still have a factor.

use panel_core::numeric::{Stream, sum_of_squares};
use panel_core::{Matrix, Sample};
use panel_factors::{Criterion, Spectrum};

use crate::features::Features;

/// In standard deviations.
const OUTLIER: f64 = 2.5;
const EVIDENT_CORRELATION: f64 = 3.0;
const SHUFFLES: usize = 9;

/// Onatski's rule needs a run of eigenvalues from the noise, which a small or ragged panel lacks. There the largest
/// eigenvalue is set against those of shuffled shocks, as in Horn's (1965) parallel analysis.
pub(crate) fn leaves_a_factor(features: &Features, sample: &Sample) -> bool {
    let (units, periods) = (features.rows.units(), features.rows.periods());
    let tamed = |equation| tamed(features.standardised(equation).select(&periods, &units));
    let shocks = Vec::from_iter((0..features.equations.len()).map(tamed));
    let (taken, length) = (
        features.factors.cols() + sample.design().unit_parameters() + features.rows.order,
        sample.mask().median_periods(),
    );
    let room = length.min(units.len()).saturating_sub(taken + Criterion::Edge.spare_eigenvalues());
    // Residuals have their variance in fewer directions than shuffled ones, so their eigenvalues are larger.
    let inflation = length as f64 / length.saturating_sub(taken).max(1) as f64;
    let has_one = |shocks: &[Matrix]| {
        let mut spectrum = Spectrum::new(&Vec::from_iter(shocks));
        let by_chance =
            (0..SHUFFLES).map(|index| largest_when_shuffled(shocks, &mut Stream::new(0, index)));
        Criterion::Edge.choose(&mut spectrum, room.clamp(1, 4)) > 0
            || spectrum.eigenvalues(1)[0] > inflation * by_chance.fold(0.0, f64::max)
    };
    // The error may have a factor of its own, which the other series would drown.
    has_one(&shocks) || has_one(&shocks[..1]) || shocks.iter().any(move_together)
}

/// Pesaran's CD test, on one side. Gaps do not weaken it, as they do an eigenvalue.
fn move_together(shocks: &Matrix) -> bool {
    let (mut products, mut variance) = (0.0, 0.0);
    for values in shocks.transpose().columns() {
        let squares = sum_of_squares(values);
        products += values.iter().sum::<f64>().powi(2) - squares;
        variance +=
            2.0 * (squares * squares - values.iter().map(|value| value.powi(4)).sum::<f64>());
    }
    products > EVIDENT_CORRELATION * variance.sqrt()
}

/// An outlier is no factor, and nor is a volatile period.
fn tamed(shocks: Matrix) -> Matrix {
    let mut by_period = shocks.transpose();
    for values in by_period.columns_mut() {
        for value in values.iter_mut() {
            *value = value.clamp(-OUTLIER, OUTLIER);
        }
        let count = values.iter().filter(|&&value| value != 0.0).count();
        let scale = (sum_of_squares(values) / count.max(1) as f64).sqrt().max(f64::MIN_POSITIVE);
        for value in values {
            *value /= scale;
        }
    }
    by_period.transpose()
}

/// Each unit's periods are shuffled, the same way in all its series.
fn largest_when_shuffled(shocks: &[Matrix], stream: &mut Stream) -> f64 {
    let mut shuffled = shocks.to_vec();
    for (unit, series) in shocks[0].columns().enumerate() {
        let periods = Vec::from_iter((0..series.len()).filter(|&period| series[period] != 0.0));
        for last in 1..periods.len() {
            let other = stream.index(last + 1);
            for values in &mut shuffled {
                values.col_mut(unit).swap(periods[last], periods[other]);
            }
        }
    }
    Spectrum::new(&Vec::from_iter(&shuffled)).eigenvalues(1)[0]
}
