//! The dependent wild bootstrap of section 2.3.
//!
//! The factors are not estimated again, so a draw of `b* − b` is `S'ξ`, for scores `S` and multipliers `ξ` with
//! the covariance `Aₜₛ = max(0, 1 − |t − s|/m)`. Its covariance is then `S'AS`, and needs no draws.

use panel_core::inference::{Kernel, LongRun, UnitEstimate};
use panel_core::numeric::{Stream, dot, sum};
use panel_core::{Distribution, Matrix};

/// The covariance of the multipliers, exact or as drawn, and the reference distribution.
pub(crate) struct WildBootstrap {
    /// `m`.
    pub(crate) bandwidth: usize,
    pub(super) distribution: Distribution,
    kernel: LongRun,
    /// Periods × draws, divided by the root of the number of draws.
    multipliers: Option<Matrix>,
    /// What every covariance is multiplied by.
    inflation: f64,
}

impl WildBootstrap {
    /// The closed form, by default with the paper's `m = ⌊1.75 T^(1/3)⌋`.
    pub(crate) fn new(positions: &[usize], bandwidth: Option<usize>) -> Self {
        let bandwidth =
            bandwidth.unwrap_or((1.75 * (positions.len() as f64).cbrt() + 1e-9) as usize);
        Self {
            bandwidth,
            distribution: Distribution::Normal,
            kernel: LongRun::new(Kernel::Bartlett, bandwidth, positions),
            multipliers: None,
            inflation: 1.0,
        }
    }

    /// Allows for the bias and the noise of a kernel estimate, after Kiefer and Vogelsang (2005).
    pub(crate) fn with_fixed_b(self, periods: usize) -> Self {
        let (inflation, distribution) = self.kernel.fixed_b(periods);
        Self { inflation, distribution, ..self }
    }

    /// Draws the multipliers, as moving sums of `m` normals. One draw serves all the cells.
    pub(crate) fn with_draws(self, positions: &[usize], draws: usize, stream: &mut Stream) -> Self {
        let first = positions[0];
        let length = positions[positions.len() - 1] - first + self.bandwidth;
        let scale = ((self.bandwidth * draws) as f64).sqrt();
        let mut multipliers = Matrix::zeros(positions.len(), draws);
        for draw in multipliers.columns_mut() {
            let normals = Vec::from_iter((0..length).map(|_| stream.normal()));
            for (multiplier, position) in draw.iter_mut().zip(positions) {
                *multiplier = sum(&normals[position - first..][..self.bandwidth]) / scale;
            }
        }
        Self { multipliers: Some(multipliers), ..self }
    }

    /// The covariance of estimates with these scores.
    pub(super) fn covariance(&self, scores: &Matrix) -> Matrix {
        let covariance = match &self.multipliers {
            Some(multipliers) => {
                let draws = multipliers.t_mul(scores);
                draws.t_mul(&draws)
            }
            None => self.kernel.covariance(scores),
        };
        covariance.scaled(self.inflation)
    }

    /// The slopes of a cell, or their mean in a row or column, with their covariance.
    pub(super) fn estimate(&self, slopes: Vec<f64>, scores: &Matrix) -> UnitEstimate {
        let mut covariance = match self.multipliers {
            Some(_) => self.covariance(scores),
            None => self.lower_triangle(scores),
        };
        covariance.mirror_lower();
        UnitEstimate::with_covariance(slopes, covariance, self.distribution)
    }

    /// The closed form, entry by entry. It is computed for every cell, and a variance alone takes half the
    /// work of smoothing a series.
    fn lower_triangle(&self, scores: &Matrix) -> Matrix {
        let mut covariance = Matrix::zeros(scores.cols(), scores.cols());
        for (j, series) in scores.columns().enumerate() {
            covariance[(j, j)] = self.inflation * self.kernel.variance(series);
            if j > 0 {
                let smoothed = self.kernel.smooth(series, true);
                for k in 0..j {
                    covariance[(j, k)] = self.inflation * dot(scores.col(k), &smoothed);
                }
            }
        }
        covariance
    }
}
