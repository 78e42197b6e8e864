//! Which combinations of some factors have a unit root.

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, symmetric_eigen};

use crate::{Mask, Projection};

/// For m random walks, T times the largest ratio is below `a + bm` in 95 samples of 100: with an intercept removed,
/// and with a trend too. The lines were fitted to 4,000 simulations of each m from 1 to 8, at T = 400.
const CRITICAL_LINES: [(f64, f64); 2] = [(11.4, 16.7), (28.3, 16.4)];

/// Factors in the order of their persistence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CommonTrends {
    /// Combinations of the factors that span them all, with the most persistent first.
    pub factors: Matrix,
    /// How many of the first have a unit root.
    pub count: usize,
}

impl CommonTrends {
    /// A combination's persistence is judged by von Neumann's ratio: its squared changes over its squares. As in
    /// Stock and Watson (1988), it counts as a unit root unless the data reject that at 5%.
    ///
    /// `factors` is periods × r, and `positions` are the periods' places on the calendar. `None` if the factors are
    /// collinear, among themselves or with the deterministic terms.
    pub fn find(factors: &Matrix, positions: &[usize], has_trend: bool) -> Option<Self> {
        let (periods, mask) = (factors.rows(), Mask::full(factors.rows(), factors.cols()));
        if factors.cols() == 0 {
            return Some(Self { factors: factors.clone(), count: 0 });
        }
        let trend = Matrix::from_fn(periods, usize::from(has_trend), |t, _| positions[t] as f64);
        let levels = Projection::new(&trend, true, &mask).residual(factors);
        let root = Cholesky::new(&levels.t_mul(&levels)).ok()?;
        let changes = root.whiten(&Matrix::from_fn(factors.cols(), periods - 1, |k, t| {
            (levels[(t + 1, k)] - levels[(t, k)])
                / ((positions[t + 1] - positions[t]) as f64).sqrt()
        }));
        let (ratios, vectors) = symmetric_eigen(&changes.mul_t(&changes));
        let mut weights = Matrix::from_columns(factors.cols(), vectors.columns().rev());
        for column in weights.columns_mut() {
            root.unwhiten_in_place(column);
        }
        let (intercept, slope) = CRITICAL_LINES[usize::from(has_trend)];
        let has_unit_root = |&count: &usize| {
            periods as f64 * ratios[ratios.len() - count] <= intercept + slope * count as f64
        };
        let count = (1..=ratios.len()).rev().find(has_unit_root).unwrap_or(0);
        Some(Self { factors: factors * &weights, count })
    }
}

#[cfg(test)]
mod tests {
    use panel_core::numeric::Stream;

    use super::*;

    #[test]
    fn random_walks_are_counted_however_they_are_mixed_with_noise() {
        let (mut stream, positions) = (Stream::new(1, 0), Vec::from_iter(0..150));
        for (walks, has_trend) in [(0, false), (1, false), (2, false), (1, true), (3, true)] {
            let mut right = 0;
            for _ in 0..200 {
                let mut factors = Matrix::from_fn(150, 4, |_, _| stream.normal());
                for factor in factors.columns_mut().take(walks) {
                    for t in 1..150 {
                        factor[t] += factor[t - 1];
                    }
                }
                let mixed = &factors * &Matrix::from_fn(4, 4, |_, _| stream.normal());
                let trends = CommonTrends::find(&mixed, &positions, has_trend).unwrap();
                right += usize::from(trends.count == walks);
            }
            // The test is at 5%, and 175 is five standard deviations below 190.
            assert!(right >= 175, "{walks} walks: {right}");
        }
    }
}
