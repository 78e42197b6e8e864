//! The estimator with the numbers of factors of an earlier fit held, or with one of them changed.

use panel_core::{Alternative, Count, Counts, Fit};

use crate::instrument_set::InstrumentSet;
use crate::options::{HeldCounts, Iv, IvMethod};

/// The number of factors in each set of instruments.
fn set_counts(fit: &Fit) -> &[usize] {
    fit.factor_count("instruments").map_or(&[], Counts::as_slice)
}

pub(crate) fn held_at(settings: &Iv, fit: &Fit) -> Iv {
    let mut settings = settings.clone();
    settings.held =
        HeldCounts { sets: set_counts(fit).to_vec(), joint: fit.single_factor_count("joint") };
    if let Some(count) = fit.single_factor_count("errors") {
        settings.error_factors = Count::Fixed(count);
        settings.max_error_factors = None;
    }
    settings
}

/// The mean-group form of settings that are held. A pooled fit may have no joint factors. Their number is
/// then the one that all the sets have, unless the sets differ or the user gave it.
pub(crate) fn as_mean_group(mut settings: Iv) -> Iv {
    let HeldCounts { sets, joint } = &mut settings.held;
    let is_given = sets.len() > 1 && settings.factors != Count::Auto;
    if joint.is_none() && !is_given && sets.iter().all(|&count| count == sets[0]) {
        *joint = sets.first().copied();
    }
    Iv {
        method: IvMethod::MeanGroup,
        error_factors: Count::Auto,
        max_error_factors: None,
        weighting: None,
        ..settings
    }
}

/// Other numbers of factors, each through the setting that decides it. A row is marked as chosen only if
/// it repeats the fit, so none is where one setting decides several numbers and those differ.
pub(crate) fn alternatives(settings: &Iv, fit: &Fit) -> Vec<Alternative> {
    let settings = Iv { held: HeldCounts::default(), ..settings.clone() };
    let (counts, joint) = (set_counts(fit), fit.single_factor_count("joint"));
    let has_own_count =
        |index: usize| settings.sets.get(index).is_some_and(|set| set.factors.is_some());
    let (with_own_count, others): (Vec<usize>, Vec<usize>) =
        (0..counts.len()).partition(|&index| has_own_count(index));
    // Asking for no factors also leaves in the averages, which a search that finds none still projects out.
    let has_averages = fit.detail("projected_averages").is_some();
    let drops_averages =
        |count: usize, asked: Count| has_averages && count == 0 && asked != Count::Fixed(0);
    let mut alternatives = Vec::new();

    if let Some(largest) = others.iter().map(|&index| counts[index]).max() {
        for count in Alternative::usual_range(0, largest) {
            let is_chosen = others.iter().all(|&index| counts[index] == count)
                && joint.is_none_or(|joint| joint == count)
                && !drops_averages(count, settings.factors);
            let estimator = settings.clone().factors(count);
            alternatives.push(Alternative::new("factors", count, is_chosen, estimator));
        }
    }

    for index in with_own_count {
        // A lone set's own number is that of the joint factors too.
        let joint = if counts.len() == 1 { joint } else { None };
        let asked = settings.sets[index].factors.unwrap_or(settings.factors);
        for count in Alternative::usual_range(0, counts[index]) {
            let set =
                InstrumentSet { max_factors: None, ..settings.sets[index].clone().factors(count) };
            let is_chosen = counts[index] == count
                && joint.is_none_or(|joint| joint == count)
                && !drops_averages(count, asked);
            let mut estimator = settings.clone();
            estimator.sets[index] = set.clone();
            alternatives.push(Alternative::new("iv", set, is_chosen, estimator));
        }
    }

    if let Some(chosen) = fit.single_factor_count("errors") {
        alternatives.extend(Alternative::counts("error_factors", chosen, |count| Iv {
            max_error_factors: None,
            ..settings.clone().error_factors(count)
        }));
    }
    alternatives
}
