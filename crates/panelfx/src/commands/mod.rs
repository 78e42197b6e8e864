//! A module for each command: its options, its work, and how its result is shown.

mod advice;
pub(crate) mod calibrate;
pub(crate) mod compare;
pub(crate) mod describe;
pub(crate) mod diagnose;
pub(crate) mod example;
pub(crate) mod factors;
mod findings;
pub(crate) mod fit;
pub(crate) mod mc;
pub(crate) mod replicate;
pub(crate) mod simulate;
pub(crate) mod table;

/// The studies of a request, each with any checkpoint.
pub(crate) type Studies = Vec<(panel_mc::Study, Option<std::path::PathBuf>)>;
