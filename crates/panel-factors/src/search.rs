//! From the settings for a number of factors to the number, with the errors and warnings on the way.

use std::fmt;

use panel_core::{Choice, Count, Error, Mask, Result, Warning};

use crate::criterion::Criterion;
use crate::spectrum::Spectrum;

/// The settings for one number of factors, before [`FactorRequest::plan`] checks them against a sample.
#[derive(Clone, Copy, Debug)]
pub struct FactorRequest {
    /// The setting's name, for messages.
    setting: &'static str,
    count: Count,
    most: Option<usize>,
    default_most: usize,
    criterion: Criterion,
}

/// How a number of factors will be settled in a given sample. It prints as the rule that a fit reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FactorPlan {
    /// The user gave this number, and the sample can support it.
    Given(usize),
    /// A criterion will pick the number.
    Search {
        /// The rule that compares the numbers.
        criterion: Criterion,
        /// The largest count that it may pick.
        most: usize,
    },
}

impl FactorRequest {
    /// The `count` of the setting called `setting`, such as `factors`. `most` is the value of `max_factors`.
    /// The search goes by eigenvalue ratio, to `default_most` or as far as the sample allows.
    pub fn new(
        setting: &'static str,
        count: Count,
        most: Option<usize>,
        default_most: usize,
    ) -> Self {
        Self { setting, count, most, default_most, criterion: Criterion::default() }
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
        let mut counts = Vec::new();
        for &criterion in Criterion::ALL {
            let request = Self { count: Count::Auto, criterion, ..self };
            let count = match request.plan(rank, mask) {
                Ok(plan) if plan.most() > 0 => Some(plan.choose(spectrum)),
                _ => None,
            };
            counts.push((criterion, count));
        }
        counts
    }

    /// Checks the request against data with at most `rank` nonzero eigenvalues.
    pub fn plan(self, rank: usize, mask: &Mask) -> Result<FactorPlan> {
        let within = |prefix: &str, asked: usize, most: usize| {
            if asked <= most {
                return Ok(asked);
            }
            Err(Error::TooManyFactors {
                option: format!("⟨{prefix}{}⟩", self.setting),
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
            (Count::Auto, Some(most)) => within("max_", most, searchable)?,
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
            Self::Search { most: 0, .. } => Some(0),
            Self::Search { .. } => None,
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

    /// A warning about a `count` that was chosen for `subject`: that there may be no factors, or more
    /// than the search allowed. `setting` is the name of the setting that gives the count.
    pub fn warning(
        self,
        spectrum: &mut Spectrum<'_>,
        count: usize,
        subject: &str,
        setting: &str,
    ) -> Option<Warning> {
        let Self::Search { criterion, most } = self else { return None };
        if count > 0
            && criterion.fewest() > 0
            && Criterion::EigenvalueRatioZero.choose(spectrum, most) == 0
        {
            let message = format!(
                "The first eigenvalue of {subject} does not stand out from the rest, and the {} \
                 never picks zero. Compare with ⟨{}=0⟩.",
                criterion.description(),
                setting
            );
            return Some(Warning::new("weak-factors", message));
        }
        if count == most && most > 1 {
            return Some(Self::at_limit(count, subject, setting));
        }
        None
    }

    /// The warning that a count chosen for `subject` is the largest that was tried.
    pub fn at_limit(count: usize, subject: &str, setting: &str) -> Warning {
        let message = format!(
            "The number of factors in {subject} is {count}, the largest that was tried. \
             There may be more: raise ⟨max_{}⟩, if the panel allows.",
            setting
        );
        Warning::new("count-at-limit", message)
    }
}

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
