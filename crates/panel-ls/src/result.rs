//! The typed results of the three estimators.

use panel_core::Fit;
use serde::{Deserialize, Serialize};

/// A model fitted by [`crate::Fe`]. It dereferences to the common [`Fit`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FeFit {
    pub(crate) fit: Fit,
}

panel_core::wraps_fit!(FeFit);

/// A model fitted by [`crate::Cce`]. It dereferences to the common [`Fit`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CceFit {
    pub(crate) fit: Fit,
    pub(crate) uncorrected: Option<Vec<f64>>,
}

panel_core::wraps_fit!(CceFit);

impl CceFit {
    /// The slopes before the bias correction, if there was one.
    pub fn uncorrected(&self) -> Option<&[f64]> {
        self.uncorrected.as_deref()
    }
}

/// A model fitted by [`crate::Ife`]. It dereferences to the common [`Fit`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct IfeFit {
    pub(crate) fit: Fit,
    pub(crate) uncorrected: Option<Vec<f64>>,
}

panel_core::wraps_fit!(IfeFit);

impl IfeFit {
    /// The slopes before the bias correction, if it was applied.
    pub fn uncorrected(&self) -> Option<&[f64]> {
        self.uncorrected.as_deref()
    }
}
