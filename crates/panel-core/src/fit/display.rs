//! A fit as plain text.

use std::fmt::{self, Display, Formatter};

use indexmap::{IndexMap, IndexSet};

use super::Fit;
use super::records::{Counts, Detail};
use super::summary::{BlockSummary, Reference, SampleAccount, Summary};
use super::test::Test;
use crate::text::{TextTable, counted, field, significant};
use crate::{Coefficient, Distribution, Dropped, Effects};

/// Counts by block are tallied when there are more than this many.
const LISTED_COUNTS: usize = 6;
/// The rows, and the columns, whose means the text shows.
const LISTED_BLOCKS: usize = 30;
/// A grid with more columns than this would not fit a line.
const GRID_COLUMNS: usize = 5;

impl Display for Fit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.summarise(Summary::DEFAULT_LEVEL).fmt(f)
    }
}

/// The alternate form, `{:#}`, leaves out the warnings.
impl Display for Summary {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.method.title)?;
        if !self.convergence.converged {
            writeln!(f, "NOT CONVERGED: see the warnings below")?;
        }
        writeln!(f)?;
        field(f, "Model", [&self.formula])?;
        write!(f, "{}", self.sample)?;
        let effects = match self.effects {
            Effects::Both => "unit and time".into(),
            other => other.to_string(),
        };
        field(f, "Effects", [effects])?;
        let factors = self.factors.iter().map(|(name, count)| {
            let rule = self.factor_rules.get(name).map_or("", String::as_str);
            format!("{}: {count} ({rule})", name.replace('_', " "))
        });
        field(f, "Factors", factors)?;
        let reference = match &self.distribution {
            Reference::Common(distribution) => distribution.to_string(),
            Reference::Each(_) => "t".into(),
        };
        field(f, "Std. errors", [format!("{}; {reference} tests", self.vcov.description)])?;
        field(f, "Rules", &self.rules)?;

        writeln!(f, "\n{}", self.coefficient_table("", &self.coefficients))?;
        if let Some(spread) = self.spread_table() {
            writeln!(f, "{spread}")?;
        }
        for blocks in self.blocks.chunk_by(|a, b| a.kind == b.kind) {
            if blocks.iter().any(|block| !block.coefficients.is_empty()) {
                writeln!(f, "{}", self.block_table(blocks))?;
            }
        }
        field(f, "R-squared", [format!("{:.4}", self.r_squared)])?;
        field(f, "RMSE", [significant(self.rmse)])?;
        for (name, detail) in &self.details {
            let title = self.detail_titles.get(name).unwrap_or(name);
            field(f, title, detail.to_string().lines())?;
        }
        field(f, "Tests", self.tests.iter())?;
        if self.convergence.converged && self.convergence.iterations > 0 {
            field(
                f,
                "Converged",
                [format!("in {}", counted(self.convergence.iterations, "iteration"))],
            )?;
        }
        if !f.alternate() {
            crate::text::warnings(f, &self.warnings)?;
        }
        Ok(())
    }
}

impl Summary {
    /// A table of further coefficients, such as long-run effects, laid out as the fit's own is. `title`
    /// heads the column of terms, and the intervals of `rows` must be at the fit's level.
    pub fn coefficient_table(&self, title: &str, rows: &[Coefficient]) -> TextTable {
        let letter =
            if self.distribution == Reference::Common(Distribution::Normal) { "z" } else { "t" };
        let interval = format!("[{}% conf.", self.level);
        let header = [
            title,
            "Estimate",
            "Std. error",
            letter,
            &format!("P>|{letter}|"),
            &interval,
            "interval]",
        ];
        let mut table = TextTable::new(header, 1);
        let or_dot = |value: Option<f64>, show: fn(f64) -> String| value.map_or(".".into(), show);
        let mut group = None;
        for row in rows {
            if row.group != group {
                group = row.group;
                let units = self.units.as_deref().unwrap_or_default();
                let members = units.iter().filter(|unit| unit.group == group).count();
                table.push([format!(
                    "Group {} ({})",
                    group.unwrap_or(0),
                    counted(members, "unit")
                )]);
            }
            table.push([
                format!("{}{}", if group.is_some() { "  " } else { "" }, row.term),
                significant(row.estimate),
                or_dot(row.std_error, significant),
                or_dot(row.statistic, |z| {
                    if z.abs() < 1e6 { format!("{z:.2}") } else { significant(z) }
                }),
                or_dot(row.p_value, |p| format!("{p:.3}")),
                or_dot(row.conf_low, significant),
                or_dot(row.conf_high, significant),
            ]);
        }
        table
    }

    /// The mean slopes of the rows, or of the columns, with standard errors in brackets.
    fn block_table(&self, blocks: &[BlockSummary]) -> String {
        let title = blocks[0].id.keys().map(|column| format!("Mean by {column}"));
        let terms = self.coefficients.iter().map(|row| row.term.clone());
        let mut table =
            TextTable::new(title.chain(["Cells".into(), "Factors".into()]).chain(terms), 1);
        for block in blocks.iter().take(LISTED_BLOCKS) {
            let counts = [block.cells, block.factors].map(|count| count.to_string());
            let means = self.coefficients.iter().map(|overall| {
                match block.coefficients.iter().find(|row| row.term == overall.term) {
                    Some(row) => format!(
                        "{} ({})",
                        significant(row.estimate),
                        row.std_error.map_or(".".into(), significant)
                    ),
                    None => ".".into(),
                }
            });
            table.push(block.id.values().cloned().chain(counts).chain(means));
        }
        match blocks.len().saturating_sub(LISTED_BLOCKS) {
            0 => table.to_string(),
            rest => format!("{table}and {rest} more, in the JSON result\n"),
        }
    }

    /// The distribution of the units' own slopes.
    fn spread_table(&self) -> Option<TextTable> {
        let units: Vec<_> =
            self.units.as_ref()?.iter().filter(|unit| !unit.coefficients.is_empty()).collect();
        let title = format!("Slopes of {}", counted(units.len(), "unit"));
        let mut table =
            TextTable::new([&title, "Min", "Quartile 1", "Median", "Quartile 3", "Max"], 1);
        let rows = || units.iter().flat_map(|unit| &unit.coefficients);
        let longest = units.iter().max_by_key(|unit| unit.coefficients.len())?;
        let terms = longest.coefficients.iter().chain(rows()).map(|row| &row.term);
        for term in IndexSet::<&String>::from_iter(terms) {
            let slopes = rows().filter(|row| row.term == *term).map(|row| row.estimate);
            let quantiles =
                crate::numeric::quantiles(slopes, [0.0, 0.25, 0.5, 0.75, 1.0]).map(significant);
            table.push(std::iter::once(term.clone()).chain(quantiles));
        }
        Some(table)
    }
}

/// The `Sample` and `Dropped` lines of a report.
impl Display for SampleAccount {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let shape = if self.balanced {
            "balanced".into()
        } else {
            let mean = self.observations as f64 / self.units as f64;
            format!(
                "unbalanced: {} to {} periods a unit, mean {mean:.1}",
                self.min_periods, self.max_periods
            )
        };
        let lines = [
            format!(
                "{} of {} ({})",
                counted(self.observations, "observation"),
                counted(self.units, "unit"),
                self.unit_columns.join(", ")
            ),
            format!(
                "{} ({}): {} to {}, {}",
                counted(self.periods, "period"),
                self.time_column,
                self.first_period,
                self.last_period,
                self.frequency.with_step(self.step)
            ),
            shape,
        ];
        field(f, "Sample", lines)?;
        let line = |dropped: &Dropped| {
            format!(
                "{}: {}",
                counted(dropped.rows, "row"),
                dropped.label.as_ref().unwrap_or(&dropped.reason)
            )
        };
        field(f, "Dropped", self.dropped.iter().map(line))
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut name = self.full_title();
        if let (Some(df), Some(denominator_df)) = (self.df, self.denominator_df) {
            name += &format!(", p from F({df}, {denominator_df})");
        }
        let form = self.df.map_or("statistic".into(), |df| format!("chi2({df})"));
        write!(f, "{name}: {form} = {:.4}", self.statistic)?;
        match self.valid_p_value() {
            Some(p_value) => write!(f, ", p = {p_value:.4} (H0: {})", self.null),
            None => write!(f, " (it has no valid p-value after this fit)"),
        }
    }
}

impl Display for Counts {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let parts: Vec<String> = match self {
            Self::One(count) => vec![count.to_string()],
            Self::Each(counts) if counts.len() <= LISTED_COUNTS => {
                counts.iter().map(ToString::to_string).collect()
            }
            Self::Each(counts) => {
                let mut sorted = counts.clone();
                sorted.sort_unstable();
                sorted
                    .chunk_by(usize::eq)
                    .map(|run| format!("{} with {}", run.len(), run[0]))
                    .collect()
            }
        };
        f.write_str(&parts.join(", "))
    }
}

impl Display for Detail {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let printable = crate::text::printable;
        match self {
            Self::Flag(flag) => f.write_str(if *flag { "yes" } else { "no" }),
            Self::Count(count) => count.fmt(f),
            Self::Number(number) => f.write_str(&significant(*number)),
            Self::Text(text) => f.write_str(&printable(text)),
            Self::List(items) => {
                for item in items {
                    writeln!(f, "{}", printable(item))?;
                }
                Ok(())
            }
            Self::Table(rows) => {
                let Some(first) = rows.first() else { return Ok(()) };
                if let Some(grid) = as_grid(rows) {
                    return grid.fmt(f);
                }
                let names =
                    first.values().take_while(|value| matches!(value, Self::Text(_))).count();
                let mut table =
                    TextTable::new(first.keys().map(|key| key.replace('_', " ")), names);
                for row in rows {
                    table.push(row.values());
                }
                table.fmt(f)
            }
        }
    }
}

/// A table of one number for each pair of a count and a number, with the first down the side and the second across.
fn as_grid(rows: &[IndexMap<String, Detail>]) -> Option<TextTable> {
    let mut cells = IndexMap::<usize, IndexMap<String, String>>::new();
    for row in rows {
        let [&Detail::Count(side), Detail::Number(across), value @ Detail::Number(_)] =
            Vec::from_iter(row.values())[..]
        else {
            return None;
        };
        cells
            .entry(side)
            .or_default()
            .insert(format!("{}", (across * 1e4).round() / 1e4), value.to_string());
    }
    let columns = cells
        .values()
        .max_by_key(|row| row.len())
        .filter(|row| (2..=GRID_COLUMNS).contains(&row.len()))?;
    let names = Vec::from_iter(rows[0].keys());
    let headings = columns.keys().map(|across| format!("{} {across}", names[1]));
    let mut table = TextTable::new([names[0].clone()].into_iter().chain(headings), 0);
    for (side, row) in &cells {
        let values = columns.keys().map(|across| row.get(across).cloned().unwrap_or_default());
        table.push([side.to_string()].into_iter().chain(values));
    }
    Some(table)
}
