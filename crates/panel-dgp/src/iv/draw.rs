//! One data set from a design of the IV papers.

use panel_core::numeric::{mean, sum_of_squares};
use panel_core::{Matrix, Panel, Result};

use super::{Heterogeneity, IvDesign, IvLoadings, RegressorVariance};
use crate::range::check_range;
use crate::{Dgp, Draw, Size, Stream, Truth};

/// Periods −49 to 0, after a start from zero.
const BURN_IN: usize = 50;
/// The autocorrelation of the factors and of the regressors' idiosyncratic errors.
const PERSISTENCE: f64 = 0.5;
const SIGNAL_TO_NOISE: f64 = 4.0;
/// Heterogeneous slopes lie within about this of their mean.
const SLOPE_RANGE: f64 = 0.2;
/// Under correlated heterogeneity, the correlation of a slope with the variance of its regressor.
const SLOPE_CORRELATION: f64 = 0.4;
/// Of `y`, `x1` and `x2`.
const MEAN_INTERCEPTS: [f64; 3] = [0.5, 1.0, -0.5];

impl IvDesign {
    fn check(&self) -> Result<()> {
        check_range("rho", self.rho.unwrap_or(0.0), -0.89..=0.89)?;
        check_range("idiosyncratic-share", self.idiosyncratic_share, 0.001..=0.999)?;
        check_range("loading-correlation", self.loading_correlation, -1.0..=1.0)?;
        check_range("endogeneity", self.endogeneity, -1.0..=1.0)?;
        check_range("presample", self.presample as f64, 0.0..=BURN_IN as f64)?;
        check_range("the length of (beta1, beta2)", self.beta1.hypot(self.beta2), 0.001..=1000.0)
    }

    /// The numbers of factors in the regressors and in the error.
    fn factor_counts(&self) -> (usize, usize) {
        if self.loadings == IvLoadings::ThreeInRegressors { (3, 2) } else { (2, 3) }
    }

    /// The variances `ς²` of `ε` and of the regressors' idiosyncratic errors.
    fn variances(&self) -> (f64, f64) {
        let error = self.factor_counts().1 as f64 * self.idiosyncratic_share
            / (1.0 - self.idiosyncratic_share);
        let signal = |rho: f64| SIGNAL_TO_NOISE - (1.0 + SIGNAL_TO_NOISE) * rho * rho;
        let total = match (self.rho, self.regressor_variance) {
            (None, _) => error * SIGNAL_TO_NOISE,
            (Some(rho), RegressorVariance::Tables) => error.sqrt() * signal(rho),
            (Some(_), RegressorVariance::Printed) => error * signal(PERSISTENCE),
        };
        (error, total / (self.beta1.powi(2) + self.beta2.powi(2)))
    }

    /// One unit's loadings on the three factors: the error's, `x1`'s and `x2`'s.
    fn unit_loadings(&self, stream: &mut Stream) -> [[f64; 3]; 3] {
        let [a, b, c] = [(); 3].map(|()| stream.normal());
        let mut mix = |other, correlation| stream.correlated(other, correlation);
        let (means, deviations) = if self.loadings == IvLoadings::ThreeInRegressors {
            let deviations = [
                [a, b, 0.0],
                [mix(a, 0.5), mix(b, 0.5), mix(a, 0.5)],
                [mix(a, 0.5), mix(b, 0.5), mix(b, 0.5)],
            ];
            ([[0.25, 0.5, 0.0], [0.25, -1.0, 0.5], [-1.0, 0.25, 0.5]], deviations)
        } else {
            let q = self.loading_correlation;
            let deviations =
                [[a, b, c], [mix(c, q), mix(c, q), 0.0], [mix(a, 0.5), mix(b, 0.5), 0.0]];
            (
                [[0.25, 0.5, self.third_loading_mean], [0.25, -1.0, 0.0], [-1.0, 0.25, 0.0]],
                deviations,
            )
        };
        std::array::from_fn(|variable| {
            std::array::from_fn(|k| {
                self.loading_mean * means[variable][k] + deviations[variable][k]
            })
        })
    }

    /// `ε` and the two regressors' idiosyncratic errors, burn-in included.
    fn idiosyncratic(&self, units: usize, periods: usize, stream: &mut Stream) -> [Matrix; 3] {
        let errors = self.outcome_errors(units, periods, stream);
        let of_x1 = self.regressor_errors(&errors, self.endogeneity, stream);
        let of_x2 = self.regressor_errors(&errors, 0.0, stream);
        [errors, of_x1, of_x2]
    }

    /// `ε`: a centred chi-squared, whose variance differs by unit and rises as t/T after the burn-in.
    fn outcome_errors(&self, units: usize, periods: usize, stream: &mut Stream) -> Matrix {
        let (variance, _) = self.variances();
        let mut period_scales = vec![1.0; BURN_IN - 1];
        period_scales.extend((0..=periods).map(|t| (t as f64 / periods as f64).sqrt()));
        let mut errors = Matrix::zeros(BURN_IN + periods, units);
        for series in errors.columns_mut() {
            let unit_scale = (variance * stream.exponential() / 2.0).sqrt();
            for (error, period_scale) in series.iter_mut().zip(&period_scales) {
                *error = unit_scale * period_scale * (stream.normal().powi(2) - 1.0);
            }
        }
        errors
    }

    /// An AR(1) in each unit, whose shocks have the weight `tau` on the outcome's errors.
    fn regressor_errors(&self, outcome_errors: &Matrix, tau: f64, stream: &mut Stream) -> Matrix {
        let (_, variance) = self.variances();
        let shock_scale = (1.0 - PERSISTENCE * PERSISTENCE).sqrt();
        let error_weight = shock_scale * tau + f64::from(self.error_in_regressors);
        let mut errors = outcome_errors.clone();
        for series in errors.columns_mut() {
            let multiplier = if self.variance_factors { stream.uniform(0.5, 1.5) } else { 1.0 };
            let scale = shock_scale * (variance * multiplier * (1.0 - tau * tau)).sqrt();
            let mut previous = 0.0;
            for value in series {
                let shock = error_weight * *value + scale * stream.normal();
                previous = PERSISTENCE * previous + shock;
                *value = previous;
            }
        }
        errors
    }

    /// Each unit's `ρ`, `β₁` and `β₂`.
    fn unit_slopes(&self, regressor_errors: [&Matrix; 2], stream: &mut Stream) -> Vec<[f64; 3]> {
        let means = [self.rho.unwrap_or(0.0), self.beta1, self.beta2];
        let [x1_variances, x2_variances] = regressor_errors.map(standardized_variances);
        let mut slopes = Vec::with_capacity(x1_variances.len());
        for (x1_variance, x2_variance) in x1_variances.into_iter().zip(x2_variances) {
            let mut deviations = self.slope_deviations([x1_variance, x2_variance], stream);
            if self.rho.is_none() {
                deviations[0] = 0.0;
            }
            slopes.push(std::array::from_fn(|k| means[k] + deviations[k]));
        }
        slopes
    }

    /// How far one unit's `ρ`, `β₁` and `β₂` are from their means. `variances` are those of its regressors'
    /// errors, standardised over the units.
    fn slope_deviations(&self, variances: [f64; 2], stream: &mut Stream) -> [f64; 3] {
        let mut uniform = || stream.uniform(-SLOPE_RANGE, SLOPE_RANGE);
        match self.heterogeneity {
            Heterogeneity::None => [0.0; 3],
            Heterogeneity::Independent => [uniform(), uniform(), uniform()],
            Heterogeneity::Correlated => {
                let shared = uniform();
                let std_deviation = 2.0 * SLOPE_RANGE / 12f64.sqrt();
                let [beta1, beta2] = variances.map(|variance| {
                    std_deviation * SLOPE_CORRELATION * variance
                        + (1.0 - SLOPE_CORRELATION * SLOPE_CORRELATION).sqrt() * shared
                });
                [shared, beta1, beta2]
            }
        }
    }

    fn truth(&self, unit_slopes: &[[f64; 3]], factors: &Matrix) -> Truth {
        let mut truth = Truth::default();
        let means = [("L.y", self.rho), ("x1", Some(self.beta1)), ("x2", Some(self.beta2))];
        for (k, (term, mean)) in means.into_iter().enumerate() {
            if let Some(mean) = mean {
                truth.slopes.insert(term.into(), mean);
                let of_term = unit_slopes.iter().map(|slopes| slopes[k]).collect();
                truth.unit_slopes.insert(term.into(), of_term);
            }
        }
        let (in_regressors, in_error) = self.factor_counts();
        for (name, count) in
            [("instruments", in_regressors), ("errors", in_error), ("variables", 3)]
        {
            truth.add_factors(name, factors.block(0..factors.rows(), 0..count));
        }
        truth
    }
}

impl Dgp for IvDesign {
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        self.check()?;
        let units = size.plain_units()?;
        let length = BURN_IN + size.periods;
        let mut factors = Matrix::from_fn(length, 3, |_, _| {
            (1.0 - PERSISTENCE * PERSISTENCE).sqrt() * stream.normal()
        });
        for factor in factors.columns_mut() {
            autoregress(factor, PERSISTENCE);
        }
        let [mut y, mut x1, mut x2] = self.idiosyncratic(units, size.periods, stream);
        let slopes = self.unit_slopes([&x1, &x2], stream);

        for (unit, &[rho, beta1, beta2]) in slopes.iter().enumerate() {
            let effect = stream.normal();
            let effects = [effect, stream.correlated(effect, 0.5), stream.correlated(effect, 0.5)];
            let loadings = self.unit_loadings(stream);
            let mut variables = [y.col_mut(unit), x1.col_mut(unit), x2.col_mut(unit)];
            for (k, series) in variables.iter_mut().enumerate() {
                let intercept = MEAN_INTERCEPTS[k] + (1.0 - rho) * effects[k];
                for (value, common) in series.iter_mut().zip(factors.mul_vec(&loadings[k])) {
                    *value += intercept + common;
                }
            }
            let [y, x1, x2] = variables;
            for (y, (x1, x2)) in y.iter_mut().zip(x1.iter().zip(x2.iter())) {
                *y += beta1 * x1 + beta2 * x2;
            }
            autoregress(y, rho);
        }

        let kept = |variable: &Matrix| {
            variable.block(BURN_IN - self.presample..length, 0..variable.cols())
        };
        let panel = Panel::from_matrices([("y", kept(&y)), ("x1", kept(&x1)), ("x2", kept(&x2))])?;
        let formula = if self.rho.is_some() { "y ~ L.y + x1 + x2" } else { "y ~ x1 + x2" };
        Ok(Draw::new(panel, formula, self.truth(&slopes, &kept(&factors))))
    }
}

/// Each unit's sum of squares after the burn-in, with a mean of zero and a variance of one over the units.
fn standardized_variances(errors: &Matrix) -> Vec<f64> {
    let squares = Vec::from_iter(errors.columns().map(|series| sum_of_squares(&series[BURN_IN..])));
    let centre = mean(&squares);
    let deviations = Vec::from_iter(squares.iter().map(|value| value - centre));
    let spread = (sum_of_squares(&deviations) / deviations.len() as f64).sqrt();
    deviations.iter().map(|value| value / spread).collect()
}

/// Turns shocks into an AR(1) that starts from zero.
fn autoregress(series: &mut [f64], coefficient: f64) {
    if coefficient == 0.0 {
        return;
    }
    let mut previous = 0.0;
    for value in series {
        previous = coefficient * previous + *value;
        *value = previous;
    }
}
