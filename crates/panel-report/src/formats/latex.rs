//! A table for LaTeX, which needs only the package booktabs.

use super::latex_text::{self, CHARACTER_COMMAND};
use super::widths::Widths;
use crate::grid::{Cell, Grid, Row};

pub(crate) fn latex(grid: &Grid) -> Vec<String> {
    let (widths, escaped) =
        (Widths::of(grid), |text: &str| latex_text::escaped(text, grid.has_math));
    let mut lines = tabular(grid, &widths);
    let notes = escaped(&grid.notes.join(" "));
    if !notes.is_empty() {
        lines.push(format!(
            "\n\\smallskip\n{{\\footnotesize\\noindent\\parbox{{\\linewidth}}{{{notes}}}\\par}}"
        ));
    }
    if let Some(caption) = &grid.caption {
        let mut opening = vec![r"\begin{table}[htbp]".into(), r"\centering".into()];
        opening.push(format!(r"\caption{{{}}}", escaped(caption)));
        opening.extend(grid.id.iter().map(|id| format!(r"\label{{{id}}}")));
        opening.push(r"\smallskip".into());
        lines.splice(0..0, opening);
        lines.push(r"\end{table}".into());
    }
    if lines.iter().any(|line| line.contains(r"\panelfxchar{")) {
        lines.insert(0, CHARACTER_COMMAND.into());
    }
    lines
}

/// A wide table fills the line in smaller type, and its long texts wrap.
fn tabular(grid: &Grid, widths: &Widths) -> Vec<String> {
    let columns = String::from_iter(
        (0..grid.columns()).map(|k| if k < grid.left_columns { 'l' } else { 'c' }),
    );
    let size = match grid.columns() {
        ..=5 => "small",
        6..=9 => "footnotesize",
        _ => "scriptsize",
    };
    let mut lines = vec![if widths.is_too_wide() {
        format!(
            "{{\\{size}\\setlength{{\\tabcolsep}}{{2pt}}\\noindent\n\\begin{{tabular*}}{{\\linewidth}}{{@{{\\extracolsep{{\\fill}}}}{columns}}}"
        )
    } else {
        format!(r"\begin{{tabular}}{{{columns}}}")
    }];
    lines.push(r"\toprule".into());
    let line = |row: &Row, baseline: char| {
        let cells = row.placed().map(|(first, cell)| written(grid, widths, first, cell, baseline));
        format!(r"{} \\", Vec::from_iter(cells).join(" & "))
    };
    for (k, row) in grid.header.iter().enumerate() {
        lines.push(line(row, 'b'));
        let is_headed = |(_, cell): &(usize, &Cell)| {
            k + 1 < grid.header.len() && !cell.text.is_empty() && cell.span > 1
        };
        let rule = |(first, cell): (usize, &Cell)| {
            format!(r"\cmidrule(lr){{{}-{}}}", first + 1, first + cell.span)
        };
        let rules = String::from_iter(row.placed().filter(is_headed).map(rule));
        lines.extend((!rules.is_empty()).then_some(rules));
    }
    for (k, row) in grid.body.iter().enumerate() {
        lines.extend((k == 0 || row.has_rule_above).then(|| r"\midrule".into()));
        lines.push(line(row, 't'));
    }
    lines.push(r"\bottomrule".into());
    lines.push(if widths.is_too_wide() { r"\end{tabular*}\par}" } else { r"\end{tabular}" }.into());
    lines
}

/// A wrapped cell lines up with its row at its top or its bottom line, as `baseline` says.
fn written(grid: &Grid, widths: &Widths, first: usize, cell: &Cell, baseline: char) -> String {
    let text = match widths.wrapping(
        first,
        cell,
        baseline == 'b' && cell.span == 1 && !cell.text.is_empty(),
    ) {
        Some(share) => {
            let side = if first < grid.left_columns { r"\raggedright" } else { r"\centering" };
            let text = latex_text::breakable(&cell.text, grid.has_math);
            // Rounded down, so that the shares never add up to more than the line.
            let share = (share * 1000.0).floor() / 1000.0;
            format!(
                r"\parbox[{baseline}]{{\dimexpr{share:.3}\linewidth-4pt}}{{{side}\strut\hspace{{0pt}}{text}\strut}}"
            )
        }
        None => latex_text::escaped(&cell.text, grid.has_math),
    };
    if cell.span > 1 { format!(r"\multicolumn{{{}}}{{c}}{{{text}}}", cell.span) } else { text }
}
