//! Which of a paper's figures to replay.

use panel_core::DEFAULT_SEED;
use panel_dgp::UnitCount;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

panel_core::choice! {
    /// A paper whose tables can be replayed.
    pub enum Paper {
        /// Cui, Norkutė, Sarafidis and Yamagata (2020).
        IvStatic = "iv-static",
        /// Norkutė, Sarafidis, Yamagata and Cui (2019).
        IvDynamic = "iv-dynamic",
        /// Li and Lu (2014).
        Ml = "ml",
        /// Huang, Jin, Phillips and Su (2020).
        Lasso = "lasso",
        /// Feng, Gao, Liu and Peng (2024).
        ThreeD = "three-d",
    }
}

/// A paper's printed simulation results beside ours.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReplicateOptions {
    /// The paper.
    #[schemars(extend("positional" = true))]
    pub paper: Paper,
    /// The tables, as the paper numbers them.
    #[schemars(extend("items" = {"type": ["integer", "string"]}, "value" = "K", "commas" = true, "needed" = true))]
    pub table: Vec<String>,
    /// Only these numbers of units.
    #[schemars(extend("commas" = true))]
    pub units: Vec<UnitCount>,
    /// Only these numbers of periods.
    #[schemars(extend("value" = "T", "commas" = true))]
    pub periods: Vec<usize>,
    /// Only these estimators, by the names in the result.
    #[schemars(extend("value" = "NAME", "commas" = true))]
    pub estimator: Vec<String>,
    /// Only these designs, by the names in the result.
    #[schemars(extend("value" = "NAME", "commas" = true))]
    pub design: Vec<String>,
    /// The replications of each cell. The default is the paper's number.
    #[schemars(extend("value" = "R"))]
    pub reps: Option<usize>,
    /// The seed of the draws.
    pub seed: u64,
}

impl Default for ReplicateOptions {
    fn default() -> Self {
        Self {
            paper: Paper::default(),
            table: Vec::new(),
            units: Vec::new(),
            periods: Vec::new(),
            estimator: Vec::new(),
            design: Vec::new(),
            reps: None,
            seed: DEFAULT_SEED,
        }
    }
}
