//! Finds the calendar of a time column.

use chrono::Datelike;

use super::calendar::{Calendar, Frequency, date_of_day};
use super::column::{Column, Reading};
use super::period::{DateOrder, PACKED_FORMS, PARTS, Period, fractional};
use crate::Warning;

/// Whole numbers above this are not exact in floating point.
const LARGEST_CODE: f64 = 1e15;

/// What is wrong with a time column, and the first row that shows it.
pub(crate) struct TimeFault {
    pub(crate) problem: String,
    pub(crate) row: Option<usize>,
}

/// A time column on its calendar.
pub(crate) struct Timeline {
    pub(crate) calendar: Calendar,
    /// The order that the column's dates are in, for reading the dates of a condition.
    pub(crate) date_order: DateOrder,
    /// Each row's place among the column's distinct values, and each of those on the calendar.
    ranks: Vec<Option<u32>>,
    position_of_rank: Vec<Option<usize>>,
}

impl Timeline {
    /// Each row's position on the calendar.
    pub(crate) fn positions(&self) -> impl Iterator<Item = Option<usize>> + Clone {
        self.ranks.iter().map(|&rank| self.position_of_rank[rank? as usize])
    }

    /// Warns of an empty stretch that is longer than all the periods in use, as a mistyped year makes.
    pub(crate) fn long_gap(&self, column: &str) -> Option<Warning> {
        let mut used = vec![false; self.calendar.periods];
        for &position in self.position_of_rank.iter().flatten() {
            used[position] = true;
        }
        let used: Vec<usize> = (0..used.len()).filter(|&position| used[position]).collect();
        let pair = used.windows(2).find(|pair| pair[1] - pair[0] > used.len() + 1)?;
        let (before, after) = (self.calendar.label(pair[0]), self.calendar.label(pair[1]));
        let message = format!(
            "`{column}` jumps from {before} to {after}, and no lag crosses that gap. Is a period mistyped?"
        );
        Some(Warning::new("long-gap", message))
    }
}

pub(crate) fn read_time_column(
    column: &Column,
    frequency: Option<Frequency>,
    date_order: DateOrder,
) -> Result<Timeline, TimeFault> {
    let (distinct, ranks) = column.ranked();
    let mut first_rows = vec![0; distinct.len()];
    for (row, rank) in ranks.iter().enumerate().rev() {
        if let Some(rank) = *rank {
            first_rows[rank as usize] = row;
        }
    }
    let is_missing = |value: f64| {
        column
            .levels
            .as_ref()
            .is_some_and(|levels| levels[value as usize].reading == Reading::Missing)
    };
    let used: Vec<usize> = (0..distinct.len()).filter(|&k| !is_missing(distinct[k])).collect();
    let rows: Vec<usize> = used.iter().map(|&k| first_rows[k]).collect();
    if rows.is_empty() {
        return Err(TimeFault { problem: "has no values".into(), row: None });
    }

    let (written, codes, date_order) = if column.is_numeric() {
        let (written, codes) = read_numbers(column, &rows, frequency)?;
        (written, codes, date_order)
    } else {
        read_labels(column, &rows, date_order)?
    };
    let target = frequency.unwrap_or_else(|| natural_frequency(written, &codes));
    let codes = convert(written, target, &codes).ok_or_else(|| TimeFault {
        problem: format!("holds {written} periods, which cannot be read as {target} ones"),
        row: None,
    })?;

    let first = codes.iter().copied().min().unwrap_or(0);
    let step = if frequency.is_some() { 1 } else { common_step(&codes) };
    let mut position_of_rank = vec![None; distinct.len()];
    for (&rank, code) in used.iter().zip(&codes) {
        position_of_rank[rank] = Some(((code - first) / step) as usize);
    }
    let periods = position_of_rank.iter().flatten().max().map_or(0, |last| last + 1);
    Ok(Timeline {
        calendar: Calendar { frequency: target, first, step, periods },
        date_order,
        ranks,
        position_of_rank,
    })
}

fn unreadable(column: &Column, row: usize, why: &str) -> TimeFault {
    let value = column.label(row).unwrap_or_default();
    TimeFault { problem: format!("has \"{value}\", which {why}"), row: Some(row) }
}

fn read_numbers(
    column: &Column,
    rows: &[usize],
    frequency: Option<Frequency>,
) -> Result<(Frequency, Vec<i64>), TimeFault> {
    let numbers: Vec<f64> = rows.iter().filter_map(|&row| column.number(row)).collect();
    let fractional = numbers.iter().position(|n| n.fract() != 0.0 || n.abs() > LARGEST_CODE);
    if let Some(k) = fractional {
        let why = "is not a whole number. Write periods as 2010, 2010q1, 2010m3 or dates";
        return fractional_years(&numbers).ok_or_else(|| unreadable(column, rows[k], why));
    }
    let codes: Vec<i64> = numbers.iter().map(|&number| number as i64).collect();
    if let Some(stored) = column.frequency {
        return Ok((stored, codes));
    }
    if frequency == Some(Frequency::Numbered) {
        return Ok((Frequency::Numbered, codes));
    }
    let years = codes.iter().all(|code| (1000..3000).contains(code));
    let plain = if years { Frequency::Yearly } else { frequency.unwrap_or(Frequency::Numbered) };
    Ok(spreadsheet_dates(&codes).or_else(|| packed_dates(&codes)).unwrap_or((plain, codes)))
}

/// A spreadsheet's day numbers, known by all falling on the first, or all on the last, of a month.
fn spreadsheet_dates(codes: &[i64]) -> Option<(Frequency, Vec<i64>)> {
    const SERIAL_OF_1960: i64 = 21_916;
    let days: Vec<i64> = codes.iter().map(|code| code - SERIAL_OF_1960).collect();
    let start_months =
        |offset| days.iter().all(|day| date_of_day(day + offset).is_some_and(|d| d.day() == 1));
    let plausible = codes.len() > 2 && codes.iter().all(|code| (1..80_000).contains(code));
    (plausible && (start_months(0) || start_months(1))).then_some((Frequency::Daily, days))
}

fn packed_dates(codes: &[i64]) -> Option<(Frequency, Vec<i64>)> {
    PACKED_FORMS.iter().find_map(|read| one_frequency(codes.iter().map(|&code| read(code))))
}

fn fractional_years(numbers: &[f64]) -> Option<(Frequency, Vec<i64>)> {
    PARTS.iter().find_map(|&parts| one_frequency(numbers.iter().map(|&n| fractional(n, parts))))
}

fn one_frequency(periods: impl Iterator<Item = Option<Period>>) -> Option<(Frequency, Vec<i64>)> {
    let known: Vec<_> = periods.map(|p| p?.resolve(DateOrder::Auto)).collect::<Option<_>>()?;
    Some((known.first()?.0, known.iter().map(|&(_, code)| code).collect()))
}

fn read_labels(
    column: &Column,
    rows: &[usize],
    order: DateOrder,
) -> Result<(Frequency, Vec<i64>, DateOrder), TimeFault> {
    let parse = |&row: &usize| {
        let why = "is not a period. Write periods as 2010, 2010q1, 2010m3 or dates with a \
                   four-digit year";
        column
            .label(row)
            .and_then(|label| Period::parse(&label))
            .ok_or_else(|| unreadable(column, row, why))
    };
    // Among plain numbers it is the text that is at fault, so that is read first.
    for row in rows {
        if column.number(*row).is_none() {
            parse(row)?;
        }
    }
    let periods: Vec<Period> = rows.iter().map(parse).collect::<Result<_, _>>()?;
    let fits = |order| periods.iter().all(|period| period.resolve(order).is_some());
    let order = match (order, fits(DateOrder::DayFirst), fits(DateOrder::MonthFirst)) {
        (DateOrder::Auto, _, false) => DateOrder::DayFirst,
        (DateOrder::Auto, false, true) => DateOrder::MonthFirst,
        _ => order,
    };
    let why = match order {
        DateOrder::Auto => "may have the day or the month first. Say which with ⟨date_order⟩",
        _ => "is not a date when read as the other dates are",
    };
    let mut frequency = None;
    let mut codes = Vec::new();
    for (period, &row) in periods.iter().zip(rows) {
        let (written, code) = period.resolve(order).ok_or_else(|| unreadable(column, row, why))?;
        let common = *frequency.get_or_insert(written);
        if written != common {
            let why =
                format!("is {written} among {common} periods. Keep the rows of one frequency");
            return Err(unreadable(column, row, &why));
        }
        codes.push(code);
    }
    Ok((frequency.unwrap_or_default(), codes, order))
}

/// The frequency that dates stand for: month ends are months, and weekdays are business days.
fn natural_frequency(written: Frequency, codes: &[i64]) -> Frequency {
    if written != Frequency::Daily {
        return written;
    }
    let mut days = codes.to_vec();
    days.sort_unstable();
    days.dedup();
    let months = convert(written, Frequency::Monthly, &days).unwrap_or_default();
    let weekday =
        |&day: &i64| date_of_day(day).is_some_and(|d| d.weekday().number_from_monday() <= 5);
    let one_a_month = !months.is_empty() && months.windows(2).all(|pair| pair[0] < pair[1]);
    // Two days that merely straddle the turn of a month are not two months.
    if one_a_month && days.windows(2).all(|pair| pair[1] - pair[0] >= 20) {
        match common_step(&months) {
            step if step % 12 == 0 => Frequency::Yearly,
            step if step % 6 == 0 => Frequency::HalfYearly,
            step if step % 3 == 0 => Frequency::Quarterly,
            _ => Frequency::Monthly,
        }
    } else if common_step(&days) == 1 && days.iter().all(weekday) {
        Frequency::BusinessDaily
    } else {
        Frequency::Daily
    }
}

fn convert(from: Frequency, to: Frequency, codes: &[i64]) -> Option<Vec<i64>> {
    if from == to || to == Frequency::Numbered {
        return Some(codes.to_vec());
    }
    codes.iter().map(|&code| Some(to.code_of(from.start_of(code)?))).collect()
}

/// The greatest common divisor of the distances between periods.
fn common_step(codes: &[i64]) -> i64 {
    let mut divisor = 0;
    for pair in codes.windows(2) {
        let mut remainder = (pair[1] - pair[0]).abs();
        while remainder != 0 {
            (divisor, remainder) = (remainder, divisor % remainder);
        }
    }
    divisor.max(1)
}
