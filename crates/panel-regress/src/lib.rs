//! The regressions that panel estimators are built from. They take data from which effects and factors
//! have already been removed.
//!
//! ```
//! use panel_core::{Design, Matrix, Within};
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
//! # Ok::<(), panel_core::Error>(())
//! ```

mod gmm;
mod unit;

pub use gmm::Gmm;
pub use unit::{UnitRegression, by_unit};
