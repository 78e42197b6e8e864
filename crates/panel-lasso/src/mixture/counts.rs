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
    /// The most factors of both kinds that it tries.
    most: usize,
    /// Whether the panel's size sets that bound, so that no setting can raise it.
    is_out_of_room: bool,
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
        let is_out_of_room = most >= room / DIMENSIONS_TO_A_FACTOR;
        most =
            if settings.searches_factors() { most.min(room / DIMENSIONS_TO_A_FACTOR) } else { 0 };

        let is_white = input.is_dynamic() || settings.bias_correct == Some(true);
        let fits = vec![Pilot::without_factors(data, is_white)?];
        let mut search = Self { settings, input, fits, tests: Vec::new(), most, is_out_of_room };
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
        // The last kind that is searched for, if it has as many factors as were tried.
        let mut at_limit = None;
        if !settings.is_stationary() {
            let plan = up_to(counts.plan(settings, input, I1)?, self.most);
            // Trends beyond the bound are still taken out, with the I(0) factors.
            let count = plan.known().unwrap_or_else(|| self.trends().min(plan.most()));
            counts.settle(I1, plan, count, "edge rule and unit-root test");
            if plan.known().is_none() && count == plan.most() {
                at_limit = Some(I1);
            }
        }
        // The search has bounded the two kinds together, so only a number that is given needs the room that is left.
        let taken =
            if settings.i0_factors == Count::Auto { &FactorCounts::default() } else { &counts };
        let trends = counts.of(I1);
        let plan = up_to(taken.plan(settings, input, I0)?, self.most.saturating_sub(trends));
        let count = plan.known().unwrap_or(found.saturating_sub(trends).min(plan.most()));
        counts.settle(I0, plan, count, "edge rule");
        if plan.known().is_none() {
            at_limit = if count == plan.most() { Some(I0) } else { None };
        }
        if let Some(kind) = at_limit {
            if self.is_out_of_room && found == self.most {
                counts.warn_of_room(kind, found);
            } else {
                counts.warn_of_limit(kind, counts.of(kind));
            }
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

    /// How many of the factors that were found have a unit root.
    fn trends(&self) -> usize {
        let (sample, found) = (&self.input.sample, self.found());
        let factors = &self.fits[found].point.factors;
        CommonTrends::find(factors, sample.period_positions(), sample.design().has_trend())
            .map_or(found, |trends| trends.count)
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

/// The plan, with any search ending at `bound` or before.
fn up_to(mut plan: FactorPlan, bound: usize) -> FactorPlan {
    if let FactorPlan::Search { most, .. } = &mut plan {
        *most = bound.min(*most);
    }
    plan
}
