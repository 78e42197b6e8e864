//! The typed result of defactored IV.

use panel_core::Fit;
use serde::{Deserialize, Serialize};

/// A fitted IV model. It dereferences to the common [`Fit`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct IvFit {
    pub(crate) fit: Fit,
    pub(crate) instruments: Vec<String>,
    pub(crate) first_stage: Option<Vec<f64>>,
}

panel_core::wraps_fit!(IvFit);

impl IvFit {
    /// The instruments that were used, with their lags written out.
    pub fn instruments(&self) -> &[String] {
        &self.instruments
    }

    /// The first-stage slopes. The mean group has none.
    pub fn first_stage(&self) -> Option<&[f64]> {
        self.first_stage.as_deref()
    }
}
