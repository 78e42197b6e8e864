//! The result: how each estimator did in each world.

use panel_core::{Fit, SampleAccount, Warning};
use panel_dgp::Measure;
use panel_mc::{Cell, PowerCurve};
use serde::{Deserialize, Serialize};

use crate::resemblance::Resemblance;
use crate::worlds::{FITTED, WorldSummary, parameter};

/// The usual power for a smallest detectable effect (Bloom, 1995).
const POWER: f64 = 0.8;

/// How estimators do on panels like the user's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Calibration {
    /// The version of this layout.
    pub schema: u32,
    /// The model.
    pub formula: String,
    /// Its rows in the user's panel.
    pub sample: SampleAccount,
    /// The replications of all the worlds together.
    pub reps: usize,
    /// The seed of the draws.
    pub seed: u64,
    /// The estimators, in the order given.
    pub estimators: Vec<Performance>,
    /// Those whose intervals hold in every world, the most precise first. If there is none, any that comes close.
    pub recommended: Vec<String>,
    /// The estimators that do not take this model.
    pub skipped: Vec<Skipped>,
    /// The worlds, the fitted one first.
    pub worlds: Vec<WorldSummary>,
    /// The regressors that every draw has as the data do.
    pub held_regressors: Vec<String>,
    /// How well the fitted world matches the data.
    pub resemblance: Vec<Resemblance>,
    /// What no world has, so that the figures say nothing of it.
    pub unseen: Vec<String>,
    /// A description of the exercise and its result, for an appendix.
    pub paragraph: String,
    /// What a reader should know.
    pub warnings: Vec<Warning>,
}

/// An estimator that was not tried.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Skipped {
    /// Its call.
    pub estimator: String,
    /// The error that it gave on the user's panel.
    pub reason: String,
}

/// How one estimator did.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Performance {
    /// Its call.
    pub estimator: String,
    /// The replications behind the figures.
    pub fitted: usize,
    /// Those of them that did not converge.
    pub not_converged: usize,
    /// The replications that gave no fit.
    pub failed: usize,
    /// The first of their errors.
    pub first_failure: Option<String>,
    /// A row for each slope that it estimates.
    pub coefficients: Vec<SlopeRecord>,
}

/// How one estimator did on one slope.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlopeRecord {
    /// The regressor.
    pub term: String,
    /// The estimate on the user's panel.
    pub estimate: Option<f64>,
    /// Its standard error.
    pub std_error: Option<f64>,
    /// The mean slope in the fitted world.
    pub truth: f64,
    /// The figures in the fitted world.
    #[serde(flatten)]
    pub typical: Figures,
    /// The smallest distance from the truth that a test at 5% rejects four times in five, in both directions.
    pub detectable_effect: Option<f64>,
    /// The figures in the world where the intervals cover least.
    pub worst: Figures,
    /// The figures in each world.
    pub worlds: Vec<Figures>,
}

/// A slope's figures in one world, each with its Monte Carlo error.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Figures {
    /// The world's name.
    pub world: String,
    /// The mean of the estimate less the truth.
    pub bias: f64,
    /// Its Monte Carlo error.
    pub bias_mc_error: f64,
    /// The root mean square of the estimate less the truth.
    pub rmse: f64,
    /// Its Monte Carlo error.
    pub rmse_mc_error: f64,
    /// The share of 95% intervals that cover the truth. An estimator that gives none has zero.
    pub coverage: f64,
    /// Its Monte Carlo error.
    pub coverage_mc_error: f64,
}

impl Performance {
    pub(crate) fn new(cell: &Cell, fit: &Fit, terms: &[String], worlds: &[WorldSummary]) -> Self {
        let record = |(term, &truth): (&String, &f64)| {
            let by_world = worlds.iter().filter_map(|world| Figures::of(cell, term, &world.name));
            let worlds = Vec::from_iter(by_world);
            let (on_data, name) = (fit.effect_of(term), parameter(term, FITTED));
            let curve = cell.power_curves.iter().find(|curve| curve.parameter == name);
            Some(SlopeRecord {
                term: term.clone(),
                truth,
                estimate: on_data.map(|estimate| estimate.value),
                std_error: on_data
                    .map(|estimate| estimate.std_error)
                    .filter(|error| error.is_finite()),
                typical: worlds.iter().find(|figures| figures.world == FITTED)?.clone(),
                detectable_effect: curve.and_then(detectable_effect),
                worst: worlds.iter().min_by(|a, b| a.coverage.total_cmp(&b.coverage))?.clone(),
                worlds,
            })
        };
        Self {
            estimator: cell.estimator.clone(),
            fitted: cell.fitted,
            not_converged: cell.not_converged,
            failed: cell.failed,
            first_failure: cell.first_failure.clone(),
            coefficients: terms.iter().zip(&worlds[0].slopes).filter_map(record).collect(),
        }
    }
}

impl Figures {
    fn of(cell: &Cell, term: &str, world: &str) -> Option<Self> {
        let figure = |statistic| {
            cell.statistic(&parameter(term, world), statistic).map(|it| (it.value, it.mc_error))
        };
        let ((bias, bias_mc_error), (rmse, rmse_mc_error)) = (figure("bias")?, figure("rmse")?);
        let (coverage, coverage_mc_error) = figure("coverage").unwrap_or_default();
        Some(Self {
            world: world.into(),
            bias,
            bias_mc_error,
            rmse,
            rmse_mc_error,
            coverage,
            coverage_mc_error,
        })
    }

    /// What the coverage should be.
    pub const NOMINAL_COVERAGE: f64 = 1.0 - Measure::SIGNIFICANCE;
}

/// Where the power last rises through [`POWER`], on the side where that is further from the truth.
fn detectable_effect(curve: &PowerCurve) -> Option<f64> {
    let mut largest: f64 = 0.0;
    for side in [-1.0, 1.0] {
        let on_side = curve.points.iter().map(|&(shift, power)| (side * shift, power));
        let mut points = Vec::from_iter(on_side.filter(|(distance, _)| *distance >= 0.0));
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let Some(last_weak) = points.iter().rposition(|&(_, power)| power < POWER) {
            let ((near, low), &(far, high)) = (points[last_weak], points.get(last_weak + 1)?);
            largest = largest.max(near + (far - near) * (POWER - low) / (high - low));
        }
    }
    if largest > 0.0 { Some(largest) } else { None }
}
