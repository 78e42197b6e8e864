//! The estimator's settings.

use std::ops::RangeInclusive;

use derive_setters::Setters;
use panel_core::{Count, DEFAULT_SEED, Error, Result, Rules};
use panel_factors::Scaling;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::counts::LocalCount;

const DRAWS: RangeInclusive<usize> = 50..=100_000;

panel_core::choice! {
    /// How the factors and their numbers are found.
    pub enum ThreeDMethod {
        /// Least squares over the slopes and all the factors.
        Joint = "joint",
        /// The paper's iteration, ratio rule and bootstrap. In the paper's design its slopes have about
        /// three times the error.
        Published = "published",
    }
}

/// Three-dimensional panels, with global, row and column factors and a slope for every cell.
///
/// The first column of ⟨unit⟩ gives the rows, and the second the columns. A cell with gaps in time is
/// dropped and named.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct ThreeD {
    /// How the factors and their numbers are found. The default is joint. As published: published.
    pub(crate) method: Option<ThreeDMethod>,
    /// Give every rule that is not set the value that it has in the paper.
    pub(crate) as_published: bool,
    /// The number of factors that all cells share.
    #[setters(into)]
    pub(crate) global_factors: Count,
    /// The number of factors that only the cells of one row share. A list gives one number for each row,
    /// in the order of their ids.
    #[setters(into)]
    pub(crate) row_factors: LocalCount,
    /// The number of factors that only the cells of one column share. A list gives one number for each
    /// column, in the order of their ids.
    #[setters(into)]
    pub(crate) column_factors: LocalCount,
    /// The most global factors that the search tries. The default is 5, or fewer in a short panel.
    pub(crate) max_global_factors: Option<usize>,
    /// The most factors that the search tries in each row. The default is 5, or fewer in a short panel.
    pub(crate) max_row_factors: Option<usize>,
    /// The most factors that the search tries in each column. The default is 5, or fewer in a short panel.
    pub(crate) max_column_factors: Option<usize>,
    /// Take the standard errors from this many draws of the dependent wild bootstrap. The default is the
    /// closed form that the draws tend to.
    #[schemars(extend("value" = "DRAWS"))]
    pub(crate) bootstrap: Option<usize>,
    /// Errors this many periods apart count as uncorrelated. Raise it if they are persistent. The default
    /// is 1.75 T^(1/3), rounded down.
    pub(crate) bandwidth: Option<usize>,
    /// Correct the mean slopes of the rows, the columns and the whole panel by the paper's jackknife.
    pub(crate) bias_correct: bool,
    /// The weight, from 0 to 1, of the joint fit's penalty on weak row and column factors. The default is
    /// 0, or 0.5 where plain least squares does not settle.
    #[schemars(extend("rare" = true))]
    pub(crate) shrinkage: Option<f64>,
    /// Give every cell the same weight when the joint fit estimates the factors. Otherwise a cell whose
    /// error variance is over three times the median is weighted down to that.
    #[schemars(extend("rare" = true))]
    pub(crate) equal_weights: bool,
    /// Whether the published method's ratio rule and tolerance are freed of the units of the data. The
    /// default is unit-free. As published: published.
    #[schemars(extend("rare" = true))]
    pub(crate) scaling: Option<Scaling>,
    /// The change in the slopes at which the iteration stops. The default is a largest change of 1e-4
    /// standard errors, or for the published method a root mean square of 0.01.
    #[schemars(extend("rare" = true))]
    pub(crate) tolerance: Option<f64>,
    /// The most iterations. The default is 2000, or 25 for the published method.
    #[schemars(extend("rare" = true))]
    pub(crate) max_iterations: Option<usize>,
    /// The seed of the bootstrap's draws and of the published method's start.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("default" = DEFAULT_SEED))]
    pub(crate) seed: Option<u64>,
}

impl ThreeD {
    /// The joint fit, with every number of factors chosen from the data.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn method_in_use(&self) -> ThreeDMethod {
        self.method.unwrap_or(if self.as_published {
            ThreeDMethod::Published
        } else {
            ThreeDMethod::Joint
        })
    }

    /// The joint fit has no rule that depends on the units.
    pub(crate) fn scaling_in_use(&self) -> Scaling {
        let is_papers = self.as_published && self.method_in_use() == ThreeDMethod::Published;
        self.scaling.unwrap_or(if is_papers { Scaling::Published } else { Scaling::UnitFree })
    }

    pub(crate) fn rules(&self) -> Rules {
        Rules::new(self.as_published)
            .choice("method", self.method_in_use())
            .choice("scaling", self.scaling_in_use())
    }

    pub(crate) fn seed_in_use(&self) -> u64 {
        self.seed.unwrap_or(DEFAULT_SEED)
    }

    /// Refuses settings that make no sense on any data.
    pub(crate) fn check(&self) -> Result<()> {
        if self.tolerance.is_some_and(|tolerance| !(tolerance > 0.0 && tolerance < 1.0)) {
            return Err(Error::setting("⟨tolerance⟩ must be above 0 and below 1"));
        }
        if self.shrinkage.is_some_and(|shrinkage| !(0.0..=1.0).contains(&shrinkage)) {
            return Err(Error::setting("⟨shrinkage⟩ must be from 0 to 1"));
        }
        if self.max_iterations == Some(0) {
            return Err(Error::setting("⟨max_iterations⟩ must be at least 1"));
        }
        if self.bandwidth == Some(0) {
            return Err(Error::setting("⟨bandwidth⟩ must be at least 1"));
        }
        if self.bootstrap.is_some_and(|draws| !DRAWS.contains(&draws)) {
            let (fewest, most) = DRAWS.into_inner();
            return Err(Error::setting(format!("⟨bootstrap⟩ takes from {fewest} to {most} draws")));
        }
        let is_joint = self.method_in_use() == ThreeDMethod::Joint;
        if !is_joint && (self.equal_weights || self.shrinkage.is_some()) {
            return Err(Error::setting("⟨shrinkage⟩ and ⟨equal_weights⟩ are for ⟨method=joint⟩"));
        }
        if is_joint && self.scaling_in_use() == Scaling::Published {
            return Err(Error::setting("⟨scaling=published⟩ is for ⟨method=published⟩"));
        }
        Ok(())
    }
}
