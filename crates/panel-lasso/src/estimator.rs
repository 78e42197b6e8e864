//! The estimator as the rest of the project sees it.

use panel_core::{Alternative, Design, Detail, Estimator, Fit, Result, Sample, Support};

use crate::input::{self, Input};
use crate::options::{Classification, DEFAULT_MAX_I1_FACTORS, Lasso};
use crate::result::LassoFit;
use crate::{by_lasso, by_mixture, report};

impl Lasso {
    /// Finds the groups and estimates their slopes.
    pub fn fit(&self, design: &Design) -> Result<LassoFit> {
        self.check()?;
        self.support().dynamics(true).check_design(design)?;
        let input = Input::new(self, self.sample(design)?)?;
        let solution = match self.classification_in_use() {
            Classification::Mixture => by_mixture::solve(self, &input)?,
            Classification::Lasso => by_lasso::solve(self, &input)?,
        };
        report::assemble(self, &input, solution.in_order())
    }
}

impl Estimator for Lasso {
    fn support(&self) -> Support {
        Support::new()
            .gaps(true)
            .dynamics(self.is_stationary())
            .integrated(!self.is_stationary())
            .needs_cointegration(!self.is_stationary())
            .controls()
            .weights(self.classification_in_use() == Classification::Mixture && !self.has_kernel())
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        let unit_terms = input::unit_terms(self, design)?;
        let sample = design.sample().requiring(unit_terms.clone()).select()?;
        let mut needed = input::fewest_periods(self, design)?;
        if self.classification_in_use() == Classification::Lasso {
            // The Lasso needs each unit's slopes given the factors.
            needed += DEFAULT_MAX_I1_FACTORS;
        }
        // If most units are shorter than that, the panel is too short as a whole, and the fit will say so.
        let fewest = needed.min(sample.mask().median_periods());
        if (0..sample.units()).all(|unit| sample.mask().periods_of(unit) >= fewest) {
            return Ok(sample);
        }
        design.sample().requiring(unit_terms).fewest_periods(fewest).select()
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }

    /// Holds the numbers of factors and groups, and any penalty and bandwidth. The units are
    /// classified afresh.
    fn held_at(&self, fit: &Fit) -> Option<Box<dyn Estimator>> {
        let mut held = self.with_groups_of(fit);
        if let Some(count) = fit.single_factor_count("i1") {
            held = held.with_i1_factors(count);
        }
        if let Some(count) = fit.single_factor_count("i0") {
            held = held.with_i0_factors(count);
        }
        let periods = fit.layout().mask().median_periods();
        // In the shortest panels the default is longer than one that may be given.
        if let Some(&Detail::Count(bandwidth)) = fit.detail("bandwidth")
            && bandwidth <= input::longest_bandwidth(periods)
        {
            held.bandwidth = Some(bandwidth);
        }
        Some(Box::new(held))
    }

    fn alternatives(&self, fit: &Fit) -> Vec<Alternative> {
        let mut alternatives = Vec::new();
        if let Some(chosen) = fit.single_factor_count("i1") {
            // A search for I(0) factors would take up the I(1) ones that are left out, and repeat the fit.
            let i0_factors = fit.single_factor_count("i0").unwrap_or(0);
            let with_count = |count| self.with_i1_factors(count).with_i0_factors(i0_factors);
            alternatives.extend(Alternative::counts("i1_factors", chosen, with_count));
        }
        if let Some(chosen) = fit.single_factor_count("i0") {
            let with_count = |count| self.with_i0_factors(count);
            alternatives.extend(Alternative::counts("i0_factors", chosen, with_count));
        }
        if let Some(chosen) = self.groups_searched_for(fit) {
            for count in Alternative::usual_range(1, chosen) {
                // With the number given, a post-Lasso method could pick another penalty than the fit's.
                let estimator = if count == chosen {
                    self.with_groups_of(fit)
                } else {
                    self.with_groups(count)
                };
                alternatives.push(Alternative::new("groups", count, count == chosen, estimator));
            }
        }
        alternatives
    }
}

impl Lasso {
    /// With the fit's number of groups and its penalty, unless the groups are known.
    fn with_groups_of(&self, fit: &Fit) -> Self {
        match (self.groups_searched_for(fit), fit.detail("penalty")) {
            (Some(count), Some(&Detail::Number(constant))) => {
                self.with_groups(count).penalty([constant])
            }
            (Some(count), _) => self.with_groups(count),
            _ => self.clone(),
        }
    }

    /// The number of groups that the fit looked for, which counts those that ended empty. `None` if the
    /// groups are known.
    fn groups_searched_for(&self, fit: &Fit) -> Option<usize> {
        match fit.detail("groups_with_empty").or(fit.detail("groups")) {
            Some(&Detail::Count(count)) if self.known_groups.is_none() => Some(count),
            _ => None,
        }
    }
}
