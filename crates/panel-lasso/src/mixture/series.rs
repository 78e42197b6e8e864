//! Each unit's data over the periods in which it is observed, with the controls for endogenous I(1) regressors.

use panel_core::{Matrix, Result};

use super::arma::Filter;
use super::errors::{Endogeneity, Errors};
use super::innovations::{Path, innovations};
use super::volatility::excess_squares;
use crate::input::Input;
use crate::problem::Problem;

/// The standard deviation of the units' speeds of adjustment, as a share of their mean. A panel of ordinary length
/// says next to nothing about it, so it is assumed.
const SPREAD_OF_SPEEDS: f64 = 1.0 / 3.0;

pub(crate) struct Data {
    pub(super) units: Vec<Series>,
    /// The places of the sample's periods on the calendar.
    pub(super) positions: Vec<usize>,
    /// The number of leads of the regressors' innovations, and of lags: the fourth root of T.
    pub(super) reach: usize,
    /// The user's weight of each unit, or none.
    pub(super) weights: Vec<f64>,
}

pub(super) struct Series {
    /// The unit's place in the sample.
    place: usize,
    /// The unit's periods, by their places in the sample.
    pub(super) rows: Vec<usize>,
    /// Their distances on the calendar from the first.
    pub(super) offsets: Vec<usize>,
    pub(super) outcome: Vec<f64>,
    /// `x₁`.
    pub(super) regressors: Matrix,
    /// The regressors' squares, with which the errors' variance may move.
    pub(super) sizes: Matrix,
    /// The deterministic terms, and `x₂`.
    others: Matrix,
    /// Each kind of [`innovations`]. There is none if the regressors are I(0).
    innovations: Vec<Matrix>,
}

impl Data {
    pub(crate) fn new(input: &Input, problem: &Problem, is_integrated: bool) -> Result<Self> {
        let sample = &input.sample;
        let (mask, positions) = (sample.mask(), sample.period_positions());
        // Weights that moved with a lagged outcome would change its bias.
        let exogenous = Vec::from_iter(
            (0..input.grouped).filter(|&k| !input.terms[k].is_lag_of(sample.design().outcome())),
        );
        let series = |unit: usize| {
            let rows = Vec::from_iter((0..mask.periods()).filter(|&t| mask.is_observed(t, unit)));
            let offsets = Vec::from_iter(rows.iter().map(|&t| positions[t] - positions[rows[0]]));
            let of_unit = |variables: &[Matrix]| {
                Matrix::from_fn(rows.len(), variables.len(), |t, k| variables[k][(rows[t], unit)])
            };
            let regressors = of_unit(problem.group_regressors());
            Series {
                place: unit,
                outcome: of_unit(&problem.variables[..1]).into_vec(),
                sizes: excess_squares(
                    &regressors.select(&Vec::from_iter(0..rows.len()), &exogenous),
                ),
                regressors,
                others: in_rows(&input.cells.deterministic, &rows)
                    .beside(&of_unit(problem.unit_regressors())),
                innovations: Vec::new(),
                rows,
                offsets,
            }
        };
        let (mut units, mut reach) = (Vec::from_iter((0..mask.units()).map(series)), 0);
        if is_integrated {
            let paths =
                Vec::from_iter(units.iter().map(|Series { rows, offsets, regressors, .. }| Path {
                    rows,
                    offsets,
                    regressors,
                }));
            for kind in innovations(&paths, mask, positions)? {
                for (series, innovations) in units.iter_mut().zip(kind) {
                    series.innovations.push(innovations);
                }
            }
            reach = mask.median_periods().isqrt().isqrt();
        }
        let weights = input.sample.weights().map_or(Vec::new(), |weights| weights.by_unit().into());
        Ok(Self { units, positions: positions.into(), reach, weights })
    }

    pub(super) fn kinds_of_innovations(&self) -> usize {
        self.units[0].innovations.len()
    }

    pub(super) fn mean_periods(&self) -> usize {
        self.units.iter().map(|series| series.rows.len()).sum::<usize>() / self.units.len()
    }

    /// The dimensions that a unit's deterministic terms and regressors take.
    pub(super) fn unit_rank(&self) -> usize {
        self.units[0].others.cols() + self.units[0].regressors.cols()
    }

    /// For each regressor, the sum of the coefficients on its innovations, leads and lags, where all are shared.
    pub(super) fn total_responses(&self, shared: &[f64]) -> Vec<f64> {
        let responses =
            shared_responses(Endogeneity::Shared, self.reach, self.kinds_of_innovations());
        let total = |coefficients: &[f64]| {
            let leads = coefficients
                .iter()
                .zip(&responses)
                .filter(|(_, response)| !matches!(response, Response::Slower));
            leads.map(|(coefficient, _)| coefficient).sum()
        };
        shared.chunks(responses.len()).map(total).collect()
    }

    /// The number of innovations, leads and lags whose coefficients the units share.
    pub(super) fn shared_count(&self, endogeneity: Endogeneity) -> usize {
        shared_responses(endogeneity, self.reach, self.kinds_of_innovations()).len()
            * self.units[0].innovations.first().map_or(0, Matrix::cols)
    }
}

/// A way in which the errors respond to the innovations `v`.
#[derive(Clone, Copy)]
enum Response {
    /// `v/(1 − φL)` at a lead, or if negative a lag. It is what an innovation leaves in errors that return at the rate `1 − φ`.
    Lead(isize),
    /// The derivative of `v/(1 − φL)` with respect to `φ`.
    Slower,
    /// `v/(1 − φL)` for the other kind of innovations, so that little rests on which was chosen.
    OtherKind,
}

fn unit_responses(endogeneity: Endogeneity) -> &'static [Response] {
    match endogeneity {
        Endogeneity::Ignored | Endogeneity::Shared => &[],
        Endogeneity::ByUnit => &[Response::Lead(0)],
    }
}

fn shared_responses(endogeneity: Endogeneity, reach: usize, kinds: usize) -> Vec<Response> {
    let mut responses =
        Vec::from_iter((1..=reach as isize).flat_map(|lead| [lead, -lead]).map(Response::Lead));
    if kinds > 1 {
        responses.push(Response::OtherKind);
    }
    match endogeneity {
        Endogeneity::Ignored => responses.clear(),
        Endogeneity::Shared => responses.extend([Response::Lead(0), Response::Slower]),
        Endogeneity::ByUnit => responses.push(Response::Slower),
    }
    responses
}

impl Series {
    /// Common series, such as factors, in the unit's periods.
    pub(super) fn of_common(&self, common: &Matrix) -> Matrix {
        in_rows(common, &self.rows)
    }

    pub(super) fn variances(&self, errors: &Errors) -> Vec<f64> {
        let mut variances = errors.volatility.of_unit(&self.rows, &self.sizes);
        // The first error also holds the effect of the innovations that went before, which are not observed.
        variances[0] *= 1.0 + errors.strength.explained;
        variances
    }

    /// What makes white noise of the unit's errors.
    pub(super) fn filter(&self, errors: &Errors) -> Filter {
        let filter = errors.arma_of(self.place).filter(&self.offsets, &self.variances(errors));
        if errors.strength.by_regressor.is_empty() {
            return filter;
        }
        // A unit that adjusts faster or slower than the others looks as if it had other slopes.
        let slower = self
            .responses(errors, &[Response::Slower])
            .scaled(SPREAD_OF_SPEEDS * (1.0 - errors.decay()));
        filter.with_random_effect(slower.mul_vec(&errors.strength.by_regressor))
    }

    /// All that has a coefficient for this unit alone, apart from the factors.
    pub(super) fn controls(&self, errors: &Errors) -> Matrix {
        self.others.beside(&self.responses(errors, unit_responses(errors.endogeneity)))
    }

    /// The innovations, leads and lags whose coefficients all the units share.
    pub(super) fn leads_and_lags(&self, errors: &Errors, reach: usize) -> Matrix {
        self.responses(errors, &shared_responses(errors.endogeneity, reach, self.innovations.len()))
    }

    /// Outside the unit's span `v` counts as zero, which is its expectation given the regressors.
    fn responses(&self, errors: &Errors, responses: &[Response]) -> Matrix {
        let accumulated = |mut series: Vec<f64>| {
            for t in 1..series.len() {
                series[t] += errors.decay() * series[t - 1];
            }
            series
        };
        let mut columns = Matrix::zeros(self.rows.len(), 0);
        let Some(innovations) = self.innovations.get(errors.innovations) else { return columns };
        for (k, innovations) in innovations.columns().enumerate() {
            // No lead is longer than the list.
            let levels = accumulated([innovations, &vec![0.0; responses.len()]].concat());
            for response in responses {
                let (series, lead) = match *response {
                    Response::Lead(lead) => (&levels, lead),
                    Response::OtherKind => {
                        (&accumulated(self.innovations[1 - errors.innovations].col(k).into()), 0)
                    }
                    Response::Slower => (&accumulated(levels.clone()), -1),
                };
                let value = |t: &usize| t.checked_add_signed(lead).map_or(0.0, |t| series[t]);
                columns.push_column(&Vec::from_iter(self.offsets.iter().map(value)));
            }
        }
        columns
    }
}

fn in_rows(common: &Matrix, rows: &[usize]) -> Matrix {
    Matrix::from_fn(rows.len(), common.cols(), |t, k| common[(rows[t], k)])
}
