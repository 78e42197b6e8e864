//! What either classification hands to the report.

use panel_core::Matrix;

use crate::factor_counts::FactorCounts;
use crate::grouping::Grouping;
use crate::inference::GroupSlopes;
use crate::lags::CorrectionRecord;
use crate::mixture::Account;
use crate::options::Lasso;
use crate::problem::Problem;
use crate::search::Selection;
use crate::unit_slopes::UnitEstimates;

pub(crate) struct Solution {
    pub(crate) problem: Problem,
    pub(crate) counts: FactorCounts,
    pub(crate) grouping: Grouping,
    pub(crate) slopes: GroupSlopes,
    pub(crate) units: UnitEstimates,
    /// How far each unit's own slopes are from each group's: groups × units.
    pub(crate) distances: Matrix,
    /// Groups × units, if a mixture found the members.
    pub(crate) probabilities: Option<Matrix>,
    /// How much each unit tells of each group's slopes, if a mixture gave them: groups × units.
    pub(crate) precisions: Option<Matrix>,
    /// The mixture's account, if one found the members or the number of groups.
    pub(crate) mixture: Option<Account>,
    /// The Lasso's search, if it found the members.
    pub(crate) selection: Option<Selection>,
    pub(crate) correction: Option<CorrectionRecord>,
}

impl Solution {
    /// The number of groups that were looked for, some of which may have ended empty.
    pub(crate) fn groups_sought(&self, settings: &Lasso) -> usize {
        match &self.selection {
            Some(selection) => selection.chosen.groups,
            None => settings.groups.fixed().unwrap_or(self.grouping.count()),
        }
    }

    /// Numbers the groups by their first slope. That comes last, since a correction can change the order.
    pub(crate) fn in_order(mut self) -> Self {
        let grouped = self.problem.grouped;
        let first_slope = |&group: &usize| self.slopes.values[group * grouped];
        let mut order = Vec::from_iter(0..self.grouping.count());
        order.sort_by(|a, b| first_slope(a).total_cmp(&first_slope(b)));
        self.grouping.renumber(&order);

        let rows_of = |group: &usize| group * grouped..(group + 1) * grouped;
        self.slopes = self.slopes.select(&Vec::from_iter(order.iter().flat_map(rows_of)));
        let units = Vec::from_iter(0..self.problem.units());
        self.distances = self.distances.select(&order, &units);
        self.probabilities = self.probabilities.map(|by_group| by_group.select(&order, &units));
        self.precisions = self.precisions.map(|by_group| by_group.select(&order, &units));
        self
    }
}
