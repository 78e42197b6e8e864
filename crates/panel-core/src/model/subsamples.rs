//! Designs on part of a sample's rows: its halves, and its quasi-differences.

use crate::{Design, Result, Sample};

impl Sample {
    /// The design on the first half of the sample's periods, and on the rest, for a jackknife. With an odd
    /// number of periods the second half is the longer. Lags still reach from it into the first.
    pub fn halves(&self) -> Result<[Design; 2]> {
        let split = self.period_positions()[self.periods() / 2];
        let whole = self.design().clone().restrict_to("not in the whole sample", self)?;
        let half = |first: bool| {
            whole.clone().restrict("in the other half", |period, _| (period < split) == first)
        };
        Ok([half(true)?, half(false)?])
    }

    /// The design in which every term is `zₜ − root × zₜ₋₁`, on the rows whose period before is in this sample
    /// too. Errors that are AR(1) with this root become serially uncorrelated. A static model keeps its slopes
    /// and its loadings.
    pub fn quasi_differenced(&self, root: f64) -> Result<Design> {
        let length = self.calendar().periods();
        let mut cells = vec![false; length * self.design().panel().units().len()];
        for (unit, &position) in self.unit_positions().iter().enumerate() {
            for pair in self.positions_of(unit).windows(2) {
                cells[position * length + pair[1]] = pair[1] == pair[0] + 1;
            }
        }
        let mut design = self.design().clone();
        (design.balance, design.root) = (false, Some(root));
        for crossing in &mut design.controls.absorbed {
            *crossing = crossing.with_its_lag(length);
        }
        design.restricted("the period before is not in the sample", cells)
    }

    /// The places on the calendar of the periods in which a unit is observed.
    pub fn positions_of(&self, unit: usize) -> Vec<usize> {
        let periods = (0..self.periods()).filter(|&period| self.mask().is_observed(period, unit));
        periods.map(|period| self.period_positions()[period]).collect()
    }
}
