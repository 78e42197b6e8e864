//! What a fit of the classifier Lasso returns.

use panel_core::Fit;
use serde::{Deserialize, Serialize};

/// A model with latent groups. It dereferences to the common [`Fit`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LassoFit {
    pub(crate) fit: Fit,
    pub(crate) group_sizes: Vec<usize>,
}

panel_core::wraps_fit!(LassoFit);

impl LassoFit {
    /// The number of units in each group. Empty groups are left out.
    pub fn group_sizes(&self) -> &[usize] {
        &self.group_sizes
    }
}
