//! A design's true groups, and how a fit did against them.

use panel_core::{Error, Fit, Matrix, Parameter, ParameterEstimate, Result, Role, Scope};

use crate::scoring::unit_test_and_count_measures;
use crate::{Measure, Truth, standard_measures};

/// The frequencies of the chosen numbers go up to these.
const MOST_GROUPS: usize = 6;
const MOST_FACTORS: usize = 4;

/// One term's slopes, in each true group and in each estimated one.
struct GroupSlopes<'a> {
    term: &'a str,
    truth: &'a [f64],
    estimates: Vec<ParameterEstimate>,
}

pub(crate) fn check_groups(slopes: &[Vec<f64>], shares: &[f64]) -> Result<()> {
    let count = slopes.first().map_or(0, Vec::len);
    if count == 0
        || slopes.len() != shares.len()
        || slopes.iter().any(|slopes| slopes.len() != count)
    {
        return Err(Error::setting(
            "in the design, each group needs a share and the same number of slopes",
        ));
    }
    let total: f64 = shares.iter().sum();
    if !shares.iter().all(|&share| share > 0.0) || (total - 1.0).abs() > 1e-6 {
        return Err(Error::setting(format!(
            "in the design, the shares are {shares:?}, and must be positive and sum to 1"
        )));
    }
    Ok(())
}

/// Each unit's group, from 0. The sizes are the rounded shares, and the last group takes what is left.
pub(crate) fn unit_groups(shares: &[f64], units: usize) -> Vec<usize> {
    let sizes = shares.iter().map(|share| (share * units as f64).round() as usize);
    let listed = sizes.enumerate().flat_map(|(group, size)| std::iter::repeat_n(group, size));
    listed.chain(std::iter::repeat(shares.len() - 1)).take(units).collect()
}

/// A fit with latent groups is scored group by group, and any other against the mean slopes.
pub(crate) fn measures(truth: &Truth, fit: &Fit) -> Vec<Measure> {
    let Some(unit_groups) = fit.unit_groups() else { return standard_measures(truth, fit) };
    let mut measures = unit_test_and_count_measures(truth, fit);
    measures.extend(group_measures(truth, fit, unit_groups));
    measures
}

/// The numbers of groups and factors that were chosen, the errors of the groups' slopes, and the share
/// of the units in the right group. `unit_groups` are the fit's, numbered from 1.
fn group_measures(truth: &Truth, fit: &Fit, unit_groups: &[usize]) -> Vec<Measure> {
    let found = unit_groups.iter().copied().max().unwrap_or(0);
    let mut measures = Vec::from_iter((1..=MOST_GROUPS).map(|k| frequency("groups", found, k)));
    for choice in fit.factor_choices() {
        let parameter = format!("{} factors", choice.name);
        let chosen = choice.count.as_slice().iter().sum();
        measures.extend((0..=MOST_FACTORS).map(|k| frequency(&parameter, chosen, k)));
    }

    let slopes = slopes_by_term(truth, fit, found);
    if slopes.is_empty() {
        return measures;
    }
    // The numbers of the estimated groups are arbitrary, so each true group gets the nearest in slopes.
    let losses = Matrix::from_fn(slopes[0].truth.len(), found, |true_group, group| {
        let error = |term: &GroupSlopes<'_>| term.estimates[group].value - term.truth[true_group];
        slopes.iter().map(|term| error(term).powi(2)).sum()
    });
    let matching = best_matching(&losses, &mut Vec::new()).groups;
    for (true_group, &group) in matching.iter().enumerate() {
        for GroupSlopes { term, truth, estimates } in &slopes {
            let parameter = format!("{term} in group {}", true_group + 1);
            measures.push(Measure::against_truth(parameter, estimates[group], truth[true_group]));
        }
    }
    let correct = units_classified_correctly(truth, fit, unit_groups, &matching);
    measures.push(Measure::mean("groups", "correct", correct as f64 / unit_groups.len() as f64));
    measures
}

fn frequency(parameter: &str, chosen: usize, number: usize) -> Measure {
    Measure::mean(parameter, &format!("freq-{number}"), chosen == number)
}

/// The terms that have a slope for each group, both in the truth and in the fit.
fn slopes_by_term<'a>(truth: &'a Truth, fit: &Fit, found: usize) -> Vec<GroupSlopes<'a>> {
    let mut slopes = Vec::new();
    for (term, true_slopes) in &truth.group_slopes {
        let estimates = estimates_by_group(fit, term, found)
            .or_else(|| estimates_in_differences(fit, term, found));
        if let Some(estimates) = estimates {
            slopes.push(GroupSlopes { term, truth: true_slopes, estimates });
        }
    }
    slopes
}

fn estimates_by_group(fit: &Fit, term: &str, found: usize) -> Option<Vec<ParameterEstimate>> {
    let slope = |group| Parameter::new(term, Role::Slope, Scope::Group(group));
    (1..=found).map(|group| fit.estimate_of(&slope(group))).collect()
}

/// The slope of `D.y` on `D.x` is that of `y` on `x`, and the paper also fits its designs in that form.
fn estimates_in_differences(fit: &Fit, term: &str, found: usize) -> Option<Vec<ParameterEstimate>> {
    if fit.outcome() != "D.y" {
        return None;
    }
    estimates_by_group(fit, &format!("D.{term}"), found)
}

struct Matching {
    /// The estimated group of each true one, both from 0.
    groups: Vec<usize>,
    loss: f64,
}

/// Of the matchings that start with `chosen`, the one with the least total loss. `losses` is true groups ×
/// estimated groups. Two true groups share an estimated one only if too few were found.
fn best_matching(losses: &Matrix, chosen: &mut Vec<usize>) -> Matching {
    let (true_count, found) = (losses.rows(), losses.cols());
    if chosen.len() == true_count {
        let loss = (0..true_count).map(|true_group| losses[(true_group, chosen[true_group])]).sum();
        return Matching { groups: chosen.clone(), loss };
    }
    let mut best = Matching { groups: Vec::new(), loss: f64::INFINITY };
    for group in 0..found {
        if found < true_count || !chosen.contains(&group) {
            chosen.push(group);
            let trial = best_matching(losses, chosen);
            chosen.pop();
            if trial.loss < best.loss {
                best = trial;
            }
        }
    }
    best
}

/// Where one estimated group holds several true ones, only the largest of them counts as right.
fn units_classified_correctly(
    truth: &Truth,
    fit: &Fit,
    unit_groups: &[usize],
    matching: &[usize],
) -> usize {
    let mut in_matched_group = vec![0; matching.len()];
    for (group, &position) in unit_groups.iter().zip(fit.layout().unit_positions()) {
        let true_group = truth.groups[position] - 1;
        if matching[true_group] == group - 1 {
            in_matched_group[true_group] += 1;
        }
    }
    let mut largest = vec![0; matching.iter().max().map_or(0, |last| last + 1)];
    for (&group, count) in matching.iter().zip(in_matched_group) {
        largest[group] = largest[group].max(count);
    }
    largest.iter().sum()
}
