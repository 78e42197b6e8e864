//! The typed result.

use panel_core::{Detail, Estimates, Fit, Role};
use serde::{Deserialize, Serialize};

/// A model fitted by [`crate::Ardl`]. It dereferences to the common [`Fit`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ArdlFit {
    pub(crate) fit: Fit,
}

panel_core::wraps_fit!(ArdlFit);

impl ArdlFit {
    /// The long-run effects, in the order of the formula's regressors.
    pub fn long_run(&self) -> &[f64] {
        let estimates = self.fit.estimates();
        &estimates.values()[..estimates.roles().partition_point(|&role| role == Role::LongRun)]
    }

    /// The speed of adjustment, which is negative. A distributed lag has none.
    pub fn adjustment(&self) -> Option<f64> {
        let estimates = self.fit.estimates();
        Some(estimates.values()[estimates.position(Estimates::ADJUSTMENT)?])
    }

    /// The periods after which half of a distance from the long run is gone, at the reported coefficients.
    pub fn half_life(&self) -> Option<f64> {
        match self.fit.detail("half_life")? {
            Detail::Number(periods) => Some(*periods),
            _ => None,
        }
    }
}
