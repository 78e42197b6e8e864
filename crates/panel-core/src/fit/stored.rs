//! Opens stored fits. The first release wrote no roles, titles or rows for tables, so its fits get those
//! that it printed.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer};

use super::Fit;
use super::coefficient::Coefficient;
use super::estimates::Estimates;
use super::parts::FittedSlopes;
use super::records::{
    Block, Convergence, Counts, Detail, FactorChoice, FactorSet, Method, TableRow, TableSection,
    Warning,
};
use super::rules::Rules;
use super::summary::{BlockSummary, Reference, SampleAccount, Summary, UnitSummary, Variance};
use super::test::{InTables, Test};
use crate::inference::UnitSlopes;
use crate::{Effects, Layout, Matrix};

const TEST_TITLES: [(&str, &str); 9] = [
    ("hansen-j", "Hansen's J"),
    ("wald", "Wald"),
    ("hausman", "Hausman"),
    ("cd", "Pesaran's CD"),
    ("cd-weighted", "Weighted CD"),
    ("cd-star", "CD*"),
    ("cips", "CIPS"),
    ("slope-homogeneity", "Equal slopes"),
    ("outcome-factors", "Outcome's factors"),
];
const DETAIL_ROWS: [(&str, &str); 8] = [
    ("reduces_to", "Reduces to"),
    ("bias_correction", "Bias correction"),
    ("standardized", "Standardised"),
    ("trend", "Unit trends"),
    ("observed_factors", "Observed factors"),
    ("time_invariant", "Time-invariant"),
    ("instrumented", "Instrumented"),
    ("instrument_count", "Instruments"),
];

/// A [`Fit`] as any release wrote it. Only the first wrote no outcome, so that tells its fits from later ones.
#[derive(Deserialize)]
#[serde(remote = "Fit")]
struct StoredFit {
    method: Method,
    formula: String,
    #[serde(default)]
    outcome: String,
    effects: Effects,
    layout: Arc<Layout>,
    estimates: Estimates,
    vcov: Variance,
    rules: Option<Rules>,
    residuals: Matrix,
    removed_series: Option<Matrix>,
    total_squares: f64,
    weighted_squares: Option<f64>,
    #[serde(default)]
    fitted_slopes: Option<FittedSlopes>,
    factor_choices: Vec<FactorChoice>,
    factor_sets: Vec<FactorSet>,
    unit_slopes: Option<UnitSlopes>,
    unit_groups: Option<Vec<usize>>,
    unit_details: IndexMap<String, Vec<Detail>>,
    blocks: Vec<Block>,
    #[serde(default)]
    responses: IndexMap<String, Vec<f64>>,
    tests: Vec<Test>,
    details: IndexMap<String, Detail>,
    #[serde(default)]
    detail_titles: IndexMap<String, String>,
    #[serde(default)]
    table_rows: Vec<TableRow>,
    convergence: Convergence,
    warnings: Vec<Warning>,
}

/// The same for a [`Summary`].
#[derive(Deserialize)]
#[serde(remote = "Summary")]
struct StoredSummary {
    schema: u32,
    #[serde(flatten)]
    method: Method,
    formula: String,
    #[serde(default)]
    outcome: String,
    effects: Effects,
    sample: SampleAccount,
    level: f64,
    coefficients: Vec<Coefficient>,
    covariance: Vec<Vec<Option<f64>>>,
    vcov: Variance,
    distribution: Reference,
    rules: Option<Rules>,
    r_squared: f64,
    rmse: f64,
    factors: IndexMap<String, Counts>,
    factor_rules: IndexMap<String, String>,
    tests: Vec<Test>,
    details: IndexMap<String, Detail>,
    #[serde(default)]
    detail_titles: IndexMap<String, String>,
    #[serde(default)]
    table_rows: Vec<TableRow>,
    #[serde(default)]
    units: Option<Vec<UnitSummary>>,
    #[serde(default)]
    blocks: Vec<BlockSummary>,
    #[serde(default)]
    responses: IndexMap<String, Vec<f64>>,
    convergence: Convergence,
    warnings: Vec<Warning>,
}

impl<'de> Deserialize<'de> for Fit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut fit = StoredFit::deserialize(deserializer)?;
        if fit.outcome.is_empty() {
            fit.outcome = outcome(&fit.formula);

            describe_tests(&mut fit.tests, fit.unit_groups.is_some());
            fit.detail_titles = detail_titles(&fit.details);
            fit.table_rows = table_rows(&fit.details);
        }
        Ok(fit)
    }
}

impl<'de> Deserialize<'de> for Summary {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut summary = StoredSummary::deserialize(deserializer)?;
        if summary.outcome.is_empty() {
            summary.outcome = outcome(&summary.formula);
            for row in &mut summary.coefficients {
                row.role = Estimates::usual_role(&row.term);
            }
            let has_groups = summary.coefficients.iter().any(|row| row.group.is_some());
            describe_tests(&mut summary.tests, has_groups);
            summary.detail_titles = detail_titles(&summary.details);
            summary.table_rows = table_rows(&summary.details);
        }
        Ok(summary)
    }
}

fn outcome(formula: &str) -> String {
    formula.split(" ~ ").next().unwrap_or_default().into()
}

fn describe_tests(tests: &mut [Test], has_groups: bool) {
    for test in tests {
        let known = TEST_TITLES.iter().find(|(name, _)| *name == test.name);
        test.title = known.map_or(test.name.as_str(), |(_, title)| title).into();
        if test.name == "wald" {
            let compares_groups = has_groups && test.on.starts_with("groups ");
            test.in_tables = if compares_groups { InTables::Omitted } else { InTables::BySubject };
        }
        if test.name == "cd-weighted" {
            test.note = Some(
                "The weighted CD test has random signs, so its p-value depends on the seed.".into(),
            );
        }
    }
}

fn detail_titles(details: &IndexMap<String, Detail>) -> IndexMap<String, String> {
    let title = |name: &String| {
        let mut title = name.replace('_', " ");
        if let Some(initial) = title.get_mut(..1) {
            initial.make_ascii_uppercase();
        }
        (name.clone(), title)
    };
    details.keys().map(title).collect()
}

fn table_rows(details: &IndexMap<String, Detail>) -> Vec<TableRow> {
    let mut rows = Vec::new();
    for (name, label) in DETAIL_ROWS {
        let Some(detail) = details.get(name) else { continue };
        let mut value = detail.to_string();
        if name == "bias_correction" {
            // What follows a comma is a setting, too long for a cell.
            value.truncate(value.find(',').unwrap_or(value.len()));
        }
        rows.push(TableRow::new(TableSection::Method, label, value));
    }
    if let Some(Detail::Table(first_stage)) = details.get("first_stage") {
        let statistics = first_stage.iter().filter_map(|row| match row.get("f") {
            Some(Detail::Number(f)) => Some(*f),
            _ => None,
        });
        if let Some(least) = statistics.reduce(f64::min) {
            let value = format!("{least:.1}");
            rows.push(TableRow::new(TableSection::Tests, "First-stage F, least", value));
        }
    }
    rows
}
