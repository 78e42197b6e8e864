//! Monte Carlo studies of any estimator on any design.
//!
//! A seed gives the same numbers whatever the threads, and whether the study is run at once,
//! resumed from a checkpoint, or merged from shards.
//!
//! ```
//! use panel_ls::Cce;
//! use panel_mc::{Size, Study};
//!
//! let report = Study::new("x3u2-pi75-hom", panel_dgp::preset("x3u2-pi75-hom")?)
//!     .estimator("cce", Cce::new())
//!     .sizes([Size::new(30, 20)])
//!     .reps(50)
//!     .run()?;
//! println!("{report}");
//! assert!(report.cells[0].statistic("x1", "rmse").unwrap().value < 0.5);
//! # Ok::<(), panel_mc::Error>(())
//! ```

mod checkpoint;
mod first_release;
mod ledger;
mod plan;
mod power;
mod records;
mod report;
mod shard;
mod statistics;
mod study;

pub use ledger::Ledger;
pub use panel_core::DEFAULT_SEED;
pub use panel_core::{Error, Estimator, Result};
pub use panel_dgp::{Dgp, Draw, Size, UnitCount};
pub use plan::Plan;
pub use power::PowerCurve;
pub use records::Records;
pub use report::{Cell, Report};
pub use shard::Shard;
pub use statistics::Statistic;
pub use study::{DEFAULT_POWER_SHIFT, DEFAULT_REPS, Runner, Study};
