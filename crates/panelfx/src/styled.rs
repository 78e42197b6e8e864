//! Any result, with the user's labels, caption and notes on its table.

use std::fmt;

use panel_core::Warning;
use panel_report::{Grid, Plot, TableStyle, Tidy};

use crate::{Output, Result, TableOptions};

pub(crate) struct Styled {
    result: Box<dyn Output>,
    style: TableStyle,
}

impl Styled {
    pub(crate) fn new(result: Box<dyn Output>, options: &TableOptions) -> Result<Self> {
        Ok(Self { style: options.style_of(&result.table())?, result })
    }
}

impl fmt::Display for Styled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.result.fmt(f)
    }
}

impl Output for Styled {
    fn title(&self) -> String {
        self.result.title()
    }

    fn warnings(&self) -> &[Warning] {
        self.result.warnings()
    }

    fn messages(&mut self) -> Vec<&mut String> {
        self.result.messages()
    }

    fn json(&self) -> String {
        self.result.json()
    }

    fn table_names(&self) -> &'static [&'static str] {
        self.result.table_names()
    }

    fn tidy(&self, name: &str) -> Result<Tidy> {
        self.result.tidy(name)
    }

    fn table(&self) -> Grid {
        self.style.applied_to(self.result.table())
    }

    fn records(&self) -> Grid {
        self.result.records()
    }

    fn plots(&self) -> Vec<Plot> {
        self.result.plots()
    }
}
