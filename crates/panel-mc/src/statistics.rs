//! Summaries over replications, each with its Monte Carlo standard error.

use std::fmt;

use indexmap::IndexMap;
use panel_core::inference::CriticalValues;
use panel_core::numeric::{mean, quantile};
use panel_dgp::{Measure, MeasureValue};
use serde::{Deserialize, Serialize};

/// One figure of a study.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Statistic {
    /// What it is about: a term, a test or a count.
    pub parameter: String,
    /// Its name, such as `bias`.
    pub statistic: String,
    /// Its value over the replications that gave a fit.
    pub value: f64,
    /// Its standard error from the finite number of replications.
    pub mc_error: f64,
}

impl Statistic {
    /// The value with its error. A figure in the parameter's units has these `decimals`, and a share has three.
    pub(crate) fn text(&self, decimals: usize) -> String {
        let has_units = matches!(self.statistic.as_str(), "bias" | "sd" | "rmse");
        let decimals = if has_units { decimals } else { 3 };
        format!("{:.decimals$} ({:.decimals$})", self.value, self.mc_error)
    }
}

impl fmt::Display for Statistic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(decimals([self.value.abs().max(self.mc_error)])))
    }
}

/// Four decimals, or as many as show two digits of the smallest of `sizes` that is not zero.
pub(crate) fn decimals(sizes: impl IntoIterator<Item = f64>) -> usize {
    let smallest = sizes.into_iter().filter(|&size| size > 0.0).fold(1.0, f64::min);
    (1.0 - smallest.log10().floor()).clamp(4.0, 15.0) as usize
}

/// A value and its Monte Carlo error.
#[derive(Clone, Copy)]
struct Figure {
    value: f64,
    mc_error: f64,
}

/// The figures of every measure that at least two replications have, in the order of first appearance.
pub(crate) fn summarise(measures: &[&Measure], power_shift: f64) -> Vec<Statistic> {
    let mut series = IndexMap::<(&str, &str), Vec<&MeasureValue>>::new();
    for Measure { parameter, value, .. } in measures {
        let name = match value {
            MeasureValue::Mean { statistic, .. } | MeasureValue::RootMean { statistic, .. } => {
                statistic
            }
            _ => "",
        };
        series.entry((parameter, name)).or_default().push(value);
    }
    let mut statistics = Vec::new();
    for ((parameter, name), values) in series {
        if values.len() < 2 {
            continue;
        }
        let numbers = values.iter().filter_map(|value| match value {
            MeasureValue::Mean { mean: number, .. }
            | MeasureValue::RootMean { square: number, .. } => Some(*number),
            _ => None,
        });
        let figures = match values[0] {
            MeasureValue::Mean { .. } => vec![(name, average(numbers))],
            MeasureValue::RootMean { .. } => vec![(name, root(average(numbers)))],
            _ => figures_of_estimates(&values, power_shift),
        };
        for (name, Figure { value, mc_error }) in figures {
            let (parameter, statistic) = (parameter.into(), name.into());
            statistics.push(Statistic { parameter, statistic, value, mc_error });
        }
    }
    statistics
}

fn average(values: impl Iterator<Item = f64>) -> Figure {
    let values = Vec::from_iter(values);
    let centre = mean(&values);
    let count = values.len() as f64;
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    Figure { value: centre, mc_error: (squares / (count * (count - 1.0)).max(1.0)).sqrt() }
}

/// The square root, with its error by the delta method.
fn root(square: Figure) -> Figure {
    let value = square.value.sqrt();
    Figure { value, mc_error: if value > 0.0 { square.mc_error / (2.0 * value) } else { 0.0 } }
}

/// One replication's absolute t statistics, against the true value and against the shifted one.
struct TStatistics {
    at_truth: f64,
    at_shift: f64,
    critical_value: f64,
}

fn figures_of_estimates(values: &[&MeasureValue], power_shift: f64) -> Vec<(&'static str, Figure)> {
    let mut critical_values = CriticalValues::new(Measure::CONFIDENCE_PERCENT);
    let mut errors = Vec::new();
    let mut tests = Vec::new();
    for value in values {
        let MeasureValue::Estimate { error, std_error, distribution } = **value else { continue };
        errors.push(error);
        if let Some(std_error) = std_error {
            tests.push(TStatistics {
                at_truth: (error / std_error).abs(),
                at_shift: ((error - power_shift) / std_error).abs(),
                critical_value: critical_values.of(distribution),
            });
        }
    }
    let bias = average(errors.iter().copied());
    let mut figures = vec![
        ("bias", bias),
        ("sd", root(average(errors.iter().map(|error| (error - bias.value).powi(2))))),
        ("rmse", root(average(errors.iter().map(|error| error * error)))),
    ];
    if tests.len() > 1 {
        let size = average(tests.iter().map(|t| f64::from(t.at_truth > t.critical_value)));
        let power = average(tests.iter().map(|t| f64::from(t.at_shift > t.critical_value)));
        figures.extend([
            ("size", size),
            ("power", power),
            ("power-adjusted", adjusted_power(&tests)),
            ("coverage", Figure { value: 1.0 - size.value, ..size }),
        ]);
    }
    figures
}

/// Power at the critical value that gives exact size. That value is itself simulated, so the error
/// adds the change in power when its quantile moves by one standard error.
fn adjusted_power(tests: &[TStatistics]) -> Figure {
    let mut under_null = Vec::from_iter(tests.iter().map(|t| t.at_truth));
    under_null.sort_by(f64::total_cmp);
    let power_at = |probability: f64| {
        let critical_value = quantile(&under_null, probability.clamp(0.0, 1.0));
        average(tests.iter().map(|t| f64::from(t.at_shift > critical_value)))
    };
    let level = 1.0 - Measure::SIGNIFICANCE;
    let step = (level * Measure::SIGNIFICANCE / tests.len() as f64).sqrt();
    let power = power_at(level);
    let from_quantile = (power_at(level - step).value - power_at(level + step).value) / 2.0;
    Figure { mc_error: power.mc_error.hypot(from_quantile), ..power }
}
