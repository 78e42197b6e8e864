//! Least squares with additive effects and no factors.

mod estimator;
mod options;
mod within;

pub use options::{Fe, FeMethod, FeVariance};
