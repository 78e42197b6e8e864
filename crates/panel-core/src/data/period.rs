//! The ways people write one period.

use chrono::NaiveDate;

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

/// A period as it was written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Period {
    /// A period with its code at that frequency.
    Known(Frequency, i64),
    /// A date whose day and month could be either way round.
    DayAndMonth { first: u32, second: u32, year: i32 },
}

#[derive(Clone, Copy, PartialEq)]
enum Piece<'a> {
    Year(i32),
    /// A number of one or two digits.
    Small(u32),
    Word(&'a str),
}

impl Period {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        use Piece::{Small, Word, Year};
        let text = without_midnight(text.trim()).to_lowercase();
        // 2010:1 is a quarter to some and a month to others.
        if text.split(':').skip(1).any(|rest| !rest.starts_with(['h', 'q', 'm', 'w'])) {
            return None;
        }
        match *pieces(&text)?.as_slice() {
            [Year(year)] | [Word("yr" | "y" | "fy" | "x"), Year(year)] => {
                Some(Self::Known(Frequency::Yearly, year.into()))
            }
            [Year(year), Word("yr"), Year(same)] if year == same => {
                Some(Self::Known(Frequency::Yearly, year.into()))
            }
            // A span of years stands for its first.
            [Year(year), Year(last)] if last > year => {
                Some(Self::Known(Frequency::Yearly, year.into()))
            }
            [Year(year), Small(month)] | [Small(month), Year(year)] => part(year, "m", month),
            [Year(year), Word(word)] | [Word(word), Year(year)] => part(year, "m", month(word)?),
            [Year(year), Small(month), Small(day)] => date(year, month, day),
            [Small(first), Small(second), Year(year)] if text.contains('.') => {
                date(year, second, first)
            }
            [Small(first), Small(second), Year(year)] => {
                Some(Self::DayAndMonth { first, second, year })
            }
            [Year(year), Word(word), Small(number)]
            | [Word(word), Small(number), Year(year)]
            | [Small(number), Word(word), Year(year)] => match month(word) {
                Some(month) => date(year, month, number),
                None => part(year, word, number),
            },
            _ => None,
        }
    }

    /// A period in a condition, which may be written in any form that a time column may have.
    pub(crate) fn parse_packed_or_written(text: &str) -> Option<Self> {
        let packed = || PACKED_FORMS.iter().find_map(|read| read(text.parse().ok()?));
        match text.parse::<f64>() {
            Ok(year) if year.fract() != 0.0 => PARTS.iter().find_map(|&p| fractional(year, p)),
            _ => Self::parse(text).or_else(packed),
        }
    }

    /// The frequency and code, if the date exists when read in this order.
    pub(crate) fn resolve(self, order: DateOrder) -> Option<(Frequency, i64)> {
        match self {
            Self::Known(frequency, code) => Some((frequency, code)),
            Self::DayAndMonth { first, second, year } => {
                let (day_first, month_first) =
                    (date(year, second, first), date(year, first, second));
                match order {
                    DateOrder::DayFirst => day_first,
                    DateOrder::MonthFirst => month_first,
                    DateOrder::Auto if day_first == month_first => day_first,
                    DateOrder::Auto => day_first.xor(month_first),
                }?
                .resolve(order)
            }
        }
    }
}

/// 20103, 201003 and 20100331. As plain numbers they would put a false gap after every year.
pub(crate) const PACKED_FORMS: [fn(i64) -> Option<Period>; 4] = [
    |code| part(plausible_year(code / 10)?, "q", (code % 10) as u32),
    |code| part(plausible_year(code / 100)?, "m", (code % 100) as u32),
    |code| date(plausible_year(code / 10_000)?, (code / 100 % 100) as u32, (code % 100) as u32),
    |code| part(plausible_year(code / 100)?, "w", (code % 100) as u32),
];

fn plausible_year(year: i64) -> Option<i32> {
    (1800..2200).contains(&year).then_some(year as i32)
}

/// The parts of a year that a fraction may stand for.
pub(crate) const PARTS: [(f64, &str); 3] = [(2.0, "h"), (4.0, "q"), (12.0, "m")];

/// 2010.25, as R writes the second quarter, and 2010.0833 for February.
pub(crate) fn fractional(number: f64, (parts, letter): (f64, &str)) -> Option<Period> {
    let index = number.fract() * parts;
    let year = plausible_year(number as i64)?;
    if (index - index.round()).abs() >= 0.01 {
        return None;
    }
    part(year, letter, index.round() as u32 + 1)
}

fn date(year: i32, month: u32, day: u32) -> Option<Period> {
    let date = NaiveDate::from_ymd_opt(year, month, day)?;
    Some(Period::Known(Frequency::Daily, Frequency::Daily.code_of(date)))
}

fn part(year: i32, letter: &str, number: u32) -> Option<Period> {
    let frequency = match letter {
        "h" | "s" => Frequency::HalfYearly,
        "q" => Frequency::Quarterly,
        "m" => Frequency::Monthly,
        "w" => Frequency::Weekly,
        _ => return None,
    };
    let first = frequency.code_of(NaiveDate::from_ymd_opt(year, 1, 1)?);
    let in_range = (1..=frequency.parts_of_year()?.0).contains(&number.into());
    in_range.then(|| Period::Known(frequency, first + i64::from(number) - 1))
}

fn month(word: &str) -> Option<u32> {
    let found = MONTHS.iter().position(|name| word.len() >= 3 && name.starts_with(word))?;
    Some(found as u32 + 1)
}

/// Spreadsheets and data frames write a date with a time of day of zero.
fn without_midnight(text: &str) -> &str {
    let Some(colon) = text.find(':') else { return text };
    let Some((date, time)) = text[..colon].rfind([' ', 'T']).map(|at| text.split_at(at)) else {
        return text;
    };
    let zero = time.chars().all(|c| "T 0:.+ZUC".contains(c)) || time.ends_with("12:00:00 AM");
    if zero { date } else { text }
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
        let (frequency, code) = Period::parse(text)?.resolve(DateOrder::Auto)?;
        Some(frequency.label(code))
    }

    #[test]
    fn reads_the_usual_spellings() {
        let cases: [(&str, &[&str]); 5] = [
            ("2010", &["2010", "YR2010", "2010 [YR2010]", "X2010", "2010-2014"]),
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
        for text in ["01/02/2010", "2010q5", "2010-02-30", "2010-03-31 10:30", "soon", "é", ""] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
