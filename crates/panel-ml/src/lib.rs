//! A slope for every unit, by maximum-likelihood factor analysis (Li and Lu 2014).
//!
//! The outcome and the regressors share factors. A factor analysis of them all gives each unit's
//! error covariance and loadings, and the slopes are read from those. Equation numbers are the paper's.
//!
//! ```
//! use panel_ml::{Design, Matrix, Ml};
//!
//! // One factor drives both x and the error, and the slopes run from 1 to 2.
//! let noise = |t: usize, i: usize, k: usize| ((t * t * 31 + i * i * 17 + t * i * k) as f64).sin();
//! let common = |t: usize, i: usize| (t as f64 / 3.0).cos() * (1 + i % 7) as f64;
//! let slope = |i: usize| 1.0 + i as f64 / 49.0;
//! let x = Matrix::from_fn(80, 50, |t, i| common(t, i) + noise(t, i, 1));
//! let y = Matrix::from_fn(80, 50, |t, i| slope(i) * x[(t, i)] + common(t, i) + 0.3 * noise(t + 9, i, 5));
//!
//! let fit = Ml::new().fit(&Design::from_matrices(y, [x])?)?;
//! println!("{fit}");
//! assert!((fit.estimates().values()[0] - 1.5).abs() < 0.03);
//! # Ok::<(), panel_ml::Error>(())
//! ```

mod common_slope;
mod counts;
mod estimator;
mod inference;
mod invariant;
mod mean;
mod options;
mod precision;
mod report;
mod restriction;
mod result;
mod rules;
mod slopes;
mod steps;

pub use options::{Ml, MlMethod, MlVariance, OutcomeRule};
pub use panel_core::{
    Alternative, Choice, Count, Design, Effects, Error, Estimator, Fit, Matrix, Panel, Result,
    Sample, Support, Twins,
};
pub use panel_factors::{Criterion, Scaling};
pub use panel_regress::{AnalyticCorrection, Mean};
pub use result::MlFit;
