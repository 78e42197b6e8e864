//! Inference after a fit. It knows no estimator, so it serves any [`Fit`].
//!
//! ```
//! use panel_infer::{Design, Estimator, Matrix, wald};
//!
//! let noise = |t: usize, i: usize, k: usize| ((t * t * 31 + i * i * 17 + t * i * k) as f64).sin();
//! let x = Matrix::from_fn(40, 30, |t, i| noise(t, i, 1));
//! let y = Matrix::from_fn(40, 30, |t, i| 2.0 * x[(t, i)] + noise(t + 9, i, 5));
//! let design = Design::from_matrices(y, [x])?;
//!
//! let fit = panel_ls::Fe::new().estimate(&design)?;
//! let test = wald(&fit, &design, "x1 = 1")?;
//! println!("{test}");
//! assert!(test.p_value < 0.001);
//! # Ok::<(), panel_infer::Error>(())
//! ```

mod delta;
mod derived;
mod dynamics;
mod function;
mod hausman;
mod impacts;
mod long_run;
mod mean_group;
mod resampling;
mod restriction;
mod screening;
mod sensitivity;
mod time_invariant;
mod variance;
mod wald;
mod wild;

pub use derived::{Derived, derived};
pub use dynamics::Horizon;
pub use hausman::{hausman, hausman_of_twins, quick_hausman};
pub use impacts::{Effect, Impact, impacts};
pub use long_run::{LongRunEffects, Stability, instability_warnings, long_run};
pub use mean_group::{InfluentialUnit, RobustMean, robust_means};
pub use panel_core::{Coefficient, Design, Error, Estimator, Fit, Matrix, Result, Test, Warning};
pub use resampling::without_units;
pub use sensitivity::{Refit, Sensitivity, sensitivity};
pub use time_invariant::WithTimeInvariant;
pub use variance::{VarianceOptions, Vcov, WithVariance};
pub use wald::wald;
