//! The factors of every block, and their normalisation.

use panel_core::Matrix;
use panel_core::numeric::{extend_basis, remove_span};

use super::cube::Cube;
use super::hierarchy::{COLUMN, GLOBAL, ROW};

/// Everything in the model that varies over time and is not observed.
#[derive(Clone, Debug)]
pub(crate) struct Factors {
    /// By block, periods × r, with orthonormal columns: the paper's `C/√T`.
    pub(crate) blocks: Vec<Matrix>,
    /// Zeros in a model that has none.
    pub(crate) time_effects: Vec<f64>,
}

impl Factors {
    pub(crate) fn none(cube: &Cube<'_>) -> Self {
        let blocks = vec![Matrix::zeros(cube.periods, 0); cube.hierarchy.blocks()];
        Self { blocks, time_effects: vec![0.0; cube.periods] }
    }

    /// Each block's number of factors.
    pub(crate) fn counts(&self) -> Vec<usize> {
        self.blocks.iter().map(Matrix::cols).collect()
    }

    /// The global, row and column factors of a cell.
    pub(crate) fn of(&self, cube: &Cube<'_>, cell: usize) -> [&Matrix; 3] {
        cube.hierarchy.blocks_of(cell).map(|block| &self.blocks[block])
    }

    /// A bound on the number of factors that a cell has.
    pub(crate) fn most_in_a_cell(&self, cube: &Cube<'_>) -> usize {
        let most_in = |layer| {
            cube.hierarchy.layer(layer).map(|block| self.blocks[block].cols()).max().unwrap_or(0)
        };
        let second_side = if cube.hierarchy.is_undirected() { ROW } else { COLUMN };
        most_in(GLOBAL) + most_in(ROW) + most_in(second_side)
    }

    /// The factors of a part of the grid, whose blocks come from the blocks `origins`.
    pub(crate) fn in_part(&self, origins: &[usize]) -> Self {
        Self {
            blocks: origins.iter().map(|&origin| self.blocks[origin].clone()).collect(),
            time_effects: self.time_effects.clone(),
        }
    }

    /// The factors in some of the periods. They are not normalised.
    pub(crate) fn in_periods(&self, periods: &[usize]) -> Self {
        let of_block = |block: &Matrix| block.select(periods, &Vec::from_iter(0..block.cols()));
        Self {
            blocks: self.blocks.iter().map(of_block).collect(),
            time_effects: periods.iter().map(|&period| self.time_effects[period]).collect(),
        }
    }

    /// Imposes (2.11), and makes each block's factors orthogonal to its shared regressors, and zero where it
    /// has no cell. What each cell's regressors and factors span together stays the same.
    pub(crate) fn normalised(mut self, cube: &Cube<'_>) -> Self {
        for block in 0..self.blocks.len() {
            let mut basis = self.held_by_others(cube, block);
            let first = basis.cols();
            for factor in self.blocks[block].columns() {
                extend(&mut basis, factor, &cube.block_gaps[block]);
            }
            self.blocks[block] = basis.block(0..cube.periods, first..basis.cols());
        }
        project_off(&constant(cube), &mut self.time_effects);
        project_off(&self.blocks[GLOBAL], &mut self.time_effects);
        self
    }

    /// An orthonormal basis of the series that all of a block's cells have apart from its factors: any
    /// intercept, the global factors and its shared regressors. Some of its columns may be zero.
    pub(crate) fn held_by_others(&self, cube: &Cube<'_>, block: usize) -> Matrix {
        let mut series = constant(cube);
        if block != GLOBAL {
            series = series.beside(&self.blocks[GLOBAL]);
        }
        let gaps = &cube.block_gaps[block];
        let (mut basis, rest) = if gaps.is_empty() {
            (series, cube.shared_regressors[block].clone())
        } else {
            (Matrix::zeros(cube.periods, 0), series.beside(cube.shared_regressors[block]))
        };
        for column in rest.columns() {
            extend(&mut basis, column, gaps);
        }
        basis
    }

    /// All the values in one vector. The time effects are divided by `scale`, to have no units.
    pub(crate) fn to_point(&self, scale: f64) -> Vec<f64> {
        let factors = self.blocks.iter().flat_map(Matrix::as_slice).copied();
        factors.chain(self.time_effects.iter().map(|effect| effect / scale)).collect()
    }

    /// The inverse of [`Factors::to_point`], with these numbers of factors.
    pub(crate) fn at_point(&self, mut point: &[f64], scale: f64) -> Self {
        let mut moved = self.clone();
        for factors in &mut moved.blocks {
            let (values, rest) = point.split_at(factors.as_slice().len());
            factors.as_mut_slice().copy_from_slice(values);
            point = rest;
        }
        moved.time_effects = point.iter().map(|effect| effect * scale).collect();
        moved
    }
}

/// The constant of unit length, if the cells have intercepts. Without gaps no factor has a mean, and none is needed.
fn constant(cube: &Cube<'_>) -> Matrix {
    let count = usize::from(cube.has_gaps && cube.effects.has_unit());
    Matrix::filled(cube.periods, count, (cube.periods as f64).sqrt().recip())
}

/// Appends to an orthonormal `basis` what `series` adds to it outside the `gaps`.
fn extend(basis: &mut Matrix, series: &[f64], gaps: &[usize]) {
    let mut direction = series.to_vec();
    for &period in gaps {
        direction[period] = 0.0;
    }
    extend_basis(basis.columns(), &mut direction);
    basis.push_column(&direction);
}

/// Replaces a series by its residuals on orthonormal columns.
pub(crate) fn project_off(basis: &Matrix, series: &mut [f64]) {
    remove_span(series, basis.as_slice());
}
