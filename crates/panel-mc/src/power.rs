//! The power of each slope's test against a range of nulls.

use indexmap::IndexMap;
use panel_core::inference::CriticalValues;
use panel_core::numeric::quantile;
use panel_dgp::{Measure, MeasureValue};
use serde::{Deserialize, Serialize};

/// The points on each side of the truth, and how many typical half-widths of an interval they reach.
const POINTS: i32 = 15;
const REACH: f64 = 3.0;

/// How often a test at 5% rejects the null that a slope is its true value plus each shift.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PowerCurve {
    /// The term.
    pub parameter: String,
    /// Each shift, with its rate of rejection.
    pub points: Vec<(f64, f64)>,
}

/// One replication's confidence interval, measured from the truth.
struct Interval {
    centre: f64,
    half_width: f64,
}

/// A curve for each parameter that has standard errors.
pub(crate) fn power_curves(measures: &[&Measure]) -> Vec<PowerCurve> {
    let mut critical_values = CriticalValues::new(Measure::CONFIDENCE_PERCENT);
    let mut by_parameter = IndexMap::<&str, Vec<Interval>>::new();
    for Measure { parameter, value, .. } in measures {
        if let MeasureValue::Estimate { error, std_error: Some(std_error), distribution } = *value {
            let half_width = std_error * critical_values.of(distribution);
            by_parameter.entry(parameter).or_default().push(Interval { centre: error, half_width });
        }
    }
    by_parameter.iter().map(|(parameter, intervals)| curve(parameter, intervals)).collect()
}

fn curve(parameter: &str, intervals: &[Interval]) -> PowerCurve {
    let reach = |interval: &Interval| interval.centre.abs() + REACH * interval.half_width;
    let mut reaches = Vec::from_iter(intervals.iter().map(reach));
    reaches.sort_by(f64::total_cmp);
    let largest_shift = quantile(&reaches, 0.5);
    let mut points = Vec::new();
    for k in -POINTS..=POINTS {
        let shift = largest_shift * f64::from(k) / f64::from(POINTS);
        let rejects = |interval: &&Interval| (interval.centre - shift).abs() > interval.half_width;
        let rejections = intervals.iter().filter(rejects).count();
        points.push((shift, rejections as f64 / intervals.len() as f64));
    }
    PowerCurve { parameter: parameter.into(), points }
}
