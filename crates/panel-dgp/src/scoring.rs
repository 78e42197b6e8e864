//! The measures that every design takes of a fit.

use std::cmp::Ordering;

use panel_core::inference::CriticalValues;
use panel_core::{Counts, Fit};

use crate::{Measure, Truth};

/// The errors of the slopes and of the units' slopes, the tests' verdicts, and whether each number
/// of factors was right: all that the fit and the truth both have.
///
/// A fit with latent groups estimates a mean slope by the mean of its groups' slopes, weighted by their sizes.
pub fn standard_measures(truth: &Truth, fit: &Fit) -> Vec<Measure> {
    let mut measures = mean_slope_measures(truth, fit);
    measures.extend(unit_test_and_count_measures(truth, fit));
    measures
}

fn mean_slope_measures(truth: &Truth, fit: &Fit) -> Vec<Measure> {
    let mut measures = Vec::new();
    for (term, &true_slope) in &truth.slopes {
        if let Some(estimate) = fit.effect_of(term) {
            measures.push(Measure::against_truth(term, estimate, true_slope));
        }
    }
    measures
}

/// The standard measures but for those of the mean slopes.
pub(crate) fn unit_test_and_count_measures(truth: &Truth, fit: &Fit) -> Vec<Measure> {
    let mut measures = unit_slope_measures(truth, fit);
    for test in fit.tests() {
        if let Some(p_value) = test.valid_p_value() {
            measures.push(Measure::mean(
                &test.name,
                "rejection-rate",
                p_value < Measure::SIGNIFICANCE,
            ));
        }
    }
    for (name, true_counts) in &truth.factor_counts {
        if let Some(chosen) = fit.factor_count(name) {
            measures.extend(count_measures(name, chosen, true_counts));
        }
    }
    measures
}

/// For each term, the mean over units of the squared error and of whether the interval covers.
fn unit_slope_measures(truth: &Truth, fit: &Fit) -> Vec<Measure> {
    let Some(slopes) = fit.unit_slopes() else { return Vec::new() };
    let mut critical_values = CriticalValues::new(Measure::CONFIDENCE_PERCENT);
    let mut measures = Vec::new();
    for (k, term) in slopes.terms().iter().enumerate() {
        let Some(true_slopes) = truth.unit_slopes.get(term) else { continue };
        let (mut units, mut squares) = (0.0, 0.0);
        let (mut intervals, mut covered) = (0.0, 0.0);
        for (unit, estimate) in slopes.estimated() {
            let Some(slope) = estimate.slope(k) else { continue };
            let error = slope - true_slopes[fit.layout().unit_positions()[unit]];
            units += 1.0;
            squares += error * error;
            if let Some(std_error) = estimate.std_errors[k] {
                let half_width = critical_values.of(estimate.distribution_of(k)) * std_error;
                intervals += 1.0;
                covered += f64::from(error.abs() <= half_width);
            }
        }
        let parameter = format!("{term} by unit");
        if units > 0.0 {
            measures.push(Measure::root_mean(&parameter, "rmse", squares / units));
        }
        if intervals > 0.0 {
            measures.push(Measure::mean(&parameter, "coverage", covered / intervals));
        }
    }
    measures
}

/// The shares of the chosen numbers of factors that are right, too low and too high. One true number
/// serves for all the sets or blocks of a fit.
fn count_measures(name: &str, chosen: &Counts, truth: &Counts) -> [Measure; 3] {
    let pairs = chosen.as_slice().iter().zip(truth.as_slice().iter().cycle());
    let comparisons = Vec::from_iter(pairs.map(|(chosen, truth)| chosen.cmp(truth)));
    let rate = |statistic: &str, kind: Ordering| {
        let count = comparisons.iter().filter(|&&comparison| comparison == kind).count();
        let share = count as f64 / comparisons.len().max(1) as f64;
        Measure::mean(format!("{name} factors"), statistic, share)
    };
    [
        rate("rate-correct", Ordering::Equal),
        rate("rate-under", Ordering::Less),
        rate("rate-over", Ordering::Greater),
    ]
}
