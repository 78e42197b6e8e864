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

pub(crate) fn curves<'a>(measures: impl Iterator<Item = &'a Measure>) -> Vec<PowerCurve> {
    let mut critical_values = CriticalValues::new(100.0 * (1.0 - Measure::SIGNIFICANCE));
    let mut intervals = IndexMap::<&str, Vec<(f64, f64)>>::new();
    for measure in measures {
        if let MeasureValue::Estimate { error, std_error: Some(size), distribution } = measure.value
        {
            intervals
                .entry(&measure.parameter)
                .or_default()
                .push((error, size * critical_values.of(distribution)));
        }
    }
    let curve = |(parameter, intervals): (&str, Vec<(f64, f64)>)| {
        let mut reaches = Vec::from_iter(
            intervals.iter().map(|(error, half_width)| error.abs() + REACH * half_width),
        );
        reaches.sort_by(f64::total_cmp);
        let point = |k: i32| {
            let shift = quantile(&reaches, 0.5) * f64::from(k) / f64::from(POINTS);
            let rejections =
                intervals.iter().filter(|(error, half_width)| (error - shift).abs() > *half_width);
            (shift, rejections.count() as f64 / intervals.len() as f64)
        };
        PowerCurve { parameter: parameter.into(), points: (-POINTS..=POINTS).map(point).collect() }
    };
    intervals.into_iter().map(curve).collect()
}
