//! What the user asks of a table and its plots.

use std::ops::Range;

use indexmap::IndexMap;
use panel_core::text::{p_value, split_at_outer};
use panel_core::{Coefficient, Estimates};

use crate::{Grid, math};

const STARS: [f64; 3] = [0.1, 0.05, 0.01];

panel_core::choice! {
    /// What stands below each estimate.
    pub enum Below {
        /// Its standard error.
        StdError = "std-error",
        /// Its t or z statistic.
        Statistic = "statistic",
        /// Its p-value.
        PValue = "p-value",
        /// Its confidence interval.
        Interval = "interval",
        /// Nothing.
        None = "none",
    }
}

/// How a journal table and its plots look.
///
/// A row is named by its term or by what the table shows. In such a name `*` stands for any text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct TableStyle {
    labels: IndexMap<String, String>,
    headings: Vec<String>,
    pub(crate) column_groups: Vec<(String, Range<usize>)>,
    pub(crate) kept: Vec<String>,
    pub(crate) dropped: Vec<String>,
    pub(crate) order: Vec<String>,
    pub(crate) statistics: Vec<String>,
    pub(crate) rows: Vec<(String, Vec<String>)>,
    pub(crate) below: Below,
    digits: Option<usize>,
    pub(crate) stars: bool,
    caption: Option<String>,
    id: Option<String>,
    notes: Vec<String>,
    lacks_standard_notes: bool,
    has_math: bool,
}

fn owned(texts: impl IntoIterator<Item: Into<String>>) -> Vec<String> {
    texts.into_iter().map(Into::into).collect()
}

impl TableStyle {
    /// The decimals of the estimates, unless others are asked for.
    pub const DEFAULT_DIGITS: usize = 3;

    /// Three decimals, and no stars.
    pub fn new() -> Self {
        Self::default()
    }

    /// Shows `label` in place of a term or another row's name. Terms with one label share a row.
    pub fn label(mut self, term: impl Into<String>, label: impl Into<String>) -> Self {
        self.labels.insert(term.into(), label.into());
        self
    }

    /// Heads the columns, in place of their numbers.
    pub fn headings(self, headings: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { headings: owned(headings), ..self }
    }

    /// Heads the fits at these positions, from 0, as a group.
    pub fn column_group(mut self, title: impl Into<String>, fits: Range<usize>) -> Self {
        self.column_groups.push((title.into(), fits));
        self
    }

    /// Shows only these coefficients.
    pub fn keep(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { kept: owned(names), ..self }
    }

    /// Leaves out these rows, of any kind.
    pub fn drop(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { dropped: owned(names), ..self }
    }

    /// Puts these coefficients first.
    pub fn order(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { order: owned(names), ..self }
    }

    /// Chooses the rows below the coefficients, in their order: by [kind](crate::STATISTICS), by a test's name, or by
    /// a row's.
    pub fn statistics(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { statistics: owned(names), ..self }
    }

    /// Adds a row above the statistics, with a cell for each fit.
    pub fn row(
        mut self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        self.rows.push((name.into(), owned(cells)));
        self
    }

    /// Sets what stands below each estimate.
    pub fn below(self, below: Below) -> Self {
        Self { below, ..self }
    }

    /// Sets the decimals of the estimates and their standard errors.
    pub fn digits(self, digits: usize) -> Self {
        Self { digits: Some(digits), ..self }
    }

    /// Marks significance at 10%, 5% and 1%.
    pub fn stars(self, stars: bool) -> Self {
        Self { stars, ..self }
    }

    /// Gives the table a caption. In LaTeX it then floats.
    pub fn caption(self, caption: impl Into<String>) -> Self {
        Self { caption: Some(caption.into()), ..self }
    }

    /// Names the table for `\ref` in LaTeX, and for links in HTML. It is written as it is.
    pub fn id(self, id: impl Into<String>) -> Self {
        Self { id: Some(id.into()), ..self }
    }

    /// Adds a note.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Says whether the table has the notes that explain it.
    pub fn standard_notes(self, are_shown: bool) -> Self {
        Self { lacks_standard_notes: !are_shown, ..self }
    }

    /// Reads what is between dollar signs as LaTeX's mathematics.
    pub fn math(self, has_math: bool) -> Self {
        Self { has_math, ..self }
    }

    /// The heading of the fit at this position, from 0.
    pub fn heading(&self, fit: usize) -> String {
        self.given_heading(fit).map_or_else(|| format!("({})", fit + 1), String::from)
    }

    /// The same for a note or a message. Where fits share a heading, their group tells them apart, or their number.
    pub fn column_name(&self, fit: usize) -> String {
        let heading = self.heading(fit);
        if self.headings.iter().filter(|other| **other == heading).count() < 2 {
            return heading;
        }
        let group = self.column_groups.iter().find(|(_, fits)| fits.contains(&fit));
        format!("{heading} ({})", group.map_or((fit + 1).to_string(), |(title, _)| title.clone()))
    }

    pub(crate) fn given_heading(&self, fit: usize) -> Option<&str> {
        self.headings.get(fit).map(String::as_str)
    }

    /// A text of the user's with its mathematics on one line, for a plot or a message.
    pub fn plain(&self, text: &str) -> String {
        math::plain(text, self.has_math)
    }

    /// A term as a plot shows it.
    pub fn plain_label(&self, term: &str) -> String {
        self.plain(&self.label_of(term))
    }

    pub(crate) fn given_label(&self, name: &str) -> Option<String> {
        if let Some(label) = self.labels.get(name) {
            return Some(label.clone());
        }
        // A lag or a difference of a labelled term takes its label.
        let (operator, rest) = name.split_once('.')?;
        let (letter, times) = operator.split_at_checked(1)?;
        let times = if times.is_empty() { 1 } else { times.parse::<u8>().ok()? };
        match (letter, times) {
            ("D", 1) => Some(format!("Δ {}", self.given_label(rest)?)),
            ("L", _) => Some(format!("{} (t−{times})", self.given_label(rest)?)),
            _ => None,
        }
    }

    pub(crate) fn label_of(&self, name: &str) -> String {
        let usual = match name {
            Estimates::INTERCEPT => "Constant",
            Estimates::ADJUSTMENT => "Adjustment",
            _ => name,
        };
        self.given_label(name).or_else(|| self.given_label(usual)).unwrap_or_else(|| usual.into())
    }

    /// Any table with these labels for its names, and with the caption and the notes.
    pub fn applied_to(&self, mut grid: Grid) -> Grid {
        let left_columns = grid.left_columns;
        for cell in grid.body.iter_mut().flat_map(|row| row.cells.iter_mut().take(left_columns)) {
            cell.text = self.label_of(&cell.text);
        }
        self.framing(grid)
    }

    pub(crate) fn framing(&self, mut grid: Grid) -> Grid {
        if self.lacks_standard_notes {
            grid.notes.clear();
        }
        grid.notes.extend(self.notes.iter().cloned());
        (grid.caption, grid.id, grid.has_math) =
            (self.caption.clone(), self.id.clone(), self.has_math);
        grid
    }

    /// A number that would round to zero gets an exponent.
    pub(crate) fn number(&self, value: f64) -> String {
        let digits = self.digits.unwrap_or(Self::DEFAULT_DIGITS);
        match value.abs() {
            size if size >= 1e9 || (size > 0.0 && size < 0.5 * 0.1f64.powi(digits as i32)) => {
                format!("{value:.1e}")
            }
            _ => format!("{value:.digits$}"),
        }
    }

    pub(crate) fn estimate(&self, row: &Coefficient) -> String {
        let is_met = |level: &&f64| self.stars && row.p_value.is_some_and(|p| p < **level);
        self.number(row.estimate) + &"*".repeat(STARS.iter().filter(is_met).count())
    }

    /// What stands below an estimate, if the data give it.
    pub(crate) fn uncertainty(&self, row: &Coefficient) -> Option<String> {
        Some(match self.below {
            Below::StdError => format!("({})", self.number(row.std_error?)),
            Below::Statistic => format!("({:.2})", row.statistic?),
            Below::PValue => format!("({})", p_value(row.p_value?)),
            Below::Interval => {
                format!("[{}, {}]", self.number(row.conf_low?), self.number(row.conf_high?))
            }
            Below::None => String::new(),
        })
    }
}

/// For each name in `given`, that name and the positions of the `rows` that have it among their names. A text that
/// names no row is taken for a list with `+` between.
pub(crate) fn named<'a>(given: &'a [String], rows: &[Vec<String>]) -> Vec<(&'a str, Vec<usize>)> {
    let packed = |text: &str| text.replace(' ', "");
    let find = |name: &'a str| {
        let pattern = packed(name);
        let rows_where = |fits: &dyn Fn(&str) -> bool| {
            Vec::from_iter(
                (0..rows.len()).filter(|&k| rows[k].iter().any(|name| fits(&packed(name)))),
            )
        };
        let exact = rows_where(&|name| name == pattern);
        (
            name.trim(),
            if exact.is_empty() { rows_where(&|name| fits_pattern(name, &pattern)) } else { exact },
        )
    };
    let mut found = Vec::new();
    for text in given {
        match find(text) {
            (_, rows) if rows.is_empty() => {
                found.extend(split_at_outer(text, '+').into_iter().map(find))
            }
            whole => found.push(whole),
        }
    }
    found
}

fn fits_pattern(name: &str, pattern: &str) -> bool {
    let parts = Vec::from_iter(pattern.split('*'));
    let [first, middle @ .., last] = &parts[..] else { return false };
    let inside = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    middle.iter().fold(inside, |rest, part| Some(rest?.split_once(part)?.1)).is_some()
}
