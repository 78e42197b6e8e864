//! Every unit's least squares from its cross products alone.

use std::ops::Range;

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, add_scaled, dot, unit_products};

/// A unit whose regressors are collinear, so that it has no slopes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CollinearUnit {
    /// Its position among the units, from 0.
    pub unit: usize,
}

/// For each unit, the square matrix of the cross products of its outcome `y` and its K regressors `X`.
///
/// Its slopes are those of [`UnitRegression::least_squares`](crate::UnitRegression::least_squares). It
/// reads no series again and allocates nothing for a unit, so it suits an iteration that fits every
/// unit many times.
///
/// ```
/// use panel_core::Matrix;
/// use panel_regress::UnitMoments;
///
/// // Unit i has the slope i.
/// let x = Matrix::from_fn(30, 4, |t, i| ((t * t + 7 * i) as f64).sin());
/// let y = Matrix::from_fn(30, 4, |t, i| i as f64 * x[(t, i)]);
/// let slopes = UnitMoments::new(&[&y, &x]).slopes().unwrap();
/// assert!((slopes[(0, 3)] - 3.0).abs() < 1e-12);
/// ```
#[derive(Clone, Debug)]
pub struct UnitMoments {
    /// 1 + K. The outcome is variable 0.
    variables: usize,
    /// Each unit's square matrix, as one column.
    packed: Matrix,
}

impl UnitMoments {
    /// `variables` are the outcome and then the regressors, each periods × units with zeros in the gaps.
    pub fn new(variables: &[&Matrix]) -> Self {
        let count = variables.len();
        let mut packed = Matrix::zeros(count * count, variables[0].cols());
        for (k, variable) in variables.iter().enumerate() {
            let products = unit_products(variables, variable);
            for (moments, products) in packed.columns_mut().zip(products.columns()) {
                moments[k * count..][..count].copy_from_slice(products);
            }
        }
        Self { variables: count, packed }
    }

    /// Takes moments that were found in another way, such as error covariances. `blocks` has the units'
    /// symmetric matrices side by side, each with the outcome first.
    pub fn from_blocks(blocks: Matrix) -> Self {
        let variables = blocks.rows();
        Self { variables, packed: blocks.reshaped(variables * variables) }
    }

    /// The number of units.
    pub fn units(&self) -> usize {
        self.packed.cols()
    }

    /// The number of regressors, K.
    pub fn regressors(&self) -> usize {
        self.variables - 1
    }

    /// The moments once factors `F` are projected out. `F` must be orthonormal over each unit's periods,
    /// and `loadings` has `F'z`, factors × units, for each variable `z` in turn.
    pub fn without_factors(&self, loadings: &[Matrix]) -> Self {
        assert_eq!(loadings.len(), self.variables);
        let mut packed = self.packed.clone();
        for (unit, moments) in packed.columns_mut().enumerate() {
            for (column, right) in moments.chunks_exact_mut(self.variables).zip(loadings) {
                for (entry, left) in column.iter_mut().zip(loadings) {
                    *entry -= dot(left.col(unit), right.col(unit));
                }
            }
        }
        Self { variables: self.variables, packed }
    }

    /// The weighted sum over the units, as the moments of a single unit. Its slopes are the pooled ones.
    pub fn weighted_sum(&self, weights: &[f64]) -> Self {
        let packed = Matrix::column_vector(self.packed.mul_vec(weights));
        Self { variables: self.variables, packed }
    }

    /// The sums within `count` groups, each as the moments of one unit. `groups` has each unit's, from 0.
    pub fn sum_by_group(&self, groups: &[usize], count: usize) -> Self {
        let mut packed = Matrix::zeros(self.packed.rows(), count);
        for (moments, &group) in self.packed.columns().zip(groups) {
            add_scaled(packed.col_mut(group), 1.0, moments);
        }
        Self { variables: self.variables, packed }
    }

    /// A unit's products of one variable with all of them. The outcome is variable 0.
    #[inline(always)]
    pub fn products(&self, unit: usize, variable: usize) -> &[f64] {
        &self.packed.col(unit)[variable * self.variables..][..self.variables]
    }

    /// A unit's sum of squares of one variable. The outcome is variable 0.
    pub fn squares(&self, unit: usize, variable: usize) -> f64 {
        self.products(unit, variable)[variable]
    }

    /// A unit's `X'X`.
    pub fn of_regressors(&self, unit: usize) -> Matrix {
        self.block(unit, 1..self.variables, 1..self.variables)
    }

    /// A unit's `X'(y − Xb)`, which is zero at its least-squares slopes.
    pub fn scores(&self, unit: usize, slopes: &[f64]) -> Vec<f64> {
        (1..self.variables).map(|regressor| self.with_residual(unit, regressor, slopes)).collect()
    }

    /// A unit's `(y − Xb)'(y − Xb)`.
    pub fn residual_squares(&self, unit: usize, slopes: &[f64]) -> f64 {
        let fitted = (slopes.iter().zip(1..))
            .map(|(slope, regressor)| self.with_residual(unit, regressor, slopes) * slope);
        self.with_residual(unit, 0, slopes) - fitted.sum::<f64>()
    }

    /// Each unit's least-squares slopes, K × units. Fails with the first unit that has none.
    pub fn slopes(&self) -> Result<Matrix, CollinearUnit> {
        let mut slopes = Matrix::zeros(self.regressors(), self.units());
        self.fit_remaining(0, &mut slopes)?;
        Ok(slopes)
    }

    /// Least squares for each unit's later slopes, with the first `held` rows of `slopes` as they are.
    pub fn fit_remaining(&self, held: usize, slopes: &mut Matrix) -> Result<(), CollinearUnit> {
        let (first_free, free) = (1 + held, self.regressors() - held);
        if free == 0 {
            return Ok(());
        }
        let mut free_moments = Matrix::zeros(free, free);
        // Only a workspace: each unit's factorisation replaces it.
        let mut root = Cholesky::identity(free);
        for (unit, slopes) in slopes.columns_mut().enumerate() {
            let (held_slopes, free_slopes) = slopes.split_at_mut(held);
            let with_outcome = &self.products(unit, 0)[first_free..];
            // The right sides are put where the solution will be.
            for (k, right_side) in free_slopes.iter_mut().enumerate() {
                let products = self.products(unit, first_free + k);
                free_moments.col_mut(k).copy_from_slice(&products[first_free..]);
                *right_side = with_outcome[k] - dot(&products[1..first_free], held_slopes);
            }
            if !root.refactor(free_moments.as_slice()) {
                return Err(CollinearUnit { unit });
            }
            root.solve_in_place(free_slopes);
        }
        Ok(())
    }

    /// As [`UnitMoments::fit_remaining`], but a regressor that adds nothing in a unit gets a slope of zero there.
    pub fn fit_identified(&self, held: usize, slopes: &mut Matrix) {
        if self.fit_remaining(held, slopes).is_ok() {
            return;
        }
        let free = 1 + held..self.variables;
        for (unit, slopes) in slopes.columns_mut().enumerate() {
            slopes[held..].fill(0.0);
            let (moments, scores) =
                (self.block(unit, free.clone(), free.clone()), self.scores(unit, slopes));
            let kept = Cholesky::independent_columns(&moments);
            let Ok(root) = Cholesky::new(&moments.select(&kept, &kept)) else { continue };
            let solution = root.solve_vec(&Vec::from_iter(kept.iter().map(|k| scores[held + k])));
            for (k, slope) in kept.iter().zip(solution) {
                slopes[held + k] = slope;
            }
        }
    }

    /// A unit's `X₁'M₂X₁`: the moments of its first `leading` regressors, with the others partialled out.
    /// Moving those slopes by `d` from least squares, and fitting the others again, raises the sum of
    /// squares by `d'X₁'M₂X₁d`.
    pub fn curvature(&self, unit: usize, leading: usize) -> Result<Matrix, CollinearUnit> {
        let (first, others) = (1..1 + leading, 1 + leading..self.variables);
        let moments = self.block(unit, first.clone(), first.clone());
        if others.is_empty() {
            return Ok(moments);
        }
        let root = Cholesky::new(&self.block(unit, others.clone(), others.clone()))
            .map_err(|_| CollinearUnit { unit })?;
        let explained = root.whiten(&self.block(unit, others, first));
        Ok(moments - &explained.t_mul(&explained))
    }

    /// A unit's `z'(y − Xb)` for one variable `z`.
    #[inline]
    fn with_residual(&self, unit: usize, variable: usize, slopes: &[f64]) -> f64 {
        let products = self.products(unit, variable);
        products[0] - dot(&products[1..], slopes)
    }

    fn block(&self, unit: usize, rows: Range<usize>, columns: Range<usize>) -> Matrix {
        Matrix::from_fn(rows.len(), columns.len(), |j, k| {
            self.products(unit, columns.start + k)[rows.start + j]
        })
    }
}

#[cfg(test)]
mod tests {
    use panel_core::numeric::{Stream, sum_of_squares};

    use super::*;
    use crate::UnitRegression;

    const PERIODS: usize = 12;
    const UNITS: usize = 5;

    /// The outcome and three regressors.
    fn variables() -> Vec<Matrix> {
        let mut stream = Stream::new(1, 0);
        (0..4).map(|_| Matrix::from_fn(PERIODS, UNITS, |_, _| stream.normal())).collect()
    }

    fn of_unit(variables: &[Matrix], unit: usize) -> Vec<&[f64]> {
        variables.iter().map(|variable| variable.col(unit)).collect()
    }

    #[track_caller]
    fn assert_close(ours: &[f64], expected: &[f64]) {
        assert_eq!(ours.len(), expected.len());
        let agree = ours.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-10);
        assert!(agree, "{ours:?} against {expected:?}");
    }

    #[test]
    fn equals_the_regression_on_the_series_and_the_factor() {
        let variables = variables();
        let factor = Matrix::from_fn(PERIODS, 1, |t, _| (t as f64).cos());
        let factor = factor.clone().scaled(sum_of_squares(factor.as_slice()).sqrt().recip());
        let loadings = Vec::from_iter(variables.iter().map(|variable| factor.t_mul(variable)));
        let moments = UnitMoments::new(&Vec::from_iter(&variables)).without_factors(&loadings);
        let slopes = moments.slopes().unwrap();
        for unit in 0..UNITS {
            let mut series = of_unit(&variables, unit);
            series.push(factor.as_slice());
            let regression = UnitRegression::least_squares(series[0], &series[1..]).unwrap();
            assert_close(slopes.col(unit), &regression.slopes[..3]);
            assert_close(&moments.scores(unit, slopes.col(unit)), &[0.0; 3]);
            assert_close(
                &[moments.residual_squares(unit, slopes.col(unit))],
                &[sum_of_squares(&regression.residuals)],
            );
        }
    }

    #[test]
    fn holding_a_slope_equals_moving_its_regressor_to_the_left() {
        let variables = variables();
        let moments = UnitMoments::new(&Vec::from_iter(&variables));
        let free = moments.slopes().unwrap();
        let mut slopes = Matrix::filled(3, UNITS, 2.0);
        moments.fit_remaining(1, &mut slopes).unwrap();
        let left_side = variables[0].clone() - &variables[1].clone().scaled(2.0);
        for unit in 0..UNITS {
            let others = of_unit(&variables[2..], unit);
            let regression = UnitRegression::least_squares(left_side.col(unit), &others).unwrap();
            assert_close(slopes.col(unit), &[&[2.0], &regression.slopes[..]].concat());
            let rise = sum_of_squares(&regression.residuals)
                - moments.residual_squares(unit, free.col(unit));
            let curvature = moments.curvature(unit, 1).unwrap()[(0, 0)];
            assert_close(&[curvature * (2.0 - free[(0, unit)]).powi(2)], &[rise]);
        }
    }

    #[test]
    fn sums_give_the_regression_on_the_stacked_units() {
        let variables = variables();
        let moments = UnitMoments::new(&Vec::from_iter(&variables));
        let stacked = Vec::from_iter(variables.iter().map(|z| &z.as_slice()[..2 * PERIODS]));
        let expected = UnitRegression::least_squares(stacked[0], &stacked[1..]).unwrap().slopes;
        let by_group = moments.sum_by_group(&[1, 1, 0, 0, 0], 2).slopes().unwrap();
        let weighted = moments.weighted_sum(&[3.0, 3.0, 0.0, 0.0, 0.0]).slopes().unwrap();
        assert_close(by_group.col(1), &expected);
        assert_close(weighted.as_slice(), &expected);
    }

    #[test]
    fn names_the_collinear_unit() {
        let mut variables = variables();
        let copy = variables[2].col(3).to_vec();
        variables[3].col_mut(3).copy_from_slice(&copy);
        let moments = UnitMoments::new(&Vec::from_iter(&variables));
        assert_eq!(moments.slopes(), Err(CollinearUnit { unit: 3 }));
        assert_eq!(moments.curvature(3, 1), Err(CollinearUnit { unit: 3 }));
    }
}
