//! How far the eigenvalues of the residuals' correlations reach by chance.

use panel_core::Matrix;
use panel_core::numeric::{dot, mean, sum_of_squares};

use crate::joint::Solution;
use crate::model::{Cube, GLOBAL};

/// Beyond this the residuals would hide every factor.
const MOST_AUTOCORRELATION: f64 = 0.9;
/// The points at which [`Noise::edge`] looks for its minimum.
const GRID_POINTS: usize = 100;

/// What the residuals would be with no factor in them: independent first-order autoregressions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Noise {
    /// The periods, less the share of them that a cell's slopes and the global factors take.
    pub(super) periods: f64,
    /// The share of them that the median cell has.
    pub(super) observed_share: f64,
    /// The size of the residuals' mean first autocorrelation.
    autocorrelation: f64,
}

impl Noise {
    pub(super) fn of(cube: &Cube<'_>, solution: &Solution, residuals: &Matrix) -> Self {
        let of_cell = |series: &[f64]| {
            dot(&series[1..], &series[..series.len() - 1])
                / (sum_of_squares(series) + f64::MIN_POSITIVE)
        };
        let autocorrelation = mean(&Vec::from_iter(residuals.columns().map(of_cell))).abs();
        let periods =
            cube.degrees_of_freedom().saturating_sub(solution.factors.blocks[GLOBAL].cols());
        Self {
            periods: (periods * cube.periods) as f64 / cube.usual_periods as f64,
            observed_share: cube.usual_periods as f64 / cube.periods as f64,
            autocorrelation: autocorrelation.min(MOST_AUTOCORRELATION),
        }
    }

    /// The noise of errors whose root is at least this. Only a share of a cell's periods have the one before.
    pub(super) fn with_root(self, root: f64) -> Self {
        let least = (root * self.observed_share).min(MOST_AUTOCORRELATION);
        Self { autocorrelation: self.autocorrelation.max(least), ..self }
    }

    /// The noise of a block, which may be absent in some periods.
    pub(super) fn in_block(self, cube: &Cube<'_>, block: usize) -> Self {
        let absent = cube.block_gaps[block].len() as f64 / cube.periods as f64;
        Self { periods: self.periods * (1.0 - absent), ..self }
    }

    /// The upper edge of the eigenvalues over their mean, for independent first-order autoregressions from
    /// which `removed` factors are gone. It is the least value of `γ/c + E[f/(1 − cf)]`, where γ is cells
    /// over periods and `f` the spectral density. For white noise that is Marchenko and Pastur's `(1 + √γ)²`.
    pub(super) fn edge(self, cells: usize, removed: usize) -> f64 {
        // Factors that were fitted across gaps leave more of a pattern behind.
        let periods = if removed == 0 { self.periods } else { self.periods * self.observed_share };
        let ratio = (cells - removed) as f64 / (periods - removed as f64).max(1.0);
        // `1/f` runs from this to its reciprocal, which gives the expectation in closed form.
        let lowest = (1.0 - self.autocorrelation) / (1.0 + self.autocorrelation);
        let value = |point: usize| {
            let c = lowest * (1.0 - (point as f64 / GRID_POINTS as f64).powi(2));
            ratio / c + ((lowest - c) * (1.0 / lowest - c)).sqrt().recip()
        };
        (1..GRID_POINTS).map(value).fold(f64::INFINITY, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use panel_core::numeric::Stream;

    use super::*;

    #[test]
    fn the_edge_is_near_the_largest_eigenvalue_of_simulated_noise() {
        let mut stream = Stream::new(1, 0);
        for (periods, cells, autocorrelation) in [(400, 400, 0.0), (600, 150, 0.6), (300, 900, 0.4)]
        {
            let mut last = 0.0;
            let series = Matrix::from_fn(periods, cells, |_, _| {
                last = stream.correlated(last, autocorrelation);
                last
            });
            let largest =
                panel_factors::Spectrum::new(&[&series]).eigenvalues(1)[0] / periods as f64;
            let edge = Noise { periods: periods as f64, observed_share: 1.0, autocorrelation }
                .edge(cells, 0);
            assert!((largest / edge - 1.0).abs() < 0.07, "{largest} against {edge}");
        }
    }
}
