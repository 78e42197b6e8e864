//! Whether a mean of the units' slopes rests on a few of them.

use indexmap::IndexMap;
use panel_core::inference::UnitShare;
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
    /// The mean of the others' slopes, at the weights that they have.
    pub mean_without: f64,
}

/// One for each term, if the fit's coefficients are the mean of its units' slopes.
pub fn robust_means(fit: &Fit) -> Vec<RobustMean> {
    let Some(slopes) = fit.unit_slopes() else { return Vec::new() };
    if fit.unit_groups().is_some() {
        return Vec::new();
    }
    let mut means = Vec::new();
    for (k, term) in slopes.terms().iter().enumerate() {
        let shares = slopes.shares(k);
        let exists = |share: &&UnitShare| {
            slopes.units()[share.unit].as_ref().is_ok_and(|unit| !slopes.is_void(unit, k))
        };
        let values = Vec::from_iter(shares.iter().filter(exists).map(|share| share.slope));
        if !values.is_empty() {
            means.push(robust_mean(term, values, shares, fit.layout()));
        }
    }
    means
}

fn robust_mean(
    term: &str,
    mut sorted: Vec<f64>,
    mut shares: Vec<UnitShare>,
    layout: &Layout,
) -> RobustMean {
    sorted.sort_by(f64::total_cmp);
    shares.sort_by(|a, b| a.slope.total_cmp(&b.slope));
    let trimmed = (TRIMMED * sorted.len() as f64) as usize;

    shares.sort_by(|a, b| b.pull.abs().total_cmp(&a.pull.abs()));
    let influential = |share: &UnitShare| InfluentialUnit {
        id: layout.unit_id(share.unit),
        estimate: share.slope,
        mean_without: share.mean_without,
    };
    RobustMean {
        term: term.into(),
        median: quantile(&sorted, 0.5),
        trimmed_mean: mean(&sorted[trimmed..sorted.len() - trimmed]),
        influential_units: shares.iter().take(LISTED_UNITS).map(influential).collect(),
    }
}
