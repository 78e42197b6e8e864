//! The least-squares family for panels: the within estimator and the mean group ([`Fe`]), common
//! correlated effects ([`Cce`]) and interactive effects ([`Ife`]). All take unbalanced data.
//!
//! ```
//! use panel_ls::{Cce, Design, Fe, Ife, Matrix};
//!
//! // One factor drives both x and the error, and the slope is 2.
//! let noise = |t: usize, i: usize, k: usize| ((t * t * 31 + i * i * 17 + t * i * k) as f64).sin();
//! let common = |t: usize, i: usize| (t as f64 / 3.0).cos() * (i % 7) as f64;
//! let x = Matrix::from_fn(30, 80, |t, i| common(t, i) + noise(t, i, 1));
//! let y = Matrix::from_fn(30, 80, |t, i| 2.0 * x[(t, i)] + common(t, i) + 0.3 * noise(t, i, 5));
//! let design = Design::from_matrices(y, [x])?;
//!
//! let fit = Ife::new().factors(1).fit(&design)?;
//! println!("{fit}");
//! assert!((fit.estimates().values()[0] - 2.0).abs() < 0.03);
//! assert!((Cce::new().fit(&design)?.estimates().values()[0] - 2.0).abs() < 0.03);
//! assert!(Fe::new().fit(&design)?.estimates().values()[0] > 2.5, "the factor biases it");
//! # Ok::<(), panel_ls::Error>(())
//! ```

mod cce;
mod estimates;
mod fe;
mod ife;
mod result;

pub use cce::{Cce, CceMethod, CceVariance, Halving};
pub use fe::{Fe, FeMethod, FeVariance};
pub use ife::{FeedbackEstimate, Ife, IfeMethod, IfeVariance, JointVariables};
pub use panel_core::{
    Alternative, Choice, Count, Design, Effects, Error, Estimator, Fit, Matrix, Panel, Result,
    Sample, Support, Twins,
};
pub use panel_factors::{Criterion, Scaling};
pub use panel_regress::{
    AverageType, Averaged, BiasCorrection, ConstantRegressors, Mean, UnitVariance,
};
pub use result::{CceFit, FeFit, IfeFit};
