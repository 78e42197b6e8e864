//! Turns a long table that has a row for each measure into one with a column for each.

use crate::Result;
use crate::data::column::{Column, Reading};
use crate::data::groups::{RowGroups, is_remark};
use crate::data::table::Table;
use crate::text::list;

/// What publishers call the column that holds the values of all their series.
const VALUE_NAMES: [&str; 5] = ["value", "values", "obs_value", "obsvalue", "observation value"];

/// Where the series of a long table are.
pub(super) struct LongSeries {
    pub(super) values: String,
    pub(super) keys: Vec<String>,
}

impl Table {
    /// The one column of values, and those that say which series a row belongs to, if there are such columns.
    /// `cells` groups the rows by unit and period.
    pub(super) fn long_series(&self, cells: &RowGroups) -> Option<LongSeries> {
        let mut varying = Vec::from_iter(self.columns().filter(|(_, column)| cells.varies(column)));
        let is_measured = |&k: &usize| {
            let (name, column) = varying[k];
            let has_numbers = (0..column.len()).any(|row| column.number(row).is_some());
            has_numbers
                && !is_remark(name)
                && 4 * RowGroups::by(column.len(), [column]).len() > cells.len().min(400)
        };
        let is_named = |&k: &usize| VALUE_NAMES.contains(&varying[k].0.to_lowercase().as_str());
        let values = match (0..varying.len()).find(is_named) {
            Some(named) => named,
            None => Vec::from_iter((0..varying.len()).filter(is_measured))
                .try_into()
                .map(|[only]: [usize; 1]| only)
                .ok()?,
        };
        let (values, _) = varying.remove(values);
        varying.retain(|(name, _)| !is_remark(name));
        let keys = Vec::from_iter(cells.identifying(&varying).into_iter().map(|k| varying[k]));

        // A few repeated rows are a fault, and a key that each unit has to itself names no series.
        let series = RowGroups::by(self.rows(), keys.iter().map(|&(_, column)| column));
        let are_series = !keys.is_empty()
            && 4 * self.rows() >= 5 * cells.len()
            && 2 * series.len() <= self.rows();
        are_series.then(|| LongSeries {
            values: values.into(),
            keys: keys.iter().map(|(name, _)| name.to_string()).collect(),
        })
    }

    /// The table with a row for each of `cells`, and a column for each series. Of the other columns, those that
    /// are the same throughout each cell stay. `None` if two rows hold one series in one cell.
    pub(super) fn spread(&self, long: &LongSeries, cells: &RowGroups) -> Result<Option<Self>> {
        let keys = Vec::from_iter(long.keys.iter().map(|key| &self.columns[key]));
        let (series, values) =
            (RowGroups::by(self.rows(), keys.iter().copied()), &self.columns[&long.values]);
        Self::check_size(cells.len(), series.len())?;
        let mut sources = vec![vec![None; cells.len()]; series.len()];
        for (row, (&series, &cell)) in series.of_rows().iter().zip(cells.of_rows()).enumerate() {
            if sources[series][cell].replace(row).is_some() {
                return Ok(None);
            }
        }
        let mut spread = self.of_rows(cells.first_rows());
        spread.columns.retain(|name, _| {
            *name != long.values && !long.keys.contains(name) && !cells.varies(&self.columns[name])
        });
        let mut named = Vec::from_iter(series.names(&keys, &long.values).into_iter().zip(sources));
        named.sort();
        let names = Vec::from_iter(named.iter().map(|(name, _)| name.clone()));
        for (name, rows) in named {
            let has_text = rows.iter().flatten().any(|&row| values.reading(row) == Reading::Text);
            let mut column = values.select(rows.iter().copied());
            if has_text {
                column.drop_unused_levels()
            } else {
                column = Column::gather(rows.iter().map(|row| Some((values, (*row)?))))
            }
            spread = spread.with(name, column)?;
        }
        let keys = Vec::from_iter(long.keys.iter().map(|key| format!("`{key}`")));
        let account = format!(
            "`{}` holds several series, told apart by {}, which became the columns {}",
            long.values,
            list(&keys),
            list(&names)
        );
        spread.note(account.clone());
        spread.spread_columns = Some((long.values.clone(), account));
        Ok(Some(spread))
    }
}
