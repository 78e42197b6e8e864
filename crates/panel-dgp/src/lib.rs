//! Simulation designs: typed generators that return a panel and the truth behind it.
//!
//! ```
//! use panel_dgp::{Size, Stream};
//!
//! let design = panel_dgp::preset("corr-hom, rho=0.7")?;
//! let size = Size::new(40, 25);
//! let draw = design.draw(&size, &mut Stream::new(1, &size, 0))?;
//! println!("{}: {:?}", draw.formula, draw.truth.slopes);
//! assert_eq!(draw.truth.slopes["L.y"], 0.7);
//! # Ok::<(), panel_dgp::Error>(())
//! ```

mod draw;
mod gaps;
mod iv;
mod lasso;
mod measure;
mod ml;
mod ordinary;
mod parameters;
mod presets;
mod range;
mod scoring;
mod size;
mod stream;
mod three_d;
mod truth;

pub use draw::{Dgp, Draw};
pub use gaps::WithGaps;
pub use iv::{Heterogeneity, IvDesign, IvLoadings, RegressorVariance};
pub use lasso::LassoDesign;
pub use measure::{Measure, MeasureValue};
pub use ml::{MlDesign, MlLoadings};
pub use ordinary::{GridDesign, GroupedDesign, OrdinaryDesign, Tails};
pub use panel_core::{Error, Result};
pub use presets::{preset, preset_names};
pub use scoring::standard_measures;
pub use size::{Size, UnitCount};
pub use stream::Stream;
pub use three_d::ThreeDDesign;
pub use truth::Truth;
