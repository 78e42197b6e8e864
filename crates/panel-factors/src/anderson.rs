//! Anderson's acceleration of a fixed-point iteration that descends an objective.

use std::collections::VecDeque;

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, add_scaled, dot};

/// The most past steps that a proposal uses.
const MEMORY: usize = 8;
/// A rise in the objective that is put down to rounding.
const ROUNDING: f64 = 1e-13;

/// Proposes the next point of an iteration `x ← g(x)` from its last few steps.
///
/// At each point, pass the objective to [`Anderson::reject`]. If it returns nothing, compute
/// `g(x)` and call [`Anderson::propose`]. The objective should be on a logarithmic scale.
#[derive(Clone, Debug, Default)]
pub struct Anderson {
    /// At the last point that was not rejected.
    objective: Option<f64>,
    /// The last image `g(x)` and step `g(x) − x`.
    last: Option<(Vec<f64>, Vec<f64>)>,
    /// Their changes from one call to the next, newest first.
    changes: VecDeque<(Vec<f64>, Vec<f64>)>,
    /// The last proposal less the plain step, unless that was zero.
    leap: Option<Vec<f64>>,
    /// How far beyond the plain step to go when the secant model points backwards.
    stride: f64,
}

impl Anderson {
    /// If the last proposal raised the objective, returns the plain step to take in its place.
    pub fn reject(&mut self, objective: f64) -> Option<Vec<f64>> {
        let descends =
            self.objective.is_none_or(|last| objective <= last + ROUNDING * (1.0 + last.abs()));
        if descends || self.leap.is_none() {
            self.objective = Some(objective);
            return None;
        }
        self.leap = None;
        self.stride = 0.0;
        self.changes.clear();
        self.last.as_ref().map(|(image, _)| image.clone())
    }

    /// The point to try next, given that `g(point) = image`.
    pub fn propose(&mut self, point: &[f64], image: &[f64]) -> Vec<f64> {
        let step = difference(image, point);
        if let Some((last_image, last_step)) = &self.last {
            self.changes.truncate(MEMORY - 1);
            self.changes.push_front((difference(image, last_image), difference(&step, last_step)));
        }
        self.leap = self.secant_leap(&step);
        let mut proposal = image.to_vec();
        if let Some(leap) = &mut self.leap {
            let goes_forward = dot(leap, &step) > -dot(&step, &step);
            if !goes_forward {
                // The linear model leads back to a saddle point that the steps are leaving, so the
                // proposal lengthens the step instead.
                self.stride = 2.0 * self.stride + 1.0;
                *leap = step.iter().map(|value| value * self.stride).collect();
            }
            add_scaled(&mut proposal, 1.0, leap);
        }
        self.last = Some((image.to_vec(), step));
        proposal
    }

    /// The move from the plain step to the fixed point of a linear model of the recent steps. `None` if they
    /// determine no such model, and the plain step is then taken.
    fn secant_leap(&self, step: &[f64]) -> Option<Vec<f64>> {
        let size = self.changes.len();
        if size == 0 {
            return None;
        }
        let mut moments = Matrix::from_fn(size, size, |j, k| {
            if j >= k { dot(&self.changes[j].1, &self.changes[k].1) } else { 0.0 }
        });
        for j in 0..size {
            moments[(j, j)] *= 1.0 + 1e-10;
        }
        let products: Vec<f64> = self.changes.iter().map(|(_, change)| dot(change, step)).collect();
        let weights = Cholesky::new(&moments).ok()?.solve_vec(&products);
        let mut leap = vec![0.0; step.len()];
        for (weight, (change, _)) in weights.iter().zip(&self.changes) {
            add_scaled(&mut leap, -weight, change);
        }
        Some(leap)
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
