//! What identifies a study.

use panel_dgp::Size;
use serde::{Deserialize, Serialize};

/// The edition of the estimators' defaults. It rises with each release that changes one, since an estimator's name
/// then means something else.
pub(crate) const DEFAULTS: u32 = 2;
pub(crate) const FIRST_DEFAULTS: u32 = 1;

/// What a study is. Runs with the same plan have the same replications.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The design's name.
    pub design: String,
    /// The fingerprint of the data that the design was fitted to, if it was.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub data: Option<String>,
    /// The estimators' names.
    pub estimators: Vec<String>,
    /// The numbers of units and periods of each panel.
    pub sizes: Vec<Size>,
    /// The seed of every replication's stream.
    pub seed: u64,
    /// The replications at each size.
    pub reps: usize,
    /// Power is against the null that a slope is its true value plus this.
    pub power_shift: f64,
    /// The edition of the estimators' defaults under which their names are read. The first release's is 1.
    #[serde(default = "first_defaults")]
    pub defaults: u32,
    /// The version of panelfx that ran it last. The first release recorded none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
}

fn first_defaults() -> u32 {
    FIRST_DEFAULTS
}

impl Plan {
    /// Whether the estimators have the first release's defaults.
    pub fn has_first_defaults(&self) -> bool {
        self.defaults == FIRST_DEFAULTS
    }

    /// The first thing that makes the replications of `other` differ from this plan's.
    pub(crate) fn difference_in_draws(&self, other: &Self) -> Option<&'static str> {
        if self.design != other.design {
            Some("design")
        } else if self.estimators != other.estimators {
            Some("list of estimators")
        } else if self.sizes != other.sizes {
            Some("grid of sizes")
        } else if self.seed != other.seed {
            Some("seed")
        } else {
            None
        }
    }
}
