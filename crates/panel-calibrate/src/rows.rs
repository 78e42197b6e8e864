//! The rows that an autoregression can use.

use panel_core::Layout;

/// The degrees of freedom that a unit needs beside its loadings, to take part.
const SPARE_ROWS: usize = 3;

/// The rows that follow enough others for an autoregression.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    pub(crate) order: usize,
    /// Each unit's periods. A unit that is too short has none.
    pub(crate) by_unit: Vec<Vec<usize>>,
}

impl Rows {
    /// Two lags, unless gaps or a short panel leave too few rows for them.
    pub(crate) fn choose_order(layout: &Layout) -> usize {
        let share = |rows: &Self| rows.count() as f64 / layout.observations() as f64;
        for (order, least_share) in [(2, 0.7), (1, 0.3)] {
            if share(&Self::of_order(layout, order, 0)) >= least_share {
                return order;
            }
        }
        0
    }

    pub(crate) fn of_order(layout: &Layout, order: usize, factors: usize) -> Self {
        let positions = layout.period_positions();
        let of_unit = |unit| {
            let has_lags = |&period: &usize| {
                positions[period] - positions[period - order] == order
                    && (period - order..=period).all(|t| layout.mask().is_observed(t, unit))
            };
            let periods = Vec::from_iter((order..layout.periods()).filter(has_lags));
            if periods.len() >= factors + SPARE_ROWS { periods } else { Vec::new() }
        };
        Self { order, by_unit: (0..layout.units()).map(of_unit).collect() }
    }

    pub(crate) fn count(&self) -> usize {
        self.by_unit.iter().map(Vec::len).sum()
    }

    /// The periods that any unit has.
    pub(crate) fn periods(&self) -> Vec<usize> {
        let mut periods = self.by_unit.concat();
        periods.sort_unstable();
        periods.dedup();
        periods
    }

    /// The units that take part.
    pub(crate) fn units(&self) -> Vec<usize> {
        (0..self.by_unit.len()).filter(|&unit| !self.by_unit[unit].is_empty()).collect()
    }
}
