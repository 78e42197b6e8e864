//! The parts of a result, as plain Python values.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::IntoPyArray;
use panelfx::panel_report::{Format, Labelled, Plot, Tidy, Values};
use panelfx::{Gives, Output, Source};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use super::column::Column;
use super::errors::{exception, in_context, raise};
use super::request::table_of;
use super::worker;

/// Each column's name, type and values.
type Columns<'py> = Vec<(String, &'static str, Bound<'py, PyAny>)>;

#[pyclass(frozen, module = "panelfx._native")]
pub(super) struct Response(pub(super) Arc<panelfx::Response>);

impl Response {
    fn output(&self) -> PyResult<&dyn Output> {
        self.0.output().ok_or_else(|| PyTypeError::new_err("this result is data or plain text"))
    }

    fn of_fit(&self) -> PyResult<Arc<panelfx::Response>> {
        self.0
            .fitted()
            .map(|_| self.0.clone())
            .ok_or_else(|| PyTypeError::new_err("this result is not a fit"))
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

    /// `settings` is a JSON object.
    fn after_fit(&self, settings: &str, progress: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (response, settings) = (
            self.of_fit()?,
            serde_json::from_str(settings)
                .map_err(|error| PyTypeError::new_err(error.to_string()))?,
        );
        let outcome = worker::run(progress.py(), None, Some(progress), move |progress| {
            in_context(|context| {
                context
                    .progress(progress)
                    .after_fit(response.fitted().expect("it is a fit"), settings)
            })
        })?;
        Ok(Self(outcome.map_err(exception)?.into()))
    }

    /// For the data in a file, or in these columns, or else the fit's own.
    fn predictions<'py>(
        &self,
        py: Python<'py>,
        path: Option<PathBuf>,
        data: Option<Vec<(String, PyRefMut<'_, Column>)>>,
    ) -> PyResult<Columns<'py>> {
        let (response, table) = (self.of_fit()?, data.map(table_of).transpose()?);
        let source = path.map(Source::File).or(table.map(Source::Table));
        let table = worker::run(py, None, None, move |_| {
            response.fitted().expect("it is a fit").predictions(source)
        })?;
        columns(py, &table.map_err(raise)?)
    }

    fn table_names(&self) -> Vec<&str> {
        self.0.table_names().to_vec()
    }

    fn table<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Columns<'py>> {
        columns(py, &py.detach(|| self.0.table(name)).map_err(raise)?)
    }
}

/// The content of a plot's file.
#[pyfunction]
pub(super) fn plot_bytes(py: Python<'_>, svg: &str, format: &str) -> PyResult<Vec<u8>> {
    let format = format.parse().map_err(raise)?;
    py.detach(|| Plot::from_svg("", svg).bytes(format)).map_err(raise)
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
