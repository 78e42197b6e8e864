//! The factors of every block, and their normalisation.

use panel_core::Matrix;
use panel_core::numeric::{extend_basis, remove_span};

use super::cube::Cube;
use super::hierarchy::GLOBAL;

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

    /// The factors of a part of the grid, whose blocks come from the blocks `origins`.
    pub(crate) fn in_part(&self, origins: &[usize]) -> Self {
        Self {
            blocks: origins.iter().map(|&origin| self.blocks[origin].clone()).collect(),
            time_effects: self.time_effects.clone(),
        }
    }

    /// Imposes (2.11), and makes each block's factors orthogonal to its shared regressors. What each
    /// cell's regressors and factors span together stays the same.
    pub(crate) fn normalised(mut self, cube: &Cube<'_>) -> Self {
        let none = Matrix::zeros(cube.periods, 0);
        let global = orthonormal(&self.blocks[GLOBAL], &none, cube.shared_regressors[GLOBAL]);
        for block in cube.hierarchy.local_blocks() {
            self.blocks[block] =
                orthonormal(&self.blocks[block], &global, cube.shared_regressors[block]);
        }
        project_off(&global, &mut self.time_effects);
        self.blocks[GLOBAL] = global;
        self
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

/// An orthonormal basis for what `factors` add to `basis`, which is orthonormal, and `series`.
fn orthonormal(factors: &Matrix, basis: &Matrix, series: &Matrix) -> Matrix {
    let mut whole = basis.clone();
    for column in series.columns().chain(factors.columns()) {
        let mut direction = column.to_vec();
        extend_basis(whole.columns(), &mut direction);
        whole.push_column(&direction);
    }
    whole.block(0..whole.rows(), whole.cols() - factors.cols()..whole.cols())
}

/// Replaces a series by its residuals on orthonormal columns.
pub(crate) fn project_off(basis: &Matrix, series: &mut [f64]) {
    remove_span(series, basis.as_slice());
}
