//! The simulation tables of five papers, with the settings that reproduce them.
//!
//! ```
//! use panel_papers::{Paper, ReplicateOptions, replicate};
//!
//! let mut options = ReplicateOptions::default();
//! options.paper = Paper::IvDynamic;
//! options.table = vec!["5".into()];
//! (options.units, options.periods) = (vec![25.into()], vec![25]);
//! options.reps = Some(10);
//! let replication = replicate(&options, &|_, _| {})?;
//! println!("{replication}");
//! assert!(replication.cells.iter().all(|cell| cell.ours.is_some()));
//! # Ok::<(), panel_papers::Error>(())
//! ```

mod iv;
mod lasso;
mod ml;
mod options;
mod printed;
mod recipe;
mod replay;
mod report;
mod three_d;

pub use options::{Paper, ReplicateOptions};
pub use panel_core::{Error, Result};
pub use panel_dgp::UnitCount;
pub use panel_mc::{Records, Shard};
pub use replay::{Replay, replicate};
pub use report::{Agreement, ReplicatedCell, Replication};
