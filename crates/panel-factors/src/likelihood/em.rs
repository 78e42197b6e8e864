//! The parameter-expanded EM over the observed unit-periods, with Anderson's acceleration.

use panel_core::{Convergence, Error, Result};

use super::blocks::Blocks;
use super::data::Likelihood;
use super::posterior::Posterior;
use super::step::{Maximum, Restriction, Step};
use crate::anderson::Anderson;

const MOST_ITERATIONS: usize = 2_000;

impl Likelihood<'_> {
    /// Climbs from `start` until the objective twice falls by less than `tolerance`.
    ///
    /// `restrict` gets each unit's unrestricted regression on the factors, made orthonormal over its
    /// own periods by a lower-triangular change, and turns it into the restricted one.
    pub fn maximise(
        &self,
        start: Posterior,
        tolerance: f64,
        mut restrict: impl FnMut(&mut Blocks),
    ) -> Result<Maximum> {
        self.climb(start, tolerance, Restriction::Joint(&mut restrict))
    }

    pub(super) fn climb(
        &self,
        start: Posterior,
        tolerance: f64,
        mut restrict: Restriction<'_>,
    ) -> Result<Maximum> {
        let mut state = start;
        let mut accelerator = Anderson::default();
        let mut best = None;
        let mut objectives: Vec<f64> = Vec::new();
        let mut small_falls = 0;
        for iteration in 1..=MOST_ITERATIONS {
            panel_core::interrupt::check()?;
            let step = self.step(&state, &mut restrict);
            let objective = step.as_ref().map_or(f64::INFINITY, |step| step.objective);
            if let Some(plain_step) = accelerator.reject(objective) {
                state.assign(&plain_step);
                continue;
            }
            let Some(Step { maximum, next, .. }) = step else { break };
            let fall = objectives.last().map_or(f64::INFINITY, |last| last - objective);
            small_falls = if fall < tolerance { small_falls + 1 } else { 0 };
            objectives.push(objective);
            let converged = small_falls == 2 || state.count() == 0;
            best = Some(Maximum { convergence: Convergence::new(converged, iteration), ..maximum });
            if converged {
                break;
            }
            state.assign(&accelerator.propose(&state.to_vec(), &next.to_vec()));
        }
        Ok(Maximum { objectives, ..best.ok_or_else(singular)? })
    }
}

pub(super) fn singular() -> Error {
    let remedy = "A unit has too few periods for so many factors. Use fewer";
    Error::unusable("the likelihood is singular", remedy)
}
