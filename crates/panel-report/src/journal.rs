//! Fits side by side, as journals print them.

use indexmap::{IndexMap, IndexSet};
use panel_core::{Coefficient, Counts, Effects, InTables, Role, Summary, TableSection};

use crate::Grid;

const STARS: [f64; 3] = [0.1, 0.05, 0.01];

/// How a journal table looks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct TableStyle {
    labels: IndexMap<String, String>,
    headings: Vec<String>,
    digits: Option<usize>,
    stars: bool,
}

impl TableStyle {
    /// The decimals of the estimates, unless others are asked for.
    pub const DEFAULT_DIGITS: usize = 3;

    /// Three decimals, and no stars.
    pub fn new() -> Self {
        Self::default()
    }

    /// Shows `label` in place of `term`.
    pub fn label(mut self, term: impl Into<String>, label: impl Into<String>) -> Self {
        self.labels.insert(term.into(), label.into());
        self
    }

    /// Heads the columns, in place of their numbers.
    pub fn headings(self, headings: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { headings: headings.into_iter().map(Into::into).collect(), ..self }
    }

    /// Sets the decimals of the estimates and their standard errors.
    pub fn digits(self, digits: usize) -> Self {
        Self { digits: Some(digits), ..self }
    }

    /// Marks significance at 10%, 5% and 1%.
    pub fn stars(self, stars: bool) -> Self {
        Self { stars, ..self }
    }

    fn label_of<'a>(&'a self, term: &'a str) -> &'a str {
        self.labels.get(term).map_or(term, String::as_str)
    }

    /// A number that would round to zero gets an exponent.
    fn number(&self, value: f64) -> String {
        let digits = self.digits.unwrap_or(Self::DEFAULT_DIGITS);
        match value.abs() {
            size if size >= 1e9 || (size > 0.0 && size < 0.5 * 0.1f64.powi(digits as i32)) => {
                format!("{value:.1e}")
            }
            _ => format!("{value:.digits$}"),
        }
    }

    fn estimate(&self, row: &Coefficient) -> String {
        let stars = STARS
            .iter()
            .filter(|&&level| self.stars && row.p_value.is_some_and(|p| p < level))
            .count();
        self.number(row.estimate) + &"*".repeat(stars)
    }
}

/// A fit, or one of its latent groups.
#[derive(Clone, Copy)]
struct Column {
    fit: usize,
    group: Option<usize>,
}

/// A column for each fit, or for each of its latent groups. Beside each fit go any further effects to show, such as
/// its long-run ones.
pub fn journal_table(fits: &[(&Summary, &[Coefficient])], style: &TableStyle) -> Grid {
    let heading =
        |k: usize| style.headings.get(k).cloned().unwrap_or_else(|| format!("({})", k + 1));
    let mut columns = Vec::new();
    for (fit, (summary, _)) in fits.iter().enumerate() {
        match summary.coefficients.iter().filter_map(|row| row.group).max() {
            Some(groups @ 2..) => {
                columns.extend((1..=groups).map(|group| Column { fit, group: Some(group) }))
            }
            _ => columns.push(Column { fit, group: None }),
        }
    }
    let column_heading = |column: &Column| match column.group {
        Some(1) => format!("{} Group 1", heading(column.fit)),
        Some(group) => format!("Group {group}"),
        None => heading(column.fit),
    };
    let mut grid =
        Grid::new([String::new()].into_iter().chain(columns.iter().map(column_heading)), 1);
    let coefficients = columns.iter().map(|column| column.rows(&fits[column.fit].0.coefficients));
    push_coefficients(&mut grid, &Vec::from_iter(coefficients), style, "");
    if fits.iter().any(|(_, long_run)| !long_run.is_empty()) {
        grid.rule();
        let long_run = columns.iter().map(|column| column.rows(fits[column.fit].1));
        push_coefficients(&mut grid, &Vec::from_iter(long_run), style, "Long run: ");
    }

    grid.rule();
    let facts =
        Vec::from_iter(columns.iter().map(|column| column.facts(fits[column.fit].0, style)));
    let mut names = Vec::from_iter(IndexSet::<&(usize, String)>::from_iter(
        facts.iter().flat_map(IndexMap::keys),
    ));
    names.sort_by_key(|(section, _)| *section);
    for name in names {
        grid.push(
            [name.1.as_str()]
                .into_iter()
                .chain(facts.iter().map(|facts| facts.get(name).map_or("", String::as_str))),
        );
    }

    grid.note(format!(
        "Standard errors in parentheses.{}",
        if style.stars { " * p < 0.1, ** p < 0.05, *** p < 0.01." } else { "" }
    ));
    let mut rows = fits.iter().flat_map(|(fit, long_run)| fit.coefficients.iter().chain(*long_run));
    if rows.any(|row| row.std_error.is_none()) {
        grid.note("The data give no bounded interval for an estimate that has none.");
    }
    let mut variances = IndexMap::<&str, Vec<String>>::new();
    for (k, (fit, _)) in fits.iter().enumerate() {
        variances.entry(&fit.vcov.description).or_default().push(heading(k));
    }
    for (description, columns) in variances {
        grid.note(format!("{}: {description}.", columns.join(", ")));
    }
    let tests = fits.iter().flat_map(|(fit, _)| &fit.tests);
    for note in IndexSet::<&String>::from_iter(tests.filter_map(|test| test.note.as_ref())) {
        grid.note(note);
    }
    grid
}

impl Column {
    fn rows<'a>(&self, rows: &'a [Coefficient]) -> Vec<&'a Coefficient> {
        rows.iter().filter(|row| self.group.is_none() || row.group == self.group).collect()
    }

    /// What holds for the whole fit stands under its first group.
    fn facts(&self, fit: &Summary, style: &TableStyle) -> IndexMap<(usize, String), String> {
        let Some(group) = self.group else { return facts(fit, style) };
        let members = fit.units.iter().flatten().filter(|unit| unit.group == Some(group)).count();
        let mut of_group =
            IndexMap::from([((0, "Units in the group".into()), members.to_string())]);
        if group == 1 {
            of_group.extend(facts(fit, style));
        }
        of_group
    }
}

fn push_coefficients(
    grid: &mut Grid,
    columns: &[Vec<&Coefficient>],
    style: &TableStyle,
    prefix: &str,
) {
    let keys: IndexSet<_> =
        columns.iter().flatten().map(|row| (row.term.as_str(), row.role)).collect();
    let (last, first): (Vec<_>, Vec<_>) =
        keys.into_iter().partition(|(_, role)| *role == Role::Intercept);
    for (term, role) in first.into_iter().chain(last) {
        let rows = || {
            columns
                .iter()
                .map(|rows| rows.iter().copied().find(|row| row.term == term && row.role == role))
        };
        let label =
            format!("{}{}", if role == Role::Derived { "" } else { prefix }, style.label_of(term));
        grid.push(
            [label]
                .into_iter()
                .chain(rows().map(|row| row.map_or(String::new(), |row| style.estimate(row)))),
        );
        let error =
            |row: Option<&Coefficient>| Some(format!("({})", style.number(row?.std_error?)));
        grid.push(
            [String::new()].into_iter().chain(rows().map(|row| error(row).unwrap_or_default())),
        );
    }
}

/// The rows below the coefficients, each under the number of its section and its name.
fn facts(fit: &Summary, style: &TableStyle) -> IndexMap<(usize, String), String> {
    let effects =
        if fit.effects == Effects::Both { "unit, time".into() } else { fit.effects.to_string() };
    let mut facts = vec![
        (0, "Outcome".into(), style.label_of(&fit.outcome).into()),
        (0, "Estimator".into(), format!("{}, {}", fit.method.estimator, fit.method.method)),
        (0, "Effects".into(), effects),
        (2, "Units".into(), fit.sample.units.to_string()),
        (2, "Periods".into(), fit.sample.periods.to_string()),
        (2, "Observations".into(), fit.sample.observations.to_string()),
        (2, "R-squared".into(), format!("{:.3}", fit.r_squared)),
    ];
    facts.extend(
        fit.factors.iter().map(|(name, counts)| (1, format!("Factors: {name}"), range(counts))),
    );
    for row in &fit.table_rows {
        let section = if row.section == TableSection::Tests { 3 } else { 0 };
        facts.push((section, row.label.clone(), row.value.clone()));
    }
    let units = fit.units.as_deref().unwrap_or_default();
    let averaged =
        units.iter().filter(|unit| unit.group.is_some() || unit.left_out.is_none()).count();
    if averaged < units.len() {
        facts.push((2, "Units in the mean".into(), averaged.to_string()));
    }
    for test in &fit.tests {
        let subject = match test.in_tables {
            InTables::Omitted => continue,
            InTables::BySubject => format!(" of {}", test.on),
            _ => String::new(),
        };
        let title = format!("{}{subject}", test.full_title());
        let p_value = test.valid_p_value();
        if test.in_tables == InTables::WithStatistic || p_value.is_none() {
            facts.push((3, title.clone(), format!("{:.2}", test.statistic)));
        }
        if let Some(p_value) = p_value {
            let text = if p_value < 0.001 { "<0.001".into() } else { format!("{p_value:.3}") };
            facts.push((3, format!("{title}, p-value"), text));
        }
    }
    if !fit.convergence.converged {
        facts.push((4, "Converged".into(), "NO".into()));
    }
    facts.into_iter().map(|(section, name, value)| ((section, name), value)).collect()
}

fn range(counts: &Counts) -> String {
    match (counts.as_slice().iter().min(), counts.as_slice().iter().max()) {
        (Some(fewest), Some(most)) if fewest < most => format!("{fewest} to {most}"),
        (fewest, _) => fewest.map_or(String::new(), ToString::to_string),
    }
}
