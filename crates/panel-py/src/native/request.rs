//! A request that Python fills and runs.

use std::path::PathBuf;

use numpy::PyReadonlyArray2;
use panel_files::Job;
use panelfx::Source;
use panelfx::panel_core::{Matrix, SpatialWeights, Table};
use panelfx::panel_mc::Shard;
use pyo3::prelude::*;

use super::column::Column;
use super::errors::{exception, in_context, raise};
use super::response::Response;
use super::worker;

/// The columns are used up.
pub(super) fn table_of(columns: Vec<(String, PyRefMut<'_, Column>)>) -> PyResult<Table> {
    let mut table = Table::new();
    for (heading, mut column) in columns {
        table = table.with(heading, column.take()).map_err(raise)?;
    }
    Ok(table)
}

/// Running it uses it up.
#[pyclass(module = "panelfx._native")]
pub(super) struct Request(panelfx::Request<'static>);

impl Request {
    fn take(&mut self) -> panelfx::Request<'static> {
        std::mem::replace(&mut self.0, panelfx::Request::new(""))
    }

    fn attach(&mut self, name: &str, source: Source<'static>) {
        self.0 = self.take().attach(name, source);
    }

    fn job(&mut self) -> PyResult<Job<'static>> {
        in_context(|context| Job::new(self.take(), &context)).map_err(exception)
    }
}

#[pymethods]
impl Request {
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        panelfx::Request::from_json(json).map(Self).map_err(raise)
    }

    fn attach_path(&mut self, name: &str, path: PathBuf) {
        self.attach(name, Source::File(path));
    }

    fn attach_text(&mut self, name: &str, text: String) {
        self.attach(name, Source::Text(text));
    }

    /// The columns are used up.
    fn attach_columns(
        &mut self,
        name: &str,
        columns: Vec<(String, PyRefMut<'_, Column>)>,
    ) -> PyResult<()> {
        self.attach(name, Source::Table(table_of(columns)?));
        Ok(())
    }

    fn attach_matrix(
        &mut self,
        name: &str,
        values: PyReadonlyArray2<'_, f64>,
        ids: Option<Vec<String>>,
    ) {
        let values = values.as_array();
        let matrix =
            Matrix::from_fn(values.nrows(), values.ncols(), |row, column| values[(row, column)]);
        let weights = match ids {
            Some(ids) => SpatialWeights::labelled(matrix, ids),
            None => SpatialWeights::new(matrix),
        };
        self.attach(name, Source::Weights(weights));
    }

    /// The shards are used up, which closes their checkpoints.
    fn attach_shards(&mut self, mut shards: PyRefMut<'_, Shards>) {
        if let Some(shards) = shards.0.take() {
            self.0 = self.take().with_shards(shards);
        }
    }

    fn run(&mut self, progress: &Bound<'_, PyAny>) -> PyResult<Response> {
        let job = self.job()?;
        let outcome = worker::run(progress.py(), job.threads(), Some(progress), move |progress| {
            in_context(|context| job.run(&context.progress(progress)))
        })?;
        let response = outcome.map_err(exception)?;
        response.verdict().map_err(exception)?;
        Ok(Response(response.into()))
    }

    fn shards(&mut self, py: Python<'_>) -> PyResult<Shards> {
        let job = self.job()?;
        let outcome = worker::run(py, job.threads(), None, move |_| {
            in_context(|context| context.shards(job.request().clone()))
        })?;
        Ok(Shards(Some(outcome.map_err(exception)?)))
    }

    fn run_shard(&mut self, py: Python<'_>, shard: &str) -> PyResult<String> {
        let (job, shard): (_, Shard) = (self.job()?, shard.parse().map_err(raise)?);
        let outcome = worker::run(py, job.threads(), None, move |_| {
            in_context(|context| context.run_shard(job.request().clone(), shard))
        })?;
        outcome.map_err(exception)
    }
}

/// The parts of a study that a cluster runs.
#[pyclass(module = "panelfx._native")]
pub(super) struct Shards(Option<panelfx::Shards>);

#[pymethods]
impl Shards {
    fn pending(&self) -> Vec<String> {
        self.0.iter().flat_map(panelfx::Shards::pending).map(String::from).collect()
    }

    fn add(&mut self, result: &str) -> PyResult<()> {
        self.0.as_mut().map_or(Ok(()), |shards| shards.add(result)).map_err(raise)
    }

    /// Lets go of the checkpoints, which a traceback would otherwise keep locked.
    fn close(&mut self) {
        self.0 = None;
    }
}
