//! One column of a table.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::calendar::Frequency;

/// What a label is worth where a number is needed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reading {
    /// It stands for this number, as `007` or one of Stata's value labels does.
    Number(f64),
    /// It marks a missing value, as `NA` does. As an id it is still a name.
    Missing,
    /// It is text.
    Text,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Level {
    pub(crate) label: String,
    pub(crate) reading: Reading,
}

/// A column of numbers or of labels.
#[derive(Clone, Debug)]
pub struct Column {
    /// The numbers, or each row's index into `levels`. NaN is an empty cell.
    pub(crate) values: Vec<f64>,
    pub(crate) levels: Option<Vec<Level>>,
    pub(crate) frequency: Option<Frequency>,
}

impl Column {
    /// Numbers, with NaN for a missing value.
    pub fn numbers(values: impl Into<Vec<f64>>) -> Self {
        Self { values: values.into(), levels: None, frequency: None }
    }

    /// Periods of this frequency, counted from the start of 1960 as Stata counts them.
    /// Years are given as themselves.
    pub fn periods(codes: impl Into<Vec<f64>>, frequency: Frequency) -> Self {
        Self { frequency: Some(frequency), ..Self::numbers(codes) }
    }

    /// Text, with an empty string for a missing value.
    pub fn text(cells: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self::labels(cells, |_| Reading::Text)
    }

    /// Labels that may also stand for numbers. `read` is called once for each distinct label.
    pub fn labels(
        cells: impl IntoIterator<Item: AsRef<str>>,
        mut read: impl FnMut(&str) -> Reading,
    ) -> Self {
        let mut labels: IndexSet<String> = IndexSet::new();
        let mut previous = 0;
        let mut code = |cell: &str| {
            if cell.is_empty() {
                return f64::NAN;
            }
            // Ids come in runs, so the last label usually saves the look-up.
            if labels.get_index(previous).is_none_or(|label| label != cell) {
                previous =
                    labels.get_index_of(cell).unwrap_or_else(|| labels.insert_full(cell.into()).0);
            }
            previous as f64
        };
        let values = cells.into_iter().map(|cell| code(cell.as_ref())).collect();
        let levels = labels.into_iter().map(|label| Level { reading: read(&label), label });
        Self { values, levels: Some(levels.collect()), frequency: None }
    }

    /// The number of rows, empty ones included.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// Whether every cell is a number or missing.
    pub fn is_numeric(&self) -> bool {
        self.levels
            .as_deref()
            .unwrap_or_default()
            .iter()
            .all(|level| level.reading != Reading::Text)
    }

    /// The number in a row, if it holds one.
    pub fn number(&self, row: usize) -> Option<f64> {
        match self.reading(row) {
            Reading::Number(number) => Some(number),
            Reading::Missing | Reading::Text => None,
        }
    }

    /// A row as text, unless it is empty.
    pub fn label(&self, row: usize) -> Option<String> {
        let value = self.values[row];
        (!value.is_nan()).then(|| label_of(value, self.levels.as_deref(), self.frequency))
    }

    /// Each label once, in order of first appearance. A column of plain numbers has none.
    pub fn distinct_labels(&self) -> impl Iterator<Item = &str> {
        self.levels.as_deref().unwrap_or_default().iter().map(|level| level.label.as_str())
    }

    /// The frequency, if the column was stored as periods.
    pub fn frequency(&self) -> Option<Frequency> {
        self.frequency
    }

    /// A column of these rows, in this order, of which any may repeat. `None` gives an empty cell.
    pub fn select(&self, rows: impl IntoIterator<Item = Option<usize>>) -> Self {
        Self {
            values: rows
                .into_iter()
                .map(|row| row.map_or(f64::NAN, |row| self.values[row]))
                .collect(),
            levels: self.levels.clone(),
            ..*self
        }
    }

    /// A column of cells from several others. `None` gives an empty cell.
    pub fn gather<'a>(cells: impl Iterator<Item = Option<(&'a Self, usize)>> + Clone) -> Self {
        let reading = |cell: Option<(&Self, usize)>| {
            cell.map_or(Reading::Missing, |(column, row)| column.reading(row))
        };
        let number = |cell| match reading(cell) {
            Reading::Number(number) => Some(number),
            Reading::Missing => Some(f64::NAN),
            Reading::Text => None,
        };
        if let Some(numbers) = cells.clone().map(number).collect::<Option<Vec<f64>>>() {
            return Self::numbers(numbers);
        }
        let label = |cell: Option<(&Self, usize)>| {
            cell.and_then(|(column, row)| column.label(row)).unwrap_or_default()
        };
        let readings = HashMap::<String, Reading>::from_iter(
            cells.clone().map(|cell| (label(cell), reading(cell))),
        );
        Self::labels(cells.map(label), |label| readings[label])
    }

    /// What a row is worth where a number is needed.
    pub fn reading(&self, row: usize) -> Reading {
        match (self.values[row], &self.levels) {
            (value, _) if value.is_nan() => Reading::Missing,
            (value, None) => Reading::Number(value),
            (code, Some(levels)) => levels[code as usize].reading,
        }
    }

    /// Whether it has both numbers and text.
    pub(crate) fn is_mixed(&self) -> bool {
        !self.is_numeric()
            && self.levels.iter().flatten().any(|level| matches!(level.reading, Reading::Number(_)))
    }

    /// Takes each of these codes, as text or as a number, for a missing value.
    pub(crate) fn mark_missing(&mut self, codes: &[String]) {
        // Stata's floats hold a code such as -999.9 in single precision.
        let numbers = Vec::from_iter(codes.iter().filter_map(|code| code.parse::<f64>().ok()));
        let is_code = |value: f64| {
            numbers.iter().any(|&code| value == code || value == f64::from(code as f32))
        };
        let Some(levels) = &mut self.levels else {
            if self.frequency.is_none() {
                for value in self.values.iter_mut().filter(|value| is_code(**value)) {
                    *value = f64::NAN;
                }
            }
            return;
        };
        for level in levels {
            if codes.contains(&level.label)
                || matches!(level.reading, Reading::Number(number) if is_code(number))
            {
                level.reading = Reading::Missing;
            }
        }
    }

    /// Forgets the labels that no row has.
    pub(crate) fn drop_unused_levels(&mut self) {
        let Some(levels) = &mut self.levels else { return };
        let mut used = IndexSet::new();
        for code in self.values.iter_mut().filter(|code| !code.is_nan()) {
            *code = used.insert_full(*code as usize).0 as f64;
        }
        *levels = used.iter().map(|&code| levels[code].clone()).collect();
    }

    /// The distinct values in their natural order, and each row's place in that order.
    /// Labels that are all numbers sort as numbers.
    pub(crate) fn ranked(&self) -> (Vec<f64>, Vec<Option<u32>>) {
        let range = self.narrow_range();
        let distinct = match range {
            Some((least, span)) => {
                let mut occurs = vec![false; span];
                for value in self.present() {
                    occurs[(value - least) as u32 as usize] = true;
                }
                (0..span).filter(|&k| occurs[k]).map(|k| least + k as f64).collect()
            }
            None => {
                // Adding zero turns −0 into 0. Ids come in runs, so removing repeats shortens the sort.
                let mut distinct = Vec::from_iter(self.present().map(|value| value + 0.0));
                distinct.dedup();
                distinct.sort_unstable_by(f64::total_cmp);
                distinct.dedup();
                distinct
            }
        };
        let mut order: Vec<usize> = (0..distinct.len()).collect();
        if let Some(levels) = &self.levels {
            let numeric = self.is_numeric();
            order.sort_by(|&a, &b| {
                natural_order(&levels[distinct[a] as usize], &levels[distinct[b] as usize], numeric)
            });
        }
        let slot = |value: f64| match range {
            Some((least, _)) => (value - least) as u32 as usize,
            None => distinct.partition_point(|&other| other < value),
        };
        let mut ranks = vec![0; range.map_or(distinct.len(), |(_, span)| span)];
        for (&position, rank) in order.iter().zip(0..) {
            ranks[slot(distinct[position])] = rank;
        }
        let rows = self.values.iter().map(|&value| (!value.is_nan()).then(|| ranks[slot(value)]));
        (order.iter().map(|&position| distinct[position]).collect(), rows.collect())
    }

    fn present(&self) -> impl Iterator<Item = f64> {
        self.values.iter().copied().filter(|value| !value.is_nan())
    }

    /// The least value and the span, if the values are whole numbers close enough to index a table.
    fn narrow_range(&self) -> Option<(f64, usize)> {
        let (mut least, mut most) = (i32::MAX, i32::MIN);
        for value in self.present() {
            let whole = value as i32;
            if f64::from(whole) != value {
                return None;
            }
            least = least.min(whole);
            most = most.max(whole);
        }
        let span = most.abs_diff(least) as usize + 1;
        (span <= 2 * self.len()).then_some((least.into(), span))
    }
}

fn natural_order(a: &Level, b: &Level, numeric: bool) -> std::cmp::Ordering {
    let number = |level: &Level| match level.reading {
        Reading::Number(number) if numeric => number,
        _ => f64::INFINITY,
    };
    number(a).total_cmp(&number(b)).then_with(|| a.label.cmp(&b.label))
}

/// A stored value as the user wrote it: its label, its period or its number.
pub(crate) fn label_of(
    value: f64,
    levels: Option<&[Level]>,
    frequency: Option<Frequency>,
) -> String {
    match (levels, frequency) {
        (Some(levels), _) => levels[value as usize].label.clone(),
        (None, Some(frequency)) if value.fract() == 0.0 => frequency.label(value as i64),
        _ => value.to_string(),
    }
}
