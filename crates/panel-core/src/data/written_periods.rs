//! Reads a time column's values as periods. Where a form has several meanings, the whole column decides.

use chrono::Datelike;

use super::calendar::{Frequency, date_of_day};
use super::column::Column;
use super::period::{DateOrder, Mark, PARTS, Period, fractional};

/// Whole numbers above this are not exact in floating point.
const LARGEST_CODE: f64 = 1e15;

/// What is wrong with a time column, and the first row that shows it.
pub(crate) struct TimeFault {
    pub(crate) problem: String,
    pub(crate) row: Option<usize>,
}

/// Periods at the frequency at which they were written.
pub(super) struct Written {
    pub(super) frequency: Frequency,
    pub(super) codes: Vec<i64>,
    pub(super) date_order: DateOrder,
    /// Whether the codes are the column's own numbers.
    pub(super) is_as_stored: bool,
}

/// The distinct values of a time column, each by the first row that has it, with what the user has said of them.
pub(super) struct TimeValues<'a> {
    pub(super) column: &'a Column,
    pub(super) rows: &'a [usize],
    pub(super) frequency: Option<Frequency>,
    pub(super) date_order: DateOrder,
}

impl TimeValues<'_> {
    pub(super) fn read(&self) -> Result<Written, TimeFault> {
        if self.column.is_numeric() { self.numbers() } else { self.labels() }
    }

    fn fault(&self, position: usize, why: &str) -> TimeFault {
        let row = self.rows[position];
        let value = self.column.label(row).unwrap_or_default();
        TimeFault { problem: format!("has \"{value}\", which {why}"), row: Some(row) }
    }

    fn numbers(&self) -> Result<Written, TimeFault> {
        let numbers = Vec::from_iter(self.rows.iter().filter_map(|&row| self.column.number(row)));
        if let Some(position) =
            numbers.iter().position(|n| n.fract() != 0.0 || n.abs() > LARGEST_CODE)
        {
            let all = |read: &dyn Fn(f64) -> Option<Period>| {
                numbers.iter().map(|&number| read(number)).collect::<Option<Vec<_>>>()
            };
            let fractions =
                PARTS.iter().find_map(|&parts| all(&|number| fractional(number, parts)));
            let decimals = || {
                [(1, 4), (2, 12)].into_iter().find_map(|(decimals, most)| {
                    all(&|number| Period::with_decimals(number, decimals))
                        .filter(|periods| are_numbered_up_to(periods, most))
                })
            };
            let why = "is not a whole number. Write periods as 2010, 2010q1, 2010m3 or dates";
            return self
                .resolve(&fractions.or_else(decimals).ok_or_else(|| self.fault(position, why))?);
        }

        let codes = Vec::from_iter(numbers.iter().map(|&number| number as i64));
        let as_stored = |frequency| Written {
            frequency,
            codes: codes.clone(),
            date_order: self.date_order,
            is_as_stored: true,
        };
        if let Some(frequency) =
            self.column.frequency.or(self.frequency.filter(|given| *given == Frequency::Numbered))
        {
            return Ok(as_stored(frequency));
        }
        if let Some(days) = spreadsheet_days(&codes) {
            return Ok(Written { codes: days, is_as_stored: false, ..as_stored(Frequency::Daily) });
        }
        if let Some(periods) = packed(&codes) {
            return self.resolve(&periods);
        }
        let are_years = codes.iter().all(|code| (1000..3000).contains(code));
        Ok(as_stored(if are_years {
            Frequency::Yearly
        } else {
            self.frequency.unwrap_or(Frequency::Numbered)
        }))
    }

    fn labels(&self) -> Result<Written, TimeFault> {
        let parse = |position: usize| {
            let why = "is not a period. Write periods as 2010, 2010q1, 2010m3 or dates with a four-digit year";
            let label = self.column.label(self.rows[position]);
            label.and_then(|label| Period::parse(&label)).ok_or_else(|| self.fault(position, why))
        };
        // Among plain numbers it is the text that is at fault, so that is read first.
        for position in (0..self.rows.len())
            .filter(|&position| self.column.number(self.rows[position]).is_none())
        {
            parse(position)?;
        }
        self.resolve(&(0..self.rows.len()).map(parse).collect::<Result<Vec<_>, _>>()?)
    }

    fn resolve(&self, periods: &[Period]) -> Result<Written, TimeFault> {
        let date_order =
            if self.date_order == DateOrder::Auto { shown_order(periods) } else { self.date_order };
        let parts = self.meaning_of_numbers(periods)?;
        let mut written =
            Written { frequency: parts, codes: Vec::new(), date_order, is_as_stored: false };
        for (position, period) in periods.iter().enumerate() {
            let Some((frequency, code)) = period.resolve(parts, date_order) else {
                let why = match (period, date_order) {
                    (Period::Numbered { .. }, _) => {
                        format!("is not one of the {parts} periods of that year")
                    }
                    (_, DateOrder::Auto) => {
                        "may have the day or the month first. Say which with ⟨date_order⟩".into()
                    }
                    _ => "is not a date when read as the other dates are".into(),
                };
                return Err(self.fault(position, &why));
            };
            if position > 0 && frequency != written.frequency {
                let why = format!(
                    "is {frequency} among {} periods. Choose one frequency with ⟨where⟩",
                    written.frequency
                );
                return Err(self.fault(position, &why));
            }
            written.frequency = frequency;
            written.codes.push(code);
        }
        Ok(written)
    }

    /// What the numbers that follow the years count.
    fn meaning_of_numbers(&self, periods: &[Period]) -> Result<Frequency, TimeFault> {
        use Frequency::{HalfYearly, IsoWeekly, Monthly, Quarterly, Weekly, Yearly};
        let mut numbered = Vec::new();
        for period in periods {
            if let Period::Numbered { year, number, mark } = *period {
                numbered.push((year, number, mark));
            }
        }
        let Some(&(first_year, _, mark)) = numbered.first() else { return Ok(Monthly) };
        let largest = numbered.iter().map(|&(_, number, _)| number).max().unwrap_or(0);
        let spans_years = numbered.iter().any(|&(year, ..)| year != first_year);
        let read_as = |parts| {
            let of_kind = periods.iter().filter(|period| matches!(period, Period::Numbered { .. }));
            of_kind
                .map(|period| Some(period.resolve(parts, DateOrder::Auto)?.1))
                .collect::<Option<Vec<i64>>>()
        };
        let weeks =
            if largest == 53 || self.frequency == Some(IsoWeekly) { IsoWeekly } else { Weekly };
        match (mark, self.frequency) {
            (Mark::IsoWeek, _) => return Ok(IsoWeekly),
            (Mark::Week, _) | (_, Some(Weekly | IsoWeekly)) => return Ok(weeks),
            (Mark::Dash, None | Some(Yearly))
                if read_as(Yearly).is_some() && (spans_years || largest > 12) =>
            {
                return Ok(Yearly);
            }
            (_, Some(given @ (HalfYearly | Quarterly))) if read_as(given).is_some() => {
                return Ok(given);
            }
            (Mark::Dash, _) => return Ok(Monthly),
            _ if largest > 12 => return Ok(weeks),
            (_, Some(_)) => return Ok(Monthly),
            _ if largest > 4 => return Ok(Monthly),
            _ => {}
        }

        // Small numbers in one year give the same lags whatever they count, and so does one number in all years.
        let mut numbers = Vec::from_iter(numbered.iter().map(|&(_, number, _)| number));
        numbers.sort_unstable();
        numbers.dedup();
        if !spans_years || numbers.len() == 1 || largest == 4 && numbers.len() > 2 {
            return Ok(Quarterly);
        }
        let has_no_gap = |&parts: &Frequency| {
            read_as(parts).is_some_and(|mut codes| {
                codes.sort_unstable();
                codes.windows(2).all(|pair| pair[1] - pair[0] <= 1)
            })
        };
        let why = "may count half-years, quarters or months. Say which with ⟨frequency⟩";
        [HalfYearly, Quarterly].into_iter().find(has_no_gap).ok_or_else(|| self.fault(0, why))
    }
}

fn are_numbered_up_to(periods: &[Period], most: u32) -> bool {
    periods.iter().all(
        |period| matches!(period, Period::Numbered { number, .. } if (1..=most).contains(number)),
    )
}

/// The numbers as packed periods, if they can all be that. Five digits stand for quarters, or among six for
/// months with no leading zero.
fn packed(codes: &[i64]) -> Option<Vec<Period>> {
    let periods: Vec<Period> =
        codes.iter().map(|&code| Period::packed(code)).collect::<Option<_>>()?;
    let most = if codes.iter().all(|&code| code < 100_000) { 4 } else { 53 };
    let are_dates = periods.iter().all(|period| matches!(period, Period::Known(..)));
    (are_dates || are_numbered_up_to(&periods, most)).then_some(periods)
}

/// A spreadsheet's day numbers, known by all falling on the first, or all on the last, of a month.
fn spreadsheet_days(codes: &[i64]) -> Option<Vec<i64>> {
    const SERIAL_OF_1960: i64 = 21_916;
    let days: Vec<i64> = codes.iter().map(|code| code - SERIAL_OF_1960).collect();
    let start_months =
        |offset| days.iter().all(|day| date_of_day(day + offset).is_some_and(|d| d.day() == 1));
    let plausible = codes.len() > 2 && codes.iter().all(|code| (1..80_000).contains(code));
    (plausible && (start_months(0) || start_months(1))).then_some(days)
}

/// The order in which all the dates exist. If both will do, and the dates span years, the part that never changes is
/// the day: data are for the first of each month, and not for the first days of each January.
fn shown_order(periods: &[Period]) -> DateOrder {
    let mut dates = Vec::new();
    for period in periods {
        if let Period::DayAndMonth { first, second, year, has_dots } = *period {
            dates.push(([first, second, year as u32], has_dots));
        }
    }
    let fits = |order| {
        let mut dates =
            periods.iter().filter(|period| matches!(period, Period::DayAndMonth { .. }));
        dates.all(|period| period.resolve(Frequency::Daily, order).is_some())
    };
    let varies = |part: usize| dates.iter().any(|(date, _)| date[part] != dates[0].0[part]);
    match (fits(DateOrder::DayFirst), fits(DateOrder::MonthFirst)) {
        (_, false) => DateOrder::DayFirst,
        (false, true) => DateOrder::MonthFirst,
        _ if varies(2) && !varies(0) => DateOrder::DayFirst,
        _ if varies(2) && !varies(1) => DateOrder::MonthFirst,
        _ if dates.first().is_some_and(|&(_, has_dots)| has_dots) => DateOrder::DayFirst,
        _ => DateOrder::Auto,
    }
}
