//! The number of factors: they are added one at a time, for as long as each stands out from the noise.

use panel_core::Result;
use panel_factors::{CommonTrends, Criterion, FactorPlan};

use super::pilot::Pilot;
use super::series::Data;
use crate::factor_counts::{FactorCounts, I0, I1};
use crate::input::Input;
use crate::options::Lasso;

/// A search takes at most one factor for so many of the dimensions that a unit's regression leaves.
const DIMENSIONS_TO_A_FACTOR: usize = 3;

/// The fits with each number of factors from zero, made as they are needed.
struct Ladder<'a>(Vec<Pilot<'a>>);

impl<'a> Ladder<'a> {
    fn reach(&mut self, count: usize) -> Result<()> {
        while self.0.len() <= count {
            self.0.push(self.0[self.0.len() - 1].with_another_factor()?);
        }
        Ok(())
    }
}

impl<'a> Pilot<'a> {
    /// Settles the numbers of factors that the settings leave open, and fits the model of unit slopes with them.
    pub(crate) fn new(
        settings: &Lasso,
        input: &Input,
        data: &'a Data,
    ) -> Result<(Self, FactorCounts)> {
        let is_white = input.is_dynamic() || settings.bias_correct == Some(true);
        let mut ladder = Ladder(vec![Self::without_factors(data, is_white)?]);
        let mut counts = FactorCounts::default();
        let plan = |&kind| counts.plan(settings, input, kind);
        let plans: Vec<FactorPlan> =
            settings.factor_kinds().iter().map(plan).collect::<Result<_>>()?;

        let (mut found, mut trends) = (0, 0);
        if plans.iter().any(|plan| plan.known().is_none()) {
            let room = input.sample.mask().median_periods().saturating_sub(data.unit_rank());
            let room = room.min(input.sample.units());
            let most = plans.iter().map(|plan| plan.most()).sum::<usize>();
            found =
                search(&mut ladder, most.min(room / DIMENSIONS_TO_A_FACTOR), room, &mut counts)?;
            let factors = &ladder.0[found].point.factors;
            trends = CommonTrends::find(factors, &data.positions, settings.trend)
                .map_or(found, |trends| trends.count);
        }
        if settings.is_stationary() {
            trends = 0;
        } else {
            // Those beyond the bound on the I(1) factors are still taken out, with the I(0) ones.
            let plan = plans[0];
            trends = if plan.known().is_some() { trends } else { trends.min(plan.most()) };
            counts.settle(I1, plan, plan.known().unwrap_or(trends), "edge rule and unit-root test");
        }
        let plan = counts.plan(settings, input, I0)?;
        counts.settle(
            I0,
            plan,
            plan.known().unwrap_or(plan.most().min(found - trends)),
            "edge rule",
        );

        if plan.known().is_none() && found - trends >= plan.most() {
            counts.warn_of_limit(I0, plan.most());
        }

        ladder.reach(counts.total())?;
        Ok((ladder.0.swap_remove(counts.total()).finished()?, counts))
    }
}

/// The number of factors from 0 to `most`, in residuals that have `room` dimensions.
fn search(
    ladder: &mut Ladder<'_>,
    most: usize,
    room: usize,
    counts: &mut FactorCounts,
) -> Result<usize> {
    for count in 1..=most {
        ladder.reach(count)?;
        let further = if room >= most + Criterion::Edge.spare_eigenvalues() {
            Some(most - count)
        } else {
            None
        };
        let test = ladder.0[count].test(&ladder.0[count - 1], further)?;
        counts.evidence.push([
            ("factor", count.into()),
            ("gain_over_penalty", test.gain_over_penalty.into()),
            ("stands_apart", test.stands_apart.into()),
        ]);
        if test.gain_over_penalty <= 1.0 && !test.stands_apart {
            return Ok(count - 1);
        }
    }
    Ok(most)
}
