//! A fit as it is printed and saved.

use std::fmt;

use panel_core::text::{TextTable, list, significant};
use panel_core::{Coefficient, Design, Error, Fit, Summary, Warning};
use panel_infer::{Horizon, Impact, RobustMean};
use panel_report::{Format, Grid, Plot, TableStyle};
use serde::{Deserialize, Serialize};

use crate::{Output, Result, Sensitivity};

/// A fit's summary with what followed it. As JSON it is a saved fit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FitReport {
    /// The part that every fit has.
    #[serde(flatten)]
    pub summary: Summary,
    /// For a mean of the units' slopes: their median, trimmed mean and most influential units.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub robust_means: Vec<RobustMean>,
    /// The long-run effects.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub long_run: Vec<Coefficient>,
    /// The spatial impacts.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub impacts: Vec<Impact>,
    /// The estimates under other choices.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sensitivity: Option<Sensitivity>,
    /// What it takes to repeat the fit.
    #[serde(flatten)]
    pub provenance: Provenance,
}

/// What a fit was made with.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Provenance {
    /// The version of panelfx.
    pub version: String,
    /// The options of the estimator, the model and the inference, defaults included.
    pub options: serde_json::Map<String, serde_json::Value>,
    /// The seed.
    pub seed: u64,
    /// A hash of the sample's ids, periods and values.
    pub data_hash: String,
}

impl FitReport {
    pub(crate) fn new(summary: Summary, provenance: Provenance) -> Self {
        Self {
            summary,
            robust_means: Vec::new(),
            long_run: Vec::new(),
            impacts: Vec::new(),
            sensitivity: None,
            provenance,
        }
    }

    /// The fits in the JSON of one fit or of a comparison.
    pub fn from_json(json: &str) -> Result<Vec<Self>> {
        let fault = |error: serde_json::Error| {
            Error::unusable(
                format!("this is not a saved fit: {error}"),
                "Save one with --format json or --save",
            )
        };
        let mut saved: serde_json::Value =
            serde_json::from_str(json.trim_start_matches('\u{feff}')).map_err(fault)?;
        if saved["schema"].as_u64().is_some_and(|schema| schema > Summary::SCHEMA.into()) {
            return Err(Error::unusable(
                "the fit was saved by a later version of panelfx",
                "Upgrade",
            )
            .into());
        }
        let fits = saved
            .get_mut("fits")
            .map(serde_json::Value::take)
            .unwrap_or_else(|| vec![saved].into());
        Ok(serde_json::from_value(fits).map_err(fault)?)
    }

    /// The long-run effects, with the long-run impacts under names that say which they are.
    pub(crate) fn long_run_rows(&self) -> Vec<Coefficient> {
        let impacts =
            self.impacts.iter().filter(|impact| impact.horizon == Horizon::LongRun).map(named);
        self.long_run.iter().cloned().chain(impacts).collect()
    }

    fn robust_table(&self) -> TextTable {
        let mut table = TextTable::new(
            ["Units' slopes", "Most influential (mean without it)", "Trimmed mean", "Median"],
            2,
        );
        for own in &self.robust_means {
            let units = own.influential_units.iter().map(|unit| {
                format!(
                    "{} ({})",
                    Vec::from_iter(unit.id.values().cloned()).join("/"),
                    short(unit.mean_without)
                )
            });
            table.push([
                own.term.clone(),
                list(&Vec::from_iter(units)),
                significant(own.trimmed_mean),
                significant(own.median),
            ]);
        }
        table
    }
}

fn short(value: f64) -> String {
    if (1e-3..1e4).contains(&value.abs()) { format!("{value:.4}") } else { significant(value) }
}

fn named(impact: &Impact) -> Coefficient {
    let mut row = impact.coefficient.clone();
    row.term = format!("{}, {}", row.term, impact.effect);
    row
}

impl fmt::Display for FitReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#}", self.summary)?;
        if !self.robust_means.is_empty() {
            write!(f, "\n{}", self.robust_table())?;
        }
        if !self.long_run.is_empty() {
            write!(f, "\n{}", self.summary.coefficient_table("Long run", &self.long_run))?;
        }
        for impacts in self.impacts.chunk_by(|a, b| a.horizon == b.horizon) {
            let title = format!("Impacts, {}", impacts[0].horizon);
            write!(
                f,
                "\n{}",
                self.summary.coefficient_table(&title, &Vec::from_iter(impacts.iter().map(named)))
            )?;
        }
        self.sensitivity.iter().try_for_each(|sensitivity| sensitivity.fmt(f))?;
        panel_core::text::warnings(f, &self.summary.warnings)
    }
}

/// A fit with its report. It prints and serialises as the report.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct Fitted {
    pub(crate) report: FitReport,
    #[serde(skip)]
    pub(crate) fit: Fit,
    #[serde(skip)]
    pub(crate) design: Design,
}

impl Fitted {
    /// The names of all the files that [`Fitted::files`] can give.
    pub const FILES: [&str; 6] =
        ["fit.json", "units.csv", "factors.csv", "loadings.csv", "observations.csv", "blocks.csv"];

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

    /// The name and content of each file of a saved fit.
    pub fn files(&self) -> Result<Vec<(String, String)>> {
        let records = panel_report::fit_records(&self.fit, &self.report.summary, &self.design)?;
        let tables = records
            .into_iter()
            .map(|(name, grid)| (format!("{name}.csv"), grid.render(Format::Csv)));
        Ok([(Self::FILES[0].into(), self.render(crate::OutputFormat::Json))]
            .into_iter()
            .chain(tables)
            .collect())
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

    fn table(&self) -> Grid {
        panel_report::journal_table(
            &[(&self.report.summary, &self.report.long_run_rows())],
            &TableStyle::new(),
        )
    }

    fn records(&self) -> Grid {
        let FitReport { summary, long_run, impacts, .. } = &self.report;
        let impacts =
            impacts.iter().map(|own| (format!("{} {}", own.horizon, own.effect), &own.coefficient));
        panel_report::coefficient_records(
            summary,
            long_run.iter().map(|row| ("long-run".into(), row)).chain(impacts),
        )
    }

    fn plots(&self) -> Vec<Plot> {
        let mut plots = panel_report::fit_plots(&self.fit, &self.report.summary);
        plots
            .extend(self.report.sensitivity.iter().flat_map(|own| own.plots(&self.report.summary)));
        plots
    }
}
