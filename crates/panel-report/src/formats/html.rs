//! A table for a web page.

use crate::grid::{Grid, Row};
use crate::math::{self, Script};

pub(crate) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The styles are in the elements, so that they last when the table is pasted elsewhere.
pub(crate) fn html(grid: &Grid) -> Vec<String> {
    let written = |text: &str| -> String {
        let run = |(text, script): (String, Script)| {
            // A page with no declared encoding then still reads right.
            let entity =
                |c: char| if c.is_ascii() { c.to_string() } else { format!("&#{};", u32::from(c)) };
            let text = String::from_iter(escaped(&text).chars().map(entity));
            match script {
                Script::Line => text,
                Script::Below => format!("<sub>{text}</sub>"),
                Script::Above => format!("<sup>{text}</sup>"),
            }
        };
        math::runs(text, grid.has_math).into_iter().map(run).collect()
    };
    let line = |row: &Row, tag: &str, is_ruled: bool| {
        let mut cells = String::new();
        for (first, cell) in row.placed() {
            let side = if first < grid.left_columns { "left" } else { "center" };
            let span =
                if cell.span > 1 { format!(" colspan=\"{}\"", cell.span) } else { String::new() };
            let text = written(&cell.text);
            cells += &format!(
                "<{tag}{span} style=\"text-align:{side};padding:.1em .6em\">{text}</{tag}>"
            );
        }
        format!("<tr{}>{cells}</tr>", if is_ruled { " style=\"border-top:1px solid\"" } else { "" })
    };

    let id = grid.id.as_ref().map_or(String::new(), |id| format!(" id=\"{}\"", escaped(id)));
    let mut lines = vec![format!(
        "<table{id} style=\"border-collapse:collapse;border-top:2px solid;border-bottom:2px solid\">"
    )];
    lines.extend(
        grid.caption.iter().map(|caption| format!("<caption>{}</caption>", written(caption))),
    );
    lines.extend(grid.header.iter().map(|row| line(row, "th", false)));
    lines.extend(
        grid.body.iter().enumerate().map(|(k, row)| line(row, "td", k == 0 || row.has_rule_above)),
    );
    lines.push("</table>".into());
    for note in &grid.notes {
        lines.push(format!("<p style=\"font-size:.85em;margin:.3em 0\">{}</p>", written(note)));
    }
    lines
}
