//! Finds where the rows of a text start, and how many cells each has.

use std::ops::Range;

use memchr::{memchr, memchr_iter};
use panel_core::numeric::parallel;
use wide::u8x16;

use super::cells::{Cells, RecordSize};

/// What one thread scans at a time.
const BYTES_IN_A_PART: usize = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Row {
    pub(super) start: usize,
    pub(super) line: u32,
    pub(super) width: u32,
}

/// The rows that are not blank, and those of them that take up several lines.
pub(super) fn rows(text: &str, delimiter: u8) -> (Vec<Row>, Vec<usize>) {
    let line_end = |from: usize| {
        let rest = text.as_bytes().get(from..).unwrap_or_default();
        memchr(b'\n', rest).map_or(text.len(), |at| from + at + 1)
    };
    let parts = (0..text.len().div_ceil(BYTES_IN_A_PART)).map(|part| {
        let start = if part == 0 { 0 } else { line_end(part * BYTES_IN_A_PART) };
        start..line_end((part + 1) * BYTES_IN_A_PART)
    });
    let mut scans = parallel::map_tasks(parts.collect(), |part| Scan::new(text, part, delimiter));
    if scans.iter().any(|scan| scan.overran) {
        scans = vec![Scan::new(text, 0..text.len(), delimiter)];
    }
    let mut rows = Vec::with_capacity(scans.iter().map(|scan| scan.rows.len()).sum());
    let mut long_rows = Vec::new();
    let mut lines = 1;
    for scan in scans {
        long_rows.extend(scan.long_rows.iter().map(|row| rows.len() + row));
        rows.extend(
            scan.rows.into_iter().map(|row| Row { line: row.line.wrapping_add(lines), ..row }),
        );
        lines = lines.wrapping_add(scan.lines);
    }
    (rows, long_rows)
}

/// The rows that start in a part of the text, with lines counted from 0 at its start.
#[derive(Debug, Default, PartialEq)]
struct Scan {
    rows: Vec<Row>,
    long_rows: Vec<usize>,
    lines: u32,
    /// Whether the part ends inside quotes, so that the next one does not start with a row.
    overran: bool,
}

impl Scan {
    fn new(text: &str, part: Range<usize>, delimiter: u8) -> Self {
        let bytes = &text.as_bytes()[part.clone()];
        let mut scan = Self {
            rows: Vec::with_capacity(memchr_iter(b'\n', bytes).count() + 1),
            ..Self::default()
        };
        let start = if memchr(b'"', bytes).is_none() {
            scan.add_unquoted(text, part.clone(), delimiter)
        } else {
            part.start
        };
        scan.add_records(text, start..part.end, delimiter);
        scan
    }

    fn add_records(&mut self, text: &str, part: Range<usize>, delimiter: u8) {
        let mut start = part.start;
        while start < part.end {
            let record = RecordSize::measure(&text.as_bytes()[start..], delimiter);
            if !is_blank(&text[start..], delimiter) {
                if record.lines > 1 {
                    self.long_rows.push(self.rows.len());
                }
                self.rows.push(Row { start, line: self.lines, width: record.cells as u32 });
            }
            start += record.length + 1;
            self.lines = self.lines.wrapping_add(record.lines as u32);
        }
        self.overran = start.min(text.len()) > part.end;
    }

    /// Takes 64 bytes at a time, as far as they go. Returns where the next row starts.
    fn add_unquoted(&mut self, text: &str, part: Range<usize>, delimiter: u8) -> usize {
        let mut start = part.start;
        let mut width = 1;
        let blocks = text.as_bytes()[part.clone()].as_chunks::<64>().0;
        for (block, offset) in blocks.iter().zip(part.step_by(64)) {
            let (mut ends, mut delimiters) = (positions(block, b'\n'), positions(block, delimiter));
            while ends != 0 {
                let before = (ends - 1) & !ends;
                width += (delimiters & before).count_ones();
                if !is_blank(&text[start..], delimiter) {
                    self.rows.push(Row { start, line: self.lines, width });
                }
                start = offset + ends.trailing_zeros() as usize + 1;
                width = 1;
                ends &= ends - 1;
                delimiters &= !before;
                self.lines = self.lines.wrapping_add(1);
            }
            width += delimiters.count_ones();
        }
        start
    }
}

/// A bit for each place in the block that holds `byte`.
#[inline(always)]
fn positions(block: &[u8; 64], byte: u8) -> u64 {
    let quarter = |&bytes: &[u8; 16]| {
        u64::from(u8x16::from_array(bytes).simd_eq(u8x16::splat(byte)).to_bitmask())
    };
    block.as_chunks().0.iter().rev().fold(0, |bits, bytes| bits << 16 | quarter(bytes))
}

#[inline]
pub(super) fn is_blank(record: &str, delimiter: u8) -> bool {
    let has_content = |first: &u8| first.is_ascii_alphanumeric() && *first != delimiter;
    !record.as_bytes().first().is_some_and(has_content)
        && Cells::new(record, delimiter).all(|cell| cell.is_empty())
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn parts_and_blocks_give_the_rows_of_one_plain_pass() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let pieces = [
            "1",
            "-2.5",
            "é",
            "abcdefghijklmnopqrstuvwxyz",
            " ",
            ",",
            ",",
            "\n",
            "\n",
            ",\"a,b\",",
            ",\"c\n\n\n\nd\",",
        ];
        for (kinds, length) in [(9, 40), (9, 200_000), (10, 200_000), (11, 200_000), (11, 900_000)]
        {
            let text =
                String::from_iter((0..length).map(|_| pieces[random.random_range(0..kinds)]));
            let mut plain = Scan { lines: 1, ..Scan::default() };
            plain.add_records(&text, 0..text.len(), b',');
            assert!(
                rows(&text, b',') == (plain.rows, plain.long_rows),
                "{kinds} kinds, {length} pieces"
            );
        }
    }
}
