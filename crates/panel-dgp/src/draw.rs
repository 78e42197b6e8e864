//! What a simulation design does, and what it gives.

use std::sync::Arc;

use panel_core::{Design, Effects, Fit, Panel, Result};

use crate::{Measure, Size, Stream, Truth, standard_measures};

/// A data-generating process. It can be used as a trait object, so a design from another crate is
/// on equal terms with the built-in ones.
pub trait Dgp: Send + Sync {
    /// One data set. Everything random comes from `stream`.
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw>;

    /// How a fit did against the truth. A design can add measures of its own. It must give at least
    /// one for every fit, or a study stops with an error.
    fn measure(&self, truth: &Truth, fit: &Fit) -> Vec<Measure> {
        standard_measures(truth, fit)
    }
}

/// A design that several studies share.
impl<D: Dgp> Dgp for Arc<D> {
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        (**self).draw(size, stream)
    }

    fn measure(&self, truth: &Truth, fit: &Fit) -> Vec<Measure> {
        (**self).measure(truth, fit)
    }
}

/// A simulated panel with its model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draw {
    /// The outcome and the regressors.
    pub panel: Panel,
    /// The model that the design is about.
    pub formula: String,
    /// The additive effects that it has.
    pub effects: Effects,
    /// What an estimator is trying to find.
    pub truth: Truth,
    /// A model that the formula and the effects do not describe whole.
    pub(crate) model: Option<Design>,
}

impl Draw {
    /// A draw whose model has unit effects.
    pub fn new(panel: Panel, formula: impl Into<String>, truth: Truth) -> Self {
        Self { panel, formula: formula.into(), effects: Effects::Unit, truth, model: None }
    }

    /// A draw that is any model on simulated series. Its panel has a variable for each of the model's terms.
    pub fn of_design(design: Design, truth: Truth) -> Result<Self> {
        let mut variables = Vec::new();
        for term in design.variables() {
            variables.push((term.to_string(), design.evaluate(&term)?));
        }
        let (panel, formula) = (Panel::from_matrices(variables)?, design.formula());
        Ok(Self { panel, formula, effects: design.effects(), truth, model: Some(design) })
    }

    /// The design's formula and effects on this panel, ready for an estimator.
    pub fn design(&self) -> Result<Design> {
        match &self.model {
            Some(design) => Ok(design.clone()),
            None => Ok(self.panel.design(&self.formula)?.with_effects(self.effects)),
        }
    }
}
