//! Whether a mean of the units' slopes rests on a few of them.

use indexmap::IndexMap;
use panel_core::numeric::{mean, quantile};
use panel_core::{Fit, Layout};
use serde::{Deserialize, Serialize};

/// The share left out at each end.
const TRIMMED: f64 = 0.1;
const LISTED_UNITS: usize = 3;

/// Other centres of the units' slopes on one term.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RobustMean {
    /// The term that the slopes are on.
    pub term: String,
    /// The median of the units' slopes.
    pub median: f64,
    /// The mean without the lowest and the highest tenth.
    pub trimmed_mean: f64,
    /// The units that move the mean most.
    pub influential_units: Vec<InfluentialUnit>,
}

/// A unit far from the mean.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InfluentialUnit {
    /// Its id in each id column.
    pub id: IndexMap<String, String>,
    /// Its slope.
    pub estimate: f64,
    /// The mean of the others' slopes.
    pub mean_without: f64,
}

/// One for each term, if the fit's coefficients are the mean of its units' slopes.
pub fn robust_means(fit: &Fit) -> Vec<RobustMean> {
    let Some(slopes) = fit.unit_slopes() else { return Vec::new() };
    if fit.unit_groups().is_some() || slopes.estimated().count() < 2 {
        return Vec::new();
    }
    let mut means = Vec::new();
    for (k, term) in slopes.terms().iter().enumerate() {
        let by_unit = slopes.estimated().map(|(unit, estimate)| (unit, estimate.slopes[k]));
        means.push(robust_mean(term, by_unit.collect(), fit.layout()));
    }
    means
}

/// `by_unit` has each unit's place in `layout`, and its slope.
fn robust_mean(term: &str, mut by_unit: Vec<(usize, f64)>, layout: &Layout) -> RobustMean {
    by_unit.sort_by(|(_, a), (_, b)| a.total_cmp(b));
    let sorted = Vec::from_iter(by_unit.iter().map(|&(_, slope)| slope));
    let centre = mean(&sorted);
    let count = sorted.len() as f64;
    let trimmed = (TRIMMED * count) as usize;

    by_unit.sort_by(|(_, a), (_, b)| (b - centre).abs().total_cmp(&(a - centre).abs()));
    let influential = |&(unit, slope): &(usize, f64)| InfluentialUnit {
        id: layout.unit_id(unit),
        estimate: slope,
        mean_without: (centre * count - slope) / (count - 1.0),
    };
    RobustMean {
        term: term.into(),
        median: quantile(&sorted, 0.5),
        trimmed_mean: mean(&sorted[trimmed..sorted.len() - trimmed]),
        influential_units: by_unit.iter().take(LISTED_UNITS).map(influential).collect(),
    }
}
