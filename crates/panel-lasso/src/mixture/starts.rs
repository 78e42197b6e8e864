//! Where the climb for each number of groups starts.
//!
//! With the factors held, a unit's distance from any slopes is a quadratic form. So many starts can be tried
//! quickly: each splits a group of the last fit, or gives a badly fitted unit a group, and then takes steps of the EM
//! algorithm, which move the units between the groups.

use panel_core::numeric::{Cholesky, add_scaled, dot, parallel, symmetric_eigen};
use panel_core::{Matrix, Result};

use super::columns::subtract;
use super::membership::Membership;
use super::model::{Model, Point, SHARE_PRIOR};
use super::steps::FLOOR;
use super::unit::Unit;
use crate::inference::not_identified;
use crate::problem::absorbed_by_factors;

const MOST_STEPS: usize = 50;
/// The rise in the log-likelihood at which the steps stop.
const TOLERANCE: f64 = 0.01;
/// So many of the worst-fitted units are each tried as a new group.
const SEEDS: usize = 3;

/// The units' distances from any slopes, at given factors.
pub(super) struct Distances<'a> {
    model: &'a Model<'a>,
    point: &'a Point,
    /// The pooled slopes. The quadratic forms are in deviations from these, which spares them rounding error.
    origin: Vec<f64>,
    forms: Vec<Quadratic>,
    /// [`FLOOR`] of an average unit's precision.
    floor: Matrix,
}

/// `constant − 2 pull'a + a' precision a`.
struct Quadratic {
    constant: f64,
    pull: Vec<f64>,
    precision: Matrix,
}

/// Groups at the factors of a [`Distances`].
struct Groups {
    /// In deviations from the origin.
    centres: Matrix,
    log_shares: Vec<f64>,
}

impl Quadratic {
    /// The distance from `centre`, and the pull there.
    fn at(&self, centre: &[f64], pull: &mut [f64]) -> f64 {
        pull.copy_from_slice(&self.pull);
        subtract(pull, &self.precision, centre);
        (self.constant - dot(&self.pull, centre) - dot(pull, centre)).max(0.0)
    }
}

impl<'a> Distances<'a> {
    /// At the factors, and the leads and lags, of `point`.
    pub(super) fn new(model: &'a Model<'a>, point: &'a Point) -> Result<Self> {
        let (fits, slopes) = (model.fits(point)?, point.centres.rows());
        let units = || model.units.iter().zip(&fits);
        let precisions = Vec::from_iter(units().map(|(unit, fit)| unit.precision(fit)));
        let (mut total, mut origin) = (Matrix::zeros(slopes, slopes), vec![0.0; slopes]);
        for ((unit, fit), precision) in units().zip(&precisions) {
            total = total + precision;
            add_scaled(&mut origin, 1.0, &unit.pull(&unit.misfit(fit, &vec![0.0; slopes])));
        }
        Cholesky::new(&total).map_err(|_| absorbed_by_factors())?.solve_in_place(&mut origin);
        let mut forms = Vec::with_capacity(fits.len());
        for ((unit, fit), precision) in units().zip(precisions) {
            let misfit = unit.misfit(fit, &origin);
            forms.push(Quadratic {
                constant: misfit.distance,
                pull: unit.pull(&misfit),
                precision,
            });
        }
        Ok(Self { model, point, origin, forms, floor: total.scaled(FLOOR / fits.len() as f64) })
    }

    /// The variance of the units' slopes, over what their sampling error would give.
    pub(super) fn dispersion(&self) -> f64 {
        let slopes: usize = self.model.units.iter().map(Unit::rank).sum();
        self.forms.iter().map(|form| form.constant).sum::<f64>() / slopes as f64
    }

    /// The weighted least-squares slopes of groups that are known.
    pub(super) fn of_known(&self, groups: &[usize], count: usize) -> Result<Point> {
        let weights = Matrix::from_fn(count, groups.len(), |k, unit| f64::from(groups[unit] == k));
        Ok(self
            .to_point(&Groups { centres: self.centres(&weights)?, log_shares: vec![0.0; count] }))
    }

    /// The best start that has one group more than `fewer`.
    pub(super) fn with_another_group(&self, fewer: &Point) -> Result<Point> {
        let centres = Matrix::from_fn(self.origin.len(), fewer.groups(), |k, group| {
            fewer.centres[(k, group)] - self.origin[k]
        });
        let fewer = Groups { centres, log_shares: fewer.log_shares() };
        let work = MOST_STEPS * self.forms.len() * (50 + self.origin.len().pow(2));
        let starts = self.starts(&fewer);
        let results = parallel::map(starts.len(), work, |start| self.improve(&starts[start]));
        // A start that fails is passed over, unless all do.
        let results = Vec::from_iter(results.into_iter().flatten());
        let mut best = results.first().ok_or_else(not_identified)?;
        for result in &results {
            if result.1 > best.1 + TOLERANCE {
                best = result;
            }
        }
        Ok(self.to_point(&best.0))
    }

    /// The log-likelihood of the groups of the point, less that of slopes which are spread like a bell, with the
    /// same mean and variance.
    pub(super) fn lead_over_a_bell(&self) -> f64 {
        let (point, slopes) = (self.point, self.origin.len());
        let shares = Vec::from_iter(point.log_shares().iter().map(|log| log.exp()));
        let centres = Matrix::from_fn(slopes, point.groups(), |k, group| {
            point.centres[(k, group)] - self.origin[k]
        });
        let mean = centres.mul_vec(&shares);
        let spread = Matrix::from_fn(slopes, point.groups(), |k, group| {
            shares[group].sqrt() * (centres[(k, group)] - mean[k])
        });
        let memberships = self.memberships(&Groups { centres, log_shares: point.log_shares() });
        let (mut lead, mut pull) = (0.0, vec![0.0; slopes]);
        for ((form, unit), in_groups) in self.forms.iter().zip(&self.model.units).zip(memberships) {
            // Woodbury's formula adds the spread to the unit's variance.
            let widening =
                spread.t_mul(&(&form.precision * &spread)) + &Matrix::identity(shares.len());
            let Ok(widening) = Cholesky::new(&widening) else { continue };
            let distance = form.at(&mean, &mut pull);
            let along = spread.t_mul_vec(&pull);
            let distance = (distance - dot(&along, &widening.solve_vec(&along))).max(0.0);
            let in_bell = Membership::new(&[distance], &[0.0], unit.df, unit.rank());
            lead += in_groups.log_density - in_bell.log_density + widening.log_determinant() / 2.0;
        }
        lead
    }

    /// For each start, the units' weights in its groups.
    fn starts(&self, fewer: &Groups) -> Vec<Matrix> {
        let (count, units) = (fewer.log_shares.len(), self.forms.len());
        if count == 0 {
            return vec![Matrix::filled(1, units, 1.0)];
        }
        let memberships = self.memberships(fewer);
        let weights = Matrix::from_fn(count + 1, units, |group, unit| {
            memberships[unit].weights.get(group).copied().unwrap_or(0.0)
        });
        let mut starts = Vec::new();
        for (group, centre) in fewer.centres.columns().enumerate() {
            let mut split = weights.clone();
            let Ok(sides) = self.sides(centre, &weights.row(group)) else { continue };
            for (weights, _) in split.columns_mut().zip(sides).filter(|&(_, side)| side > 0.0) {
                weights.swap(group, count);
            }
            starts.push(split);
        }
        let mut by_fit = Vec::from_iter(0..units);
        by_fit.sort_by(|&a, &b| memberships[a].log_density.total_cmp(&memberships[b].log_density));
        for &unit in by_fit.iter().take(SEEDS) {
            let mut seeded = weights.clone();
            seeded.col_mut(unit).fill(0.0);
            seeded[(count, unit)] = 1.0;
            starts.push(seeded);
        }
        starts
    }

    /// Each unit's pull along the direction in which a group's members disagree most, for their precision.
    fn sides(&self, centre: &[f64], weights: &[f64]) -> Result<Vec<f64>> {
        let mut pulls = Matrix::zeros(centre.len(), weights.len());
        for ((form, pull), weight) in self.forms.iter().zip(pulls.columns_mut()).zip(weights) {
            form.at(centre, pull);
            for entry in pull {
                *entry *= weight.sqrt();
            }
        }
        let pulls = self.precision(weights)?.whiten(&pulls);
        Ok(pulls.t_mul_vec(symmetric_eigen(&pulls.mul_t(&pulls)).1.col(0)))
    }

    /// Steps of the EM algorithm from the units' weights in each group. Returns the objective too.
    fn improve(&self, weights: &Matrix) -> Result<(Groups, f64)> {
        let mut weights = weights.clone();
        let mut members = weights.mul_vec(&vec![1.0; weights.cols()]);
        let (mut last, mut steps) = (f64::NEG_INFINITY, 0);
        loop {
            let total: f64 = members.iter().map(|count| count + SHARE_PRIOR).sum();
            let log_shares = members.iter().map(|count| ((count + SHARE_PRIOR) / total).ln());
            let groups =
                Groups { centres: self.centres(&weights)?, log_shares: log_shares.collect() };
            let mut objective = SHARE_PRIOR * groups.log_shares.iter().sum::<f64>();
            members.fill(0.0);
            for (membership, weights) in self.memberships(&groups).iter().zip(weights.columns_mut())
            {
                objective += membership.log_density;
                add_scaled(&mut members, 1.0, &membership.probabilities);
                weights.copy_from_slice(&membership.weights);
            }
            steps += 1;
            if objective < last + TOLERANCE || steps == MOST_STEPS {
                return Ok((groups, objective));
            }
            last = objective;
        }
    }

    fn memberships(&self, groups: &Groups) -> Vec<Membership> {
        let mut pull = vec![0.0; self.origin.len()];
        let mut distances = groups.log_shares.clone();
        let mut memberships = Vec::with_capacity(self.forms.len());
        for (form, unit) in self.forms.iter().zip(&self.model.units) {
            for (distance, centre) in distances.iter_mut().zip(groups.centres.columns()) {
                *distance = form.at(centre, &mut pull);
            }
            memberships.push(Membership::new(&distances, &groups.log_shares, unit.df, unit.rank()));
        }
        memberships
    }

    /// Each group's weighted least-squares slopes. `weights` is groups × units.
    fn centres(&self, weights: &Matrix) -> Result<Matrix> {
        let mut centres = Matrix::zeros(self.origin.len(), weights.rows());
        for (group, centre) in centres.columns_mut().enumerate() {
            let weights = weights.row(group);
            for (form, &weight) in self.forms.iter().zip(&weights) {
                add_scaled(centre, weight, &form.pull);
            }
            self.precision(&weights)?.solve_in_place(centre);
        }
        Ok(centres)
    }

    fn precision(&self, weights: &[f64]) -> Result<Cholesky> {
        let mut total = self.floor.clone();
        for (form, &weight) in self.forms.iter().zip(weights) {
            add_scaled(total.as_mut_slice(), weight, form.precision.as_slice());
        }
        Cholesky::new(&total).map_err(|_| not_identified())
    }

    fn to_point(&self, groups: &Groups) -> Point {
        let centres = Matrix::from_fn(self.origin.len(), groups.log_shares.len(), |k, group| {
            groups.centres[(k, group)] + self.origin[k]
        });
        Point { centres, logits: groups.log_shares.clone(), ..self.point.clone() }
    }
}
