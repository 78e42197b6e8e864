//! The number of groups, by Schwarz's criterion on the mixture's likelihood.

use std::ops::RangeInclusive;

use panel_core::Result;

use super::climb::Goal;
use super::likelihood::{Likelihood, Maximum};
use super::model::Point;
use super::starts::Distances;

/// Enough to compare numbers of groups. The chosen one is climbed to its top afterwards.
const GOAL: Goal = Goal { tolerance: 1e-3, most_steps: 200 };
/// The search ends when so many numbers in a row have not beaten the best one.
const PATIENCE: usize = 2;

/// A number of groups that was tried.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) groups: usize,
    pub(crate) log_likelihood: f64,
    /// `−2 ln L + k ln N`, where k counts the groups' slopes and shares.
    pub(crate) criterion: f64,
}

/// The best fit with each number of groups from one, as far as the search of `counts` needs.
pub(super) fn fit_each(
    likelihood: Likelihood<'_>,
    pilot: &Point,
    counts: &RangeInclusive<usize>,
) -> Result<Vec<(Candidate, Maximum)>> {
    let model = likelihood.model;
    let at_pilot = Distances::new(model, pilot)?;
    let mut fits: Vec<(Candidate, Maximum)> = Vec::new();
    for groups in 1..=*counts.end() {
        let fewer = fits.last().map(|(_, maximum)| maximum);
        let start = at_pilot.with_another_group(fewer.map_or(pilot, |fewer| &fewer.point));
        let mut best = likelihood.maximise(start, GOAL)?;
        // The factors of the last fit may lead to a higher top than those of the unit slopes.
        if let Some(fewer) = fewer.filter(|fewer| fewer.point.factors.cols() > 0) {
            let start = Distances::new(model, &fewer.point)?.with_another_group(&fewer.point);
            let value = |point: &Point| likelihood.evaluate(point).map(|(value, _)| value);
            if value(&start) > value(&best.point) {
                best = likelihood.maximise(start, GOAL)?;
            }
        }
        let parameters = (groups * (pilot.centres.rows() + 1) - 1) as f64;
        let log_likelihood = best.log_likelihood;
        let criterion = parameters * (model.units.len() as f64).ln() - 2.0 * log_likelihood;
        fits.push((Candidate { groups, log_likelihood, criterion }, best));

        let candidates = fits.iter().map(|(candidate, _)| candidate).skip(counts.start() - 1);
        let best = candidates.min_by(|a, b| a.criterion.total_cmp(&b.criterion));
        if best.is_some_and(|best| best.groups + PATIENCE <= groups) {
            break;
        }
    }
    Ok(fits)
}
