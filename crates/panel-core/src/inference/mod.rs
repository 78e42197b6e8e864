//! Reference distributions and the variance formulas that estimators share.

mod distribution;
mod intercept;
mod long_run;
mod mean;
mod mean_group;
mod p_value_curve;
mod row_influence;
mod sandwich;
mod unit_slopes;

pub use distribution::{CriticalValues, Distribution, chi_squared_tail, f_tail};
pub use intercept::{PooledInfluence, RawMeans};
pub use long_run::{Kernel, LongRun};
pub use mean::Mean;
pub use mean_group::UnitShare;
pub use p_value_curve::PValueCurve;
pub use row_influence::ErrorWeights;
pub use sandwich::Sandwich;
pub use unit_slopes::{UnitEstimate, UnitSlopes};
