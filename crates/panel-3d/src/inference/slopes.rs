//! The slopes of the cells, and their means over each row, each column and the whole grid.

use panel_core::inference::{UnitEstimate, UnitSlopes};
use panel_core::numeric::{add_scaled, parallel};
use panel_core::{Error, Estimates, Matrix, Result};

use super::bootstrap::WildBootstrap;
use super::jackknife::Jackknife;
use super::scores::CellScores;
use crate::joint::Solution;
use crate::model::{Cube, GLOBAL};

/// Every estimate of a fit, with its covariance.
pub(crate) struct Slopes {
    pub(crate) cells: UnitSlopes,
    /// The mean of each row and then of each column, unless none of its cells has slopes.
    pub(crate) local_means: Vec<Option<UnitEstimate>>,
    pub(crate) overall_mean: Estimates,
}

impl Slopes {
    /// A `jackknife` corrects the means, and leaves the cells' slopes as they are.
    pub(crate) fn new(
        terms: Vec<String>,
        cube: &Cube<'_>,
        solution: &Solution,
        scores: &[CellScores],
        bootstrap: &WildBootstrap,
        jackknife: Option<&Jackknife>,
    ) -> Result<Self> {
        let cells = parallel::map(cube.cells.len(), 20 * cube.periods, |cell| {
            if let Some(k) = cube.cells[cell].ols.dependent {
                let term = &terms[k];
                return Err(format!(
                    "{term} is constant there, or collinear with other regressors"
                ));
            }
            Ok(bootstrap.estimate(solution.regressions.slopes(cube, cell), &scores[cell].scores))
        });
        let cells = UnitSlopes::new(terms.clone(), cells);

        let Some(mean) = Mean::of_block(cube, GLOBAL, &cells, scores) else {
            let reason = cells.units()[0].clone().err().unwrap_or_default();
            let problem = format!("no cell has slopes of its own, because {reason}");
            return Err(Error::unusable(problem, "Drop that term"));
        };
        let overall_mean = Estimates::new(
            terms,
            mean.corrected(jackknife),
            bootstrap.covariance(&mean.scores),
            bootstrap.distribution,
        )
        .with_influence(influence(&cells, &mean.slopes));

        let local_mean = |block| {
            let mean = Mean::of_block(cube, block, &cells, scores)?;
            Some(bootstrap.estimate(mean.corrected(jackknife), &mean.scores))
        };
        let local_means = cube.hierarchy.local_blocks().map(local_mean).collect();
        Ok(Self { cells, local_means, overall_mean })
    }
}

/// The mean of the slopes in a block, and of their scores, over the cells that have slopes.
struct Mean {
    block: usize,
    slopes: Vec<f64>,
    scores: Matrix,
}

impl Mean {
    fn of_block(
        cube: &Cube<'_>,
        block: usize,
        cells: &UnitSlopes,
        scores: &[CellScores],
    ) -> Option<Self> {
        let members = cube.hierarchy.members(block).iter();
        let estimated =
            members.filter_map(|&cell| Some((cell, cells.units()[cell].as_ref().ok()?)));
        let count = estimated.clone().count();
        if count == 0 {
            return None;
        }
        let weight = 1.0 / count as f64;
        let mut mean = Self {
            block,
            slopes: vec![0.0; cube.regressors],
            scores: Matrix::zeros(cube.periods, cube.regressors),
        };
        for (cell, estimate) in estimated {
            add_scaled(&mut mean.slopes, weight, &estimate.slopes);
            add_scaled(mean.scores.as_mut_slice(), weight, scores[cell].scores.as_slice());
        }
        Some(mean)
    }

    fn corrected(&self, jackknife: Option<&Jackknife>) -> Vec<f64> {
        let mut slopes = self.slopes.clone();
        if let Some(jackknife) = jackknife {
            add_scaled(&mut slopes, -1.0, jackknife.biases.col(self.block));
        }
        slopes
    }
}

/// Each cell's influence on the mean, `(b − b̄)/n`, as in any mean group. It treats the cells as a sample from
/// a larger population, which the reported covariance does not.
fn influence(cells: &UnitSlopes, mean: &[f64]) -> Matrix {
    let count = cells.estimated().count() as f64;
    let mut influence = Matrix::zeros(mean.len(), cells.units().len());
    for (cell, estimate) in cells.estimated() {
        for (k, value) in influence.col_mut(cell).iter_mut().enumerate() {
            *value = (estimate.slopes[k] - mean[k]) / count;
        }
    }
    influence
}
