//! Fits side by side, as journals print them.

mod notes;
mod statistics;
mod terms;

use indexmap::IndexSet;
use panel_core::{Coefficient, Error, Result, Summary};
pub use statistics::STATISTICS;
use statistics::{StatisticRow, is_usual, statistic_rows};
pub(crate) use terms::Block;
use terms::{TermRow, term_rows};

use crate::grid::Cell;
use crate::style::named;
use crate::{Below, Grid, TableStyle};

const MEMBERS: &str = "Units in the group";

/// A fit's summary, and any further effects to show, such as its long-run ones.
pub type TableFit<'a> = (&'a Summary, &'a [FurtherRow]);

/// An effect that a table shows below a fit's coefficients.
#[derive(Clone, Debug, PartialEq)]
pub struct FurtherRow {
    coefficient: Coefficient,
    /// Which of its term's effects it is, such as `direct`, if there are several.
    kind: Option<String>,
}

impl FurtherRow {
    /// The only such effect of its term.
    pub fn new(coefficient: Coefficient) -> Self {
        Self { coefficient, kind: None }
    }

    /// One of several effects of its term. Its `kind` follows the term's name or label.
    pub fn of_kind(coefficient: Coefficient, kind: impl ToString) -> Self {
        Self { coefficient, kind: Some(kind.to_string()) }
    }
}

/// A fit, or one of its latent groups.
pub(crate) struct Column<'a> {
    pub(crate) position: usize,
    pub(crate) fit: &'a Summary,
    further: &'a [FurtherRow],
    pub(crate) group: Option<usize>,
}

/// The rows that a style leaves, in its order.
pub(crate) struct Journal<'a> {
    fits: Vec<&'a Summary>,
    pub(crate) columns: Vec<Column<'a>>,
    pub(crate) terms: Vec<TermRow<'a>>,
    statistics: Vec<StatisticRow>,
    /// The first name in the style that no row has, as an error.
    unknown: Option<Error>,
}

/// A column for each fit, or for each of its latent groups.
pub fn journal_table(fits: &[TableFit<'_>], style: &TableStyle) -> Grid {
    let journal = Journal::new(fits, style);
    let mut grid = journal.header(style);
    journal.push_terms(&mut grid, style);
    grid.rule();
    journal.push_statistics(&mut grid, style);
    for note in notes::notes(&journal, style) {
        grid.note(note);
    }
    style.framing(grid)
}

/// Refuses a style that names a row which the table of these fits lacks.
pub fn check_names(fits: &[TableFit<'_>], style: &TableStyle) -> Result<()> {
    Journal::new(fits, style).unknown.map_or(Ok(()), Err)
}

/// The name of every row that the table of these fits can have, and of their outcomes.
pub fn row_names(fits: &[TableFit<'_>]) -> Vec<String> {
    let journal = Journal::new(fits, &TableStyle::new().statistics(STATISTICS));
    let mut names =
        IndexSet::<String>::from_iter(journal.fits.iter().map(|fit| fit.outcome.clone()));
    names.extend(journal.terms.into_iter().flat_map(|row| row.names));
    names.extend(journal.statistics.into_iter().map(|row| row.label));
    names.into_iter().collect()
}

impl<'a> Journal<'a> {
    pub(crate) fn new(fits: &[TableFit<'a>], style: &TableStyle) -> Self {
        let mut columns = Vec::new();
        for (position, &(fit, further)) in fits.iter().enumerate() {
            let groups = fit.coefficients.iter().filter_map(|row| row.group).max().unwrap_or(1);
            let column =
                |group| Column { position, fit, further, group: (groups > 1).then_some(group) };
            columns.extend((1..=groups).map(column));
        }
        let fits = Vec::from_iter(fits.iter().map(|(fit, _)| *fit));
        let (terms, mut statistics) = (term_rows(&columns, style), statistic_rows(&fits, style));
        if columns.len() > fits.len() {
            let (label, names) = (style.label_of(MEMBERS), vec![MEMBERS.into(), "units".into()]);
            let place = statistics.iter().position(|row| row.kind == "periods").unwrap_or(0);
            statistics
                .insert(place, StatisticRow { kind: "units", label, names, cells: Vec::new() });
        }
        let mut journal = Self { fits, columns, terms, statistics, unknown: None };
        journal.select(style);
        journal
    }

    fn select(&mut self, style: &TableStyle) {
        let (terms, statistics) =
            (std::mem::take(&mut self.terms), std::mem::take(&mut self.statistics));
        let names =
            terms.iter().map(|row| &row.names).chain(statistics.iter().map(|row| &row.names));
        let names = Vec::from_iter(names.cloned());
        let (of_terms, of_statistics) = names.split_at(terms.len());
        let kept = self.find("keep", &style.kept, of_terms);
        let dropped = self.find("drop", &style.dropped, &names);
        let mut order = self.find("order", &style.order, of_terms);
        let mut chosen = self.find("show", &style.statistics, of_statistics);

        order.extend(0..terms.len());
        order.retain(|k| !dropped.contains(k) && (style.kept.is_empty() || kept.contains(k)));
        if style.statistics.is_empty() {
            chosen.extend((0..statistics.len()).filter(|&k| is_usual(&statistics[k], &self.fits)));
        }
        chosen.retain(|k| !dropped.contains(&(terms.len() + k)));
        (self.terms, self.statistics) = (picked(terms, &order), picked(statistics, &chosen));
    }

    /// The rows that a setting names, in the order in which it does.
    fn find(&mut self, setting: &str, given: &[String], rows: &[Vec<String>]) -> IndexSet<usize> {
        let (found, is_of_terms) = (named(given, rows), matches!(setting, "keep" | "order"));
        let is_kind = |name: &str| !is_of_terms && (name == "none" || STATISTICS.contains(&name));
        if let Some((name, _)) = found.iter().find(|(name, rows)| rows.is_empty() && !is_kind(name))
        {
            let kinds = STATISTICS.into_iter().filter(|_| setting == "show");
            let known = IndexSet::<&str>::from_iter(
                kinds.chain(rows.iter().map(|names| names[0].as_str())),
            );
            let problem = format!(
                "in ⟨{setting}⟩, no row is called `{name}`. There are: {}",
                Vec::from_iter(known).join("; ")
            );
            self.unknown.get_or_insert(Error::setting(problem));
        }
        found.into_iter().flat_map(|(_, rows)| rows).collect()
    }

    /// The number of columns that the fit at this position has.
    fn span(&self, position: usize) -> usize {
        self.columns.iter().filter(|column| column.position == position).count()
    }

    /// A name, and then a cell for each fit across its columns.
    fn by_fit(&self, name: &str, cells: impl IntoIterator<Item = String>) -> Vec<Cell> {
        let cells =
            cells.into_iter().chain(std::iter::repeat(String::new())).zip(0..self.fits.len());
        [Cell::new(name, 1)]
            .into_iter()
            .chain(cells.map(|(text, k)| Cell::new(text, self.span(k))))
            .collect()
    }

    fn header(&self, style: &TableStyle) -> Grid {
        let has_groups = self.columns.len() > self.fits.len();
        let lowest = self.columns.iter().map(|column| match column.group {
            Some(group) => format!("Group {group}"),
            None => style.heading(column.position),
        });
        let mut grid = Grid::new([String::new()].into_iter().chain(lowest), 1);
        if has_groups && (self.fits.len() > 1 || style.given_heading(0).is_some()) {
            let heading =
                |k: usize| if self.span(k) > 1 { style.heading(k) } else { String::new() };
            grid.head_groups(self.by_fit("", (0..self.fits.len()).map(heading)));
        }
        if !style.column_groups.is_empty() {
            let group_of = |column: &Column<'_>| {
                style.column_groups.iter().position(|(_, fits)| fits.contains(&column.position))
            };
            let runs = self.columns.chunk_by(|a, b| group_of(a) == group_of(b));
            let cell = |run: &[Column<'_>]| {
                Cell::new(group_of(&run[0]).map_or("", |k| &style.column_groups[k].0), run.len())
            };
            grid.head_groups([Cell::new("", 1)].into_iter().chain(runs.map(cell)).collect());
        }
        grid
    }

    fn push_terms(&self, grid: &mut Grid, style: &TableStyle) {
        let part = |row: &TermRow<'_>| {
            if row.block == Block::Intercept { Block::Slopes } else { row.block }
        };
        for rows in self.terms.chunk_by(|a, b| !style.order.is_empty() || part(a) == part(b)) {
            grid.rule();
            for row in rows {
                let estimates = row
                    .cells
                    .iter()
                    .map(|cell| cell.map(|cell| style.estimate(cell)).unwrap_or_default());
                grid.push([row.label.clone()].into_iter().chain(estimates));
                if style.below != Below::None {
                    let below = row.cells.iter().map(|cell| style.uncertainty((*cell)?));
                    grid.push([None].into_iter().chain(below).map(Option::unwrap_or_default));
                }
            }
        }
    }

    fn push_statistics(&self, grid: &mut Grid, style: &TableStyle) {
        for (name, cells) in &style.rows {
            grid.push_cells(self.by_fit(name, cells.iter().cloned()));
        }
        let members = |column: &Column<'_>| {
            let count = |group| {
                column.fit.units.iter().flatten().filter(|unit| unit.group == Some(group)).count()
            };
            column.group.map_or(String::new(), |group| count(group).to_string())
        };
        for row in &self.statistics {
            if row.names[0] == MEMBERS {
                grid.push([row.label.clone()].into_iter().chain(self.columns.iter().map(members)));
            } else {
                grid.push_cells(self.by_fit(&row.label, row.cells.iter().cloned()));
            }
        }
    }
}

fn picked<T>(rows: Vec<T>, positions: &IndexSet<usize>) -> Vec<T> {
    let mut rows = Vec::from_iter(rows.into_iter().map(Some));
    positions.iter().filter_map(|&k| rows[k].take()).collect()
}
