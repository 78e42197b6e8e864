//! The result of a test command, and its text.

use std::fmt;

use indexmap::IndexMap;
use panel_core::text::{TextTable, field, significant};
use panel_core::{Coefficient, Detail, Sample, SampleAccount, Summary, Test, Warning};
use serde::{Deserialize, Serialize};

/// The level at which a verdict counts a test as rejecting.
pub(crate) const SIGNIFICANCE: f64 = 0.05;

/// Tests of one question, with a verdict.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Findings {
    /// The version of this layout.
    pub schema: u32,
    /// What was asked, for people.
    pub title: String,
    /// The formula, or the terms that were tested.
    pub subject: String,
    /// The rows used and dropped. With several terms they are the first's.
    pub sample: SampleAccount,
    /// What the leading test says at the 5% level, in a sentence for each term.
    pub verdict: Vec<String>,
    /// The tests. The verdict rests on the first.
    pub tests: Vec<Test>,
    /// The numbers of lags and factors, and other facts.
    pub details: IndexMap<String, Detail>,
    /// Each unit's Wald statistic, in a test of Granger causality.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub unit_statistics: IndexMap<String, f64>,
    /// The breaks in the slopes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub breaks: Vec<Break>,
    /// The spans between them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub regimes: Vec<Regime>,
    /// Faults of the sample, and the tests that it does not allow.
    pub warnings: Vec<Warning>,
}

/// A break in the slopes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Break {
    /// The last period of the old regime.
    pub date: String,
    /// The number of the sample's periods up to that one.
    pub position: usize,
    /// The first date in its 95% interval.
    pub conf_low: String,
    /// The last.
    pub conf_high: String,
}

/// The periods between two breaks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Regime {
    /// The first period.
    pub from: String,
    /// The last.
    pub to: String,
    /// The slopes that the units share in it.
    pub coefficients: Vec<Coefficient>,
}

impl Findings {
    pub(crate) fn new(title: &str, subject: String, sample: &Sample) -> Self {
        Self {
            schema: Summary::SCHEMA,
            title: title.into(),
            subject,
            sample: sample.account(),
            verdict: Vec::new(),
            tests: Vec::new(),
            details: IndexMap::new(),
            unit_statistics: IndexMap::new(),
            breaks: Vec::new(),
            regimes: Vec::new(),
            warnings: sample.data_warnings(),
        }
    }

    /// Adds tests, or a warning that the data do not give `what`.
    pub(crate) fn add(&mut self, tests: impl IntoIterator<Item = Test>, what: &str) {
        let before = self.tests.len();
        self.tests.extend(tests.into_iter().filter(|test| test.statistic.is_finite()));
        if self.tests.len() == before {
            self.warnings
                .push(Warning::new("not-available", format!("These data do not give {what}.")));
        }
    }

    pub(crate) fn detail(&mut self, name: &str, value: impl Into<Detail>) {
        self.details.insert(name.into(), value.into());
    }
}

/// The header of a table of tests for people, and a row for each.
pub fn test_rows(tests: &[Test]) -> ([&'static str; 5], Vec<[String; 5]>) {
    let mut rows = Vec::new();
    for of_series in tests.chunk_by(|a, b| a.on == b.on) {
        for (row, test) in of_series.iter().enumerate() {
            let p_value = test.valid_p_value().map(panel_core::text::p_value).unwrap_or_default();
            let on = if row == 0 { test.on.clone() } else { String::new() };
            rows.push([
                on,
                test.full_title(),
                test.null.clone(),
                format!("{:.3}", test.statistic),
                p_value,
            ]);
        }
    }
    (["On", "Test", "Null hypothesis", "Statistic", "p"], rows)
}

pub(crate) fn test_table(tests: &[Test]) -> TextTable {
    let (header, rows) = test_rows(tests);
    let mut table = TextTable::new(header, 3);
    for row in rows {
        table.push(row);
    }
    table
}

fn heading(name: &str) -> String {
    name[..1].to_uppercase() + &name[1..].replace('_', " ")
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", self.title)?;
        field(f, "Verdict", &self.verdict)?;
        field(f, "Of", [&self.subject])?;
        write!(f, "{}", self.sample)?;
        for (name, value) in
            self.details.iter().filter(|(_, value)| !matches!(value, Detail::Table(_)))
        {
            field(f, &heading(name), [value])?;
        }
        for date in &self.breaks {
            field(
                f,
                "Break after",
                [format!("{} (95% interval: {} to {})", date.date, date.conf_low, date.conf_high)],
            )?;
        }
        write!(f, "\n{}", test_table(&self.tests))?;
        for value in self.details.values() {
            let Detail::Table(rows) = value else { continue };
            let Some(first) = rows.first() else { continue };
            let mut table = TextTable::new(first.keys().map(|name| heading(name)), 1);
            for row in rows {
                table.push(row.values());
            }
            write!(f, "\n{table}")?;
        }
        if !self.regimes.is_empty() {
            let mut table = TextTable::new(["Regime", "Term", "Estimate", "Std. error"], 2);
            for regime in &self.regimes {
                for row in &regime.coefficients {
                    let (span, error) = (
                        format!("{} to {}", regime.from, regime.to),
                        row.std_error.map_or(".".into(), significant),
                    );
                    table.push([span, row.term.clone(), significant(row.estimate), error]);
                }
            }
            write!(f, "\n{table}")?;
        }
        panel_core::text::warnings(f, &self.warnings)
    }
}
