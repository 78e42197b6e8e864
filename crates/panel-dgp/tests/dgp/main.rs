//! The designs' data, and how they score a fit.

mod draws;
mod parameters;
mod scoring;
