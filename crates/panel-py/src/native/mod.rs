//! The module `panelfx._native`.

mod column;
mod errors;
mod request;
mod response;
mod worker;

use panelfx::Registry;
use panelfx::panel_core::Distribution;
use pyo3::prelude::*;

/// As in the program: the system's allocator would hand each freed matrix back to the kernel.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Of Student's t, or with no `df` of the normal. `level` is in per cent.
#[pyfunction]
fn critical_value(df: Option<f64>, level: f64) -> f64 {
    df.map_or(Distribution::Normal, |df| Distribution::StudentT { df }).critical_value(level)
}

/// The package's functions, as JSON.
#[pyfunction]
fn functions() -> String {
    serde_json::json!(crate::functions::functions(&Registry::standard())).to_string()
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<column::Column>()?;
    module.add_class::<request::Request>()?;
    module.add_class::<request::Shards>()?;
    module.add_class::<response::Response>()?;
    module.add_function(wrap_pyfunction!(column::period_labels, module)?)?;
    module.add_function(wrap_pyfunction!(critical_value, module)?)?;
    module.add_function(wrap_pyfunction!(functions, module)?)?;
    module.add_function(wrap_pyfunction!(response::plot_bytes, module)?)?;
    module.add_function(wrap_pyfunction!(response::stored_table, module)?)
}
