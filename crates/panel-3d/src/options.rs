//! The estimator's settings.

use std::ops::RangeInclusive;

use derive_setters::Setters;
use panel_core::{Count, DEFAULT_SEED, Design, Error, Result, Rules};
use panel_factors::Scaling;
use panel_regress::{ConstantRegressors, Differenced};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::counts::{Limits, LocalCount};
use crate::model::{Cube, Grid, GridRules};

const DRAWS: RangeInclusive<usize> = 50..=100_000;

panel_core::choice! {
    /// How the factors and their numbers are found.
    pub enum ThreeDMethod {
        /// Least squares over each cell's slopes and all the factors.
        Joint = "joint",
        /// The same with slopes that all cells share. It suits a regressor that varies in few cells.
        Pooled = "pooled",
        /// The paper's iteration, ratio rule and bootstrap. In the paper's design its slopes have about
        /// three times the error.
        Published = "published",
    }
}

/// Three-dimensional panels, with global, row and column factors and a slope for every cell.
///
/// The first column of ⟨unit⟩ gives the rows, and the second the columns. Cells may be absent, and may have
/// gaps in time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct ThreeD {
    /// How the factors and their numbers are found. The default is joint. As published: published.
    pub(crate) method: Option<ThreeDMethod>,
    /// Give every rule that is not set the value that it has in the paper.
    pub(crate) as_published: bool,
    /// Take the cells as pairs with no order, so that an id has one set of factors on either side. The rows'
    /// options then serve every id. The default is yes if the rows and columns are one set of ids, and each
    /// pair comes once or with one outcome. As published: no.
    #[schemars(extend("bare" = "yes"))]
    pub(crate) undirected: Option<bool>,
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
    /// Take the intervals from the quantiles of the draws of ⟨bootstrap⟩, and not from their deviation.
    pub(crate) quantile_intervals: bool,
    /// Errors this many periods apart count as uncorrelated. The default is 1.75 T^(1/3), rounded down.
    pub(crate) bandwidth: Option<usize>,
    /// Whether to quasi-difference a static model whose errors are serially correlated. The default is yes.
    /// As published: no.
    pub(crate) quasi_difference: Option<bool>,
    /// The multiple of its lag to take from each variable. The default is the errors' estimated autocorrelation.
    #[schemars(extend("rare" = true))]
    pub(crate) error_root: Option<f64>,
    /// What a mean does with a cell in which a regressor does not vary. The default is by-slope.
    /// As published: leave-out.
    #[schemars(extend("value" = "RULE"))]
    pub(crate) constant_regressors: Option<ConstantRegressors>,
    /// Correct the mean slopes of the rows, the columns and the whole panel by the paper's jackknife.
    pub(crate) bias_correct: bool,
    /// Whether to correct the mean or pooled slopes by a jackknife over the periods, if gaps leave the median cell under 20
    /// of them. The default is yes. As published: no.
    #[schemars(extend("rare" = true))]
    pub(crate) period_jackknife: Option<bool>,
    /// The weight, from 0 to 1, of the joint fit's penalty on weak factors. By default there is one only
    /// where plain least squares does not settle.
    #[schemars(extend("rare" = true))]
    pub(crate) shrinkage: Option<f64>,
    /// Give every cell the same weight when the joint fit estimates the factors. Otherwise noisy cells
    /// count for less.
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

    pub(crate) fn is_pooled(&self) -> bool {
        self.method_in_use() == ThreeDMethod::Pooled
    }

    /// The paper has no such step, and it would bias a model with a lagged outcome.
    fn may_difference(&self, design: &Design) -> bool {
        self.method_in_use() != ThreeDMethod::Published && !design.is_dynamic()
    }

    pub(crate) fn quasi_differences(&self, design: &Design) -> bool {
        self.may_difference(design)
            && self.quasi_difference.unwrap_or(!self.as_published || self.error_root.is_some())
    }

    /// The paper's jackknife takes its place. A lagged outcome brings a bias of another kind.
    pub(crate) fn jackknifes_periods(&self, design: &Design) -> bool {
        !self.bias_correct
            && !design.is_dynamic()
            && self.period_jackknife.unwrap_or(!self.as_published)
    }

    pub(crate) fn constant_regressors_in_use(&self) -> ConstantRegressors {
        self.constant_regressors.unwrap_or(if self.as_published {
            ConstantRegressors::LeaveOut
        } else {
            ConstantRegressors::BySlope
        })
    }

    pub(crate) fn grid_rules(&self) -> GridRules {
        GridRules {
            takes_gaps: self.method_in_use() != ThreeDMethod::Published,
            is_pooled: self.is_pooled(),
            is_undirected: if self.as_published {
                self.undirected.or(Some(false))
            } else {
                self.undirected
            },
        }
    }

    pub(crate) fn rules(&self, grid: &Grid) -> Rules {
        let design = grid.sample.design();
        let mut rules = Rules::new(self.as_published)
            .choice("method", self.method_in_use())
            .choice("scaling", self.scaling_in_use())
            .flag("undirected", grid.hierarchy.is_undirected());
        if self.may_difference(design) {
            rules = rules.flag("quasi_difference", self.quasi_differences(design));
        }
        if self.may_difference(design) && !grid.sample.mask().is_balanced() {
            rules = rules.flag("period_jackknife", self.jackknifes_periods(design));
        }
        if !self.is_pooled() {
            rules = rules.choice("constant_regressors", self.constant_regressors_in_use());
        }
        rules
    }

    /// The numbers of factors that were given, and the bounds of the searches for the others.
    pub(crate) fn limits(&self, cube: &Cube<'_>) -> Result<Limits> {
        let global = LocalCount::All(self.global_factors);
        let rows = (&self.row_factors, self.max_row_factors);
        let mut columns = (&self.column_factors, self.max_column_factors);
        if cube.hierarchy.is_undirected() {
            if columns != rows && columns != (&LocalCount::default(), None) {
                return Err(Error::unusable(
                    "the pairs are undirected, so the columns have no factors of their own",
                    "Give only ⟨row_factors⟩ or ⟨max_row_factors⟩, or ⟨undirected=no⟩",
                ));
            }
            columns = rows;
        }
        Limits::new(cube, [(&global, self.max_global_factors), rows, columns])
    }

    /// The settings with every number of factors given. Undirected pairs have no columns.
    pub(crate) fn with_counts(&self, global: usize, [rows, columns]: [Vec<usize>; 2]) -> Self {
        Self {
            global_factors: global.into(),
            row_factors: rows.into(),
            column_factors: if columns.is_empty() { LocalCount::default() } else { columns.into() },
            max_global_factors: None,
            max_row_factors: None,
            max_column_factors: None,
            ..self.clone()
        }
    }

    pub(crate) fn seed_in_use(&self) -> u64 {
        self.seed.unwrap_or(DEFAULT_SEED)
    }

    /// Refuses settings that make no sense on any data.
    pub(crate) fn check(&self, design: &Design) -> Result<()> {
        Differenced::<()>::check_root(self.error_root)?;
        if self.bias_correct && design.weights().is_some() {
            return Err(Error::setting("⟨bias_correct⟩ does not take ⟨weights⟩"));
        }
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
        if self.quantile_intervals && self.bootstrap.is_none() {
            return Err(Error::setting(
                "⟨quantile_intervals⟩ needs ⟨bootstrap⟩, with a number of draws",
            ));
        }
        for (name, is_given) in [
            ("bootstrap", self.bootstrap.is_some()),
            ("bias_correct", self.bias_correct),
            ("constant_regressors", self.constant_regressors.is_some()),
        ] {
            if is_given && self.is_pooled() {
                return Err(Error::setting(format!(
                    "⟨{name}⟩ is for cells' own slopes, not for ⟨method=pooled⟩"
                )));
            }
        }
        let is_joint = self.method_in_use() != ThreeDMethod::Published;
        if !is_joint
            && (self.equal_weights
                || self.shrinkage.is_some()
                || self.quasi_difference == Some(true))
        {
            return Err(Error::setting(
                "⟨shrinkage⟩, ⟨equal_weights⟩ and ⟨quasi_difference⟩ are not for ⟨method=published⟩",
            ));
        }
        if self.error_root.is_some() && !self.quasi_differences(design) {
            return Err(Error::setting(
                "⟨error_root⟩ is for the joint and pooled methods, with ⟨quasi_difference⟩ and a static model",
            ));
        }
        if is_joint && self.scaling_in_use() == Scaling::Published {
            return Err(Error::setting("⟨scaling=published⟩ is for ⟨method=published⟩"));
        }
        Ok(())
    }
}
