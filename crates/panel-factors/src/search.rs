//! From the settings for a number of factors to the number, with the errors and warnings on the way.

use std::fmt;

use panel_core::{Choice, Count, Error, Mask, Result, Warning};

use crate::criterion::Criterion;
use crate::spectrum::Spectrum;

const EDGE_MOST: usize = 8;
/// A search by the edge rule stops at this share of the eigenvalues, so that those beyond are near the edge.
const EDGE_SHARE: usize = 3;
/// With room for fewer factors than this, the edge rule is no use as a default.
const LEAST_ROOM: usize = 3;

/// The settings for one number of factors, before [`FactorRequest::plan`] checks them against a sample.
#[derive(Clone, Copy, Debug)]
pub struct FactorRequest {
    /// The setting's name, for messages.
    setting: &'static str,
    count: Count,
    most: Option<usize>,
    default_most: usize,
    criterion: Criterion,
    /// Whether the panel's size may change the criterion and the bound.
    adapts: bool,
    /// The estimator's own limit on the number.
    limit: usize,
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
        /// The largest that the sample would allow.
        room: usize,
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
        Self {
            setting,
            count,
            most,
            default_most,
            criterion: Criterion::default(),
            adapts: false,
            limit: usize::MAX,
        }
    }

    /// Sets the rule of the search.
    pub fn criterion(mut self, criterion: Criterion) -> Self {
        self.criterion = criterion;
        self
    }

    /// Sets the rule of an estimator's search. Onatski's judges the gaps by the eigenvalues beyond its bound, so
    /// it gets his bound of 8, as far as the panel allows. It needs five spare eigenvalues, and a very small
    /// panel gets the ratio that can pick zero in its place.
    pub fn rule(self, criterion: Criterion) -> Self {
        if criterion == Criterion::Edge {
            Self { criterion, default_most: EDGE_MOST, adapts: true, ..self }
        } else {
            self.criterion(criterion)
        }
    }

    /// Refuses any number above `limit`, and ends a search there.
    pub fn at_most(self, limit: usize) -> Self {
        Self { limit, ..self }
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
            let request = Self { count: Count::Auto, criterion, adapts: false, ..self };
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
        let (mut criterion, mut default_most) = (self.criterion, self.default_most);
        if self.adapts {
            default_most = default_most.min((rank / EDGE_SHARE).max(LEAST_ROOM));
            if rank < self.most.unwrap_or(LEAST_ROOM) + criterion.spare_eigenvalues() {
                criterion = Criterion::EigenvalueRatioZero;
            }
        }
        let searchable = rank.saturating_sub(criterion.spare_eigenvalues()).min(self.limit);
        let most = match (self.count, self.most) {
            (Count::Fixed(count), _) => {
                return within("", count, rank.saturating_sub(1).min(self.limit))
                    .map(FactorPlan::Given);
            }
            (Count::Auto, Some(most)) => within("max_", most, searchable)?,
            (Count::Auto, None) => default_most.min(searchable),
        };
        Ok(FactorPlan::Search { criterion, most, room: searchable })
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
            Self::Search { criterion, most, .. } => criterion.choose(spectrum, most),
        }
    }

    /// A warning about a `count` that was chosen for `subject`: that there may be no factors, or more
    /// than the search allowed where it could allow more. `setting` is the name of the setting that gives the count.
    pub fn warning(
        self,
        spectrum: &mut Spectrum<'_>,
        count: usize,
        subject: &str,
        setting: &str,
    ) -> Option<Warning> {
        let Self::Search { criterion, most, room } = self else { return None };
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
            // Warning `weak-factors`: The first eigenvalue does not stand out, and the criterion in use never picks
            // zero, so there may be no factors. Compare with a fit that has none.
            return Some(Warning::new("weak-factors", message));
        }
        if count == most && most > 1 && most < room {
            return Some(Self::at_limit(count, subject, setting));
        }
        None
    }

    /// The warning that a count chosen for `subject` is the largest that was tried.
    pub fn at_limit(count: usize, subject: &str, setting: &str) -> Warning {
        let message = format!(
            "The number of factors in {subject} is {count}, the largest that was tried. \
             There may be more: raise ⟨max_{}⟩. If it keeps rising, persistent series are passing for \
             factors: take differences, or add lags.",
            setting
        );
        // Warning `count-at-limit`: The number of factors or groups chosen is the largest that was tried, so there may
        // be more. Raise the limit that the message names, such as ⟨max_factors⟩ or ⟨max_groups⟩, if the panel allows.
        Warning::new("count-at-limit", message)
    }
}

impl fmt::Display for FactorPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Given(_) => write!(f, "given"),
            Self::Search { most: 0, .. } => write!(f, "the maximum is 0"),
            Self::Search { criterion, most, .. } => {
                write!(f, "{}, from {} to {most}", criterion.description(), criterion.fewest())
            }
        }
    }
}
