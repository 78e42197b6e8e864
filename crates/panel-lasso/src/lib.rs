//! Latent groups by a finite mixture or the classifier Lasso, in cointegrated panels with I(1) and I(0) factors (Huang,
//! Jin, Phillips and Su 2020) and in stationary ones. Equation numbers are that paper's.
//!
//! ```
//! use panel_lasso::{Design, Lasso, Matrix};
//!
//! // Each regressor is a random walk. Half of the units have a slope of 1, and half of 2.
//! let noise = |t: usize, i: usize, k: usize| ((t * t * 31 + i * i * 17 + t * i * k) as f64).sin();
//! let x = Matrix::from_fn(60, 40, |t, i| (0..=t).map(|s| noise(s, i, 1)).sum());
//! let y = Matrix::from_fn(60, 40, |t, i| (1 + i / 20) as f64 * x[(t, i)] + 0.3 * noise(t + 9, i, 5));
//!
//! let fit = Lasso::new().fit(&Design::from_matrices(y, [x])?)?;
//! println!("{fit}");
//! assert_eq!(fit.unit_groups().unwrap(), [[1; 20], [2; 20]].concat());
//! # Ok::<(), panel_lasso::Error>(())
//! ```

mod by_lasso;
mod by_mixture;
mod cells;
mod classify;
mod cointegrated;
mod convex;
mod estimator;
mod factor_counts;
mod fully_modified;
mod grouping;
mod inference;
mod input;
mod lags;
mod mixture;
mod modification;
mod options;
mod post_lasso;
mod problem;
mod report;
mod residuals;
mod result;
mod rules;
mod search;
mod solution;
mod start;
mod stationary;
mod unit_slopes;

pub use options::{
    BiasTerms, Classification, Distance, GroupRule, Lasso, LassoCriterion, LassoMethod,
    LassoVariance, Pooling,
};
pub use panel_core::inference::Kernel;
pub use panel_core::{
    Alternative, Choice, Count, Design, Effects, Error, Estimator, Fit, Matrix, Panel, Result,
    Sample, Support, Twins,
};
pub use panel_factors::Scaling;
pub use panel_regress::UnitVariance;
pub use result::LassoFit;
