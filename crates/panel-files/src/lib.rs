//! What the front ends share beyond the facade: the settings that say where a result goes and how it is run,
//! and the writing of its files. All of them are settled before any work, and are written whole or not at all.
//!
//! ```
//! use panel_files::Job;
//! use panelfx::{Context, Registry, Request};
//!
//! let (registry, folder) = (Registry::standard(), tempfile::tempdir()?);
//! let out = folder.path().join("data.csv");
//! let request = Request::new("simulate")
//!     .set("design", "corr-hom")
//!     .set("units", 10)
//!     .set("periods", 5)
//!     .set("out", out.to_str());
//! let context = Context::new(&registry);
//! Job::new(request, &context)?.run(&context)?;
//! assert_eq!(std::fs::read_to_string(out)?.lines().count(), 51);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod batch;
mod claims;
mod destination;
mod folder;
mod job;
mod paths;

pub use batch::write_whole;
pub use claims::check_result_file;
pub use job::{Job, command, commands};
