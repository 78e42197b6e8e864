//! Tables for papers and for programs, plots as SVG, and pages that hold both. Users' names and labels stay text in
//! every format.
//!
//! ```
//! use panel_report::{Format, Grid, Plot, Series};
//!
//! let mut grid = Grid::new(["Country", "Slope"], 1);
//! grid.push(["Trinidad & Tobago", "0.25"]);
//! assert!(grid.render(Format::Latex).contains(r"Trinidad \& Tobago & 0.25 \\"));
//!
//! let plot = Plot::lines("Scree", ["Component", "Share"], &[Series::new("y", [(1.0, 0.6), (2.0, 0.1)])], &[]);
//! println!("{}", plot.svg());
//! ```
//!
//! [`journal_table`] sets the summaries of any estimator's fits side by side. With the feature `images`, a plot can
//! also be had as PDF or PNG.

mod canvas;
mod fit_plots;
mod fit_tables;
mod formats;
mod grid;
#[cfg(feature = "images")]
mod image;
mod journal;
mod math;
mod page;
mod plot;
mod style;
mod tidy;

pub use fit_plots::{comparison_plots, fit_plots};
pub use fit_tables::{
    block_table, factor_table, loading_table, observation_table, test_table, unit_table,
    with_coefficients, with_grouped_coefficients,
};
pub use formats::Format;
pub use grid::Grid;
#[cfg(feature = "images")]
pub use image::PlotFormat;
pub use journal::{FurtherRow, STATISTICS, TableFit, check_names, journal_table, row_names};
pub use page::page;
pub use panel_core::{Coefficient, Design, Fit, Layout, Summary, Test, Warning};
pub use plot::{Interval, Plot, Series};
pub use style::{Below, TableStyle};
pub use tidy::{Labelled, Tidy, Values};
