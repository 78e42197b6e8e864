//! From a formula to the numbers that an estimator works on.

mod controls;
pub(crate) mod design;
pub(crate) mod effects;
mod fingerprint;
mod hidden_lag;
mod indicators;
pub(crate) mod layout;
pub(crate) mod levels;
pub(crate) mod model_data;
mod period_means;
pub(crate) mod projection;
mod resample;
pub(crate) mod sample;
pub(crate) mod selection;
mod shared_effects;
mod subsamples;
pub(crate) mod weights;
