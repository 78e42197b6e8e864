//! The slopes of the cells, and their means over each row, each column and the whole grid.

use panel_core::inference::{UnitEstimate, UnitSlopes};
use panel_core::numeric::{add_scaled, parallel};
use panel_core::{Error, Estimates, Matrix, Result};
use panel_regress::ConstantRegressors;

use super::bootstrap::WildBootstrap;
use super::jackknife::Jackknife;
use super::scores::{CellScores, Scores};
use super::short_cells::widened;
use crate::joint::Solution;
use crate::model::{Cube, GLOBAL};

/// Every estimate of a fit, with its covariance.
pub(crate) struct Slopes {
    /// The pooled method has none.
    pub(crate) cells: Option<UnitSlopes>,
    /// The mean of each row and then of each column, unless none of its cells has slopes.
    pub(crate) local_means: Vec<Option<UnitEstimate>>,
    pub(crate) overall: Estimates,
}

impl Slopes {
    pub(crate) fn of_cells(
        terms: Vec<String>,
        cube: &Cube<'_>,
        solution: &Solution,
        scores: &Scores<'_>,
        bootstrap: &WildBootstrap,
        rule: ConstantRegressors,
    ) -> UnitSlopes {
        let distribution = bootstrap.distribution(&[]);
        let cells = parallel::map(cube.cells.len(), 20 * cube.periods, |cell| {
            if solution.regressions.is_short(cube, cell) {
                return Err("too few periods are left after the slopes and factors".into());
            }
            let unidentified = match rule {
                ConstantRegressors::Zero => Vec::new(),
                _ => cube.cells[cell].unidentified(),
            };
            if let Some(&k) = unidentified.last()
                && (rule == ConstantRegressors::LeaveOut || unidentified.len() == terms.len())
            {
                return Err(format!(
                    "{} is constant there, or collinear with other regressors",
                    terms[k]
                ));
            }
            let slopes = solution.regressions.slopes(cube, cell);
            let CellScores { scores, degrees_of_freedom, .. } = &scores.cells[cell];
            Ok(without(
                bootstrap.estimate(slopes, scores, distribution, degrees_of_freedom),
                unidentified,
            ))
        });
        UnitSlopes::new(terms, cells)
    }

    /// Either jackknife corrects the means, and leaves the cells' slopes as they are.
    pub(crate) fn with_means(
        cells: UnitSlopes,
        cube: &Cube<'_>,
        scores: &Scores<'_>,
        bootstrap: &WildBootstrap,
        jackknife: Option<&Jackknife>,
        short_cell_bias: Option<&[f64]>,
    ) -> Result<Self> {
        let corrected = |mean: &Mean| {
            let mut slopes = mean.slopes.clone();
            let of_block = jackknife.map(|jackknife| jackknife.biases.col(mean.block));
            if let Some(bias) = of_block.or(short_cell_bias) {
                add_scaled(&mut slopes, -1.0, bias);
            }
            slopes
        };
        let terms = cells.terms().to_vec();
        let mean = Mean::of_block(cube, GLOBAL, &cells, scores);
        if let Some(&k) = mean.unidentified.first() {
            let reason = match &cells.units()[0] {
                Err(reason) if cells.estimated().next().is_none() => reason.clone(),
                _ => {
                    format!("{} is constant in each, or collinear with other regressors", terms[k])
                }
            };
            let problem = format!("no cell has slopes of its own, because {reason}");
            return Err(Error::unusable(problem, "Drop that term, or use ⟨method=pooled⟩"));
        }
        let exact_scores = scores.of_overall_mean(&cells);
        let mean_scores = exact_scores.as_ref().unwrap_or(&mean.scores);
        let estimate =
            bootstrap.estimate(corrected(&mean), mean_scores, bootstrap.distribution(&[]), &[]);
        let covariance = widened(bootstrap.covariance(mean_scores), short_cell_bias);
        let overall = Estimates::new(terms, estimate.slopes, covariance, estimate.distribution)
            .with_curves(estimate.curves)
            .with_influence(influence(&cells, &mean.slopes));

        let mut local_means = Vec::new();
        for block in cube.hierarchy.local_blocks() {
            let mean = Mean::of_block(cube, block, &cells, scores);
            local_means.push(if mean.unidentified.len() == cube.regressors {
                None
            } else {
                let distribution = bootstrap.distribution(&cube.block_gaps[block]);
                let estimate =
                    bootstrap.estimate(corrected(&mean), &mean.scores, distribution, &[]);
                Some(without(estimate, mean.unidentified))
            });
        }
        Ok(Self { cells: Some(cells), local_means, overall })
    }

    pub(crate) fn pooled(overall: Estimates, cube: &Cube<'_>) -> Self {
        Self { cells: None, local_means: vec![None; cube.hierarchy.local_blocks().len()], overall }
    }
}

fn without(mut estimate: UnitEstimate, unidentified: Vec<usize>) -> UnitEstimate {
    for &k in &unidentified {
        (estimate.std_errors[k], estimate.covariance) = (None, None);
    }
    estimate.unidentified = unidentified;
    estimate
}

/// The mean of each slope in a block, and of its scores, over the cells that have it.
struct Mean {
    block: usize,
    slopes: Vec<f64>,
    scores: Matrix,
    /// The slopes that no cell has.
    unidentified: Vec<usize>,
}

impl Mean {
    fn of_block(cube: &Cube<'_>, block: usize, cells: &UnitSlopes, scores: &Scores<'_>) -> Self {
        let mut mean = Self {
            block,
            slopes: vec![0.0; cube.regressors],
            scores: Matrix::zeros(cube.periods, cube.regressors),
            unidentified: Vec::new(),
        };
        for k in 0..cube.regressors {
            let with_slope =
                |&cell: &usize| Some((cell, cells.units()[cell].as_ref().ok()?.slope(k)?));
            let members =
                Vec::from_iter(cube.hierarchy.members(block).iter().filter_map(with_slope));
            if members.is_empty() {
                mean.unidentified.push(k);
            }
            let total: f64 = members.iter().map(|&(cell, _)| cells.weight(cell)).sum();
            for (cell, slope) in members {
                let weight = cells.weight(cell) / total;
                mean.slopes[k] += weight * slope;
                add_scaled(mean.scores.col_mut(k), weight, scores.cells[cell].scores.col(k));
            }
        }
        mean
    }
}

/// Each cell's influence on the mean, `(b − b̄)/n`, as in any mean group. It treats the cells as a sample from
/// a larger population, which the reported covariance does not.
fn influence(cells: &UnitSlopes, mean: &[f64]) -> Matrix {
    let mut influence = Matrix::zeros(mean.len(), cells.units().len());
    for (k, mean) in mean.iter().enumerate() {
        let total: f64 = cells.of_term(k).map(|(cell, _)| cells.weight(cell)).sum();
        for (cell, slope) in cells.of_term(k) {
            influence[(k, cell)] = cells.weight(cell) * (slope - mean) / total;
        }
    }
    influence
}
