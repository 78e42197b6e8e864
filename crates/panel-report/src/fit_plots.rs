//! The plots that any fit has.

use panel_core::numeric::{sum, sum_of_squares};
use panel_core::text::counted;
use panel_core::{Block, Coefficient, FactorSet, Fit, Role, Summary};

use crate::journal::{self, Journal};
use crate::{Interval, Plot, Series, TableFit, TableStyle};

/// With more units than this, their slopes are shown as a histogram.
const NAMED_UNITS: usize = 40;
/// So many rows and columns get a plot of their factors.
const PLOTTED_BLOCKS: usize = 40;

/// Its coefficients or groups, its long-run effects, its factors over time, the spread of its units' slopes, and in
/// three dimensions their boxes by row and by column. They have the terms and the labels of the table in `style`.
pub fn fit_plots(fit: &Fit, (summary, further): TableFit<'_>, style: &TableStyle) -> Vec<Plot> {
    let axis = format!("Estimate and {}% interval", summary.level);
    let journal = Journal::new(&[(summary, further)], style);
    let is_shown = |term: &str| {
        journal.terms.iter().flat_map(|row| row.cells.iter().flatten()).any(|row| row.term == term)
    };
    let mut plots = coefficients(fit, &journal, style, &axis);
    plots.extend(factors(fit));
    plots.extend(
        summary
            .responses
            .keys()
            .filter(|term| is_shown(term))
            .map(|term| response(summary, term, style)),
    );
    let Some(slopes) = fit.unit_slopes().filter(|slopes| slopes.estimated().next().is_some())
    else {
        return plots;
    };
    for (_, term) in slopes
        .terms()
        .iter()
        .enumerate()
        .filter(|&(k, term)| !slopes.is_shared(k) && is_shown(term))
    {
        let label = style.plain_label(term);
        let slope = |unit: usize| {
            summary.units.as_ref()?[unit].coefficients.iter().find(|row| row.term == *term)
        };
        let rows = (0..fit.layout().units()).filter_map(|unit| Some((unit, slope(unit)?)));
        plots.push(unit_slopes(fit, [term, &label], &axis, rows.collect()));
        for blocks in fit.blocks().chunk_by(|a, b| a.kind == b.kind) {
            let cells = |block: &Block| {
                let slopes = block.units.iter().filter_map(|&unit| Some(slope(unit)?.estimate));
                (block.id.1.clone(), slopes.collect())
            };
            let title = format!("Slopes on {label} by {}", blocks[0].id.0);
            plots.push(Plot::boxes(
                &title,
                "Cells' slopes",
                &Vec::from_iter(blocks.iter().map(cells)),
            ));
        }
    }
    plots
}

fn unit_slopes(
    fit: &Fit,
    [term, label]: [&str; 2],
    axis: &str,
    mut rows: Vec<(usize, &Coefficient)>,
) -> Plot {
    let title = match rows.first().map(|(_, row)| row.role) {
        Some(Role::LongRun) => format!("Units' long-run effects of {label}"),
        Some(Role::Adjustment) => "Units' speeds of adjustment".into(),
        _ => format!("Units' slopes on {label}"),
    };
    // A long run whose interval has no bounds can be of any size, and would flatten the others.
    let is_vague =
        |(_, row): &(usize, &Coefficient)| row.role == Role::LongRun && row.conf_low.is_none();
    let (vague, mut axis) = (rows.iter().filter(|row| is_vague(row)).count(), axis.to_string());
    if vague > 0 && vague < rows.len() {
        rows.retain(|row| !is_vague(row));
        axis += &format!(". Not shown: {} with no bounds", counted(vague, "unit"));
    }
    rows.sort_by(|a, b| b.1.estimate.total_cmp(&a.1.estimate));
    if rows.len() > NAMED_UNITS {
        let slopes = Vec::from_iter(rows.iter().map(|(_, row)| row.estimate));
        let reported = fit.effect_of(term).filter(|_| rows[0].1.role == Role::LongRun);
        let mean = reported.map_or(panel_core::numeric::mean(&slopes), |effect| effect.value);
        return Plot::histogram(&title, "Slope, with a line at the mean", &slopes, mean);
    }
    let has_intervals = rows.iter().any(|(_, row)| row.conf_low.is_some());
    let intervals =
        rows.iter().map(|&(unit, row)| Interval::new(fit.layout().unit_name(unit), row));
    Plot::intervals(
        &title,
        if has_intervals { &axis } else { "Estimate" },
        &Vec::from_iter(intervals),
    )
}

fn response(summary: &Summary, term: &str, style: &TableStyle) -> Plot {
    let path = &summary.responses[term];
    let mut series = vec![Series::new("Response", (0..).map(f64::from).zip(path.iter().copied()))];
    for row in summary.coefficients.iter().filter(|row| row.term == term) {
        let ends = [
            ("Long run", Some(row.estimate)),
            ("Its upper bound", row.conf_high),
            ("Its lower bound", row.conf_low),
        ];
        for (name, value) in ends {
            series.extend(
                value.map(|value| {
                    Series::new(name, [(0.0, value), ((path.len() - 1) as f64, value)])
                }),
            );
        }
    }
    let title = format!("Response to a permanent rise in {}", style.plain_label(term));
    Plot::lines(
        &title,
        ["Periods since the rise", &style.plain_label(&summary.outcome)],
        &series,
        &[],
    )
}

fn coefficients(fit: &Fit, journal: &Journal<'_>, style: &TableStyle, axis: &str) -> Vec<Plot> {
    let rows = || journal.terms.iter().filter(|row| row.block != journal::Block::Intercept);
    let Some(groups) = fit.unit_groups() else {
        let of_part = |(title, follows): (&str, bool)| {
            let rows = rows().filter(|row| (row.block == journal::Block::Following) == follows);
            let intervals = Vec::from_iter(
                rows.filter_map(|row| Some(Interval::new(style.plain(&row.label), row.cells[0]?))),
            );
            (!intervals.is_empty()).then(|| Plot::intervals(title, axis, &intervals))
        };
        return [("Coefficients", false), ("Long-run and derived effects", true)]
            .into_iter()
            .filter_map(of_part)
            .collect();
    };
    let interval = |row: &&Coefficient| {
        let members = groups.iter().filter(|&&group| Some(group) == row.group).count();
        Interval::new(
            format!("Group {} ({})", row.group.unwrap_or(1), counted(members, "unit")),
            row,
        )
    };
    let title = |label: &str| format!("Groups' slopes on {}", style.plain(label));
    rows()
        .map(|row| {
            Plot::intervals(
                &title(&row.label),
                axis,
                &Vec::from_iter(row.cells.iter().flatten().map(interval)),
            )
        })
        .collect()
}

/// For each row of the table in `style`, its estimates in all the fits.
pub fn comparison_plots(fits: &[TableFit<'_>], style: &TableStyle) -> Vec<Plot> {
    let (journal, mut plots) = (Journal::new(fits, style), Vec::new());
    let axis = match fits {
        [(first, _), rest @ ..] if rest.iter().all(|(fit, _)| fit.level == first.level) => {
            format!("Estimate and {}% interval", first.level)
        }
        _ => "Estimate and interval".into(),
    };
    for row in journal.terms.iter().filter(|row| row.block != journal::Block::Intercept) {
        let mut intervals = Vec::new();
        for (column, cell) in journal.columns.iter().zip(&row.cells) {
            let groups =
                style.column_groups.iter().filter(|(_, fits)| fits.contains(&column.position));
            let mut parts = Vec::from_iter(groups.map(|(title, _)| title.clone()));
            parts.push(match style.given_heading(column.position) {
                Some(heading) => heading.into(),
                None => format!(
                    "{} {}",
                    style.heading(column.position),
                    column.fit.method.short_title()
                ),
            });
            parts.extend(column.group.map(|group| format!("group {group}")));
            intervals.extend(cell.map(|cell| Interval::new(style.plain(&parts.join(", ")), cell)));
        }
        plots.push(Plot::intervals(&style.plain(&row.label), &axis, &intervals));
    }
    plots
}

/// The sets that all the units share, and those of the rows and columns with the largest loadings.
fn factors(fit: &Fit) -> impl Iterator<Item = Plot> {
    let layout = fit.layout();
    let ticks = Vec::from_iter(
        (0..layout.calendar().periods()).map(|position| layout.calendar().label(position)),
    );
    let (shared, mut local): (Vec<_>, Vec<_>) =
        fit.factor_sets().iter().partition(|set| set.units.is_none());
    let strength = |set: &FactorSet| {
        set.loadings.iter().map(|(_, loadings)| sum_of_squares(loadings.as_slice())).sum::<f64>()
    };
    local.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
    local.truncate(PLOTTED_BLOCKS);
    shared.into_iter().chain(local).map(move |set| {
        let line = |(values, number): (&[f64], usize)| {
            // A factor's sign is arbitrary. With this one, the variable rises with it in the average unit.
            let loadings = set.loadings.first().map(|(_, loadings)| sum(&loadings.row(number - 1)));
            let sign = if loadings.is_some_and(|total| total < 0.0) { -1.0 } else { 1.0 };
            let periods = (0..values.len())
                .filter(|&period| crate::fit_tables::is_estimated(set, layout, period));
            let point =
                |period: usize| (layout.period_positions()[period] as f64, sign * values[period]);
            Series::new(format!("Factor {number}"), periods.map(point))
        };
        let series = Vec::from_iter(set.factors.columns().zip(1..).map(line));
        Plot::lines(&set.title(), [layout.time_column(), "Factor"], &series, &ticks)
    })
}
