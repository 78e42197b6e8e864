//! Panel regressions with unobserved common factors: every estimator by name, and one function for
//! each command of the `panelfx` program.
//!
//! The option structs are the command line's own. They parse with clap and with serde, under the
//! same names, so no option or default is defined twice.
//!
//! ```
//! use panelfx::{DataOptions, EstimatorOptions, ModelOptions, Source};
//!
//! let data = DataOptions::new(["isocode"], "year");
//! let panel = data.panel(Source::Bytes(panelfx::Example::Pwt.csv().as_bytes()))?;
//! let design = ModelOptions::default().design(panel, "D.log(rgdpna) ~ D.log(rnna) + D.log(emp)")?;
//! let estimator: EstimatorOptions = "iv --factors 2".parse()?;
//! println!("{}", panelfx::fit(&design, &estimator)?);
//! # Ok::<(), panelfx::Error>(())
//! ```

mod arguments;
mod compare;
mod data;
mod describe;
mod diagnose;
mod error;
mod estimators;
mod example;
mod factors;
mod fit_report;
mod fitting;
#[cfg(feature = "front-end")]
pub mod front_end;
mod model;
mod output;
mod replicate;
mod sensitivity;
mod simulate;
mod study;

pub use compare::{Comparison, TableOptions, compare, table};
pub use data::{Converted, DataOptions, Source, convert};
pub use describe::{
    BalancedWindow, ColumnDescription, Description, GapPattern, PanelDescription, describe,
};
pub use diagnose::{DiagnoseOptions, diagnose};
pub use error::{Error, Result};
pub use estimators::{
    CceOptions, EstimatorOptions, FeOptions, IfeOptions, IvOptions, LassoOptions, MlOptions,
    ThreeDOptions,
};
pub use example::Example;
pub use factors::{
    ComponentRow, FactorMethod, FactorOptions, FactorReport, PeriodFactors, UnitLoadings, factors,
};
pub use fit_report::{FitReport, Fitted, Provenance};
pub use fitting::{FitOptions, analyse, fit};
pub use model::ModelOptions;
pub use output::{Output, OutputFormat};
pub use panel_3d;
pub use panel_core;
pub use panel_core::{Design, Estimator, Fit, Panel, Summary};
pub use panel_dgp;
pub use panel_diagnostics;
pub use panel_factors;
pub use panel_infer;
pub use panel_io;
pub use panel_iv;
pub use panel_lasso;
pub use panel_ls;
pub use panel_mc;
pub use panel_ml;
pub use panel_report;
pub use replicate::{Agreement, Paper, ReplicateOptions, ReplicatedCell, Replication, replicate};
pub use sensitivity::{Refit, Sensitivity};
pub use simulate::{SimulateOptions, simulate};
pub use study::{StudyOptions, study};

/// Takes the work done and the work in all, from any thread.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);
