//! The numerical building blocks that estimator crates share.
//!
//! Every routine here gives the same bits whatever the number of threads.

mod basis;
mod cholesky;
mod eigen;
mod kernels;
mod moments;
pub mod parallel;

pub use basis::extend_basis;
pub use cholesky::{Cholesky, DependentColumn};
pub use eigen::{orient, symmetric_eigen};
pub use kernels::{add_scaled, dot, mean, quantile, sum, sum_of_squares};
pub use moments::{cross_moments, own_moments, subtract_fitted, unit_products};
