//! The number of factors: they are added one at a time, for as long as each stands out from the noise.

use panel_core::{Count, Result};
use panel_factors::{CommonTrends, Criterion, FactorPlan};

use super::factor_test::FactorTest;
use super::pilot::Pilot;
use super::series::Data;
use crate::factor_counts::{FactorCounts, I0, I1};
use crate::input::Input;
use crate::options::Lasso;

/// A search takes at most one factor for so many of the dimensions that a unit's regression leaves.
const DIMENSIONS_TO_A_FACTOR: usize = 3;

pub(super) struct FactorSearch<'a> {
    settings: &'a Lasso,
    input: &'a Input,
    /// The fits with each number of factors from zero, made as they are needed.
    fits: Vec<Pilot<'a>>,
    /// The test of each factor from the first. All but the last were passed.
    tests: Vec<FactorTest>,
    most: usize,
}

impl<'a> FactorSearch<'a> {
    /// Searches with a slope for each unit, unless the settings give the numbers.
    pub(super) fn new(settings: &'a Lasso, input: &'a Input, data: &'a Data) -> Result<Self> {
        let mut most = 0;
        for &kind in settings.factor_kinds() {
            most += FactorCounts::default().plan(settings, input, kind)?.most();
        }
        let room = input.sample.mask().median_periods().saturating_sub(data.unit_rank());
        let room = room.min(input.sample.units());
        most =
            if settings.searches_factors() { most.min(room / DIMENSIONS_TO_A_FACTOR) } else { 0 };

        let is_white = input.is_dynamic() || settings.bias_correct == Some(true);
        let fits = vec![Pilot::without_factors(data, is_white)?];
        let mut search = Self { settings, input, fits, tests: Vec::new(), most };
        for count in 1..=most {
            search.reach(count)?;
            let has_room = room >= most + Criterion::Edge.spare_eigenvalues();
            let further = if has_room { Some(most - count) } else { None };
            search.tests.push(search.fits[count].test(&search.fits[count - 1], further)?);
            if search.found() < count {
                break;
            }
        }
        Ok(search)
    }

    /// Whether the search could take one more factor than a fit with so many has.
    pub(super) fn may_go_beyond(&self, total: usize) -> bool {
        total == self.found() && total < self.most
    }

    /// Takes the next factor, which a later test has found.
    pub(super) fn accept(&mut self, test: FactorTest) {
        self.tests.truncate(self.found());
        self.tests.push(test);
    }

    /// The numbers of I(1) and I(0) factors, and the fit with unit slopes that has them.
    pub(super) fn settle(&mut self) -> Result<(Pilot<'a>, FactorCounts)> {
        let (settings, input, found) = (self.settings, self.input, self.found());
        self.reach(found)?;
        let mut counts = FactorCounts::default();
        let mut trends = 0;
        if !settings.is_stationary() {
            let (factors, positions) =
                (&self.fits[found].point.factors, input.sample.period_positions());
            trends = CommonTrends::find(factors, positions, input.sample.design().has_trend())
                .map_or(found, |trends| trends.count);
            let plan = counts.plan(settings, input, I1)?;
            if let FactorPlan::Search { most, .. } = plan {
                // Those beyond the bound are still taken out, with the I(0) ones.
                trends = trends.min(most);
            }
            counts.settle(I1, plan, plan.known().unwrap_or(trends), "edge rule and unit-root test");
        }
        // The search has bounded the two kinds together, so only a number that is given needs the room that is left.
        let taken =
            if settings.i0_factors == Count::Auto { &FactorCounts::default() } else { &counts };
        let plan = taken.plan(settings, input, I0)?;
        counts.settle(
            I0,
            plan,
            plan.known().unwrap_or(plan.most().min(found - trends)),
            "edge rule",
        );
        if plan.known().is_none() && found - trends >= plan.most() {
            counts.warn_of_limit(I0, plan.most());
        }
        for (test, factor) in self.tests.iter().zip(1usize..) {
            counts.evidence.push([
                ("factor", factor.into()),
                ("gain_over_penalty", test.gain_over_penalty.into()),
                ("stands_apart", test.stands_apart.into()),
            ]);
        }
        self.reach(counts.total())?;
        Ok((self.fits[counts.total()].finished()?, counts))
    }

    fn found(&self) -> usize {
        self.tests.iter().take_while(|test| test.is_passed()).count()
    }

    fn reach(&mut self, count: usize) -> Result<()> {
        while self.fits.len() <= count {
            self.fits.push(self.fits[self.fits.len() - 1].with_another_factor()?);
        }
        Ok(())
    }
}
