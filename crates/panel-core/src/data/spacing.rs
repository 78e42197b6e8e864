//! The frequency that dates stand for, from how they are spaced.

use chrono::Datelike;

use super::calendar::{Calendar, Frequency, date_of_day};

/// The longest run of days without data that passes for holidays. Some exchanges close for eight.
const LONGEST_HOLIDAY: i64 = 10;
/// For each frequency of reports, the fewest and the most days between two in a row, and the delays with which they
/// may be dated: a year of 52 weeks can end early in January, and Compustat gives a year that ends by May to the last.
const REPORTS: [(Frequency, [i64; 2], &[i64]); 4] = [
    (Frequency::Yearly, [350, 380], &[0, 15, 152]),
    (Frequency::HalfYearly, [170, 195], &[0, 15]),
    (Frequency::Quarterly, [80, 100], &[0, 15]),
    (Frequency::Monthly, [26, 36], &[0]),
];

pub(super) fn convert(from: Frequency, to: Frequency, codes: &[i64]) -> Option<Vec<i64>> {
    if from == to || to == Frequency::Numbered {
        return Some(codes.to_vec());
    }
    codes.iter().map(|&code| Some(to.code_of(from.start_of(code)?))).collect()
}

/// The greatest common divisor of the distances between periods.
pub(super) fn common_step(codes: &[i64]) -> i64 {
    let mut divisor = 0;
    for pair in codes.windows(2) {
        let mut remainder = (pair[1] - pair[0]).abs();
        while remainder != 0 {
            (divisor, remainder) = (remainder, divisor % remainder);
        }
    }
    divisor.max(1)
}

pub(super) fn in_order(codes: &[i64]) -> Vec<i64> {
    let mut sorted = codes.to_vec();
    sorted.sort_unstable();
    sorted.dedup();
    sorted
}

/// Whether no two of these days, which are in order, fall in one period.
pub(super) fn fall_apart(days: &[i64], frequency: Frequency) -> bool {
    convert(Frequency::Daily, frequency, days)
        .is_some_and(|codes| codes.windows(2).all(|pair| pair[0] < pair[1]))
}

/// The frequency of days that all units share: month ends are months, and weekdays are business days.
pub(super) fn natural_frequency(days: &[i64]) -> Frequency {
    let days = in_order(days);
    let are_apart = |least: i64| days.windows(2).all(|pair| pair[1] - pair[0] >= least);
    // Two days that merely straddle the turn of a month are not two months.
    if fall_apart(&days, Frequency::Monthly) && are_apart(20) {
        return match common_step(
            &convert(Frequency::Daily, Frequency::Monthly, &days).unwrap_or_default(),
        ) {
            step if step % 12 == 0 => Frequency::Yearly,
            step if step % 6 == 0 => Frequency::HalfYearly,
            step if step % 3 == 0 => Frequency::Quarterly,
            _ => Frequency::Monthly,
        };
    }
    if common_step(&days) > 1 {
        Frequency::Daily
    } else if days.len() > 3 && fall_apart(&days, Frequency::IsoWeekly) && are_apart(4) {
        // Each week's last trading day is not always a Friday.
        Frequency::IsoWeekly
    } else if weekdays(&days)[5..] == [false; 2] {
        Frequency::BusinessDaily
    } else {
        Frequency::Daily
    }
}

/// Which days of the week occur, from Monday.
fn weekdays(days: &[i64]) -> [bool; 7] {
    let mut occurs = [false; 7];
    for date in days.iter().filter_map(|&day| date_of_day(day)) {
        occurs[date.weekday().num_days_from_monday() as usize] = true;
    }
    occurs
}

/// The calendar without the holidays, if these are trading days and have any. A holiday is a day on which no
/// unit has a row. A longer closure stays a gap.
pub(super) fn trading_calendar(frequency: Frequency, codes: &[i64]) -> Option<Calendar> {
    let codes = in_order(codes);
    let has_weekend =
        frequency == Frequency::Daily && codes.len() >= 10 && weekdays(&codes).contains(&false);
    let span = codes.last()? - codes[0] + 1;
    if !(frequency == Frequency::BusinessDaily || has_weekend) || span > 100 * codes.len() as i64 {
        return None;
    }
    let mut days = vec![codes[0]];
    for pair in codes.windows(2) {
        let is_closure = pair[1] - pair[0] - 1 > LONGEST_HOLIDAY;
        days.extend(if is_closure { pair[0] + 1 } else { pair[1] }..=pair[1]);
    }
    let holidays = span - days.len() as i64;
    (holidays > 0 && 2 * holidays < span).then(|| Calendar::of_trading_days(frequency, days))
}

/// The frequency of units that report at their own dates, as firms with different year ends do, and the days by
/// which to set each date back. `reports` has each row's unit and day.
pub(super) fn reporting_frequency(mut reports: Vec<(u32, i64)>) -> Option<(Frequency, i64)> {
    reports.sort_unstable();
    reports.dedup();
    let pairs = Vec::from_iter(
        reports.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| [pair[0].1, pair[1].1]),
    );
    let count = |is_kind: &dyn Fn(i64) -> bool| {
        pairs.iter().filter(|[earlier, later]| is_kind(later - earlier)).count()
    };
    let (frequency, _, delays) = REPORTS.into_iter().find(|&(_, [fewest, most], _)| {
        2 * count(&|days| (fewest..=most).contains(&days)) > pairs.len()
            && 10 * count(&|days| days < fewest) <= pairs.len()
    })?;
    // The best delay puts the fewest reports of a unit in one period, and then the most in periods that follow each other.
    let faults = |&delay: &i64| {
        let period = |day: i64| date_of_day(day - delay).map_or(0, |date| frequency.code_of(date));
        let steps = pairs.iter().map(|&[earlier, later]| period(later) - period(earlier));
        (steps.clone().filter(|&step| step == 0).count(), steps.filter(|&step| step > 1).count())
    };
    Some((frequency, delays.iter().copied().min_by_key(faults)?))
}
