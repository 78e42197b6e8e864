//! What a fit by maximum-likelihood factor analysis returns.

use panel_core::Fit;
use serde::{Deserialize, Serialize};

/// A model fitted by one of Li and Lu's estimators. It dereferences to the common [`Fit`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MlFit {
    pub(crate) fit: Fit,
    pub(crate) objectives: Vec<f64>,
}

panel_core::wraps_fit!(MlFit);

impl MlFit {
    /// The factor analysis's objective after each step: minus twice the log likelihood for each
    /// observed value, less a constant.
    pub fn objectives(&self) -> &[f64] {
        &self.objectives
    }
}
