//! The numbers of factors: what the user asks for, and the joint fit's search for the rest.
//!
//! The paper's ratio rule is in [`crate::published`].

mod global;
mod limits;
mod local;
mod local_count;
mod noise;
mod pilot;
mod search;

pub(crate) use limits::Limits;
pub use local_count::LocalCount;
pub(crate) use pilot::pilot;
pub(crate) use search::{reweight, search};
