//! The rows of coefficients.

use indexmap::IndexMap;
use panel_core::{Coefficient, Role};

use super::Column;
use crate::TableStyle;

/// The blocks, in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Block {
    /// The long run, where that is what a model estimates.
    Leading,
    Slopes,
    Intercept,
    Following,
}

pub(crate) struct TermRow<'a> {
    pub(crate) label: String,
    /// All that the user may call it.
    pub(crate) names: Vec<String>,
    pub(crate) block: Block,
    /// One for each column.
    pub(crate) cells: Vec<Option<&'a Coefficient>>,
}

/// A row for each label. Two terms of one column that have the same label get a row each.
pub(crate) fn term_rows<'a>(columns: &[Column<'a>], style: &TableStyle) -> Vec<TermRow<'a>> {
    let mut rows = IndexMap::<(String, usize), TermRow<'a>>::new();
    for (position, column) in columns.iter().enumerate() {
        let own = column.fit.coefficients.iter().map(|row| (row, None, false));
        let further =
            column.further.iter().map(|row| (&row.coefficient, row.kind.as_deref(), true));
        for (row, kind, follows) in own
            .chain(further)
            .filter(|(row, ..)| column.group.is_none() || row.group == column.group)
        {
            let (names, label) = names_and_label(row, kind, style);
            let is_taken = |k: &usize| {
                rows.get(&(label.clone(), *k)).is_some_and(|row| row.cells[position].is_some())
            };
            let repeat = (0..).take_while(is_taken).count();
            let block = match row.role {
                _ if follows => Block::Following,
                Role::LongRun => Block::Leading,
                Role::Intercept => Block::Intercept,
                _ => Block::Slopes,
            };
            let entry = rows.entry((label.clone(), repeat)).or_insert_with(|| TermRow {
                names: vec![label.clone()],
                label,
                block,
                cells: vec![None; columns.len()],
            });
            entry.names.extend(names);
            entry.cells[position] = Some(row);
        }
    }
    let mut rows = Vec::from_iter(rows.into_values());
    rows.sort_by_key(|row| row.block);
    rows
}

/// The row's name without and with its role, and its label.
fn names_and_label(
    row: &Coefficient,
    kind: Option<&str>,
    style: &TableStyle,
) -> ([String; 2], String) {
    let (mut term, mut label) = (row.term.clone(), style.label_of(&row.term));
    if let Some(kind) = kind {
        term = format!("{term}, {kind}");
        label = style.given_label(&term).unwrap_or(format!("{label}, {kind}"));
    }
    let mut name = term.clone();
    if row.role == Role::LongRun {
        name = format!("Long run: {term}");
        label = style.given_label(&name).unwrap_or(format!("Long run: {label}"));
    }
    ([term, name], label)
}
