//! One cell's least squares on its regressors and given factors, (2.14).
//!
//! With the cell's orthonormal regressors `Q`, its factors `C = (F, F°ᵢ, F•ⱼ)` in the periods that it has, the time
//! effects `τ` and any ridge `W` on the loadings:
//!
//! ```text
//! its own slopes:   γ = (C'M_Q C + W)⁻¹ C'M_Q (y − τ)        Xb = QQ'(y − τ − Cγ)
//! given slopes:     γ = (C'C + W)⁻¹ C'(y − τ − Xb)
//! ```
//!
//! A ridge `ε|X(b − b₀)|²` on its own slopes, puts `(1 − η)QQ'` for `QQ'`, with
//! `η = ε/(1 + ε)`.

use panel_core::Matrix;
use panel_core::numeric::{
    Cholesky, add_combination, add_scaled, dot, for_each_product, sum_of_squares,
};

use super::cube::Cube;
use super::factors::Factors;
use super::hierarchy::{COLUMN, GLOBAL, ROW};

/// Keeps a cell solvable when its factors coincide. It moves a slope by about this share of itself.
pub(crate) const RIDGE: f64 = 1e-10;

/// The work space for one cell after another.
pub(super) struct Solver<'a> {
    cube: &'a Cube<'a>,
    factors: &'a Factors,
    /// Each block's penalty on its loadings.
    ridges: &'a [Matrix],
    /// `ε`, which is infinite if the slopes are common.
    slope_ridge: f64,
    /// `Q'C`: K × the most factors that a cell has.
    products: Matrix,
    /// `C'M_Q (y − τ)`.
    right_side: Vec<f64>,
    /// The factors' means over the cell's periods, if it has gaps and an intercept.
    means: Vec<f64>,
    /// The factors of one period.
    in_period: Vec<f64>,
    /// `τ`, as the cell sees it.
    time_effects: Vec<f64>,
    /// Room for `C'C + W` in its lower triangle, and for a factorisation, for each number of factors.
    systems: Vec<(Matrix, Cholesky)>,
}

impl<'a> Solver<'a> {
    pub(super) fn new(
        cube: &'a Cube<'a>,
        factors: &'a Factors,
        ridges: &'a [Matrix],
        slope_ridge: f64,
    ) -> Self {
        let most = factors.most_in_a_cell(cube);
        let system = |size| (Matrix::zeros(size, size), Cholesky::identity(size));
        Self {
            cube,
            factors,
            ridges,
            slope_ridge,
            products: Matrix::zeros(cube.regressors, most),
            right_side: vec![0.0; most],
            means: vec![0.0; most],
            in_period: Vec::new(),
            time_effects: vec![0.0; cube.periods],
            systems: (0..=most).map(system).collect(),
        }
    }

    /// Writes the cell's composite `residuals`, and as `solution` its sum of squared residuals, its
    /// coordinates and its loadings. `slopes` are the common ones, or `b₀`.
    pub(super) fn solve(
        &mut self,
        cell: usize,
        slopes: &[f64],
        residuals: &mut [f64],
        solution: &mut [f64],
    ) {
        let (squares, rest) = solution.split_at_mut(1);
        let (coordinates, loadings) = rest.split_at_mut(self.cube.regressors);
        let size = self.load(cell, residuals, coordinates);
        let (of_cell, loadings) = (self.cube.cells[cell], &mut loadings[..size]);
        let (weight, is_common) = (self.slope_ridge, self.slope_ridge.is_infinite());
        let eta = weight / (1.0 + weight);
        let target = if weight > 0.0 {
            &of_cell.to_coordinates.mul_vec(slopes)
        } else {
            &of_cell.ols.coordinates
        };
        // Until the end, the coordinates are taken from the target's.
        add_scaled(coordinates, -1.0, target);

        if is_common {
            // What the slopes leave of the coordinates goes back into the residuals.
            add_combination(
                residuals,
                coordinates.iter().copied().zip(of_cell.ols.basis.columns()),
            );
            for (entry, products) in self.right_side.iter_mut().zip(self.products.columns()) {
                *entry += dot(products, coordinates);
            }
            coordinates.copy_from_slice(target);
        } else if self.cube.regressors > 0 {
            for (entry, products) in self.right_side.iter_mut().zip(self.products.columns()) {
                *entry += eta * dot(products, coordinates);
            }
            take_off_regressors(&mut self.systems[size].0, &self.products, 1.0 - eta);
        }
        let (moments, cholesky) = &mut self.systems[size];
        if cholesky.refactor(moments.as_slice()) {
            loadings.copy_from_slice(&self.right_side[..size]);
            cholesky.solve_in_place(loadings);
        } else {
            // With the ridge, only moments that are not numbers fail. The fit then ends in an error.
            loadings.fill(f64::NAN);
        }

        let mut explained = dot(loadings, &self.right_side[..size]);
        for (first, ridge) in self.local_ridges(cell) {
            explained += quadratic_form(ridge, &loadings[first..][..ridge.rows()]);
        }
        squares[0] = sum_of_squares(residuals) - explained;

        if !is_common {
            squares[0] += eta * sum_of_squares(coordinates);
            // Q'Cγ leaves the coordinates of Xb, and so joins the composite residuals.
            let parts = coordinates.iter_mut().enumerate().map(|(k, coordinate)| {
                let terms = loadings.iter().enumerate();
                let of_factors: f64 =
                    terms.map(|(j, loading)| self.products[(k, j)] * loading).sum();
                let part = eta * *coordinate + (1.0 - eta) * of_factors;
                *coordinate -= part;
                part
            });
            add_combination(residuals, parts.zip(of_cell.ols.basis.columns()));
            squares[0] -= weight * sum_of_squares(coordinates);
            add_scaled(coordinates, 1.0, target);
        }
        squares[0] = squares[0].max(0.0);
        if !of_cell.gaps.is_empty() {
            // So does the mean of Cγ, which the intercept took.
            let mean = dot(loadings, &self.means[..size]);
            for residual in &mut *residuals {
                *residual += mean;
            }
            of_cell.clear_gaps(residuals);
        }
    }

    /// The cell's part in the normal equations of common slopes: `S X'M_C X`, and then the column `S X'M_C (y − τ)`.
    pub(super) fn pooled_equations(&mut self, cell: usize, scratch: &mut [f64]) -> Matrix {
        let count = self.cube.regressors;
        let mut coordinates = vec![0.0; count];
        let size = self.load(cell, scratch, &mut coordinates);
        let to_coordinates = &self.cube.cells[cell].to_coordinates;
        let variable = |k: usize| if k < count { to_coordinates.col(k) } else { &coordinates[..] };

        // With the cell's own slopes solved for, the part of a residual that they can fit keeps the weight η.
        let eta = (1.0 + self.slope_ridge.recip()).recip();
        let (moments, cholesky) = &mut self.systems[size];
        take_off_regressors(moments, &self.products, 1.0 - eta);
        if !cholesky.refactor(moments.as_slice()) {
            return Matrix::filled(count, count + 1, f64::NAN);
        }
        let mut on_factors = Matrix::from_fn(size, count + 1, |j, k| {
            eta * dot(self.products.col(j), variable(k))
                + if k == count { self.right_side[j] } else { 0.0 }
        });
        for column in on_factors.columns_mut() {
            cholesky.whiten_in_place(column);
        }
        Matrix::from_fn(count, count + 1, |j, k| {
            eta * dot(variable(j), variable(k)) - dot(on_factors.col(j), on_factors.col(k))
        })
    }

    /// Writes `M_Q (y − τ)` and `Q'(y − τ)`, takes the moments of the cell's factors, and returns their number.
    fn load(&mut self, cell: usize, residuals: &mut [f64], coordinates: &mut [f64]) -> usize {
        let ols = &self.cube.cells[cell].ols;
        residuals.copy_from_slice(&ols.residuals);
        coordinates.copy_from_slice(&ols.coordinates);
        if self.cube.effects.has_time() {
            self.time_effects.copy_from_slice(&self.factors.time_effects);
            self.cube.observe(cell, &mut self.time_effects);
            add_scaled(residuals, -1.0, &self.time_effects);
            for (direction, coordinate) in ols.basis.columns().zip(coordinates) {
                let part = dot(direction, &self.time_effects);
                add_scaled(residuals, part, direction);
                *coordinate -= part;
            }
        }

        let (factors, local_ridges) = (self.factors.of(self.cube, cell), self.local_ridges(cell));
        let [global, row, column] = factors.map(Matrix::cols);
        let size = global + row + column;
        let all_factors = factors.iter().flat_map(|layer| layer.columns());
        let series = std::iter::once(&*residuals).chain(ols.basis.columns());
        for_each_product(all_factors, series, |j, k, sum| match k {
            0 => self.right_side[j] = sum,
            _ => self.products[(k - 1, j)] = sum,
        });

        // Over all the periods C'C is the identity, but for the products of the row's factors with the column's.
        let moments = &mut self.systems[size].0;
        moments.as_mut_slice().fill(0.0);
        for k in 0..size {
            moments[(k, k)] = 1.0 + RIDGE;
        }
        for_each_product(factors[COLUMN].columns(), factors[ROW].columns(), |j, k, sum| {
            moments[(global + row + j, global + k)] = sum
        });
        for (first, ridge) in local_ridges {
            add_on_diagonal(moments, first, ridge);
        }
        if !self.cube.cells[cell].gaps.is_empty() {
            self.leave_out_gaps(cell, size);
        }
        size
    }

    /// Takes the cell's gaps out of `C'C`, and with an intercept the factors' means in its other periods.
    fn leave_out_gaps(&mut self, cell: usize, size: usize) {
        let (moments, means) = (&mut self.systems[size].0, &mut self.means[..size]);
        let factors = self.factors.of(self.cube, cell);
        let periods = self.cube.periods_of(cell).max(1) as f64;
        let share = f64::from(self.cube.effects.has_unit()) / periods;
        means.fill(0.0);
        for &period in &self.cube.cells[cell].gaps {
            self.in_period.clear();
            for layer in factors {
                self.in_period.extend(layer.as_slice().iter().skip(period).step_by(layer.rows()));
            }
            subtract_square(moments, 1.0, &self.in_period);
            for (mean, value) in means.iter_mut().zip(&self.in_period) {
                *mean -= share * value;
            }
        }
        subtract_square(moments, periods, means);
    }

    /// The ridges of the cell's row and column, each with the place of its first factor among the cell's.
    fn local_ridges(&self, cell: usize) -> [(usize, &'a Matrix); 2] {
        let [_, row, column] = self.cube.hierarchy.blocks_of(cell).map(|block| &self.ridges[block]);
        let first = self.factors.blocks[GLOBAL].cols();
        [(first, row), (first + row.rows(), column)]
    }
}

/// Takes `weight` times `vv'` from the lower triangle of `moments`.
fn subtract_square(moments: &mut Matrix, weight: f64, vector: &[f64]) {
    for (k, column) in moments.columns_mut().enumerate() {
        let scale = weight * vector[k];
        for (entry, value) in column[k..].iter_mut().zip(&vector[k..]) {
            *entry -= scale * value;
        }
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

/// Takes `share × C'QQ'C` from the lower triangle of `moments`, given the `products` Q'C.
fn take_off_regressors(moments: &mut Matrix, products: &Matrix, share: f64) {
    for (k, column) in moments.columns_mut().enumerate() {
        for (j, entry) in column.iter_mut().enumerate().skip(k) {
            *entry -= share * dot(products.col(j), products.col(k));
        }
    }
}
