//! One draw of an ordinary design.

use panel_core::numeric::add_scaled;
use panel_core::{Matrix, Panel, Result};

use super::{OrdinaryDesign, Tails};
use crate::{Dgp, Draw, Size, Stream, Truth};

pub(super) const MOST_FACTORS: usize = 6;
pub(super) const BURN_IN: usize = 50;
const SLOPES: [f64; 2] = [1.0, 0.5];
/// The mean loadings of the error, of `x₁` and of `x₂`. Three averages span the first three factors.
const MEAN_LOADINGS: [[f64; MOST_FACTORS]; 3] = [
    [1.0, 0.5, 0.5, 0.0, 1.0, -0.5],
    [1.0, -1.0, 0.5, 1.0, 0.0, 0.5],
    [0.5, 1.0, -1.0, 1.0, -0.5, 0.0],
];

/// One unit's series, with the periods of the burn-in, and its coefficients in the order of the formula.
struct Unit {
    outcome: Vec<f64>,
    regressors: [Vec<f64>; 2],
    coefficients: Vec<f64>,
}

impl Dgp for OrdinaryDesign {
    /// The panel has a further period for each lag of the outcome, so that the model has as many as `size`.
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        self.check()?;
        let (units, periods) = (size.plain_units()?, size.periods + self.lags().len());
        let length = BURN_IN + periods;
        let strength = |k: usize| if k == 0 { self.first_strength } else { self.other_strength };
        let mut factors = Matrix::zeros(length, 0);
        for k in 0..self.factors {
            factors
                .push_column(&scaled(autoregression(length, self.factor_rho, stream), strength(k)));
        }
        let errors = self.errors(length, units, stream);
        let drawn = Vec::from_iter(
            (0..units).map(|unit| self.unit(unit, &factors, errors.col(unit), stream)),
        );

        let kept = |series: &dyn Fn(&Unit) -> &[f64]| {
            Matrix::from_columns(periods, drawn.iter().map(|unit| &series(unit)[BURN_IN..]))
        };
        let variables = [
            ("y", kept(&|unit| &unit.outcome)),
            ("x1", kept(&|unit| &unit.regressors[0])),
            ("x2", kept(&|unit| &unit.regressors[1]).scaled(self.x2_units)),
        ];
        let spells = Vec::from_iter((0..units).map(|_| self.spell(periods, stream)));
        let panel =
            Panel::from_matrices(variables)?.retain(|period, unit| spells[unit].contains(&period));

        let mut truth = Truth::default();
        let slopes = [("x1", SLOPES[0] * self.slope_scale), ("x2", SLOPES[1] * self.slope_scale)];
        for (k, (term, mean)) in self.lags().into_iter().chain(slopes).enumerate() {
            let units = if term == "x2" { self.x2_units } else { 1.0 };
            truth.slopes.insert(term.into(), mean / units);
            truth.unit_slopes.insert(
                term.into(),
                drawn.iter().map(|unit| unit.coefficients[k] / units).collect(),
            );
        }
        for name in ["instruments", "errors", "total"] {
            truth.add_factors(name, factors.block(BURN_IN..length, 0..self.factors));
        }
        let formula =
            format!("y ~ {}", Vec::from_iter(truth.slopes.keys().map(String::as_str)).join(" + "));
        Ok(Draw::new(panel, formula, truth))
    }
}

impl OrdinaryDesign {
    /// The lags of the outcome, with their mean coefficients.
    fn lags(&self) -> Vec<(&'static str, f64)> {
        let count = if self.second_lag != 0.0 { 2 } else { usize::from(self.lag != 0.0) };
        [("L.y", self.lag), ("L2.y", self.second_lag)][..count].to_vec()
    }

    /// The idiosyncratic errors, with any hidden factor. Periods × units.
    pub(super) fn errors(&self, length: usize, units: usize, stream: &mut Stream) -> Matrix {
        let shocks = Matrix::from_columns(
            length,
            Vec::from_iter((0..units).map(|_| self.arma(length, stream))),
        );
        let hidden = autoregression(length, self.factor_rho, stream);
        let break_date = length - (length - BURN_IN) / 3;
        let mut errors = shocks.clone();
        for (unit, series) in errors.columns_mut().enumerate() {
            for neighbour in [unit + 1, unit + units - 1] {
                add_scaled(series, self.neighbours, shocks.col(neighbour % units));
            }
            let scale = (self.scale_sd * stream.normal()).exp()
                / (1.0 + 2.0 * self.neighbours.powi(2)).sqrt();
            for (period, value) in series.iter_mut().enumerate() {
                *value *= scale * if period >= break_date { self.volatility_break } else { 1.0 };
            }
            add_scaled(series, self.hidden * stream.normal(), &hidden);
        }
        errors
    }

    /// An ARMA(1, 1) series with a variance of one.
    fn arma(&self, length: usize, stream: &mut Stream) -> Vec<f64> {
        let (root, moving) =
            (self.error_rho + self.error_rho_spread * stream.uniform(-1.0, 1.0), self.error_ma);
        let scale = ((1.0 - root * root) / (1.0 + 2.0 * root * moving + moving * moving)).sqrt();
        let (mut value, mut last_innovation) = (0.0, 0.0);
        let next = |_| {
            let innovation = scale
                * match self.tails {
                    Tails::Normal => stream.normal(),
                    Tails::Heavy => {
                        stream.normal() / (stream.exponential() + stream.exponential()).sqrt()
                    }
                    Tails::Skewed => stream.exponential() - 1.0,
                };
            value = root * value + innovation + moving * last_innovation;
            last_innovation = innovation;
            value
        };
        (0..length).map(next).collect()
    }

    fn unit(&self, unit: usize, factors: &Matrix, errors: &[f64], stream: &mut Stream) -> Unit {
        let length = errors.len();
        let shared = Vec::from_iter((0..self.factors).map(|_| stream.normal()));
        let mut regressors = [0, 1].map(|k| {
            let mut series = autoregression(length, self.x_rho, stream);
            for (j, factor) in
                factors.columns().enumerate().filter(|(j, _)| !self.separate || j % 2 == k)
            {
                add_scaled(
                    &mut series,
                    MEAN_LOADINGS[k + 1][j] + stream.correlated(shared[j], 0.5),
                    factor,
                );
            }
            series
        });
        if unit == 0 {
            regressors[0] = scaled(std::mem::take(&mut regressors[0]), self.quiet_unit);
        }
        if self.adopters > 0.0 {
            let share = if stream.uniform(0.0, 1.0) < self.adopters {
                stream.uniform(0.2, 0.8)
            } else {
                2.0
            };
            let start = BURN_IN + (share * (length - BURN_IN) as f64) as usize;
            regressors[1] = (0..length).map(|period| f64::from(period >= start)).collect();
        }

        let mut outcome = errors.to_vec();
        for (j, factor) in factors.columns().enumerate() {
            add_scaled(&mut outcome, MEAN_LOADINGS[0][j] + shared[j], factor);
        }
        let slopes = SLOPES.map(|slope| slope * self.slope_scale + self.slope_sd * stream.normal());
        for (slope, regressor) in slopes.iter().zip(&regressors) {
            add_scaled(&mut outcome, *slope, regressor);
        }
        let mut coefficients = Vec::from_iter(self.lags().iter().map(|&(_, mean)| mean));
        if let Some(first) = coefficients.first_mut() {
            *first += self.lag_spread * stream.uniform(-1.0, 1.0);
        }
        for period in coefficients.len()..length {
            for (lag, coefficient) in (1..).zip(&coefficients) {
                outcome[period] += coefficient * outcome[period - lag];
            }
        }
        coefficients.extend(slopes);

        // A policy keeps its values of 0 and 1.
        let varying = if self.adopters > 0.0 { 1 } else { 2 };
        for series in regressors[..varying].iter_mut().chain([&mut outcome]) {
            add_scaled(series, self.level_sd * stream.normal(), &vec![1.0; length]);
        }
        Unit { outcome, regressors, coefficients }
    }

    /// The periods in which a unit is observed.
    pub(super) fn spell(&self, periods: usize, stream: &mut Stream) -> std::ops::Range<usize> {
        let mut lost = |share: f64, most: usize| {
            if stream.uniform(0.0, 1.0) < share { 1 + stream.index(most.max(1)) } else { 0 }
        };
        lost(self.late_entry, periods / 2)..periods - lost(self.early_exit, periods / 3)
    }
}

/// A stationary AR(1) series with a variance of one.
pub(super) fn autoregression(length: usize, root: f64, stream: &mut Stream) -> Vec<f64> {
    let mut value = stream.normal();
    let next = |_| {
        value = stream.correlated(value, root);
        value
    };
    (0..length).map(next).collect()
}

fn scaled(series: Vec<f64>, scale: f64) -> Vec<f64> {
    series.into_iter().map(|value| value * scale).collect()
}
