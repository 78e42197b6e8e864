//! The mixture's likelihood, and its maximum over the groups' slopes, their shares, the factors and the leads and lags.
//!
//! Unit i adds `−wᵢSᵢ/2 + ln Σ πₖ (1 + dᵢₖ/νᵢ)^(−(νᵢ + p)/2)`. `Sᵢ` is its sum of squares with slopes of its own, and
//! `dᵢₖ` its distance from group k. With no groups, the first term alone is the model of unit slopes.

use panel_core::numeric::{add_scaled, dot, parallel};
use panel_core::{Convergence, Matrix, Result};

use super::climb::{Goal, climb};
use super::columns::{orthonormal, subtract};
use super::membership::Membership;
use super::model::{Model, Point, SHARE_PRIOR};
use super::steps::Steps;
use super::unit::{Misfit, Split, Unit, UnitFit};

/// The curvature is guessed afresh after so many steps.
const STEPS_TO_A_GUESS: usize = 40;

/// A model with the units' groups unknown, or else known.
#[derive(Clone, Copy)]
pub(super) struct Likelihood<'a> {
    pub(super) model: &'a Model<'a>,
    pub(super) known_groups: Option<&'a [usize]>,
}

/// The best point that a climb reached.
#[derive(Clone)]
pub(super) struct Maximum {
    pub(super) point: Point,
    /// With no prior on the shares.
    pub(super) log_likelihood: f64,
    pub(super) convergence: Convergence,
}

/// One unit at some point.
pub(super) struct Standing {
    pub(super) fit: UnitFit,
    /// From each group.
    pub(super) misfits: Vec<Misfit>,
    pub(super) membership: Membership,
}

impl Standing {
    /// The unit's loadings, averaged over the groups that it may be in.
    pub(super) fn loadings(&self) -> Vec<f64> {
        let mut loadings = self.fit.loadings.clone();
        for (misfit, &probability) in self.misfits.iter().zip(&self.membership.probabilities) {
            add_scaled(&mut loadings, probability, &misfit.loadings);
        }
        loadings
    }
}

impl Likelihood<'_> {
    pub(super) fn maximise(&self, mut point: Point, goal: Goal) -> Result<Maximum> {
        let mut steps = 0;
        loop {
            point.factors = orthonormal(Matrix::zeros(point.factors.rows(), 0), point.factors);
            let guess = self.steps(&self.standings(&point)?, &point)?;
            let objective = |values: &[f64]| match self.evaluate(&point.with_values(values)) {
                Some((value, gradient)) => (value, gradient.values()),
                None => (f64::NEG_INFINITY, Vec::new()),
            };
            let leg = Goal { most_steps: STEPS_TO_A_GUESS.min(goal.most_steps - steps), ..goal };
            let summit = climb(point.values(), objective, |values| guess.apply(values), leg)?;
            point = point.with_values(&summit.point);
            steps += summit.convergence.iterations;
            let converged = summit.convergence.converged;
            if converged || summit.convergence.iterations == 0 || steps == goal.most_steps {
                return Ok(Maximum {
                    log_likelihood: summit.value - self.log_prior(&point),
                    convergence: Convergence::new(converged, steps),
                    point,
                });
            }
        }
    }

    pub(super) fn standings(&self, point: &Point) -> Result<Vec<Standing>> {
        let log_shares = point.log_shares();
        self.model.for_each_unit(|unit| self.standing(unit, point, &log_shares))
    }

    /// A guess at the inverse curvature: that of each block of parameters, were the others and the members known.
    pub(super) fn steps(&self, standings: &[Standing], point: &Point) -> Result<Steps> {
        let units = self.model.units.iter().zip(standings);
        let terms = units.map(|(unit, standing)| {
            (unit, &standing.fit, standing.membership.weights.as_slice(), standing.loadings())
        });
        Steps::new(self.model, point, terms)
    }

    fn standing(&self, index: usize, point: &Point, log_shares: &[f64]) -> Option<Standing> {
        let unit = &self.model.units[index];
        let fit = unit.fit(&point.factors, &point.leads_and_lags)?;
        let misfits =
            Vec::from_iter(point.centres.columns().map(|slopes| unit.misfit(&fit, slopes)));
        let distances = Vec::from_iter(misfits.iter().map(|misfit| misfit.distance));
        let membership = match self.known_groups {
            None => Membership::new(&distances, log_shares, unit.df, unit.rank()),
            Some(groups) => {
                let certain = (0..distances.len()).map(|k| f64::from(k == groups[index]).ln());
                Membership::new(&distances, &Vec::from_iter(certain), unit.df, unit.rank())
            }
        };
        Some(Standing { fit, misfits, membership })
    }

    fn log_prior(&self, point: &Point) -> f64 {
        if self.known_groups.is_some() {
            return 0.0;
        }
        SHARE_PRIOR * point.log_shares().iter().sum::<f64>()
    }

    /// The log-likelihood plus the log of the prior, and its gradient. `None` where it is not finite.
    pub(super) fn evaluate(&self, point: &Point) -> Option<(f64, Point)> {
        let (units, log_shares) = (&self.model.units, point.log_shares());
        let zero = point.with_values(&vec![0.0; point.size()]);
        let pieces = parallel::map_ranges(units.len(), self.model.work(), |range| {
            let (mut value, mut gradient) = (0.0, zero.clone());
            for index in range {
                let (unit, standing) = (&units[index], self.standing(index, point, &log_shares)?);
                value += standing.membership.log_density - unit.weight * standing.fit.squares / 2.0;
                add_gradient(&mut gradient, unit, &standing);
            }
            Some((value, gradient.values()))
        });
        let (mut value, mut total) = (self.log_prior(point), vec![0.0; point.size()]);
        for piece in pieces {
            let (part, gradient) = piece?;
            value += part;
            add_scaled(&mut total, 1.0, &gradient);
        }
        let mut gradient = point.with_values(&total);
        let count = units.len() as f64 + SHARE_PRIOR * log_shares.len() as f64;
        for (members, log_share) in gradient.logits.iter_mut().zip(&log_shares) {
            *members = match self.known_groups {
                Some(_) => 0.0,
                None => *members + SHARE_PRIOR - count * log_share.exp(),
            };
        }
        value.is_finite().then_some((value, gradient))
    }
}

/// Adds a unit's gradient. In the logits' place it adds the unit's probabilities.
///
/// That of the factors is `w Σ ωₖeₖλₖ'`, over the residuals and loadings that the unit would have in each group, and
/// with the weight `1 − Σωₖ` over those at its own slopes.
pub(super) fn add_gradient(gradient: &mut Point, unit: &Unit<'_>, standing: &Standing) {
    let Standing { fit, misfits, membership } = standing;
    let count = fit.loadings.len();
    // The weighted sums of the gaps and of the loadings' gains: times each loading, and last by themselves.
    let mut gaps = Matrix::zeros(unit.rank(), count + 1);
    let mut gains = Matrix::zeros(count, count + 1);
    for (group, (misfit, &weight)) in misfits.iter().zip(&membership.weights).enumerate() {
        add_scaled(gradient.centres.col_mut(group), weight, &unit.pull(misfit));
        let loadings = fit.loadings.iter().zip(&misfit.loadings).map(|(base, gain)| base + gain);
        for (k, loading) in loadings.chain([1.0]).enumerate() {
            add_scaled(gaps.col_mut(k), weight * loading, &misfit.gap);
            add_scaled(gains.col_mut(k), weight * loading, &misfit.loadings);
        }
    }
    add_scaled(&mut gradient.logits, 1.0, &membership.probabilities);

    let mut residuals = Matrix::zeros(fit.residuals.len(), count + 1);
    for (k, column) in residuals.columns_mut().enumerate() {
        let loading = if k < count { fit.loadings[k] + gains[(k, count)] } else { 1.0 };
        add_scaled(column, loading, &fit.residuals);
        subtract(column, &fit.factors.outside, gains.col(k));
    }
    let Split { inside, outside } = &unit.leads_and_lags;
    for (j, entry) in gradient.leads_and_lags.iter_mut().enumerate() {
        *entry += unit.weight
            * (dot(outside.col(j), residuals.col(count)) + dot(inside.col(j), gaps.col(count)));
    }
    let levels = unit.in_levels(Split { inside: gaps, outside: residuals });
    for (factor, series) in gradient.factors.columns_mut().zip(levels.columns()) {
        for (&row, value) in unit.series.rows.iter().zip(series) {
            factor[row] += unit.weight * value;
        }
    }
}
