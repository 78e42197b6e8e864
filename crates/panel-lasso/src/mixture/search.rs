//! The number of groups, by a Bayesian information criterion on the mixture's likelihood.

use std::ops::RangeInclusive;

use panel_core::Result;

use super::climb::Goal;
use super::likelihood::{Likelihood, Maximum};
use super::model::Point;
use super::starts::Distances;

/// Enough to compare numbers of groups. The chosen one is climbed to its top afterwards.
const GOAL: Goal = Goal { tolerance: 0.02, most_steps: 200 };
/// The search ends when so many numbers in a row have not beaten the best one.
const PATIENCE: usize = 2;

/// A number of groups that was tried.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) groups: usize,
    pub(crate) log_likelihood: f64,
    /// `−2 ln L`, plus the [`charge`] for its parameters.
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
        let start = at_pilot.with_another_group(fewer.map_or(pilot, |fewer| &fewer.point))?;
        let mut best = likelihood.maximise(start, GOAL)?;
        // The factors of the last fit may lead to a higher top than those of the unit slopes.
        if let Some(fewer) = fewer.filter(|fewer| fewer.point.factors.cols() > 0) {
            let start = Distances::new(model, &fewer.point)?.with_another_group(&fewer.point)?;
            let value = |point: &Point| likelihood.evaluate(point).map(|(value, _)| value);
            if value(&start) > value(&best.point) {
                best = likelihood.maximise(start, GOAL)?;
            }
        }
        let (units, slopes) = (model.units.len() as f64, pilot.centres.rows());
        // Two groups that are alike do as well as one, though the prior on the shares may lead away from them.
        let of_fewer = fits.last().map_or(f64::NEG_INFINITY, |(fewer, _)| fewer.log_likelihood);
        let log_likelihood = best.log_likelihood.max(of_fewer);
        let criterion = charge(groups, slopes, units, at_pilot.dispersion()) - 2.0 * log_likelihood;
        fits.push((Candidate { groups, log_likelihood, criterion }, best));

        let candidates = fits.iter().map(|(candidate, _)| candidate).skip(counts.start() - 1);
        let best = candidates.min_by(|a, b| a.criterion.total_cmp(&b.criterion));
        if best.is_some_and(|best| best.groups + PATIENCE <= groups) {
            break;
        }
    }
    Ok(fits)
}

/// Laplace's approximation to what the parameters cost in `−2 ln` of the marginal likelihood, of which Schwarz's is a
/// coarser form. Each costs the log of its variance before the data over that after them.
///
/// A share costs `ln N`. Before the data, a group's slopes have twice the standard deviation of the units' slopes, whose
/// variance is `dispersion` times their sampling variance. The likelihood has a peak for each way to number the groups.
fn charge(groups: usize, slopes: usize, units: f64, dispersion: f64) -> f64 {
    let count = groups as f64;
    let of_slope = (4.0 * dispersion.max(1.0) * units / count).ln();
    let log_numberings: f64 = (2..=groups).map(|group| (group as f64).ln()).sum();
    (count - 1.0) * units.ln() + count * slopes as f64 * of_slope - 2.0 * log_numberings
}
