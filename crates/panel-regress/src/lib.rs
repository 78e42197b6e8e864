//! The regressions that panel estimators are built from. They take data from which effects and factors
//! have already been removed.
//!
//! | for | use |
//! |---|---|
//! | common slopes | [`PooledRegression`], with [`unit_influence`] and [`clustered_covariance`], or [`Gmm`] |
//! | a unit's own slopes | [`UnitRegression`], or [`ByUnit`] for every unit of a sample |
//! | some slopes shared and some not | [`SharedSlopes`] |
//! | cross-section averages in place of factors | [`Averaging`] |
//! | the bias that a lagged outcome brings | [`Correction`], for [`ByUnit`] or [`CommonSlopes`] |
//! | serial correlation | [`error_root`] and [`Differenced`] |
//!
//! ```
//! use panel_regress::{ByUnit, Design, Matrix, UnitRules, Within};
//!
//! // Unit i has the slope i.
//! let x = Matrix::from_fn(30, 4, |t, i| ((t * t + 7 * i) as f64).sin());
//! let y = Matrix::from_fn(30, 4, |t, i| i as f64 * x[(t, i)] + 0.01 * (t as f64).cos());
//! let sample = Design::from_matrices(y, [x])?.sample().select()?;
//! let within = Within::new(&sample);
//! let data = within.model_data()?;
//!
//! let slopes = ByUnit::new(&sample, &data, within.by_unit(), UnitRules::new(false)).least_squares();
//! for (unit, slope) in slopes.of_term(0) {
//!     println!("{}: {slope:.2}", sample.unit_name(unit));
//!     assert!((slope - unit as f64).abs() < 0.01);
//! }
//! # Ok::<(), panel_regress::Error>(())
//! ```

mod anderson_rubin;
mod averaged_terms;
mod averages;
mod by_unit;
mod common_slopes;
mod correction;
mod cosines;
mod differences;
mod feedback;
mod gmm;
mod jackknife;
mod moments;
mod orthonormal;
mod pooled;
mod pooled_bias;
mod reactions;
mod rules;
mod serial;
mod shared;
mod single_pattern;
mod space;
mod term_set;
mod unit;
mod unit_bias;
mod unit_fit;

pub use anderson_rubin::{
    WeakInstruments, biases_the_mean, spanning_pooled, widened_by_test, with_anderson_rubin,
};
pub use averaged_terms::AverageLags;
pub use averages::{AverageType, Averaged, Averages, Averaging, has_room};
pub use by_unit::ByUnit;
pub use common_slopes::CommonSlopes;
pub use correction::Correction;
pub use differences::{Differenced, share_of_rows_lost};
pub use feedback::Feedback;
pub use gmm::Gmm;
pub use jackknife::jackknifed_unit;
pub use moments::{CollinearUnit, UnitMoments};
pub use orthonormal::OrthonormalRegression;
pub use panel_core::inference::{LongRun, Mean, UnitEstimate, UnitSlopes};
pub use panel_core::numeric::{Cholesky, DependentColumn};
pub use panel_core::{
    Design, Error, FitBuilder, Mask, Matrix, ModelData, Projection, Result, Rules, Sample, Term,
    Warning, Within,
};
pub use pooled::{
    PooledRegression, clustered_covariance, factorise_moments, jackknife_errors, unit_influence,
};
pub use rules::{AnalyticCorrection, BiasCorrection, ConstantRegressors, UnitRules, UnitVariance};
pub use serial::{error_root, error_root_by_unit};
pub use shared::{SharedSlopes, shared_on_others};
pub use single_pattern::{has_single_pattern, refuse_averaged_patterns};
pub use term_set::TermSet;
pub use unit::UnitRegression;
