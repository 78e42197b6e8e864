//! A fit with its series, as the result of a command.

use std::fmt;

use panel_core::{Design, Estimates, Fit, Warning};
use panel_report::{Grid, Plot, TableStyle, Tidy};

use crate::fit_report::FitReport;
use crate::output::{Output, no_table, pretty_json};
use crate::{
    DataOptions, EstimatorOptions, FitOptions, ModelOptions, Result, TableOptions, plots, stata,
};

const TABLES: [&str; 9] = [
    "coefficients",
    "derived",
    "long_run",
    "tests",
    "blocks",
    "units",
    "factors",
    "loadings",
    "observations",
];

/// A fit with its report. It prints as the report.
#[derive(Clone, Debug)]
pub struct Fitted {
    pub(crate) report: FitReport,
    pub(crate) fit: Fit,
    /// With the estimator's own variance, where `fit` may have another.
    pub(crate) by_estimator: Estimates,
    pub(crate) design: Design,
    pub(crate) call: Call,
    pub(crate) style: TableStyle,
}

/// What a fit was asked for.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    /// Before the estimator and its variance had any say.
    pub(crate) design: Design,
    /// How the data were read, if a request read them.
    pub(crate) reading: DataOptions,
    pub(crate) model: ModelOptions,
    pub(crate) estimator: EstimatorOptions,
    pub(crate) options: FitOptions,
}

impl Fitted {
    /// What is printed and saved.
    pub fn report(&self) -> &FitReport {
        &self.report
    }

    /// The fit, with its residuals and factors.
    pub fn fit(&self) -> &Fit {
        &self.fit
    }

    /// The model that was fitted.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// Sets how its table and its plots look.
    pub(crate) fn styled(self, options: &TableOptions) -> Result<Self> {
        if *options == TableOptions::default() {
            return Ok(self);
        }
        let (summary, further) = (&self.report.summary, self.report.further_rows());
        Ok(Self { style: options.style(&[(summary, &further)])?, ..self })
    }

    /// One of its tidy tables as a Stata file, under the ids and the dates that the data's file has.
    pub fn to_dta(&self, table: &Tidy) -> Result<Vec<u8>> {
        stata::result(table, self.design.panel())
    }
}

impl fmt::Display for Fitted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.report.fmt(f)
    }
}

impl Output for Fitted {
    fn title(&self) -> String {
        format!("{}: {}", self.report.summary.method.title, self.report.summary.formula)
    }

    fn warnings(&self) -> &[Warning] {
        &self.report.summary.warnings
    }

    fn messages(&mut self) -> Vec<&mut String> {
        self.report.messages()
    }

    fn json(&self) -> String {
        pretty_json(&self.report)
    }

    fn table_names(&self) -> &'static [&'static str] {
        &TABLES
    }

    fn tidy(&self, name: &str) -> Result<Tidy> {
        match name {
            "units" => Ok(panel_report::unit_table(self.fit.layout(), &self.report.summary)),
            "factors" => Ok(panel_report::factor_table(&self.fit)),
            "loadings" => Ok(panel_report::loading_table(&self.fit)),
            "observations" => Ok(panel_report::observation_table(&self.fit, &self.design)?),
            _ => self.report.tidy(name).map_err(|_| no_table(name, &TABLES)),
        }
    }

    fn table(&self) -> Grid {
        let (summary, further) = (&self.report.summary, self.report.further_rows());
        panel_report::journal_table(&[(summary, &further)], &self.style)
    }

    fn records(&self) -> Grid {
        self.report.all_effects().grid(1)
    }

    fn plots(&self) -> Vec<Plot> {
        let (summary, further) = (&self.report.summary, self.report.further_rows());
        let mut plots = panel_report::fit_plots(&self.fit, (summary, &further), &self.style);
        if let Some(sensitivity) = &self.report.sensitivity {
            plots.extend(plots::sensitivity(sensitivity, summary, &self.style));
        }
        plots
    }
}
