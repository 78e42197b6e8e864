//! Named columns, and their arrangement into a panel.

use indexmap::IndexMap;

use super::calendar::Frequency;
use super::column::{Column, Reading, label_of};
use super::mask::Mask;
use super::panel::{Panel, Parts, Variable, check_grid, check_values, find_column};
use super::period::DateOrder;
use super::time_column::{Timeline, read_time_column};
use super::units::{Key, Units};
use crate::numeric::parallel;
use crate::text::counted;
use crate::{Error, Matrix, Result, Warning};

/// Which columns say what unit and period a row belongs to.
#[derive(Clone, Debug)]
pub struct PanelIndex {
    pub(super) unit: Vec<String>,
    pub(super) time: String,
    pub(super) frequency: Option<Frequency>,
    pub(super) date_order: DateOrder,
}

impl PanelIndex {
    /// Units are the combinations of the `unit` columns.
    pub fn new(unit: impl IntoIterator<Item: Into<String>>, time: impl Into<String>) -> Self {
        let unit = unit.into_iter().map(Into::into).collect();
        Self { unit, time: time.into(), frequency: None, date_order: DateOrder::Auto }
    }

    /// Sets the frequency, with a step of one, in place of inferring both.
    pub fn frequency(mut self, frequency: Frequency) -> Self {
        self.frequency = Some(frequency);
        self
    }

    /// Says how to read dates such as 01/02/2024.
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.date_order = order;
        self
    }
}

/// Named columns of one length, as a file holds them.
#[derive(Clone, Debug, Default)]
pub struct Table {
    columns: IndexMap<String, Column>,
    lines: Vec<u32>,
    notes: Vec<String>,
    warnings: Vec<Warning>,
    /// The code of a warning, and the column that marks the rows which it is about.
    marked_rows: Vec<(String, String)>,
    suggested_index: Option<(Vec<String>, String)>,
}

impl Table {
    /// A table with no columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column.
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

    /// A table with this one's notes, warnings and lines, to take other columns.
    pub fn without_columns(&self) -> Self {
        Self {
            columns: IndexMap::new(),
            lines: self.lines.clone(),
            notes: self.notes.clone(),
            warnings: self.warnings.clone(),
            marked_rows: self.marked_rows.clone(),
            suggested_index: self.suggested_index.clone(),
        }
    }

    /// Refuses a table that would hold more values than a panel may.
    pub fn check_size(rows: usize, columns: usize) -> Result<()> {
        check_values(rows as u64 * columns as u64)
    }

    /// Records the id columns that the file itself names.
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

    /// Records a doubt about the data, which every fit on them will repeat.
    pub fn warn(&mut self, warning: Warning) {
        self.warnings.push(warning);
    }

    /// Records a doubt about the units in which `column` is 1. Only a fit that uses one repeats it.
    pub fn warn_if_used(&mut self, column: &str, warning: Warning) {
        self.marked_rows.push((warning.code.clone(), column.into()));
        self.warn(warning);
    }

    /// What the reader found or guessed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The reader's doubts about the data.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The number of rows.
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

    /// Arranges the rows by unit and period.
    pub fn into_panel(self, unit: &str, time: &str) -> Result<Panel> {
        self.into_indexed_panel(&PanelIndex::new([unit], time))
    }

    /// Arranges the rows by unit and period, with several unit columns or a given frequency.
    pub fn into_indexed_panel(mut self, index: &PanelIndex) -> Result<Panel> {
        Error::unless_enough("rows", 1, self.rows(), "Check that the file holds data")?;
        let (time_column, timeline) = self.timeline(index)?;
        let (units, unit_of_row) = self.units(index, &time_column, &timeline)?;
        let calendar = timeline.calendar;
        check_grid(calendar.periods, units.len(), self.columns.len(), self.rows(), &time_column)?;

        let cell_of_row = (unit_of_row.iter().zip(timeline.positions()))
            .map(|(&unit, period)| Some(unit? as usize * calendar.periods + period?));
        let mut present = vec![false; calendar.periods * units.len()];
        let (mut in_grid_order, mut unplaced_rows) = (self.rows() == present.len(), 0);
        for (row, cell) in cell_of_row.clone().enumerate() {
            in_grid_order &= cell == Some(row);
            unplaced_rows += usize::from(cell.is_none());
            let Some(cell) = cell else { continue };
            if std::mem::replace(&mut present[cell], true) {
                let first = cell_of_row.clone().position(|other| other == Some(cell));
                return Err(Error::RepeatedRow {
                    unit: units.name(cell / calendar.periods),
                    period: calendar.label(cell % calendar.periods),
                    first: self.place(first.unwrap_or(row)),
                    second: self.place(row),
                });
            }
        }
        if unplaced_rows > 0 {
            let row = unit_of_row.iter().position(Option::is_none).unwrap_or(0);
            let (rows, first) = (counted(unplaced_rows, "row"), self.place(row));
            let message =
                format!("Left out {rows} with no unit or no period, the first in {first}.");
            self.warn(Warning::new("rows-without-id", message));
        }

        self.warnings.extend(units.lookalikes().into_iter().chain(units.totals()));
        self.warnings.extend(timeline.long_gap(&time_column));

        let columns = Vec::from_iter(std::mem::take(&mut self.columns));
        let variables = parallel::map_tasks(columns, |(name, column)| {
            let first_text = self.first_text(&column, &unit_of_row);
            let mut values = column.values;
            if !in_grid_order {
                let mut grid = vec![f64::NAN; present.len()];
                for (cell, value) in cell_of_row.clone().zip(values) {
                    cell.inspect(|&cell| grid[cell] = value);
                }
                values = grid;
            }
            let values = Matrix::from_vec(calendar.periods, units.len(), values);
            let variable = Variable::new(values, column.levels, first_text);
            (name, Variable { frequency: column.frequency, ..variable })
        });
        Ok(Panel::from_parts(Parts {
            units: units.into(),
            calendar,
            time_column,
            date_order: timeline.date_order,
            present: Mask::from_cells(calendar.periods, present).into(),
            variables: variables.into_iter().collect(),
            unplaced_rows,
            warnings: self.warnings,
            marked_rows: self.marked_rows,
            notes: self.notes,
            weights: None,
        }))
    }

    /// The name that each row's period has in a panel made by `index`.
    pub fn period_names(&self, index: &PanelIndex) -> Result<Vec<Option<String>>> {
        let timeline = self.timeline(index)?.1;
        Ok(timeline.positions().map(|position| Some(timeline.calendar.label(position?))).collect())
    }

    /// The line of the file that a row came from, if it was text.
    pub fn line(&self, row: usize) -> Option<u32> {
        self.lines.get(row).copied()
    }

    /// Where a row is, for a message: `line 12`, or `row 11` in a file that has no lines.
    pub fn place(&self, row: usize) -> String {
        self.line(row).map_or_else(|| format!("row {}", row + 1), |line| format!("line {line}"))
    }

    fn first_text(&self, column: &Column, units: &[Option<u32>]) -> Option<(String, String)> {
        let levels = column.levels.as_ref()?;
        let is_text = |code: f64| !code.is_nan() && levels[code as usize].reading == Reading::Text;
        let row =
            (0..column.len()).find(|&row| units[row].is_some() && is_text(column.values[row]))?;
        Some((column.label(row)?, self.place(row)))
    }

    fn timeline(&self, index: &PanelIndex) -> Result<(String, Timeline)> {
        let (name, column) = find_column(&self.columns, &index.time)?;
        let timeline =
            read_time_column(column, index.frequency, index.date_order).map_err(|fault| {
                let place =
                    fault.row.map_or(String::new(), |row| format!("({}) ", self.place(row)));
                Error::Calendar { column: name.clone(), problem: place + &fault.problem }
            })?;
        Ok((name.clone(), timeline))
    }

    /// The units that have a dated row, and the unit of each row.
    fn units(
        &self,
        index: &PanelIndex,
        time_column: &str,
        timeline: &Timeline,
    ) -> Result<(Units, Vec<Option<u32>>)> {
        if index.unit.is_empty() {
            return Err(Error::setting("a panel needs a unit column"));
        }
        let mut keys = Vec::new();
        let mut ranks = Vec::new();
        // Each row's rank among the combinations of the id columns so far.
        let mut unit_of_row =
            Vec::from_iter(timeline.positions().map(|period| period.and(Some(0))));
        let mut units = 0;
        for name in &index.unit {
            let (name, column) = find_column(&self.columns, name)?;
            if name == time_column || keys.iter().any(|key: &Key| &key.column == name) {
                return Err(Error::setting(format!(
                    "`{name}` is named twice in --unit and --time"
                )));
            }
            let (distinct, rank) = column.ranked();
            if keys.is_empty() && !unit_of_row.contains(&None) {
                units = distinct.len();
                unit_of_row.clone_from(&rank);
            } else {
                let pair = |(unit, rank): (&Option<u32>, &Option<u32>)| {
                    let size = distinct.len() as f64;
                    unit.zip(*rank)
                        .map_or(f64::NAN, |(unit, rank)| f64::from(unit) * size + f64::from(rank))
                };
                let pairs =
                    Column::numbers(Vec::from_iter(unit_of_row.iter().zip(&rank).map(pair)));
                let combinations;
                (combinations, unit_of_row) = pairs.ranked();
                units = combinations.len();
            }
            let labels =
                distinct.iter().map(|&id| label_of(id, column.levels.as_deref(), None)).collect();
            keys.push(Key { column: name.clone(), labels, codes: Vec::new() });
            ranks.push(rank);
        }
        let what = format!("rows with both `{}` and `{time_column}`", index.unit.join("`, `"));
        Error::unless_enough(&what, 1, units, "Check --unit and --time")?;
        for (key, rank) in keys.iter_mut().zip(ranks) {
            key.codes = vec![0; units];
            for (unit, rank) in unit_of_row.iter().zip(rank) {
                unit.zip(rank).inspect(|&(unit, rank)| key.codes[unit as usize] = rank);
            }
        }
        Ok((Units { keys }, unit_of_row))
    }
}

impl Panel {
    /// The rows in order of unit and period, with the id columns first.
    pub fn to_table(&self) -> Result<Table> {
        let (units, periods) = (self.units(), self.calendar().periods());
        let cells = (0..units.len() * periods)
            .filter(|cell| self.rows().is_observed(cell % periods, cell / periods));
        let (cells, mut table) = (Vec::from_iter(cells), Table::new());
        for key in &units.keys {
            let labels = cells.iter().map(|cell| &key.labels[key.codes[cell / periods] as usize]);
            table = table.with(&key.column, Column::text(labels))?;
        }
        let codes =
            Vec::from_iter(cells.iter().map(|cell| self.calendar().code(cell % periods) as f64));
        table =
            table.with(self.time_column(), Column::periods(codes, self.calendar().frequency()))?;
        for (name, variable) in &self.parts().variables {
            let values = cells.iter().map(|&cell| variable.grid.values.as_slice()[cell]).collect();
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
