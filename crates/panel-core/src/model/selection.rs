//! Chooses the rows of a sample, and accounts for the others.

use std::sync::Arc;

use indexmap::IndexMap;

use super::layout::{Dropped, Layout};
use super::sample::Sample;
use crate::data::mask::count_true;
use crate::data::variable::CellValues;
use crate::formula::{Expr, explain_undefined};
use crate::numeric::sum;
use crate::text::{counted, list};
use crate::{Design, Error, Mask, Panel, Result, Term};

/// What an estimator needs of its rows. Made by [`Design::sample`].
#[derive(Clone, Debug)]
#[must_use]
pub struct SampleRules<'a> {
    design: &'a Design,
    terms: Vec<Term>,
    fewest_periods: usize,
}

impl<'a> SampleRules<'a> {
    pub(super) fn new(design: &'a Design) -> Self {
        let controls = design.controls.observed_factors.iter().chain(&design.controls.weights);
        Self { design, terms: design.variables(), fewest_periods: 1 + design.unit_parameters() }
            .requiring(controls.cloned())
    }

    /// Also needs these terms to be observed.
    pub fn requiring(mut self, terms: impl IntoIterator<Item = Term>) -> Self {
        for term in terms {
            if !self.terms.contains(&term) {
                self.terms.push(term);
            }
        }
        self
    }

    /// Leaves out the units with fewer periods than this. With unit effects a unit needs two.
    pub fn fewest_periods(mut self, periods: usize) -> Self {
        self.fewest_periods = self.fewest_periods.max(periods);
        self
    }

    /// Drops the rows that fail the rules, and records why. It is an error if none is left, or if a term
    /// is undefined in one that is.
    pub fn select(self) -> Result<Sample> {
        crate::interrupt::check()?;
        let design = self.design;
        let panel = design.panel();
        let mut rows = Rows::new(design);
        for term in &self.terms {
            rows.drop_missing(design, term)?;
        }
        self.refuse_undefined(&rows)?;
        let reason = format!("unit has fewer than {} usable periods", self.fewest_periods);
        rows.drop_units(&reason, self.fewest_periods);
        while rows.drop_singletons(design) {
            rows.drop_units(&reason, self.fewest_periods);
        }
        if design.balance {
            rows.drop_units("unit has gaps (⟨balance⟩)", rows.used_periods().len());
        }

        let periods = rows.periods;
        let period_positions = rows.used_periods();
        let in_use = |unit: &usize| rows.keep[unit * periods..][..periods].contains(&true);
        let unit_positions: Vec<usize> = (0..panel.units().len()).filter(in_use).collect();
        let dropped: Vec<Dropped> = rows
            .dropped
            .into_iter()
            .map(|(reason, rows)| Dropped { reason, rows, label: None })
            .collect();
        if unit_positions.is_empty() {
            return Err(no_rows(&dropped, panel));
        }
        let mask = if count_true(&rows.keep) == unit_positions.len() * period_positions.len() {
            Mask::full(period_positions.len(), unit_positions.len())
        } else {
            let mut cells = Vec::with_capacity(unit_positions.len() * period_positions.len());
            for unit in &unit_positions {
                let keep = &rows.keep[unit * periods..][..periods];
                cells.extend(period_positions.iter().map(|&period| keep[period]));
            }
            Mask::from_cells(period_positions.len(), cells)
        };
        let layout = Layout {
            ids: panel.data().units.clone(),
            calendar: panel.calendar().clone(),
            time_column: panel.time_column().into(),
            unit_positions,
            period_positions,
            mask: mask.into(),
            dropped,
        };
        Sample::new(design.clone(), layout, self.terms)
    }

    fn refuse_undefined(&self, rows: &Rows) -> Result<()> {
        for term in &self.terms {
            let (cells, lag) = self.design.evaluator.unlagged(term.expr())?;
            // Not stopping at the first one lets the loop vectorise.
            let has_infinite =
                |values: &[f64]| values.iter().fold(false, |any, value| any | value.is_infinite());
            if cells.all_finite || !cells.values.as_slice().chunks(1024).any(has_infinite) {
                continue;
            }
            let kept = (0..rows.keep.len()).filter(|&cell| rows.keep[cell]);
            for (period, unit) in kept.map(|cell| (cell % rows.periods, cell / rows.periods)) {
                if lagged(&cells, lag, period, unit).is_infinite() {
                    return Err(explain_undefined(
                        &self.design.evaluator,
                        term.expr(),
                        period,
                        unit,
                    )?);
                }
            }
        }
        Ok(())
    }
}

fn no_rows(dropped: &[Dropped], panel: &Panel) -> Error {
    let account =
        |dropped: &Dropped| format!("{} ({})", counted(dropped.rows, "row"), dropped.reason);
    let reasons: Vec<String> = dropped.iter().map(account).collect();
    Error::unusable(
        format!("no rows are left after dropping {}", list(&reasons)),
        format!(
            "{}Check the cause of each. `{}` runs from {} to {}, and `describe` shows how the file was read",
            String::from_iter(
                panel.warnings().iter().map(|warning| format!("{} ", warning.message))
            ),
            panel.time_column(),
            panel.calendar().label(0),
            panel.calendar().label(panel.calendar().periods() - 1)
        ),
    )
}

/// The cells that the design allows and in which all of `terms` are observed.
pub(super) fn observed_cells<'a>(
    design: &Design,
    terms: impl Iterator<Item = &'a Expr>,
) -> Result<Vec<bool>> {
    let mut rows = Rows::new(design);
    for term in terms {
        rows.drop_missing(design, &Term::new(term.clone()))?;
    }
    Ok(rows.keep)
}

/// The value `lag` periods before a cell, which is NaN beyond the calendar.
fn lagged(cells: &CellValues, lag: isize, period: usize, unit: usize) -> f64 {
    let earlier = period.checked_add_signed(-lag);
    earlier.and_then(|period| cells.values.col(unit).get(period)).copied().unwrap_or(f64::NAN)
}

/// The columns that a term reads with no lag in time or space, each with its values.
fn columns_read_in_row(panel: &Panel, term: &Term) -> Result<Vec<(String, Arc<CellValues>)>> {
    let mut columns = Vec::new();
    for source in term.sources() {
        if source.lag == 0 && !source.spatial {
            // A column of text has no numbers, but its codes show where it is missing.
            let cells = match panel.numbers(&source.column) {
                Ok(numbers) => numbers,
                Err(_) => panel.variable(&source.column)?.cells,
            };
            columns.push((source.column, cells));
        }
    }
    Ok(columns)
}

/// The rows that no rule has dropped yet, on the panel's whole grid, and the account of the others.
struct Rows {
    periods: usize,
    keep: Vec<bool>,
    dropped: IndexMap<String, usize>,
}

impl Rows {
    fn new(design: &Design) -> Self {
        let present = design.panel().rows();
        let mut rows =
            Self { periods: present.periods(), keep: present.to_cells(), dropped: IndexMap::new() };
        rows.record("no unit or no period", design.panel().data().unplaced_rows);
        rows.record(Design::FILTERED, design.panel().data().excluded_rows);
        for (reason, allowed) in &design.restrictions {
            let before = count_true(&rows.keep);
            for (keep, allowed) in rows.keep.iter_mut().zip(allowed.iter()) {
                *keep &= allowed;
            }
            rows.record(reason, before - count_true(&rows.keep));
        }
        rows
    }

    fn record(&mut self, reason: &str, rows: usize) {
        if rows > 0 {
            *self.dropped.entry(reason.into()).or_default() += rows;
        }
    }

    /// Drops the rows in which `term` is missing. Each is put down to the first column that the term
    /// reads in the row itself and finds missing, or else to the other rows that it reads.
    fn drop_missing(&mut self, design: &Design, term: &Term) -> Result<()> {
        let (cells, lag) = design.evaluator.unlagged(term.expr())?;
        let periods = self.periods;
        // With no value missing, the term is missing only where its lag leaves the calendar.
        let reach = lag.unsigned_abs().min(periods);
        let to_check = if !cells.all_finite {
            0..periods
        } else if lag >= 0 {
            0..reach
        } else {
            periods - reach..periods
        };
        if to_check.is_empty() {
            return Ok(());
        }
        let columns = columns_read_in_row(design.panel(), term)?;
        let mut counts = vec![0; columns.len() + 1];
        for (unit, keep) in self.keep.chunks_mut(periods).enumerate() {
            let series = cells.values.col(unit);
            // A difference is missing only in the first periods, and the rest can be checked at once.
            let mut to_check = to_check.clone();
            if lag >= 0 && reach + 2 < to_check.end && !sum(&series[2..periods - reach]).is_nan() {
                to_check.end = reach + 2;
            }
            for (period, keep) in to_check.clone().zip(&mut keep[to_check]) {
                let is_missing =
                    series.get(period.wrapping_add_signed(-lag)).is_none_or(|value| value.is_nan());
                // `&` makes one branch, which is seldom taken. `&&` would make two that the
                // processor cannot predict in a ragged panel.
                if *keep & is_missing {
                    *keep = false;
                    let missing = columns
                        .iter()
                        .position(|(_, column)| column.values[(period, unit)].is_nan());
                    counts[missing.unwrap_or(columns.len())] += 1;
                }
            }
        }
        for ((name, _), &rows) in columns.iter().zip(&counts) {
            self.record(&format!("{name} is missing"), rows);
        }
        let sources = term.sources();
        let otherwise = if sources.iter().any(|source| source.lag < 0) {
            "lead not observed".into()
        } else if term.is_spatial() && !cells.all_finite {
            "spatial lag not observed".into()
        } else if lag > 0 || sources.iter().any(|source| source.longest_lag > 0) {
            "lag not observed".into()
        } else {
            format!("{term} is missing")
        };
        self.record(&otherwise, counts[columns.len()]);
        Ok(())
    }

    fn drop_units(&mut self, reason: &str, fewest_periods: usize) {
        let mut dropped = 0;
        for keep in self.keep.chunks_mut(self.periods) {
            let periods = count_true(keep);
            if periods < fewest_periods {
                dropped += periods;
                keep.fill(false);
            }
        }
        self.record(reason, dropped);
    }

    /// Drops the rows that are alone in a level of an absorbed effect, and says whether there were any. The time
    /// effects then count among those.
    fn drop_singletons(&mut self, design: &Design) -> bool {
        let (before, absorbed, periods) =
            (self.dropped.values().sum::<usize>(), &design.controls.absorbed, self.periods);
        for crossing in absorbed {
            self.drop_alone(&crossing.name(), crossing.bound, |cell| crossing.codes[cell] as usize);
        }
        if !absorbed.is_empty() && design.effects().has_time() {
            self.drop_alone(design.panel().time_column(), periods, |cell| cell % periods);
        }
        self.dropped.values().sum::<usize>() > before
    }

    fn drop_alone(&mut self, name: &str, levels: usize, level_of: impl Fn(usize) -> usize) {
        // Each level's number of rows, and the last of them.
        let mut rows = vec![(0_u32, 0); levels];
        for cell in (0..self.keep.len()).filter(|&cell| self.keep[cell]) {
            let level = &mut rows[level_of(cell)];
            *level = (level.0 + 1, cell);
        }
        rows.retain(|&(count, _)| count == 1);
        for &(_, cell) in &rows {
            self.keep[cell] = false;
        }
        self.record(&format!("alone in its level of {name}"), rows.len());
    }

    fn used_periods(&self) -> Vec<usize> {
        let mut used = vec![false; self.periods];
        for keep in self.keep.chunks(self.periods) {
            for (used, keep) in used.iter_mut().zip(keep) {
                *used |= keep;
            }
        }
        (0..self.periods).filter(|&period| used[period]).collect()
    }
}
