//! From rows to a grid of periods and units.

pub(crate) mod as_read;
pub(crate) mod calendar;
pub(crate) mod categories;
pub(crate) mod column;
pub(crate) mod groups;
pub(crate) mod index;
mod join;
pub(crate) mod limits;
pub(crate) mod mask;
pub(crate) mod panel;
pub(crate) mod period;
mod spacing;
pub(crate) mod spatial;
pub(crate) mod spellings;
pub(crate) mod table;
pub(crate) mod time_column;
pub(crate) mod units;
pub(crate) mod variable;
mod written_periods;
