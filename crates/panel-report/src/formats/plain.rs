//! The formats in which no cell can span columns, and text for a terminal.

use panel_core::text::{csv_cell, printable};
use unicode_width::UnicodeWidthStr;

use super::html_text;
use crate::grid::{Grid, Row};
use crate::math::{self, Piece};

const GAP: usize = 2;

pub(crate) fn text(grid: &Grid) -> Vec<String> {
    let plain = |text: &str| math::plain(text, grid.has_math);
    let mut widths = vec![0; grid.columns()];
    let mut cells = Vec::from_iter(grid.rows().flat_map(Row::placed));
    cells.sort_by_key(|(_, cell)| cell.span);
    let room = |widths: &[usize]| widths.iter().map(|width| width + GAP).sum::<usize>() - GAP;
    for (first, cell) in cells {
        let spanned = &mut widths[first..first + cell.span];
        let lacking = plain(&cell.text).width().saturating_sub(room(spanned));
        for width in spanned {
            *width += lacking.div_ceil(cell.span);
        }
    }
    let line = |row: &Row| {
        let mut line = String::new();
        for (first, cell) in row.placed() {
            let text = plain(&cell.text);
            let spare = room(&widths[first..first + cell.span]) - text.width();
            let before = match cell.span {
                _ if first < grid.left_columns => 0,
                1 => spare,
                _ => spare / 2,
            };
            line += &format!("{}{text}{}", " ".repeat(before), " ".repeat(spare - before + GAP));
        }
        line.trim_end().to_string()
    };

    let mut lines = Vec::from_iter(grid.caption.iter().map(|caption| plain(caption) + "\n"));
    lines.extend(grid.header.iter().map(line));
    lines.extend((!widths.is_empty()).then(|| "-".repeat(room(&widths))));
    for row in &grid.body {
        lines.extend(row.has_rule_above.then(String::new));
        lines.push(line(row));
    }
    lines.extend((!grid.notes.is_empty()).then(String::new));
    lines.extend(grid.notes.iter().map(|note| plain(note)));
    lines
}

/// One header, in which each column has all its headings, and the rows with a cell for each column.
fn flat(grid: &Grid) -> Vec<Vec<String>> {
    let mut header = vec![Vec::new(); grid.columns()];
    for (first, cell) in grid.header.iter().flat_map(Row::placed) {
        for headings in
            header[first..first + cell.span].iter_mut().filter(|_| !cell.text.is_empty())
        {
            headings.push(cell.text.as_str());
        }
    }
    let mut rows = vec![header.iter().map(|headings| headings.join(" ")).collect()];
    for row in &grid.body {
        let mut cells = vec![String::new(); grid.columns()];
        for (first, cell) in row.placed() {
            cells[first].clone_from(&cell.text);
        }
        rows.push(cells);
    }
    rows
}

pub(crate) fn csv(grid: &Grid) -> Vec<String> {
    let line = |row: &Vec<String>| Vec::from_iter(row.iter().map(|cell| csv_cell(cell))).join(",");
    flat(grid).iter().map(line).collect()
}

pub(crate) fn markdown(grid: &Grid) -> Vec<String> {
    let escaped = |text: &String| markdown_text(text, grid.has_math);
    let line =
        |row: &Vec<String>| format!("| {} |", Vec::from_iter(row.iter().map(escaped)).join(" | "));
    let mut lines = Vec::from_iter(flat(grid).iter().map(line));
    let marks = (0..grid.columns()).map(|k| if k < grid.left_columns { ":---|" } else { "---:|" });
    lines.insert(1, format!("|{}", String::from_iter(marks)));
    if let Some(caption) = &grid.caption {
        lines.insert(0, format!("**{}**\n", escaped(caption).trim()));
    }
    lines.extend(grid.notes.iter().map(|note| format!("\n{}", escaped(note))));
    lines
}

fn markdown_text(text: &str, has_math: bool) -> String {
    let escape = |c: char| match c {
        '<' | '>' | '&' => html_text(&c.to_string()),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' => format!("\\{c}"),
        _ => c.to_string(),
    };
    let written = |piece: Piece| match piece {
        Piece::Text(text) => text.chars().map(escape).collect(),
        Piece::Math(math) => format!("${}$", math.replace('|', r"\vert ").replace('<', r"\lt ")),
    };
    math::pieces(&printable(text), has_math).into_iter().map(written).collect()
}
