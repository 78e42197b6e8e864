//! Arranges the rows of a table by unit and period.

use super::calendar::{Calendar, Frequency};
use super::column::{Column, Reading, label_of};
use super::limits::check_grid;
use super::mask::Mask;
use super::panel::{Panel, PanelData, find_column};
use super::period::DateOrder;
use super::table::Table;
use super::time_column::{Timeline, read_time_column};
use super::units::{IdColumn, Units};
use super::variable::Variable;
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

/// Where the rows of a table fall on the grid of periods and units.
struct Placement {
    /// For each cell, unit by unit, whether it has a row.
    present: Vec<bool>,
    /// Whether the rows fill the grid in its own order, so that no column needs rearranging.
    in_grid_order: bool,
    /// The number of rows with no unit or no period.
    unplaced_rows: usize,
}

impl Table {
    /// Arranges the rows by unit and period, and infers the calendar from the time column.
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
        let Placement { present, in_grid_order, unplaced_rows } =
            self.place_rows(cell_of_row.clone(), &units, &calendar)?;
        if unplaced_rows > 0 {
            let row = unit_of_row.iter().position(Option::is_none).unwrap_or(0);
            let (rows, first) = (counted(unplaced_rows, "row"), self.place(row));
            let message =
                format!("Left out {rows} with no unit or no period, the first in {first}.");
            self.warn(Warning::new("rows-without-id", message));
        }
        let warnings = [units.lookalikes(), units.totals(), timeline.long_gap(&time_column)];
        self.warnings.extend(warnings.into_iter().flatten());

        let columns = Vec::from_iter(std::mem::take(&mut self.columns));
        let variables = parallel::map_tasks(columns, |(name, column)| {
            let first_text = self.first_text(&column, &unit_of_row);
            let mut values = column.values;
            if !in_grid_order {
                values = on_grid(values, cell_of_row.clone(), present.len());
            }
            let values = Matrix::from_vec(calendar.periods, units.len(), values);
            let variable = Variable::new(values, column.levels, first_text);
            (name, Variable { frequency: column.frequency, ..variable })
        });
        Ok(Panel::from_data(PanelData {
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

    /// The name that each row's period has in a panel made by `index`, or `None` for a row with no
    /// period. A front end uses them to match a fit's series to the user's own rows.
    pub fn period_names(&self, index: &PanelIndex) -> Result<Vec<Option<String>>> {
        let timeline = self.timeline(index)?.1;
        Ok(timeline.positions().map(|position| Some(timeline.calendar.label(position?))).collect())
    }

    /// Marks the cell of each row, and refuses two rows for one cell.
    fn place_rows(
        &self,
        cell_of_row: impl Iterator<Item = Option<usize>> + Clone,
        units: &Units,
        calendar: &Calendar,
    ) -> Result<Placement> {
        let mut present = vec![false; calendar.periods * units.len()];
        let mut in_grid_order = self.rows() == present.len();
        let mut unplaced_rows = 0;
        for (row, cell) in cell_of_row.clone().enumerate() {
            in_grid_order &= cell == Some(row);
            let Some(cell) = cell else {
                unplaced_rows += 1;
                continue;
            };
            if present[cell] {
                let first = cell_of_row.clone().position(|other| other == Some(cell));
                return Err(Error::RepeatedRow {
                    unit: units.name(cell / calendar.periods),
                    period: calendar.label(cell % calendar.periods),
                    first: self.place(first.unwrap_or(row)),
                    second: self.place(row),
                });
            }
            present[cell] = true;
        }
        Ok(Placement { present, in_grid_order, unplaced_rows })
    }

    /// The first text among the rows that have a unit, and its place in the file.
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
        let mut keys: Vec<IdColumn> = Vec::new();
        let mut ranks_by_key = Vec::new();
        // Each row's rank among the combinations of the id columns so far.
        let mut unit_of_row =
            Vec::from_iter(timeline.positions().map(|period| period.and(Some(0))));
        let mut units = 0;
        for name in &index.unit {
            let (name, column) = find_column(&self.columns, name)?;
            if name == time_column || keys.iter().any(|key| &key.column == name) {
                return Err(Error::setting(format!(
                    "`{name}` is named twice in ⟨unit⟩ and ⟨time⟩"
                )));
            }
            let (distinct, ranks) = column.ranked();
            if keys.is_empty() && !unit_of_row.contains(&None) {
                units = distinct.len();
                unit_of_row.clone_from(&ranks);
            } else {
                (units, unit_of_row) = rank_pairs(&unit_of_row, &ranks, distinct.len());
            }
            let labels =
                distinct.iter().map(|&id| label_of(id, column.levels.as_deref(), None)).collect();
            keys.push(IdColumn { column: name.clone(), labels, codes: Vec::new() });
            ranks_by_key.push(ranks);
        }
        let what = format!("rows with both `{}` and `{time_column}`", index.unit.join("`, `"));
        Error::unless_enough(&what, 1, units, "Check ⟨unit⟩ and ⟨time⟩")?;
        for (key, ranks) in keys.iter_mut().zip(ranks_by_key) {
            key.codes = vec![0; units];
            for (&unit, rank) in unit_of_row.iter().zip(ranks) {
                if let (Some(unit), Some(rank)) = (unit, rank) {
                    key.codes[unit as usize] = rank;
                }
            }
        }
        Ok((Units { keys }, unit_of_row))
    }
}

/// The number of distinct pairs of two ranks, and each row's rank among them. The second ranks are
/// below `second_count`.
fn rank_pairs(
    first: &[Option<u32>],
    second: &[Option<u32>],
    second_count: usize,
) -> (usize, Vec<Option<u32>>) {
    let codes = first.iter().zip(second).map(|pair| match pair {
        (&Some(first), &Some(second)) => f64::from(first) * second_count as f64 + f64::from(second),
        _ => f64::NAN,
    });
    let (distinct, ranks) = Column::numbers(Vec::from_iter(codes)).ranked();
    (distinct.len(), ranks)
}

/// Each row's value in its cell, with NaN in the cells that have no row.
fn on_grid(
    values: Vec<f64>,
    cell_of_row: impl Iterator<Item = Option<usize>>,
    cells: usize,
) -> Vec<f64> {
    let mut arranged = vec![f64::NAN; cells];
    for (cell, value) in cell_of_row.zip(values) {
        if let Some(cell) = cell {
            arranged[cell] = value;
        }
    }
    arranged
}
