//! The rows below the coefficients.

use indexmap::IndexMap;
use panel_core::text::p_value;
use panel_core::{Counts, Effects, FactorChoice, InTables, Summary, TableSection};

use crate::TableStyle;

/// The kinds of row below the coefficients, in their usual order.
pub const STATISTICS: [&str; 13] = [
    "outcome",
    "estimator",
    "effects",
    "settings",
    "factors",
    "span",
    "units",
    "periods",
    "observations",
    "r-squared",
    "rmse",
    "tests",
    "convergence",
];

pub(super) struct StatisticRow {
    pub(super) kind: &'static str,
    pub(super) label: String,
    /// All that the user may call it, its own name first.
    pub(super) names: Vec<String>,
    /// One for each fit.
    pub(super) cells: Vec<String>,
}

/// One fit's cell.
struct Fact<'a> {
    kind: &'static str,
    name: String,
    /// The test that it belongs to.
    test: Option<&'a str>,
    value: String,
}

pub(super) fn statistic_rows(fits: &[&Summary], style: &TableStyle) -> Vec<StatisticRow> {
    let mut rows = IndexMap::<(&str, String), StatisticRow>::new();
    for (position, fit) in fits.iter().enumerate() {
        for Fact { kind, name, test, value } in facts(fit, style) {
            let label = style.label_of(&name);
            let row = rows.entry((kind, label.clone())).or_insert_with(|| StatisticRow {
                kind,
                names: vec![name.clone(), label.clone()],
                label,
                cells: vec![String::new(); fits.len()],
            });
            row.names.extend([name, kind.into()].into_iter().chain(test.map(String::from)));
            row.cells[position] = value;
        }
    }
    let mut rows = Vec::from_iter(rows.into_values());
    rows.sort_by_key(|row| STATISTICS.iter().position(|kind| *kind == row.kind));
    rows
}

/// R-squared is against the outcome net of effects, so it compares only fits that have the same of both.
pub(super) fn is_usual(row: &StatisticRow, fits: &[&Summary]) -> bool {
    row.kind != "r-squared"
        || fits.iter().all(|fit| (&fit.outcome, fit.effects) == (&fits[0].outcome, fits[0].effects))
}

fn facts<'a>(fit: &'a Summary, style: &TableStyle) -> Vec<Fact<'a>> {
    let fact =
        |kind, name: &str, value: String| Fact { kind, name: name.into(), test: None, value };
    let effects = match fit.effects {
        Effects::None => "None",
        Effects::Unit => "Unit",
        Effects::Time => "Time",
        _ => "Unit, time",
    };
    let sample = &fit.sample;
    let mut facts = vec![
        fact("outcome", "Outcome", style.label_of(&fit.outcome)),
        fact("estimator", "Estimator", fit.method.short_title().into()),
        fact("effects", "Fixed effects", effects.into()),
        fact("span", "Sample period", format!("{}–{}", sample.first_period, sample.last_period)),
        fact("units", "Units", sample.units.to_string()),
        fact("periods", "Periods", sample.periods.to_string()),
        fact("observations", "Observations", sample.observations.to_string()),
        fact("r-squared", "R-squared", format!("{:.3}", fit.r_squared)),
        fact("rmse", "RMSE", style.number(fit.rmse)),
    ];
    facts.extend(
        fit.factors
            .iter()
            .map(|(name, counts)| fact("factors", &FactorChoice::title_of(name), range(counts))),
    );
    for row in &fit.table_rows {
        let kind = if row.section == TableSection::Tests { "tests" } else { "settings" };
        facts.push(fact(kind, &row.label, style.label_of(&row.value)));
    }
    let units = fit.units.as_deref().unwrap_or_default();
    let averaged =
        units.iter().filter(|unit| unit.group.is_some() || unit.left_out.is_none()).count();
    if averaged < units.len() {
        facts.push(fact("units", "Units in the mean", averaged.to_string()));
    }
    for test in &fit.tests {
        let title = match test.in_tables {
            InTables::Omitted => continue,
            InTables::BySubject => format!("{} test of {}", test.full_title(), test.on),
            _ => test.full_title(),
        };
        let mut add = |name: &str, value| {
            facts.push(Fact { test: Some(&test.name), ..fact("tests", name, value) })
        };
        if test.in_tables == InTables::WithStatistic || test.valid_p_value().is_none() {
            add(&title, format!("{:.2}", test.statistic));
        }
        if let Some(value) = test.valid_p_value() {
            add(&format!("{title}, p-value"), p_value(value));
        }
    }
    if !fit.convergence.converged {
        facts.push(fact("convergence", "Converged", "NO".into()));
    }
    facts
}

fn range(counts: &Counts) -> String {
    match (counts.as_slice().iter().min(), counts.as_slice().iter().max()) {
        (Some(fewest), Some(most)) if fewest < most => format!("{fewest} to {most}"),
        (fewest, _) => fewest.map_or(String::new(), ToString::to_string),
    }
}
