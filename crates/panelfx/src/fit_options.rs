//! The settings of the inference that follows any fit.

use panel_core::{DEFAULT_SEED, Error, Summary};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::setting::{self, NamedValues, Setting};

/// The options of a fit that every estimator shares.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FitOptions {
    /// A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'.
    #[schemars(extend("value" = "RESTRICTIONS"))]
    pub test: Vec<String>,
    /// A function of the coefficients to estimate, such as 'half_life = log(0.5)/log(L.y)'.
    #[schemars(extend("value" = "FUNCTION"))]
    pub estimate: Vec<String>,
    /// Long-run effects, or in a spatial model the direct, indirect and total impacts.
    pub long_run: bool,
    /// Test the pooled method against the mean group. It fits each up to 100 more times.
    pub hausman: bool,
    /// Fit again with other numbers of factors and groups, and without each unit in turn.
    pub sensitivity: bool,
    /// The level of the confidence intervals, in per cent.
    #[schemars(extend("value" = "PERCENT"))]
    pub level: f64,
    /// The seed of whatever is drawn at random.
    pub seed: u64,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self {
            test: Vec::new(),
            estimate: Vec::new(),
            long_run: false,
            hausman: false,
            sensitivity: false,
            level: Summary::DEFAULT_LEVEL,
            seed: DEFAULT_SEED,
        }
    }
}

impl FitOptions {
    /// These options, with other values for some.
    pub(crate) fn with(&self, changes: NamedValues) -> Result<Self> {
        let (mut values, settings) = (setting::to_values(self), Setting::of::<Self>(""));
        for (name, value) in changes {
            let setting = settings.iter().find(|setting| setting.name == name);
            let setting = setting
                .ok_or_else(|| Error::setting(format!("`{name}` cannot be changed after a fit")))?;
            values.insert(name, setting.read(value)?);
        }
        setting::from_values(values)
    }
}
