//! A fit's numbers as tidy tables, at full precision and under the user's own ids.

use panel_core::text::{exact, or_blank};
use panel_core::{Coefficient, Design, FactorSet, Fit, Layout, Result, Summary};

use crate::Grid;

const FIELDS: [&str; 7] =
    ["term", "estimate", "std_error", "statistic", "p_value", "conf_low", "conf_high"];

fn fields(row: &Coefficient) -> impl Iterator<Item = String> {
    let numbers = [
        Some(row.estimate),
        row.std_error,
        row.statistic,
        row.p_value,
        row.conf_low,
        row.conf_high,
    ];
    [row.term.clone()].into_iter().chain(numbers.map(|number| number.map_or(String::new(), exact)))
}

/// A row for each coefficient of a fit, and then for each further effect under the name of its kind.
pub fn coefficient_records<'a>(
    fit: &'a Summary,
    further: impl Iterator<Item = (String, &'a Coefficient)>,
) -> Grid {
    let mut grid = Grid::new(FIELDS.into_iter().chain(["group", "kind", "converged"]), 1);
    for (kind, row) in fit.coefficients.iter().map(|row| ("coefficient".into(), row)).chain(further)
    {
        grid.push(fields(row).chain([
            or_blank(row.group),
            kind,
            fit.convergence.converged.to_string(),
        ]));
    }
    grid
}

/// The tables `units` and `observations`, any `factors` and `loadings`, and in three dimensions `blocks`.
pub fn fit_records(
    fit: &Fit,
    summary: &Summary,
    design: &Design,
) -> Result<Vec<(&'static str, Grid)>> {
    let layout = fit.layout();
    let ids = Vec::from_iter(
        (0..layout.units()).map(|unit| Vec::from_iter(layout.unit_id(unit).into_values())),
    );
    let periods = Vec::from_iter((0..layout.periods()).map(|period| layout.period_name(period)));
    let keys = Keys { layout, ids, periods };
    let factors = Vec::from_iter(
        fit.factor_sets().iter().flat_map(|set| (0..set.factors.cols()).map(move |k| (set, k))),
    );

    let mut records = vec![("units", keys.units(summary))];
    if !factors.is_empty() {
        records
            .extend([("factors", keys.factors(&factors)), ("loadings", keys.loadings(&factors))]);
    }
    records.push(("observations", keys.observations(fit, design)?));
    if !summary.blocks.is_empty() {
        records.push(("blocks", blocks(summary)));
    }
    Ok(records)
}

/// The user's names for a sample's units and periods.
struct Keys<'a> {
    layout: &'a Layout,
    ids: Vec<Vec<String>>,
    periods: Vec<String>,
}

impl Keys<'_> {
    fn by_unit(&self, more: &[&str]) -> Grid {
        Grid::new(self.layout.unit_columns().iter().chain(more), self.ids[0].len())
    }

    fn units(&self, summary: &Summary) -> Grid {
        let mut grid = self.by_unit(&[&["observations", "group"][..], &FIELDS].concat());
        for (unit, id) in self.ids.iter().enumerate() {
            let own = summary.units.as_ref().map(|units| &units[unit]);
            let start = || {
                id.iter().cloned().chain([
                    self.layout.mask().periods_of(unit).to_string(),
                    or_blank(own.and_then(|own| own.group)),
                ])
            };
            match own.map_or(&[][..], |own| &own.coefficients) {
                [] => grid.push(start()),
                rows => rows.iter().for_each(|row| grid.push(start().chain(fields(row)))),
            }
        }
        grid
    }

    fn factors(&self, factors: &[(&FactorSet, usize)]) -> Grid {
        let names = factors.iter().map(|&(set, k)| set.factor_name(k));
        let mut grid = Grid::new([self.layout.time_column().into()].into_iter().chain(names), 1);
        for (period, label) in self.periods.iter().enumerate() {
            let values = factors.iter().map(|&(set, k)| exact(set.factors[(period, k)]));
            grid.push([label.clone()].into_iter().chain(values));
        }
        grid
    }

    fn loadings(&self, factors: &[(&FactorSet, usize)]) -> Grid {
        let mut grid = self.by_unit(&["factor", "term", "loading"]);
        for &(set, k) in factors {
            for (variable, values) in &set.loadings {
                for (seat, own) in values.columns().enumerate() {
                    let id = &self.ids[set.units.as_ref().map_or(seat, |units| units[seat])];
                    grid.push(id.iter().chain([&set.factor_name(k), variable, &exact(own[k])]));
                }
            }
        }
        grid
    }

    fn observations(&self, fit: &Fit, design: &Design) -> Result<Grid> {
        let fitted = fit.fitted(design)?;
        let mut grid = self.by_unit(&[self.layout.time_column(), "fitted", "residual"]);
        for (unit, id) in self.ids.iter().enumerate() {
            for (period, label) in self.periods.iter().enumerate() {
                if self.layout.mask().is_observed(period, unit) {
                    let at = (period, unit);
                    grid.push(id.iter().chain([
                        label,
                        &exact(fitted[at]),
                        &exact(fit.residuals()[at]),
                    ]));
                }
            }
        }
        Ok(grid)
    }
}

fn blocks(summary: &Summary) -> Grid {
    let mut grid = Grid::new(["kind", "id", "cells", "factors"].into_iter().chain(FIELDS), 2);
    for block in &summary.blocks {
        let start = [
            block.kind.to_string(),
            or_blank(block.id.values().next()),
            block.cells.to_string(),
            block.factors.to_string(),
        ];
        for row in &block.coefficients {
            grid.push(start.clone().into_iter().chain(fields(row)));
        }
    }
    grid
}
