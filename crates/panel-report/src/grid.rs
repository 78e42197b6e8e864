//! A table of text, which any format can write.

use std::fmt::Display;

/// Text across one column or more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cell {
    pub(crate) text: String,
    pub(crate) span: usize,
}

impl Cell {
    pub(crate) fn new(text: impl Display, span: usize) -> Self {
        Self { text: text.to_string(), span }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Row {
    pub(crate) cells: Vec<Cell>,
    pub(crate) has_rule_above: bool,
}

impl Row {
    /// Each cell, after the position of its first column.
    pub(crate) fn placed(&self) -> impl Iterator<Item = (usize, &Cell)> {
        self.cells
            .iter()
            .scan(0, |next, cell| Some((std::mem::replace(next, *next + cell.span), cell)))
    }
}

/// Rows of text under a header, with notes below.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Grid {
    /// The last has a cell for each column. Those before it head groups of columns.
    pub(crate) header: Vec<Row>,
    pub(crate) body: Vec<Row>,
    pub(crate) left_columns: usize,
    pub(crate) notes: Vec<String>,
    pub(crate) caption: Option<String>,
    pub(crate) id: Option<String>,
    /// Whether text between dollar signs is mathematics.
    pub(crate) has_math: bool,
    is_rule_due: bool,
}

impl Grid {
    /// A table with this header, whose first `left_columns` columns hold names.
    pub fn new(header: impl IntoIterator<Item: Display>, left_columns: usize) -> Self {
        let cells = header.into_iter().map(|text| Cell::new(text, 1)).collect();
        Self { header: vec![Row { cells, has_rule_above: false }], left_columns, ..Self::default() }
    }

    /// Adds a row. A short one is filled with empty cells.
    pub fn push(&mut self, cells: impl IntoIterator<Item: Display>) {
        let mut cells = Vec::from_iter(cells.into_iter().map(|text| Cell::new(text, 1)));
        cells.resize(self.columns(), Cell::new("", 1));
        self.push_cells(cells);
    }

    pub(crate) fn push_cells(&mut self, cells: Vec<Cell>) {
        let has_rule_above = std::mem::take(&mut self.is_rule_due) && !self.body.is_empty();
        self.body.push(Row { cells, has_rule_above });
    }

    /// Heads groups of columns, above the header so far.
    pub(crate) fn head_groups(&mut self, cells: Vec<Cell>) {
        self.header.insert(0, Row { cells, has_rule_above: false });
    }

    /// Draws a line above the next row.
    pub fn rule(&mut self) {
        self.is_rule_due = true;
    }

    /// Adds a note. CSV has no place for notes, and leaves them out.
    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// The text of the cells that hold names.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let cells = self.body.iter().flat_map(|row| row.cells.iter().take(self.left_columns));
        cells.map(|cell| cell.text.as_str()).filter(|text| !text.is_empty())
    }

    pub(crate) fn columns(&self) -> usize {
        self.header.last().map_or(0, |row| row.cells.len())
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = &Row> {
        self.header.iter().chain(&self.body)
    }
}
