//! Evenly spaced periods.

use std::sync::Arc;

use chrono::{Datelike, NaiveDate, TimeDelta};
use serde::{Deserialize, Serialize};

crate::choice! {
    /// What one tick of a calendar is.
    pub enum Frequency {
        /// Whole numbers with no dates attached.
        Numbered = "numbered",
        /// Years.
        Yearly = "yearly",
        /// Half-years.
        HalfYearly = "half-yearly",
        /// Quarters.
        Quarterly = "quarterly",
        /// Months.
        Monthly = "monthly",
        /// Stata's weeks: 52 in each year, the last one longer.
        Weekly = "weekly",
        /// Weeks from Monday to Sunday, of which some years have 53.
        IsoWeekly = "iso-weekly",
        /// Mondays to Fridays, less the holidays.
        BusinessDaily = "business-daily",
        /// Days.
        Daily = "daily",
    }
}

const EPOCH_YEAR: i64 = 1960;
const EPOCH: NaiveDate = NaiveDate::from_ymd_opt(1960, 1, 1).unwrap();
/// The first of January 1960 was a Friday, four days after a Monday.
const EPOCH_WEEKDAY: i64 = 4;

pub(crate) fn date_of_day(day: i64) -> Option<NaiveDate> {
    EPOCH.checked_add_signed(TimeDelta::try_days(day)?)
}

impl Frequency {
    /// The frequency in words, with the step where it is not one: `yearly, in steps of 5`.
    pub fn with_step(self, step: usize) -> String {
        if step == 1 { self.to_string() } else { format!("{self}, in steps of {step}") }
    }

    /// The number of periods in a year and the letter that marks them, for parts of a year.
    pub(crate) fn parts_of_year(self) -> Option<(i64, char)> {
        match self {
            Self::HalfYearly => Some((2, 'h')),
            Self::Quarterly => Some((4, 'q')),
            Self::Monthly => Some((12, 'm')),
            Self::Weekly => Some((52, 'w')),
            _ => None,
        }
    }

    /// The code of the period that holds `date`. A weekend belongs to the Friday before it.
    pub(crate) fn code_of(self, date: NaiveDate) -> i64 {
        let year = i64::from(date.year());
        let day = (date - EPOCH).num_days();
        match (self, self.parts_of_year()) {
            (Self::Weekly, _) => (year - EPOCH_YEAR) * 52 + i64::from(date.ordinal0() / 7).min(51),
            (_, Some((parts, _))) => {
                (year - EPOCH_YEAR) * parts + i64::from(date.month0()) * parts / 12
            }
            (Self::Daily, _) => day,
            (Self::IsoWeekly, _) => (day + EPOCH_WEEKDAY).div_euclid(7),
            (Self::BusinessDaily, _) => {
                let since_monday = day + EPOCH_WEEKDAY;
                since_monday.div_euclid(7) * 5 + since_monday.rem_euclid(7).min(4) - EPOCH_WEEKDAY
            }
            _ => year,
        }
    }

    /// The first day of the period with this code.
    pub(crate) fn start_of(self, code: i64) -> Option<NaiveDate> {
        match (self, self.parts_of_year()) {
            (_, Some((parts, _))) => {
                let year = i32::try_from(EPOCH_YEAR + code.div_euclid(parts)).ok()?;
                let part = code.rem_euclid(parts) as u32;
                if self == Self::Weekly {
                    NaiveDate::from_yo_opt(year, part * 7 + 1)
                } else {
                    NaiveDate::from_ymd_opt(year, part * 12 / parts as u32 + 1, 1)
                }
            }
            (Self::Daily, _) => date_of_day(code),
            (Self::IsoWeekly, _) => date_of_day(code * 7 - EPOCH_WEEKDAY),
            (Self::BusinessDaily, _) => {
                let since_monday = code + EPOCH_WEEKDAY;
                date_of_day(
                    since_monday.div_euclid(5) * 7 + since_monday.rem_euclid(5) - EPOCH_WEEKDAY,
                )
            }
            _ => NaiveDate::from_ymd_opt(i32::try_from(code).ok()?, 1, 1),
        }
    }

    pub(crate) fn label(self, code: i64) -> String {
        match (self, self.parts_of_year()) {
            (_, Some((parts, letter))) => {
                let (year, part) = (code.div_euclid(parts), code.rem_euclid(parts));
                format!("{}{letter}{}", EPOCH_YEAR + year, part + 1)
            }
            (Self::Daily | Self::BusinessDaily, _) => {
                self.start_of(code).map_or_else(|| code.to_string(), |date| date.to_string())
            }
            (Self::IsoWeekly, _) => self
                .start_of(code)
                .map_or_else(|| code.to_string(), |date| format!("{:?}", date.iso_week())),
            _ => code.to_string(),
        }
    }
}

/// The periods of a panel, from its first to its last, gaps included. Lags follow it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Calendar {
    pub(crate) frequency: Frequency,
    pub(crate) first: i64,
    pub(crate) step: i64,
    pub(crate) periods: usize,
    /// The code of every period, if holidays are passed over.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) trading_days: Option<Arc<[i64]>>,
}

impl Calendar {
    pub(crate) fn regular(frequency: Frequency, first: i64, step: i64, periods: usize) -> Self {
        Self { frequency, first, step, periods, trading_days: None }
    }

    /// A calendar of just these days, which are in order.
    pub(crate) fn of_trading_days(frequency: Frequency, days: Vec<i64>) -> Self {
        let regular = Self::regular(frequency, days[0], 1, days.len());
        Self { trading_days: Some(days.into()), ..regular }
    }

    /// The days between the first period and the last that it passes over.
    pub(crate) fn holidays(&self) -> usize {
        ((self.code(self.periods - 1) - self.first) / self.step) as usize + 1 - self.periods
    }

    /// This calendar, lengthened to take in the earlier and later periods of `other`.
    pub(crate) fn extended(&self, other: &Self) -> Self {
        let last = |calendar: &Self| calendar.code(calendar.periods - 1);
        if self.step == 1 && (self.trading_days.is_some() || other.trading_days.is_some()) {
            let codes =
                |calendar: &Self| Vec::from_iter((0..calendar.periods).map(|at| calendar.code(at)));
            let mut days = codes(other);
            days.retain(|&day| day < self.first || day > last(self));
            days.extend(codes(self));
            days.sort_unstable();
            return Self::of_trading_days(self.frequency, days);
        }
        let earlier = (self.first - other.first).max(0) / self.step;
        let later = (last(other) - last(self)).max(0) / self.step;
        let periods = self.periods + (earlier + later) as usize;
        Self::regular(self.frequency, self.first - earlier * self.step, self.step, periods)
    }

    /// What the calendar counts in, such as years or quarters.
    pub fn frequency(&self) -> Frequency {
        self.frequency
    }

    /// The ticks between one period and the next: 5 for data at five-year intervals.
    pub fn step(&self) -> usize {
        self.step as usize
    }

    /// The number of periods, gaps included.
    pub fn periods(&self) -> usize {
        self.periods
    }

    /// The name of the period at this position, such as `2010q1`.
    pub fn label(&self, position: usize) -> String {
        self.frequency.label(self.code(position))
    }

    /// The position of the period with this code, if it is on the calendar.
    pub(crate) fn position(&self, code: i64) -> Option<usize> {
        if let Some(days) = &self.trading_days {
            return days.binary_search(&code).ok();
        }
        let position = usize::try_from((code - self.first) / self.step).ok()?;
        (position < self.periods && self.code(position) == code).then_some(position)
    }

    pub(crate) fn code(&self, position: usize) -> i64 {
        match &self.trading_days {
            Some(days) => days[position],
            None => self.first + self.step * position as i64,
        }
    }
}
