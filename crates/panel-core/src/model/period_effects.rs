//! Least squares for period effects, beside whatever each unit has of its own.

use super::projection::Projection;
use crate::numeric::{add_scaled, dot, parallel, sum_of_squares};
use crate::{Mask, Matrix};

const NORMAL_EQUATIONS_TOLERANCE: f64 = 1e-15;

pub(super) struct PeriodEffects<'a> {
    pub(super) mask: &'a Mask,
    /// Each unit's `Mᵢ`.
    pub(super) by_unit: &'a Projection<'a>,
}

impl PeriodEffects<'_> {
    /// Solves the normal equations `(Σᵢ Mᵢ) τ = Σᵢ Mᵢyᵢ` by conjugate gradients, which needs no
    /// T × T matrix. A balanced panel takes one step, and a panel in separate pieces is no trouble.
    /// `values` are the `Mᵢyᵢ`.
    pub(super) fn solve(&self, values: &Matrix) -> Vec<f64> {
        let counts = self.mask.units_by_period();
        let per_unit = |totals: &[f64]| -> Vec<f64> {
            totals.iter().zip(&counts).map(|(total, &count)| total / count.max(1) as f64).collect()
        };
        let mut residual = values.mul_vec(&vec![1.0; values.cols()]);
        let mut direction = per_unit(&residual);
        let mut size = dot(&residual, &direction);
        let target = NORMAL_EQUATIONS_TOLERANCE.powi(2) * sum_of_squares(values.as_slice());
        let mut effects = vec![0.0; values.rows()];
        // Once only rounding error is left, further steps can drift away from the solution.
        let (mut best_size, mut best_effects) = (size, effects.clone());
        for _ in 0..10 * values.rows() + 100 {
            if size <= target {
                break;
            }
            let image = self.period_totals(&direction);
            let curvature = dot(&direction, &image);
            // A direction with no curvature is rounding error, and a step in it would be unbounded.
            if curvature <= 1e-13 * sum_of_squares(&direction) {
                break;
            }
            add_scaled(&mut effects, size / curvature, &direction);
            add_scaled(&mut residual, -size / curvature, &image);
            let mut next = per_unit(&residual);
            let next_size = dot(&residual, &next);
            add_scaled(&mut next, next_size / size, &direction);
            direction = next;
            size = next_size;
            if size < best_size {
                best_size = size;
                best_effects.copy_from_slice(&effects);
            }
        }
        best_effects
    }

    /// `Mᵢτ`: a common series as it shows in one unit once that unit's own part is removed.
    fn projected_for_unit(&self, unit: usize, common: &[f64]) -> Vec<f64> {
        let mut series = common.to_vec();
        self.mask.clear_gaps(unit, &mut series);
        self.by_unit.of_unit(unit).remove(&mut series);
        series
    }

    /// `Σᵢ Mᵢτ`.
    pub(super) fn period_totals(&self, common: &[f64]) -> Vec<f64> {
        let units = self.mask.units();
        // In a balanced panel every unit has the same Mᵢ.
        let (distinct, copies) = if self.mask.is_balanced() { (1, units) } else { (units, 1) };
        let pieces = parallel::map_ranges(distinct, 4 * common.len(), |units| {
            let mut totals = vec![0.0; common.len()];
            for unit in units {
                add_scaled(&mut totals, copies as f64, &self.projected_for_unit(unit, common));
            }
            totals
        });
        Matrix::from_columns(common.len(), &pieces).mul_vec(&vec![1.0; pieces.len()])
    }

    /// Subtracts `scale × Mᵢτ` from each unit's series.
    pub(super) fn subtract(&self, values: &mut Matrix, common: &[f64], scale: f64) {
        let work = 2 * common.len();
        if self.mask.is_balanced() {
            let shared = self.projected_for_unit(0, common);
            parallel::for_each_column(values, work, |_, series| {
                add_scaled(series, -scale, &shared)
            });
        } else {
            parallel::for_each_column(values, work, |unit, series| {
                add_scaled(series, -scale, &self.projected_for_unit(unit, common));
            });
        }
    }
}
