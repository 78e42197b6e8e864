//! Cross products and residuals of variables held as periods × units matrices.

use crate::Matrix;
use crate::{add_combination, for_each_product, parallel, sum_of_squares};

/// Cells taken at a time, so that each variable is read from memory once.
const STRIP: usize = 512;

/// `Σᵢ Aᵢ'Bᵢ`: entry (j, k) is the sum over all cells of `left[j]` times `right[k]`.
pub fn cross_moments(left: &[&Matrix], right: &[&Matrix]) -> Matrix {
    accumulate(left, right, false)
}

/// `Σᵢ Aᵢ'Aᵢ`, at half the cost of [`cross_moments`].
pub fn own_moments(variables: &[&Matrix]) -> Matrix {
    let mut moments = accumulate(variables, variables, true);
    moments.mirror_lower();
    moments
}

/// `Σᵢ Aᵢ'Aᵢ` and `Σᵢ Aᵢ'Bᵢ`, where `A` is `variables` and `B` is `others`. These are the two sides of
/// the normal equations, and one pass over the data gives both.
pub fn own_and_cross_moments(variables: &[&Matrix], others: &[&Matrix]) -> (Matrix, Matrix) {
    let size = variables.len();
    let stacked = accumulate(&[variables, others].concat(), variables, true);
    let mut square = stacked.block(0..size, 0..size);
    square.mirror_lower();
    (square, stacked.block(size..stacked.rows(), 0..size).transpose())
}

fn accumulate<'a>(left: &[&'a Matrix], right: &[&'a Matrix], lower_only: bool) -> Matrix {
    let cells = left.first().map_or(0, |variable| variable.as_slice().len());
    let empty = || Matrix::zeros(left.len(), right.len());
    let pieces = parallel::map_ranges(cells, (left.len() + right.len()) / 2 + 1, |range| {
        let mut moments = empty();
        for start in range.clone().step_by(STRIP) {
            let strip =
                |variable: &&'a Matrix| &variable.as_slice()[start..range.end.min(start + STRIP)];
            for (group, first) in right.chunks(3).zip((0..).step_by(3)) {
                let top = if lower_only { first } else { 0 };
                for_each_product(
                    left[top..].iter().map(strip),
                    group.iter().map(strip),
                    |j, k, sum| {
                        moments[(top + j, first + k)] += sum;
                    },
                );
            }
        }
        moments
    });
    pieces.iter().fold(empty(), |total, piece| total + piece)
}

/// `X'X` of a few series of one length, such as one unit's regressors. It stays on the calling thread.
pub fn series_moments(series: &[&[f64]]) -> Matrix {
    let mut moments = Matrix::zeros(series.len(), series.len());
    for_each_product(series.iter().copied(), series.iter().copied(), |j, k, sum| {
        moments[(j, k)] = sum
    });
    moments
}

/// The sum of squares of all the cells. With zeros in the gaps, that is the sum over the sample.
pub fn total_squares(variable: &Matrix) -> f64 {
    let cells = variable.as_slice();
    parallel::map_ranges(cells.len(), 1, |range| sum_of_squares(&cells[range])).iter().sum()
}

/// `Zᵢ'uᵢ` for every unit, as a matrix with one row per variable and one column per unit.
pub fn unit_products(variables: &[&Matrix], other: &Matrix) -> Matrix {
    let mut products = Matrix::zeros(variables.len(), other.cols());
    parallel::for_each_column(&mut products, variables.len() * other.rows(), |unit, column| {
        let series = variables.iter().map(|variable| variable.col(unit));
        for_each_product(series, std::iter::once(other.col(unit)), |j, _, sum| column[j] = sum);
    });
    products
}

/// Subtracts `Xᵢbᵢ` from each unit's series. `slopes` has one column per unit, or one for all.
pub fn subtract_fitted(outcome: &mut Matrix, regressors: &[&Matrix], slopes: &Matrix) {
    let work = regressors.len() * outcome.rows();
    parallel::for_each_column(outcome, work, |unit, series| {
        subtract_fitted_of_unit(series, regressors, slopes, unit)
    });
}

/// `yᵢ − Xᵢbᵢ` for every unit, with `slopes` as in [`subtract_fitted`].
pub fn residuals(outcome: &Matrix, regressors: &[&Matrix], slopes: &Matrix) -> Matrix {
    let mut residuals = Matrix::zeros(outcome.rows(), outcome.cols());
    parallel::for_each_column(
        &mut residuals,
        (1 + regressors.len()) * outcome.rows(),
        |unit, series| {
            series.copy_from_slice(outcome.col(unit));
            subtract_fitted_of_unit(series, regressors, slopes, unit);
        },
    );
    residuals
}

#[inline]
fn subtract_fitted_of_unit(
    series: &mut [f64],
    regressors: &[&Matrix],
    slopes: &Matrix,
    unit: usize,
) {
    let slopes = slopes.col(if slopes.cols() == 1 { 0 } else { unit });
    add_combination(series, slopes.iter().zip(regressors).map(|(slope, x)| (-slope, x.col(unit))));
}
