//! From a table to a panel: what is settled before the rows can be put on the grid.

mod placement;
mod row_conditions;
mod series;

use crate::data::column::Column;
use crate::data::groups::{RowGroups, cell};
use crate::data::index::PanelIndex;
use crate::data::panel::{Panel, find_column};
use crate::data::table::Table;
use crate::text::list;
use crate::{Error, Result};
use row_conditions::without_repeats;

impl Table {
    /// Arranges the rows by unit and period, and infers the calendar from the time column.
    pub fn into_panel(self, unit: &str, time: &str) -> Result<Panel> {
        self.into_indexed_panel(&PanelIndex::new([unit], time))
    }

    /// Arranges the rows by unit and period, with several unit columns or a given frequency. A table with one
    /// column of values, and a row for each measure, gets a column for each.
    pub fn into_indexed_panel(mut self, index: &PanelIndex) -> Result<Panel> {
        Error::unless_enough("rows", 1, self.rows(), "Check that the file holds data")?;
        let exact = |name: &String| Ok(find_column(&self.columns, name)?.0.clone());
        let ids: Vec<String> =
            [&index.time].into_iter().chain(&index.unit).map(exact).collect::<Result<_>>()?;
        let (time, condition) = (&ids[0], index.condition.as_deref().unwrap_or_default());
        self.merge_spellings(&ids);

        let mut placement = self.place_rows(index);
        if matches!(placement, Err(Error::Calendar { .. }))
            && self.exclude_other_periods(index, time, condition)
        {
            placement = self.place_rows(index);
        }
        if !condition.is_empty() && self.columns.values().any(Column::is_mixed) {
            let conditions = self.row_conditions(condition, time, Some(&self.timeline(index)?.1));
            self.excuse_text(&conditions, &ids);
        }
        let mut applied = Vec::new();
        if matches!(placement, Err(Error::RepeatedRow { .. })) {
            applied = self.settle_repeats(index, &ids, condition)?;
            placement = self.place_rows(index);
        }
        Ok(self.arranged(placement?, applied))
    }

    /// `ids` are the time column and then the unit columns.
    fn merge_spellings(&mut self, ids: &[String]) {
        for name in &ids[1..] {
            let mut column = std::mem::replace(&mut self.columns[name], Column::numbers([]));
            let others =
                Vec::from_iter(ids.iter().filter(|id| *id != name).map(|id| &self.columns[id]));
            let merged =
                column.merge_spellings(|row| others.iter().map(|other| cell(other, row)).collect());
            self.columns[name] = column;
            if !merged.is_empty() {
                self.note(format!(
                    "ids that are spelled in several ways were taken for one unit each: {}",
                    list(&merged)
                ));
            }
        }
    }

    /// Deletes the rows that fail the first part of the condition, or else all the parts, with which the time column can
    /// be read. Says whether there is any such part.
    fn exclude_other_periods(&mut self, index: &PanelIndex, time: &str, condition: &str) -> bool {
        let mut conditions = self.row_conditions(condition, time, None);
        conditions.sort_by_key(|condition| !condition.picks_categories);
        let all = Vec::from_iter(
            (0..self.rows()).map(|row| conditions.iter().all(|part| part.holds[row])),
        );
        for keep in conditions
            .iter()
            .map(|condition| &condition.holds)
            .chain([&all])
            .filter(|keep| keep.contains(&false))
        {
            let mut table = self.clone();
            table.exclude(keep);
            table.columns[time].drop_unused_levels();
            if table.timeline(index).is_ok() {
                *self = table;
                return true;
            }
        }
        false
    }

    /// Leaves one row for each cell, where the condition or a column of measures allows it. Returns the parts of the
    /// condition whose columns that removes.
    fn settle_repeats(
        &mut self,
        index: &PanelIndex,
        ids: &[String],
        condition: &str,
    ) -> Result<Vec<String>> {
        let conditions = self.row_conditions(condition, &ids[0], Some(&self.timeline(index)?.1));
        let mut chosen = self.clone();
        chosen.exclude(&without_repeats(&self.cells(index, ids)?, &conditions));
        if chosen.rows() > 0 && chosen.cells(index, ids)?.len() == chosen.rows() {
            // A condition on the values may leave one row of a cell's several series by chance.
            let by_category =
                Vec::from_iter(conditions.into_iter().filter(|part| part.picks_categories));
            let cells = self.cells(index, ids)?;
            let is_by_category =
                without_repeats(&cells, &by_category).iter().filter(|&&keep| keep).count()
                    <= cells.len();
            if is_by_category || self.long_series(&cells).is_none() {
                *self = chosen;
                return Ok(Vec::new());
            }
        }

        let cells = self.cells(index, ids)?;
        let Some(long) = self.long_series(&cells).filter(|_| index.spreads_series) else {
            if chosen.rows() > 0 {
                *self = chosen;
            }
            return Ok(Vec::new());
        };
        let mut conditions = self.row_conditions(condition, &ids[0], None);
        conditions.retain(|part| {
            part.columns
                .iter()
                .any(|name| self.columns.get(name).is_some_and(|column| cells.varies(column)))
        });
        let mut wanted = self.clone();
        wanted.exclude(&Vec::from_iter(
            (0..self.rows()).map(|row| conditions.iter().all(|part| part.holds[row])),
        ));
        Error::unless_enough("rows", 1, wanted.rows(), "Check ⟨where⟩")?;
        let cells = wanted.cells(index, ids)?;
        let long = wanted.long_series(&cells).unwrap_or(long);
        *self = wanted.spread(&long, &cells)?.unwrap_or(wanted);
        Ok(conditions.into_iter().map(|part| part.text).collect())
    }

    /// The rows by unit and period. One that lacks either is in a group of its own.
    fn cells(&self, index: &PanelIndex, ids: &[String]) -> Result<RowGroups> {
        let periods = Vec::from_iter(self.timeline(index)?.1.positions());
        let units = || ids[1..].iter().map(|id| &self.columns[id]);
        let is_placed = |row: usize| units().all(|column| !column.values[row].is_nan());
        Ok(RowGroups::new(self.rows(), |row| periods[row].filter(|_| is_placed(row)).ok_or(row))
            .split(units()))
    }
}
