//! A table as a document in Rich Text Format, which Word opens.

use super::as_number;
use super::widths::Widths;
use crate::grid::{Grid, Row};
use crate::math::{self, Script};

/// In twentieths of a point: the type's size, and the line of an A4 page with margins of an inch.
const EM: f64 = 200.0;
const LINE: f64 = 9026.0;
const RULE: &str = r"\brdrs\brdrw10";

pub(crate) fn rtf(grid: &Grid) -> Vec<String> {
    let written = |text: &str| written(text, grid.has_math);
    let widths = Widths::of(grid).on_line(LINE / EM);
    let edge = |columns: usize| (EM * widths[..columns].iter().sum::<f64>()).round();
    let size = if grid.columns() > 6 { 18 } else { 20 };
    let line = |row: &Row, is_ruled_above: bool, is_last: bool, is_heading: bool| {
        let (mut layout, mut cells) = (String::new(), String::new());
        for (first, cell) in row.placed() {
            if is_ruled_above {
                layout += &format!(r"\clbrdrt{RULE}");
            }
            if is_last || is_heading && cell.span > 1 && !cell.text.is_empty() {
                layout += &format!(r"\clbrdrb{RULE}");
            }
            layout += &format!(r"\cellx{}", edge(first + cell.span));
            let side = if first < grid.left_columns { "ql" } else { "qc" };
            cells += &format!(r"\pard\intbl\{side} {}\cell", written(&cell.text));
        }
        format!(r"\trowd\trgaph40{layout}{cells}\row")
    };

    let mut lines = vec![format!(
        r"{{\rtf1\ansi\deff0{{\fonttbl{{\f0\froman Times New Roman;}}}}\margl1440\margr1440\uc1\fs{size}"
    )];
    lines.extend(
        grid.caption
            .iter()
            .map(|caption| format!(r"{{\pard\keepn\sa120\b {}\par}}", written(caption))),
    );
    let headings = grid.header.len();
    for (k, row) in grid.rows().enumerate() {
        let is_ruled_above = k == 0 || k == headings || row.has_rule_above;
        lines.push(line(row, is_ruled_above, k + 1 == headings + grid.body.len(), k < headings));
    }
    lines.push(format!(r"\pard\sb80\fs16 {}\par}}", written(&grid.notes.join(" "))));
    lines
}

fn written(text: &str, has_math: bool) -> String {
    let runs = match as_number(text) {
        Some((number, stars)) => {
            vec![(number.replace('-', "−"), Script::Line), (stars.into(), Script::Above)]
        }
        None => math::runs(text, has_math),
    };
    let mut rtf = String::new();
    for (text, script) in runs.iter().filter(|(text, _)| !text.is_empty()) {
        // Other characters go by their UTF-16 codes, as signed numbers.
        let escaped = String::from_iter(text.encode_utf16().map(|code| match u8::try_from(code) {
            Ok(byte @ (b'\\' | b'{' | b'}')) => format!("\\{}", char::from(byte)),
            Ok(byte @ ..128) => char::from(byte).into(),
            _ => format!(r"\u{}?", code.cast_signed()),
        }));
        rtf += &match script {
            Script::Line => escaped,
            Script::Below => format!(r"{{\sub {escaped}}}"),
            Script::Above => format!(r"{{\super {escaped}}}"),
        };
    }
    rtf
}
