//! Means and totals over the rows that share some columns' values.

use crate::Matrix;
use crate::formula::crossing::{Crossing, NO_LEVEL};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct GroupStatistic {
    is_mean: bool,
    /// Whether a row's own value is left out.
    of_others: bool,
}

impl GroupStatistic {
    pub(crate) const NAMES: [(&str, Self); 4] = [
        ("mean", Self { is_mean: true, of_others: false }),
        ("total", Self { is_mean: false, of_others: false }),
        ("mean_others", Self { is_mean: true, of_others: true }),
        ("total_others", Self { is_mean: false, of_others: true }),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, statistic)| *statistic == self).map_or("", |(name, _)| name)
    }

    /// The statistic of the values that are observed in each cell's group. It is missing if there are none, and
    /// undefined if one of them is.
    pub(super) fn of(self, mut values: Matrix, groups: &Crossing) -> Matrix {
        let mut members = vec![Vec::new(); groups.bound];
        for (cell, (value, &code)) in
            values.as_mut_slice().iter_mut().zip(groups.codes.iter()).enumerate()
        {
            match code {
                NO_LEVEL => *value = f64::NAN,
                _ => members[code as usize].push(cell),
            }
        }
        let values_of = |cells: &[usize], values: &Matrix| {
            Vec::from_iter(cells.iter().map(|&cell| values.as_slice()[cell]))
        };
        for cells in members {
            // Summing from each end keeps a large value from swamping the total of the others.
            let of_group = values_of(&cells, &values);
            let (before, mut after) =
                (running_totals(of_group.iter()), running_totals(of_group.iter().rev()));
            after.reverse();
            for (k, &cell) in cells.iter().enumerate() {
                let (first, second) =
                    if self.of_others { (before[k], after[k + 1]) } else { (before[0], after[0]) };
                let (total, count) = (first.0 + second.0, first.1 + second.1);
                let statistic = if self.is_mean { total / count as f64 } else { total };
                values.as_mut_slice()[cell] = match count {
                    0 => f64::NAN,
                    _ if statistic.is_finite() => statistic,
                    _ => f64::INFINITY,
                };
            }
        }
        values
    }
}

/// The total and the number of the values that are not missing: before the first, and after each.
fn running_totals<'a>(values: impl Iterator<Item = &'a f64>) -> Vec<(f64, usize)> {
    let mut totals = vec![(0.0, 0)];
    for value in values {
        let (total, count) = totals[totals.len() - 1];
        totals.push(if value.is_nan() { (total, count) } else { (total + value, count + 1) });
    }
    totals
}
