use panel_3d::{LocalCount, Scaling, ThreeD, ThreeDMethod};
use panel_core::Count;
use serde::{Deserialize, Serialize};

use crate::arguments::{SetIfGiven, choices};

pub(super) const EXAMPLES: &str = "\
The first column of --unit gives the rows, and the second the columns.

Example:
  panelfx simulate main --units 20x15 --periods 60 --out cells.csv
  panelfx 3d cells.csv 'y ~ x1 + x2' --unit unit,unit2 --time time";

/// The options of `panelfx 3d`.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "Estimator")]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ThreeDOptions {
    /// joint is least squares. published is the paper's iteration, which has about three times the error
    #[arg(long, default_value_t, value_parser = choices::<ThreeDMethod>())]
    pub method: ThreeDMethod,

    /// The number of factors that all cells share
    #[arg(long, value_name = "N|auto", default_value_t)]
    pub global_factors: Count,

    /// The number of each row's own factors, or a list with one for each row in the order of their ids
    #[arg(long, value_name = "N[,N...]|auto", default_value_t)]
    pub row_factors: LocalCount,

    /// The same for the columns
    #[arg(long, value_name = "N[,N...]|auto", default_value_t)]
    pub column_factors: LocalCount,

    /// The most global factors that the search tries [default: 5, or fewer in a short panel]
    #[arg(long, value_name = "N")]
    pub max_global_factors: Option<usize>,

    /// The same for each row
    #[arg(long, value_name = "N")]
    pub max_row_factors: Option<usize>,

    /// The same for each column
    #[arg(long, value_name = "N")]
    pub max_column_factors: Option<usize>,

    /// Take the standard errors from this many draws, in place of the closed form that they tend to
    #[arg(long, value_name = "DRAWS")]
    pub bootstrap: Option<usize>,

    /// Errors this many periods apart count as uncorrelated [default: 1.75 T^(1/3)]
    #[arg(long, value_name = "N")]
    pub bandwidth: Option<usize>,

    /// Correct the row, column and overall means by the paper's jackknife
    #[arg(long)]
    pub bias_correct: bool,

    /// The weight of a penalty on weak row and column factors [default: 0, or 0.5 if that does not settle]
    #[arg(long, value_name = "X")]
    pub shrinkage: Option<f64>,

    /// Do not weight down the noisiest cells when the factors are estimated
    #[arg(long)]
    pub equal_weights: bool,

    /// published leaves the paper's ratio rule and tolerance in the units of the data
    #[arg(long, default_value_t, value_parser = choices::<Scaling>())]
    pub scaling: Scaling,

    /// The change in the slopes at which to stop [default: 1e-4 standard errors, or 0.01 for published]
    #[arg(long, value_name = "X")]
    pub tolerance: Option<f64>,

    /// The most iterations [default: 2000, or 25 for published]
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<usize>,
}

impl ThreeDOptions {
    /// The estimator that the options describe.
    pub fn build(&self) -> ThreeD {
        ThreeD::new()
            .method(self.method)
            .global_factors(self.global_factors)
            .row_factors(self.row_factors.clone())
            .column_factors(self.column_factors.clone())
            .bias_correct(self.bias_correct)
            .equal_weights(self.equal_weights)
            .scaling(self.scaling)
            .set_if(self.max_global_factors, ThreeD::max_global_factors)
            .set_if(self.max_row_factors, ThreeD::max_row_factors)
            .set_if(self.max_column_factors, ThreeD::max_column_factors)
            .set_if(self.bootstrap, ThreeD::bootstrap)
            .set_if(self.bandwidth, ThreeD::bandwidth)
            .set_if(self.shrinkage, ThreeD::shrinkage)
            .set_if(self.tolerance, ThreeD::tolerance)
            .set_if(self.max_iterations, ThreeD::max_iterations)
    }
}
