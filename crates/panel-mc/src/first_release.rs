//! Which of the first release's stored results can still be used.
//!
//! That release scored three kinds of fit differently:
//! - on a design with no groups, it took a fit's first latent group for the mean slope;
//! - on a design with groups, it scored no slope of a fit without groups;
//! - on a design with groups, it matched the groups' slopes to the truth by position, which is wrong once a
//!   regressor other than the last has slopes by unit.
//!
//! Its files do not say whether a fit had groups. But its program named each estimator by its command
//! line, so a result is kept where that name shows it to be of none of these kinds.

use panel_dgp::{Measure, MeasureValue};

const COMMANDS_WITHOUT_GROUPS: [&str; 6] = ["fe", "cce", "ife", "iv", "ml", "3d"];

/// Whether these measures of the first release are certainly those that would be taken now.
pub(crate) fn measures_still_hold(estimator: &str, measures: &[Measure]) -> bool {
    let command = first_word(estimator);
    if command == "lasso" {
        let is_scored_by_group = measures.iter().any(|measure| measure.parameter == "groups");
        // No design with groups has a regressor after `x3`.
        let mut by_unit = estimator.split("unit-slopes").skip(1).map(first_word);
        return is_scored_by_group && by_unit.all(|terms| terms == "x3");
    }
    let has_slopes =
        measures.iter().any(|measure| matches!(measure.value, MeasureValue::Estimate { .. }));
    COMMANDS_WITHOUT_GROUPS.contains(&command) && has_slopes
}

fn first_word(text: &str) -> &str {
    text.split_whitespace().next().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use panel_core::Distribution;

    use super::*;

    #[test]
    fn only_what_is_certainly_right_is_kept() {
        let slope = |name: &str| Measure::estimate(name, 0.1, 0.1, Distribution::Normal);
        let mean_slope = [slope("x1")];
        let by_group = [slope("x1 in group 1"), Measure::mean("groups", "correct", 1.0)];
        let test_alone = [Measure::mean("hansen-j", "rejection-rate", 0.0)];
        for (estimator, measures, is_kept) in [
            ("cce --method pooled", &mean_slope[..], true),
            ("lasso --groups 3", &by_group, true),
            ("lasso --unit-slopes x3 --groups 3", &by_group, true),
            ("lasso --unit-slopes x1", &by_group, false),
            ("lasso --groups 2", &mean_slope, false),
            ("a name given in Rust", &mean_slope, false),
            ("iv", &test_alone, false),
        ] {
            assert_eq!(measures_still_hold(estimator, measures), is_kept, "{estimator}");
        }
    }
}
