//! Rows grouped by their values in some columns.

use super::column::Column;

/// A partition of a table's rows.
#[derive(Clone, Debug)]
pub struct RowGroups {
    of_row: Vec<usize>,
    first_rows: Vec<usize>,
}

impl RowGroups {
    /// Groups so many rows by a key, in order of first appearance.
    pub fn new<K: std::hash::Hash + Eq>(rows: usize, key: impl Fn(usize) -> K) -> Self {
        let mut numbers = std::collections::HashMap::new();
        let mut groups = Self { of_row: Vec::with_capacity(rows), first_rows: Vec::new() };
        for row in 0..rows {
            let number = *numbers.entry(key(row)).or_insert(groups.len());
            if number == groups.len() {
                groups.first_rows.push(row);
            }
            groups.of_row.push(number);
        }
        groups
    }

    /// Groups so many rows by their cells in all of `columns`.
    pub fn by<'a>(rows: usize, columns: impl IntoIterator<Item = &'a Column>) -> Self {
        Self::new(rows, |_| ()).split(columns)
    }

    /// These groups, divided further by `columns`.
    pub fn split<'a>(&self, columns: impl IntoIterator<Item = &'a Column>) -> Self {
        let mut groups = self.clone();
        for column in columns {
            groups = Self::new(self.of_row.len(), |row| (groups.of_row[row], cell(column, row)));
        }
        groups
    }

    /// The number of groups.
    pub fn len(&self) -> usize {
        self.first_rows.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.first_rows.is_empty()
    }

    /// Each row's group.
    pub fn of_rows(&self) -> &[usize] {
        &self.of_row
    }

    /// Each group's first row.
    pub fn first_rows(&self) -> &[usize] {
        &self.first_rows
    }

    /// Whether the column's cells differ within any group.
    pub fn varies(&self, column: &Column) -> bool {
        self.of_row
            .iter()
            .enumerate()
            .any(|(row, &group)| cell(column, row) != cell(column, self.first_rows[group]))
    }

    /// The positions of the fewest `columns` that tell the rows of each group apart, as well as all of them do. They
    /// identify a series. Notes, flags, keys of single rows and the labels of codes are not needed for that.
    pub fn identifying(&self, columns: &[(&str, &Column)]) -> Vec<usize> {
        let mut kept = Vec::from_iter((0..columns.len()).filter(|&k| self.varies(columns[k].1)));
        let distinct = |kept: &[usize]| self.split(kept.iter().map(|&k| columns[k].1)).len();
        let all = distinct(&kept);
        let mut least_fit_first = kept.clone();
        least_fit_first
            .sort_by_cached_key(|&k| std::cmp::Reverse((unfitness(columns[k].0, columns[k].1), k)));
        for candidate in least_fit_first {
            let without = Vec::from_iter(kept.iter().copied().filter(|&k| k != candidate));
            if distinct(&without) == all {
                kept = without;
            }
        }
        kept
    }

    /// A name for each group: its cells in `columns`, joined by `_`. If they are all empty, it is `unnamed`.
    pub fn names(&self, columns: &[&Column], unnamed: &str) -> Vec<String> {
        let name = |&row: &usize| {
            let parts = Vec::from_iter(columns.iter().filter_map(|column| column.label(row)));
            if parts.is_empty() { unnamed.into() } else { parts.join("_") }
        };
        self.first_rows.iter().map(name).collect()
    }
}

pub(crate) fn cell(column: &Column, row: usize) -> u64 {
    let value = column.values[row];
    if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() }
}

/// Whether a heading is that of flags or notes on the values.
pub(crate) fn is_remark(name: &str) -> bool {
    let name = name.to_lowercase();
    ["flag", "note", "status", "comment", "annotation"].iter().any(|word| name.contains(word))
}

/// How poorly a column would name the series. The greatest is the worst.
fn unfitness(name: &str, column: &Column) -> impl Ord + use<> {
    let has_blanks = column.values.iter().any(|value| value.is_nan());
    let series = RowGroups::by(column.len(), [column]).len();
    let has_spaces = column.distinct_labels().any(|label| label.contains(' '));
    (
        is_remark(name) || has_blanks,
        series,
        column.is_numeric(),
        !name.to_lowercase().contains("code"),
        has_spaces,
    )
}
