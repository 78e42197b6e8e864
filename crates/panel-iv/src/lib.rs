//! Defactored instrumental variables for panels with common factors.
//!
//! The instruments are exogenous variables with their factors projected out. The methods are those
//! of Cui, Norkutė, Sarafidis and Yamagata (2020) for static models, cited as \[S\], and of Norkutė,
//! Sarafidis, Yamagata and Cui (2019) for dynamic ones, cited as \[D\]. [`Iv::as_published`] gives the
//! digits of Stata's `xtivdfreg`.
//!
//! ```
//! use panel_iv::{Design, Iv, Matrix};
//!
//! // One factor drives both x and the error, and the slope is 2.
//! let noise = |t: usize, i: usize, k: usize| ((t * t * 31 + i * i * 17 + t * i * k) as f64).sin();
//! let common = |t: usize, i: usize| (t as f64 / 3.0).cos() * (i % 7) as f64;
//! let x = Matrix::from_fn(30, 80, |t, i| common(t, i) + noise(t, i, 1));
//! let y = Matrix::from_fn(30, 80, |t, i| 2.0 * x[(t, i)] + common(t, i) + 0.3 * noise(t, i, 5));
//!
//! let fit = Iv::new().max_factors(4).fit(&Design::from_matrices(y, [x])?)?;
//! println!("{fit}");
//! assert!((fit.estimates().values()[0] - 2.0).abs() < 0.03);
//! # Ok::<(), panel_iv::Error>(())
//! ```

mod common_movement;
mod counts;
mod defactor;
mod estimator;
mod extraction;
mod first_stage;
mod instrument_set;
mod instruments;
mod mean_group;
mod options;
mod pooled;
mod problem;
mod report;
mod result;
mod rules;
mod second_stage;
mod strength;

pub use instrument_set::InstrumentSet;
pub use options::{HansenAt, Iv, IvMethod, Weighting};
pub use panel_core::{
    Alternative, Choice, Count, Design, Effects, Error, Estimator, Fit, Matrix, Panel, Result,
    Sample, Support, Twins,
};
pub use panel_factors::{Criterion, Scaling};
pub use panel_regress::WeakInstruments;
pub use panel_regress::{AnalyticCorrection, ConstantRegressors, Mean, UnitVariance};
pub use result::IvFit;
