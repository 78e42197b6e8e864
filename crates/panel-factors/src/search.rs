use std::fmt;

use panel_core::{Choice, Count, Error, Mask, Result, Warning};

use crate::{Criterion, Spectrum};

/// A user's wishes for one number of factors, before they are checked against a sample.
#[derive(Clone, Copy, Debug)]
pub struct FactorRequest {
    /// The option's name without its dashes, for messages.
    option: &'static str,
    count: Count,
    most: Option<usize>,
    default_most: usize,
    criterion: Criterion,
}

/// How a number of factors will be settled in a given sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FactorPlan {
    /// It was given.
    Given(usize),
    /// A rule will pick it.
    Search {
        /// The rule.
        criterion: Criterion,
        /// The largest count that it may pick.
        most: usize,
    },
}

impl FactorRequest {
    /// The count that the option called `option` sets. `most` is the value of its `max-` twin.
    /// The search goes by eigenvalue ratio, to `default_most` or as far as the sample allows.
    pub fn new(
        option: &'static str,
        count: Count,
        most: Option<usize>,
        default_most: usize,
    ) -> Self {
        Self { option, count, most, default_most, criterion: Criterion::default() }
    }

    /// Sets the rule of the search.
    pub fn criterion(mut self, criterion: Criterion) -> Self {
        self.criterion = criterion;
        self
    }

    /// The count by every criterion, or `None` where the panel is too small for it.
    pub fn by_every_criterion(
        self,
        spectrum: &mut Spectrum<'_>,
        rank: usize,
        mask: &Mask,
    ) -> Vec<(Criterion, Option<usize>)> {
        let count = |&criterion: &Criterion| {
            let plan = Self { count: Count::Auto, criterion, ..self }.plan(rank, mask).ok();
            (criterion, plan.filter(|plan| plan.most() > 0).map(|plan| plan.choose(spectrum)))
        };
        Criterion::ALL.iter().map(count).collect()
    }

    /// Checks the request against data with at most `rank` nonzero eigenvalues.
    pub fn plan(self, rank: usize, mask: &Mask) -> Result<FactorPlan> {
        let within = |prefix: &str, asked: usize, most: usize| {
            if asked <= most {
                return Ok(asked);
            }
            let option = format!("--{prefix}{}", self.option);
            Err(Error::TooManyFactors {
                option,
                asked,
                most,
                units: mask.units(),
                periods: mask.periods(),
            })
        };
        let searchable = rank.saturating_sub(self.criterion.spare_eigenvalues());
        let most = match (self.count, self.most) {
            (Count::Fixed(count), _) => {
                return within("", count, rank.saturating_sub(1)).map(FactorPlan::Given);
            }
            (Count::Auto, Some(most)) => within("max-", most, searchable)?,
            (Count::Auto, None) => self.default_most.min(searchable),
        };
        Ok(FactorPlan::Search { criterion: self.criterion, most })
    }
}

impl FactorPlan {
    /// The count, if it does not depend on the data.
    pub fn known(self) -> Option<usize> {
        match self {
            Self::Given(count) => Some(count),
            Self::Search { most, .. } => (most == 0).then_some(0),
        }
    }

    /// The largest count that can come of it.
    pub fn most(self) -> usize {
        match self {
            Self::Given(most) | Self::Search { most, .. } => most,
        }
    }

    /// The count for data with this spectrum.
    pub fn choose(self, spectrum: &mut Spectrum<'_>) -> usize {
        match self {
            Self::Given(count) => count,
            Self::Search { criterion, most } => criterion.choose(spectrum, most),
        }
    }

    /// Doubts about a `count` that was chosen for `subject`: that there may be no factors, or more
    /// than the search allowed. `option` is the name of the option that sets the count.
    pub fn doubts(
        self,
        spectrum: &mut Spectrum<'_>,
        count: usize,
        subject: &str,
        option: &str,
    ) -> Option<Warning> {
        let Self::Search { criterion, most } = self else { return None };
        if count > 0
            && criterion.fewest() > 0
            && Criterion::EigenvalueRatioZero.choose(spectrum, most) == 0
        {
            let message = format!(
                "The first eigenvalue of {subject} does not stand out from the rest, and the {} \
                 never picks zero. Compare with --{option} 0.",
                criterion.description()
            );
            return Some(Warning::new("weak-factors", message));
        }
        (count == most && most > 1).then(|| Self::at_limit(count, subject, option))
    }

    /// The warning that a count chosen for `subject` is the largest that was tried.
    pub fn at_limit(count: usize, subject: &str, option: &str) -> Warning {
        let message = format!(
            "The number of factors in {subject} is {count}, the largest that was tried. \
             There may be more: raise --max-{option}, if the panel allows."
        );
        Warning::new("count-at-limit", message)
    }
}

/// The rule as a fit reports it.
impl fmt::Display for FactorPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Given(_) => write!(f, "given"),
            Self::Search { most: 0, .. } => write!(f, "the maximum is 0"),
            Self::Search { criterion, most } => {
                write!(f, "{}, from {} to {most}", criterion.description(), criterion.fewest())
            }
        }
    }
}
