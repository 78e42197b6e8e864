//! The paper's iteration and its ratio rule, in the reading that reproduces its tables.

mod iteration;
mod ratio_rule;

pub(crate) use iteration::{DEFAULT_STOP, Iteration};
pub(crate) use ratio_rule::choose_counts;
