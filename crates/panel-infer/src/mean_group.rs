//! Whether a mean of the units' slopes rests on a few of them.

use indexmap::IndexMap;
use panel_core::Fit;
use panel_core::numeric::{mean, quantile};
use serde::{Deserialize, Serialize};

/// The share left out at each end.
const TRIMMED: f64 = 0.1;
const LISTED_UNITS: usize = 3;

/// Other centres of the units' slopes on one term.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RobustMean {
    /// The term.
    pub term: String,
    /// The median.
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
    let slopes = fit
        .unit_slopes()
        .filter(|slopes| fit.unit_groups().is_none() && slopes.estimated().count() > 1);
    let Some(slopes) = slopes else { return Vec::new() };
    let of_term = |(k, term): (usize, &String)| {
        let mut units = Vec::from_iter(slopes.estimated().map(|(unit, own)| (unit, own.slopes[k])));
        units.sort_by(|a, b| a.1.total_cmp(&b.1));
        let sorted = Vec::from_iter(units.iter().map(|&(_, slope)| slope));
        let (centre, count, cut) =
            (mean(&sorted), sorted.len() as f64, (TRIMMED * sorted.len() as f64) as usize);
        units.sort_by(|a, b| (b.1 - centre).abs().total_cmp(&(a.1 - centre).abs()));
        let influential = |&(unit, slope): &(usize, f64)| InfluentialUnit {
            id: fit.layout().unit_id(unit),
            estimate: slope,
            mean_without: (centre * count - slope) / (count - 1.0),
        };
        RobustMean {
            term: term.clone(),
            median: quantile(&sorted, 0.5),
            trimmed_mean: mean(&sorted[cut..sorted.len() - cut]),
            influential_units: units.iter().take(LISTED_UNITS).map(influential).collect(),
        }
    };
    slopes.terms().iter().enumerate().map(of_term).collect()
}
