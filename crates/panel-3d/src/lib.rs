//! Three-dimensional panels with global and local factors (Feng, Gao, Liu and Peng 2024).
//!
//! A unit is a cell of a grid, such as a country and an industry. It has its own slopes, and loads on
//! factors of the whole grid, of its row and of its column. Equation numbers are the paper's, and the model
//! is its (2.2):
//!
//! ```text
//! yᵢⱼ = Xᵢⱼβᵢⱼ + Fγᵢⱼ + F°ᵢγ°ᵢⱼ + F•ⱼγ•ᵢⱼ + εᵢⱼ
//! ```
//!
//! ```
//! use panel_3d::{Matrix, Panel, ThreeD};
//!
//! // 12 rows by 15 columns, with one global factor and one factor for each row.
//! let noise = |t: usize, i: usize, k: usize| ((t * t * 31 + i * i * 17 + t * i * k) as f64).sin();
//! let common = |t: usize, cell: usize| {
//!     noise(t, 500, 3) * (1 + cell % 7) as f64 + noise(t, 600 + cell / 15, 7) * (1 + cell % 4) as f64
//! };
//! let x = Matrix::from_fn(50, 180, |t, cell| 0.5 * common(t, cell) + noise(t, cell, 1));
//! let y = Matrix::from_fn(50, 180, |t, cell| 2.0 * x[(t, cell)] + common(t, cell) + 0.3 * noise(t + 9, cell, 5));
//! let panel = Panel::from_matrices([("y", y), ("x", x)])?.in_grid(12)?;
//!
//! let fit = ThreeD::new().fit(&panel.design("y ~ x")?)?;
//! println!("{fit}");
//! assert!((fit.estimates().values()[0] - 2.0).abs() < 0.02);
//! # Ok::<(), panel_3d::Error>(())
//! ```

mod counts;
mod estimator;
mod held;
mod inference;
mod joint;
mod model;
mod options;
mod published;
mod report;
mod result;
mod start;

pub use counts::LocalCount;
pub use options::{ThreeD, ThreeDMethod};
pub use panel_core::{
    Alternative, Choice, Count, Design, Effects, Error, Estimator, Fit, Matrix, Panel, Result,
    Sample, Support,
};
pub use panel_factors::Scaling;
pub use panel_regress::ConstantRegressors;
pub use result::{ThreeDFit, VarianceShares};
