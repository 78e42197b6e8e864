//! The first pass over the data, which settles each column that holds only numbers as programs write them.

use std::borrow::Cow;
use std::ops::Range;

use panel_core::numeric::parallel;

use super::cells::{Cells, Notation};
use super::number::{is_code, is_missing};
use super::{NumberStyle, RawTable};
use crate::settings::DecimalMark;

/// The cells that one thread takes at a time, unless that makes fewer than `FEWEST_ROWS` rows.
const CELLS_IN_A_RUN: usize = 16_384;
const FEWEST_ROWS: usize = 256;

/// A column after the first pass.
pub(super) enum Found<'a> {
    Numbers {
        values: Vec<f64>,
        has_decimal_point: bool,
        is_blank: bool,
    },
    /// Its cells, in runs.
    Cells(Vec<Vec<Cow<'a, str>>>),
}

impl Found<'_> {
    /// The cells of a column that is not settled.
    pub(super) fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        let runs = if let Self::Cells(runs) = self { &runs[..] } else { &[] };
        runs.iter().flatten().map(AsRef::as_ref)
    }
}

/// What some cells of a column have shown.
#[derive(Clone, Copy, Default)]
struct Evidence {
    content: bool,
    other_than_plain: bool,
    point: bool,
    /// A point that cannot be grouping thousands.
    decimal_point: bool,
}

impl Evidence {
    /// Takes the next of `cells`, and returns its number if it is a plain one.
    #[inline(always)]
    fn read(&mut self, cells: &mut Cells<'_>, is_id: bool) -> f64 {
        if let Some((cell, number, notation)) = cells.next_number() {
            self.note_number(
                cell,
                notation,
                is_id && (notation != Notation::Whole || cell.starts_with('-')),
            );
            return number;
        }
        let cell = cells.next().unwrap_or_default();
        self.content |= !cell.is_empty();
        match cell.parse::<f64>() {
            Ok(number) if !number.is_nan() => {
                self.note_number(&cell, Notation::of(&cell), is_id);
                number
            }
            _ => {
                self.other_than_plain = !is_missing(&cell);
                f64::NAN
            }
        }
    }

    #[inline(always)]
    fn note_number(&mut self, cell: &str, notation: Notation, spelling_matters: bool) {
        self.content = true;
        self.other_than_plain =
            spelling_matters || (notation != Notation::Decimal && is_code(cell));
        if !self.decimal_point && notation == Notation::Decimal {
            self.point = true;
            self.decimal_point = !NumberStyle::Comma.can_read(cell);
        }
    }

    fn and(self, other: Self) -> Self {
        Self {
            content: self.content || other.content,
            other_than_plain: self.other_than_plain || other.other_than_plain,
            point: self.point || other.point,
            decimal_point: self.decimal_point || other.decimal_point,
        }
    }

    fn settles(self, mark: DecimalMark) -> bool {
        let points_are_decimal =
            mark == DecimalMark::Point || (mark == DecimalMark::Auto && self.decimal_point);
        !self.other_than_plain && (!self.point || points_are_decimal)
    }
}

/// Reads every column. `is_id` has a flag for each column.
pub(super) fn read<'a>(raw: &'a RawTable<'_>, is_id: &[bool], mark: DecimalMark) -> Vec<Found<'a>> {
    let width = is_id.len();
    let run = (CELLS_IN_A_RUN / width).max(FEWEST_ROWS);
    let mut columns = Vec::from_iter((0..width).map(|_| vec![0.0; raw.rows()]));
    let mut runs = Vec::from_iter(columns.iter_mut().map(|column| column.chunks_mut(run)));
    let ranges = (0..raw.rows()).step_by(run).map(|first| first..raw.rows().min(first + run));
    let tasks =
        ranges.clone().map(|rows| (rows, Vec::from_iter(runs.iter_mut().flat_map(Iterator::next))));
    let evidence = parallel::map_tasks(tasks.collect(), |(rows, mut columns)| {
        let mut evidence = vec![Evidence::default(); width];
        for (position, row) in rows.enumerate() {
            let mut cells = raw.row(row);
            for ((column, seen), &is_id) in columns.iter_mut().zip(&mut evidence).zip(is_id) {
                if seen.other_than_plain {
                    cells.next();
                } else {
                    column[position] = seen.read(&mut cells, is_id);
                }
            }
        }
        evidence
    });

    let mut found = Vec::from_iter(columns.into_iter().enumerate().map(|(col, values)| {
        let seen = evidence.iter().fold(Evidence::default(), |all, run| all.and(run[col]));
        if seen.settles(mark) {
            Found::Numbers { values, has_decimal_point: seen.point, is_blank: !seen.content }
        } else {
            Found::Cells(Vec::new())
        }
    }));
    gather_cells(raw, ranges.collect(), &mut found);
    found
}

fn gather_cells<'a>(raw: &'a RawTable<'_>, runs: Vec<Range<usize>>, found: &mut [Found<'a>]) {
    let wanted = Vec::from_iter(found.iter().map(|column| matches!(column, Found::Cells(_))));
    let Some(last) = wanted.iter().rposition(|&wanted| wanted) else { return };
    let gathered = parallel::map_tasks(runs, |rows| {
        let mut columns = vec![Vec::new(); last + 1];
        for row in rows {
            let mut cells = raw.row(row);
            for (column, &wanted) in columns.iter_mut().zip(&wanted) {
                let cell = cells.next().unwrap_or_default();
                if wanted {
                    column.push(cell);
                }
            }
        }
        columns
    });
    for (col, cells) in gathered.into_iter().flat_map(|run| run.into_iter().enumerate()) {
        if let Found::Cells(runs) = &mut found[col] {
            runs.push(cells);
        }
    }
}
