//! The bounds on a design's parameters.

use std::ops::RangeInclusive;

use panel_core::{Error, Result};

/// Refuses a parameter outside its range.
pub(crate) fn check_range(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::setting(format!(
        "in the design, {name} is {value:?}, and must be from {} to {}",
        range.start(),
        range.end()
    )))
}
