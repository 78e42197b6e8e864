//! The one list of the estimators that ship with panelfx.

use std::str::FromStr;

use crate::{Error, EstimatorOptions, Registry, Result};

impl Registry {
    /// The estimators of the program and of the Python package.
    pub fn standard() -> Self {
        Self::new()
            .with::<panel_iv::Iv>("iv")
            .with::<panel_ml::Ml>("ml")
            .with::<panel_lasso::Lasso>("lasso")
            .with::<panel_3d::ThreeD>("3d")
            .with::<panel_ls::Fe>("fe")
            .with::<panel_ls::Cce>("cce")
            .with::<panel_ls::Ife>("ife")
            .with::<panel_ardl::Ardl>("ardl")
    }
}

/// Reads the call of a standard estimator. [`Registry::estimator`] reads that of any other.
impl FromStr for EstimatorOptions {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Registry::standard().estimator(text)
    }
}
