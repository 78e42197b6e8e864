//! Intervals that hold however weak the instruments are.
//!
//! Anderson and Rubin's (1949) test asks whether the instruments are correlated with `y − Xb`. Clustered by unit,
//! and with the other slopes at its minimum, it is Stock and Wright's (2000) S, which is at most chi-squared with
//! one more degree of freedom than there are surplus instruments. A value of a slope is accepted if either
//! that test or the t test accepts it, so the interval is never empty and always holds the estimate.

use std::f64::consts::FRAC_PI_2;

use panel_core::inference::{PValueCurve, chi_squared_tail};
use panel_core::numeric::{
    Cholesky, add_scaled, dot, extend_basis, own_moments, parallel, unit_products,
};
use panel_core::{Error, Estimates, Fit, Matrix, ModelData, Result, Role, Summary, Variance};

use crate::gmm::Gmm;

panel_core::choice! {
    /// What is done about instruments that explain little of a regressor.
    pub enum WeakInstruments {
        /// Give Anderson and Rubin's intervals where they are weak. `iv` refuses a model that they do not identify.
        AndersonRubin = "anderson-rubin",
        /// Give the usual intervals, with a warning.
        Warn = "warn",
    }
}

/// The values tried on each side of the estimate. They are evenly spaced in angle, and so reach to infinity.
const GRID: i32 = 100;
/// The sizes at which the ends of an interval are found exactly. At others they are interpolated.
const USUAL_SIZES: [f64; 3] = [0.1, 0.05, 0.01];
const MOST_STEPS: usize = 50;
/// The bias, in standard errors, at which a 95% interval covers 92% of the time.
const MOST_BIAS: f64 = 0.5;

/// The `estimates` of pooled 2SLS with a curve of p-values for each slope. `instrumented` has the positions of the regressors
/// that are not instruments. Each standard error is widened until the usual interval spans the 95% one, so that what is
/// derived from the covariance errs on the safe side.
pub fn with_anderson_rubin(
    estimates: Estimates,
    data: &ModelData,
    instruments: &[&Matrix],
    instrumented: &[usize],
) -> Result<Estimates> {
    let weight = Cholesky::new(&own_moments(instruments))
        .map_err(|_| Error::unusable("the instruments are collinear", "Drop one"))?;
    let products = Vec::from_iter(
        data.variables().iter().map(|v| weight.whiten(&unit_products(instruments, v))),
    );
    let tests = Vec::from_iter(
        (0..products.len() - 1).map(|k| SubsetTest::new(&products, instrumented, k)),
    );
    Ok(widened_by_test(estimates, tests.len(), |k, value| tests[k].p_value(value)))
}

/// The `estimates`, in which each of the first `count` coefficients also accepts the values that another test does. `p_value`
/// gives that test, for a coefficient and a value.
pub fn widened_by_test(
    estimates: Estimates,
    count: usize,
    p_value: impl Fn(usize, f64) -> f64 + Sync,
) -> Estimates {
    let (std_errors, distributions) = (estimates.std_errors(), estimates.distributions().to_vec());
    let curves = parallel::map_tasks(Vec::from_iter(0..count), |k| {
        let estimate = estimates.values()[k];
        let by_t = |value: f64| distributions[k].p_value((value - estimate) / std_errors[k]);
        curve(estimate, std_errors[k], |value| p_value(k, value).max(by_t(value)))
    });
    let intervals =
        Vec::from_iter(curves.iter().map(|curve| curve.interval(Summary::DEFAULT_LEVEL)));
    let covariance = covariance_spanning(&estimates, &intervals);
    estimates
        .with_inference(covariance, distributions[0])
        .with_distributions(distributions)
        .with_curves(curves)
}

/// Whether the mean of the units' 2SLS slopes has a bias that matters. A typical unit has a first-stage `f` on `df` degrees of
/// freedom, and the mean is a `distance` in standard errors from that of least squares.
///
/// With the concentration μ², 2SLS keeps the share `r = exp(−μ²/2)` of the bias of least squares for two degrees of freedom
/// (Richardson 1968), and about `(df − 2)/μ²` for more. That is `r/(1 − r)` of the distance.
pub fn biases_the_mean(f: f64, df: usize, distance: f64) -> bool {
    let (concentration, surplus) = (df as f64 * (f - 1.0).max(1e-9), df.saturating_sub(2) as f64);
    let share = (-concentration / 2.0).exp().max(surplus / (concentration + surplus));
    distance * share > MOST_BIAS * (1.0 - share)
}

/// Averaging does not remove the bias that weak instruments give each unit's slopes. So this widens each standard
/// error of a mean group until the 95% interval spans that of the `pooled` fit, which has far less of it.
pub fn spanning_pooled(fit: Fit, pooled: &Fit) -> Fit {
    let pooled = pooled.estimates().table(Summary::DEFAULT_LEVEL);
    let slopes = pooled.iter().filter(|row| row.role == Role::Slope);
    let intervals = Vec::from_iter(slopes.map(|row| [row.conf_low, row.conf_high]));
    let (usual, distribution) = (fit.estimates().clone(), fit.estimates().distributions()[0]);
    let covariance = covariance_spanning(&usual, &intervals);
    // As curves, the intervals are kept under another variance.
    let p_value = |k: usize, value: f64| {
        let ratio = (value - usual.values()[k]) / covariance[(k, k)].sqrt();
        if ratio.is_nan() { 1.0 } else { distribution.p_value(ratio) }
    };
    let estimates = widened_by_test(usual.clone(), intervals.len(), p_value);
    let description =
        "from the spread of the units' slopes, widened to span the intervals of common slopes";
    fit.with_inference(covariance, distribution, Variance::new("mean-group-widened", description))
        .with_estimates(estimates)
}

/// The covariance of `estimates`, stretched until the usual 95% interval of each slope spans its entry of
/// `intervals`. A slope whose interval has no bound gets NaN.
fn covariance_spanning(estimates: &Estimates, intervals: &[[Option<f64>; 2]]) -> Matrix {
    let critical = estimates.distributions()[0].critical_value(Summary::DEFAULT_LEVEL);
    let mut stretches = Vec::new();
    for ((interval, estimate), std_error) in
        intervals.iter().zip(estimates.values()).zip(estimates.std_errors())
    {
        stretches.push(match *interval {
            [Some(low), Some(high)] => {
                ((estimate - low).max(high - estimate) / (critical * std_error)).max(1.0)
            }
            _ => f64::NAN,
        });
    }
    // The intercept depends on all the slopes.
    let largest = stretches.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()));
    let size = estimates.values().len();
    for &role in &estimates.roles()[intervals.len()..] {
        stretches.push(if role == Role::Intercept { largest.unwrap_or(1.0) } else { 1.0 });
    }
    Matrix::from_fn(size, size, |j, k| stretches[j] * stretches[k] * estimates.covariance()[(j, k)])
}

fn curve(estimate: f64, std_error: f64, p_value: impl Fn(f64) -> f64) -> PValueCurve {
    let value_at = |step: i32| {
        estimate + 3.0 * std_error * (f64::from(step) * FRAC_PI_2 / (f64::from(GRID) + 1e-3)).tan()
    };
    let grid = Vec::from_iter((-GRID..=GRID).map(value_at).map(|value| (value, p_value(value))));
    let mut points = grid.clone();
    points.push((0.0, p_value(0.0)));
    for size in USUAL_SIZES {
        let is_accepted = |&(_, p_value): &(f64, f64)| p_value >= size;
        let first = grid
            .iter()
            .position(is_accepted)
            .and_then(|first| Some((first, first.checked_sub(1)?)));
        let last = grid.iter().rposition(is_accepted).map(|last| (last, last + 1));
        for (inside, outside) in
            first.into_iter().chain(last).filter(|&(_, outside)| outside < grid.len())
        {
            let (mut inside, mut outside) = (grid[inside], grid[outside]);
            for _ in 0..30 {
                let middle = (inside.0 + outside.0) / 2.0;
                let point = (middle, p_value(middle));
                if is_accepted(&point) {
                    inside = point;
                } else {
                    outside = point;
                }
            }
            points.extend([inside, outside]);
        }
    }
    PValueCurve::new(points)
}

/// The test of one slope. Its variables are the outcome, that slope's regressor and the other instrumented ones.
/// The remaining regressors are their own instruments, and so are strongly identified and partialled out.
struct SubsetTest {
    /// `Z'v` for each variable `v`, as columns.
    totals: Matrix,
    /// `Σᵢ (Zᵢ'uᵢ)(Zᵢ'vᵢ)'` for each pair of variables.
    covariances: Vec<Vec<Matrix>>,
}

impl SubsetTest {
    /// `products` has the whitened `Zᵢ'vᵢ`, instruments × units, of the outcome and then of each regressor.
    fn new(products: &[Matrix], instrumented: &[usize], k: usize) -> Self {
        let (count, ones) = (products[0].rows(), vec![1.0; products[0].cols()]);
        let others = instrumented.iter().filter(|&&other| other != k).map(|other| other + 1);
        let variables = Vec::from_iter([0, k + 1].into_iter().chain(others));
        let exogenous = Vec::from_iter((1..products.len()).filter(|v| !variables.contains(v)));
        let of_exogenous =
            Matrix::from_columns(count, exogenous.iter().map(|&v| products[v].mul_vec(&ones)));
        let complement = complement(&of_exogenous);

        let partialled = |&v: &usize| {
            let mut left = products[v].clone();
            let moments = Matrix::column_vector(left.mul_vec(&ones)).beside(&of_exogenous);
            if let Ok(fit) = Gmm::solve(&moments, &Cholesky::identity(count)) {
                for (&other, slope) in exogenous.iter().zip(fit.slopes.as_slice()) {
                    add_scaled(left.as_mut_slice(), -slope, products[other].as_slice());
                }
            }
            complement.t_mul(&left)
        };
        let by_unit = Vec::from_iter(variables.iter().map(partialled));
        Self {
            totals: Matrix::from_columns(
                complement.cols(),
                by_unit.iter().map(|scores| scores.mul_vec(&ones)),
            ),
            covariances: by_unit
                .iter()
                .map(|u| by_unit.iter().map(|v| u.mul_t(v)).collect())
                .collect(),
        }
    }

    /// The other slopes start at 2SLS, and follow Gauss-Newton steps that are halved until the statistic falls.
    fn p_value(&self, value: f64) -> f64 {
        let (count, variables) = (self.totals.rows(), self.totals.cols());
        let of_others = self.totals.block(0..count, 2..variables);
        let mut weights = vec![0.0; variables];
        (weights[0], weights[1]) = (1.0, -value);
        let moments = Matrix::column_vector(self.totals.mul_vec(&weights)).beside(&of_others);
        if let Ok(start) = Gmm::solve(&moments, &Cholesky::identity(count)) {
            add_scaled(&mut weights[2..], -1.0, start.slopes.as_slice());
        }
        let Some((mut least, mut step)) = self.statistic_and_step(&weights) else { return 1.0 };
        for _ in 0..if variables > 2 { MOST_STEPS } else { 0 } {
            let mut trial = weights.clone();
            add_scaled(&mut trial[2..], -1.0, &step);
            match self.statistic_and_step(&trial) {
                Some((statistic, _)) if (statistic - least).abs() < 1e-10 => break,
                Some((statistic, next)) if statistic < least => {
                    (weights, least, step) = (trial, statistic, next)
                }
                _ => step = step.iter().map(|part| part / 2.0).collect(),
            }
        }
        chi_squared_tail(least, count + 2 - variables)
    }

    /// `m'Ω⁻¹m` for this combination of the variables, with `Ω` at the same combination.
    fn statistic_and_step(&self, weights: &[f64]) -> Option<(f64, Vec<f64>)> {
        let count = self.totals.rows();
        let combined = |matrices: &[Matrix]| {
            let mut sum = Matrix::zeros(count, count);
            for (matrix, &weight) in matrices.iter().zip(weights) {
                add_scaled(sum.as_mut_slice(), weight, matrix.as_slice());
            }
            sum
        };
        let with_residual = Vec::from_iter(self.covariances.iter().map(|row| combined(row)));
        let omega = Cholesky::new(&combined(&with_residual)).ok()?;
        let moments = self.totals.mul_vec(weights);
        let weighted = omega.solve_vec(&moments);

        // Kleibergen's derivative, which allows for the change in Ω.
        let mut system = Matrix::column_vector(moments.as_slice());
        for (totals, covariance) in self.totals.columns().zip(&with_residual).skip(2) {
            let mut derivative = totals.to_vec();
            add_scaled(&mut derivative, -1.0, &covariance.mul_vec(&weighted));
            system.push_column(&derivative);
        }
        let step = Gmm::solve(&system, &omega)
            .map_or(vec![0.0; weights.len() - 2], |fit| fit.slopes.into_vec());
        Some((dot(&moments, &weighted), step))
    }
}

/// Orthonormal columns that span all that is at right angles to those of `columns`.
fn complement(columns: &Matrix) -> Matrix {
    let (size, mut basis) = (columns.rows(), Matrix::zeros(columns.rows(), 0));
    let mut spanned = 0;
    for (position, column) in columns.beside(&Matrix::identity(size)).columns().enumerate() {
        let mut direction = column.to_vec();
        if basis.cols() < size && extend_basis(basis.columns(), &mut direction).is_some() {
            basis.push_column(&direction);
            spanned += usize::from(position < columns.cols());
        }
    }
    basis.block(0..size, spanned..basis.cols())
}
