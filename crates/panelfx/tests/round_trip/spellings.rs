//! The ways to write a run of periods.

use chrono::{Days, Months, NaiveDate};

pub(crate) struct Spelling {
    /// The period at each position, as a file has it and as a result names it.
    pub(crate) written: Box<dyn Fn(usize) -> String>,
    pub(crate) read: fn(usize) -> String,
    /// A heading of digits alone could as well be a code.
    pub(crate) serves_as_heading: bool,
}

fn year(k: usize) -> String {
    (1996 + k).to_string()
}

fn quarter(k: usize) -> String {
    format!("{}q{}", 1999 + (k + 2) / 4, (k + 2) % 4 + 1)
}

fn month_start(k: usize) -> NaiveDate {
    NaiveDate::from_ymd_opt(1999, 8, 1).unwrap() + Months::new(k as u32)
}

fn month(k: usize) -> String {
    month_start(k).format("%Ym%-m").to_string()
}

fn monday(k: usize) -> NaiveDate {
    NaiveDate::from_ymd_opt(2020, 11, 16).unwrap() + Days::new(7 * k as u64)
}

fn week(k: usize) -> String {
    monday(k).format("%G-W%V").to_string()
}

/// Weekdays, less a holiday in every second week.
fn trading_day(k: usize) -> NaiveDate {
    let days = (0..).filter(|day| day % 7 < 5 && day % 14 != 9);
    monday(0) + Days::new(days.into_iter().nth(k).unwrap())
}

fn day(k: usize) -> String {
    trading_day(k).to_string()
}

pub(crate) fn all() -> Vec<Spelling> {
    let mut spellings = Vec::new();
    let mut add = |written: Box<dyn Fn(usize) -> String>, read: fn(usize) -> String| {
        let first = written(0);
        let serves_as_heading = first.len() == 4 || first.parse::<f64>().is_err();
        spellings.push(Spelling { written, read, serves_as_heading });
    };
    add(Box::new(year), year);
    add(Box::new(|k| format!("{}-{:02}", 1996 + k, (1997 + k) % 100)), year);
    add(Box::new(|k| format!("FY{}/{:02}", 1996 + k, (1997 + k) % 100)), year);
    add(Box::new(|k| format!("31/12/{}", 1996 + k)), year);
    for mark in ["q", "-Q", ":", ".", "0", ""] {
        add(Box::new(move |k| quarter(k).replace('q', mark)), quarter);
    }
    for form in [
        "%Y-%m",
        "%YM%m",
        "%b %Y",
        "%Y%m",
        "%Y.%m",
        "%Y:%-m",
        "%-d/%-m/%Y",
        "%m/%d/%Y",
        "%F 00:00:00+01:00",
    ] {
        add(Box::new(move |k| month_start(k).format(form).to_string()), month);
    }
    for form in ["%G-W%V", "%GW%V", "%G%V"] {
        add(Box::new(move |k| monday(k).format(form).to_string()), week);
    }
    for form in ["%F", "%Y%m%d", "%d.%m.%Y", "%d%b%Y", "%FT16:00:00"] {
        add(Box::new(move |k| trading_day(k).format(form).to_string()), day);
    }
    spellings
}
