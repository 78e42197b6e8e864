//! The idiosyncratic part of each series: its persistence, its scale in each unit and period, and its tails.

use panel_core::Matrix;
use panel_core::numeric::{add_scaled, mean};

use crate::equation::{ridged, typical};
use crate::features::{Features, Method};

/// `φ(L) e = scale · sᵢ · hₜ · ε`.
#[derive(Clone, Debug)]
pub(crate) struct Process {
    pub(crate) roots: Vec<f64>,
    pub(crate) scale: f64,
    /// `sᵢ` and `hₜ`, each with a geometric mean of about one.
    pub(crate) unit_scales: Vec<f64>,
    pub(crate) period_scales: Vec<f64>,
    /// The correlation of `ε` with the outcome's `ε` of the period before.
    pub(crate) feedback: f64,
    /// The power to which the residuals are raised, since a regression leaves them with thinner tails than the shocks.
    pub(crate) tail_power: f64,
}

impl Process {
    pub(crate) fn of(features: &Features, equation: usize) -> Self {
        let (rows, fitted) = (&features.rows, &features.equations[equation]);
        let standardised = features.standardised(equation);
        let kurtosis = features.kurtosis(equation);

        let mut by_period = vec![(0.0, 0.0); standardised.rows()];
        for (unit, periods) in rows.by_unit.iter().enumerate() {
            for &period in periods {
                by_period[period].0 += standardised[(period, unit)].powi(2);
                by_period[period].1 += 1.0;
            }
        }
        let least = 1e-3 * typical(&fitted.scales, rows);
        let units = fitted.scales.iter().zip(&fitted.degrees_of_freedom);
        let periods = by_period.iter().map(|&(squares, count)| (squares / count, count));
        Self {
            roots: fitted.roots.clone(),
            scale: features.scale(equation),
            unit_scales: without_noise(
                units.map(|(&s, &df)| (s.max(least), if s > 0.0 { df } else { 0.0 })),
                kurtosis,
            ),
            period_scales: without_noise(periods.map(|(v, df)| (v.sqrt().max(1e-3), df)), kurtosis),
            feedback: 0.0,
            tail_power: 1.0,
        }
    }
}

/// Scales, each with its degrees of freedom, drawn together until their logs have the spread that is not noise.
/// The noise in the log of a deviation has the variance `(kurtosis − 1)/(4 df)`.
fn without_noise(scales: impl Iterator<Item = (f64, f64)>, kurtosis: f64) -> Vec<f64> {
    let noise = |df: f64| (kurtosis - 1.0) / (4.0 * df);
    let logs = Vec::from_iter(scales.map(|(scale, df)| (scale.ln(), df)));
    let known = || logs.iter().filter(|(_, df)| *df > 0.0);
    let centre = mean(&Vec::from_iter(known().map(|(log, _)| *log)));
    let excess = known().map(|&(log, df)| (log - centre).powi(2) - noise(df));
    let spread = mean(&Vec::from_iter(excess)).max(0.0);
    let shrunk = |&(log, df): &(f64, f64)| {
        if df > 0.0 && spread > 0.0 {
            ((log - centre) * (spread / (spread + noise(df))).sqrt()).exp()
        } else {
            1.0
        }
    };
    logs.iter().map(shrunk).collect()
}

/// The shocks `ε` from which worlds draw: equations × rows, with mean zero and variance one. A row is drawn whole,
/// which keeps the regressors' correlations and any outliers that they share with the outcome.
pub(crate) fn pool(features: &Features, processes: &[Process], method: &Method) -> Matrix {
    let mut pool = Matrix::zeros(features.rows.count(), 0);
    for (equation, process) in features.equations.iter().zip(processes) {
        let mut shocks = Vec::new();
        for (unit, periods) in features.rows.by_unit.iter().enumerate() {
            let scale = |period: usize| process.unit_scales[unit] * process.period_scales[period];
            shocks.extend(periods.iter().map(|&t| equation.innovations[(t, unit)] / scale(t)));
        }
        for shock in &mut shocks {
            *shock = (shock.abs() / process.scale).powf(process.tail_power).copysign(*shock);
        }
        standardise(&mut shocks);
        pool.push_column(&shocks);
    }
    // A chance correlation of the error with the regressors would bias every estimator by about a standard error.
    let exogenous = match method.known_slopes {
        Some(_) => method.series.instruments.clone(),
        None => Vec::from_iter(0..method.series.drawn.len()),
    };
    let others = Matrix::from_columns(pool.rows(), exogenous.iter().map(|k| pool.col(k + 1)));
    let slopes = ridged(others.t_mul(&others), 1e-6).solve_vec(&others.t_mul_vec(pool.col(0)));
    add_scaled(pool.col_mut(0), -1.0, &others.mul_vec(&slopes));
    standardise(pool.col_mut(0));
    pool.transpose()
}

fn standardise(values: &mut [f64]) {
    let centre = mean(values);
    let variance = mean(&Vec::from_iter(values.iter().map(|value| (value - centre).powi(2))));
    for value in values {
        *value = (*value - centre) / variance.sqrt().max(f64::MIN_POSITIVE);
    }
}
