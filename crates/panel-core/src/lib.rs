//! Panels, formulas, additive effects and the result that all panelfx estimators share.
//!
//! Data flows one way: [`Table`] → [`Panel`] → [`Design`] → [`Estimator`] → [`Fit`].
//!
//! ```
//! use panel_core::{Column, Effects, Table, Within};
//!
//! let panel = Table::new()
//!     .with("firm", Column::text(["a", "a", "a", "b", "b", "b"]))?
//!     .with("quarter", Column::text(["2010q3", "2010q4", "2011q1"].repeat(2)))?
//!     .with("sales", Column::numbers([10.0, 12.0, 15.0, 7.0, 6.0, 9.0]))?
//!     .with("staff", Column::numbers([3.0, 4.0, 6.0, 2.0, 2.0, 3.0]))?
//!     .into_panel("firm", "quarter")?;
//! let design = panel.design("log(sales) ~ L.staff")?.with_effects(Effects::Unit);
//! let sample = design.sample().select()?;
//! println!("{}", sample.account());
//!
//! let data = Within::new(&sample).model_data()?;
//! assert_eq!(data.regressors[0].col(0), [-0.5, 0.5]);
//! # Ok::<(), panel_core::Error>(())
//! ```
//!
//! [`Estimator`] shows how to write an estimator of your own.

mod arrange;
mod choice;
mod data;
mod error;
mod estimator;
mod fit;
mod formula;
pub mod inference;
pub mod interrupt;
mod model;
mod spelling;
mod support;
pub mod text;

pub use choice::{Choice, Count};
pub use data::as_read::StoredAs;
pub use data::calendar::{Calendar, Frequency};
pub use data::categories::Categories;
pub use data::column::{Column, Reading};
pub use data::groups::RowGroups;
pub use data::index::PanelIndex;
pub use data::limits::check_memory;
pub use data::mask::Mask;
pub use data::panel::Panel;
pub use data::period::DateOrder;
pub use data::spatial::SpatialWeights;
pub use data::table::Table;
pub use data::units::Units;
pub use error::{Error, Result};
pub use estimator::{Alternative, DEFAULT_SEED, Estimator, Twins, estimate_checked};
pub use fit::Fit;
pub use fit::builder::FitBuilder;
pub use fit::coefficient::Coefficient;
pub use fit::estimates::Estimates;
pub use fit::parameter::{Parameter, ParameterEstimate, Role, Scope};
pub use fit::parts::Parts;
pub use fit::records::{
    Block, BlockKind, Convergence, Counts, Detail, FactorChoice, FactorSet, Method, TableRow,
    TableSection, Warning,
};
pub use fit::rules::Rules;
pub use fit::summary::{BlockSummary, Reference, SampleAccount, Summary, UnitSummary, Variance};
pub use fit::test::{InTables, Test};
pub use formula::{ColumnUse, LinearPart, Term};
pub use inference::Distribution;
pub use model::design::Design;
pub use model::effects::{Effects, Within};
pub use model::layout::{Dropped, Layout};
pub use model::levels::Levels;
pub use model::model_data::ModelData;
pub use model::projection::{Projection, UnitProjection};
pub use model::sample::Sample;
pub use model::selection::SampleRules;
pub use model::weights::Weights;
pub use panel_numeric as numeric;
pub use panel_numeric::Matrix;
pub use schemars;
pub use spelling::Spelling;
pub use support::Support;
