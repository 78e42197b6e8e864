//! Plots of results that `panel-report` does not know.

use panel_core::{Coefficient, Role, Summary};
use panel_infer::Sensitivity;
use panel_report::{Interval, Plot, Series, TableStyle};

/// The units at each end that a plot of sensitivity shows.
const PLOTTED_UNITS: usize = 8;

/// Each series' name, with the share of its variance that each principal component has.
pub(crate) fn scree<'a>(series: impl IntoIterator<Item = (&'a str, Vec<f64>)>) -> Plot {
    let line =
        |(name, shares): (&str, Vec<f64>)| Series::new(name, (1..).map(f64::from).zip(shares));
    let lines = Vec::from_iter(series.into_iter().map(line));
    Plot::lines("Scree plot", ["Principal component", "Share of the variance"], &lines, &[])
}

pub(crate) fn sensitivity(
    sensitivity: &Sensitivity,
    fit: &Summary,
    style: &TableStyle,
) -> Vec<Plot> {
    let (axis, mut plots) = (format!("Estimate and {}% interval", fit.level), Vec::new());
    if !sensitivity.counts.is_empty() {
        for term in sensitivity.terms() {
            let title = format!(
                "{} with other numbers of factors, lags or groups",
                style.plain_label(term)
            );
            plots.push(Plot::intervals(&title, &axis, &under_other_counts(sensitivity, term)));
        }
    }
    for row in fit.coefficients.iter().filter(|row| row.role != Role::Intercept) {
        let title = format!(
            "{}: the units that move it most",
            in_group(&style.plain_label(&row.term), row)
        );
        plots.push(Plot::intervals(&title, &axis, &without_extreme_units(sensitivity, row)));
    }
    plots
}

fn under_other_counts(sensitivity: &Sensitivity, term: &str) -> Vec<Interval> {
    let mut intervals = Vec::new();
    for refit in sensitivity.counts.iter().filter(|refit| refit.converged) {
        let [setting, value] =
            [&refit.setting, &refit.value].map(|text| text.as_deref().unwrap_or_default());
        let label = format!("{} {value}", setting.replace('_', " "));
        for row in refit.coefficients.iter().filter(|row| row.term == term) {
            intervals.push(Interval::new(in_group(&label, row), row).marked(refit.is_chosen));
        }
    }
    intervals
}

/// The lowest and the highest estimates with one unit left out, and in its place among them that of all units.
fn without_extreme_units(sensitivity: &Sensitivity, whole: &Coefficient) -> Vec<Interval> {
    let mut rows = sensitivity.ranked(&whole.term, whole.group);
    if rows.len() > 2 * PLOTTED_UNITS {
        rows.drain(PLOTTED_UNITS..rows.len() - PLOTTED_UNITS);
    }
    let interval =
        |(unit, row): &(&str, &Coefficient)| Interval::new(format!("without {unit}"), row);
    let mut intervals = Vec::from_iter(rows.iter().map(interval));
    let place = rows.partition_point(|(_, row)| row.estimate < whole.estimate);
    intervals.insert(place, Interval::new("whole sample", whole).marked(true));
    intervals
}

fn in_group(label: &str, row: &Coefficient) -> String {
    row.group.map_or(label.into(), |group| format!("{label}, group {group}"))
}
