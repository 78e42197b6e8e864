//! Columns from arrays.

use numpy::PyReadonlyArray1;
use panelfx::panel_core::{self, PanelIndex, Table};
use panelfx::panel_io::{text_column, unix_days};
use pyo3::prelude::*;

use super::errors::raise;

#[pyclass(module = "panelfx._native")]
pub(super) struct Column(panel_core::Column);

impl Column {
    pub(super) fn take(&mut self) -> panel_core::Column {
        std::mem::replace(&mut self.0, panel_core::Column::numbers([]))
    }
}

#[pymethods]
impl Column {
    #[staticmethod]
    fn floats(values: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        Ok(Self(panel_core::Column::numbers(values.as_slice()?)))
    }

    #[staticmethod]
    fn integers(values: PyReadonlyArray1<'_, i64>) -> PyResult<Self> {
        Ok(Self(panel_core::Column::numbers(Vec::from_iter(
            values.as_slice()?.iter().map(|&whole| whole as f64),
        ))))
    }

    /// Days from 1970.
    #[staticmethod]
    fn days(values: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        Ok(Self(unix_days(values.as_slice()?.iter().copied())))
    }

    #[staticmethod]
    fn text(labels: Vec<String>) -> Self {
        Self(text_column(labels.iter().map(String::as_str)))
    }

    /// These rows. A negative one is a missing value.
    fn select(&self, rows: PyReadonlyArray1<'_, i64>) -> PyResult<Self> {
        Ok(Self(self.0.select(rows.as_slice()?.iter().map(|&row| usize::try_from(row).ok()))))
    }

    /// Each row as the library writes it in an id, where a date is its number.
    fn labels(&self) -> Vec<Option<String>> {
        let is_dated = self.0.frequency().is_some();
        (0..self.0.len())
            .map(|row| {
                if is_dated {
                    self.0.number(row).map(|day| day.to_string())
                } else {
                    self.0.label(row)
                }
            })
            .collect()
    }
}

/// Each row as the library names its period.
#[pyfunction]
pub(super) fn period_labels(
    mut column: PyRefMut<'_, Column>,
    frequency: Option<&str>,
    date_order: Option<&str>,
) -> PyResult<Vec<Option<String>>> {
    let mut labels = || -> panel_core::Result<_> {
        let mut index = PanelIndex::new(["unit"], "time")
            .date_order(date_order.map_or(Ok(Default::default()), str::parse)?);
        if let Some(frequency) = frequency {
            index = index.frequency(frequency.parse()?);
        }
        Table::new().with("time", column.take())?.period_names(&index)
    };
    labels().map_err(raise)
}
