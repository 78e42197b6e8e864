//! Small panels that every estimator can fit.

use panelfx::panel_core::numeric::Stream;
use panelfx::panel_core::{Column, Effects, Table};
use panelfx::{DataOptions, Design, Source};

pub(crate) const STATIC: &str = "y ~ x1 + x2";
pub(crate) const DYNAMIC: &str = "y ~ L.y + x1 + x2";
/// The units are the cells of a grid with so many columns.
pub(crate) const COLUMNS: usize = 5;

/// Rows of unit, period, y, x1 and x2.
pub(crate) type Rows = Vec<[f64; 5]>;

/// One factor in everything. The true slopes are 1 and −1.
pub(crate) fn rows(units: usize, periods: usize, stream: &mut Stream) -> Rows {
    let factor = Vec::from_iter((0..periods).map(|_| stream.normal()));
    let mut rows = Vec::new();
    for unit in 0..units {
        let loadings = [(); 3].map(|()| 1.0 + stream.normal());
        for (period, factor) in factor.iter().enumerate() {
            let [u, x1, x2] = loadings.map(|loading| loading * factor + stream.normal());
            rows.push([unit as f64, period as f64, x1 - x2 + 0.5 * u, x1, x2]);
        }
    }
    rows
}

/// Two factors and a level for each unit in everything.
pub(crate) fn two_factor_rows(units: usize, periods: usize, stream: &mut Stream) -> Rows {
    let mut rows = rows(units, periods, stream);
    let factor = Vec::from_iter((0..periods).map(|_| stream.normal()));
    for series in rows.chunks_mut(periods) {
        let [levels, loadings] = [(); 2].map(|()| [(); 3].map(|()| stream.normal()));
        for (row, factor) in series.iter_mut().zip(&factor) {
            let [u, x1, x2] = [0, 1, 2].map(|k| levels[k] + loadings[k] * factor);
            for (value, more) in row[2..].iter_mut().zip([x1 - x2 + u, x1, x2]) {
                *value += more;
            }
        }
    }
    rows
}

pub(crate) fn table(rows: &Rows) -> Table {
    let column =
        |value: &dyn Fn(&[f64; 5]) -> f64| Column::numbers(Vec::from_iter(rows.iter().map(value)));
    let mut table = Table::new();
    table = table.with("row", column(&|row| (row[0] / COLUMNS as f64).floor())).unwrap();
    table = table.with("column", column(&|row| row[0] % COLUMNS as f64)).unwrap();
    for (k, name) in ["time", "y", "x1", "x2"].into_iter().enumerate() {
        table = table.with(name, column(&|row| row[k + 1])).unwrap();
    }
    table
}

pub(crate) fn design(rows: &Rows, formula: &str, effects: Effects) -> panelfx::Result<Design> {
    let panel = DataOptions::new(["row", "column"], "time").panel(Source::Table(table(rows)))?;
    Ok(panel.design(formula)?.with_effects(effects))
}

pub(crate) fn shuffle<T>(items: &mut [T], stream: &mut Stream) {
    for last in (1..items.len()).rev() {
        items.swap(last, stream.index(last + 1));
    }
}
