//! A fit's numbers as tidy tables, under the user's own ids.

use indexmap::IndexSet;
use panel_core::{
    Coefficient, Design, Detail, FactorSet, Fit, Layout, Result, Summary, Test, UnitSummary,
};

use crate::tidy::{Labelled, Tidy, Values};

/// Adds the columns of a coefficient table, from `term` to `conf_high`. A row may have no coefficient.
pub fn with_coefficients(table: Tidy, rows: &[Option<&Coefficient>]) -> Tidy {
    with_estimates(
        table.column("term", rows.iter().map(|row| row.map(|row| row.term.clone()))),
        rows,
    )
}

fn with_estimates(table: Tidy, rows: &[Option<&Coefficient>]) -> Tidy {
    let numbers =
        |field: fn(&Coefficient) -> Option<f64>| rows.iter().map(move |row| row.and_then(field));
    table
        .column("estimate", numbers(|row| Some(row.estimate)))
        .column("std_error", numbers(|row| row.std_error))
        .column("statistic", numbers(|row| row.statistic))
        .column("p_value", numbers(|row| row.p_value))
        .column("conf_low", numbers(|row| row.conf_low))
        .column("conf_high", numbers(|row| row.conf_high))
}

/// Adds those columns, with `group` after `term`, for rows that all have a coefficient.
pub fn with_grouped_coefficients<'a>(
    table: Tidy,
    rows: impl IntoIterator<Item = &'a Coefficient>,
) -> Tidy {
    let rows = Vec::from_iter(rows.into_iter().map(Some));
    let table = table
        .column("term", rows.iter().flatten().map(|row| &row.term))
        .column("group", rows.iter().flatten().map(|row| row.group));
    with_estimates(table, &rows)
}

/// The table `tests`.
pub fn test_table(tests: &[Test]) -> Tidy {
    Tidy::new("tests")
        .column("name", tests.iter().map(|test| &test.name))
        .column("on", tests.iter().map(|test| &test.on))
        .column("variant", tests.iter().map(|test| test.variant.clone()))
        .column("statistic", tests.iter().map(|test| test.statistic))
        .column("df", tests.iter().map(|test| test.df))
        .column("p_value", tests.iter().map(Test::valid_p_value))
        .column("null", tests.iter().map(|test| &test.null))
}

/// The table `blocks`: the mean slopes of each row and column of a three-dimensional panel.
pub fn block_table(summary: &Summary) -> Tidy {
    let mut rows = Vec::new();
    for block in &summary.blocks {
        rows.extend(block.coefficients.iter().map(|row| (block, Some(row))));
        if block.coefficients.is_empty() {
            rows.push((block, None));
        }
    }
    let blocks = || rows.iter().map(|(block, _)| block);
    let table = Tidy::new("blocks")
        .column("kind", blocks().map(|block| block.kind.to_string()))
        .column("id", blocks().map(|block| block.id.values().next().cloned()))
        .column("cells", blocks().map(|block| block.cells))
        .column("factors", blocks().map(|block| block.factors));
    with_coefficients(table, &Vec::from_iter(rows.iter().map(|(_, row)| *row)))
}

/// A table that starts with the ids of these units of the sample.
fn by_unit(name: &str, layout: &Layout, units: &[usize]) -> Tidy {
    let ids = Vec::from_iter((0..layout.units()).map(|unit| layout.unit_id(unit)));
    let mut table = Tidy::new(name);
    for column in layout.unit_columns() {
        let labels = ids.iter().map(|id| id[column].clone()).collect();
        table = table.with(column, Values::Unit(Labelled { labels, places: units.to_vec() }));
    }
    table
}

fn with_periods(table: Tidy, layout: &Layout, periods: Vec<usize>) -> Tidy {
    let labels = (0..layout.periods()).map(|period| layout.period_name(period)).collect();
    table.with(layout.time_column(), Values::Period(Labelled { labels, places: periods }))
}

/// The table `units`: a row for each slope of each unit, or one row for a unit that has none.
pub fn unit_table(layout: &Layout, summary: &Summary) -> Tidy {
    let of_unit = |unit: usize| summary.units.as_ref().map(|units| &units[unit]);
    let (mut units, mut coefficients) = (Vec::new(), Vec::new());
    for unit in 0..layout.units() {
        let slopes = of_unit(unit).map_or(&[][..], |facts| &facts.coefficients);
        for row in 0..slopes.len().max(1) {
            units.push(unit);
            coefficients.push(slopes.get(row));
        }
    }
    let facts: Vec<Option<&UnitSummary>> = units.iter().map(|&unit| of_unit(unit)).collect();
    let table = by_unit("units", layout, &units)
        .column("observations", units.iter().map(|&unit| layout.mask().periods_of(unit)))
        .column("group", facts.iter().map(|&facts| facts?.group));
    let mut table = with_coefficients(table, &coefficients)
        .column("left_out", facts.iter().map(|&facts| facts?.left_out.clone()));
    let names = facts.iter().flatten().flat_map(|facts| facts.details.keys());
    for name in IndexSet::<&String>::from_iter(names) {
        let details = Vec::from_iter(facts.iter().map(|&facts| facts?.details.get(name)));
        table = table.with(name, detail_values(&details));
    }
    table
}

/// A column of the type that all of `details` have, and otherwise of their text.
fn detail_values(details: &[Option<&Detail>]) -> Values {
    fn all_of<T>(details: &[Option<&Detail>], read: fn(&Detail) -> Option<T>) -> Option<Values>
    where
        Values: FromIterator<Option<T>>,
    {
        let is_of_type = details.iter().flatten().all(|detail| read(detail).is_some());
        is_of_type.then(|| details.iter().map(|detail| detail.and_then(read)).collect())
    }
    all_of(details, |detail| if let Detail::Flag(flag) = detail { Some(*flag) } else { None })
        .or_else(|| {
            all_of(
                details,
                |detail| if let Detail::Count(count) = detail { Some(*count) } else { None },
            )
        })
        .or_else(|| {
            all_of(
                details,
                |detail| if let Detail::Number(number) = detail { Some(*number) } else { None },
            )
        })
        .unwrap_or_else(|| details.iter().map(|detail| detail.map(Detail::to_string)).collect())
}

/// The table `factors`: a row for each period, and a column for each factor.
pub fn factor_table(fit: &Fit) -> Tidy {
    let layout = fit.layout();
    let mut table = with_periods(Tidy::new("factors"), layout, (0..layout.periods()).collect());
    for set in fit.factor_sets() {
        for (k, factor) in set.factors.columns().enumerate() {
            let value = |(period, &value): (usize, &f64)| {
                is_estimated(set, layout, period).then_some(value)
            };
            table = table.column(&set.factor_name(k), factor.iter().enumerate().map(value));
        }
    }
    table
}

/// Whether any unit that has these factors is observed in the period.
pub(crate) fn is_estimated(set: &FactorSet, layout: &Layout, period: usize) -> bool {
    set.units
        .as_ref()
        .is_none_or(|units| units.iter().any(|&unit| layout.mask().is_observed(period, unit)))
}

/// The table `loadings`: a row for each factor, variable and unit.
pub fn loading_table(fit: &Fit) -> Tidy {
    let (mut units, mut factors, mut terms, mut values) = (vec![], vec![], vec![], vec![]);
    for set in fit.factor_sets() {
        for k in 0..set.factors.cols() {
            let name = set.factor_name(k);
            for (term, loadings) in &set.loadings {
                for (member, loadings) in loadings.columns().enumerate() {
                    units.push(set.units.as_ref().map_or(member, |units| units[member]));
                    factors.push(name.clone());
                    terms.push(term);
                    values.push(loadings[k]);
                }
            }
        }
    }
    by_unit("loadings", fit.layout(), &units)
        .column("factor", factors)
        .column("term", terms)
        .column("loading", values)
}

/// The table `observations`: each row of the sample, with its fitted value and residual.
pub fn observation_table(fit: &Fit, design: &Design) -> Result<Tidy> {
    let (layout, fitted) = (fit.layout(), fit.fitted(design)?);
    let grid = (0..layout.units()).flat_map(|unit| (0..layout.periods()).map(move |t| (t, unit)));
    let cells = Vec::from_iter(grid.filter(|&(t, unit)| layout.mask().is_observed(t, unit)));
    let (periods, units): (Vec<usize>, Vec<usize>) = cells.iter().copied().unzip();
    Ok(with_periods(by_unit("observations", layout, &units), layout, periods)
        .column("fitted", cells.iter().map(|&cell| fitted[cell]))
        .column("residual", cells.iter().map(|&cell| fit.residuals()[cell])))
}
