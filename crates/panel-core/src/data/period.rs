//! The ways people write one period.

use chrono::{NaiveDate, Weekday};

use super::calendar::Frequency;

crate::choice! {
    /// How to read a date such as 01/02/2024.
    pub enum DateOrder {
        /// As the rest of the column shows. A column that does not show it is an error.
        Auto = "auto",
        /// 1 February.
        DayFirst = "day-first",
        /// 2 January.
        MonthFirst = "month-first",
    }
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// A period as it was written. What some forms mean depends on the rest of the column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Period {
    /// A period with its code at that frequency.
    Known(Frequency, i64),
    /// A date whose day and month could be either way round. With dots the day usually comes first.
    DayAndMonth { first: u32, second: u32, year: i32, has_dots: bool },
    /// A year and a number, which may be a part of it or the year in which a fiscal year ends.
    Numbered { year: i32, number: u32, mark: Mark },
}

/// What stands between a year and a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    /// As in 2010-03 and 03/2010, which are months, and 2010-11, which may be a fiscal year.
    Dash,
    /// As in 2010:3 and 201003, which are quarters to some and months to others.
    Unspecific,
    /// As in Stata's 2010w3.
    Week,
    /// As in 2010-W03.
    IsoWeek,
}

#[derive(Clone, Copy, PartialEq)]
enum Piece<'a> {
    Year(i32),
    /// A number of one or two digits.
    Small(u32),
    Word(&'a str),
}

impl Frequency {
    /// The usual frequency of a period written as text, such as `2010q1`. It is `None` for other text, so a
    /// reader can tell by it which headings are periods.
    pub fn of_period(text: &str) -> Option<Self> {
        match Period::parse(text)? {
            Period::DayAndMonth { .. } => Some(Self::Daily),
            period => Some(period.alone(Self::Monthly, DateOrder::Auto)?.0),
        }
    }
}

impl Period {
    pub(crate) fn parse(written: &str) -> Option<Self> {
        use Piece::{Small, Word, Year};
        let text = without_time_of_day(written.trim()).to_lowercase();
        let year_alone = |year: i32| Some(Self::Known(Frequency::Yearly, year.into()));
        match *pieces(&text)?.as_slice() {
            [Year(year)]
            | [Word("yr" | "y" | "fy" | "x"), Year(year)]
            | [Year(year), Word("fy")] => year_alone(year),
            [Year(year), Word("yr"), Year(same)] if year == same => year_alone(year),
            // A span of years stands for its first.
            [Year(year), Year(last)] | [Word("fy"), Year(year), Year(last)] if last > year => {
                year_alone(year)
            }
            [Word("fy"), Year(year), Small(last)] if is_next_year(year, last) => year_alone(year),
            [Year(year), Small(number)] | [Small(number), Year(year)] => {
                let mark = if text.contains([':', '.']) { Mark::Unspecific } else { Mark::Dash };
                Some(Self::Numbered { year, number, mark })
            }
            [Year(year), Word(word)] | [Word(word), Year(year)] => {
                part(year, Frequency::Monthly, month(word)?)
            }
            [Year(year), Small(month), Small(day)] => date(year, month, day),
            [Small(first), Small(second), Year(year)] => {
                Some(Self::DayAndMonth { first, second, year, has_dots: text.contains('.') })
            }
            [Year(year), Word(word), Small(number)]
            | [Word(word), Small(number), Year(year)]
            | [Small(number), Word(word), Year(year)] => match word {
                "h" | "s" => part(year, Frequency::HalfYearly, number),
                "q" => part(year, Frequency::Quarterly, number),
                "m" => part(year, Frequency::Monthly, number),
                "w" if written.contains('W') => {
                    Some(Self::Numbered { year, number, mark: Mark::IsoWeek })
                }
                "w" => Some(Self::Numbered { year, number, mark: Mark::Week }),
                _ => date(year, month(word)?, number),
            },
            _ => None,
        }
    }

    /// 20103, 201003 and 20100331. As plain numbers they would put a false gap after every year.
    pub(crate) fn packed(code: i64) -> Option<Self> {
        let numbered = |places: i64| {
            let year = plausible_year(code / places)?;
            Some(Self::Numbered { year, number: (code % places) as u32, mark: Mark::Unspecific })
        };
        let as_date =
            || date(plausible_year(code / 10_000)?, (code / 100 % 100) as u32, (code % 100) as u32);
        numbered(10).or_else(|| numbered(100)).or_else(as_date)
    }

    /// 2010.03, as some write March, if it has no more than so many decimals.
    pub(crate) fn with_decimals(value: f64, decimals: i32) -> Option<Self> {
        let number = value.fract() * 10_f64.powi(decimals);
        let year = plausible_year(value as i64)?;
        let period = Self::Numbered { year, number: number.round() as u32, mark: Mark::Unspecific };
        ((number - number.round()).abs() < 0.02).then_some(period)
    }

    /// The frequency and code of a period in a condition on a `calendar` of that frequency. It may be written in
    /// any form that a time column may have.
    pub(crate) fn in_condition(
        text: &str,
        calendar: Frequency,
        order: DateOrder,
    ) -> Option<(Frequency, i64)> {
        let period = match text.parse::<f64>() {
            Ok(year) if year.fract() != 0.0 => {
                PARTS.iter().find_map(|&frequency| fractional(year, frequency)).or_else(|| {
                    Self::with_decimals(year, if calendar == Frequency::Monthly { 2 } else { 1 })
                })
            }
            _ => Self::parse(text).or_else(|| Self::packed(text.parse().ok()?)),
        };
        period?.alone(calendar, order)
    }

    /// The frequency and code with no column to go by. A bare number counts at the `usual` frequency if it can.
    fn alone(self, usual: Frequency, order: DateOrder) -> Option<(Frequency, i64)> {
        use Frequency::{IsoWeekly, Monthly, Weekly, Yearly};
        let candidates = match self {
            Self::Numbered { mark: Mark::Dash, .. } if usual == Yearly => vec![Yearly, Monthly],
            Self::Numbered { mark: Mark::Dash, .. } => vec![Monthly, Yearly],
            Self::Numbered { mark: Mark::Unspecific, .. } if usual == Yearly => vec![Monthly],
            Self::Numbered { mark: Mark::Unspecific, .. } => vec![usual, Monthly],
            Self::Numbered { .. } if usual == Weekly => vec![Weekly],
            _ => vec![IsoWeekly],
        };
        candidates.into_iter().find_map(|frequency| self.resolve(frequency, order))
    }

    /// The frequency and code, if the period exists when a number counts `parts` and a date is in this `order`.
    pub(crate) fn resolve(self, parts: Frequency, order: DateOrder) -> Option<(Frequency, i64)> {
        let known = match self {
            Self::Known(frequency, code) => return Some((frequency, code)),
            Self::Numbered { year, number, .. } if parts == Frequency::Yearly => {
                is_next_year(year, number).then_some(Self::Known(parts, year.into()))
            }
            Self::Numbered { year, number, .. } => part(year, parts, number),
            Self::DayAndMonth { first, second, year, has_dots } => {
                let (day_first, month_first) =
                    (date(year, second, first), date(year, first, second));
                match order {
                    DateOrder::DayFirst => day_first,
                    DateOrder::MonthFirst => month_first,
                    DateOrder::Auto if day_first == month_first || has_dots => day_first,
                    DateOrder::Auto => day_first.xor(month_first),
                }
            }
        };
        known?.resolve(parts, order)
    }
}

/// Whether two digits are those of the year after `year`, as in the fiscal year 1999-00.
fn is_next_year(year: i32, digits: u32) -> bool {
    (year + 1) % 100 == digits as i32
}

fn plausible_year(year: i64) -> Option<i32> {
    (1800..2200).contains(&year).then_some(year as i32)
}

/// The parts of a year that a fraction may stand for.
pub(crate) const PARTS: [Frequency; 3] =
    [Frequency::HalfYearly, Frequency::Quarterly, Frequency::Monthly];

/// 2010.25, as R writes the second quarter, and 2010.0833 for February.
pub(crate) fn fractional(number: f64, frequency: Frequency) -> Option<Period> {
    let index = number.fract() * frequency.parts_of_year()?.0 as f64;
    let year = plausible_year(number as i64)?;
    if (index - index.round()).abs() >= 0.01 {
        return None;
    }
    part(year, frequency, index.round() as u32 + 1)
}

fn date(year: i32, month: u32, day: u32) -> Option<Period> {
    let date = NaiveDate::from_ymd_opt(year, month, day)?;
    Some(Period::Known(Frequency::Daily, Frequency::Daily.code_of(date)))
}

fn part(year: i32, frequency: Frequency, number: u32) -> Option<Period> {
    if frequency == Frequency::IsoWeekly {
        let monday = NaiveDate::from_isoywd_opt(year, number, Weekday::Mon)?;
        return Some(Period::Known(frequency, frequency.code_of(monday)));
    }
    let first = frequency.code_of(NaiveDate::from_ymd_opt(year, 1, 1)?);
    let in_range = (1..=frequency.parts_of_year()?.0).contains(&number.into());
    in_range.then(|| Period::Known(frequency, first + i64::from(number) - 1))
}

fn month(word: &str) -> Option<u32> {
    let found = MONTHS.iter().position(|name| word.len() >= 3 && name.starts_with(word))?;
    Some(found as u32 + 1)
}

/// The date as it is written, whatever the time and the zone after it.
fn without_time_of_day(text: &str) -> &str {
    let Some((before, after)) = text.split_once(':') else { return text };
    match before.rsplit_once([' ', 'T']) {
        Some((date, hour))
            if hour.len() <= 2 && after.starts_with(|c: char| c.is_ascii_digit()) =>
        {
            date
        }
        _ => text,
    }
}

/// The runs of digits and of letters, without the punctuation between them.
fn pieces(text: &str) -> Option<Vec<Piece<'_>>> {
    let mut pieces = Vec::new();
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches([' ', '-', '/', '.', ',', '_', '[', ']', ':', '–']);
        let Some(first) = rest.chars().next() else { return Some(pieces) };
        let same_kind = |c: char| {
            if first.is_ascii_digit() { c.is_ascii_digit() } else { c.is_ascii_alphabetic() }
        };
        let (piece, after) = rest.split_at(rest.find(|c| !same_kind(c)).unwrap_or(rest.len()));
        pieces.push(match (first.is_ascii_digit(), piece.len()) {
            (true, 4) => Piece::Year(piece.parse().ok()?),
            (true, 1 | 2) => Piece::Small(piece.parse().ok()?),
            (false, 1..) => Piece::Word(piece),
            _ => return None,
        });
        rest = after;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Option<String> {
        let (frequency, code) = Period::parse(text)?.alone(Frequency::Monthly, DateOrder::Auto)?;
        Some(frequency.label(code))
    }

    #[test]
    fn reads_the_usual_spellings() {
        let cases: [(&str, &[&str]); 5] = [
            ("2010", &["2010", "YR2010", "2010 [YR2010]", "X2010", "2010-2014", "FY2010/11"]),
            ("2010q1", &["2010Q1", "2010-Q1", "2010 q1", "Q1 2010", "1Q2010", "2010:Q1"]),
            ("2010m3", &["2010m3", "2010M03", "Mar 2010", "March-2010", "2010-03", "03/2010"]),
            ("1959h2", &["1959h2", "1959-S2"]),
            (
                "2010-03-31",
                &[
                    "2010-03-31",
                    "31/03/2010",
                    "3/31/2010",
                    "31mar2010",
                    "March 31, 2010",
                    "31.3.2010",
                    "2010-03-31 00:00:00",
                    "2010-03-31T00:00:00Z",
                    "2010-03-31 23:30:00+01:00",
                ],
            ),
        ];
        for (expected, spellings) in cases {
            for spelling in spellings {
                assert_eq!(read(spelling).as_deref(), Some(expected), "{spelling}");
            }
        }
    }

    #[test]
    fn refuses_what_is_ambiguous_or_impossible() {
        for text in ["01/02/2010", "2010q5", "2010-02-30", "2010-14", "soon", "é", ""] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
