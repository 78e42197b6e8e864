//! Pesaran's (2006) common correlated effects, with Chudik and Pesaran's (2015) dynamic form.

mod augmented;
mod estimator;
mod instruments;
mod jackknife;
mod options;
mod partly_pooled;
mod process;
mod statistics;

pub use options::{Cce, CceMethod, CceVariance, Halving};
