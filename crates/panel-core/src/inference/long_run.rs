//! Kernel estimates of long-run covariances.

use std::borrow::Cow;

use crate::numeric::{add_scaled, dot, sum, sum_of_squares};
use crate::{Distribution, Matrix};

crate::choice! {
    /// The weights given to autocovariances.
    pub enum Kernel {
        /// Newey and West's: `1 − j/J`.
        Bartlett = "bartlett",
        /// Parzen's, which fall smoothly to zero as a cubic in `j/J`.
        Parzen = "parzen",
        /// Andrews's (1991), which gives some weight to every lag.
        QuadraticSpectral = "quadratic-spectral",
    }
}

impl Kernel {
    fn weight(self, x: f64) -> f64 {
        match self {
            Self::Bartlett => 1.0 - x,
            Self::Parzen if x <= 0.5 => 1.0 - 6.0 * x * x * (1.0 - x),
            Self::Parzen => 2.0 * (1.0 - x).powi(3),
            Self::QuadraticSpectral if x == 0.0 => 1.0,
            Self::QuadraticSpectral => {
                let angle = 1.2 * std::f64::consts::PI * x;
                3.0 * (angle.sin() / angle - angle.cos()) / (angle * angle)
            }
        }
    }
}

/// A kernel with its bandwidth, on a sample's periods. Lags follow the calendar across gaps.
#[derive(Clone, Debug)]
pub struct LongRun {
    /// The weight of each lag from 0.
    weights: Vec<f64>,
    /// Each period's distance from the first, unless the periods are consecutive.
    offsets: Option<Vec<usize>>,
}

impl LongRun {
    /// Lags below `bandwidth` get weight, and with the quadratic spectral kernel all do. `positions` are the
    /// periods' places on the calendar.
    pub fn new(kernel: Kernel, bandwidth: usize, positions: &[usize]) -> Self {
        let first = positions.first().copied().unwrap_or(0);
        let span = positions.last().map_or(0, |last| last - first + 1);
        let weight = |lag: usize| kernel.weight(lag as f64 / bandwidth.max(1) as f64);
        let lags = if kernel == Kernel::QuadraticSpectral { span } else { bandwidth.min(span) };
        Self {
            weights: (0..lags.max(1)).map(weight).collect(),
            offsets: (span != positions.len())
                .then(|| positions.iter().map(|p| p - first).collect()),
        }
    }

    /// Newey and West's (1994) rule of thumb for the number of lags, `⌊4 (T/100)^(2/9)⌋`.
    pub fn usual_lags(periods: usize) -> usize {
        (4.0 * (periods as f64 / 100.0).powf(2.0 / 9.0) + 1e-9) as usize
    }

    /// Bartlett weights on the usual number of lags.
    pub fn newey_west(positions: &[usize]) -> Self {
        Self::new(Kernel::Bartlett, Self::usual_lags(positions.len()) + 1, positions)
    }

    /// Kiefer and Vogelsang's (2005) fixed-b inference, as a factor for the variance and a t
    /// distribution. The kernel estimate is a weighted sum of chi-squared variables, and is replaced
    /// by the one with the same mean and variance. Multiply a variance from this kernel by the factor,
    /// and refer its test to the distribution.
    pub fn fixed_b(&self, periods: usize) -> (f64, Distribution) {
        let count = periods as f64;
        let ones = vec![1.0; periods];
        let row_sums = self.smooth(&ones, true);
        // The traces of MAM and of its square, where A has the weights and M removes the mean.
        let mean_row = sum(&row_sums) / count;
        let trace = count - mean_row;
        let squares = self.squared().variance(&ones) - 2.0 * sum_of_squares(&row_sums) / count
            + mean_row * mean_row;
        let df = (10.0 * trace * trace / squares).round() / 10.0;
        (count / trace, Distribution::StudentT { df })
    }

    /// The kernel with the squares of these weights, which gives the variance of a kernel estimate.
    pub fn squared(&self) -> Self {
        Self {
            weights: self.weights.iter().map(|weight| weight * weight).collect(),
            offsets: self.offsets.clone(),
        }
    }

    /// The series with a zero for each period of the calendar that the sample skips.
    fn on_calendar<'a>(&self, series: &'a [f64]) -> Cow<'a, [f64]> {
        let Some(offsets) = &self.offsets else { return series.into() };
        let mut spread = vec![0.0; offsets.last().map_or(0, |last| last + 1)];
        for (&offset, &value) in offsets.iter().zip(series) {
            spread[offset] = value;
        }
        spread.into()
    }

    /// `Σₜ Σₛ k(t − s) aₜ aₛ`, not divided by T.
    pub fn variance(&self, series: &[f64]) -> f64 {
        let series = self.on_calendar(series);
        let term = |(lag, weight): (usize, &f64)| {
            let sides = if lag == 0 { 1.0 } else { 2.0 };
            sides * weight * dot(&series[lag..], &series[..series.len() - lag])
        };
        self.weights.iter().enumerate().map(term).sum::<f64>().max(0.0)
    }

    /// The covariance of one unit's estimates `map · Z'y`, from its instruments or regressors `z` and
    /// its residuals, multiplied by `inflation`. An `inflation` of NaN gives NaN, which means none.
    pub fn sandwich(
        &self,
        map: &Matrix,
        z: &[&[f64]],
        residuals: &[f64],
        inflation: f64,
    ) -> Matrix {
        let (count, periods) = (map.rows(), residuals.len());
        let span = self
            .offsets
            .as_ref()
            .and_then(|offsets| offsets.last())
            .map_or(periods, |last| last + 1);
        // One buffer for all the series, since this runs for every unit.
        let mut buffer = vec![0.0; (count + 1) * span];
        let (scratch, scores) = buffer.split_at_mut(span);
        for (k, series) in scores.chunks_exact_mut(span).enumerate() {
            match &self.offsets {
                None => fill_scores(series, map, k, z, residuals),
                Some(offsets) => {
                    fill_scores(&mut scratch[..periods], map, k, z, residuals);
                    for (&offset, &score) in offsets.iter().zip(&*scratch) {
                        series[offset] = score;
                    }
                }
            }
        }
        // The kernel's matrix is `L + L'`, where `L` has the lags and half of the diagonal.
        let mut covariance = Matrix::zeros(count, count);
        for (k, series) in scores.chunks_exact(span).enumerate() {
            scratch.fill(0.0);
            for (lag, &weight) in self.weights.iter().enumerate() {
                let weight = if lag == 0 { weight / 2.0 } else { weight };
                add_scaled(&mut scratch[lag..], weight, &series[..span - lag]);
            }
            for (j, other) in scores.chunks_exact(span).enumerate() {
                let half = inflation * dot(other, scratch);
                covariance[(j, k)] += half;
                covariance[(k, j)] += half;
            }
            // Rounding can leave a variance just below zero. `max` would turn a NaN into zero too.
            if covariance[(k, k)] < 0.0 {
                covariance[(k, k)] = 0.0;
            }
        }
        covariance
    }

    /// [`LongRun::variance`] for several series (periods × p), as a p × p matrix.
    pub fn covariance(&self, series: &Matrix) -> Matrix {
        let smoothed = series.columns().map(|column| self.smooth(column, true));
        let mut covariance = series.t_mul(&Matrix::from_columns(series.rows(), smoothed));
        covariance.mirror_lower();
        covariance
    }

    /// The series `Σⱼ kⱼ aₜ₋ⱼ`, over `j ≥ 0` alone unless `two_sided`. Its inner product with
    /// another series is their long-run covariance, times T.
    pub fn smooth(&self, series: &[f64], two_sided: bool) -> Vec<f64> {
        let series = self.on_calendar(series);
        let length = series.len();
        let mut smoothed = series.to_vec();
        for (lag, &weight) in self.weights.iter().enumerate().skip(1) {
            add_scaled(&mut smoothed[lag..], weight, &series[..length - lag]);
            if two_sided {
                add_scaled(&mut smoothed[..length - lag], weight, &series[lag..]);
            }
        }
        match &self.offsets {
            Some(offsets) => offsets.iter().map(|&offset| smoothed[offset]).collect(),
            None => smoothed,
        }
    }
}

/// Each period's contribution to the error of estimate `k`: row `k` of `map`, times `zₜ uₜ`.
#[inline]
fn fill_scores(scores: &mut [f64], map: &Matrix, k: usize, z: &[&[f64]], residuals: &[f64]) {
    scores.fill(0.0);
    for (j, z) in z.iter().enumerate() {
        add_scaled(scores, map[(k, j)], z);
    }
    for (score, residual) in scores.iter_mut().zip(residuals) {
        *score *= residual;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Their Table I fits the 97.5% point as a cubic in b. It was simulated, to about 1%.
    #[test]
    fn fixed_b_critical_values_are_kiefer_and_vogelsangs() {
        let positions: Vec<usize> = (0..200).collect();
        for bandwidth in [4, 10, 20, 40] {
            let b = bandwidth as f64 / 200.0;
            let theirs = 1.96 + 2.9694 * b + 0.416 * b * b - 0.5324 * b * b * b;
            let (inflation, distribution) =
                LongRun::new(Kernel::Bartlett, bandwidth, &positions).fixed_b(200);
            let ours = inflation.sqrt() * distribution.critical_value(95.0);
            assert!((ours / theirs - 1.0).abs() < 0.015, "b = {b}: {ours} against {theirs}");
        }
    }

    #[test]
    fn equals_the_double_sum_across_a_gap_in_the_calendar() {
        let positions = [3usize, 4, 5, 7, 8, 12];
        let series = Matrix::from_fn(6, 2, |t, k| ((t * 3 + k * 7) as f64).cos());
        let long_run = LongRun::new(Kernel::Bartlett, 3, &positions);
        let covariance = long_run.covariance(&series);
        for (j, k) in [(0, 0), (0, 1), (1, 1)] {
            let mut expected = 0.0;
            for (t, s) in (0..36).map(|pair| (pair / 6, pair % 6)) {
                let weight = (1.0 - positions[t].abs_diff(positions[s]) as f64 / 3.0).max(0.0);
                expected += weight * series[(t, j)] * series[(s, k)];
            }
            assert!((covariance[(j, k)] - expected).abs() < 1e-12);
        }
        assert!((long_run.variance(series.col(1)) - covariance[(1, 1)]).abs() < 1e-12);
    }
}
