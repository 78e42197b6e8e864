//! One series regressed on its regressors and on the factors, with autoregressive errors:
//!
//! ```text
//! yᵢ = Xᵢ(b + dᵢ) + Fλᵢ + eᵢ,      φ(L) eᵢ = sᵢ εᵢ
//! ```
//!
//! Its estimates have the biases of a short panel. They are removed afterwards, by simulation.

use panel_core::numeric::{Cholesky, add_scaled, dot, is_stable, mean, quantile, sum_of_squares};
use panel_core::{Error, Layout, Matrix, Result};

use crate::rows::Rows;

/// A unit's deviation `dᵢ` is shrunk as if by this share of the mean unit's information, so that every unit has one.
const RIDGE: f64 = 0.5;
const MOST_LEVERAGE: f64 = 5.0;
/// In periods' worth of information. It keeps a loading finite where a factor hardly moves in a unit's periods.
const LOADING_RIDGE: f64 = 0.1;

/// `φ(L)` applied to each series, in these periods.
fn filtered(periods: &[usize], series: &Matrix, roots: &[f64]) -> Matrix {
    Matrix::from_fn(periods.len(), series.cols(), |row, k| {
        let lagged = (1..).zip(roots).map(|(lag, root)| root * series[(periods[row] - lag, k)]);
        series[(periods[row], k)] - lagged.sum::<f64>()
    })
}

/// What is to be regressed, without its effects.
pub(crate) struct Regression<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) rows: &'a Rows,
    pub(crate) outcome: &'a Matrix,
    pub(crate) regressors: &'a [Matrix],
    /// The slopes, if instruments have given them.
    pub(crate) known_slopes: Option<&'a [f64]>,
    /// Whether the fit takes the errors as white. Their autoregression is then only measured.
    pub(crate) is_white: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub(crate) slopes: Vec<f64>,
    /// `dᵢ`: regressors × units.
    pub(crate) deviations: Matrix,
    /// The mean square of the response of a unit's estimated deviation to its true one.
    pub(crate) squared_response: Matrix,
    /// The typical unit's information about its slopes.
    pub(crate) information: Matrix,
    /// The coefficients of the errors' lags.
    pub(crate) roots: Vec<f64>,
    /// Factors × units.
    pub(crate) loadings: Matrix,
    /// The covariance of the estimation error in each unit's loadings.
    pub(crate) loading_noise: Vec<Matrix>,
    /// `sᵢ`, and the degrees of freedom on which it rests.
    pub(crate) scales: Vec<f64>,
    pub(crate) degrees_of_freedom: Vec<f64>,
    /// `y − X(b + d)`, `e` and `sε`: periods × units, with zeros where they are not known.
    pub(crate) composite: Matrix,
    pub(crate) residuals: Matrix,
    pub(crate) innovations: Matrix,
}

/// A unit's part in one round.
struct Unit {
    position: usize,
    factors: Matrix,
    /// The outcome, then the regressors.
    variables: Matrix,
    factor_moments: Cholesky,
    /// Each variable's coefficients on the factors.
    on_factors: Matrix,
    /// The variables' weighted moments, off the factors.
    moments: Matrix,
}

impl Regression<'_> {
    /// Cochrane and Orcutt's iteration from these `roots`, for a fixed number of rounds.
    pub(crate) fn fit(&self, factors: &Matrix, roots: Vec<f64>) -> Result<Equation> {
        let mut equation = self.round(factors, roots, &vec![1.0; self.layout.units()])?;
        for _ in 0..if self.regressors.is_empty() || self.is_white { 1 } else { 3 } {
            let weights = precisions(&equation.scales, self.rows);
            let roots = if self.is_white { vec![0.0; self.rows.order] } else { equation.roots };
            equation = self.round(factors, roots, &weights)?;
        }
        Ok(equation)
    }

    fn unit(
        &self,
        position: usize,
        factors: &Matrix,
        ridge: &Matrix,
        roots: &[f64],
        weight: f64,
    ) -> Unit {
        let series = [self.outcome].into_iter().chain(self.regressors).map(|x| x.col(position));
        let variables = Matrix::from_columns(self.layout.periods(), series);
        let factors = centred_in_unit(factors, self.layout, position);
        let [filtered, filtered_factors] = [&variables, &factors]
            .map(|series| filtered(&self.rows.by_unit[position], series, roots));
        let factor_moments = ridged(filtered_factors.t_mul(&filtered_factors) + ridge, 1e-9);
        let on_factors = factor_moments.solve(&filtered_factors.t_mul(&filtered));
        let defactored = filtered - &(&filtered_factors * &on_factors);
        let moments = defactored.t_mul(&defactored).scaled(weight);
        Unit { position, factors, variables, factor_moments, on_factors, moments }
    }

    fn round(&self, factors: &Matrix, roots: Vec<f64>, weights: &[f64]) -> Result<Equation> {
        let (periods, all, count) =
            (self.layout.periods(), self.layout.units(), self.regressors.len());
        let filtered = filtered(&Vec::from_iter(roots.len()..periods), factors, &roots);
        let ridge = filtered.t_mul(&filtered).scaled(LOADING_RIDGE / periods as f64);
        let in_round = |position| self.unit(position, factors, &ridge, &roots, weights[position]);
        let units = Vec::from_iter(self.rows.units().into_iter().map(in_round));
        let pooled = bounded_mean(&units);
        let information = of_regressors(&pooled);
        let collinear = |_| {
            let problem = "the regressors are collinear once the factors are taken out";
            Error::unusable(problem, "Drop a regressor that the others or the factors explain")
        };
        let least_squares =
            Cholesky::new(&information).map_err(collinear)?.solve_vec(&pooled.col(0)[1..]);
        let slopes = self.known_slopes.unwrap_or(&least_squares).to_vec();
        let mut equation = Equation {
            deviations: Matrix::zeros(count, all),
            squared_response: Matrix::zeros(count, count),
            roots: Vec::new(),
            loadings: Matrix::zeros(factors.cols(), all),
            loading_noise: vec![Matrix::zeros(0, 0); all],
            scales: vec![0.0; all],
            degrees_of_freedom: vec![0.0; all],
            composite: Matrix::zeros(periods, all),
            residuals: Matrix::zeros(periods, all),
            innovations: Matrix::zeros(periods, all),
            slopes,
            information,
        };
        for unit in &units {
            let own = of_regressors(&unit.moments);
            let shrunk = Cholesky::new(&(equation.information.clone().scaled(RIDGE) + &own));
            let shrunk = shrunk.map_err(collinear)?;
            let mut deviation = unit.moments.col(0)[1..].to_vec();
            add_scaled(&mut deviation, -1.0, &own.mul_vec(&least_squares));
            shrunk.solve_in_place(&mut deviation);
            let response = shrunk.solve(&own);
            let share = 1.0 / units.len() as f64;
            add_scaled(
                equation.squared_response.as_mut_slice(),
                share,
                (&response * &response).as_slice(),
            );
            let parameters = factors.cols() as f64 + response.diagonal().iter().sum::<f64>();
            self.record(&mut equation, unit, &deviation, &roots, parameters);
            // An error in the unit's slopes goes into its loadings, as far as the regressors follow the factors.
            let of_slopes = shrunk
                .sandwich(&own)
                .scaled(equation.scales[unit.position].powi(2) * weights[unit.position]);
            let exposure = unit.on_factors.block(0..factors.cols(), 1..count + 1);
            let noise = &mut equation.loading_noise[unit.position];
            add_scaled(
                noise.as_mut_slice(),
                1.0,
                (&exposure * &of_slopes).mul_t(&exposure).as_slice(),
            );
        }
        equation.roots = self.autoregression(&equation).unwrap_or(roots);
        Ok(equation)
    }

    /// Writes a unit's part of the `equation`.
    fn record(
        &self,
        equation: &mut Equation,
        unit: &Unit,
        deviation: &[f64],
        roots: &[f64],
        parameters: f64,
    ) {
        let position = unit.position;
        let mut combination = vec![1.0];
        combination.extend(equation.slopes.iter().zip(deviation).map(|(b, d)| -b - d));
        let loadings = unit.on_factors.mul_vec(&combination);
        let mut residuals = unit.variables.mul_vec(&combination);
        equation.composite.col_mut(position).copy_from_slice(&residuals);
        add_scaled(&mut residuals, -1.0, &unit.factors.mul_vec(&loadings));
        equation.residuals.col_mut(position).copy_from_slice(&residuals);
        let innovations =
            filtered(&self.rows.by_unit[position], &Matrix::column_vector(residuals), roots);
        for (&period, &value) in self.rows.by_unit[position].iter().zip(innovations.as_slice()) {
            equation.innovations[(period, position)] = value;
        }
        let degrees_of_freedom = (innovations.rows() as f64 - parameters - 1.0).max(1.0);
        let variance = sum_of_squares(innovations.as_slice()) / degrees_of_freedom;
        equation.deviations.col_mut(position).copy_from_slice(deviation);
        equation.loadings.col_mut(position).copy_from_slice(&loadings);
        equation.loading_noise[position] = unit.factor_moments.inverse().scaled(variance);
        equation.scales[position] = variance.sqrt();
        equation.degrees_of_freedom[position] = degrees_of_freedom;
    }

    /// The pooled regression of the residuals on their lags.
    fn autoregression(&self, equation: &Equation) -> Option<Vec<f64>> {
        let (size, weights) = (self.rows.order + 1, precisions(&equation.scales, self.rows));
        let mut moments = Matrix::zeros(size, size);
        for (unit, periods) in self.rows.by_unit.iter().enumerate() {
            let series = equation.residuals.col(unit);
            let lags = Matrix::from_fn(periods.len(), size, |row, lag| series[periods[row] - lag]);
            add_scaled(moments.as_mut_slice(), weights[unit], lags.t_mul(&lags).as_slice());
        }
        let of_lags = Cholesky::new(&moments.block(1..size, 1..size)).ok()?;
        Some(not_explosive(of_lags.solve_vec(&moments.col(0)[1..])))
    }
}

fn of_regressors(moments: &Matrix) -> Matrix {
    moments.block(1..moments.rows(), 1..moments.cols())
}

/// The mean of the units' moments, in which none has over a few times the mean unit's leverage. An outlier in one
/// unit's regressor would otherwise decide the slopes.
fn bounded_mean(units: &[Unit]) -> Matrix {
    let size = units[0].moments.rows();
    let mut weights = vec![1.0 / units.len() as f64; units.len()];
    let mut pooled = Matrix::zeros(size, size);
    for _ in 0..if size == 1 { 1 } else { 6 } {
        pooled = Matrix::zeros(size, size);
        for (unit, &weight) in units.iter().zip(&weights) {
            add_scaled(pooled.as_mut_slice(), weight, unit.moments.as_slice());
        }
        let inverse = ridged(of_regressors(&pooled), 1e-9).inverse();
        for (unit, weight) in units.iter().zip(&mut weights) {
            let leverage = dot(inverse.as_slice(), of_regressors(&unit.moments).as_slice());
            *weight = (MOST_LEVERAGE * (size - 1) as f64 / leverage).min(1.0) / units.len() as f64;
        }
    }
    pooled
}

/// The same autoregression with its roots drawn in until none is beyond one.
pub(crate) fn not_explosive(mut roots: Vec<f64>) -> Vec<f64> {
    let polynomial = |roots: &[f64]| [1.0].into_iter().chain(roots.iter().map(|r| -r)).collect();
    while roots.iter().all(|root| root.is_finite()) && !is_stable(polynomial(&roots)) {
        for (lag, root) in (1..).zip(&mut roots) {
            *root *= 0.998f64.powi(lag);
        }
    }
    roots
}

/// The median over the units that take part.
pub(crate) fn typical(values: &[f64], rows: &Rows) -> f64 {
    let mut values = Vec::from_iter(rows.units().into_iter().map(|unit| values[unit]));
    values.sort_by(f64::total_cmp);
    quantile(&values, 0.5).max(1e-3 * mean(&values))
}

/// `1/s²`, bounded so that no unit outweighs the others because its residuals are small by chance.
fn precisions(scales: &[f64], rows: &Rows) -> Vec<f64> {
    let floor = (0.5 * typical(scales, rows)).powi(2).max(f64::MIN_POSITIVE.sqrt());
    scales.iter().map(|scale| 1.0 / (scale * scale + floor)).collect()
}

/// The factors' means over a unit's periods.
pub(crate) fn means_in_unit(factors: &Matrix, layout: &Layout, unit: usize) -> Vec<f64> {
    let mut weights = vec![1.0 / layout.mask().periods_of(unit) as f64; layout.periods()];
    layout.mask().clear_gaps(unit, &mut weights);
    factors.t_mul_vec(&weights)
}

/// The factors less those means, and zero in the unit's gaps.
pub(crate) fn centred_in_unit(factors: &Matrix, layout: &Layout, unit: usize) -> Matrix {
    let means = means_in_unit(factors, layout, unit);
    Matrix::from_fn(factors.rows(), factors.cols(), |period, k| {
        if layout.mask().is_observed(period, unit) { factors[(period, k)] - means[k] } else { 0.0 }
    })
}

/// Factorises moments that may be singular, with this share added to each on the diagonal. Any finite moments are then
/// positive definite. For others the identity stands in, and what is solved with them is not finite either.
pub(crate) fn ridged(mut moments: Matrix, share: f64) -> Cholesky {
    let size = moments.rows();
    for k in 0..size {
        moments[(k, k)] = if moments[(k, k)] > 0.0 { moments[(k, k)] * (1.0 + share) } else { 1.0 };
    }
    Cholesky::new(&moments).unwrap_or_else(|_| Cholesky::identity(size))
}
