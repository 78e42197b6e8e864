//! A fit as it is printed and saved.

use std::fmt;

use panel_core::text::{TextTable, list, significant};
use panel_core::{Coefficient, Error, Role, Summary};
use panel_infer::{Horizon, Impact, RobustMean, Sensitivity};
use panel_report::{FurtherRow, Tidy, with_coefficients, with_grouped_coefficients};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::output::{no_table, reasons, warning_messages};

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
    /// The functions of the coefficients that were asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub derived: Vec<Coefficient>,
    /// The long-run effects.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub long_run: Vec<Coefficient>,
    /// The spatial impacts.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub impacts: Vec<Impact>,
    /// The estimates under other choices.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sensitivity: Option<Sensitivity>,
    /// In a comparison that cost it some rows, the sample that the estimator would have had alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub own_sample: Option<OwnSample>,
    /// What it takes to repeat the fit.
    #[serde(flatten)]
    pub provenance: Provenance,
}

/// The size of the sample that an estimator has when it is not compared with others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OwnSample {
    /// Its units.
    pub units: usize,
    /// Its rows.
    pub observations: usize,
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
    /// The XXH3-128 hash of the sample's ids, periods and values, which is the same from any file format.
    pub data_hash: String,
}

impl FitReport {
    /// The name of its file in the folder of a saved fit.
    pub const FILE_NAME: &str = "fit.json";

    pub(crate) fn new(summary: Summary, provenance: Provenance) -> Self {
        Self {
            summary,
            robust_means: Vec::new(),
            derived: Vec::new(),
            long_run: Vec::new(),
            impacts: Vec::new(),
            sensitivity: None,
            own_sample: None,
            provenance,
        }
    }

    /// The fits in the JSON of one fit or of a comparison.
    pub fn from_json(json: &str) -> Result<Vec<Self>> {
        let fault = |error: serde_json::Error| {
            Error::unusable(
                format!("this is not a saved fit: {error}"),
                "Save one with ⟨format=json⟩ or ⟨save⟩",
            )
        };
        let mut saved: serde_json::Value =
            serde_json::from_str(json.trim_start_matches('\u{feff}')).map_err(fault)?;
        // The response to a JSON request holds the fit as its result.
        if saved["result"].is_object() {
            saved = saved["result"].take();
        }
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
        let mut fits: Vec<Self> = serde_json::from_value(fits).map_err(fault)?;
        // The first release wrote no roles.
        for fit in &mut fits {
            let impacts =
                fit.impacts.iter_mut().filter(|impact| impact.horizon == Horizon::LongRun);
            for row in fit.long_run.iter_mut().chain(impacts.map(|impact| &mut impact.coefficient))
            {
                row.role = Role::LongRun;
            }
        }
        Ok(fits)
    }

    pub(crate) fn messages(&mut self) -> Vec<&mut String> {
        let summary = &mut self.summary;
        let mut messages = warning_messages(&mut summary.warnings);
        messages.extend(reasons(&mut summary.sample));
        messages.extend(summary.factor_rules.values_mut());
        messages.push(&mut summary.vcov.description);
        messages
            .extend(summary.units.iter_mut().flatten().filter_map(|unit| unit.left_out.as_mut()));
        if let Some(sensitivity) = &mut self.sensitivity {
            for refit in sensitivity.counts.iter_mut().chain(&mut sensitivity.left_out) {
                messages.extend([&mut refit.label, &mut refit.failure].into_iter().flatten());
            }
        }
        messages
    }

    /// The tidy tables that need no series: `coefficients`, `derived`, `long_run`, `tests` and `blocks`.
    pub(crate) fn tidy(&self, name: &str) -> Result<Tidy> {
        let summary = &self.summary;
        Ok(match name {
            "coefficients" => with_grouped_coefficients(Tidy::new(name), &summary.coefficients),
            "derived" => with_grouped_coefficients(Tidy::new(name), &self.derived),
            "long_run" => {
                let impacts =
                    || self.long_run.iter().map(|_| None).chain(self.impacts.iter().map(Some));
                let rows = self
                    .long_run
                    .iter()
                    .chain(self.impacts.iter().map(|impact| &impact.coefficient));
                let table = Tidy::new(name)
                    .column("horizon", impacts().map(|impact| Some(impact?.horizon.to_string())))
                    .column("effect", impacts().map(|impact| Some(impact?.effect.to_string())));
                with_grouped_coefficients(table, rows)
            }
            "tests" => panel_report::test_table(&summary.tests),
            "blocks" => panel_report::block_table(summary),
            _ => {
                return Err(no_table(
                    name,
                    &["coefficients", "derived", "long_run", "tests", "blocks"],
                ));
            }
        })
    }

    /// The coefficients, the long-run effects and the impacts in one table, each under the name of its kind.
    pub(crate) fn all_effects(&self) -> Tidy {
        let mut rows =
            Vec::from_iter(self.summary.coefficients.iter().map(|row| ("coefficient".into(), row)));
        rows.extend(self.derived.iter().map(|row| ("derived".into(), row)));
        rows.extend(self.long_run.iter().map(|row| ("long-run".into(), row)));
        for impact in &self.impacts {
            rows.push((format!("{} {}", impact.horizon, impact.effect), &impact.coefficient));
        }
        with_coefficients(
            Tidy::new("effects"),
            &Vec::from_iter(rows.iter().map(|(_, row)| Some(*row))),
        )
        .column("group", rows.iter().map(|(_, row)| row.group))
        .column("kind", rows.iter().map(|(kind, _)| kind))
        .column("converged", rows.iter().map(|_| self.summary.convergence.converged))
    }

    /// What a table has below the coefficients: functions of them, the long-run effects, and the long-run impacts.
    pub(crate) fn further_rows(&self) -> Vec<FurtherRow> {
        let effects = self.derived.iter().chain(&self.long_run);
        let mut rows = Vec::from_iter(effects.cloned().map(FurtherRow::new));
        for impact in self.impacts.iter().filter(|impact| impact.horizon == Horizon::LongRun) {
            rows.push(FurtherRow::of_kind(impact.coefficient.clone(), impact.effect));
        }
        rows
    }

    fn robust_table(&self) -> TextTable {
        let mut table = TextTable::new(
            ["Units' slopes", "Most influential (mean of the others)", "Trimmed mean", "Median"],
            2,
        );
        for mean in &self.robust_means {
            let units = mean.influential_units.iter().map(|unit| {
                format!(
                    "{} ({})",
                    Vec::from_iter(unit.id.values().cloned()).join("/"),
                    short(unit.mean_without)
                )
            });
            table.push([
                mean.term.clone(),
                list(&Vec::from_iter(units)),
                significant(mean.trimmed_mean),
                significant(mean.median),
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
        if !self.derived.is_empty() {
            write!(f, "\n{}", self.summary.coefficient_table("Derived", &self.derived))?;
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
        if let Some(sensitivity) = &self.sensitivity {
            sensitivity.fmt(f)?;
        }
        panel_core::text::warnings(f, &self.summary.warnings)
    }
}
