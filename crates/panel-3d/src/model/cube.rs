//! The cells that a fit works on, with their blocks and their weights.

use panel_core::numeric::{parallel, quantiles, sum};
use panel_core::{Effects, Matrix};

use super::cell::Cell;
use super::hierarchy::Hierarchy;

/// The degrees of freedom that a cell must keep for its standard errors.
pub(crate) const RESIDUAL_PERIODS: usize = 3;

/// The cells of a sample, or of a part of it.
#[derive(Clone, Debug)]
pub(crate) struct Cube<'a> {
    pub(crate) hierarchy: Hierarchy,
    pub(crate) cells: Vec<&'a Cell>,
    /// By block: the series that all its cells have among their regressors, as a country's cells have its
    /// schooling. They act as observed factors, and the block's factors are kept orthogonal to them.
    pub(crate) shared_regressors: Vec<&'a Matrix>,
    /// By block: the periods in which none of its cells is observed.
    pub(crate) block_gaps: Vec<Vec<usize>>,
    /// The square root of each cell's weight in the objective.
    pub(crate) root_weights: Vec<f64>,
    pub(crate) effects: Effects,
    /// The trends and observed factors that each cell has lost.
    pub(crate) common_series: usize,
    /// Whether all the cells have the same slopes.
    pub(crate) is_pooled: bool,
    pub(crate) has_gaps: bool,
    pub(crate) periods: usize,
    /// The periods of the median cell.
    pub(crate) usual_periods: usize,
    pub(crate) regressors: usize,
}

impl<'a> Cube<'a> {
    /// The cells with equal weights.
    pub(crate) fn new(
        hierarchy: Hierarchy,
        cells: Vec<&'a Cell>,
        shared_regressors: Vec<&'a Matrix>,
        (effects, common_series): (Effects, usize),
        is_pooled: bool,
    ) -> Self {
        let periods = cells[0].ols.residuals.len();
        let gaps_of = |block| {
            let members = hierarchy.members(block);
            let is_gap = |period: &usize| {
                members.iter().all(|&cell| cells[cell].gaps.binary_search(period).is_ok())
            };
            cells[members[0]].gaps.iter().copied().filter(is_gap).collect()
        };
        let [usual_gaps] = quantiles(cells.iter().map(|cell| cell.gaps.len() as f64), [0.5]);
        Self {
            block_gaps: (0..hierarchy.blocks()).map(gaps_of).collect(),
            root_weights: vec![1.0; cells.len()],
            has_gaps: cells.iter().any(|cell| !cell.gaps.is_empty()),
            usual_periods: periods - usual_gaps as usize,
            regressors: cells[0].regressor_squares.len(),
            hierarchy,
            cells,
            shared_regressors,
            effects,
            common_series,
            is_pooled,
            periods,
        }
    }

    /// The cube of some of the cells, and for each of its blocks the block here that it is part of.
    pub(crate) fn part(&self, cells: &[usize]) -> (Self, Vec<usize>) {
        let hierarchy = self.hierarchy.part(cells);
        let origin = |block| {
            let first = hierarchy.members(block)[0];
            self.hierarchy.blocks_of(cells[first])[hierarchy.place_of(block, first)]
        };
        let origins: Vec<usize> = (0..hierarchy.blocks()).map(origin).collect();
        let mut part = Self::new(
            hierarchy,
            cells.iter().map(|&cell| self.cells[cell]).collect(),
            origins.iter().map(|&block| self.shared_regressors[block]).collect(),
            (self.effects, self.common_series),
            self.is_pooled,
        );
        part.root_weights = cells.iter().map(|&cell| self.root_weights[cell]).collect();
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

    pub(crate) fn periods_of(&self, cell: usize) -> usize {
        self.periods - self.cells[cell].gaps.len()
    }

    /// The number of slopes that a cell has to itself.
    pub(crate) fn cell_slopes(&self) -> usize {
        if self.is_pooled { 0 } else { self.regressors }
    }

    /// The periods that a cell's slopes, intercept and common series take up.
    pub(crate) fn cell_parameters(&self) -> usize {
        self.cell_slopes() + usize::from(self.effects.has_unit()) + self.common_series
    }

    /// The periods that the median cell has left for its factors and residuals.
    pub(crate) fn degrees_of_freedom(&self) -> usize {
        self.usual_periods.saturating_sub(self.cell_parameters())
    }

    /// The number of a block's cells that are observed in one of its periods, on average.
    pub(crate) fn cells_in_a_period(&self, block: usize) -> f64 {
        let members = self.hierarchy.members(block).iter();
        let rows: usize = members.map(|&cell| self.periods_of(cell)).sum();
        rows as f64 / (self.periods - self.block_gaps[block].len()).max(1) as f64
    }

    /// Turns a combination of factors into what a cell sees of it: nothing in its gaps, and no mean if it has
    /// an intercept. Over all the periods the factors have no mean already.
    pub(crate) fn observe(&self, cell: usize, series: &mut [f64]) {
        let of_cell = self.cells[cell];
        of_cell.clear_gaps(series);
        if self.effects.has_unit() && !of_cell.gaps.is_empty() {
            let mean = sum(series) / self.periods_of(cell).max(1) as f64;
            for value in &mut *series {
                *value -= mean;
            }
            of_cell.clear_gaps(series);
        }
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
