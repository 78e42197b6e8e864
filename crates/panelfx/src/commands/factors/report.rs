//! The result of `factors`, and how it is shown.

use std::fmt;

use indexmap::IndexMap;
use panel_core::text::{TextTable, field, significant};
use panel_core::{Choice, Convergence, Effects, SampleAccount, Warning};
use panel_factors::Criterion;
use panel_report::{Grid, Labelled, Plot, Series, Tidy, Values};
use serde::{Deserialize, Serialize};

use crate::output::{Output, no_table, pretty_json, reasons, rounded, warning_messages};
use crate::{Result, plots};

panel_core::choice! {
    /// How factors are estimated.
    pub enum FactorMethod {
        /// Principal components.
        Pca = "pca",
        /// Maximum likelihood, with any covariance among the errors of a unit's variables, and Li and Lu's criterion for the count.
        Ml = "ml",
    }
}

/// Factors, loadings and the count by each criterion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FactorReport {
    /// The version of this layout.
    pub schema: u32,
    /// How the factors were estimated.
    pub method: FactorMethod,
    /// The variables.
    pub terms: Vec<String>,
    /// The additive effects that were removed.
    pub effects: Effects,
    /// The rows used and dropped.
    pub sample: SampleAccount,
    /// The count by each criterion, or `None` where the panel is too small for it.
    pub criteria: IndexMap<Criterion, Option<usize>>,
    /// The most that a criterion could pick.
    pub max_factors: usize,
    /// The leading eigenvalues, with gaps taken as zero.
    pub eigenvalues: Vec<ComponentRow>,
    /// The number of factors extracted.
    pub count: usize,
    /// How it was chosen.
    pub rule: String,
    /// Under maximum likelihood, Li and Lu's criterion for each count that was tried, from 0.
    pub likelihood_criteria: Vec<f64>,
    /// The factors in each period.
    pub factors: Vec<PeriodFactors>,
    /// The loadings of each unit and variable.
    pub loadings: Vec<UnitLoadings>,
    /// Whether every iteration met its tolerance.
    pub convergence: Convergence,
    /// What a reader should know.
    pub warnings: Vec<Warning>,
}

/// One principal component.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ComponentRow {
    /// Its eigenvalue of `Σ XX'`, over the number of observed values.
    pub eigenvalue: f64,
    /// Its share of the variance.
    pub share: f64,
}

/// The factors in one period.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeriodFactors {
    /// The period.
    pub period: String,
    /// One value for each factor.
    pub values: Vec<f64>,
}

/// The loadings of one series.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UnitLoadings {
    /// The unit.
    pub id: IndexMap<String, String>,
    /// The variable.
    pub term: String,
    /// One value for each factor.
    pub values: Vec<f64>,
    /// The variance of the series' own error, under maximum likelihood.
    pub error_variance: Option<f64>,
}

impl fmt::Display for FactorReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_ml = self.method == FactorMethod::Ml;
        writeln!(
            f,
            "{}\n",
            if is_ml { "Maximum-likelihood factor analysis" } else { "Principal components" }
        )?;
        field(f, "Variables", [self.terms.join(" + ")])?;
        write!(f, "{}", self.sample)?;
        field(f, "Effects", [self.effects])?;
        field(
            f,
            "Factors",
            [format!(
                "{} ({}); the JSON result gives them and their loadings",
                self.count, self.rule
            )],
        )?;

        let by_count = self
            .likelihood_criteria
            .iter()
            .enumerate()
            .map(|(count, value)| format!("{count}: {value:.4}"));
        field(f, "Criterion", by_count)?;

        let mut scree = TextTable::new(["Component", "Eigenvalue", "Share", "Cumulative"], 1);
        let mut cumulative = 0.0;
        for (row, number) in self.eigenvalues.iter().zip(1..) {
            cumulative += row.share;
            scree.push([
                format!("{number}"),
                significant(row.eigenvalue),
                format!("{:.4}", row.share),
                format!("{cumulative:.4}"),
            ]);
        }
        let mut counts = TextTable::new(
            ["Criterion", "Rule", &format!("Factors (at most {})", self.max_factors)],
            2,
        );
        for (criterion, count) in &self.criteria {
            let count = count.map_or("panel too small".into(), |count| count.to_string());
            counts.push([criterion.name(), criterion.description(), &count]);
        }
        write!(f, "\n{scree}\n{counts}")?;
        if !self.sample.balanced {
            writeln!(
                f,
                "\nThese two tables take the gaps as zeros. The number at the top allows for them, and can differ."
            )?;
        }
        panel_core::text::warnings(f, &self.warnings)
    }
}

impl FactorReport {
    fn with_factors<'a>(
        &self,
        mut table: Tidy,
        rows: impl Iterator<Item = &'a Vec<f64>> + Clone,
    ) -> Tidy {
        for k in 0..self.count {
            table =
                table.column(&format!("factor_{}", k + 1), rows.clone().map(|values| values[k]));
        }
        table
    }

    fn periods(&self) -> Vec<String> {
        self.factors.iter().map(|row| row.period.clone()).collect()
    }

    fn factor_table(&self) -> Tidy {
        let periods =
            Labelled { labels: self.periods(), places: (0..self.factors.len()).collect() };
        let table = Tidy::new("factors").with(&self.sample.time_column, Values::Period(periods));
        self.with_factors(table, self.factors.iter().map(|row| &row.values))
    }

    fn loading_table(&self) -> Tidy {
        let mut table = Tidy::new("loadings");
        for column in &self.sample.unit_columns {
            let labels = self.loadings.iter().map(|row| row.id[column].clone()).collect();
            let units = Labelled { labels, places: (0..self.loadings.len()).collect() };
            table = table.with(column, Values::Unit(units));
        }
        let table = table.column("term", self.loadings.iter().map(|row| &row.term));
        self.with_factors(table, self.loadings.iter().map(|row| &row.values))
    }

    fn criterion_table(&self) -> Tidy {
        Tidy::new("criteria")
            .column("criterion", self.criteria.keys().map(|criterion| criterion.name()))
            .column("count", self.criteria.values().copied())
    }
}

impl Output for FactorReport {
    fn title(&self) -> String {
        format!("Factors of {}", self.terms.join(" + "))
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn messages(&mut self) -> Vec<&mut String> {
        let mut messages = warning_messages(&mut self.warnings);
        messages.extend(reasons(&mut self.sample));
        messages.push(&mut self.rule);
        messages
    }

    fn json(&self) -> String {
        pretty_json(self)
    }

    fn table_names(&self) -> &'static [&'static str] {
        &["factors", "loadings", "criteria"]
    }

    fn tidy(&self, name: &str) -> Result<Tidy> {
        match name {
            "factors" => Ok(self.factor_table()),
            "loadings" => Ok(self.loading_table()),
            "criteria" => Ok(self.criterion_table()),
            _ => Err(no_table(name, self.table_names())),
        }
    }

    fn table(&self) -> Grid {
        self.factor_table().grid_with(1, rounded)
    }

    fn records(&self) -> Grid {
        self.factor_table().grid(1)
    }

    fn plots(&self) -> Vec<Plot> {
        let mut plots =
            vec![plots::scree([("", self.eigenvalues.iter().map(|row| row.share).collect())])];
        if self.count > 0 {
            let line = |k: usize| {
                let values = self.factors.iter().map(|row| row.values[k]);
                Series::new(format!("Factor {}", k + 1), (0..).map(f64::from).zip(values))
            };
            let lines = Vec::from_iter((0..self.count).map(line));
            plots.push(Plot::lines(
                "Factors",
                [&self.sample.time_column, "Factor"],
                &lines,
                &self.periods(),
            ));
        }
        plots
    }
}
