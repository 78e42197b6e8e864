//! One data set from a design.

use panel_dgp::{Draw, Size, Stream, UnitCount};
use panel_mc::DEFAULT_SEED;
use serde::{Deserialize, Serialize};

use crate::Result;

pub(crate) const DESIGN_HELP: &str =
    "A design's name, with any changes: 'corr-hom, rho=0.8, missing=0.2'";

/// The options of `panelfx simulate`.
#[derive(Clone, Debug, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// See [`panel_dgp::preset`].
    #[arg(help = DESIGN_HELP)]
    pub design: String,

    /// The number of units
    #[arg(long, value_name = "N")]
    pub units: UnitCount,

    /// The number of periods
    #[arg(long, value_name = "T")]
    pub periods: usize,

    /// The seed. The data are those of the first replication of a study with this seed
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    #[serde(default = "default_seed")]
    pub seed: u64,
}

pub(crate) fn default_seed() -> u64 {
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
    Ok(panel_dgp::preset(&options.design)?.draw(&size, &mut Stream::new(options.seed, &size, 0))?)
}
