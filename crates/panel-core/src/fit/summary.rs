//! A fit as it is written to JSON. Fields are only ever added.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Fit;
use super::estimates::Coefficient;
use super::records::{Block, BlockKind, Convergence, Counts, Detail, Method, TableRow, Warning};
use super::test::Test;
use crate::inference::{CriticalValues, UnitEstimate};
use crate::{Distribution, Dropped, Effects, Error, Frequency, Layout, Result};

/// The numbers and notes of a fit, without its series. It prints as a plain table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self")]
#[non_exhaustive]
pub struct Summary {
    /// The version of this layout.
    pub schema: u32,
    /// The estimator and its variant.
    #[serde(flatten)]
    pub method: Method,
    /// The model.
    pub formula: String,
    /// Its left side.
    #[serde(default)]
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
    /// How it was estimated.
    pub vcov: Variance,
    /// The reference distribution: one for all the coefficients, or one for each.
    pub distribution: Reference,
    /// See [`Fit::r_squared`].
    pub r_squared: f64,
    /// See [`Fit::rmse`].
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
    #[serde(default)]
    pub detail_titles: IndexMap<String, String>,
    /// The rows that the estimator adds to a journal's table.
    #[serde(default)]
    pub table_rows: Vec<TableRow>,
    /// Each unit's slopes and group, if the estimator has them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub units: Option<Vec<UnitSummary>>,
    /// The rows and then the columns of a three-dimensional panel.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blocks: Vec<BlockSummary>,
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
    /// N.
    pub units: usize,
    /// T.
    pub periods: usize,
    /// The rows used.
    pub observations: usize,
    /// Whether every unit has every period.
    pub balanced: bool,
    /// The other rows, by reason.
    pub dropped: Vec<Dropped>,
    /// The id columns.
    pub unit_columns: Vec<String>,
    /// The time column.
    pub time_column: String,
    /// The first period.
    pub first_period: String,
    /// The last period.
    pub last_period: String,
    /// The calendar's frequency.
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
    /// Its own slopes.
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
            dropped: self.dropped().to_vec(),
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

    /// Refuses a level that is not a percentage, such as 0.95.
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
            convergence: self.convergence,
            warnings: self.warnings.clone(),
        }
    }

    fn unit_summaries(&self, level: f64) -> Option<Vec<UnitSummary>> {
        if self.unit_slopes.is_none() && self.unit_groups.is_none() {
            return None;
        }
        let mut critical_values = CriticalValues::new(level);
        let summary = |unit: usize| {
            let own = self.unit_slopes.as_ref().map(|slopes| &slopes.units()[unit]);
            UnitSummary {
                id: self.layout.unit_id(unit),
                observations: self.layout.mask().periods_of(unit),
                group: self.unit_groups.as_ref().map(|groups| groups[unit]),
                coefficients: self
                    .own_rows(own.and_then(|own| own.as_ref().ok()), &mut critical_values),
                details: self
                    .unit_details
                    .iter()
                    .map(|(name, values)| (name.clone(), values[unit].clone()))
                    .collect(),
                left_out: own.and_then(|own| own.as_ref().err().cloned()),
            }
        };
        Some((0..self.layout.units()).map(summary).collect())
    }

    fn block_summaries(&self, level: f64) -> Vec<BlockSummary> {
        let mut critical_values = CriticalValues::new(level);
        let summary = |block: &Block| BlockSummary {
            kind: block.kind,
            id: [block.id.clone()].into(),
            cells: block.units.len(),
            factors: block.factors,
            coefficients: self.own_rows(block.mean.as_ref(), &mut critical_values),
        };
        self.blocks.iter().map(summary).collect()
    }

    /// The table of one unit's or one block's slopes.
    fn own_rows(
        &self,
        own: Option<&UnitEstimate>,
        critical_values: &mut CriticalValues,
    ) -> Vec<Coefficient> {
        let (Some(slopes), Some(own)) = (&self.unit_slopes, own) else { return Vec::new() };
        let critical = critical_values.of(own.distribution);
        let row = |(k, term): (usize, &String)| {
            let error = own.std_errors[k].unwrap_or(f64::NAN);
            Coefficient::with_critical_value(term, own.slopes[k], error, own.distribution, critical)
        };
        slopes.terms().iter().enumerate().map(row).collect()
    }
}
