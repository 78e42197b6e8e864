//! The plots that any fit has.

use panel_core::text::counted;
use panel_core::{Estimates, Fit, Summary};

use crate::{Interval, Plot, Series};

/// With more units than this, their slopes are shown as a histogram.
const NAMED_UNITS: usize = 40;

/// Its coefficients or groups, its factors over time, the spread of its units' slopes, and in three
/// dimensions their boxes by row and by column.
pub fn fit_plots(fit: &Fit, summary: &Summary) -> Vec<Plot> {
    let axis = format!("Estimate and {}% interval", summary.level);
    let mut plots = coefficients(fit, summary, &axis);
    plots.extend(factors(fit));
    let units = Vec::from_iter(
        summary
            .units
            .iter()
            .flatten()
            .enumerate()
            .filter(|(_, unit)| !unit.coefficients.is_empty()),
    );
    for (k, term) in fit
        .unit_slopes()
        .iter()
        .flat_map(|slopes| slopes.terms())
        .enumerate()
        .filter(|_| !units.is_empty())
    {
        let (title, mut rows) = (format!("Units' slopes on {term}"), units.clone());
        rows.sort_by(|a, b| b.1.coefficients[k].estimate.total_cmp(&a.1.coefficients[k].estimate));
        plots.push(if rows.len() <= NAMED_UNITS {
            let rows = rows.iter().map(|&(unit, own)| {
                Interval::new(fit.layout().unit_name(unit), &own.coefficients[k])
            });
            let has_intervals = units.iter().any(|(_, own)| own.coefficients[k].conf_low.is_some());
            Plot::intervals(
                &title,
                if has_intervals { &axis } else { "Estimate" },
                &Vec::from_iter(rows),
            )
        } else {
            let slopes = Vec::from_iter(rows.iter().map(|(_, own)| own.coefficients[k].estimate));
            Plot::histogram(
                &title,
                "Slope, with a line at the mean",
                &slopes,
                panel_core::numeric::mean(&slopes),
            )
        });
        for blocks in fit.blocks().chunk_by(|a, b| a.kind == b.kind) {
            let slope =
                |&unit: &usize| Some(summary.units.as_ref()?[unit].coefficients.get(k)?.estimate);
            let sets = blocks
                .iter()
                .map(|block| (block.id.1.clone(), block.units.iter().filter_map(slope).collect()));
            plots.push(Plot::boxes(
                &format!("Slopes on {term} by {}", blocks[0].id.0),
                "Cells' slopes",
                &Vec::from_iter(sets),
            ));
        }
    }
    plots
}

fn coefficients(fit: &Fit, summary: &Summary, axis: &str) -> Vec<Plot> {
    let slopes = || summary.coefficients.iter().filter(|row| row.term != Estimates::INTERCEPT);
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

/// The sets that all the units share.
fn factors(fit: &Fit) -> impl Iterator<Item = Plot> {
    let layout = fit.layout();
    let ticks = Vec::from_iter(
        (0..layout.calendar().periods()).map(|position| layout.calendar().label(position)),
    );
    fit.factor_sets().iter().filter(|set| set.units.is_none()).map(move |set| {
        let line = |(values, number): (&[f64], usize)| {
            let positions = layout.period_positions().iter().map(|&position| position as f64);
            Series::new(format!("Factor {number}"), positions.zip(values.iter().copied()))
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
