//! What the estimator's steps leave for the report.

use panel_core::Convergence;

use crate::counts::Limits;
use crate::inference::CellScores;
use crate::joint::Solution;
use crate::model::{Cube, Grid};
use crate::options::ThreeD;

pub(crate) struct Estimation<'a> {
    pub(crate) settings: &'a ThreeD,
    pub(crate) grid: &'a Grid,
    /// The multiple of its lag that was taken from each variable of the cube.
    pub(crate) root: f64,
    pub(crate) cube: &'a Cube<'a>,
    pub(crate) limits: &'a Limits,
    pub(crate) solution: &'a Solution,
    /// How the jackknife's fits ended, if there was one.
    pub(crate) jackknife: Option<Convergence>,
    /// What the jackknife over the periods took from the mean slopes.
    pub(crate) short_cell_bias: Option<Vec<f64>>,
    /// The pooled method has none.
    pub(crate) scores: Vec<CellScores>,
    /// That of the bootstrap's kernel.
    pub(crate) bandwidth: usize,
}
