//! The data, with each cell's regressors made orthonormal so that no step depends on their units.

use panel_core::numeric::{
    add_scaled, dot, extend_basis, parallel, sum_of_squares, symmetric_eigen,
};
use panel_core::{Effects, Matrix, Result, Sample, Within};

use crate::grid::Grid;

/// A series is among a cell's regressors when they explain all but this share of it. That allows for
/// values that were stored in single precision.
const SAME_SERIES: f64 = 1e-9;

/// One cell's regression with no factors.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    /// Orthonormal columns that span the regressors, periods × K. A dependent one is zero.
    pub(crate) basis: Matrix,
    /// The slopes are this K × K matrix times the coordinates of `Xb` in the basis.
    pub(crate) to_slopes: Matrix,
    /// The outcome's coordinates, and what they leave of it.
    pub(crate) coordinates: Vec<f64>,
    pub(crate) residuals: Vec<f64>,
    /// The outcome's sum of squares.
    pub(crate) total: f64,
    /// Each regressor's sum of squares.
    pub(crate) squares: Vec<f64>,
    /// The first regressor that is constant here, or a combination of the earlier ones.
    pub(crate) dependent: Option<usize>,
}

impl Cell {
    /// The slopes (K × p) that give these series, which the regressors must span.
    pub(crate) fn slopes_of(&self, series: &Matrix) -> Matrix {
        &self.to_slopes * &self.basis.t_mul(series)
    }

    fn new(outcome: &[f64], regressors: &[&[f64]]) -> Self {
        let size = regressors.len();
        let (mut basis, mut to_slopes) =
            (Matrix::zeros(outcome.len(), 0), Matrix::zeros(size, size));
        let mut dependent = None;
        for (k, regressor) in regressors.iter().enumerate() {
            let mut direction = regressor.to_vec();
            let Some(weights) = extend_basis(basis.columns(), &mut direction) else {
                dependent.get_or_insert(k);
                basis.push_column(&vec![0.0; outcome.len()]);
                continue;
            };
            basis.push_column(&direction);
            let earlier = to_slopes.block(0..size, 0..k).mul_vec(&weights[..k]);
            add_scaled(to_slopes.col_mut(k), -1.0 / weights[k], &earlier);
            to_slopes[(k, k)] = 1.0 / weights[k];
        }
        let coordinates = basis.t_mul_vec(outcome);
        let mut residuals = outcome.to_vec();
        add_scaled(&mut residuals, -1.0, &basis.mul_vec(&coordinates));
        let squares = regressors.iter().map(|regressor| sum_of_squares(regressor)).collect();
        Self {
            basis,
            to_slopes,
            coordinates,
            residuals,
            total: sum_of_squares(outcome),
            squares,
            dependent,
        }
    }
}

/// The cells of a sample, or of a part of it.
#[derive(Clone, Debug)]
pub(crate) struct Cube<'a> {
    pub(crate) grid: Grid,
    pub(crate) cells: Vec<&'a Cell>,
    /// By block: the series that all its cells have among their regressors, as a country's cells have its
    /// schooling. They act as observed factors, and the block's own are kept orthogonal to them.
    pub(crate) shared: Vec<&'a Matrix>,
    /// The root of each cell's weight in the objective.
    pub(crate) scales: Vec<f64>,
    pub(crate) effects: Effects,
    pub(crate) periods: usize,
    pub(crate) regressors: usize,
}

impl Cube<'_> {
    /// The cube of some of the cells, and for each of its blocks the block here that it is part of.
    pub(crate) fn part(&self, cells: &[usize]) -> (Self, Vec<usize>) {
        let grid = self.grid.part(cells);
        let origin =
            |block| self.grid.blocks_of(cells[grid.members(block)[0]])[grid.layer_of(block)];
        let origins: Vec<usize> = (0..grid.blocks()).map(origin).collect();
        let part = Self {
            cells: cells.iter().map(|&cell| self.cells[cell]).collect(),
            shared: origins.iter().map(|&block| self.shared[block]).collect(),
            scales: cells.iter().map(|&cell| self.scales[cell]).collect(),
            grid,
            ..*self
        };
        (part, origins)
    }

    /// Each block's loadings, times the scales of its cells.
    pub(crate) fn weighted(&self, loadings: &[Matrix]) -> Vec<Matrix> {
        let mut weighted = loadings.to_vec();
        for (block, own) in weighted.iter_mut().enumerate() {
            for (column, &cell) in own.columns_mut().zip(self.grid.members(block)) {
                column.iter_mut().for_each(|value| *value *= self.scales[cell]);
            }
        }
        weighted
    }

    /// What a cell has left for its factors and its residuals.
    pub(crate) fn degrees_of_freedom(&self) -> usize {
        self.periods.saturating_sub(self.regressors + usize::from(self.effects.has_unit()))
    }

    /// Applies `job` to each block. `work` is its cost for each value in the block.
    pub(crate) fn map_blocks<T: Send>(
        &self,
        work: usize,
        job: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        let size = 3 * self.cells.len() * self.periods / self.grid.blocks();
        parallel::map(self.grid.blocks(), work * size, job)
    }
}

/// What a [`Cube`] borrows.
pub(crate) struct Data {
    /// With all the additive effects removed.
    pub(crate) outcome: Matrix,
    grid: Grid,
    cells: Vec<Cell>,
    shared: Vec<Matrix>,
    effects: Effects,
}

impl Data {
    pub(crate) fn new(sample: &Sample) -> Result<Self> {
        let (design, grid) = (sample.design(), Grid::of_sample(sample));
        let mut data = Within::new(sample).model_data()?;
        // Taking period means from the regressors would mix the cells' slopes, so time effects are
        // estimated with the factors.
        if design.effects().has_time() {
            let own = if design.effects().has_unit() { Effects::Unit } else { Effects::None };
            let sample = design.clone().with_effects(own).sample_at(sample)?;
            data.regressors = Within::new(&sample).model_data()?.regressors;
        }
        let work = 8 * sample.periods() * data.regressors.len();
        let cells = parallel::map(sample.units(), work, |cell| {
            let regressors: Vec<&[f64]> = data.regressors.iter().map(|x| x.col(cell)).collect();
            Cell::new(data.outcome.col(cell), &regressors)
        });
        let shared = (0..grid.blocks()).map(|block| shared(&cells, grid.members(block))).collect();
        Ok(Self { shared, outcome: data.outcome, grid, cells, effects: design.effects() })
    }

    pub(crate) fn cube(&self) -> Cube<'_> {
        Cube {
            grid: self.grid.clone(),
            cells: self.cells.iter().collect(),
            shared: self.shared.iter().collect(),
            scales: vec![1.0; self.cells.len()],
            effects: self.effects,
            periods: self.outcome.rows(),
            regressors: self.cells[0].coordinates.len(),
        }
    }
}

/// An orthonormal basis of what the members' regressors all span.
fn shared(cells: &[Cell], members: &[usize]) -> Matrix {
    let mut common = cells[members[0]].basis.clone();
    for basis in members.iter().map(|&cell| &cells[cell].basis) {
        let overlap =
            Matrix::from_fn(basis.cols(), common.cols(), |j, k| dot(basis.col(j), common.col(k)));
        let (shares, axes) = symmetric_eigen(&overlap.t_mul(&overlap));
        let kept = shares.iter().filter(|&&share| share > 1.0 - SAME_SERIES).count();
        if kept < common.cols() {
            common = &common * &axes.block(0..axes.rows(), 0..kept);
        }
        if kept == 0 {
            break;
        }
    }
    common
}
