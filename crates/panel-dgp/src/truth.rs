//! What a simulated panel was made from.

use indexmap::IndexMap;
use panel_core::{Counts, Matrix};
use serde::{Deserialize, Serialize};

/// The parameters behind a [`Draw`](crate::Draw).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Truth {
    /// By term: the common slope, or the mean of the units' slopes. Where those are drawn at random, it is
    /// the mean of their population and not of this draw.
    pub slopes: IndexMap<String, f64>,
    /// By term: each unit's own slope.
    pub unit_slopes: IndexMap<String, Vec<f64>>,
    /// By term: each latent group's slope.
    pub group_slopes: IndexMap<String, Vec<f64>>,
    /// Each unit's latent group, numbered from 1.
    pub groups: Vec<usize>,
    /// The numbers of factors, under the names by which fits report them.
    pub factor_counts: IndexMap<String, Counts>,
    /// The factors themselves, periods × r.
    pub factors: IndexMap<String, Matrix>,
    /// Which of a design's variants the draw is from, if it has several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variant: Option<String>,
}

impl Truth {
    /// Records factors, periods × r, and their number under one name.
    pub(crate) fn add_factors(&mut self, name: &str, factors: Matrix) {
        self.factor_counts.insert(name.into(), Counts::One(factors.cols()));
        self.factors.insert(name.into(), factors);
    }
}
