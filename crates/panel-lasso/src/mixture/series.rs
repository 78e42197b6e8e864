//! Each unit's data over the periods in which it is observed, with the controls for endogenous I(1) regressors.

use panel_core::{Matrix, Result};

use super::errors::{Endogeneity, Errors};
use super::innovations::{Path, innovations};
use super::volatility::excess_squares;
use crate::input::Input;
use crate::problem::Problem;

pub(crate) struct Data {
    pub(super) units: Vec<Series>,
    /// The places of the sample's periods on the calendar.
    pub(super) positions: Vec<usize>,
    /// The number of leads of the regressors' innovations, and of lags: the fourth root of T.
    pub(super) reach: usize,
}

pub(super) struct Series {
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
    /// `v` in every period from the unit's first to its last, with a variance of one. It has no columns if the
    /// regressors are I(0).
    innovations: Matrix,
}

impl Data {
    pub(crate) fn new(input: &Input, problem: &Problem, is_integrated: bool) -> Result<Self> {
        let sample = &input.sample;
        let (mask, positions) = (sample.mask(), sample.period_positions());
        let series = |unit: usize| {
            let rows = Vec::from_iter((0..mask.periods()).filter(|&t| mask.is_observed(t, unit)));
            let offsets = Vec::from_iter(rows.iter().map(|&t| positions[t] - positions[rows[0]]));
            let of_unit = |variables: &[Matrix]| {
                Matrix::from_fn(rows.len(), variables.len(), |t, k| variables[k][(rows[t], unit)])
            };
            let regressors = of_unit(problem.group_regressors());
            Series {
                outcome: of_unit(&problem.variables[..1]).into_vec(),
                sizes: excess_squares(&regressors),
                regressors,
                others: in_rows(&input.cells.deterministic, &rows)
                    .beside(&of_unit(problem.unit_regressors())),
                innovations: Matrix::default(),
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
            let of_units = innovations(&paths, mask, positions)?;
            for (series, innovations) in units.iter_mut().zip(of_units) {
                series.innovations = innovations;
            }
            reach = mask.median_periods().isqrt().isqrt();
        }
        Ok(Self { units, positions: positions.into(), reach })
    }

    /// The dimensions that a unit's deterministic terms and regressors take.
    pub(super) fn unit_rank(&self) -> usize {
        self.units[0].others.cols() + self.units[0].regressors.cols()
    }

    /// The number of innovations, leads and lags whose coefficients the units share.
    pub(super) fn shared_count(&self, endogeneity: Endogeneity) -> usize {
        shared_leads(endogeneity, self.reach).len() * self.units[0].innovations.cols()
    }
}

/// The leads of the innovations whose coefficients the units share. A lag is a negative lead.
fn shared_leads(endogeneity: Endogeneity, reach: usize) -> Vec<isize> {
    let leads = -(reach as isize)..=reach as isize;
    match endogeneity {
        Endogeneity::Ignored => Vec::new(),
        Endogeneity::Shared => leads.collect(),
        Endogeneity::ByUnit => leads.filter(|&lead| lead != 0).collect(),
    }
}

impl Series {
    /// Common series, such as factors, in the unit's periods.
    pub(super) fn of_common(&self, common: &Matrix) -> Matrix {
        in_rows(common, &self.rows)
    }

    pub(super) fn variances(&self, errors: &Errors) -> Vec<f64> {
        errors.volatility.of_unit(&self.rows, &self.sizes)
    }

    /// All that has a coefficient for this unit alone, apart from the factors.
    pub(super) fn controls(&self, errors: &Errors) -> Matrix {
        let leads: &[isize] = if errors.endogeneity == Endogeneity::ByUnit { &[0] } else { &[] };
        self.others.beside(&self.accumulated(errors.arma.root, leads))
    }

    /// The innovations, leads and lags whose coefficients all the units share.
    pub(super) fn leads_and_lags(&self, errors: &Errors, reach: usize) -> Matrix {
        self.accumulated(errors.arma.root, &shared_leads(errors.endogeneity, reach))
    }

    /// `v/(1 − ρL)` at each of these leads: what an innovation leaves in errors that have the root `ρ`. Outside the
    /// unit's span `v` counts as zero, which is its expectation given the regressors.
    fn accumulated(&self, root: f64, leads: &[isize]) -> Matrix {
        let mut columns = Matrix::zeros(self.rows.len(), 0);
        let furthest = leads.last().map_or(0, |lead| lead.unsigned_abs());
        for innovations in self.innovations.columns() {
            let mut levels = innovations.to_vec();
            levels.resize(levels.len() + furthest, 0.0);
            for t in 1..levels.len() {
                levels[t] += root * levels[t - 1];
            }
            for &lead in leads {
                let level = |t: &usize| t.checked_add_signed(lead).map_or(0.0, |t| levels[t]);
                columns.push_column(&Vec::from_iter(self.offsets.iter().map(level)));
            }
        }
        columns
    }
}

fn in_rows(common: &Matrix, rows: &[usize]) -> Matrix {
    Matrix::from_fn(rows.len(), common.cols(), |t, k| common[(rows[t], k)])
}
