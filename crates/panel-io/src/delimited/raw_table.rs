//! From text to rows.

use std::borrow::Cow;
use std::ops::Range;

use panel_core::Error;

use super::cells::Cells;
use super::scan::{self, Row};
use crate::settings::ReadSettings;
use crate::{ReadError, Result};

/// In order of preference. Commas come late because they also stand inside numbers.
const DELIMITERS: [(u8, &str); 5] =
    [(b'\t', "tabs"), (b';', "semicolons"), (b'|', "bars"), (b',', "commas"), (b' ', "spaces")];
const LINES_TO_SNIFF: usize = 200;

/// The rows of a file that are not blank. Their cells are split off as they are asked for.
pub(crate) struct RawTable<'a> {
    delimiter: u8,
    text: Cow<'a, str>,
    rows: Vec<Row>,
    /// The rows that take up several lines.
    long_rows: Vec<usize>,
}

impl<'a> RawTable<'a> {
    pub(super) fn split(text: Cow<'a, str>, settings: &ReadSettings) -> Result<Self> {
        // Excel's way to name the delimiter. The line is then passed over as a title.
        let declared = text
            .lines()
            .next()
            .and_then(|line| line.trim_matches('"').strip_prefix("sep=")?.chars().next());
        let delimiter = match settings.delimiter.or(declared) {
            Some(delimiter) if delimiter.is_ascii() && !matches!(delimiter, '"' | '\n') => {
                delimiter as u8
            }
            Some(other) => {
                return Err(Error::setting(format!("{other:?} cannot be a delimiter")).into());
            }
            None => sniff(&text, settings),
        };
        let raw = Self::with_delimiter(text, delimiter);
        raw.refuse_open_quote()?;
        Ok(raw)
    }

    fn with_delimiter(text: Cow<'a, str>, delimiter: u8) -> Self {
        let text = without_padding(&text, delimiter).map_or(text, Cow::Owned);
        let (rows, long_rows) = scan::rows(&text, delimiter);
        Self { delimiter, text, rows, long_rows }
    }

    /// A sheet's rows, the first of which has the number `first`.
    #[cfg(feature = "excel")]
    pub(crate) fn from_rows(
        cells: impl Iterator<Item: Iterator<Item = String>>,
        first: u32,
    ) -> Self {
        let (mut text, mut rows) = (String::new(), Vec::new());
        for (row, line) in cells.zip(first..) {
            let quoted =
                Vec::from_iter(row.map(|cell| format!("\"{}\"", cell.replace('"', "\"\""))));
            let record = quoted.join(",") + "\n";
            if !scan::is_blank(&record, b',') {
                rows.push(Row { start: text.len(), line, width: quoted.len() as u32 });
                text += &record;
            }
        }
        Self { delimiter: b',', text: text.into(), rows, long_rows: Vec::new() }
    }

    /// A quote that is never closed swallows whole rows into one cell.
    fn refuse_open_quote(&self) -> Result<()> {
        if self.long_rows.is_empty() {
            return Ok(());
        }
        let width = (0..self.rows()).map(|row| self.width(row)).max().unwrap_or(0);
        let is_row = |line: &str| {
            line.bytes().filter(|&byte| byte == self.delimiter).count() + 1 >= width.max(3)
        };
        let swallows = |row: &usize| self.row(*row).any(|cell| cell.lines().skip(1).any(is_row));
        match self.long_rows.iter().copied().find(swallows) {
            Some(row) => Err(ReadError::line(
                self.line(row),
                "opens a quote that it does not close",
                "Close or remove it",
            )),
            None => Ok(()),
        }
    }

    pub(super) fn delimiter(&self) -> u8 {
        self.delimiter
    }

    pub(super) fn delimiter_name(&self) -> String {
        let known = DELIMITERS.iter().find(|(delimiter, _)| *delimiter == self.delimiter);
        known.map_or(format!("{:?}", char::from(self.delimiter)), |(_, name)| name.to_string())
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows.len()
    }

    /// Keeps the rows of a range, less those `passed` over, which must be in order.
    pub(super) fn keep(&mut self, range: Range<usize>, passed: &[usize]) {
        let mut start = range.start;
        let mut kept = 0;
        for end in passed.iter().copied().chain([range.end]) {
            self.rows.copy_within(start..end, kept);
            kept += end - start;
            start = end + 1;
        }
        self.rows.truncate(kept);
        self.long_rows.clear();
    }

    /// The first byte of a row's first cell, where that is a letter or a digit that stands first in the row.
    pub(super) fn initial(&self, row: usize) -> Option<u8> {
        Some(self.text.as_bytes()[self.rows[row].start])
            .filter(|&first| first.is_ascii_alphanumeric() && first != self.delimiter)
    }

    /// The line of the file on which a row starts.
    pub(crate) fn line(&self, row: usize) -> u32 {
        self.rows[row].line
    }

    /// The number of cells in a row, empty ones included.
    pub(crate) fn width(&self, row: usize) -> usize {
        self.rows[row].width as usize
    }

    /// The number of cells up to the last that is not empty.
    pub(crate) fn used_width(&self, row: usize) -> usize {
        self.row(row)
            .zip(1..)
            .filter(|(cell, _)| !cell.is_empty())
            .last()
            .map_or(0, |(_, width)| width)
    }

    /// Empty beyond the end of the row. It costs as much as all the cells before it.
    pub(crate) fn cell(&self, row: usize, col: usize) -> Cow<'_, str> {
        self.row(row).nth(col).unwrap_or_default()
    }

    pub(crate) fn row(&self, row: usize) -> Cells<'_> {
        Cells::new(&self.text[self.rows[row].start..], self.delimiter)
    }
}

/// The first delimiter that cuts most rows into the same number of cells. Text may be full of another, so one that
/// sets apart the names of the id columns comes first.
fn sniff(text: &str, settings: &ReadSettings) -> u8 {
    let start =
        &text[..text.match_indices('\n').nth(LINES_TO_SNIFF).map_or(text.len(), |(at, _)| at)];
    let regularity = |delimiter: u8| {
        let raw = RawTable::with_delimiter(start.into(), delimiter);
        let mut widths: Vec<usize> =
            (0..raw.rows()).map(|row| raw.width(row)).filter(|&w| w > 1).collect();
        widths.sort_unstable();
        let commonest = widths.chunk_by(usize::eq).map(<[usize]>::len).max().unwrap_or(0);
        (commonest + widths.len()) as f64 / (2 * raw.rows().max(1)) as f64
    };
    let scores = DELIMITERS.map(|(delimiter, _)| (delimiter, regularity(delimiter)));
    let best = scores.iter().fold(0.0, |best, (_, score)| score.max(best));
    let regular = scores
        .iter()
        .filter(|(_, score)| best > 0.0 && *score >= 0.6 * best)
        .map(|&(delimiter, _)| delimiter);
    let shows_ids = |&delimiter: &u8| {
        let raw = RawTable::with_delimiter(start.into(), delimiter);
        (0..raw.rows()).any(|row| raw.row(row).any(|cell| settings.is_id_column(&cell)))
    };
    regular.clone().find(shows_ids).or(regular.clone().next()).unwrap_or(b',')
}

/// Drops the spaces that would hide an opening quote from the splitter, and with spaces as the
/// delimiter, all but one of each run. `None` if there are none to drop.
fn without_padding(text: &str, delimiter: u8) -> Option<String> {
    let delimiter = char::from(delimiter);
    if delimiter != ' '
        && !super::any_part(text, |part| memchr::memmem::find(part, b" \"").is_some())
    {
        return None;
    }
    let mut tidied = String::with_capacity(text.len());
    let mut quoted = false;
    let mut at_start = true;
    for c in text.chars() {
        let c = if delimiter == ' ' && c == '\t' && !quoted { ' ' } else { c };
        match c {
            ' ' if at_start => continue,
            '"' if quoted || at_start || tidied.ends_with('"') => quoted = !quoted,
            '\n' if !quoted && tidied.ends_with(' ') => {
                tidied.pop();
            }
            _ => {}
        }
        at_start = !quoted && (c == delimiter || c == '\n');
        tidied.push(c);
    }
    Some(tidied)
}
