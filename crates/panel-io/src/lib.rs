//! Reads data files as people really save them. Every guess is noted in the [`Table`], and what is
//! truly ambiguous is an error that names the setting which settles it.
//!
//! Delimited text and Stata files, plain or compressed, are always read. The features `excel`, `parquet`
//! and `rds` add those formats, and `rds` also adds the compressions that R has beside gzip.
//!
//! ```
//! let file = "Firm survey\n\nfirm;year;sales\nA;2001;1,5\nA;2002;2,25\nB;2001;..\n";
//! let table = panel_io::Reader::new().read_bytes(file.as_bytes())?;
//! println!("{}", table.notes().join("\n"));
//! let panel = table.into_panel("firm", "year")?;
//! assert_eq!(panel.values("sales")?.col(0), [1.5, 2.25]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod aggregates;
mod archive;
mod delimited;
mod error;
#[cfg(feature = "excel")]
mod excel;
mod headings;
mod load;
#[cfg(any(feature = "parquet", feature = "rds"))]
mod local_days;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "rds")]
mod rds;
mod reader;
mod settings;
mod stata;
mod stata_writer;
mod typed;
mod unit_columns;
mod weights;
mod wide;
mod write;

pub use error::{ReadError, Result};
pub use panel_core::{SpatialWeights, Table};
pub use reader::{Reader, read};
pub use settings::DecimalMark;
pub use stata_writer::to_dta;
pub use typed::{text_column, unix_days};
pub use weights::read_weights;
pub use write::{is_written_as_numbers, to_csv};
