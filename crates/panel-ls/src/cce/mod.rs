//! Pesaran's (2006) common correlated effects, with Chudik and Pesaran's (2015) dynamic form.

mod augmented;
mod estimator;
mod jackknife;
mod options;

pub use options::{Cce, CceMethod, CceVariance, Halving};
