//! The data, with each cell's regressors made orthonormal so that no step depends on their units.

use panel_core::numeric::{dot, parallel, sum_of_squares, symmetric_eigen};
use panel_core::{Effects, Error, Matrix, Result, Sample, Within};
use panel_regress::OrthonormalRegression;

use super::hierarchy::{COLUMN, Hierarchy, ROW};

/// A series is among a cell's regressors when they explain all but this share of it. That allows for
/// values that were stored in single precision.
const SAME_SERIES: f64 = 1e-9;

/// One cell's outcome and regressors.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    /// Its least squares with no factors.
    pub(crate) ols: OrthonormalRegression,
    /// The outcome's sum of squares.
    pub(crate) outcome_squares: f64,
    /// Each regressor's sum of squares.
    pub(crate) regressor_squares: Vec<f64>,
}

impl Cell {
    fn new(outcome: &[f64], regressors: &[&[f64]]) -> Self {
        Self {
            ols: OrthonormalRegression::new(outcome, regressors),
            outcome_squares: sum_of_squares(outcome),
            regressor_squares: regressors.iter().map(|x| sum_of_squares(x)).collect(),
        }
    }
}

/// The cells of a sample, or of a part of it.
#[derive(Clone, Debug)]
pub(crate) struct Cube<'a> {
    pub(crate) hierarchy: Hierarchy,
    pub(crate) cells: Vec<&'a Cell>,
    /// By block: the series that all its cells have among their regressors, as a country's cells have its
    /// schooling. They act as observed factors, and the block's factors are kept orthogonal to them.
    pub(crate) shared_regressors: Vec<&'a Matrix>,
    /// The square root of each cell's weight in the objective.
    pub(crate) root_weights: Vec<f64>,
    pub(crate) effects: Effects,
    pub(crate) periods: usize,
    pub(crate) regressors: usize,
}

impl Cube<'_> {
    /// The cube of some of the cells, and for each of its blocks the block here that it is part of.
    pub(crate) fn part(&self, cells: &[usize]) -> (Self, Vec<usize>) {
        let hierarchy = self.hierarchy.part(cells);
        let origin = |block| {
            let first_cell = cells[hierarchy.members(block)[0]];
            self.hierarchy.blocks_of(first_cell)[hierarchy.layer_of(block)]
        };
        let origins: Vec<usize> = (0..hierarchy.blocks()).map(origin).collect();
        let part = Self {
            cells: cells.iter().map(|&cell| self.cells[cell]).collect(),
            shared_regressors: origins.iter().map(|&block| self.shared_regressors[block]).collect(),
            root_weights: cells.iter().map(|&cell| self.root_weights[cell]).collect(),
            hierarchy,
            ..*self
        };
        (part, origins)
    }

    /// Each block's loadings, times the root weights of its cells.
    pub(crate) fn weighted(&self, loadings: &[Matrix]) -> Vec<Matrix> {
        let mut weighted = loadings.to_vec();
        for (block, of_block) in weighted.iter_mut().enumerate() {
            for (of_cell, &cell) in of_block.columns_mut().zip(self.hierarchy.members(block)) {
                for loading in of_cell {
                    *loading *= self.root_weights[cell];
                }
            }
        }
        weighted
    }

    /// The periods that a cell has left for its factors and residuals, after its slopes and intercept.
    pub(crate) fn degrees_of_freedom(&self) -> usize {
        self.periods.saturating_sub(self.regressors + usize::from(self.effects.has_unit()))
    }

    /// Applies `job` to each block. `work` is its cost for each value in the block.
    pub(crate) fn map_blocks<T: Send>(
        &self,
        work: usize,
        job: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        let mean_size = 3 * self.cells.len() * self.periods / self.hierarchy.blocks();
        parallel::map(self.hierarchy.blocks(), work * mean_size, job)
    }
}

/// What a [`Cube`] borrows, so that the jackknife's parts copy no data.
pub(crate) struct CubeData {
    /// With all the additive effects removed.
    pub(crate) outcome: Matrix,
    hierarchy: Hierarchy,
    cells: Vec<Cell>,
    shared_regressors: Vec<Matrix>,
    effects: Effects,
}

impl CubeData {
    pub(crate) fn new(sample: &Sample) -> Result<Self> {
        let effects = sample.design().effects();
        let mut data = Within::new(sample).model_data()?;
        // Taking period means from the regressors would mix the cells' slopes, so time effects are
        // estimated with the factors.
        if effects.has_time() {
            let without_time = if effects.has_unit() { Effects::Unit } else { Effects::None };
            let sample = sample.design().clone().with_effects(without_time).sample_at(sample)?;
            data.regressors = Within::new(&sample).model_data()?.regressors;
        }

        let hierarchy = Hierarchy::of_sample(sample);
        for (layer, id_column) in [ROW, COLUMN].into_iter().zip(sample.unit_columns()) {
            let remedy = "For a panel with one index, use `ife` with ⟨method=mean-group⟩";
            let found = hierarchy.layer(layer).len();
            Error::unless_enough(&format!("values of {id_column}"), 2, found, remedy)?;
        }

        let work = 8 * sample.periods() * data.regressors.len();
        let cells = parallel::map(sample.units(), work, |cell| {
            let regressors: Vec<&[f64]> = data.regressors.iter().map(|x| x.col(cell)).collect();
            Cell::new(data.outcome.col(cell), &regressors)
        });
        let shared_regressors = (0..hierarchy.blocks())
            .map(|block| shared_span(&cells, hierarchy.members(block)))
            .collect();
        Ok(Self { outcome: data.outcome, hierarchy, cells, shared_regressors, effects })
    }

    /// All the cells, with equal weights.
    pub(crate) fn cube(&self) -> Cube<'_> {
        Cube {
            hierarchy: self.hierarchy.clone(),
            cells: self.cells.iter().collect(),
            shared_regressors: self.shared_regressors.iter().collect(),
            root_weights: vec![1.0; self.cells.len()],
            effects: self.effects,
            periods: self.outcome.rows(),
            regressors: self.cells[0].regressor_squares.len(),
        }
    }
}

/// An orthonormal basis of what the members' regressors all span.
fn shared_span(cells: &[Cell], members: &[usize]) -> Matrix {
    let mut shared = cells[members[0]].ols.basis.clone();
    for basis in members.iter().map(|&cell| &cells[cell].ols.basis) {
        let overlap =
            Matrix::from_fn(basis.cols(), shared.cols(), |j, k| dot(basis.col(j), shared.col(k)));
        let (explained_shares, axes) = symmetric_eigen(&overlap.t_mul(&overlap));
        let kept = explained_shares.iter().filter(|&&share| share > 1.0 - SAME_SERIES).count();
        if kept < shared.cols() {
            shared = &shared * &axes.block(0..axes.rows(), 0..kept);
        }
        if kept == 0 {
            break;
        }
    }
    shared
}
