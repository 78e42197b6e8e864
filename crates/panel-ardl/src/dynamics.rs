//! The paths that the reported coefficients imply: the return from a disturbance, and the response to a permanent change.

use panel_core::{Design, Term};

use crate::model::{Model, is_same_variable};

/// A response is followed until it is within this share of its long run, but for so many periods at the least and at the most.
const ARRIVED: f64 = 0.01;
const HORIZONS: (usize, usize) = (10, 60);
/// A return that takes longer than this has no half-life.
const LONGEST_RETURN: usize = 5_000;

pub(crate) struct Dynamics<'a> {
    pub(crate) relation: &'a Design,
    pub(crate) model: &'a Model,
    pub(crate) coefficients: &'a [f64],
}

impl Dynamics<'_> {
    /// The coefficients on the changes of a variable, each with its lag.
    fn on_changes_of(&self, variable: &Term) -> Vec<(usize, f64)> {
        let (order, level) = variable.undifferenced();
        let mut found = Vec::new();
        for (term, &coefficient) in self.model.terms().iter().zip(self.coefficients) {
            let (differences, lagged) = term.undifferenced();
            if is_same_variable(term, variable)
                && differences == order + 1
                && let Ok(lag) = usize::try_from(lagged.lag() - level.lag())
            {
                found.push((lag, coefficient));
            }
        }
        found
    }

    /// The outcome from period 0 on, when its long-run value has moved to `target` and it gets these `pushes`.
    fn path(&self, target: f64, pushes: &[(usize, f64)], periods: usize) -> Vec<f64> {
        let push = |t: usize| {
            pushes.iter().filter(|(lag, _)| *lag == t).map(|(_, push)| push).sum::<f64>()
        };
        if !self.model.has_lagged_outcome {
            return (0..periods).map(|t| target + push(t)).collect();
        }
        let (speed, momentum) =
            (self.coefficients[self.model.effects], self.on_changes_of(self.relation.outcome()));
        let (mut path, mut changes, mut level) = (Vec::new(), Vec::new(), 0.0);
        for t in 0..periods {
            let mut change = speed * (level - target) + push(t);
            for &(lag, coefficient) in momentum.iter().filter(|(lag, _)| (1..=t).contains(lag)) {
                change += coefficient * changes[t - lag];
            }
            level += change;
            changes.push(change);
            path.push(level);
        }
        path
    }

    /// The outcome's path after regressor `k` has risen by one for good.
    pub(crate) fn response(&self, k: usize) -> Option<Vec<f64>> {
        let long_run = self.coefficients[k];
        let mut path = self.path(
            long_run,
            &self.on_changes_of(&self.relation.regressors()[k]),
            HORIZONS.1 + 1,
        );
        let last =
            path.iter().rposition(|value| (value - long_run).abs() > ARRIVED * long_run.abs());
        path.truncate(last.unwrap_or(0).max(HORIZONS.0) + 1);
        path.iter().all(|value| value.is_finite()).then_some(path)
    }

    /// When a disturbance has first fallen to half its size. With one lag it is `ln 0.5 / ln(1 + φ)`.
    pub(crate) fn half_life(&self) -> Option<f64> {
        if !self.model.has_lagged_outcome {
            return None;
        }
        let path = self.path(0.0, &[(0, 1.0)], LONGEST_RETURN);
        let period = path.iter().position(|&distance| distance <= 0.5)?;
        let (before, after) = (path[period - 1], path[period]);
        let share = if after > 0.0 {
            (0.5 / before).ln() / (after / before).ln()
        } else {
            (before - 0.5) / (before - after)
        };
        Some((period - 1) as f64 + share)
    }
}
