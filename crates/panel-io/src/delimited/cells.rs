//! Splits one record of delimited text.
//!
//! The `csv` crate copies every cell and cannot start at a given row. These cells borrow from the text,
//! so rows can be shared among threads. The rules for quotes are that crate's.

use std::borrow::Cow;

use memchr::{memchr, memchr_iter, memchr2};
use panel_core::text::unguarded;

use super::decimal;

/// A cell without the spaces and invisible marks that editors leave around it.
pub(crate) fn clean(cell: &str) -> &str {
    cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}' | '\0')
    })
}

/// The cells of the record with which a text starts, without their quotes and outer spaces.
#[derive(Clone)]
pub(crate) struct Cells<'a> {
    /// `None` after the last cell.
    rest: Option<&'a str>,
    delimiter: u8,
}

impl<'a> Cells<'a> {
    pub(super) fn new(text: &'a str, delimiter: u8) -> Self {
        Self { rest: Some(text), delimiter }
    }

    /// Takes the next cell if it is a bare number, which is found and read in one pass.
    #[inline(always)]
    pub(super) fn next_number(&mut self) -> Option<(&'a str, f64, Notation)> {
        let text = self.rest?;
        if matches!(self.delimiter, b'+' | b'-' | b'.' | b'0'..=b'9' | b'e' | b'E') {
            return None;
        }
        let bytes = text.as_bytes();
        let ends_at =
            |end: usize| bytes.get(end).is_none_or(|&next| next == self.delimiter || next == b'\n');
        let (number, end, notation) =
            match bytes.first_chunk().and_then(decimal::read).filter(|read| ends_at(read.length)) {
                Some(read) => (
                    read.value,
                    read.length,
                    if read.has_point { Notation::Decimal } else { Notation::Whole },
                ),
                None => {
                    let (number, end) = fast_float2::parse_partial::<f64, _>(bytes).ok()?;
                    if !ends_at(end) || !number.is_finite() {
                        return None;
                    }
                    (number, end, Notation::of(&text[..end]))
                }
            };
        self.rest = (bytes.get(end) == Some(&self.delimiter)).then(|| &text[end + 1..]);
        Some((&text[..end], number, notation))
    }
}

/// How a number is written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Notation {
    /// Up to nine digits, with any minus sign.
    Whole,
    /// With a point.
    Decimal,
    Other,
}

impl Notation {
    pub(super) fn of(number: &str) -> Self {
        let digits = number.strip_prefix('-').unwrap_or(number);
        if digits.len() <= 9 && digits.bytes().all(|byte| byte.is_ascii_digit()) {
            Self::Whole
        } else if digits.contains('.') {
            Self::Decimal
        } else {
            Self::Other
        }
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = Cow<'a, str>;

    #[inline(always)]
    fn next(&mut self) -> Option<Cow<'a, str>> {
        let text = self.rest?;
        let (quoted, end) = extent(text.as_bytes(), self.delimiter);
        self.rest = (text.as_bytes().get(end) == Some(&self.delimiter)).then(|| &text[end + 1..]);
        Some(content(&text[..end], quoted))
    }
}

/// `quoted` is the length of the part in quotes, with them. Whatever follows it is taken as it stands.
fn content(cell: &str, quoted: usize) -> Cow<'_, str> {
    if quoted == 0 {
        return unguarded(clean(cell)).into();
    }
    let is_closed = memchr_iter(b'"', &cell.as_bytes()[..quoted]).count().is_multiple_of(2);
    let inner = &cell[1..quoted - usize::from(is_closed)];
    if quoted == cell.len() && !inner.contains('"') {
        return unguarded(clean(inner)).into();
    }
    unguarded(clean(&(inner.replace("\"\"", "\"") + &cell[quoted..]))).to_string().into()
}

/// Where the first cell's quoted part ends, and where the cell does.
#[inline(always)]
fn extent(bytes: &[u8], delimiter: u8) -> (usize, usize) {
    let mut quoted = 0;
    // A doubled quote closes the quoted part and opens it again.
    while bytes.get(quoted) == Some(&b'"') {
        quoted = memchr(b'"', &bytes[quoted + 1..]).map_or(bytes.len(), |at| quoted + at + 2);
    }
    (quoted, memchr2(delimiter, b'\n', &bytes[quoted..]).map_or(bytes.len(), |at| quoted + at))
}

/// The size of the record with which a text starts.
pub(super) struct RecordSize {
    /// In bytes, without the line end.
    pub(super) length: usize,
    pub(super) cells: usize,
    pub(super) lines: usize,
}

impl RecordSize {
    pub(super) fn measure(bytes: &[u8], delimiter: u8) -> Self {
        let count = |byte: u8, length: usize| memchr_iter(byte, &bytes[..length]).count();
        let length = memchr2(b'\n', b'"', bytes).unwrap_or(bytes.len());
        if bytes.get(length) != Some(&b'"') {
            return Self { length, cells: 1 + count(delimiter, length), lines: 1 };
        }
        let mut length = extent(bytes, delimiter).1;
        let mut cells = 1;
        while bytes.get(length) == Some(&delimiter) {
            length += 1 + extent(&bytes[length + 1..], delimiter).1;
            cells += 1;
        }
        Self { length, cells, lines: 1 + count(b'\n', length) }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn any_text_splits_as_the_csv_crate_splits_it() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let pieces = ["\"", "\"", ",", ",", "\n", " ", "1", "-2", "é", "a", "'="];
        for _ in 0..20_000 {
            let length = random.random_range(1..14);
            let text = String::from_iter(
                (0..length).map(|_| pieces[random.random_range(0..pieces.len())]),
            );
            let mut reader = csv::ReaderBuilder::new()
                .has_headers(false)
                .flexible(true)
                .from_reader(text.as_bytes());
            let theirs = Vec::from_iter(reader.records().map(|record| {
                Vec::from_iter(
                    record.unwrap().iter().map(|cell| unguarded(clean(cell)).to_string()),
                )
            }));

            let mut ours = Vec::new();
            let mut start = 0;
            while start < text.len() {
                let record = RecordSize::measure(&text.as_bytes()[start..], b',');
                let cells = Vec::from_iter(Cells::new(&text[start..], b',').map(String::from));
                assert_eq!(cells.len(), record.cells, "{text:?}");
                if record.length > 0 {
                    ours.push(cells);
                }
                start += record.length + 1;
            }
            assert_eq!(ours, theirs, "{text:?}");
        }
    }
}
