//! What the estimator's steps leave for the report.

use panel_core::{Sample, Warning};

use crate::counts::Limits;
use crate::inference::{CellScores, Jackknife};
use crate::joint::Solution;
use crate::model::Cube;
use crate::options::ThreeD;

pub(crate) struct Estimation<'a> {
    pub(crate) settings: &'a ThreeD,
    pub(crate) sample: &'a Sample,
    /// Names the cells that were dropped for their gaps.
    pub(crate) dropped_cells: Option<Warning>,
    pub(crate) cube: &'a Cube<'a>,
    pub(crate) limits: Limits,
    pub(crate) solution: Solution,
    pub(crate) jackknife: Option<Jackknife>,
    pub(crate) scores: Vec<CellScores>,
    /// That of the bootstrap's kernel.
    pub(crate) bandwidth: usize,
}
