//! The error in estimated factors enters every unit's residuals, in proportion to its loadings. Projecting each
//! period's residuals off the loadings removes it, and leaves correlations that are known.

use panel_core::numeric::{
    add_combination, parallel, sum_of_squares, symmetric_eigen, total_squares,
};
use panel_core::{Mask, Matrix, Projection};
use panel_factors::{Grams, OBSERVED_ONLY, Spells, weighted, weighted_sums};

use super::whitening::Whitening;

/// At most one direction is removed for so many units.
const UNITS_PER_DIRECTION: usize = 3;
/// Loadings count if their sum of squares is this multiple of what noise gives.
const STRONG: f64 = 2.0;
/// A unit that is alone in its periods keeps only this share of its sum of squares, which is rounding error.
const NEGLIGIBLE: f64 = 1e-14;

/// The residuals over their units' scales, and projected. Each unit's are made when they are asked for.
pub(super) struct WithoutLoadings<'a> {
    residuals: &'a Matrix,
    spells: &'a Spells,
    /// One over each unit's scale, or zero if it is not tested.
    weights: Vec<f64>,
    /// An orthonormal basis of the scaled loadings, with a column for each unit.
    directions: Matrix,
    /// Each period's coefficients on them: periods × rank.
    coefficients: Matrix,
}

impl<'a> WithoutLoadings<'a> {
    pub(super) fn new(
        residuals: &'a Matrix,
        loadings: &Matrix,
        whitening: &Whitening<'a>,
    ) -> Option<Self> {
        let has_time = whitening.sample.design().effects().has_time();
        let cancels = !has_time && loadings.cols() > 0 && sum_to_zero(residuals);
        let at_scales =
            |scales: &[f64]| Self::at_scales(residuals, loadings, whitening, scales, cancels);
        let first = at_scales(&whitening.scales)?;
        if first.rank() == 0 {
            return Some(first);
        }
        // The error in the factors swells a quiet unit's scale, so the scales are taken again without it.
        let scales = parallel::map_ranges(residuals.cols(), 4 * residuals.rows(), |units| {
            let mut projected = Vec::new();
            let without_error = |unit: usize| {
                let scale = whitening.scales[unit];
                if scale == 0.0 {
                    return 0.0;
                }
                let left = first.write(unit, &mut projected);
                let leverage = sum_of_squares(first.directions.col(unit));
                scale * (left / (1.0 - leverage).max(1e-3)).sqrt().max(0.1)
            };
            Vec::from_iter(units.map(without_error))
        });
        at_scales(&scales.concat())
    }

    /// `cancels` says that each period's residuals sum to zero.
    fn at_scales(
        residuals: &'a Matrix,
        loadings: &Matrix,
        whitening: &Whitening<'a>,
        scales: &[f64],
        cancels: bool,
    ) -> Option<Self> {
        let weights = Vec::from_iter(
            scales.iter().map(|&scale| if scale > 0.0 { scale.recip() } else { 0.0 }),
        );
        let mut directions = strong_directions(loadings, &weights);
        if whitening.sample.design().effects().has_time() {
            directions.push_column(&weights);
        } else if cancels {
            directions.push_column(scales);
        }
        let basis =
            Projection::new(&directions, false, &Mask::full(scales.len(), 1)).of_unit(0).columns();
        let grams = Grams::by_period(&basis, whitening.spells, OBSERVED_ONLY).ok()?;
        let directions = basis.transpose();
        let coefficients = grams
            .solve_each(weighted_sums(residuals, &weighted(&directions, &weights)).transpose());
        Some(Self {
            residuals,
            spells: whitening.spells,
            weights,
            directions,
            coefficients: coefficients.transpose(),
        })
    }

    /// The number of directions that were removed.
    pub(super) fn rank(&self) -> usize {
        self.directions.rows()
    }

    /// Makes `series` a tested unit's over its span, and returns the share of its sum of squares that is left.
    pub(super) fn write(&self, unit: usize, series: &mut Vec<f64>) -> f64 {
        let span = self.spells.span(unit);
        series.clear();
        series.extend(
            self.residuals.col(unit)[span.clone()].iter().map(|value| value * self.weights[unit]),
        );
        if self.rank() == 0 {
            return 1.0;
        }
        let before = sum_of_squares(series);
        let terms = self.directions.col(unit).iter().zip(self.coefficients.columns());
        add_combination(
            series,
            terms.map(|(direction, by_period)| (-direction, &by_period[span.clone()])),
        );
        self.spells.clear_holes(unit, series);
        let left = sum_of_squares(series) / before;
        if left < NEGLIGIBLE {
            series.fill(0.0);
        }
        left
    }

    /// For each period, a typical unit's sum of the squared correlations that the projection brings.
    pub(super) fn induced(&self, mask: &Mask) -> Vec<f64> {
        // Units i and j get the correlation −qᵢ'qⱼ / √((1 − hᵢ)(1 − hⱼ)), where hᵢ = qᵢ'qᵢ.
        let leverages = Vec::from_iter(self.directions.columns().map(sum_of_squares));
        let inflation = Vec::from_iter(
            leverages.iter().map(|leverage| (1.0 - leverage).max(1e-3).sqrt().recip()),
        );
        let scaled = weighted(&self.directions, &inflation);
        let with_itself: f64 = scaled.columns().map(|row| sum_of_squares(row).powi(2)).sum();

        let (mut tested, mut present) = (mask.units(), mask.units_by_period());
        for unit in (0..mask.units()).filter(|&unit| self.weights[unit] == 0.0) {
            tested -= 1;
            for period in self.spells.span(unit) {
                present[period] -= usize::from(mask.is_observed(period, unit));
            }
        }
        let of_all =
            (sum_of_squares(scaled.mul_t(&scaled).as_slice()) - with_itself) / tested as f64;
        let of_period = |present: usize| match present.saturating_sub(self.rank()) {
            0 => 0.0,
            spare => of_all.max(0.0) * (tested - self.rank()) as f64 / spare as f64,
        };
        present.into_iter().map(of_period).collect()
    }
}

/// The combinations of the scaled loadings that are more than noise, as units × their number.
fn strong_directions(loadings: &Matrix, weights: &[f64]) -> Matrix {
    let mut scaled = loadings.clone();
    for column in scaled.columns_mut() {
        for (loading, weight) in column.iter_mut().zip(weights) {
            *loading *= weight;
        }
    }
    let (sizes, axes) = symmetric_eigen(&scaled.t_mul(&scaled));
    let tested = weights.iter().filter(|&&weight| weight > 0.0).count();
    // Coefficients that are only noise reach about this size, and carry no error of a factor.
    let by_chance = ((tested as f64).sqrt() + (sizes.len() as f64).sqrt()).powi(2);
    let strong = sizes.iter().take_while(|&&size| size > STRONG * by_chance).count();
    &scaled * &axes.block(0..axes.rows(), 0..strong.min(tested / UNITS_PER_DIRECTION))
}

/// Whether each period's residuals all but cancel, as they do once their own average has been a regressor.
fn sum_to_zero(residuals: &Matrix) -> bool {
    let totals = weighted_sums(residuals, &Matrix::filled(1, residuals.cols(), 1.0));
    sum_of_squares(totals.as_slice()) < 0.5 * total_squares(residuals)
}
