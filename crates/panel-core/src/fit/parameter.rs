//! What a coefficient estimates, so that no reader has to tell it from a name or a position.

use serde::{Deserialize, Serialize};

use super::Fit;
use super::records::BlockKind;
use crate::Distribution;
use crate::numeric::dot;

crate::choice! {
    /// What kind of coefficient a parameter is.
    pub enum Role {
        /// The effect of a regressor in the same period.
        Slope = "slope",
        /// The effect of a lasting change, once the outcome has adjusted.
        LongRun = "long-run",
        /// The speed at which the outcome returns to its long-run relation.
        Adjustment = "adjustment",
        /// The effect of a regressor that does not vary in time, from a second step.
        TimeInvariant = "time-invariant",
        /// A function of the coefficients that the user wrote.
        Derived = "derived",
        /// The constant, or the mean of the units' intercepts.
        Intercept = "intercept",
    }
}

/// The units that a parameter is of.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scope {
    /// All units: their common coefficient, or the mean of theirs.
    All,
    /// A latent group, numbered from 1.
    Group(usize),
    /// The row or column of a three-dimensional panel that has this id.
    Block(BlockKind, String),
}

/// Something that a fit can estimate.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Parameter {
    /// The term, as it is reported.
    pub term: String,
    /// What kind of coefficient it is.
    pub role: Role,
    /// The units that it is of.
    pub scope: Scope,
}

impl Parameter {
    /// A parameter of any role and scope.
    pub fn new(term: &str, role: Role, scope: Scope) -> Self {
        Self { term: term.into(), role, scope }
    }

    /// The slope on `term` that all units share, or the mean of theirs.
    pub fn slope(term: &str) -> Self {
        Self::new(term, Role::Slope, Scope::All)
    }
}

/// The estimate of one parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParameterEstimate {
    /// The point estimate.
    pub value: f64,
    /// Its standard error, or NaN if there is none.
    pub std_error: f64,
    /// What its test statistic is compared with.
    pub distribution: Distribution,
    /// The ends of its 95% interval, where those do not come from the standard error.
    pub interval: Option<[Option<f64>; 2]>,
}

impl Fit {
    /// The estimate of a parameter, if the fit has one. With latent groups, the parameter of all units is
    /// the groups' mean, weighted by their sizes.
    pub fn estimate_of(&self, parameter: &Parameter) -> Option<ParameterEstimate> {
        let estimates = &self.estimates;
        if let Some(k) = estimates.parameters().iter().position(|other| other == parameter) {
            let mut interval = None;
            if k < estimates.curves().len().max(estimates.ratios()) {
                let row = &estimates.table(95.0)[k];
                interval = Some([row.conf_low, row.conf_high]);
            }
            return Some(ParameterEstimate {
                value: estimates.values()[k],
                std_error: estimates.covariance()[(k, k)].sqrt(),
                distribution: estimates.distributions()[k],
                interval,
            });
        }
        match &parameter.scope {
            Scope::All => self.mean_over_groups(parameter),
            Scope::Group(_) => None,
            Scope::Block(kind, id) => self.block_mean(parameter, *kind, id),
        }
    }

    /// The slope on `term` of all units, or its long-run effect in a fit that gives that in its place.
    pub fn effect_of(&self, term: &str) -> Option<ParameterEstimate> {
        self.estimate_of(&Parameter::slope(term))
            .or_else(|| self.estimate_of(&Parameter::new(term, Role::LongRun, Scope::All)))
    }

    fn mean_over_groups(&self, parameter: &Parameter) -> Option<ParameterEstimate> {
        let estimates = &self.estimates;
        let members = self.unit_groups()?;
        let groups = estimates.groups()?;
        let positions = Vec::from_iter((0..groups.len()).filter(|&k| {
            estimates.terms()[k] == parameter.term && estimates.roles()[k] == parameter.role
        }));
        let size = |&k: &usize| members.iter().filter(|&&group| group == groups[k]).count() as f64;
        // As in a mean group, the units of a group that lacks this coefficient are left out.
        let units: f64 = positions.iter().map(size).sum();
        if units == 0.0 {
            return None;
        }
        let shares = Vec::from_iter(positions.iter().map(|k| size(k) / units));
        let values = Vec::from_iter(positions.iter().map(|&k| estimates.values()[k]));
        let mean = dot(&shares, &values);
        let covariance = estimates.covariance().select(&positions, &positions);
        // The shares are those of a sample of units, so they have an error too.
        let spread = Vec::from_iter(values.iter().map(|value| (value - mean).powi(2)));
        let variance = dot(&shares, &covariance.mul_vec(&shares)) + dot(&shares, &spread) / units;
        let distribution = match positions[..] {
            [only] => estimates.distributions()[only],
            _ => Distribution::Normal,
        };
        Some(ParameterEstimate {
            value: mean,
            std_error: variance.sqrt(),
            distribution,
            interval: None,
        })
    }

    fn block_mean(
        &self,
        parameter: &Parameter,
        kind: BlockKind,
        id: &str,
    ) -> Option<ParameterEstimate> {
        if parameter.role != Role::Slope {
            return None;
        }
        let k = self.unit_slopes()?.terms().iter().position(|term| *term == parameter.term)?;
        let block = self.blocks.iter().find(|block| block.kind == kind && block.id.1 == id)?;
        let mean = block.mean.as_ref()?;
        Some(ParameterEstimate {
            value: mean.slopes[k],
            std_error: mean.std_errors[k].unwrap_or(f64::NAN),
            distribution: mean.distribution,
            interval: None,
        })
    }
}
