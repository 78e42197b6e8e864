//! Which units are worth a fit without them, in a panel with too many to try each.

use std::collections::BTreeSet;

use panel_core::{Coefficient, Design, Fit, Matrix, Role, Within};

/// Up to this many units, each is left out by fitting again.
const FEW_UNITS: usize = 200;
/// The units that are taken from each end of each coefficient's influences.
const AT_EACH_END: usize = 4;
/// And from those with the most variation in each regressor. A unit that pulls the fit to itself has small
/// residuals, and so hides its influence.
const OF_HIGH_LEVERAGE: usize = 2;

/// A fit's influences, with the units for which a first-order result will not do.
pub(crate) struct Screen<'a> {
    influence: &'a Matrix,
    rows: Vec<Coefficient>,
    refitted: BTreeSet<usize>,
}

impl<'a> Screen<'a> {
    /// `None` if every unit must be tried.
    pub(crate) fn new(fit: &'a Fit, design: &Design, level: f64) -> Option<Self> {
        let units = fit.layout().units();
        let influence =
            fit.estimates().influence().filter(|_| units > FEW_UNITS && fit.blocks().is_empty())?;
        let ranked = |values: Vec<f64>| {
            let mut order = Vec::from_iter(0..units);
            order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
            order
        };
        let (rows, mut refitted) = (fit.estimates().table(level), BTreeSet::new());
        for (k, _) in rows.iter().enumerate().filter(|(_, row)| row.role != Role::Intercept) {
            let order = ranked(influence.row(k));
            refitted.extend(order[..AT_EACH_END].iter().chain(&order[units - AT_EACH_END..]));
        }
        let sample = design.sample_at(fit.layout()).ok()?;
        let within = Within::new(&sample);
        for term in design.regressors() {
            let values = within.values(term).ok()?;
            let order = ranked(values.columns().map(panel_core::numeric::sum_of_squares).collect());
            refitted.extend(&order[..OF_HIGH_LEVERAGE]);
        }
        Some(Self { influence, rows, refitted })
    }

    /// The slopes without a unit, to first order and with the whole sample's standard errors. `None` for a unit that
    /// is to be left out by fitting again.
    pub(crate) fn without(&self, unit: usize) -> Option<Vec<Coefficient>> {
        let shifted = |(k, whole): (usize, &Coefficient)| {
            let (shift, mut row) = (self.influence[(k, unit)], whole.clone());
            row.estimate -= shift;
            (row.conf_low, row.conf_high) =
                (row.conf_low.map(|end| end - shift), row.conf_high.map(|end| end - shift));
            (row.statistic, row.p_value) = (None, None);
            row
        };
        let slopes = self.rows.iter().enumerate().filter(|(_, row)| row.role != Role::Intercept);
        (!self.refitted.contains(&unit)).then(|| slopes.map(shifted).collect())
    }
}
