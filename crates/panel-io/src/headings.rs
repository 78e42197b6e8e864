//! The names of columns.

use std::collections::HashMap;

use panel_core::Frequency;

/// What may stand between a measure and a period.
const JOINERS: [char; 6] = [' ', '_', '.', '-', ':', '/'];

/// Where a name repeats, no column keeps it, so that a formula cannot pick one by chance.
pub(crate) fn distinct_names(names: &[&str]) -> Vec<String> {
    let mut times = HashMap::<&str, usize>::new();
    for name in names {
        *times.entry(name).or_default() += 1;
    }
    let distinct = |(&name, number): (&&str, usize)| match times[name] {
        _ if name.is_empty() => format!("column{number}"),
        1 => name.split_whitespace().collect::<Vec<_>>().join(" "),
        _ => format!("{name}_{number}"),
    };
    names.iter().zip(1..).map(distinct).collect()
}

/// The measure and the period in a heading such as `gdp2001`, `Estimate 2001q1` or `2001_gdp`.
pub(crate) fn split_heading(heading: &str) -> Option<(&str, &str)> {
    // A word such as `x` can be read as part of a period, and here it is the measure.
    let is_period = |text: &str| {
        Frequency::of_period(text).is_some_and(|frequency| {
            frequency != Frequency::Yearly
                || text.trim_start_matches("FY").starts_with(|c: char| c.is_ascii_digit())
        })
    };
    let class = |c: char| (c.is_ascii_digit(), c.is_alphabetic());
    let pairs = heading.char_indices().skip(1).zip(heading.chars());
    let cuts = Vec::from_iter(
        pairs
            .filter(|&((_, c), before)| class(c) != class(before))
            .map(|((at, _), _)| heading.split_at(at)),
    );
    let period_last =
        cuts.iter().map(|&(measure, period)| (measure, period.trim_start_matches(JOINERS)));
    let period_first =
        cuts.iter().rev().map(|&(period, measure)| (measure, period.trim_end_matches(JOINERS)));
    let splits = period_last
        .chain(period_first)
        .map(|(measure, period)| (measure.trim_matches(JOINERS), period));
    splits
        .into_iter()
        .find(|&(measure, period)| measure.contains(char::is_alphabetic) && is_period(period))
}
