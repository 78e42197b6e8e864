//! Named columns, with what their reader has to say about them.

use indexmap::IndexMap;

use super::as_read::StoredAs;
use super::column::Column;
use super::limits::check_values;
use super::panel::{Panel, find_column};
use crate::{Error, Result, Warning};

/// Named columns of one length, as a file holds them.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub(crate) columns: IndexMap<String, Column>,
    lines: Vec<u32>,
    /// The rows' first numbers, in a table that has no lines and has lost some rows.
    row_numbers: Vec<usize>,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<Warning>,
    /// The code of a warning, and the column that marks the rows which it is about.
    pub(crate) marked_rows: Vec<(String, String)>,
    suggested_index: Option<(Vec<String>, String)>,
    /// A time column, and the step that the file declares for it.
    pub(crate) time_step: Option<(String, i64)>,
    pub(crate) stored_as: IndexMap<String, StoredAs>,
    /// The rows that a condition has deleted.
    pub(crate) excluded_rows: usize,
    /// A column of several series that has been spread over many, and the account of that.
    pub(crate) spread_columns: Option<(String, String)>,
}

impl Table {
    /// A table with no columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column. It must have a new name, and the length of the others.
    pub fn with(mut self, name: impl Into<String>, column: Column) -> Result<Self> {
        let name = name.into();
        if !self.columns.is_empty() && column.len() != self.rows() {
            let problem = format!("column `{name}` has {} rows, not {}", column.len(), self.rows());
            return Err(Error::unusable(problem, "Give every column the same length"));
        }
        if self.columns.contains_key(&name) {
            return Err(Error::unusable(format!("two columns are named `{name}`"), "Rename one"));
        }
        self.columns.insert(name, column);
        Ok(self)
    }

    /// An empty table with this one's notes, warnings and lines. A reader that reshapes or renames the
    /// columns adds the new ones to it.
    pub fn without_columns(&self) -> Self {
        Self {
            columns: IndexMap::new(),
            lines: self.lines.clone(),
            row_numbers: self.row_numbers.clone(),
            notes: self.notes.clone(),
            warnings: self.warnings.clone(),
            marked_rows: self.marked_rows.clone(),
            suggested_index: self.suggested_index.clone(),
            time_step: self.time_step.clone(),
            stored_as: self.stored_as.clone(),
            excluded_rows: self.excluded_rows,
            spread_columns: self.spread_columns.clone(),
        }
    }

    /// The table of these rows, each of which keeps its place in messages.
    pub(crate) fn of_rows(&self, rows: &[usize]) -> Self {
        let mut table = self.without_columns();
        table.lines = rows.iter().filter_map(|&row| self.line(row)).collect();
        table.row_numbers = rows.iter().map(|&row| self.row_number(row)).collect();
        for (name, column) in &self.columns {
            table.columns.insert(name.clone(), column.select(rows.iter().copied().map(Some)));
        }
        table
    }

    /// Takes each of `codes`, as text or as a number, for a missing value in every column but the `ids`.
    pub fn mark_missing(&mut self, codes: &[String], ids: &[String]) {
        let is_id = |name: &str| ids.iter().any(|id| id.to_lowercase() == name.to_lowercase());
        for (_, column) in
            self.columns.iter_mut().filter(|(name, _)| !codes.is_empty() && !is_id(name))
        {
            column.mark_missing(codes);
        }
    }

    /// Records the step between the periods of a time column, as the delta of Stata's `xtset` does.
    pub fn declare_step(&mut self, time: &str, step: u32) {
        self.time_step = Some((time.into(), step.max(1).into()));
    }

    /// Records how the file holds a column.
    pub fn declare_storage(&mut self, column: &str, stored_as: StoredAs) {
        self.stored_as.insert(column.into(), stored_as);
    }

    /// What was recorded of that.
    pub fn stored_as(&self, column: &str) -> Option<StoredAs> {
        self.stored_as.get(column).copied()
    }

    /// Refuses a table that would hold more values than a panel may. Call it before making the columns.
    pub fn check_size(rows: usize, columns: usize) -> Result<()> {
        check_values(rows as u64 * columns as u64)
    }

    /// Records the unit columns and the time column that the file itself names, as Stata's `xtset` does.
    pub fn suggest_index(&mut self, unit: Vec<String>, time: String) {
        self.suggested_index = Some((unit, time));
    }

    /// The unit columns and the time column that the file itself names, if it does.
    pub fn suggested_index(&self) -> Option<(&[String], &str)> {
        self.suggested_index.as_ref().map(|(unit, time)| (unit.as_slice(), time.as_str()))
    }

    /// Records the line of the file that each row came from, for messages.
    pub fn with_lines(mut self, lines: Vec<u32>) -> Self {
        self.lines = lines;
        self
    }

    /// Records something that the reader found or guessed.
    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// Records a warning about the data, which every fit on them will repeat.
    pub fn warn(&mut self, warning: Warning) {
        self.warnings.push(warning);
    }

    /// Records a warning about the units in which `column` is 1. Only a fit that uses one repeats it.
    pub fn warn_if_used(&mut self, column: &str, warning: Warning) {
        self.marked_rows.push((warning.code.clone(), column.into()));
        self.warn(warning);
    }

    /// What the reader found or guessed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What the reader thinks may be wrong with the data.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The length of each column, or zero if there are none.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, column)| column.len())
    }

    /// The columns with their names, in order.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&str, &Column)> {
        self.columns.iter().map(|(name, column)| (name.as_str(), column))
    }

    /// The column with this name, or the only one that differs from it in letter case alone.
    pub fn column(&self, name: &str) -> Result<&Column> {
        Ok(find_column(&self.columns, name)?.1)
    }

    /// The line of the file that a row came from, unless the file has no lines.
    pub fn line(&self, row: usize) -> Option<u32> {
        self.lines.get(row).copied()
    }

    fn row_number(&self, row: usize) -> usize {
        self.row_numbers.get(row).copied().unwrap_or(row + 1)
    }

    /// Where a row is, for a message: `line 12`, or `row 11` in a file that has no lines.
    pub fn place(&self, row: usize) -> String {
        self.line(row)
            .map_or_else(|| format!("row {}", self.row_number(row)), |line| format!("line {line}"))
    }
}

impl Panel {
    /// The rows in order of unit and period, with the id columns first.
    pub fn to_table(&self) -> Result<Table> {
        let (units, periods) = (self.units(), self.calendar().periods());
        let cells = (0..units.len() * periods)
            .filter(|cell| self.rows().is_observed(cell % periods, cell / periods));
        let cells = Vec::from_iter(cells);
        let mut table = Table::new();
        for key in &units.keys {
            let labels = cells.iter().map(|cell| &key.labels[key.codes[cell / periods] as usize]);
            table = table.with(&key.column, Column::text(labels))?;
        }
        let codes =
            Vec::from_iter(cells.iter().map(|cell| self.calendar().code(cell % periods) as f64));
        table =
            table.with(self.time_column(), Column::periods(codes, self.calendar().frequency()))?;
        for (name, variable) in &self.data().variables {
            let values = cells.iter().map(|&cell| variable.cells.values.as_slice()[cell]).collect();
            let column = Column {
                values,
                levels: variable.levels.as_deref().map(<[_]>::to_vec),
                frequency: variable.frequency,
            };
            table.columns.entry(name.clone()).or_insert(column);
        }
        Ok(table)
    }
}
