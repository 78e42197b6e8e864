//! The regressions that panel estimators are built from. They take data from which effects and factors
//! have already been removed.
//!
//! | for | use |
//! |---|---|
//! | common slopes | [`PooledRegression`], with [`unit_influence`] and [`clustered_covariance`], or [`Gmm`] |
//! | a unit's own slopes | [`UnitRegression`], or [`by_unit`] for every unit of a sample |
//! | cross-section averages in place of factors | [`Averages`] |
//!
//! ```
//! use panel_regress::{Design, Matrix, Within};
//!
//! // Unit i has the slope i.
//! let x = Matrix::from_fn(30, 4, |t, i| ((t * t + 7 * i) as f64).sin());
//! let y = Matrix::from_fn(30, 4, |t, i| i as f64 * x[(t, i)] + 0.01 * (t as f64).cos());
//! let sample = Design::from_matrices(y, [x])?.sample().select()?;
//! let within = Within::new(&sample);
//!
//! let slopes = panel_regress::by_unit(&sample, &within.model_data()?, within.unit_rank());
//! for (unit, estimate) in slopes.estimated() {
//!     println!("{}: {:.2}", sample.unit_name(unit), estimate.slopes[0]);
//!     assert!((estimate.slopes[0] - unit as f64).abs() < 0.01);
//! }
//! # Ok::<(), panel_regress::Error>(())
//! ```

mod averages;
mod gmm;
mod moments;
mod orthonormal;
mod pooled;
mod unit;

pub use averages::{AverageLags, Averages};
pub use gmm::Gmm;
pub use moments::{CollinearUnit, UnitMoments};
pub use orthonormal::OrthonormalRegression;
pub use panel_core::inference::{LongRun, UnitEstimate, UnitSlopes};
pub use panel_core::numeric::{Cholesky, DependentColumn};
pub use panel_core::{Design, Error, Matrix, ModelData, Result, Sample, Term, Within};
pub use pooled::{PooledRegression, clustered_covariance, factorise_moments, unit_influence};
pub use unit::{UnitRegression, UnitVariance, by_unit, by_unit_with};
