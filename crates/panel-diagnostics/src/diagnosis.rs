//! The results of the specification tests, and their text.

use std::fmt;

use indexmap::IndexMap;
use panel_core::text::{TextTable, counted, field};
use panel_core::{Choice, Effects, SampleAccount, Test, Warning};
use panel_factors::Criterion;
use serde::{Deserialize, Serialize};

use crate::findings::test_table;

/// The specification tests of a model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The version of this layout.
    pub schema: u32,
    /// The model's formula.
    pub formula: String,
    /// The additive effects that were removed.
    pub effects: Effects,
    /// The rows used and dropped.
    pub sample: SampleAccount,
    /// The lagged differences in the unit-root tests.
    pub lags: usize,
    /// The seed of the random signs and of the simulated p-values.
    pub seed: u64,
    /// The tests, on each variable and on the within estimator's `residuals`.
    pub tests: Vec<Test>,
    /// The numbers of factors in the same series.
    pub factors: Vec<FactorCounts>,
    /// Which estimators suit these data, and why. It is empty unless the caller fills it.
    pub advice: Vec<String>,
    /// The calls of the estimators that suit the formula as it is, best first.
    #[serde(default)]
    pub recommended: Vec<String>,
    /// The same with their reasons. Where the variables must first be differenced, only these say so.
    #[serde(default)]
    pub recommendations: Vec<Recommendation>,
    /// Faults of the sample, and the tests that it does not allow.
    pub warnings: Vec<Warning>,
}

/// A fit that suits the data.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recommendation {
    /// The estimator's call, such as `cce --method pooled`.
    pub estimator: String,
    /// The formula for it.
    pub formula: String,
    /// Why.
    pub reason: String,
    /// The whole command, for a shell.
    pub command: String,
}

/// The number of factors in one series.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FactorCounts {
    /// A term, or `residuals`.
    pub on: String,
    /// The count by each criterion, or `None` where the panel is too small for it.
    pub criteria: IndexMap<Criterion, Option<usize>>,
    /// The share of the variance that each leading component has.
    pub shares: Vec<f64>,
}

impl Diagnosis {
    /// The first test with this name, on this series and, if given, of this variant.
    pub fn test(&self, name: &str, on: &str, variant: Option<&str>) -> Option<&Test> {
        self.tests.iter().find(|test| {
            test.name == name
                && test.on == on
                && (variant.is_none() || test.variant.as_deref() == variant)
        })
    }

    fn factor_table(&self) -> TextTable {
        let series = self.factors.iter().map(|counts| counts.on.as_str());
        let mut table = TextTable::new(["Factors by"].into_iter().chain(series), 1);
        for criterion in Criterion::ALL {
            let row = self.factors.iter().map(|counts| match counts.criteria.get(criterion) {
                Some(Some(count)) => count.to_string(),
                _ => ".".into(),
            });
            table.push([criterion.description().to_string()].into_iter().chain(row));
        }
        table
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Specification tests\n")?;
        field(f, "Model", [&self.formula])?;
        write!(f, "{}", self.sample)?;
        field(f, "Effects", [self.effects])?;
        let lags = counted(self.lags, "lagged difference");
        field(f, "Unit roots", [format!("{lags} in CIPS, with simulated p-values")])?;
        write!(f, "\n{}\n{}", test_table(&self.tests), self.factor_table())?;
        panel_core::text::warnings(f, &self.warnings)?;
        if !self.advice.is_empty() {
            writeln!(f)?;
        }
        field(f, "Advice", &self.advice)?;
        for (place, recommendation) in (1..).zip(&self.recommendations) {
            writeln!(f, "\n{place}. {}\n   {}", recommendation.reason, recommendation.command)?;
        }
        Ok(())
    }
}
