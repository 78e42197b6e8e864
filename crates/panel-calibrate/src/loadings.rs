//! The population from which a world draws its loadings: normal, with the estimation noise taken out.
//!
//! A unit's loadings are stacked by equation, the error's first.

use panel_core::Matrix;
use panel_core::inference::chi_squared_tail;
use panel_core::numeric::{Stream, add_scaled, dot, mean, sum_of_squares, symmetric_eigen};

use crate::equation::{Equation, ridged};
use crate::features::Features;
use crate::shocks::Process;

const SIGNIFICANCE: f64 = 0.05;

#[derive(Clone, Debug)]
pub(crate) struct Loadings {
    factors: usize,
    /// Each unit's mean, which may depend on the regressors that it keeps from the data.
    means: Matrix,
    /// A root of the covariance.
    root: Matrix,
    /// By equation and unit: how much larger the loadings of a volatile unit are.
    sizes: Vec<Vec<f64>>,
    /// Whether the error's loadings were found to be correlated with the regressors'.
    pub(crate) are_correlated: bool,
    /// Whether they depend on the regressors that a unit keeps from the data.
    pub(crate) follow_held_regressors: bool,
}

impl Loadings {
    /// `traits` has a column for each unit: the loadings of the regressors that are not drawn again.
    pub(crate) fn of(features: &Features, processes: &[Process], traits: &Matrix) -> Self {
        let (units, r) = (features.rows.units(), features.factors.cols());
        let equations = &features.equations;
        let size = equations.len() * r;
        let sizes = Vec::from_iter(
            equations.iter().zip(processes).map(|(fit, process)| sizes(fit, process, &units)),
        );
        let values = Matrix::from_fn(size, units.len(), |k, i| {
            equations[k / r].loadings[(k % r, units[i])] / sizes[k / r][units[i]]
        });
        let noise_of = |unit: usize, j: usize, k: usize| {
            let noise = equations[k / r].loading_noise[unit][(j % r, k % r)];
            if j / r == k / r { noise / sizes[k / r][unit].powi(2) } else { 0.0 }
        };
        let weights = weights(&values, |k, i| noise_of(units[i], k, k));
        let effective_units = 1.0 / sum_of_squares(&weights);
        let noise = Matrix::from_fn(size, size, |j, k| {
            units.iter().zip(&weights).map(|(&unit, weight)| weight * noise_of(unit, j, k)).sum()
        });
        let (centre, deviations) = centred(&values, &weights);
        let measured = deviations.mul_t(&deviations);
        let (of_error, of_regressors) =
            (deviations.block(0..r, 0..units.len()), deviations.block(r..size, 0..units.len()));

        let evident = evident_directions(&measured, &noise, r, effective_units);
        let mut covariance = (&evident * &(measured.clone() - &noise)).mul_t(&evident);
        let real = real_share(&of_error, &of_regressors, effective_units);
        for (j, k) in (0..r).flat_map(|j| (r..size).map(move |k| (j, k))) {
            covariance[(j, k)] *= real;
            covariance[(k, j)] *= real;
        }
        let centre = real_means(&centre, &measured.diagonal(), r, effective_units);
        let is_confounded = keep_confounding(&mut covariance, &centre, (&values, &weights), r);
        let mut means = Matrix::from_fn(size, traits.cols(), |k, _| centre[k]);

        let all_traits = Vec::from_iter(0..traits.rows());
        let (mean_trait, spread) = centred(&traits.select(&all_traits, &units), &weights);
        let selection = real_share(&of_error, &spread, effective_units);
        if selection > 0.0 {
            let slopes = ridged(spread.mul_t(&spread), 0.05).solve(&spread.mul_t(&deviations));
            let slopes = slopes.scaled(selection);
            let explained = slopes.t_mul(&spread);
            covariance = covariance - &explained.mul_t(&explained);
            let from_mean = Matrix::from_fn(traits.rows(), traits.cols(), |k, unit| {
                traits[(k, unit)] - mean_trait[k]
            });
            means = means + &slopes.t_mul(&from_mean);
        }
        let root = positive_root(&covariance, &measured.diagonal());
        Self {
            factors: r,
            means,
            root,
            sizes,
            are_correlated: real > 0.0 || is_confounded || selection > 0.0,
            follow_held_regressors: selection > 0.0,
        }
    }

    /// Factors × equations.
    pub(crate) fn draw(&self, unit: usize, stream: &mut Stream) -> Matrix {
        let normals = Vec::from_iter((0..self.root.cols()).map(|_| stream.normal()));
        let mut stacked = self.root.mul_vec(&normals);
        add_scaled(&mut stacked, 1.0, self.means.col(unit));
        Matrix::from_fn(self.factors, self.sizes.len(), |k, equation| {
            stacked[equation * self.factors + k] * self.sizes[equation][unit]
        })
    }
}

/// The mean of `λᵢ'γᵢ` is what biases an estimator that ignores the factors, and a test of all the covariances at once
/// can miss it. Where the data reject the value that `centre` and `covariance` give it, the covariance makes up the
/// difference, in the direction that changes the distribution least. Says whether it did.
fn keep_confounding(
    covariance: &mut Matrix,
    centre: &[f64],
    (values, weights): (&Matrix, &[f64]),
    factors: usize,
) -> bool {
    let (of_error, mut is_changed) = (0..factors, false);
    for start in (factors..values.rows()).step_by(factors.max(1)) {
        let own = start..start + factors;
        let product = |loadings: &[f64]| dot(&loadings[of_error.clone()], &loadings[own.clone()]);
        let products = Vec::from_iter(values.columns().map(product));
        let measured = dot(&products, weights);
        let variance: f64 =
            products.iter().zip(weights).map(|(p, weight)| (weight * (p - measured)).powi(2)).sum();
        let lacking = measured
            - product(centre)
            - of_error.clone().map(|k| covariance[(k, start + k)]).sum::<f64>();
        let direction = &covariance.block(of_error.clone(), of_error.clone())
            * &covariance.block(own.clone(), own.clone());
        let trace: f64 = direction.diagonal().iter().sum();
        if trace > 0.0
            && variance > 0.0
            && chi_squared_tail(lacking * lacking / variance, 1) < SIGNIFICANCE
        {
            for (j, k) in of_error.clone().flat_map(|j| (0..factors).map(move |k| (j, k))) {
                covariance[(j, start + k)] += lacking * direction[(j, k)] / trace;
                covariance[(start + k, j)] = covariance[(j, start + k)];
            }
            is_changed = true;
        }
    }
    is_changed
}

/// The projection, equation by equation, on the directions in which the loadings vary by more than the largest
/// eigenvalue that their noise would give.
fn evident_directions(measured: &Matrix, noise: &Matrix, factors: usize, units: f64) -> Matrix {
    let by_chance = (1.0 + (factors as f64 / units).sqrt()).powi(2);
    let mut projection = Matrix::zeros(measured.rows(), measured.rows());
    for start in (0..measured.rows()).step_by(factors.max(1)) {
        let block = |matrix: &Matrix| matrix.block(start..start + factors, start..start + factors);
        let noise = ridged(block(noise), 1e-9);
        let (values, vectors) =
            symmetric_eigen(&noise.whiten(&noise.whiten(&block(measured)).transpose()));
        let kept =
            vectors.block(0..factors, 0..values.iter().filter(|&&value| value > by_chance).count());
        let onto =
            &(noise.lower() * &kept) * &kept.t_mul(&noise.whiten(&Matrix::identity(factors)));
        for (j, k) in (0..factors).flat_map(|j| (0..factors).map(move |k| (j, k))) {
            projection[(start + j, start + k)] = onto[(j, k)];
        }
    }
    projection
}

/// A root of the nearest matrix to `covariance` that is not negative, where each coordinate is measured by its variance.
fn positive_root(covariance: &Matrix, variances: &[f64]) -> Matrix {
    let scales = Vec::from_iter(variances.iter().map(|v| v.sqrt().max(f64::MIN_POSITIVE.sqrt())));
    let size = scales.len();
    let scaled = Matrix::from_fn(size, size, |j, k| covariance[(j, k)] / (scales[j] * scales[k]));
    let (values, vectors) = symmetric_eigen(&scaled);
    Matrix::from_fn(size, size, |j, k| scales[j] * vectors[(j, k)] * values[k].max(0.0).sqrt())
}

/// Weights that sum to one, and are low for a unit whose loadings are mostly noise.
fn weights(values: &Matrix, noise_of: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let typical_square = |k: usize| {
        let mut squares = Vec::from_iter(values.row(k).iter().map(|value| value * value));
        squares.sort_by(f64::total_cmp);
        squares[squares.len() * 2 / 3].max(f64::MIN_POSITIVE)
    };
    let squares = Vec::from_iter((0..values.rows()).map(typical_square));
    let weight = |i: usize| {
        let shares = squares.iter().enumerate().map(|(k, square)| noise_of(k, i) / square);
        1.0 / (1.0 + shares.sum::<f64>() / squares.len().max(1) as f64).powi(2)
    };
    let weights = Vec::from_iter((0..values.cols()).map(weight));
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// The weighted mean of the columns, and their deviations times the roots of the weights.
fn centred(values: &Matrix, weights: &[f64]) -> (Vec<f64>, Matrix) {
    let centre = values.mul_vec(weights);
    let deviation = |k: usize, i: usize| (values[(k, i)] - centre[k]) * weights[i].sqrt();
    let deviations = Matrix::from_fn(values.rows(), values.cols(), deviation);
    (centre, deviations)
}

/// The share of the covariance between two sets of deviations that is not chance. It is zero unless Pillai's
/// test rejects, and otherwise makes the squared covariance unbiased.
fn real_share(first: &Matrix, second: &Matrix, units: f64) -> f64 {
    let [first, second] = [first, second].map(|set| ridged(set.mul_t(set), 1e-3).whiten(set));
    // Directions in which a set does not vary have no degrees of freedom.
    let df = sum_of_squares(first.as_slice()) * sum_of_squares(second.as_slice());
    let statistic = units * sum_of_squares(first.mul_t(&second).as_slice());
    if df < 0.5 || chi_squared_tail(statistic, df.round() as usize) > SIGNIFICANCE {
        return 0.0;
    }
    (1.0 - df / statistic).sqrt()
}

/// The mean loadings without the singular values that chance gives. Their rank decides whether averages span the factors.
fn real_means(means: &[f64], variances: &[f64], factors: usize, units: f64) -> Vec<f64> {
    if factors == 0 {
        return Vec::new();
    }
    let variances = Matrix::from_vec(factors, means.len() / factors, variances);
    let by_equation = Vec::from_iter(variances.columns().map(|v| mean(v).max(f64::MIN_POSITIVE)));
    let inverses = Vec::from_iter(by_equation.iter().map(|v| 1.0 / (v * by_equation.len() as f64)));
    let by_factor = variances.mul_vec(&inverses);
    let error = |k: usize| (by_factor[k % factors] * by_equation[k / factors] / units).sqrt();
    let scaled = Matrix::from_fn(factors, variances.cols(), |j, k| {
        means[k * factors + j] / error(k * factors + j).max(f64::MIN_POSITIVE)
    });
    let (squares, vectors) = symmetric_eigen(&scaled.mul_t(&scaled));
    let by_chance = |j: usize| ((factors - j) as f64).sqrt() + ((scaled.cols() - j) as f64).sqrt();
    let rank = (0..factors.min(scaled.cols())).take_while(|&j| squares[j].sqrt() > by_chance(j));
    let basis = vectors.block(0..factors, 0..rank.count());
    let kept = &basis * &basis.t_mul(&scaled);
    kept.as_slice().iter().enumerate().map(|(k, value)| value * error(k)).collect()
}

/// `sᵢ` to the power 0, ½ or 1, whichever makes the estimated loadings likeliest.
fn sizes(equation: &Equation, process: &Process, units: &[usize]) -> Vec<f64> {
    let candidates = [0.0, 0.5, 1.0]
        .map(|power| Vec::from_iter(process.unit_scales.iter().map(|scale| scale.powf(power))));
    let deviance = |sizes: &Vec<f64>| -> f64 {
        let of_factor = |k: usize| {
            let noise = |unit: usize| equation.loading_noise[unit][(k, k)] / sizes[unit].powi(2);
            let values = Matrix::from_fn(1, units.len(), |_, i| {
                equation.loadings[(k, units[i])] / sizes[units[i]]
            });
            let weights = weights(&values, |_, i| noise(units[i]));
            let (centre, deviations) = centred(&values, &weights);
            let mean_noise = dot(&weights, &Vec::from_iter(units.iter().map(|&unit| noise(unit))));
            let spread = (sum_of_squares(deviations.as_slice()) - mean_noise).max(0.0);
            let of_unit = |(&unit, value): (&usize, &f64)| {
                let variance = (spread + noise(unit)).max(f64::MIN_POSITIVE);
                (value - centre[0]).powi(2) / variance + (variance * sizes[unit].powi(2)).ln()
            };
            units.iter().zip(values.as_slice()).map(of_unit).sum::<f64>()
        };
        (0..equation.loadings.rows()).map(of_factor).sum()
    };
    let best = candidates.iter().min_by(|a, b| deviance(a).total_cmp(&deviance(b)));
    best.cloned().unwrap_or_default()
}
