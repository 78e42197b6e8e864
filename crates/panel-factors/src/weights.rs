//! Weights that keep a noisy unit from passing for a factor.

use panel_core::numeric::{parallel, quantiles, scale, sum_of_squares};
use panel_core::{Mask, Matrix, Projection, Sample};

use crate::spectrum::Spectrum;

/// A series is weighted down if its noise has more than this multiple of the median variance. Sampling error
/// alone seldom brings a series there.
const MOST_VARIANCE: f64 = 2.0;
/// The components that are taken out before a series' noise is measured, if there are five periods and five
/// units for each.
const COMPONENTS: usize = 3;

/// For each variable, a multiplier of at most one for each unit's series.
///
/// A unit far noisier than the others gets a principal component of its own, which takes the place of a true factor
/// and misleads the rules for their number. So each series is scaled until its noise has at most twice the median
/// variance. The noise is what a few components of the standardised series leave.
pub fn noise_weights(variables: &[&Matrix], mask: &Mask, has_unit_effects: bool) -> Vec<Vec<f64>> {
    let standardise = |variable: &&Matrix| {
        let weight = |unit: usize| match sum_of_squares(&variable.col(unit)[mask.span(unit)]) {
            0.0 => 0.0,
            squares => (mask.periods_of(unit) as f64 / squares).sqrt(),
        };
        weighted(variable, &parallel::map(variable.cols(), variable.rows(), weight))
    };
    let standardised = Vec::from_iter(variables.iter().map(standardise));
    let count = COMPONENTS.min(mask.median_periods().min(mask.units()) / 5);
    let components = Spectrum::new(&Vec::from_iter(&standardised)).eigenvectors(count);
    drop(standardised);
    let projection = Projection::new(&components, has_unit_effects, mask);
    let squares = projection.residual_squares(variables);

    let of_variable = |variable: usize| {
        let df = |unit: usize| mask.periods_of(unit).saturating_sub(projection.rank()).max(1);
        let variances = Vec::from_iter(
            (0..mask.units()).map(|unit| squares[(variable, unit)] / df(unit) as f64),
        );
        let positive = Vec::from_iter(variances.iter().copied().filter(|&variance| variance > 0.0));
        let [median] = if positive.is_empty() { [1.0] } else { quantiles(positive, [0.5]) };
        variances
            .iter()
            .map(|variance| (MOST_VARIANCE * median / variance).sqrt().min(1.0))
            .collect()
    };
    (0..variables.len()).map(of_variable).collect()
}

/// Scales each variable's `weights` so that it has a mean square of one at those. A variable of zeros keeps its own.
pub fn equalise_scales(weights: &mut [Vec<f64>], variables: &[&Matrix], mask: &Mask) {
    for (weights, variable) in weights.iter_mut().zip(variables) {
        let series = variable.columns().zip(&*weights);
        let squares: f64 =
            series.map(|(series, weight)| weight * weight * sum_of_squares(series)).sum();
        if squares > 0.0 {
            scale(weights, (mask.observations() as f64 / squares).sqrt());
        }
    }
}

/// A matrix with a column for each unit, each multiplied by that unit's weight.
pub fn weighted(values: &Matrix, weights: &[f64]) -> Matrix {
    let mut weighted = Matrix::zeros(values.rows(), values.cols());
    parallel::for_each_column(&mut weighted, values.rows(), |unit, column| {
        for (product, value) in column.iter_mut().zip(values.col(unit)) {
            *product = value * weights[unit];
        }
    });
    weighted
}

/// Undoes [`weighted`].
pub fn unweighted(values: &Matrix, weights: &[f64]) -> Matrix {
    weighted(values, &Vec::from_iter(weights.iter().map(|weight| weight.recip())))
}

/// What takes each unit's series from its weight in the slopes to its bounded one in the factors. `None` with no weights.
pub fn to_bounded_weights(sample: &Sample) -> Option<Vec<f64>> {
    let (weights, bounded) = (sample.weights()?, sample.weights()?.bounded());
    Some(
        weights
            .by_unit()
            .iter()
            .zip(bounded.by_unit())
            .map(|(weight, bounded)| (bounded / weight).sqrt())
            .collect(),
    )
}
