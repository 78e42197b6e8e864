//! The algorithm's steps in order, and the path that each method takes through them.

use panel_core::{
    Alternative, Count, Design, Detail, Effects, Estimator, Fit, Result, Sample, Support,
};

use crate::cointegrated::Cointegrated;
use crate::inference::Solution;
use crate::input::{self, Input};
use crate::options::{Lasso, LassoMethod};
use crate::result::LassoFit;
use crate::start::Start;
use crate::stationary::Stationary;
use crate::{report, unit_slopes};

impl Lasso {
    /// Finds the groups and estimates their slopes.
    pub fn fit(&self, design: &Design) -> Result<LassoFit> {
        self.check()?;
        let sample = self.sample(design)?;
        self.support().check_design(design)?;
        self.support().check_sample(&sample)?;
        let input = Input::new(self, sample)?;

        // Step 1: the numbers of factors, (3.13) and (3.15), and each unit's least squares, (2.9)-(2.10).
        let start = match self.method {
            LassoMethod::Stationary => Start::stationary(self, &input)?,
            _ => Start::cointegrated(self, &input)?,
        };

        // Step 2: the groups, (2.11) and (3.16), and their slopes, (3.7)-(3.10).
        let cointegrated = || Cointegrated::new(self, &input, &start);
        let solution = match self.method {
            LassoMethod::Cup => cup_lasso(&cointegrated()),
            LassoMethod::PostFm => fully_modified_post_lasso(&cointegrated()),
            LassoMethod::PostBc => bias_corrected_post_lasso(&cointegrated()),
            LassoMethod::CLasso => c_lasso(&cointegrated()),
            LassoMethod::Stationary => {
                stationary_post_lasso(&Stationary::new(self, &input, &start), self.bias_correct)
            }
        }?;

        // Step 3: the slopes that each unit has for itself, (2.14)-(2.15).
        let units = unit_slopes::estimate(&input, &start.problem, &solution.grouping)?;

        report::assemble(self, &input, &start, &solution, units)
    }
}

/// The C-Lasso (2.11) and the full modification (3.8)-(3.10) in turn, until the groups repeat.
fn cup_lasso(model: &Cointegrated<'_>) -> Result<Solution> {
    let grouping = model.classify_and_modify_in_turn()?;
    let regression = model.regression(&grouping)?;
    let residuals = model.modified_residuals(&grouping)?;
    let slopes = regression.with_variance(grouping.slopes(), &residuals);
    Ok(Solution::new(grouping, slopes))
}

/// The C-Lasso once, and then the full modification (3.8)-(3.10) within its groups.
fn fully_modified_post_lasso(model: &Cointegrated<'_>) -> Result<Solution> {
    let grouping = model.classify_once(|state| model.fully_modified(state))?;
    let regression = model.regression(&grouping)?;
    let residuals = model.modified_residuals(&grouping)?;
    let slopes = regression.with_variance(grouping.slopes(), &residuals);
    Ok(Solution::new(grouping, slopes))
}

/// The C-Lasso once, and then least squares within its groups, less the bias `Q⁻¹B` of (3.7).
fn bias_corrected_post_lasso(model: &Cointegrated<'_>) -> Result<Solution> {
    let grouping = model.classify_once(|state| model.least_squares(state))?;
    let regression = model.regression(&grouping)?;
    let corrected = grouping.slopes() - &regression.solve(&model.bias_terms(&grouping));
    let slopes = regression.with_variance(corrected, &grouping.residuals.projected);
    Ok(Solution::new(grouping, slopes))
}

/// The minimiser of (2.11) itself, whose bias is that of Theorem 3.4.
fn c_lasso(model: &Cointegrated<'_>) -> Result<Solution> {
    let grouping = model.classify_once(|mut state| {
        state.share_centres();
        Ok(state)
    })?;
    let regression = model.regression(&grouping)?;
    let slopes = regression.with_variance(grouping.slopes(), &grouping.residuals.projected);
    Ok(Solution::new(grouping, slopes))
}

/// For I(0) regressors: the C-Lasso once, and then least squares within its groups.
fn stationary_post_lasso(model: &Stationary<'_>, bias_correct: bool) -> Result<Solution> {
    let grouping = model.classify_and_refit()?;
    let regression = model.regression(&grouping)?;
    let slopes = if !bias_correct {
        grouping.slopes()
    } else if model.has_factors() {
        grouping.slopes() + &regression.solve(&model.bias_correction(&grouping)?)
    } else {
        model.half_panel_jackknife(&grouping)?
    };
    let slopes = regression.with_variance(slopes, &grouping.residuals.projected);
    Ok(Solution::new(grouping, slopes))
}

impl Estimator for Lasso {
    fn support(&self) -> Support {
        Support::new().dynamics(self.is_stationary()).integrated(!self.is_stationary())
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        let unit_terms = input::unit_terms(self, design)?;
        // A unit's trend comes with its intercept.
        let effects = match design.effects() {
            Effects::None if self.trend => Effects::Unit,
            Effects::Time if self.trend => Effects::Both,
            effects => effects,
        };
        design.clone().with_effects(effects).sample().requiring(unit_terms).select()
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }

    /// Holds the numbers of factors and groups, the penalty and the bandwidth. The units are
    /// classified afresh.
    fn held_at(&self, fit: &Fit) -> Option<Box<dyn Estimator>> {
        let mut held = self.with_groups_of(fit);
        if let Some(count) = factor_count(fit, "i1") {
            held = held.with_i1_factors(count);
        }
        if let Some(count) = factor_count(fit, "i0") {
            held = held.with_i0_factors(count);
        }
        let periods = fit.layout().periods();
        let bandwidth = self.bandwidth_for(periods);
        let is_used = !self.is_stationary() || (self.bias_correct && !fit.factor_sets().is_empty());
        // In the shortest panels the default is longer than one that may be given.
        if is_used && bandwidth <= input::longest_bandwidth(periods) {
            held.bandwidth = Some(bandwidth);
        }
        Some(Box::new(held))
    }

    fn alternatives(&self, fit: &Fit) -> Vec<Alternative> {
        let mut alternatives = Vec::new();
        if let Some(chosen) = factor_count(fit, "i1") {
            let with_count = |count| self.with_i1_factors(count);
            alternatives.extend(Alternative::counts("i1_factors", chosen, with_count));
        }
        if let Some(chosen) = factor_count(fit, "i0") {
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

/// Each of these gives a number in advance, and drops the bound of its search.
impl Lasso {
    fn with_i1_factors(&self, count: usize) -> Self {
        Self { i1_factors: Count::Fixed(count), max_i1_factors: None, ..self.clone() }
    }

    fn with_i0_factors(&self, count: usize) -> Self {
        Self { i0_factors: Count::Fixed(count), max_i0_factors: None, ..self.clone() }
    }

    fn with_groups(&self, count: usize) -> Self {
        Self { groups: Count::Fixed(count), max_groups: None, ..self.clone() }
    }

    /// With the fit's number of groups and its penalty, unless the groups are known.
    fn with_groups_of(&self, fit: &Fit) -> Self {
        match (self.groups_searched_for(fit), fit.detail("penalty")) {
            (Some(count), Some(&Detail::Number(constant))) => {
                self.with_groups(count).penalty([constant])
            }
            _ => self.clone(),
        }
    }

    /// The number of groups in the fit's penalty, which counts those that ended empty. `None` if the
    /// groups are known.
    fn groups_searched_for(&self, fit: &Fit) -> Option<usize> {
        match fit.detail("groups_with_empty").or(fit.detail("groups")) {
            Some(&Detail::Count(count)) if self.known_groups.is_none() => Some(count),
            _ => None,
        }
    }
}

fn factor_count(fit: &Fit, name: &str) -> Option<usize> {
    fit.factor_count(name)?.as_slice().first().copied()
}
