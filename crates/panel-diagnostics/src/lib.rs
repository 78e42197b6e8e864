//! Specification tests of a panel's variables, or of any fit's residuals. They work on unbalanced panels.
//!
//! [`UnitRoot`], [`Cointegration`], [`Dependence`], [`Breaks`] and [`Granger`] each answer one question. [`Diagnostics`] draws on them.
//!
//! ```
//! use panel_diagnostics::{Design, Diagnostics, Matrix};
//!
//! let noise = |t: usize, i: usize, k: usize| ((t * t * 31 + i * i * 17 + t * i * k) as f64).sin();
//! let common = |t: usize, i: usize| noise(t, 99, 3) * (1 + i % 3) as f64;
//! let x = Matrix::from_fn(40, 30, |t, i| common(t, i) + noise(t, i, 1));
//! let y = Matrix::from_fn(40, 30, |t, i| x[(t, i)] + common(t, i + 1) + noise(t + 9, i, 5));
//!
//! let diagnosis = Diagnostics::new().run(&Design::from_matrices(y, [x])?)?;
//! println!("{diagnosis}");
//! assert!(diagnosis.test("cd", "residuals", None).unwrap().p_value < 0.001);
//! # Ok::<(), panel_diagnostics::Error>(())
//! ```

mod breaks;
mod cd;
mod cd_star;
mod cd_weighted;
mod cips;
mod cointegration;
mod dependence;
mod diagnose;
mod diagnosis;
mod exponent;
mod findings;
mod granger;
mod homogeneity;
mod pairs;
mod panic;
mod residuals;
mod series;
mod sphericity;
mod spurious;
mod unit_root;
mod westerlund;

pub use breaks::{BreakVariance, Breaks};
pub use cd::cd;
pub use cd_star::cd_star;
pub use cd_weighted::cd_weighted;
pub use cips::Cips;
pub use cointegration::Cointegration;
pub use dependence::Dependence;
pub use diagnose::Diagnostics;
pub use diagnosis::{Diagnosis, FactorCounts, Recommendation};
pub use findings::{Break, Findings, Regime, test_rows};
pub use granger::Granger;
pub use homogeneity::{SlopeTest, slope_homogeneity};
pub use panel_core::{
    Count, Design, Error, Estimator, Fit, Layout, Mask, Matrix, Result, Sample, Support, Test,
};
pub use residuals::residual_tests;
pub use unit_root::UnitRoot;
