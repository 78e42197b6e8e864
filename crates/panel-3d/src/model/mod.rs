//! The data and the parameters of model (2.2), which both methods share.
//!
//! A *block* is a set of cells that share factors: the whole grid, a row or a column. Each cell is a member
//! of three blocks, one in each *layer*.

mod cube;
mod factors;
mod hierarchy;
mod regression;
mod sample;

pub(crate) use cube::{Cube, CubeData};
pub(crate) use factors::{Factors, project_off};
pub(crate) use hierarchy::{COLUMN, GLOBAL, Hierarchy, LAYER_NAMES, ROW};
pub(crate) use regression::{RIDGE, Regressions, add_on_diagonal};
pub(crate) use sample::complete_cells;
