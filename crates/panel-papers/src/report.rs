//! Whether our figures agree with the printed ones.

use std::fmt;

use indexmap::IndexMap;
use panel_core::Warning;
use panel_core::text::{TextTable, field};
use panel_dgp::UnitCount;
use panel_mc::Cell;
use serde::{Deserialize, Serialize};

use crate::options::Paper;
use crate::printed::Figure;
use crate::recipe::Recipe;

/// Two figures agree within this many standard errors of their difference, plus the rounding.
const STANDARD_ERRORS: f64 = 3.0;
/// The statistics that are shares of the replications.
const RATES: [&str; 4] = ["correct-rate", "size", "power", "power-adjusted"];

/// A paper's tables beside ours.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Replication {
    /// The version of this layout.
    pub schema: u32,
    /// The paper.
    pub paper: Paper,
    /// Our replications of each cell.
    pub reps: usize,
    /// The seed.
    pub seed: u64,
    /// One for each printed figure.
    pub cells: Vec<ReplicatedCell>,
    /// The tally for each table and estimator.
    pub agreement: Vec<Agreement>,
    /// Fits that failed or did not converge.
    pub warnings: Vec<Warning>,
}

/// One printed figure beside ours.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReplicatedCell {
    /// The paper's table.
    pub table: String,
    /// The design.
    pub design: String,
    /// The number of units.
    pub n: UnitCount,
    /// The number of periods.
    pub t: usize,
    /// The estimator.
    pub estimator: String,
    /// What the figure is about.
    pub parameter: String,
    /// What it measures, such as the bias.
    pub statistic: String,
    /// The paper's figure.
    pub printed: f64,
    /// The digits after the point that it was printed with.
    pub decimals: usize,
    /// Our figure.
    pub ours: Option<f64>,
    /// Its Monte Carlo error.
    pub mc_error: Option<f64>,
    /// The largest difference that counts as agreement.
    pub tolerance: Option<f64>,
    /// Whether the two agree.
    pub agrees: Option<bool>,
    /// Why we have no figure.
    pub reason: Option<String>,
}

impl ReplicatedCell {
    pub(crate) fn new(figure: &Figure, cell: Result<&Cell, &String>, recipe: &dyn Recipe) -> Self {
        let ours = cell.map_err(String::clone).and_then(|cell| {
            let reason = || {
                cell.first_failure.clone().unwrap_or("our fit does not give this statistic".into())
            };
            let (value, error) = recipe.read(figure, cell).ok_or_else(reason)?;
            Ok((
                value,
                error,
                tolerance(figure, value, error, cell.fitted as f64, recipe.reps() as f64),
            ))
        });
        let Figure {
            table,
            design,
            n,
            t,
            estimator,
            parameter,
            statistic,
            value: printed,
            decimals,
            ..
        } = figure.clone();
        let (found, reason) = (ours.as_ref().ok().copied(), ours.err());
        Self {
            table,
            design,
            n,
            t,
            estimator,
            parameter,
            statistic,
            printed,
            decimals,
            ours: found.map(|(value, ..)| value),
            mc_error: found.map(|(_, error, _)| error),
            tolerance: found.map(|(.., tolerance)| tolerance),
            agrees: found.map(|(value, _, tolerance)| (value - printed).abs() <= tolerance),
            reason,
        }
    }
}

/// The paper's own simulation error is taken to be ours, scaled to its replications.
fn tolerance(figure: &Figure, ours: f64, mc_error: f64, our_reps: f64, their_reps: f64) -> f64 {
    let mut variance = mc_error * mc_error * our_reps;
    if RATES.contains(&figure.statistic.as_str())
        || figure.statistic.starts_with("freq-")
        || figure.parameter == "global-count"
    {
        // A rate of exactly 0 or 1 shows no variance, so the two runs are pooled.
        let pooled = (our_reps * ours + their_reps * figure.value) / (our_reps + their_reps);
        variance = variance.max(pooled * (1.0 - pooled));
    }
    STANDARD_ERRORS * (variance / our_reps + variance / their_reps).sqrt()
        + 0.5 * 0.1f64.powi(figure.decimals as i32)
}

/// How many of one estimator's figures in one table agree.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Agreement {
    /// The table.
    pub table: String,
    /// The estimator.
    pub estimator: String,
    /// Its printed figures.
    pub figures: usize,
    /// Those that ours agree with.
    pub agreeing: usize,
}

impl Agreement {
    pub(crate) fn tally(cells: &[ReplicatedCell]) -> Vec<Self> {
        let mut tallies = IndexMap::new();
        for ReplicatedCell { table, estimator, agrees, .. } in cells {
            let empty = || Self {
                table: table.clone(),
                estimator: estimator.clone(),
                figures: 0,
                agreeing: 0,
            };
            let tally = tallies.entry((table, estimator)).or_insert_with(empty);
            tally.figures += 1;
            tally.agreeing += usize::from(*agrees == Some(true));
        }
        tallies.into_values().collect()
    }
}

impl fmt::Display for Replication {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "The tables of {} beside ours\n", self.paper)?;
        field(f, "Replications", [format!("{}, with seed {}", self.reps, self.seed)])?;
        field(
            f,
            "Agreement",
            ["within three standard errors of the difference, plus the paper's rounding"],
        )?;
        let header = [
            "Table",
            "Design",
            "Estimator",
            "Parameter",
            "Statistic",
            "N",
            "T",
            "Printed",
            "Ours",
            "MC error",
            "Agrees",
        ];
        let mut table = TextTable::new(header, 5);
        for cell in &self.cells {
            let show = |value: Option<f64>| {
                value.map_or(".".into(), |value| format!("{value:.*}", cell.decimals.max(4)))
            };
            let verdict =
                cell.agrees.map_or("no figure".into(), |yes| if yes { "yes" } else { "NO" }.into());
            let names =
                [&cell.table, &cell.design, &cell.estimator, &cell.parameter, &cell.statistic]
                    .map(String::clone);
            let printed = format!("{:.*}", cell.decimals, cell.printed);
            let numbers = [
                cell.n.to_string(),
                cell.t.to_string(),
                printed,
                show(cell.ours),
                show(cell.mc_error),
                verdict,
            ];
            table.push(names.into_iter().chain(numbers));
        }
        let mut tallies = TextTable::new(["Table", "Estimator", "Agree", "Of", "Share"], 2);
        for Agreement { table, estimator, figures, agreeing } in &self.agreement {
            let share = format!("{:.0}%", 100.0 * *agreeing as f64 / *figures as f64);
            tallies.push([table, estimator, &agreeing.to_string(), &figures.to_string(), &share]);
        }
        write!(f, "\n{table}\n{tallies}")?;
        let reasons = self
            .cells
            .iter()
            .filter_map(|cell| Some(format!("{}: {}", cell.estimator, cell.reason.as_ref()?)));
        field(f, "No figure", reasons.collect::<indexmap::IndexSet<_>>())?;
        panel_core::text::warnings(f, &self.warnings)
    }
}
