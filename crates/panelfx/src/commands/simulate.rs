//! One data set from a design.

use panel_core::DEFAULT_SEED;
use panel_dgp::{Draw, Size, Stream, UnitCount};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;

/// The options of `simulate`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// A design's name, with any changes: 'corr-hom, rho=0.8, missing=0.2'.
    #[schemars(extend("positional" = true))]
    pub design: String,
    /// The number of units.
    #[schemars(extend("needed" = true))]
    pub units: UnitCount,
    /// The number of periods.
    #[schemars(extend("value" = "T", "needed" = true))]
    pub periods: usize,
    /// The seed. The data are those of the first replication of a study with this seed.
    #[serde(default = "default_seed")]
    pub seed: u64,
}

fn default_seed() -> u64 {
    DEFAULT_SEED
}

impl SimulateOptions {
    /// A draw of this size with the default seed.
    pub fn new(design: impl Into<String>, size: Size) -> Self {
        Self { design: design.into(), units: size.units, periods: size.periods, seed: DEFAULT_SEED }
    }
}

/// Draws one data set.
pub fn simulate(options: &SimulateOptions) -> Result<Draw> {
    let size = Size::new(options.units, options.periods);
    let cells = (options.units.total() as u64).saturating_mul(options.periods as u64);
    panel_core::check_memory(cells.min(1 << 27) * 12, "Use fewer units or periods")?;
    Ok(panel_dgp::preset(&options.design)?.draw(&size, &mut Stream::new(options.seed, &size, 0))?)
}
