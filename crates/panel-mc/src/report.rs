//! A study's results.

use std::fmt;

use indexmap::{IndexMap, IndexSet};
use panel_core::text::{TextTable, counted, field};
use panel_core::{Error, Result, Summary, Warning};
use panel_dgp::UnitCount;
use serde::{Deserialize, Serialize};

use crate::Plan;
use crate::power::{PowerCurve, power_curves};
use crate::records::{Attempt, Records};
use crate::statistics::{Statistic, decimals, summarise};

/// The figures of a finished study.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of this layout.
    pub schema: u32,
    /// What was run.
    #[serde(flatten)]
    pub plan: Plan,
    /// One for each size and estimator.
    pub cells: Vec<Cell>,
    /// Fits that failed, did not converge, or are outdated.
    pub warnings: Vec<Warning>,
}

/// One estimator at one size.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cell {
    /// The number of units, N.
    pub units: UnitCount,
    /// The number of periods, T.
    pub periods: usize,
    /// The estimator's name.
    pub estimator: String,
    /// The replications behind the statistics.
    pub fitted: usize,
    /// Those of them that did not converge.
    pub not_converged: usize,
    /// The replications that gave no fit.
    pub failed: usize,
    /// The first of their errors.
    pub first_failure: Option<String>,
    /// The stored replications that are left out, because another release may have scored them differently.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub outdated: usize,
    /// Bias, coverage and the other figures, by parameter.
    pub statistics: Vec<Statistic>,
    /// One for each slope.
    pub power_curves: Vec<PowerCurve>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Cell {
    /// One figure, such as the `bias` of `x1`.
    pub fn statistic(&self, parameter: &str, statistic: &str) -> Option<&Statistic> {
        self.statistics
            .iter()
            .find(|figure| figure.parameter == parameter && figure.statistic == statistic)
    }

    fn warnings(&self) -> Vec<Warning> {
        let place = format!("At N = {}, T = {}, '{}'", self.units, self.periods, self.estimator);
        let mut warnings = Vec::new();
        if let Some(first) = &self.first_failure {
            let message = format!(
                "{place} failed in {}, left out of its figures. The first: {first}.",
                counted(self.failed, "replication")
            );
            // Warning `failed-fits`: An estimator failed in some replications, which are left out of its figures. The
            // message gives the first failure's reason.
            warnings.push(Warning::new("failed-fits", message));
        }
        if self.not_converged > 0 {
            let message = format!(
                "{place} did not converge in {}, kept in its figures.",
                counted(self.not_converged, "replication")
            );
            warnings.push(Warning::new("not-converged", message));
        }
        if self.outdated > 0 {
            let message = format!(
                "{place} has {} that another release may have scored wrongly, left out of its figures. \
                 To replace them, run the study again with each stored file as its ⟨checkpoint⟩.",
                counted(self.outdated, "replication")
            );
            // Warning `outdated-replications`: Stored replications that another release may have scored wrongly were
            // left out. To replace them, run the study again with each stored file as its ⟨checkpoint⟩.
            warnings.push(Warning::new("outdated-replications", message));
        }
        warnings
    }
}

impl Records {
    /// The study's figures. It is an error if any replication is still to be run. Results that another
    /// release may have scored wrongly are left out, with a warning.
    pub fn report(&self) -> Result<Report> {
        let plan = &self.plan;
        let needed = plan.sizes.len().saturating_mul(plan.reps);
        let found = (0..plan.sizes.len()).flat_map(|size| self.of_size(size)).count();
        if found < needed {
            return Err(Error::unusable(
                format!("only {found} of the study's {needed} replications are here"),
                "Add the other shards, resume those that were cut short, or give fewer ⟨reps⟩",
            ));
        }
        let mut cells = Vec::new();
        for size in 0..plan.sizes.len() {
            for estimator in 0..plan.estimators.len() {
                cells.push(self.cell(size, estimator));
            }
        }
        let mut warnings = Vec::from_iter(cells.iter().flat_map(Cell::warnings));
        if plan.has_first_defaults() {
            let message = "This study was begun by the first release, so it goes on with that \
                           release's default options and not today's. To try today's, start a new checkpoint.";
            // Warning `earlier-defaults`: The study was begun by the first release, and goes on with that release's
            // default options. To use today's, start a new ⟨checkpoint⟩.
            warnings.push(Warning::new("earlier-defaults", message));
        }
        Ok(Report { schema: Summary::SCHEMA, plan: plan.clone(), cells, warnings })
    }

    /// Takes positions in the plan's sizes and estimators.
    fn cell(&self, size: usize, estimator: usize) -> Cell {
        let plan = &self.plan;
        let (mut fitted, mut not_converged, mut outdated) = (0, 0, 0);
        let mut all_measures = Vec::new();
        let mut failures = Vec::new();
        for record in self.of_size(size) {
            match record.usable_attempt(plan, estimator) {
                Some(Attempt::Fitted { converged, measures }) => {
                    fitted += 1;
                    not_converged += usize::from(!converged);
                    all_measures.extend(measures);
                }
                Some(Attempt::Failed { failed }) => failures.push(failed),
                None => outdated += 1,
            }
        }
        Cell {
            units: plan.sizes[size].units,
            periods: plan.sizes[size].periods,
            estimator: plan.estimators[estimator].clone(),
            fitted,
            not_converged,
            failed: failures.len(),
            first_failure: failures.first().map(ToString::to_string),
            outdated,
            statistics: summarise(&all_measures, plan.power_shift),
            power_curves: power_curves(&all_measures),
        }
    }
}

impl Report {
    /// The figures of one parameter, with a column for each of `statistics`.
    fn table(&self, parameter: &str, statistics: &IndexSet<&str>) -> TextTable {
        let headings = [parameter, "N", "T", "failed"];
        let mut table = TextTable::new(headings.iter().chain(statistics), 1);
        let errors = self.cells.iter().filter_map(|cell| cell.statistic(parameter, "rmse"));
        let decimals = decimals(errors.map(|rmse| rmse.value));
        for cell in &self.cells {
            if cell.statistics.iter().all(|figure| figure.parameter != parameter) {
                continue;
            }
            let labels = [
                cell.estimator.clone(),
                cell.units.to_string(),
                cell.periods.to_string(),
                cell.failed.to_string(),
            ];
            let figures = statistics.iter().map(|name| {
                cell.statistic(parameter, name)
                    .map_or(String::new(), |figure| figure.text(decimals))
            });
            table.push(labels.into_iter().chain(figures));
        }
        table
    }
}

/// A table for each parameter, with a row for each size and estimator.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Plan { design, reps, seed, power_shift, .. } = &self.plan;
        writeln!(f, "Monte Carlo study\n")?;
        field(f, "Design", [design])?;
        field(
            f,
            "Replications",
            [format!("{reps}, with seed {seed}; Monte Carlo errors in brackets")],
        )?;
        field(
            f,
            "Tests",
            [format!("at 5%; power is against a null that is {power_shift:+} from the truth")],
        )?;
        let mut tables = IndexMap::<&str, IndexSet<&str>>::new();
        for Statistic { parameter, statistic, .. } in
            self.cells.iter().flat_map(|cell| &cell.statistics)
        {
            tables.entry(parameter).or_default().insert(statistic);
        }
        for (parameter, statistics) in tables {
            write!(f, "\n{}", self.table(parameter, &statistics))?;
        }
        panel_core::text::warnings(f, &self.warnings)
    }
}
