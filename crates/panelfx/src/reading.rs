//! Reads the data and the model that a checked request names.

use panel_core::{Design, Panel};

use crate::data::DataInput;
use crate::model::{FormulaOption, TermsOption};
use crate::{DataOptions, FitOptions, ModelOptions, Request, Result, Source};

impl<'a> Request<'a> {
    pub(crate) fn take_data(&mut self) -> Result<(Source<'a>, DataOptions)> {
        let DataInput { data } = self.take()?;
        Ok((self.inputs.open(&data), self.take()?))
    }

    pub(crate) fn take_panel(&mut self, condition: Option<&str>) -> Result<Panel> {
        let (source, options) = self.take_data()?;
        options.joined_panel(source, condition, &mut self.inputs)
    }

    pub(crate) fn take_weighted_panel(&mut self, model: &ModelOptions) -> Result<Panel> {
        model.with_weights(self.take_panel(model.condition.as_deref())?, &mut self.inputs)
    }

    /// Checked before the data are read, which can take long.
    pub(crate) fn take_fit_options(&mut self) -> Result<FitOptions> {
        let options: FitOptions = self.take()?;
        panel_core::Summary::check_level(options.level)?;
        Ok(options)
    }

    pub(crate) fn take_design(&mut self) -> Result<(Design, ModelOptions)> {
        let (design, model, _) = self.take_design_as_read()?;
        Ok((design, model))
    }

    /// Also gives the options by which the data were read.
    pub(crate) fn take_design_as_read(&mut self) -> Result<(Design, ModelOptions, DataOptions)> {
        let (model, FormulaOption { formula }): (ModelOptions, _) = (self.take()?, self.take()?);
        let (source, reading) = self.take_data()?;
        let panel = reading.joined_panel(source, model.condition.as_deref(), &mut self.inputs)?;
        let panel = model.with_weights(panel, &mut self.inputs)?;
        Ok((model.apply(panel.design(&formula)?)?, model, reading))
    }

    pub(crate) fn take_terms(&mut self) -> Result<Design> {
        let (model, TermsOption { terms }): (ModelOptions, _) = (self.take()?, self.take()?);
        let panel = self.take_weighted_panel(&model)?;
        model.apply(Design::from_terms(&panel, &terms)?)
    }
}
