//! Refuses data that would not fit in memory, before any is taken.

use crate::{Error, Result};

/// The most values, gaps included, that a panel may hold: 8 GB of them.
const MOST_VALUES: u64 = 1_000_000_000;
/// A grid that is over this many times the size of its data is put down to a mistaken time column.
const MOST_EMPTINESS: u64 = 100;
/// A grid of up to so many values does no harm, however empty.
const HARMLESS_VALUES: u64 = 20_000_000;

pub(crate) fn check_values(found: u64) -> Result<()> {
    if found <= MOST_VALUES {
        return Ok(());
    }
    let remedy = "Keep only the variables that are needed".into();
    Err(Error::TooLarge { what: "the number of values".into(), found, limit: MOST_VALUES, remedy })
}

/// Refuses work that holds so many `values` at once, if the system will not grant the memory. Running out of it
/// later would end the process.
pub fn check_memory(values: u64, remedy: &str) -> Result<()> {
    let can_reserve =
        |values: usize| std::hint::black_box(Vec::<f64>::new()).try_reserve_exact(values).is_ok();
    if values <= HARMLESS_VALUES || usize::try_from(values).is_ok_and(can_reserve) {
        return Ok(());
    }
    let problem = format!(
        "this needs about {} MB of memory, which the system does not grant",
        values / 125_000
    );
    Err(Error::unusable(problem, remedy))
}

/// Refuses a grid that is too large, or far larger than the `rows` that fill it.
pub(crate) fn check_grid(
    periods: usize,
    units: usize,
    columns: usize,
    rows: usize,
    time: &str,
) -> Result<()> {
    let found = (periods as u64).saturating_mul(units as u64).saturating_mul(columns as u64);
    let limit = (rows as u64 * columns as u64 * MOST_EMPTINESS).clamp(HARMLESS_VALUES, MOST_VALUES);
    if found <= limit {
        return check_memory(found, "Keep only the variables that are needed");
    }
    Err(Error::TooLarge {
        what: format!(
            "for {rows} rows, the size of a grid of {units} units, {periods} periods and {columns} columns"
        ),
        found,
        limit,
        remedy: format!("Check that `{time}` is the time column, and that no period is mistyped"),
    })
}
