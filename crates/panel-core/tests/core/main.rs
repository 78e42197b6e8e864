//! The core through its public API.

mod bootstraps;
mod calendars;
mod effects;
mod formulas;
mod inference;
mod parameters;
mod parts;
mod resampling;
mod samples;
mod stored;
mod support;
mod toy;
