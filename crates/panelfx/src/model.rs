//! From a panel to a design.

use std::path::PathBuf;

use panel_core::{Design, Effects, Error, Panel};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::source::{Inputs, Source};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct FormulaOption {
    /// The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
    #[schemars(extend("positional" = true))]
    pub(crate) formula: String,
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct TermsOption {
    /// The variables, such as 'D.log(a) + b'.
    #[schemars(extend("positional" = true))]
    pub(crate) terms: String,
}

/// The options of a model that every estimator shares.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ModelOptions {
    /// The additive effects to remove.
    pub effects: Effects,
    /// Further fixed effects, such as 'region:year + industry'.
    #[schemars(extend("value" = "TERMS"))]
    pub absorb: Option<String>,
    /// Give each unit an intercept and a linear trend.
    pub trend: bool,
    /// Series that are the same for all units, such as an oil price. Each unit has its own coefficients on them.
    #[schemars(extend("value" = "TERMS"))]
    pub observed_factors: Option<String>,
    /// Analytic weights, such as population.
    #[schemars(extend("value" = "TERM"))]
    pub weights: Option<String>,
    /// The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others.
    #[serde(rename = "where")]
    #[schemars(extend("value" = "CONDITION"))]
    pub condition: Option<String>,
    /// Keep only the units observed in every period of the sample.
    pub balance: bool,
    /// The weights of W. terms: a square matrix, in order of unit id or labelled with the ids.
    #[schemars(extend("input" = true))]
    pub spatial_weights: Option<PathBuf>,
}

impl ModelOptions {
    /// The model `formula` on `panel`.
    pub fn design(&self, panel: Panel, formula: &str) -> Result<Design> {
        self.apply(self.with_weights(panel, &mut Inputs::default())?.design(formula)?)
    }

    pub(crate) fn with_weights(&self, panel: Panel, inputs: &mut Inputs<'_>) -> Result<Panel> {
        let Some(name) = &self.spatial_weights else { return Ok(panel) };
        let weights = match inputs.open(name) {
            Source::File(path) => panel_io::read_weights(path)?,
            Source::Weights(weights) => weights,
            _ => return Err(Error::setting("⟨spatial_weights⟩ takes a matrix or a file").into()),
        };
        Ok(panel.with_spatial_weights(&weights)?)
    }

    pub(crate) fn apply(&self, design: Design) -> Result<Design> {
        let mut design = design.with_effects(self.effects);
        if let Some(condition) = &self.condition {
            design = design.filter(condition)?;
        }
        if let Some(effects) = &self.absorb {
            design = design.absorbing(effects)?;
        }
        if self.trend {
            design = design.with_trend()?;
        }
        if let Some(terms) = &self.observed_factors {
            design = design.with_observed_factors(terms)?;
        }
        if let Some(term) = &self.weights {
            design = design.weighted_by(term)?;
        }
        Ok(if self.balance { design.balance() } else { design })
    }

    /// The options with what `design` has, which a call may have changed.
    pub(crate) fn as_in(&self, design: &Design) -> Self {
        Self {
            effects: design.effects(),
            absorb: design.absorbed(),
            trend: design.has_trend(),
            observed_factors: design.observed_factors(),
            weights: design.weights().map(ToString::to_string),
            ..self.clone()
        }
    }
}
