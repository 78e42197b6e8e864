//! Quasi-ML factor analysis with a block-diagonal error covariance: Li and Lu (2014), (3.3).

mod analysis;
mod blocks;
mod data;
mod em;
mod floors;
mod posterior;
mod sample;
mod step;

pub use analysis::{FactorAnalysis, FactorModel};
pub use blocks::Blocks;
pub use data::Likelihood;
pub use floors::Floors;
pub use posterior::Posterior;
pub use sample::BlockSample;
pub use step::Maximum;
