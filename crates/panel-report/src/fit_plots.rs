//! The plots that any fit has.

use panel_core::numeric::sum_of_squares;
use panel_core::text::counted;
use panel_core::{Block, Coefficient, FactorSet, Fit, Role, Summary};

use crate::{Interval, Plot, Series};

/// With more units than this, their slopes are shown as a histogram.
const NAMED_UNITS: usize = 40;
/// So many rows and columns get a plot of their factors.
const PLOTTED_BLOCKS: usize = 40;

/// Its coefficients or groups, its factors over time, the spread of its units' slopes, and in three
/// dimensions their boxes by row and by column.
pub fn fit_plots(fit: &Fit, summary: &Summary) -> Vec<Plot> {
    let axis = format!("Estimate and {}% interval", summary.level);
    let mut plots = coefficients(fit, summary, &axis);
    plots.extend(factors(fit));
    plots.extend(responses(summary));
    let Some(slopes) = fit.unit_slopes().filter(|slopes| slopes.estimated().next().is_some())
    else {
        return plots;
    };
    for (_, term) in slopes.terms().iter().enumerate().filter(|&(k, _)| !slopes.is_shared(k)) {
        let slope = |unit: usize| {
            summary.units.as_ref()?[unit].coefficients.iter().find(|row| row.term == *term)
        };
        let rows = (0..fit.layout().units()).filter_map(|unit| Some((unit, slope(unit)?)));
        plots.push(unit_slopes(fit, term, &axis, rows.collect()));
        for blocks in fit.blocks().chunk_by(|a, b| a.kind == b.kind) {
            let cells = |block: &Block| {
                let slopes = block.units.iter().filter_map(|&unit| Some(slope(unit)?.estimate));
                (block.id.1.clone(), slopes.collect())
            };
            let title = format!("Slopes on {term} by {}", blocks[0].id.0);
            plots.push(Plot::boxes(
                &title,
                "Cells' slopes",
                &Vec::from_iter(blocks.iter().map(cells)),
            ));
        }
    }
    plots
}

fn unit_slopes(fit: &Fit, term: &str, axis: &str, mut rows: Vec<(usize, &Coefficient)>) -> Plot {
    let title = match rows.first().map(|(_, row)| row.role) {
        Some(Role::LongRun) => format!("Units' long-run effects of {term}"),
        Some(Role::Adjustment) => "Units' speeds of adjustment".into(),
        _ => format!("Units' slopes on {term}"),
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

fn responses(summary: &Summary) -> impl Iterator<Item = Plot> {
    summary.responses.iter().map(|(term, path)| {
        let mut series =
            vec![Series::new("Response", (0..).map(f64::from).zip(path.iter().copied()))];
        for row in summary.coefficients.iter().filter(|row| row.term == *term) {
            let ends = [
                ("Long run", Some(row.estimate)),
                ("Its upper bound", row.conf_high),
                ("Its lower bound", row.conf_low),
            ];
            for (name, value) in ends {
                series.extend(value.map(|value| {
                    Series::new(name, [(0.0, value), ((path.len() - 1) as f64, value)])
                }));
            }
        }
        let title = format!("Response to a permanent rise in {term}");
        Plot::lines(&title, ["Periods since the rise", &summary.outcome], &series, &[])
    })
}

fn coefficients(fit: &Fit, summary: &Summary, axis: &str) -> Vec<Plot> {
    let slopes = || summary.coefficients.iter().filter(|row| row.role != Role::Intercept);
    let Some(groups) = fit.unit_groups() else {
        return vec![Plot::intervals(
            "Coefficients",
            axis,
            &Vec::from_iter(slopes().map(|row| Interval::new(&row.term, row))),
        )];
    };
    let of_term = |term: &String| {
        let rows = slopes().filter(|row| row.term == *term).map(|row| {
            let members = groups.iter().filter(|&&group| Some(group) == row.group).count();
            Interval::new(
                format!("Group {} ({})", row.group.unwrap_or(0), counted(members, "unit")),
                row,
            )
        });
        Plot::intervals(&format!("Groups' slopes on {term}"), axis, &Vec::from_iter(rows))
    };
    slopes().filter(|row| row.group == Some(1)).map(|row| of_term(&row.term)).collect()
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
            let periods = (0..values.len())
                .filter(|&period| crate::fit_tables::is_estimated(set, layout, period));
            let point = |period: usize| (layout.period_positions()[period] as f64, values[period]);
            Series::new(format!("Factor {number}"), periods.map(point))
        };
        let series = Vec::from_iter(set.factors.columns().zip(1..).map(line));
        Plot::lines(
            &format!("Factors: {}", set.name),
            [layout.time_column(), "Factor"],
            &series,
            &ticks,
        )
    })
}
