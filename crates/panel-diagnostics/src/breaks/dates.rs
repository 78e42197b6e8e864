//! The dates that fit best, where each regime has its own slopes, unit effects and loadings.
//!
//! A date is the number of periods before the new regime.

use panel_core::numeric::{Cholesky, parallel};
use panel_core::{Mask, Matrix};

/// With more periods than this, dates are first sought on a grid of so many points.
const MOST_POINTS: usize = 120;

/// A model's raw data.
pub(super) struct Data<'a> {
    pub(super) mask: &'a Mask,
    /// The regressors and then the outcome.
    pub(super) variables: Vec<Matrix>,
    /// The series on which each unit has its own coefficients: any constant, and the averages.
    pub(super) common: Matrix,
}

/// The periods at which a regime may begin or end: all of them, or at most so many steps.
pub(super) fn grid(periods: usize, steps: usize) -> Vec<usize> {
    let steps = periods.min(steps);
    (0..=steps).map(|k| k * periods / steps).collect()
}

/// Bai and Perron's dynamic programme. For each number of breaks from 0, it gives the least total `cost` and the dates. The
/// cost is of a regime between two points of the grid.
pub(super) fn best_partitions(
    grid: &[usize],
    shortest: usize,
    most: usize,
    cost: impl Fn(usize, usize) -> f64,
) -> Vec<(f64, Vec<usize>)> {
    let (last, mut found) = (grid.len() - 1, Vec::new());
    let mut best = vec![vec![(f64::INFINITY, 0); last + 1]; most + 2];
    best[0][0].0 = 0.0;
    for regimes in 1..=most + 1 {
        for end in 1..=last {
            for start in (0..end).take_while(|&start| grid[end] - grid[start] >= shortest) {
                let before = best[regimes - 1][start].0;
                if before.is_finite() && before + cost(start, end) < best[regimes][end].0 {
                    best[regimes][end] = (before + cost(start, end), start);
                }
            }
        }
        let (mut dates, mut end) = (Vec::new(), last);
        for regimes in (2..=regimes).rev() {
            end = best[regimes][end].1;
            dates.insert(0, grid[end]);
        }
        if best[regimes][last].0.is_finite() {
            found.push((best[regimes][last].0, dates));
        }
    }
    found
}

impl Data<'_> {
    /// The sum of squared residuals of the regime that has the first 1, 2, 3 and more of these `periods`.
    ///
    /// Each row is rotated into its unit's regression on the common series, by Gentleman's method. What is left of it is its
    /// recursive residual, and the products of those add up over the rows and the units.
    pub(super) fn growing_squares(&self, periods: &[usize]) -> Vec<f64> {
        let (rank, count) = (self.common.cols(), self.variables.len());
        let (width, mut products) = (rank + count, Matrix::zeros(count * count, periods.len()));
        let (mut row, mut triangle, mut pivots) =
            (vec![0.0; width], vec![0.0; rank * width], vec![0.0; rank]);
        for unit in 0..self.mask.units() {
            triangle.fill(0.0);
            pivots.fill(0.0);
            for (&t, products) in periods
                .iter()
                .zip(products.columns_mut())
                .filter(|(t, _)| self.mask.is_observed(**t, unit))
            {
                for (k, entry) in row.iter_mut().enumerate() {
                    *entry = if k < rank {
                        self.common[(t, k)]
                    } else {
                        self.variables[k - rank][(t, unit)]
                    };
                }
                let mut weight = 1.0;
                for (j, (pivot, above)) in
                    pivots.iter_mut().zip(triangle.chunks_exact_mut(width)).enumerate()
                {
                    let (entry, grown) = (row[j], *pivot + weight * row[j] * row[j]);
                    if grown <= 1e-20 {
                        continue;
                    }
                    let (kept, gain) = (*pivot / grown, weight * entry / grown);
                    for (value, above) in row[j + 1..].iter_mut().zip(&mut above[j + 1..]) {
                        (*value, *above) = (*value - entry * *above, kept * *above + gain * *value);
                    }
                    (*pivot, weight) = (grown, weight * kept);
                }
                for (column, left) in products.chunks_exact_mut(count).zip(&row[rank..]) {
                    for (product, right) in column.iter_mut().zip(&row[rank..]) {
                        *product += weight * left * right;
                    }
                }
            }
        }
        let (mut total, mut root) = (vec![0.0; count * count], Cholesky::identity(count));
        let squares = |products: &[f64]| {
            panel_core::numeric::add_scaled(&mut total, 1.0, products);
            if root.refactor(&total) {
                root.lower()[(count - 1, count - 1)].powi(2)
            } else {
                f64::INFINITY
            }
        };
        products.columns().map(squares).collect()
    }

    /// The sum of squares with one break at each date from `start` to `end`, between those two.
    pub(super) fn profile(&self, start: usize, end: usize, shortest: usize) -> Vec<(usize, f64)> {
        let [forwards, backwards] =
            [Vec::from_iter(start..end), Vec::from_iter((start..end).rev())]
                .map(|periods| self.growing_squares(&periods));
        (start + shortest..=end - shortest)
            .map(|date| (date, forwards[date - start - 1] + backwards[end - date - 1]))
            .collect()
    }

    /// For each number of breaks from 0 that leaves the slopes identified, the least sum of squares and the dates.
    pub(super) fn best_dates(&self, shortest: usize, most: usize) -> Vec<(f64, Vec<usize>)> {
        let (periods, grid) = (self.mask.periods(), grid(self.mask.periods(), MOST_POINTS));
        let from = |point: usize| {
            let can_start =
                (point == 0 || grid[point] >= shortest) && grid[point] + shortest <= periods;
            if can_start {
                self.growing_squares(&Vec::from_iter(grid[point]..periods))
            } else {
                Vec::new()
            }
        };
        let squares = parallel::map(grid.len(), 50 * self.mask.observations(), from);
        let cost = |start: usize, end: usize| {
            squares[start].get(grid[end] - grid[start] - 1).copied().unwrap_or(f64::INFINITY)
        };
        let mut found = best_partitions(&grid, shortest, most, cost);
        for (total, dates) in found.iter_mut().filter(|_| periods > MOST_POINTS) {
            for k in 0..dates.len() {
                let (start, end) = (
                    if k == 0 { 0 } else { dates[k - 1] },
                    dates.get(k + 1).copied().unwrap_or(periods),
                );
                let profile = self.profile(start, end, shortest);
                let (before, best) = (
                    profile[dates[k] - start - shortest].1,
                    profile.iter().min_by(|a, b| a.1.total_cmp(&b.1)),
                );
                if let Some(&(date, squares)) = best {
                    (dates[k], *total) = (date, *total + squares - before);
                }
            }
        }
        found
    }
}
