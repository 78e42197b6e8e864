//! Standard errors by the dependent wild bootstrap of section 2.3.
//!
//! The factors are not estimated again, so a draw of `b* − b` is a cell's scores times the multipliers.
//! Its variance is then a kernel sum, and needs no draws.

use panel_core::inference::{Kernel, LongRun};
use panel_core::numeric::sum;
use panel_core::{Distribution, Matrix};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// The covariance of the multipliers, exact or as drawn, and the reference distribution.
pub(crate) struct Multipliers {
    pub(crate) bandwidth: usize,
    pub(crate) distribution: Distribution,
    long_run: LongRun,
    /// Periods × draws.
    draws: Option<Matrix>,
    inflation: f64,
}

impl Multipliers {
    /// Bartlett's kernel, by default with the paper's `m = ⌊1.75 T^(1/3)⌋`.
    pub(crate) fn new(positions: &[usize], bandwidth: Option<usize>, fixed_b: bool) -> Self {
        let bandwidth =
            bandwidth.unwrap_or((1.75 * (positions.len() as f64).cbrt() + 1e-9) as usize);
        let long_run = LongRun::new(Kernel::Bartlett, bandwidth, positions);
        let (inflation, distribution) =
            if fixed_b { long_run.fixed_b(positions.len()) } else { (1.0, Distribution::Normal) };
        Self { bandwidth, distribution, long_run, draws: None, inflation }
    }

    /// A moving sum of `m` normals has Bartlett's covariance. One draw serves all the cells.
    pub(crate) fn drawn(self, positions: &[usize], count: usize, random: &mut ChaCha8Rng) -> Self {
        let (first, scale) = (positions[0], ((self.bandwidth * count) as f64).sqrt());
        let length = positions[positions.len() - 1] - first + self.bandwidth;
        let draws = (0..count).map(|_| {
            let normals: Vec<f64> = (0..length).map(|_| random.sample(StandardNormal)).collect();
            Vec::from_iter(
                positions.iter().map(|at| sum(&normals[at - first..][..self.bandwidth]) / scale),
            )
        });
        Self { draws: Some(Matrix::from_columns(positions.len(), draws)), ..self }
    }

    pub(crate) fn covariance(&self, scores: &Matrix) -> Matrix {
        let covariance = match &self.draws {
            Some(draws) => {
                let errors = draws.t_mul(scores);
                errors.t_mul(&errors)
            }
            None => self.long_run.covariance(scores),
        };
        covariance.scaled(self.inflation)
    }

    pub(crate) fn std_errors(&self, scores: &Matrix) -> Vec<f64> {
        let variances = match self.draws {
            Some(_) => self.covariance(scores).diagonal(),
            None => {
                scores.columns().map(|own| self.inflation * self.long_run.variance(own)).collect()
            }
        };
        variances.into_iter().map(f64::sqrt).collect()
    }
}
