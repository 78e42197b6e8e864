//! Limited-memory BFGS, from a good guess at the inverse curvature.

use std::collections::VecDeque;

use panel_core::numeric::{add_scaled, dot};
use panel_core::{Convergence, Result, interrupt};

const MEMORY: usize = 12;
const MOST_HALVINGS: usize = 30;
/// A fall in the objective, as a share of its size, that is put down to rounding.
const ROUNDING: f64 = 1e-13;

/// When a climb stops.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// Twice the rise that the next step promises. In a log-likelihood that is the square of the distance from
    /// the top, in standard errors.
    pub(super) tolerance: f64,
    pub(super) most_steps: usize,
}

/// Where a climb ended.
pub(super) struct Summit {
    pub(super) point: Vec<f64>,
    pub(super) value: f64,
    pub(super) convergence: Convergence,
}

/// Maximises `objective`, which gives its value and its gradient. `precondition` multiplies by the guess at the
/// inverse of minus the Hessian.
pub(super) fn climb(
    mut point: Vec<f64>,
    objective: impl Fn(&[f64]) -> (f64, Vec<f64>),
    precondition: impl Fn(&mut [f64]),
    goal: Goal,
) -> Result<Summit> {
    let (mut value, mut gradient) = objective(&point);
    // The latest steps, each with the fall in the gradient along it.
    let mut history: VecDeque<(Vec<f64>, Vec<f64>)> = VecDeque::new();
    for steps in 0..goal.most_steps {
        interrupt::check()?;
        let mut step = direction(&gradient, &history, &precondition);
        if dot(&step, &gradient) <= goal.tolerance {
            return Ok(Summit { point, value, convergence: Convergence::new(true, steps) });
        }
        let mut accepted = None;
        for _ in 0..MOST_HALVINGS {
            let mut trial = point.clone();
            add_scaled(&mut trial, 1.0, &step);
            let (trial_value, trial_gradient) = objective(&trial);
            if trial_value >= value + 1e-4 * dot(&step, &gradient) - ROUNDING * value.abs() {
                accepted = Some((trial, trial_value, trial_gradient));
                break;
            }
            for entry in &mut step {
                *entry /= 2.0;
            }
        }
        let Some((next, next_value, next_gradient)) = accepted else {
            return Ok(Summit { point, value, convergence: Convergence::new(false, steps) });
        };
        let mut fall = std::mem::replace(&mut gradient, next_gradient);
        add_scaled(&mut fall, -1.0, &gradient);
        // A step along which the objective is convex says nothing that the method can use.
        if dot(&step, &fall) > 0.0 {
            history.truncate(MEMORY - 1);
            history.push_front((step, fall));
        } else {
            history.clear();
        }
        (point, value) = (next, next_value);
    }
    Ok(Summit { point, value, convergence: Convergence::new(false, goal.most_steps) })
}

/// Nocedal's (1980) two loops.
fn direction(
    gradient: &[f64],
    history: &VecDeque<(Vec<f64>, Vec<f64>)>,
    precondition: impl Fn(&mut [f64]),
) -> Vec<f64> {
    let mut direction = gradient.to_vec();
    let mut shares = Vec::with_capacity(history.len());
    for (step, fall) in history {
        let share = dot(step, &direction) / dot(step, fall);
        add_scaled(&mut direction, -share, fall);
        shares.push(share);
    }
    precondition(&mut direction);
    for ((step, fall), share) in history.iter().zip(shares).rev() {
        let excess = share - dot(fall, &direction) / dot(step, fall);
        add_scaled(&mut direction, excess, step);
    }
    direction
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_rosenbrocks_valley() {
        let objective = |point: &[f64]| {
            let (x, y) = (point[0], point[1]);
            let bend = y - x * x;
            let gradient = vec![2.0 * (1.0 - x) + 400.0 * x * bend, -200.0 * bend];
            (-(1.0 - x).powi(2) - 100.0 * bend * bend, gradient)
        };
        let goal = Goal { tolerance: 1e-18, most_steps: 200 };
        let summit = climb(vec![-1.2, 1.0], objective, |_| {}, goal).unwrap();
        assert!(summit.convergence.converged);
        assert!(summit.point.iter().all(|entry| (entry - 1.0).abs() < 1e-7));
    }
}
