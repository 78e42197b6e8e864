//! Lets a condition remove the rows of a table that would keep it from being a panel.
//!
//! Only the parts of the condition that read a row's own cells can do that. The rows that it leaves out on other
//! grounds stay, so that lags reach them.

use crate::data::calendar::{Calendar, Frequency};
use crate::data::column::Reading;
use crate::data::groups::RowGroups;
use crate::data::mask::Mask;
use crate::data::panel::{Panel, PanelData};
use crate::data::table::Table;
use crate::data::time_column::Timeline;
use crate::data::units::Units;
use crate::data::variable::Variable;
use crate::formula::{Evaluator, conjuncts, parse_condition};
use crate::{Matrix, Term};

/// One of the parts that `&` joins in a condition, with its verdict on each row.
pub(super) struct RowCondition {
    pub(super) text: String,
    pub(super) holds: Vec<bool>,
    /// The columns that it reads.
    pub(super) columns: Vec<String>,
    /// Whether it picks categories, as `format == "INDL"` does, and so says which series is meant.
    pub(super) picks_categories: bool,
}

impl Table {
    /// The parts of `condition` that can be judged row by row. Those on the `time` column need its `timeline`.
    pub(super) fn row_conditions(
        &self,
        condition: &str,
        time: &str,
        timeline: Option<&Timeline>,
    ) -> Vec<RowCondition> {
        let evaluator = Evaluator::new(self.row_by_row(&condition.to_lowercase(), time, timeline));
        let judge = |text: &str| {
            let expr = parse_condition(text, &evaluator.panel)
                .ok()
                .filter(|expr| !expr.reads_other_rows())?;
            let values = evaluator.evaluate(&expr).ok()?;
            let picks_categories = expr.picks_categories();
            let columns =
                Vec::from_iter(Term::new(expr).sources().into_iter().map(|source| source.column));
            Some(RowCondition {
                text: text.into(),
                holds: values
                    .as_slice()
                    .iter()
                    .map(|value| value.is_finite() && *value != 0.0)
                    .collect(),
                picks_categories: picks_categories && columns.iter().all(|column| column != time),
                columns,
            })
        };
        conjuncts(condition).into_iter().filter_map(judge).collect()
    }

    /// A panel of one period, in which each row is a unit. It has the columns that `text` may name.
    fn row_by_row(&self, text: &str, time: &str, timeline: Option<&Timeline>) -> Panel {
        let mut calendar = Calendar::regular(Frequency::Numbered, 1, 1, 1);
        let mut data = PanelData::new(
            Units::numbered(&[self.rows()]),
            calendar.clone(),
            Mask::full(1, self.rows()),
        );
        (data.time_column, data.stores_time) = (String::new(), true);
        for (name, column) in
            self.columns.iter().filter(|(name, _)| text.contains(&name.to_lowercase()))
        {
            let text_row = (0..column.len()).find(|&row| column.reading(row) == Reading::Text);
            let first_text = text_row.map(|row| (String::new(), self.place(row)));
            let variable = Variable::new(
                Matrix::from_vec(1, self.rows(), column.values.clone()),
                column.levels.clone(),
                first_text,
            );
            data.variables
                .insert(name.clone(), Variable { frequency: column.frequency, ..variable });
        }
        if let Some(timeline) = timeline {
            let code = |position: Option<usize>| {
                position.map_or(f64::NAN, |at| timeline.calendar.code(at) as f64)
            };
            let codes =
                Matrix::from_vec(1, self.rows(), Vec::from_iter(timeline.positions().map(code)));
            data.variables.insert(time.into(), Variable::new(codes, None, None));
            calendar.frequency = timeline.calendar.frequency;
            (data.time_column, data.calendar, data.date_order) =
                (time.into(), calendar, timeline.date_order);
        }
        Panel::from_data(data)
    }

    /// Deletes the rows for which `keep` is false. A sample puts them down to the condition.
    pub(super) fn exclude(&mut self, keep: &[bool]) {
        let kept = Vec::from_iter((0..self.rows()).filter(|&row| keep[row]));
        let excluded = self.rows() - kept.len();
        *self = self.of_rows(&kept);
        self.excluded_rows += excluded;
    }

    /// Where the text in a column of numbers is all in rows that fail the `conditions`, it marks missing values.
    pub(super) fn excuse_text(&mut self, conditions: &[RowCondition], ids: &[String]) {
        let is_left_out = |row: usize| conditions.iter().any(|condition| !condition.holds[row]);
        for (_, column) in self
            .columns
            .iter_mut()
            .filter(|(name, column)| column.is_mixed() && !ids.contains(name))
        {
            if (0..column.len()).all(|row| column.reading(row) != Reading::Text || is_left_out(row))
            {
                for level in column
                    .levels
                    .iter_mut()
                    .flatten()
                    .filter(|level| level.reading == Reading::Text)
                {
                    level.reading = Reading::Missing;
                }
            }
        }
    }
}

/// The rows to keep so that as few `cells` as possible have several.
pub(super) fn without_repeats(cells: &RowGroups, conditions: &[RowCondition]) -> Vec<bool> {
    let of_rows = cells.of_rows();
    let sizes = |keep: &[bool]| {
        let mut sizes = vec![0_usize; cells.len()];
        for (&cell, _) in of_rows.iter().zip(keep).filter(|(_, keep)| **keep) {
            sizes[cell] += 1;
        }
        sizes
    };
    let mut keep = vec![true; of_rows.len()];
    // A condition that chooses among a cell's rows by their category chooses a series. No lag may reach another.
    for condition in conditions.iter().filter(|condition| condition.picks_categories) {
        let narrower =
            Vec::from_iter(keep.iter().zip(&condition.holds).map(|(keep, holds)| keep & holds));
        if sizes(&keep)
            .into_iter()
            .zip(sizes(&narrower))
            .any(|(before, after)| 0 < after && after < before)
        {
            keep = narrower;
        }
    }
    // Any other acts only in the cells that still have several rows, and first where it leaves one.
    for may_empty in [false, true] {
        for condition in conditions {
            let narrower =
                Vec::from_iter(keep.iter().zip(&condition.holds).map(|(keep, holds)| keep & holds));
            let (before, after) = (sizes(&keep), sizes(&narrower));
            for (row, &cell) in of_rows.iter().enumerate() {
                if before[cell] > 1 && (may_empty || after[cell] > 0) {
                    keep[row] = narrower[row];
                }
            }
        }
    }
    keep
}
