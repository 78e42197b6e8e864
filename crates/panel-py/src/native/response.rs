//! The parts of a result, as plain Python values.

use numpy::IntoPyArray;
use panelfx::panel_report::{Format, Labelled, Tidy, Values};
use panelfx::{Gives, Output};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use super::errors::raise;

/// Each column's name, type and values.
type Columns<'py> = Vec<(String, &'static str, Bound<'py, PyAny>)>;

#[pyclass(frozen, module = "panelfx._native")]
pub(super) struct Response(pub(super) panelfx::Response);

impl Response {
    fn output(&self) -> PyResult<&dyn Output> {
        self.0.output().ok_or_else(|| PyTypeError::new_err("this result is data or plain text"))
    }
}

#[pymethods]
impl Response {
    fn render(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        let format = format.parse().map_err(raise)?;
        py.detach(|| self.0.render(format)).map_err(raise)
    }

    /// Each with its code and its message.
    fn warnings(&self) -> Vec<(&str, &str)> {
        self.0.warnings().iter().map(|warning| (&*warning.code, &*warning.message)).collect()
    }

    fn credit(&self) -> Option<&str> {
        self.0.credit()
    }

    fn title(&self) -> PyResult<String> {
        Ok(self.output()?.title())
    }

    fn page(&self, py: Python<'_>) -> PyResult<String> {
        let output = self.output()?;
        Ok(py.detach(|| output.page()))
    }

    fn html_table(&self) -> PyResult<String> {
        Ok(self.output()?.table().render(Format::Html))
    }

    /// Each with its title and its SVG.
    fn plots(&self, py: Python<'_>) -> PyResult<Vec<(String, String)>> {
        let output = self.output()?;
        Ok(py
            .detach(|| output.plots())
            .iter()
            .map(|plot| (plot.title().into(), plot.svg().into()))
            .collect())
    }

    fn table_names(&self) -> Vec<&str> {
        self.0.table_names().to_vec()
    }

    fn table<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Columns<'py>> {
        columns(py, &py.detach(|| self.0.table(name)).map_err(raise)?)
    }
}

/// A tidy table of a result that was stored as JSON.
#[pyfunction]
pub(super) fn stored_table<'py>(
    py: Python<'py>,
    kind: &str,
    json: &str,
    name: &str,
) -> PyResult<Columns<'py>> {
    let kind: Gives = kind.parse().map_err(raise)?;
    columns(py, &kind.stored_table(json, name).map_err(raise)?)
}

fn columns<'py>(py: Python<'py>, table: &Tidy) -> PyResult<Columns<'py>> {
    let mut columns = Vec::new();
    for (name, values) in table.columns() {
        let converted = match values {
            Values::Text(values) => values.into_bound_py_any(py)?,
            Values::Number(values) => values.clone().into_pyarray(py).into_any(),
            Values::Integer(values) => values.into_bound_py_any(py)?,
            Values::Flag(values) => values.into_bound_py_any(py)?,
            Values::Unit(Labelled { labels, places })
            | Values::Period(Labelled { labels, places }) => {
                let places = Vec::from_iter(places.iter().map(|&place| place as i64));
                (labels, places.into_pyarray(py)).into_bound_py_any(py)?
            }
        };
        columns.push((name.clone(), values.type_name(), converted));
    }
    Ok(columns)
}
