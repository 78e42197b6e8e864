//! Interactive effects: least squares over the slopes, the factors and the loadings.

mod alternation;
mod bai;
mod combinations;
mod count;
mod estimator;
mod iterated;
mod joint;
mod joint_bias;
mod options;
mod pilot;
mod regressor_factors;
mod report;
mod song;
mod starts;
mod weights;

pub use options::{FeedbackEstimate, Ife, IfeMethod, IfeVariance, JointVariables};
