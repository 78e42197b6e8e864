//! Long-run effects in panels with common factors: CS-ARDL, CS-DL, the pooled mean group and pooled least squares.
//!
//! The formula is the relation in levels. [`Ardl`] adds the lags, and fits the error-correction form
//! `Δyᵢₜ = φᵢ(yᵢ,ₜ₋₁ − θᵢ'xᵢₜ) + short run + averages + εᵢₜ`. It reports the long run θ, the speed of adjustment φ,
//! and then the short run.
//!
//! ```
//! use panel_ardl::{Ardl, Design, Matrix};
//! use panel_core::numeric::Stream;
//!
//! // x is a random walk, and each period y closes 40% of its distance from 2x.
//! let mut stream = Stream::new(1, 0);
//! let (mut x, mut y) = (Matrix::zeros(60, 40), Matrix::zeros(60, 40));
//! for unit in 0..40 {
//!     for t in 1..60 {
//!         x[(t, unit)] = x[(t - 1, unit)] + stream.normal();
//!         y[(t, unit)] = 0.6 * y[(t - 1, unit)] + 0.8 * x[(t, unit)] + stream.normal();
//!     }
//! }
//! let fit = Ardl::new().fit(&Design::from_matrices(y, [x])?)?;
//! println!("{fit}");
//! assert!((fit.long_run()[0] - 2.0).abs() < 0.15);
//! assert!((fit.adjustment().unwrap() + 0.4).abs() < 0.08);
//! # Ok::<(), panel_ardl::Error>(())
//! ```

mod constant;
mod corrected;
mod dynamics;
mod estimator;
mod length;
mod likelihood;
mod mean_group;
mod model;
mod options;
mod orders;
mod pooled;
mod pooled_mean_group;
mod ratios;
mod report;
mod result;

pub use options::{Ardl, ArdlMethod, ArdlVariance, LongRunMean};
pub use panel_core::{
    Alternative, Choice, Count, Design, Effects, Error, Estimator, Fit, Matrix, Panel, Result,
    Sample, Support, Twins,
};
pub use panel_regress::{AverageType, BiasCorrection, Mean, UnitVariance};
pub use result::ArdlFit;
