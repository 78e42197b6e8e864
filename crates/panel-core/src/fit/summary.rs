//! A fit as it is written to JSON. Fields are only ever added.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Fit;
use super::coefficient::Coefficient;
use super::parameter::Role;
use super::records::{Block, BlockKind, Convergence, Counts, Detail, Method, TableRow, Warning};
use super::rules::Rules;
use super::test::Test;
use crate::inference::{CriticalValues, UnitEstimate};
use crate::{Distribution, Dropped, Effects, Error, Frequency, Layout, Result};

/// The numbers and notes of a fit, without its series. It prints as a plain table.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this layout.
    pub schema: u32,
    /// The estimator and its variant.
    #[serde(flatten)]
    pub method: Method,
    /// The model's formula, in the form in which it is reported.
    pub formula: String,
    /// The left side of the formula.
    pub outcome: String,
    /// The additive effects that were removed.
    pub effects: Effects,
    /// The rows used and dropped.
    pub sample: SampleAccount,
    /// The intervals' level, in per cent.
    pub level: f64,
    /// The coefficients. With unit slopes, their mean.
    pub coefficients: Vec<Coefficient>,
    /// Their covariance, row by row.
    pub covariance: Vec<Vec<Option<f64>>>,
    /// How the covariance was estimated.
    pub vcov: Variance,
    /// The reference distribution: one for all the coefficients, or one for each.
    pub distribution: Reference,
    /// The rules that made the fit, if its estimator has a choice of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rules: Option<Rules>,
    /// The share of the outcome's variation, net of the effects, that the regressors and the estimated factors explain.
    pub r_squared: f64,
    /// The root mean square of the residuals. Neither this nor R² is corrected for degrees of freedom.
    pub rmse: f64,
    /// The numbers of factors.
    pub factors: IndexMap<String, Counts>,
    /// How each was chosen.
    pub factor_rules: IndexMap<String, String>,
    /// The specification tests.
    pub tests: Vec<Test>,
    /// Facts that only some estimators have.
    pub details: IndexMap<String, Detail>,
    /// The title of each, for people.
    pub detail_titles: IndexMap<String, String>,
    /// The rows that the estimator adds to a journal's table.
    pub table_rows: Vec<TableRow>,
    /// Each unit's slopes and group, if the estimator has them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<Vec<UnitSummary>>,
    /// The rows and then the columns of a three-dimensional panel.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub blocks: Vec<BlockSummary>,
    /// For each regressor, how far the outcome has moved 0, 1, 2 and more periods after that rose by one for good.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub responses: IndexMap<String, Vec<f64>>,
    /// Whether every iteration met its tolerance.
    pub convergence: Convergence,
    /// What a reader should know.
    pub warnings: Vec<Warning>,
}

/// The variance estimator of a fit.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Variance {
    /// A stable name, such as `cluster`.
    pub name: String,
    /// The same for people.
    pub description: String,
}

impl Variance {
    /// Names a variance estimator, and describes it for people.
    pub fn new(name: &str, description: impl Into<String>) -> Self {
        Self { name: name.into(), description: description.into() }
    }
}

/// The reference distribution of a fit's coefficients.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Reference {
    /// One for all.
    Common(Distribution),
    /// One for each coefficient.
    Each(Vec<Distribution>),
}

/// The size of a sample, and the account of the rows that are not in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SampleAccount {
    /// The number of units, N.
    pub units: usize,
    /// The number of periods in which any unit is observed, T.
    pub periods: usize,
    /// The rows used.
    pub observations: usize,
    /// Whether every unit has every period.
    pub balanced: bool,
    /// The other rows, by reason.
    pub dropped: Vec<Dropped>,
    /// The names of the columns that identify a unit.
    pub unit_columns: Vec<String>,
    /// The name of the column that gives the period.
    pub time_column: String,
    /// The sample's first period, by its name, such as `2010q1`.
    pub first_period: String,
    /// The sample's last period, by its name.
    pub last_period: String,
    /// What the calendar counts in, such as years or quarters.
    pub frequency: Frequency,
    /// The ticks from one period to the next.
    pub step: usize,
    /// The fewest periods that a unit has.
    pub min_periods: usize,
    /// The most periods that a unit has.
    pub max_periods: usize,
}

/// One unit of a fit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UnitSummary {
    /// Its id in each id column.
    pub id: IndexMap<String, String>,
    /// Its rows in the sample.
    pub observations: usize,
    /// Its latent group, numbered from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<usize>,
    /// Its own slopes, as far as it identifies them.
    pub coefficients: Vec<Coefficient>,
    /// Why it has none, and is left out of the mean.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub left_out: Option<String>,
    /// Facts that only some estimators have.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub details: IndexMap<String, Detail>,
}

/// One row or column of a three-dimensional panel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BlockSummary {
    /// Whether it is a row or a column.
    pub kind: BlockKind,
    /// Its id, under the id column's name.
    pub id: IndexMap<String, String>,
    /// The number of its cells.
    pub cells: usize,
    /// The number of its own factors.
    pub factors: usize,
    /// The mean of its cells' slopes.
    pub coefficients: Vec<Coefficient>,
}

impl Layout {
    /// The sample's size and its account of dropped rows.
    pub fn account(&self) -> SampleAccount {
        let lengths = || (0..self.units()).map(|unit| self.mask().periods_of(unit));
        SampleAccount {
            units: self.units(),
            periods: self.periods(),
            observations: self.observations(),
            balanced: self.mask().is_balanced(),
            dropped: self.dropped().iter().map(Dropped::reported).collect(),
            unit_columns: self.unit_columns().into_iter().map(String::from).collect(),
            time_column: self.time_column().into(),
            first_period: self.period_name(0),
            last_period: self.period_name(self.periods() - 1),
            frequency: self.calendar().frequency(),
            step: self.calendar().step(),
            min_periods: lengths().min().unwrap_or(0),
            max_periods: lengths().max().unwrap_or(0),
        }
    }
}

impl Summary {
    /// The version of the layout that this release writes.
    pub const SCHEMA: u32 = 1;
    /// The level of intervals unless another is asked for.
    pub const DEFAULT_LEVEL: f64 = 95.0;

    /// Refuses a level that is not a percentage, such as 0.95. A front end calls it before a long fit.
    pub fn check_level(level: f64) -> Result<()> {
        if (10.0..100.0).contains(&level) {
            return Ok(());
        }
        Err(Error::setting(format!(
            "the level is {level}: give a percentage from 10 to below 100, such as 95"
        )))
    }
}

impl Fit {
    /// The fit's numbers and notes, with intervals at `level` per cent.
    pub fn summary(&self, level: f64) -> Result<Summary> {
        Summary::check_level(level)?;
        Ok(self.summarise(level))
    }

    pub(super) fn summarise(&self, level: f64) -> Summary {
        let finite = |row: &[f64]| row.iter().map(|&v| v.is_finite().then_some(v)).collect();
        let choices = || self.factor_choices.iter();
        Summary {
            schema: Summary::SCHEMA,
            method: self.method.clone(),
            formula: self.formula.clone(),
            outcome: self.outcome.clone(),
            effects: self.effects,
            sample: self.layout.account(),
            level,
            coefficients: self.estimates.table(level),
            covariance: self.estimates.covariance().columns().map(finite).collect(),
            vcov: self.vcov.clone(),
            distribution: match self.estimates.distributions() {
                [first, rest @ ..] if rest.iter().all(|other| other == first) => {
                    Reference::Common(*first)
                }
                each => Reference::Each(each.to_vec()),
            },
            rules: self.rules.clone(),
            r_squared: self.r_squared(),
            rmse: self.rmse(),
            factors: choices().map(|choice| (choice.name.clone(), choice.count.clone())).collect(),
            factor_rules: choices()
                .map(|choice| (choice.name.clone(), choice.rule.clone()))
                .collect(),
            tests: self.tests.clone(),
            details: self.details.clone(),
            detail_titles: self.detail_titles.clone(),
            table_rows: self.table_rows.clone(),
            units: self.unit_summaries(level),
            blocks: self.block_summaries(level),
            responses: self.responses.clone(),
            convergence: self.convergence,
            warnings: self.warnings.clone(),
        }
    }

    fn unit_summaries(&self, level: f64) -> Option<Vec<UnitSummary>> {
        if self.unit_slopes.is_none() && self.unit_groups.is_none() {
            return None;
        }
        let mut critical_values = CriticalValues::new(level);
        let summary = |unit| self.unit_summary(unit, &mut critical_values);
        Some((0..self.layout.units()).map(summary).collect())
    }

    fn unit_summary(&self, unit: usize, critical_values: &mut CriticalValues) -> UnitSummary {
        let (estimate, left_out) = match self.unit_slopes.as_ref().map(|all| &all.units()[unit]) {
            Some(Ok(estimate)) => (Some(estimate), None),
            Some(Err(reason)) => (None, Some(reason.clone())),
            None => (None, None),
        };
        let details = self.unit_details.iter();
        UnitSummary {
            id: self.layout.unit_id(unit),
            observations: self.layout.mask().periods_of(unit),
            group: self.unit_groups.as_ref().map(|groups| groups[unit]),
            coefficients: self.slope_rows(estimate, critical_values),
            details: details.map(|(name, values)| (name.clone(), values[unit].clone())).collect(),
            left_out,
        }
    }

    fn block_summaries(&self, level: f64) -> Vec<BlockSummary> {
        let mut critical_values = CriticalValues::new(level);
        let summary = |block: &Block| BlockSummary {
            kind: block.kind,
            id: [block.id.clone()].into(),
            cells: block.units.len(),
            factors: block.factors,
            coefficients: self.slope_rows(block.mean.as_ref(), &mut critical_values),
        };
        self.blocks.iter().map(summary).collect()
    }

    /// The table of one unit's or one block's slopes.
    fn slope_rows(
        &self,
        estimate: Option<&UnitEstimate>,
        critical_values: &mut CriticalValues,
    ) -> Vec<Coefficient> {
        let (Some(unit_slopes), Some(estimate)) = (&self.unit_slopes, estimate) else {
            return Vec::new();
        };
        let adjustment = self.estimates.roles().iter().position(|&role| role == Role::Adjustment);
        let mut rows = Vec::new();
        for (k, term) in unit_slopes.terms().iter().enumerate() {
            let (Some(slope), false) = (estimate.slope(k), unit_slopes.is_void(estimate, k)) else {
                continue;
            };
            let std_error = estimate.std_errors[k].unwrap_or(f64::NAN);
            let distribution = estimate.distribution_of(k);
            let critical = critical_values.of(distribution);
            let mut row =
                Coefficient::with_critical_value(term, slope, std_error, distribution, critical);
            if let Some(position) = self.estimates.position(term) {
                row.role = self.estimates.roles()[position];
            }
            if let Some(covariance) = &estimate.covariance
                && let (Role::LongRun, Some(below)) = (row.role, adjustment)
                && unit_slopes.has_t_tests()
                && !unit_slopes.is_shared(k)
            {
                row.follow_ratio(
                    (k, below),
                    (&estimate.slopes, covariance),
                    distribution,
                    critical,
                );
            }
            if let Some(curve) = estimate.curves.get(k) {
                row.follow(curve, critical_values.level());
            }
            rows.push(row);
        }
        rows
    }
}
