//! From text to cells.

use panel_core::Error;
use panel_core::text::unguarded;

use crate::{ReadError, Result};

/// In order of preference. Commas come late because they also stand inside numbers.
const DELIMITERS: [(u8, &str); 5] =
    [(b'\t', "tabs"), (b';', "semicolons"), (b'|', "bars"), (b',', "commas"), (b' ', "spaces")];
const LINES_TO_SNIFF: usize = 200;

/// The cells of a file, without their quotes and outer spaces. Blank rows are left out.
#[derive(Default)]
pub(crate) struct Grid {
    delimiter: u8,
    text: String,
    /// Where each cell starts in `text`, and where the last one ends.
    bounds: Vec<usize>,
    /// The index of each row's first cell, and the number of cells.
    row_starts: Vec<usize>,
    lines: Vec<u32>,
}

/// A cell without the spaces and invisible marks that editors leave around it.
pub(crate) fn clean(cell: &str) -> &str {
    cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}' | '\0')
    })
}

impl Grid {
    pub(super) fn split(text: &str, given: Option<char>) -> Result<Self> {
        // Excel's way to name the delimiter. The line is then passed over as a title.
        let declared = text
            .lines()
            .next()
            .and_then(|line| line.trim_matches('"').strip_prefix("sep=")?.chars().next());
        let delimiter = match given.or(declared) {
            Some(delimiter) if delimiter.is_ascii() && !matches!(delimiter, '"' | '\n') => {
                delimiter as u8
            }
            Some(other) => {
                return Err(Error::setting(format!("{other:?} cannot be a delimiter")).into());
            }
            None => sniff(text),
        };
        let grid = Self::with_delimiter(text, delimiter);
        grid.refuse_open_quote()?;
        Ok(grid)
    }

    fn with_delimiter(text: &str, delimiter: u8) -> Self {
        let mut grid = Self { delimiter, bounds: vec![0], row_starts: vec![0], ..Self::default() };
        let tidied = without_padding(text, delimiter);
        let text = tidied.as_deref().unwrap_or(text);
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        // The text is in memory and valid, and any row length is allowed, so reading cannot fail.
        while reader.read_record(&mut record).unwrap_or(false) {
            // The reader's position is before any empty lines that it skipped.
            let (byte, line) = record.position().map_or((0, 0), |p| (p.byte() as usize, p.line()));
            let skipped = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
            grid.push_row(&record, (line as usize + skipped) as u32);
        }
        grid
    }

    /// A sheet's rows, the first of which has the number `first`.
    #[cfg(feature = "excel")]
    pub(crate) fn from_rows(
        rows: impl Iterator<Item: Iterator<Item = String>>,
        first: u32,
    ) -> Self {
        let mut grid = Self { bounds: vec![0], row_starts: vec![0], ..Self::default() };
        rows.zip(first..).for_each(|(row, line)| grid.push_row(row, line));
        grid
    }

    fn push_row(&mut self, cells: impl IntoIterator<Item: AsRef<str>>, line: u32) {
        let before = (self.text.len(), self.bounds.len());
        for cell in cells {
            self.text.push_str(unguarded(clean(cell.as_ref())));
            self.bounds.push(self.text.len());
        }
        if self.text.len() == before.0 {
            return self.bounds.truncate(before.1);
        }
        self.row_starts.push(self.bounds.len() - 1);
        self.lines.push(line);
    }

    /// A quote that is never closed swallows whole rows into one cell.
    fn refuse_open_quote(&self) -> Result<()> {
        if !self.text.contains('\n') {
            return Ok(());
        }
        let width = (0..self.rows()).map(|row| self.width(row)).max().unwrap_or(0);
        let is_row = |line: &str| {
            line.bytes().filter(|&byte| byte == self.delimiter).count() + 1 >= width.max(3)
        };
        let swallows = |row: &usize| self.row(*row).any(|cell| cell.lines().skip(1).any(is_row));
        match (0..self.rows()).find(swallows) {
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
        self.lines.len()
    }

    /// The line of the file on which a row starts.
    pub(crate) fn line(&self, row: usize) -> u32 {
        self.lines[row]
    }

    /// The number of cells in a row, empty ones included.
    pub(crate) fn width(&self, row: usize) -> usize {
        self.row_starts[row + 1] - self.row_starts[row]
    }

    /// The number of cells up to the last that is not empty.
    pub(crate) fn used_width(&self, row: usize) -> usize {
        (0..self.width(row))
            .rev()
            .find(|&col| !self.cell(row, col).is_empty())
            .map_or(0, |col| col + 1)
    }

    /// Empty beyond the end of the row.
    pub(crate) fn cell(&self, row: usize, col: usize) -> &str {
        let index = self.row_starts[row] + col;
        if col < self.width(row) {
            &self.text[self.bounds[index]..self.bounds[index + 1]]
        } else {
            ""
        }
    }

    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.width(row)).map(move |col| self.cell(row, col))
    }
}

/// The first delimiter that cuts most rows into the same number of cells.
fn sniff(text: &str) -> u8 {
    let start =
        &text[..text.match_indices('\n').nth(LINES_TO_SNIFF).map_or(text.len(), |(at, _)| at)];
    let regularity = |delimiter: u8| {
        let grid = Grid::with_delimiter(start, delimiter);
        let mut widths: Vec<usize> =
            (0..grid.rows()).map(|row| grid.width(row)).filter(|&w| w > 1).collect();
        widths.sort_unstable();
        let commonest = widths.chunk_by(usize::eq).map(<[usize]>::len).max().unwrap_or(0);
        (commonest + widths.len()) as f64 / (2 * grid.rows().max(1)) as f64
    };
    let scores = DELIMITERS.map(|(delimiter, _)| (delimiter, regularity(delimiter)));
    let best = scores.iter().fold(0.0, |best, (_, score)| score.max(best));
    scores
        .iter()
        .find(|(_, score)| best > 0.0 && *score >= 0.6 * best)
        .map_or(b',', |(delimiter, _)| *delimiter)
}

/// Drops the spaces that would hide an opening quote from the CSV reader, and with spaces as the
/// delimiter, all but one of each run. `None` if there are none to drop.
fn without_padding(text: &str, delimiter: u8) -> Option<String> {
    let delimiter = char::from(delimiter);
    if delimiter != ' ' && !text.contains(" \"") {
        return None;
    }
    let mut tidied = String::with_capacity(text.len());
    let (mut quoted, mut at_start) = (false, true);
    for c in text.chars() {
        let c = if delimiter == ' ' && c == '\t' && !quoted { ' ' } else { c };
        match c {
            ' ' if at_start => continue,
            '"' if quoted || at_start || tidied.ends_with('"') => quoted = !quoted,
            '\n' if !quoted && tidied.ends_with(' ') => drop(tidied.pop()),
            _ => {}
        }
        at_start = !quoted && (c == delimiter || c == '\n');
        tidied.push(c);
    }
    Some(tidied)
}
