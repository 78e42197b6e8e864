//! How the variance of the errors' shocks moves within a unit: with the period, and with the size of the regressors.

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, add_combination, add_scaled, mean, sum_of_squares};

use super::shrinkage::shrunken;

/// No period's variance counts as less than this share of the usual one.
const LEAST_OF_PERIOD: f64 = 0.01;
/// No cell's counts as less than this share of its period's.
const LEAST_OF_CELL: f64 = 0.2;

/// The variance `hₜ (1 + Σₖ bₖ(zₖ² − 1))`, where `z` are the regressors with a mean square of one in each unit.
#[derive(Clone, Debug)]
pub(super) struct Volatility {
    /// `h`, with a geometric mean of one.
    pub(super) by_period: Vec<f64>,
    /// `b`.
    by_regressor: Vec<f64>,
}

/// One unit's residuals, which have a variance of one if the volatility is right.
pub(super) struct Shocks<'a> {
    /// The unit's periods, by their places in the sample.
    pub(super) rows: &'a [usize],
    /// From [`excess_squares`].
    pub(super) sizes: &'a Matrix,
    pub(super) squares: Vec<f64>,
    /// The share of its variance that each residual has kept, which is one less its leverage.
    pub(super) shares: Vec<f64>,
}

/// `z² − 1` for a unit's regressors, or zero for one that does not vary.
pub(super) fn excess_squares(regressors: &Matrix) -> Matrix {
    let mut sizes = regressors.clone();
    for column in sizes.columns_mut() {
        let mean_square = sum_of_squares(column) / column.len() as f64;
        for value in column.iter_mut().filter(|_| mean_square > 0.0) {
            *value = *value * *value / mean_square - 1.0;
        }
    }
    sizes
}

impl Volatility {
    pub(super) fn constant(periods: usize) -> Self {
        Self { by_period: vec![1.0; periods], by_regressor: Vec::new() }
    }

    /// The variances in a unit's `rows` of the sample.
    pub(super) fn of_unit(&self, rows: &[usize], sizes: &Matrix) -> Vec<f64> {
        let mut variances = self.multipliers(sizes);
        for (variance, &row) in variances.iter_mut().zip(rows) {
            *variance *= self.by_period[row];
        }
        variances
    }

    /// The volatility that the residuals of a fit with this one show. The fit had so many `factors`.
    pub(super) fn updated(&self, units: &[Shocks<'_>], factors: usize) -> Self {
        let (mut squares, mut dfs) =
            (vec![0.0; self.by_period.len()], vec![0.0; self.by_period.len()]);
        for unit in units {
            for (t, &row) in unit.rows.iter().enumerate() {
                squares[row] += self.by_period[row] * unit.squares[t];
                dfs[row] += unit.shares[t];
            }
        }
        // A period's factors are fitted to its units, so it says nothing until it has more units than factors.
        for df in &mut dfs {
            *df = (*df - factors as f64).max(0.0);
        }
        let variances = shrunken(&squares, &dfs, LEAST_OF_PERIOD);
        let centre =
            mean(&Vec::from_iter(variances.iter().map(|(variance, _)| variance.ln()))).exp();
        let by_period = Vec::from_iter(variances.iter().map(|(variance, _)| variance / centre));
        Self { by_regressor: self.regression(units, &by_period), by_period }
    }

    /// `b`, by weighted least squares of the squared residuals, once the periods' new variances are taken out.
    fn regression(&self, units: &[Shocks<'_>], by_period: &[f64]) -> Vec<f64> {
        let count = units[0].sizes.cols();
        let (mut moments, mut products) =
            (Matrix::zeros(count + 1, count + 1), vec![0.0; count + 1]);
        for unit in units {
            let multipliers = self.multipliers(unit.sizes);
            let mut terms = Matrix::filled(multipliers.len(), 1, 1.0).beside(unit.sizes);
            let weights = multipliers.iter().map(|multiplier| multiplier.recip());
            let outcomes = unit.rows.iter().zip(&unit.squares).zip(weights.clone());
            let outcomes = outcomes.map(|((&row, square), weight)| {
                weight * square * self.by_period[row] / by_period[row]
            });
            add_scaled(&mut products, 1.0, &terms.t_mul_vec(&Vec::from_iter(outcomes)));
            let roots = Vec::from_iter(
                weights.zip(&unit.shares).map(|(weight, share)| weight * share.sqrt()),
            );
            for column in terms.columns_mut() {
                for (value, root) in column.iter_mut().zip(&roots) {
                    *value *= root;
                }
            }
            moments = moments + &terms.t_mul(&terms);
        }
        // The squares of a regressor with two values can be constant.
        let kept = Cholesky::independent_columns(&moments);
        let Ok(root) = Cholesky::new(&moments.select(&kept, &kept)) else { return Vec::new() };
        let coefficients = root.solve_vec(&Vec::from_iter(kept.iter().map(|&k| products[k])));
        let mut by_regressor = vec![0.0; count];
        for (&k, coefficient) in kept.iter().zip(&coefficients).skip(1) {
            by_regressor[k - 1] = if coefficients[0] > 0.0 {
                (coefficient / coefficients[0]).clamp(0.0, 1.0)
            } else {
                0.0
            };
        }
        by_regressor
    }

    fn multipliers(&self, sizes: &Matrix) -> Vec<f64> {
        let mut multipliers = vec![1.0; sizes.rows()];
        add_combination(&mut multipliers, self.by_regressor.iter().copied().zip(sizes.columns()));
        for multiplier in &mut multipliers {
            *multiplier = multiplier.max(LEAST_OF_CELL);
        }
        multipliers
    }
}
