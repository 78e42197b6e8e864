//! Each cell's least squares on its regressors and given factors, (2.14).
//!
//! With the cell's orthonormal regressors `Q`, its factors `C = (F, F°ᵢ, F•ⱼ)`, the time effects `τ` and any
//! ridge `W` on the loadings:
//!
//! ```text
//! γ = (C'M_Q C + W)⁻¹ C'M_Q (y − τ)        Xb = QQ'(y − τ − Cγ)
//! ```

use panel_core::Matrix;
use panel_core::numeric::{
    Cholesky, add_combination, add_scaled, dot, for_each_product, parallel, sum_of_squares,
};
use panel_regress::OrthonormalRegression;

use super::cube::Cube;
use super::factors::Factors;
use super::hierarchy::{COLUMN, GLOBAL, ROW};

/// Keeps a cell solvable when its factors coincide. It moves a slope by about this share of itself.
pub(crate) const RIDGE: f64 = 1e-10;
/// No error variance counts as less than this share of the outcome's, so that an exact fit has a scale.
const LEAST_VARIANCE: f64 = 1e-10;

/// The regressions of all the cells.
#[derive(Clone, Debug)]
pub(crate) struct Regressions {
    /// `y − Xb − τ`, with the factors left in: periods × cells.
    pub(crate) composite_residuals: Matrix,
    /// `Xb` in each cell's basis: K × cells.
    pub(crate) coordinates: Matrix,
    /// By block: r × its members.
    pub(crate) loadings: Vec<Matrix>,
    /// Each cell's sum of squared residuals, once the factors are out too.
    pub(crate) residual_squares: Vec<f64>,
}

impl Regressions {
    /// `ridges` has each block's penalty on its loadings.
    pub(crate) fn new(cube: &Cube<'_>, factors: &Factors, ridges: &[Matrix]) -> Self {
        let (periods, regressors) = (cube.periods, cube.regressors);
        let most_in_layer =
            |layer| cube.hierarchy.layer(layer).map(|block| factors.blocks[block].cols()).max();
        let most_factors: usize = [GLOBAL, ROW, COLUMN].into_iter().filter_map(most_in_layer).sum();
        let time_effects = cube.effects.has_time().then_some(&factors.time_effects[..]);

        let mut composite_residuals = Matrix::zeros(periods, cube.cells.len());
        let work = 2 * periods * (most_factors + 1) * (regressors + 1);
        let runs = parallel::map_column_runs(&mut composite_residuals, work, |first, run| {
            let mut solver = Solver::new(most_factors, regressors);
            let mut solutions = Matrix::zeros(1 + regressors + most_factors, run.len() / periods);
            for ((cell, residuals), solution) in
                (first..).zip(run.chunks_exact_mut(periods)).zip(solutions.columns_mut())
            {
                let ridges = cube.hierarchy.blocks_of(cell).map(|block| &ridges[block]);
                let (ols, factors) = (&cube.cells[cell].ols, factors.of(cube, cell));
                solver.solve(ols, factors, ridges, time_effects, residuals, solution);
            }
            solutions
        });

        let mut loadings = Vec::from_iter((0..cube.hierarchy.blocks()).map(|block| {
            Matrix::zeros(factors.blocks[block].cols(), cube.hierarchy.members(block).len())
        }));
        let mut coordinates = Matrix::zeros(regressors, 0);
        let mut residual_squares = Vec::new();
        for (cell, solution) in runs.iter().flat_map(Matrix::columns).enumerate() {
            residual_squares.push(solution[0]);
            coordinates.push_column(&solution[1..=regressors]);
            let mut solved_loadings = solution[1 + regressors..].iter();
            for (block, member) in cube.hierarchy.memberships(cell) {
                for (to, from) in
                    loadings[block].col_mut(member).iter_mut().zip(&mut solved_loadings)
                {
                    *to = *from;
                }
            }
        }
        Self { composite_residuals, coordinates, loadings, residual_squares }
    }

    pub(crate) fn slopes(&self, cube: &Cube<'_>, cell: usize) -> Vec<f64> {
        cube.cells[cell].ols.to_slopes.mul_vec(self.coordinates.col(cell))
    }

    /// A cell's loadings on its global, row and column factors.
    pub(crate) fn loadings_of(&self, cube: &Cube<'_>, cell: usize) -> [&[f64]; 3] {
        cube.hierarchy.memberships(cell).map(|(block, member)| self.loadings[block].col(member))
    }

    /// A cell's error variance. It is positive.
    pub(crate) fn variance(&self, cube: &Cube<'_>, cell: usize) -> f64 {
        let factors: usize = self.loadings_of(cube, cell).iter().map(|layer| layer.len()).sum();
        let least = LEAST_VARIANCE * cube.cells[cell].outcome_squares + f64::MIN_POSITIVE;
        self.residual_squares[cell].max(least)
            / cube.degrees_of_freedom().saturating_sub(factors).max(1) as f64
    }
}

/// The work space of one cell's regression.
struct Solver {
    /// `Q'C`: K × the most factors that a cell has.
    products: Matrix,
    /// `C'M_Q (y − τ)`.
    right_side: Vec<f64>,
    /// Room for `C'M_Q C + W` and its factorisation, for each number of factors.
    systems: Vec<(Matrix, Cholesky)>,
}

impl Solver {
    fn new(most_factors: usize, regressors: usize) -> Self {
        let system = |size| (Matrix::zeros(size, size), Cholesky::identity(size));
        Self {
            products: Matrix::zeros(regressors, most_factors),
            right_side: vec![0.0; most_factors],
            systems: (0..=most_factors).map(system).collect(),
        }
    }

    /// Writes the cell's composite `residuals`, and as `solution` its sum of squared residuals, its
    /// coordinates and its loadings.
    fn solve(
        &mut self,
        ols: &OrthonormalRegression,
        factors: [&Matrix; 3],
        ridges: [&Matrix; 3],
        time_effects: Option<&[f64]>,
        residuals: &mut [f64],
        solution: &mut [f64],
    ) {
        let (squares, rest) = solution.split_at_mut(1);
        let (coordinates, loadings) = rest.split_at_mut(ols.basis.cols());

        // M_Q (y − τ) and Q'(y − τ).
        residuals.copy_from_slice(&ols.residuals);
        coordinates.copy_from_slice(&ols.coordinates);
        if let Some(time_effects) = time_effects {
            add_scaled(residuals, -1.0, time_effects);
            for (direction, coordinate) in ols.basis.columns().zip(&mut *coordinates) {
                let part = dot(direction, time_effects);
                add_scaled(residuals, part, direction);
                *coordinate -= part;
            }
        }

        // The normal equations of the loadings, in their lower triangle.
        let [global, row, column] = factors.map(Matrix::cols);
        let size = global + row + column;
        let (moments, cholesky) = &mut self.systems[size];
        let all_factors = factors.iter().flat_map(|layer| layer.columns());
        let series = std::iter::once(&*residuals).chain(ols.basis.columns());
        for_each_product(all_factors, series, |j, k, sum| match k {
            0 => self.right_side[j] = sum,
            _ => self.products[(k - 1, j)] = sum,
        });
        for (k, column) in moments.columns_mut().enumerate() {
            for (j, entry) in column.iter_mut().enumerate().skip(k) {
                *entry = -dot(self.products.col(j), self.products.col(k));
            }
            column[k] += 1.0 + RIDGE;
        }
        // C'C is the identity, but for the products of the row's factors with the column's.
        for_each_product(factors[COLUMN].columns(), factors[ROW].columns(), |j, k, sum| {
            moments[(global + row + j, global + k)] += sum
        });
        let local_ridges = [(global, ridges[ROW]), (global + row, ridges[COLUMN])];
        for (first, ridge) in local_ridges {
            add_on_diagonal(moments, first, ridge);
        }

        let (loadings, right_side) = (&mut loadings[..size], &self.right_side[..size]);
        if cholesky.refactor(moments.as_slice()) {
            loadings.copy_from_slice(right_side);
            cholesky.solve_in_place(loadings);
        } else {
            // With the ridge, only moments that are not numbers fail. The fit then ends in an error.
            loadings.fill(f64::NAN);
        }

        let [row_penalty, column_penalty] = local_ridges
            .map(|(first, ridge)| quadratic_form(ridge, &loadings[first..][..ridge.rows()]));
        let explained = dot(loadings, right_side);
        squares[0] =
            (sum_of_squares(residuals) - explained - row_penalty - column_penalty).max(0.0);

        // Q'Cγ leaves the coordinates of Xb, and so joins the composite residuals.
        let parts = coordinates.iter_mut().enumerate().map(|(k, coordinate)| {
            let part: f64 = loadings
                .iter()
                .enumerate()
                .map(|(j, loading)| self.products[(k, j)] * loading)
                .sum();
            *coordinate -= part;
            part
        });
        add_combination(residuals, parts.zip(ols.basis.columns()));
    }
}

#[inline]
fn quadratic_form(matrix: &Matrix, vector: &[f64]) -> f64 {
    matrix.columns().zip(vector).map(|(column, entry)| entry * dot(column, vector)).sum()
}

/// Adds a square block to `moments`, from row and column `first` on.
pub(crate) fn add_on_diagonal(moments: &mut Matrix, first: usize, block: &Matrix) {
    for (k, column) in block.columns().enumerate() {
        add_scaled(&mut moments.col_mut(first + k)[first..][..column.len()], 1.0, column);
    }
}
