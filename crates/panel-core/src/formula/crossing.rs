//! Columns crossed with each other, as exporter by year: for fixed effects, clusters and group means.

use std::collections::HashMap;
use std::sync::Arc;

use crate::{Error, Panel, Result};

/// The code of a cell in which one of the columns is missing.
pub(crate) const NO_LEVEL: u32 = u32::MAX;

/// The combinations of some columns' values, in every cell of a panel.
#[derive(Clone, Debug)]
pub(crate) struct Crossing {
    pub(crate) columns: Vec<String>,
    /// Unit by unit.
    pub(crate) codes: Arc<Vec<u32>>,
    /// Every code is below this.
    pub(crate) bound: usize,
}

impl Crossing {
    pub(crate) fn new(panel: &Panel, columns: &[String]) -> Result<Self> {
        let cells = panel.calendar().periods() * panel.units().len();
        let mut crossing = Self { columns: Vec::new(), codes: vec![0; cells].into(), bound: 1 };
        for column in columns {
            let (codes, bound) = codes_of(panel, column)?;
            crossing = crossing.crossed(&codes, bound);
            crossing.columns.push(column.clone());
        }
        Ok(crossing)
    }

    /// Reads crossings such as `exporter:year` that are parted by `separator`.
    pub(crate) fn parse_list(panel: &Panel, text: &str, separator: char) -> Result<Vec<Self>> {
        let mut crossings: Vec<Self> = Vec::new();
        for written in pieces(panel, text, &[separator]) {
            // Stata writes `#` and fixest `^`.
            let columns = pieces(panel, written, &[':', '#', '^']).into_iter();
            let columns: Vec<String> =
                columns.map(|name| column(panel, name)).collect::<Result<_>>()?;
            let is_same = |other: &Self| {
                other.columns.len() == columns.len()
                    && columns.iter().all(|name| other.columns.contains(name))
            };
            if !crossings.iter().any(is_same) {
                crossings.push(Self::new(panel, &columns)?);
            }
        }
        Ok(crossings)
    }

    /// As it is written in options.
    pub(crate) fn name(&self) -> String {
        Vec::from_iter(self.columns.iter().map(|name| crate::formula::quoted(name))).join(":")
    }

    /// Each cell's level crossed with that of the period before, which is what a quasi-difference has.
    pub(crate) fn with_its_lag(&self, periods: usize) -> Self {
        let earlier = |cell: usize| {
            if cell.is_multiple_of(periods) { NO_LEVEL } else { self.codes[cell - 1] }
        };
        self.crossed(&Vec::from_iter((0..self.codes.len()).map(earlier)), self.bound)
    }

    fn crossed(&self, others: &[u32], others_bound: usize) -> Self {
        let (codes, bound) = cross(&self.codes, self.bound, others, others_bound);
        Self { columns: self.columns.clone(), codes: codes.into(), bound }
    }
}

/// A code for each pair of codes, and their bound. It is no more than the number of cells.
pub(crate) fn cross(
    first: &[u32],
    first_bound: usize,
    second: &[u32],
    second_bound: usize,
) -> (Vec<u32>, usize) {
    let pairs = first.iter().zip(second);
    let bound = first_bound.saturating_mul(second_bound);
    if bound <= first.len() {
        let code = |(&a, &b): (&u32, &u32)| {
            if a == NO_LEVEL || b == NO_LEVEL { NO_LEVEL } else { a * second_bound as u32 + b }
        };
        return (pairs.map(code).collect(), bound);
    }
    let (mut numbers, mut codes) = (HashMap::new(), Vec::with_capacity(first.len()));
    for (&a, &b) in pairs {
        let next = numbers.len() as u32;
        let is_missing = a == NO_LEVEL || b == NO_LEVEL;
        codes.push(if is_missing { NO_LEVEL } else { *numbers.entry((a, b)).or_insert(next) });
    }
    (codes, numbers.len())
}

fn codes_of(panel: &Panel, column: &str) -> Result<(Vec<u32>, usize)> {
    let categories = panel.categories(column)?;
    let codes = categories.codes().iter().map(|code| code.unwrap_or(NO_LEVEL));
    Ok((codes.collect(), categories.labels().len()))
}

/// The text between the separators that are outside backticks. A column's whole name is never cut.
fn pieces<'a>(panel: &Panel, text: &'a str, separators: &[char]) -> Vec<&'a str> {
    if panel.has_column(text.trim()) {
        return vec![text.trim()];
    }
    let mut is_quoted = false;
    let is_separator = |c: char| {
        is_quoted ^= c == '`';
        !is_quoted && separators.contains(&c)
    };
    text.split(is_separator).map(str::trim).collect()
}

fn column(panel: &Panel, written: &str) -> Result<String> {
    if written.is_empty() {
        return Err(Error::setting(
            "a column's name is missing from a list of effects or clusters",
        ));
    }
    if panel.has_column(written) {
        return panel.resolve(written);
    }
    if written.contains(['*', ',', '+']) && !written.starts_with('`') {
        return Err(Error::setting(format!(
            "`{written}` is not a column. Write effects as ⟨absorb=region:year + industry⟩, and clusters as ⟨cluster=firm,year⟩"
        )));
    }
    let name = written.strip_prefix("i.").unwrap_or(written);
    match name.strip_prefix('`').and_then(|name| name.strip_suffix('`')) {
        Some(quoted) => panel.resolve(&quoted.replace("``", "`")),
        None => panel.resolve(name),
    }
}
