//! A column as categories, for indicators, clusters and known groups.

use super::column::{Column, Reading};
use crate::{Panel, Result};

/// A column read as categories, numbered from 0 in their natural order.
#[derive(Clone, Debug)]
pub struct Categories {
    labels: Vec<String>,
    periods: usize,
    codes: Vec<Option<u32>>,
}

impl Categories {
    /// The name of each category.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// The category of a cell, by its position in the panel, unless it is missing.
    pub fn code(&self, period: usize, unit: usize) -> Option<usize> {
        self.codes[unit * self.periods + period].map(|code| code as usize)
    }

    /// The category of every cell of the panel, unit by unit.
    pub(crate) fn codes(&self) -> &[Option<u32>] {
        &self.codes
    }
}

impl Panel {
    /// The distinct values of a column, of text or of numbers.
    pub fn categories(&self, column: &str) -> Result<Categories> {
        let name = self.resolve(column)?;
        let variable = self.variable(&name)?;
        let mut values = variable.cells.values.as_slice().to_vec();
        let levels = variable.levels.as_deref();
        // In an id column, a label such as `NA` is a name and not a missing value.
        let is_id = self.units().columns().contains(&name.as_str());
        if let Some(levels) = levels
            && !is_id
        {
            for code in &mut values {
                if !code.is_nan() && levels[*code as usize].reading == Reading::Missing {
                    *code = f64::NAN;
                }
            }
        }
        let (distinct, codes) =
            Column { values, levels: levels.map(<[_]>::to_vec), frequency: None }.ranked();
        let labels = distinct.iter().map(|&value| self.label(&name, value, levels)).collect();
        Ok(Categories { labels, periods: self.calendar().periods(), codes })
    }
}
