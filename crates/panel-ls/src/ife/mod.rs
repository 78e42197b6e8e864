//! Interactive effects: least squares over the slopes, the factors and the loadings.

mod alternation;
mod bai;
mod estimator;
mod iterated;
mod joint;
mod joint_bias;
mod options;
mod song;
mod starts;

pub use options::{Ife, IfeMethod, IfeVariance};
