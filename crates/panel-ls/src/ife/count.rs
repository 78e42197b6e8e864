//! The number of factors of Bai's and Song's estimators.

use panel_core::{Count, Design, Result, Sample, Warning, Within};
use panel_factors::Spectrum;
use panel_regress::Differenced;

use super::iterated::{GAP_WEIGHT, root_of_errors};
use super::options::Ife;
use super::pilot::slopes_given_joint_factors;
use super::starts::{Objective, Starts};
use super::weights::weighted_data;

pub(super) struct FactorCount {
    pub(super) count: usize,
    /// How it was chosen, in the words of the report.
    pub(super) rule: String,
    pub(super) warning: Option<Warning>,
    /// The errors' root, if there was a search.
    root: Option<f64>,
}

impl FactorCount {
    /// Persistent errors pass for factors, so the search is repeated on quasi-differences where there are any.
    pub(super) fn new(settings: &Ife, sample: &Sample, may_difference: bool) -> Result<Self> {
        let search = |design: &Design| Self::search(settings, &design.sample().select()?);
        let differenced = match settings.error_root {
            Some(root) if may_difference => Differenced::at(sample, root, search)?,
            _ => None,
        };
        if let Some(differenced) = differenced {
            return Ok(differenced.fit.of_differences());
        }
        let in_levels = Self::search(settings, sample)?;
        if !may_difference || settings.error_root.is_some() {
            return Ok(in_levels);
        }
        Ok(match Differenced::iterate(sample, in_levels.root.unwrap_or(0.0), search, |_| 0.0)? {
            Some(differenced) => differenced.fit.of_differences(),
            None => in_levels,
        })
    }

    fn of_differences(mut self) -> Self {
        if self.root.is_some() {
            self.rule += ", on quasi-differences";
        }
        self
    }

    /// The slopes are consistent with spare factors (Moon and Weidner 2015), so the number of factors is read
    /// from `y − Xb` at the slopes of the largest model, or for the mean group at slopes that need no iteration.
    fn search(settings: &Ife, sample: &Sample) -> Result<Self> {
        let within = Within::new(sample);
        let (data, weights) = weighted_data(settings, sample)?;
        let objective = Objective::new(settings, sample, &data, &weights)?.rough();
        // With more than half of the dimensions given to factors, the residuals say little of the errors.
        let rank = within.rank_bound(1).min(sample.periods() - objective.absorbed);
        let mut limit = rank / 2;
        if settings.factors == Count::Auto && settings.max_factors.is_none() {
            // Nor may a search take more than half of what the average unit or period has.
            limit = limit.min(sample.observations() / sample.units().max(sample.periods()) / 2);
        }
        let plan = settings.factor_request().at_most(limit).plan(rank, sample.mask())?;
        if let Some(count) = plan.known() {
            return Ok(Self { count, rule: plan.to_string(), warning: None, root: None });
        }

        let (slopes, root);
        if settings.guards_slopes() {
            (slopes, root) = slopes_given_joint_factors(settings, sample, &data)?;
        } else {
            let gap_weight = if sample.mask().is_balanced() { 0.0 } else { GAP_WEIGHT };
            let largest =
                objective.minimise(plan.most(), Starts::WithinResiduals, gap_weight)?.solution;
            root = root_of_errors(sample, &data, &largest);
            slopes = largest.slopes;
        }
        let residuals = data.residuals(&slopes);
        let mut spectrum = Spectrum::new(&[&residuals]);
        let count = plan.choose_with_gaps(&mut spectrum, &within);
        let warning = plan.warning(&mut spectrum, count, "the errors", "factors");
        Ok(Self { count, rule: plan.to_string(), warning, root: Some(root) })
    }
}
