//! One variable of a panel.

use std::sync::Arc;

use super::calendar::Frequency;
use super::column::Level;
use crate::Matrix;

/// Values on the whole grid. NaN is missing, and an infinity marks an undefined value.
#[derive(Debug)]
pub(crate) struct CellValues {
    pub(crate) values: Matrix,
    pub(crate) all_finite: bool,
}

impl CellValues {
    pub(crate) fn new(values: Matrix) -> Arc<Self> {
        // The sum is finite only if every value is. If it overflows, a slower path is taken.
        let all_finite = crate::numeric::sum(values.as_slice()).is_finite();
        Arc::new(Self { values, all_finite })
    }

    /// The series of these units, of which any may repeat.
    pub(crate) fn of_units(&self, units: &[usize]) -> Arc<Self> {
        let series = units.iter().map(|&unit| self.values.col(unit));
        Self::new(Matrix::from_columns(self.values.rows(), series))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// The numbers, or indices into `levels`.
    pub(crate) cells: Arc<CellValues>,
    pub(crate) levels: Option<Arc<[Level]>>,
    /// The first cell that is text, and where it stands in the file.
    pub(crate) first_text: Option<(String, String)>,
    /// The calendar of the numbers, if they are periods.
    pub(crate) frequency: Option<Frequency>,
}

impl Variable {
    pub(crate) fn new(
        values: Matrix,
        levels: Option<Vec<Level>>,
        first_text: Option<(String, String)>,
    ) -> Self {
        Self {
            cells: CellValues::new(values),
            levels: levels.map(Into::into),
            first_text,
            frequency: None,
        }
    }
}
