//! Which estimator can be trusted on this panel? This crate fits worlds to the panel, in which the true slopes are
//! known, and tries the estimators on draws from them.
//!
//! ```
//! use panel_calibrate::{Candidate, Trial};
//! use panel_dgp::{Size, Stream};
//! use panel_ls::{Cce, Fe};
//!
//! // These data stand for a user's. Their regressors share the error's factors.
//! let size = Size::new(40, 25);
//! let design = panel_dgp::preset("ordinary")?.draw(&size, &mut Stream::new(1, &size, 0))?.design()?;
//!
//! let candidates = [Candidate::new("fe", Fe::new()), Candidate::new("cce", Cce::new())];
//! let trial = Trial::new(&design, candidates)?.reps(100);
//! let calibration = trial.report(&trial.study().runner().run()?)?;
//! println!("{calibration}");
//! assert_eq!(calibration.recommended, ["cce"]);
//! # Ok::<(), panel_calibrate::Error>(())
//! ```

mod calibration;
mod display;
mod equation;
mod factors;
mod features;
mod fitting;
mod frame;
mod leftover;
mod loadings;
mod resemblance;
mod rows;
mod series;
mod shocks;
mod spread;
mod trial;
mod verdict;
mod world;
mod worlds;

pub use calibration::{Calibration, Figures, Performance, Skipped, SlopeRecord};
pub use panel_core::{Design, Error, Estimator, Result};
pub use panel_mc::{Records, Study};
pub use resemblance::Resemblance;
pub use trial::{Candidate, DEFAULT_REPS, Trial};
pub use worlds::{Instruments, WorldSummary, Worlds};
