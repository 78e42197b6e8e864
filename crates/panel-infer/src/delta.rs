//! The delta method: functions of the coefficients, with their gradients.

use panel_core::numeric::add_scaled;
use panel_core::{Distribution, Estimates};

/// A function of the coefficients, to first order around the estimates.
#[derive(Clone, Debug)]
pub(crate) struct Linearized {
    pub(crate) value: f64,
    gradient: Vec<f64>,
}

impl Linearized {
    pub(crate) fn constant(value: f64, coefficients: &[f64]) -> Self {
        Self { value, gradient: vec![0.0; coefficients.len()] }
    }

    pub(crate) fn coefficient(coefficients: &[f64], k: usize) -> Self {
        let mut coefficient = Self::constant(coefficients[k], coefficients);
        coefficient.gradient[k] = 1.0;
        coefficient
    }

    /// The chain rule for a function of `self` and `other`, given its value and its two derivatives.
    pub(crate) fn combined(&self, other: &Self, value: f64, [by_self, by_other]: [f64; 2]) -> Self {
        let mut gradient = Vec::from_iter(self.gradient.iter().map(|slope| slope * by_self));
        add_scaled(&mut gradient, by_other, &other.gradient);
        Self { value, gradient }
    }

    /// `self + scale × other`.
    pub(crate) fn plus(&self, scale: f64, other: &Self) -> Self {
        self.combined(other, self.value + scale * other.value, [1.0, scale])
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        self.combined(other, self.value * other.value, [other.value, self.value])
    }

    pub(crate) fn over(&self, other: &Self) -> Self {
        let ratio = self.value / other.value;
        self.combined(other, ratio, [1.0 / other.value, -ratio / other.value])
    }

    /// What is tested in its place. A function of ratios is multiplied by their denominator, as in Fieller's test.
    pub(crate) fn cleared(self, estimates: &Estimates) -> Self {
        let below = estimates.ratios();
        if below > 0 && self.involved().next().is_some() && self.involved().all(|k| k < below) {
            self.times(&Self::coefficient(estimates.values(), below))
        } else {
            self
        }
    }

    /// `g'Vh` for the two gradients. A coefficient that neither involves needs no variance.
    pub(crate) fn covariance(&self, other: &Self, estimates: &Estimates) -> f64 {
        let pairs = self.involved().flat_map(|j| other.involved().map(move |k| (j, k)));
        pairs
            .map(|(j, k)| self.gradient[j] * estimates.covariance()[(j, k)] * other.gradient[k])
            .sum()
    }

    pub(crate) fn gradient(&self) -> &[f64] {
        &self.gradient
    }

    /// `Vg`, with zeros for the coefficients that have no variance.
    pub(crate) fn covariances_with_coefficients(&self, estimates: &Estimates) -> Vec<f64> {
        let with = |j: usize| {
            self.involved().map(|k| estimates.covariance()[(j, k)] * self.gradient[k]).sum::<f64>()
        };
        (0..self.gradient.len())
            .map(with)
            .map(|value| if value.is_nan() { 0.0 } else { value })
            .collect()
    }

    /// That of the coefficient with the fewest degrees of freedom, among those that the function depends on.
    pub(crate) fn distribution(&self, estimates: &Estimates) -> Distribution {
        let df = |k: usize| match estimates.distributions()[k] {
            Distribution::StudentT { df } => Some(df),
            _ => None,
        };
        self.involved()
            .filter_map(df)
            .min_by(f64::total_cmp)
            .map_or(Distribution::Normal, |df| Distribution::StudentT { df })
    }

    /// The positions of the coefficients that the function depends on.
    pub(crate) fn involved(&self) -> impl Iterator<Item = usize> {
        (0..self.gradient.len()).filter(|&k| self.gradient[k] != 0.0)
    }
}
