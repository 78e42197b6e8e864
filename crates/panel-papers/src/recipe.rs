//! What it takes to replay one paper's tables.

use panel_core::Fit;
use panel_dgp::{Dgp, Draw, Size};
use panel_mc::Cell;

use crate::printed::Figure;

pub(crate) type Procedure = Box<dyn Fn(&Draw) -> panel_core::Result<Fit> + Send + Sync>;

/// The settings that reproduce a paper's tables. They bend none of the library's defaults.
pub(crate) trait Recipe {
    /// The printed figures, as CSV.
    fn figures(&self) -> &'static str;

    /// The replications behind a printed figure.
    fn reps(&self) -> usize;

    /// The design that the tables call by this name.
    fn design(&self, name: &str) -> panel_core::Result<Box<dyn Dgp>> {
        panel_dgp::preset(name)
    }

    /// The estimator whose fit also gives this one's figures.
    fn shares_fit_with<'a>(&self, name: &'a str) -> &'a str {
        name
    }

    /// The estimator that the tables call by this name, or the reason why we have none.
    fn procedure(&self, name: &str, size: Size) -> std::result::Result<Procedure, String>;

    /// Our value of a figure, and its Monte Carlo error.
    fn read(&self, figure: &Figure, cell: &Cell) -> Option<(f64, f64)>;
}

/// The number of factors in the outcome's error.
pub(crate) fn true_count(draw: &Draw) -> usize {
    draw.truth.factors.get("errors").map_or(0, |factors| factors.cols())
}
