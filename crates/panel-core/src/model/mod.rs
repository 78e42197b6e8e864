//! From a formula to the numbers that an estimator works on.

pub(crate) mod design;
pub(crate) mod effects;
mod hidden_lag;
mod indicators;
pub(crate) mod layout;
mod period_effects;
pub(crate) mod projection;
mod resample;
pub(crate) mod sample;
pub(crate) mod selection;
mod subsamples;
