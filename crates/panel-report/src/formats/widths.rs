//! How a table that is too wide for a page shares the line among its columns.

use unicode_width::UnicodeWidthStr;

use super::as_number;
use crate::grid::{Cell, Grid, Row};
use crate::math;

/// All in ems. The line is that of LaTeX's `article`, which is narrower than most.
const LINE: f64 = 32.0;
const CHARACTER: f64 = 0.5;
const PADDING: f64 = 1.1;
/// The line in smaller type on a page with margins of an inch, and the least that a column of numbers takes of it.
const SMALL_LINE: f64 = 48.0;
const NUMBERS: f64 = 3.8;
const NUMBERS_WITH_STARS: f64 = 4.9;

pub(super) struct Widths {
    /// Each column's width if nothing is wrapped.
    natural: Vec<f64>,
    /// Each column's share of the line.
    shares: Vec<f64>,
    /// Whether the table is wider than the line.
    is_too_wide: bool,
    has_math: bool,
}

fn width(text: &str, has_math: bool) -> f64 {
    math::plain(text, has_math).width() as f64 * CHARACTER
}

impl Widths {
    pub(super) fn of(grid: &Grid) -> Self {
        let mut natural = vec![PADDING; grid.columns()];
        let cells = || grid.rows().flat_map(Row::placed);
        for (first, cell) in cells().filter(|(_, cell)| cell.span == 1) {
            natural[first] = natural[first].max(width(&cell.text, grid.has_math) + PADDING);
        }
        let total: f64 = natural.iter().sum();
        let is_too_wide = cells().any(|(first, cell)| {
            let room: f64 = natural[first..first + cell.span].iter().sum();
            total + (width(&cell.text, grid.has_math) + PADDING - room).max(0.0) > LINE
        });
        let (names, numbers) = natural.split_at(grid.left_columns.min(natural.len()));
        let of_names: f64 = names.iter().sum();
        let has_stars = cells()
            .any(|(_, cell)| as_number(&cell.text).is_some_and(|(_, stars)| !stars.is_empty()));
        let least = if has_stars { NUMBERS_WITH_STARS } else { NUMBERS };
        let most = (1.0 - numbers.len() as f64 * least / SMALL_LINE).max(0.16);
        let left = if numbers.is_empty() { 1.0 } else { (of_names / SMALL_LINE).min(most) };
        let mut shares = Vec::from_iter(names.iter().map(|width| left * width / of_names));
        shares.extend(numbers.iter().map(|_| (1.0 - left) / numbers.len() as f64));
        Self { natural, shares, is_too_wide, has_math: grid.has_math }
    }

    pub(super) fn is_too_wide(&self) -> bool {
        self.is_too_wide
    }

    /// Each column's width in ems on a line of that length: its own if the table fits, and otherwise its share.
    pub(super) fn on_line(&self, line: f64) -> Vec<f64> {
        if self.natural.iter().sum::<f64>() <= line {
            return self.natural.clone();
        }
        self.shares.iter().map(|share| share * line).collect()
    }

    /// The share of the line in which to wrap a cell, unless it surely fits in that.
    /// A heading gets its share all the same, which spaces the columns evenly.
    pub(super) fn wrapping(&self, first: usize, cell: &Cell, is_heading: bool) -> Option<f64> {
        let share: f64 = self.shares[first..first + cell.span].iter().sum();
        let is_long = width(&cell.text, self.has_math) + PADDING > share * LINE;
        (self.is_too_wide() && (is_heading || is_long && as_number(&cell.text).is_none()))
            .then_some(share)
    }
}
