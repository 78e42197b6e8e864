//! The dependent wild bootstrap of section 2.3.
//!
//! The factors are not estimated again, so a draw of `b* − b` is `S'ξ`, for scores `S` and multipliers `ξ` with
//! the covariance `Aₜₛ = max(0, 1 − |t − s|/m)`. Its covariance is then `S'AS`, and needs no draws.

use panel_core::inference::{Kernel, LongRun, PValueCurve, UnitEstimate};
use panel_core::numeric::{Stream, dot, quantile, sum};
use panel_core::{Distribution, Matrix};

/// The levels, in per cent, at which an interval has exactly the draws' quantiles. It is linear between them.
const LEVELS: [f64; 13] =
    [0.0, 25.0, 50.0, 68.0, 80.0, 85.0, 90.0, 92.5, 95.0, 97.5, 98.0, 99.0, 99.9];

/// The covariance of the multipliers, exact or as drawn, and the reference distribution.
pub(crate) struct WildBootstrap {
    /// `m`.
    pub(crate) bandwidth: usize,
    /// The periods' places on the calendar.
    positions: Vec<usize>,
    pub(super) kernel: LongRun,
    squared_kernel: LongRun,
    /// Whether the tests allow for the noise of a kernel estimate.
    has_fixed_b: bool,
    /// Periods × draws, divided by the root of the number of draws.
    multipliers: Option<Matrix>,
    has_quantiles: bool,
}

impl WildBootstrap {
    /// The closed form, by default with the paper's `m = ⌊1.75 T^(1/3)⌋`.
    pub(crate) fn new(positions: &[usize], bandwidth: Option<usize>) -> Self {
        let bandwidth =
            bandwidth.unwrap_or((1.75 * (positions.len() as f64).cbrt() + 1e-9) as usize);
        let kernel = LongRun::new(Kernel::Bartlett, bandwidth, positions);
        Self {
            bandwidth,
            positions: positions.to_vec(),
            squared_kernel: kernel.squared(),
            kernel,
            has_fixed_b: false,
            multipliers: None,
            has_quantiles: false,
        }
    }

    /// Allows for the noise of a kernel estimate, after Kiefer and Vogelsang (2005).
    pub(crate) fn with_fixed_b(self) -> Self {
        Self { has_fixed_b: true, ..self }
    }

    /// Draws the multipliers, as moving sums of `m` normals. One draw serves all the cells. With
    /// `has_quantiles` the intervals come from the draws' quantiles, and not from their deviation.
    pub(crate) fn with_draws(self, draws: usize, has_quantiles: bool, stream: &mut Stream) -> Self {
        let (positions, first) = (&self.positions, self.positions[0]);
        let length = positions[positions.len() - 1] - first + self.bandwidth;
        let scale = ((self.bandwidth * draws) as f64).sqrt();
        let mut multipliers = Matrix::zeros(positions.len(), draws);
        for draw in multipliers.columns_mut() {
            let normals = Vec::from_iter((0..length).map(|_| stream.normal()));
            for (multiplier, position) in draw.iter_mut().zip(positions) {
                *multiplier = sum(&normals[position - first..][..self.bandwidth]) / scale;
            }
        }
        Self { multipliers: Some(multipliers), has_quantiles, ..self }
    }

    /// The distribution of the tests of a mean of many cells, whose scores are zero in the `gaps`.
    pub(super) fn distribution(&self, gaps: &[usize]) -> Distribution {
        if !self.has_fixed_b {
            return Distribution::Normal;
        }
        let periods = (0..self.positions.len()).filter(|t| gaps.binary_search(t).is_err());
        let positions = Vec::from_iter(periods.map(|t| self.positions[t]));
        LongRun::new(Kernel::Bartlett, self.bandwidth, &positions).fixed_b(positions.len()).1
    }

    /// Satterthwaite's degrees of freedom of the variance of one cell's slope, which has these `weights` on the
    /// errors: `(Σ ω²)² / Σ A²ₜₛ ω²ₜ ω²ₛ`. A slope that rests on few periods has few.
    pub(super) fn degrees_of_freedom_of(&self, weights: &[f64]) -> f64 {
        let squares = Vec::from_iter(weights.iter().map(|weight| weight * weight));
        let df = sum(&squares).powi(2) / self.squared_kernel.variance(&squares);
        ((10.0 * df).round() / 10.0).max(1.0)
    }

    /// The covariance of estimates with these scores.
    pub(super) fn covariance(&self, scores: &Matrix) -> Matrix {
        let mut covariance = match &self.multipliers {
            Some(multipliers) => {
                let draws = multipliers.t_mul(scores);
                draws.t_mul(&draws)
            }
            None => self.lower_triangle(scores),
        };
        covariance.mirror_lower();
        covariance
    }

    /// The slopes of a cell, or a mean of them, with their covariance. Their tests have the `distribution`, or
    /// else each its `degrees_of_freedom`.
    pub(super) fn estimate(
        &self,
        slopes: Vec<f64>,
        scores: &Matrix,
        distribution: Distribution,
        degrees_of_freedom: &[f64],
    ) -> UnitEstimate {
        let mut estimate =
            UnitEstimate::with_covariance(slopes, self.covariance(scores), distribution);
        estimate.degrees_of_freedom = degrees_of_freedom.to_vec();
        if let Some(multipliers) = &self.multipliers
            && self.has_quantiles
        {
            let mut draws = multipliers.t_mul(scores).scaled((multipliers.cols() as f64).sqrt());
            for (k, draws) in draws.columns_mut().enumerate() {
                estimate.curves.push(quantile_curve(
                    estimate.slopes[k],
                    draws,
                    estimate.distribution_of(k),
                ));
            }
        }
        estimate
    }

    /// The closed form, entry by entry. It is computed for every cell, and a variance alone takes half the
    /// work of smoothing a series.
    fn lower_triangle(&self, scores: &Matrix) -> Matrix {
        let mut covariance = Matrix::zeros(scores.cols(), scores.cols());
        for (j, series) in scores.columns().enumerate() {
            covariance[(j, j)] = self.kernel.variance(series);
            if j > 0 {
                let smoothed = self.kernel.smooth(series, true);
                for k in 0..j {
                    covariance[(j, k)] = dot(scores.col(k), &smoothed);
                }
            }
        }
        covariance
    }
}

/// The intervals that the `draws` of `b* − b` give: the slope less their upper and lower quantiles. The draws
/// are normal, so for another `distribution` each quantile is widened by the ratio of the critical values.
fn quantile_curve(slope: f64, draws: &mut [f64], distribution: Distribution) -> PValueCurve {
    draws.sort_by(f64::total_cmp);
    let mut points = Vec::new();
    for level in LEVELS {
        let [theirs, normal] =
            [distribution, Distribution::Normal].map(|law| law.critical_value(level.max(1.0)));
        let size = 1.0 - level / 100.0;
        for tail in [size / 2.0, 1.0 - size / 2.0] {
            points.push((slope - theirs / normal * quantile(draws, tail), size));
        }
    }
    // A curve gives a p-value exactly only at its points, and the table has that of zero.
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let at_zero = match points.windows(2).find(|pair| pair[0].0 <= 0.0 && 0.0 < pair[1].0) {
        Some(&[(low, from), (high, to)]) => from - (to - from) * low / (high - low),
        _ => 0.0,
    };
    // Beyond the last level the curve shows only that the p-value is no higher.
    points.push((0.0, at_zero.max(1.0 - LEVELS[LEVELS.len() - 1] / 100.0 - 1e-9)));
    PValueCurve::new(points)
}
