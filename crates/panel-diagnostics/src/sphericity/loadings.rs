//! The error in estimated factors enters every unit's residuals, in proportion to its loadings. Projecting each
//! period's residuals off the loadings removes it, and leaves correlations that are known.

use panel_core::numeric::{sum_of_squares, symmetric_eigen};
use panel_core::{Matrix, Projection, Sample};

use super::sums::Sums;
use super::whitening::Whitening;

/// At most one direction is removed for so many units.
const UNITS_PER_DIRECTION: usize = 3;
/// Loadings count if their sum of squares is this multiple of what noise gives.
const STRONG: f64 = 2.0;

pub(super) struct WithoutLoadings {
    /// The residuals over their units' scales, and projected. Periods × units.
    pub(super) residuals: Matrix,
    /// The number of directions that were removed.
    pub(super) rank: usize,
    /// For each period, a typical unit's sum of the squared correlations that the projection brings.
    induced: Vec<f64>,
}

impl WithoutLoadings {
    pub(super) fn new(
        sample: &Sample,
        residuals: &Matrix,
        loadings: &Matrix,
        whitening: &Whitening<'_>,
    ) -> Self {
        let mut scales = whitening.scales.clone();
        let (mut projected, mut basis) = project(sample, residuals, loadings, &scales);
        // The error in the factors swells a quiet unit's scale, so the scales are taken again without it.
        if basis.cols() > 0 {
            for (unit, scale) in scales.iter_mut().enumerate().filter(|(_, scale)| **scale > 0.0) {
                let left = sum_of_squares(projected.col(unit)) * scale.powi(2)
                    / sum_of_squares(residuals.col(unit));
                *scale *=
                    (left / (1.0 - sum_of_squares(&basis.row(unit))).max(1e-3)).sqrt().max(0.1);
            }
            (projected, basis) = project(sample, residuals, loadings, &scales);
        }

        // Units i and j get the correlation −qᵢ'qⱼ / √((1 − hᵢ)(1 − hⱼ)), where hᵢ = qᵢ'qᵢ.
        let mut scaled = basis.transpose();
        let mut with_itself = 0.0;
        for row in scaled.columns_mut() {
            let left = (1.0 - sum_of_squares(row)).max(1e-3).sqrt();
            for value in row.iter_mut() {
                *value /= left;
            }
            with_itself += sum_of_squares(row).powi(2);
        }
        let (rank, tested) = (basis.cols(), scales.iter().filter(|&&scale| scale > 0.0).count());
        let of_all =
            (sum_of_squares(scaled.mul_t(&scaled).as_slice()) - with_itself) / tested as f64;
        let of_period = |period: usize| {
            let present = (0..scales.len())
                .filter(|&unit| scales[unit] > 0.0 && sample.mask().is_observed(period, unit));
            match present.count().saturating_sub(rank) {
                0 => 0.0,
                spare => of_all * (tested - rank) as f64 / spare as f64,
            }
        };
        Self { residuals: projected, rank, induced: (0..sample.periods()).map(of_period).collect() }
    }

    /// The mean of that sum over the pairs of periods that `sums` has.
    pub(super) fn induced_share(&self, sums: &Sums) -> f64 {
        sums.mean_over_pairs(|early, late, overlap| {
            (self.induced[early] * self.induced[late]).sqrt() * overlap
        })
    }
}

/// The scaled residuals off the scaled loadings, and an orthonormal basis of those (units × rank).
fn project(
    sample: &Sample,
    residuals: &Matrix,
    loadings: &Matrix,
    scales: &[f64],
) -> (Matrix, Matrix) {
    let weight = |unit: usize| if scales[unit] > 0.0 { scales[unit].recip() } else { 0.0 };
    let weights = Vec::from_iter((0..scales.len()).map(weight));
    let scaled = Matrix::from_fn(loadings.rows(), loadings.cols(), |unit, k| {
        loadings[(unit, k)] * weights[unit]
    });
    let (sizes, axes) = symmetric_eigen(&scaled.t_mul(&scaled));
    let tested = weights.iter().filter(|&&weight| weight > 0.0).count();
    // Coefficients that are only noise reach about this size, and carry no error of a factor.
    let by_chance = ((tested as f64).sqrt() + (sizes.len() as f64).sqrt()).powi(2);
    let strong = sizes.iter().take_while(|&&size| size > STRONG * by_chance).count();
    let kept = strong.min(tested / UNITS_PER_DIRECTION);
    let mut directions = &scaled * &axes.block(0..axes.rows(), 0..kept);
    if sample.design().effects().has_time() {
        directions.push_column(&weights);
    } else if loadings.cols() > 0 && sum_to_zero(residuals) {
        directions.push_column(scales);
    }

    let mut by_period = Matrix::from_fn(scales.len(), sample.periods(), |unit, t| {
        residuals[(t, unit)] * weights[unit]
    });
    let transposed = sample.mask().transpose();
    Projection::new(&directions, false, &transposed).remove(&mut by_period);
    let whole = panel_core::Mask::full(scales.len(), 1);
    (by_period.transpose(), Projection::new(&directions, false, &whole).of_unit(0).columns())
}

/// Whether each period's residuals all but cancel, as they do once their own average has been a regressor.
fn sum_to_zero(residuals: &Matrix) -> bool {
    let totals = residuals.mul_vec(&vec![1.0; residuals.cols()]);
    sum_of_squares(&totals) < 0.5 * sum_of_squares(residuals.as_slice())
}
