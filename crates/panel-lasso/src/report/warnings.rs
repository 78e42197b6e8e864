//! What a user should know before trusting the groups.

use panel_core::numeric::sum;
use panel_core::text::list;
use panel_core::{Count, Warning};

use super::persistence;
use crate::input::Input;
use crate::mixture::{Account, Candidate, Endogeneity, Errors};
use crate::options::Lasso;
use crate::search::{at_limit, near_tie};
use crate::solution::Solution;

/// A group with fewer units than this has unreliable standard errors.
const TINY_GROUP: usize = 5;
/// Kass and Raftery (1995) call a smaller difference in such a criterion not worth more than a mention.
const NEAR_TIE: f64 = 2.0;
/// Errors with a lower `T(1 − ρ)` leave long-run slopes fragile.
const FEW_RETURNS: f64 = 10.0;
/// Two groups are the same if the squared gaps in the units' distances from them sum to less than this.
const SAME_SLOPES: f64 = 0.01;

pub(super) fn all(settings: &Lasso, input: &Input, solution: &Solution) -> Vec<Warning> {
    let (sample, sizes) = (&input.sample, solution.grouping.sizes());
    let mut warnings = solution.counts.warnings.clone();
    if let Some(account) = &solution.mixture {
        warnings.extend(of_mixture(settings, input, account, sizes.len()));
    }
    if let Some(selection) = &solution.selection {
        warnings.extend_from_slice(&selection.warnings);
    }
    let sought = solution.groups_sought(settings);
    if sought > sizes.len() {
        let message = format!(
            "Of {sought} groups, {} ended empty or the same as another. Only the others are reported.",
            sought - sizes.len()
        );
        // Warning `empty-group`: Some of the groups sought ended empty or the same as another. Only the others are
        // reported.
        warnings.push(Warning::new("empty-group", message));
    }
    warnings.extend(of_members(input, solution));
    let tiny = Vec::from_iter((1..=sizes.len()).filter(|group| sizes[group - 1] < TINY_GROUP));
    if !tiny.is_empty() {
        let message = format!(
            "There are fewer than {TINY_GROUP} units in {} {}, so the inference there is unreliable.",
            if tiny.len() > 1 { "groups" } else { "group" },
            list(&tiny)
        );
        // Warning `tiny-group`: A group has under 5 units, so its standard errors and tests are unreliable.
        warnings.push(Warning::new("tiny-group", message));
    }
    let searches = [
        ("groups", settings.groups, settings.max_groups),
        ("i1_factors", settings.i1_factors, settings.max_i1_factors),
        ("i0_factors", settings.i0_factors, settings.max_i0_factors),
    ];
    for (setting, count, most) in searches {
        if count != Count::Auto && most.is_some() {
            let message = format!("⟨{setting}⟩ is given, so ⟨max_{setting}⟩ had no effect.");
            warnings.push(Warning::new("unused-option", message));
        }
    }
    let common = Vec::from_iter(input.common_regressors.iter().map(|&k| &input.terms[k]));
    if !common.is_empty() && solution.counts.total() > 0 {
        let message = format!(
            "The model allows for {}, but the units' slopes on what is common to them all cannot be told from \
             their loadings on the factors, and are not reported.",
            list(&common)
        );
        // Warning `common-regressor`: A regressor is the same for all units, so the slopes on it cannot be told from
        // the loadings on the factors. The model allows for it, but does not report them.
        warnings.push(Warning::new("common-regressor", message));
    }
    if solution.correction.is_none() {
        warnings.extend(sample.design().dynamic_bias("See ⟨bias_correct⟩"));
    }
    warnings.extend(persistence::warnings(settings, input));
    warnings.extend(panel_factors::small_panel_warning(sample.mask()));
    warnings
}

fn of_mixture(settings: &Lasso, input: &Input, account: &Account, groups: usize) -> Vec<Warning> {
    let mut warnings = Vec::new();
    warnings.extend(persistent_errors(settings, input, &account.errors));
    if input.known_groups.is_some() {
        return warnings;
    }
    let (chosen, others): (Vec<&Candidate>, Vec<_>) =
        account.candidates.iter().partition(|candidate| candidate.groups == groups);
    if let (Some(chosen), Some(rival)) =
        (chosen.first(), others.iter().min_by(|a, b| a.criterion.total_cmp(&b.criterion)))
    {
        if rival.criterion < chosen.criterion + NEAR_TIE {
            warnings.push(near_tie(rival.groups, groups));
        }
        if settings.group_counts(input.sample.units()).is_ok_and(|counts| groups == *counts.end()) {
            warnings.push(at_limit(groups));
        }
    }
    // By Schwarz's criterion, the groups must gain `ln N / 2` for each parameter that they have beyond the bell's.
    let (slopes, rank) = (input.grouped, input.grouped.min(groups - 1));
    let of_bell = slopes + rank * slopes - rank * rank.saturating_sub(1) / 2;
    let charge = (input.sample.units() as f64).ln() / 2.0;
    if groups > 1
        && account.lead_over_a_bell < charge * (groups * (slopes + 1) - 1 - of_bell) as f64
    {
        let message = "Slopes that vary smoothly between the units fit as well as these groups do. Read the \
                       groups as ranges of slopes, not as distinct types. If the regressors trend, the units' own \
                       trends can pass for slopes: compare with ⟨trend=true⟩.";
        // Warning `groups-not-distinct`: Slopes that vary smoothly between units fit as well as the groups do, so read
        // the groups as ranges of slopes and not as distinct types. If the regressors trend, compare with ⟨trend=true⟩.
        warnings.push(Warning::new("groups-not-distinct", message));
    }
    warnings
}

fn persistent_errors(settings: &Lasso, input: &Input, errors: &Errors) -> Option<Warning> {
    let returns = errors.arma.returns_in(input.sample.observations() / input.sample.units());
    let is_ignored = errors.endogeneity == Endogeneity::Ignored;
    let finding = if settings.is_stationary() {
        if !errors.arma.is_random_walk() {
            return None;
        }
        "so they may be random walks. The slopes are in effect those of the changes"
    } else if is_ignored && settings.has_kernel() {
        "so the levels may not be cointegrated, and this method may then give any slopes. Compare with ⟨method=gls⟩"
    } else if is_ignored {
        "so the levels are not cointegrated, or adjust too slowly for a panel of this length. The slopes come \
         from the changes, and are short-run effects"
    } else if returns < FEW_RETURNS {
        "so the outcome adjusts slowly. Its long-run slopes rest heavily on the model of that adjustment, and \
         may move far with other regressors or factors"
    } else {
        return None;
    };
    let message = format!("The errors have a root of {:.2}, {finding}.", errors.arma.root);
    // Warning `persistent-errors`: The errors are at or near a unit root, so the levels may not be cointegrated. The
    // message says whether the slopes are then short-run effects, fragile long-run ones, or not to be trusted.
    Some(Warning::new("persistent-errors", message))
}

/// Groups that the data do not tell apart, and those that one unit decides.
fn of_members(input: &Input, solution: &Solution) -> Vec<Warning> {
    let (mut warnings, sizes) = (Vec::new(), solution.grouping.sizes());
    for (first, second) in (0..sizes.len()).flat_map(|a| (a + 1..sizes.len()).map(move |b| (a, b)))
    {
        let gaps =
            solution.distances.columns().map(|of_unit| (of_unit[first] - of_unit[second]).powi(2));
        if gaps.sum::<f64>() < SAME_SLOPES {
            let message = format!(
                "Groups {} and {} have the same slopes, so their members are arbitrary. Ask for fewer ⟨groups⟩.",
                first + 1,
                second + 1
            );
            // Warning `same-groups`: Two groups have the same slopes, so their members are arbitrary. Ask for fewer
            // ⟨groups⟩.
            warnings.push(Warning::new("same-groups", message));
        }
    }
    let Some(precisions) = &solution.precisions else { return warnings };
    for group in (0..sizes.len()).filter(|&group| sizes[group] >= TINY_GROUP) {
        let of_units = precisions.row(group);
        if let Some(unit) = of_units.iter().position(|&precision| precision > sum(&of_units) / 2.0)
        {
            let message = format!(
                "Over half of what is known of group {}'s slopes comes from unit {}. Compare with a fit without it.",
                group + 1,
                input.sample.unit_name(unit)
            );
            // Warning `dominant-unit`: Over half of what is known of a group's slopes comes from one unit. Compare with
            // a fit without it.
            warnings.push(Warning::new("dominant-unit", message));
        }
    }
    warnings
}
