//! The groups as a finite mixture, fitted by maximum likelihood.
//!
//! 1. [`Pilot`] gives every unit slopes of its own, and finds the factors and the errors' variances and serial
//!    correlation. Each unit's regression is then by generalised least squares. For I(1) regressors it has their
//!    innovations, with leads and lags, as in Stock and Watson's (1993) dynamic GLS.
//! 2. [`search`] maximises the [`likelihood`] for each number of groups, and an information criterion picks one.
//! 3. [`information`] gives the slopes a variance that allows for the doubt about each unit's group.

mod adjustment;
mod arma;
mod climb;
mod columns;
mod counts;
mod errors;
mod factor_test;
mod feedback;
mod finish;
mod information;
mod innovations;
mod likelihood;
mod membership;
mod model;
mod pilot;
mod placebos;
mod roots;
mod scales;
mod search;
mod serial;
mod series;
mod shrinkage;
mod starts;
mod steps;
#[cfg(test)]
mod tests;
mod unit;
mod volatility;

use panel_core::inference::UnitEstimate;
use panel_core::numeric::Cholesky;
use panel_core::{Convergence, Distribution, Matrix, Result};

use self::climb::Goal;
use self::counts::FactorSearch;
pub(crate) use self::errors::{Endogeneity, Errors};
use self::information::Information;
use self::likelihood::{Likelihood, Maximum, Standing};
use self::model::{Model, Point};
pub(crate) use self::pilot::Pilot;
pub(crate) use self::search::Candidate;
pub(crate) use self::series::Data;
use self::starts::Distances;
use self::unit::Unit;
use crate::factor_counts::FactorCounts;
use crate::inference::{GroupSlopes, not_identified};
use crate::input::Input;
use crate::lags::Dynamics;
use crate::options::Lasso;

const GOAL: Goal = Goal { tolerance: 1e-8, most_steps: 2000 };

/// A fitted mixture, on the scale of its data.
pub(crate) struct Mixture {
    /// `α` with no correction: p × G.
    pub(crate) centres: Matrix,
    pub(crate) slopes: GroupSlopes,
    /// Each unit's most likely group, from 0.
    pub(crate) groups: Vec<usize>,
    /// Groups × units.
    pub(crate) probabilities: Matrix,
    /// Each unit's weight in each group, times its share of what all the units tell of the slopes: groups × units.
    pub(crate) precisions: Matrix,
    /// The root of the Wald statistic of each group's slopes in each unit: groups × units.
    pub(crate) distances: Matrix,
    /// Each unit's own slopes on `x₁`, if it identifies them.
    pub(crate) units: Vec<Option<UnitEstimate>>,
    pub(crate) convergence: Convergence,
    pub(crate) account: Account,
    point: Point,
}

/// How a mixture came about, for the report.
#[derive(Clone)]
pub(crate) struct Account {
    pub(crate) errors: Errors,
    /// The number of leads, and of lags.
    pub(crate) reach: usize,
    /// The numbers of groups that were compared.
    pub(crate) candidates: Vec<Candidate>,
    /// The log-likelihood of the groups, less that of slopes spread like a bell. It is zero for known groups.
    pub(crate) lead_over_a_bell: f64,
}

/// The numbers of factors for the Lasso, where no mixture is needed.
pub(crate) fn count_factors(settings: &Lasso, input: &Input, data: &Data) -> Result<FactorCounts> {
    Ok(FactorSearch::new(settings, input, data)?.settle()?.1)
}

impl Mixture {
    /// Chooses the factors and the groups that the settings leave open.
    pub(crate) fn fit<'a>(
        settings: &'a Lasso,
        input: &'a Input,
        data: &'a Data,
    ) -> Result<(Self, Pilot<'a>, FactorCounts)> {
        let mut search = FactorSearch::new(settings, input, data)?;
        let fit = |search: &mut FactorSearch<'a>| -> Result<_> {
            let (pilot, counts) = search.settle()?;
            input.refuse_common_regressors(counts.total())?;
            let dynamics = Dynamics::choose(settings, input);
            Ok((Self::from_pilot(settings, input, &pilot, dynamics.as_ref())?, pilot, counts))
        };
        let known_groups = input.known_groups.as_ref().map(|known| known.of_unit.as_slice());
        let mut best = fit(&mut search)?;
        while search.may_go_beyond(best.2.total()) {
            let (mixture, pilot, _) = &best;
            let test = pilot
                .test_in_groups(Likelihood { model: &pilot.model, known_groups }, &mixture.point)?;
            // A factor that does not earn its penalty, but is more than noise, is taken if it does away with a group.
            let earns_penalty = test.gain_over_penalty > 1.0;
            let may_save_a_group =
                mixture.account.candidates.len() > 1 && mixture.centres.cols() > 1;
            if !(earns_penalty || (test.stands_apart && may_save_a_group)) {
                break;
            }
            search.accept(test);
            let richer = fit(&mut search)?;
            if !earns_penalty && richer.0.centres.cols() >= mixture.centres.cols() {
                break;
            }
            best = richer;
        }
        Ok(best)
    }

    fn from_pilot(
        settings: &Lasso,
        input: &Input,
        pilot: &Pilot<'_>,
        dynamics: Option<&Dynamics>,
    ) -> Result<Self> {
        if let Some(known) = &input.known_groups {
            let start = Distances::new(&pilot.model, &pilot.point)?;
            let start = start.of_known(&known.of_unit, known.names.len())?;
            return Self::of_known(pilot, &known.of_unit, start, dynamics);
        }
        let likelihood = Likelihood { model: &pilot.model, known_groups: None };
        let counts = settings.group_counts(input.sample.units())?;
        let mut fits = search::fit_each(likelihood, &pilot.point, &counts)?;
        let candidates =
            Vec::from_iter(fits[counts.start() - 1..].iter().map(|(candidate, _)| *candidate));
        if counts.start() < counts.end() {
            fits.sort_by(|a, b| b.0.criterion.total_cmp(&a.0.criterion));
        }
        // A candidate fails if two of its groups are one. The next best takes its place.
        while let Some((_, rough)) = fits.pop() {
            let mut maximum = likelihood.maximise(rough.point, GOAL)?;
            maximum.convergence.iterations += rough.convergence.iterations;
            if let Some(mut mixture) = Self::at(likelihood, maximum, dynamics)? {
                mixture.account.candidates = candidates;
                mixture.account.lead_over_a_bell =
                    Distances::new(&pilot.model, &mixture.point)?.lead_over_a_bell();
                return Ok(mixture);
            }
        }
        Err(not_identified())
    }

    /// The fit that takes each unit's most likely group as known.
    pub(crate) fn with_members_known(&self, pilot: &Pilot<'_>) -> Result<Self> {
        Self::of_known(pilot, &self.groups, self.point.clone(), None)
    }

    /// All the factors, in no particular rotation.
    pub(crate) fn factors(&self) -> &Matrix {
        &self.point.factors
    }

    fn of_known(
        pilot: &Pilot<'_>,
        groups: &[usize],
        start: Point,
        dynamics: Option<&Dynamics>,
    ) -> Result<Self> {
        let likelihood = Likelihood { model: &pilot.model, known_groups: Some(groups) };
        Self::at(likelihood, likelihood.maximise(start, GOAL)?, dynamics)?
            .ok_or_else(not_identified)
    }

    /// `None` if the maximum is not strict.
    fn at(
        likelihood: Likelihood<'_>,
        maximum: Maximum,
        dynamics: Option<&Dynamics>,
    ) -> Result<Option<Self>> {
        let (model, Maximum { point, convergence, .. }) = (likelihood.model, maximum);
        let standings = likelihood.standings(&point)?;
        let Some(information) = Information::new(likelihood, &point, &standings)? else {
            return Ok(None);
        };
        let weights = &model.data.weights;
        let slopes = if weights.is_empty() {
            Some(information.slopes())
        } else {
            information.weighted_slopes(weights)
        };
        let Some(mut slopes) = slopes else { return Ok(None) };
        if let Some(dynamics) = dynamics {
            let corrected =
                feedback::corrected(dynamics, (model, &point), &standings, &information);
            for ((slope, corrected), centre) in
                slopes.values.iter_mut().zip(corrected).zip(point.centres.as_slice())
            {
                *slope += corrected - centre;
            }
        }
        let by_group = |entry: fn(&Standing, usize) -> f64| {
            Matrix::from_fn(point.groups(), standings.len(), |group, unit| {
                entry(&standings[unit], group)
            })
        };
        let probabilities = by_group(|standing, group| standing.membership.probabilities[group]);
        Ok(Some(Self {
            centres: point.centres.clone(),
            slopes,
            groups: most_likely_groups(&probabilities),
            probabilities,
            precisions: precisions(model, &standings),
            distances: by_group(|standing, group| standing.misfits[group].distance.sqrt()),
            units: model.units.iter().zip(&standings).map(unit_estimate).collect(),
            convergence,
            account: Account {
                errors: model.errors.clone(),
                reach: model.data.reach,
                candidates: Vec::new(),
                lead_over_a_bell: 0.0,
            },
            point: point.clone(),
        }))
    }
}

/// A group that is the most likely for no unit gets the unit that is most likely to be in it, so that it has a member.
fn most_likely_groups(probabilities: &Matrix) -> Vec<usize> {
    let best =
        |of_unit: &[f64]| (0..of_unit.len()).max_by(|&a, &b| of_unit[a].total_cmp(&of_unit[b]));
    let mut groups = Vec::from_iter(probabilities.columns().filter_map(best));
    for group in 0..probabilities.rows() {
        if groups.contains(&group) {
            continue;
        }
        let can_be_spared =
            |&unit: &usize| groups.iter().filter(|&&other| other == groups[unit]).count() > 1;
        let by_probability = |&a: &usize, &b: &usize| {
            probabilities[(group, a)].total_cmp(&probabilities[(group, b)])
        };
        if let Some(unit) = (0..groups.len()).filter(can_be_spared).max_by(by_probability) {
            groups[unit] = group;
        }
    }
    groups
}

fn precisions(model: &Model<'_>, standings: &[Standing]) -> Matrix {
    let of_units = Vec::from_iter(
        model
            .units
            .iter()
            .zip(standings)
            .map(|(unit, standing)| unit.precision(&standing.fit).diagonal()),
    );
    let of_units = Matrix::from_columns(of_units[0].len(), &of_units);
    let totals = of_units.mul_vec(&vec![1.0; of_units.cols()]);
    let shares = of_units.t_mul_vec(&Vec::from_iter(totals.iter().map(|total| total.recip())));
    Matrix::from_fn(standings[0].misfits.len(), standings.len(), |group, unit| {
        standings[unit].membership.weights[group] * shares[unit]
    })
}

fn unit_estimate((unit, standing): (&Unit<'_>, &Standing)) -> Option<UnitEstimate> {
    if unit.residual_df(standing.fit.loadings.len()) == 0 {
        return None;
    }
    let precision = Cholesky::new(&unit.precision(&standing.fit)).ok()?;
    let at_zero = unit.misfit(&standing.fit, &vec![0.0; unit.triangle.cols()]);
    let slopes = precision.solve_vec(&unit.pull(&at_zero));
    let distribution = Distribution::StudentT { df: (10.0 * unit.df).round() / 10.0 };
    Some(UnitEstimate::with_covariance(slopes, precision.inverse(), distribution))
}
