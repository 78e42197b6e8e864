//! What a design says of its own parameters.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Dgp;

/// A design whose parameters can be changed by name.
pub(crate) trait Preset: Dgp + Serialize + DeserializeOwned + 'static {
    /// If the design ignores this parameter, what it would need in order to use it.
    fn lacks_for(&self, _parameter: &str) -> Option<&'static str> {
        None
    }
}
