//! From a formula to the numbers that an estimator works on.

pub(crate) mod design;
pub(crate) mod effects;
pub(crate) mod layout;
pub(crate) mod projection;
mod resample;
pub(crate) mod sample;
pub(crate) mod selection;
