//! Bai and Li's (2014) maximum likelihood for common slopes.
//!
//! The outcome's error is uncorrelated with the regressors' own errors, and loads on the first r₁
//! factors only. The E-step is that of the factor analysis.

use panel_core::numeric::{dot, symmetric_eigen};
use panel_core::{Matrix, ModelData, Result};
use panel_factors::{Blocks, Floors, Likelihood};

use crate::restriction::Restriction;
use crate::slopes::{SecondStep, SlopeKind, Slopes, common_slopes};

/// The least error variance, as a share of the unit's variance with the factors left in.
const FLOOR: f64 = 1e-6;
/// Each round of reweighting raises the likelihood, and the EM's own steps finish the job.
const REWEIGHTINGS: usize = 3;

pub(crate) fn fit(
    second: &SecondStep<'_>,
    data: &ModelData,
    outcome_factors: usize,
    tolerance: f64,
    bounds_weights: bool,
) -> Result<Slopes> {
    // The start is pooled CV, rotated so that the error's largest loadings come first.
    let (sample, factors) = (second.sample, second.factors());
    let mut slopes = second.covariance_estimator(SlopeKind::Common)?;
    let error_loadings = second.error_loadings(&slopes);
    let rotation = symmetric_eigen(&error_loadings.t_mul(&error_loadings)).1;
    let start = second.model.posterior.rotated(&rotation);

    let likelihood =
        Likelihood::new(&data.variables(), sample.mask(), sample.design().effects().has_unit());
    let floors = if bounds_weights { Some(Bounds::new(second, &slopes)) } else { None };
    let mut last_step = Ok(());
    let maximum = likelihood.maximise(start, tolerance, |blocks| {
        last_step = m_step(second, blocks, outcome_factors, floors.as_ref(), &mut slopes);
    });
    last_step?;
    let convergence = maximum?.convergence;

    // The directions are given in the first step's coordinates, where the residuals are computed.
    let restriction = Restriction {
        directions: rotation.block(0..factors, outcome_factors..factors),
        known: Matrix::zeros(factors - outcome_factors, sample.units()),
        explanatory: &error_loadings * &rotation.block(0..factors, 0..outcome_factors),
        weights: precision_weights(second, |unit| slopes.variance(unit)),
    };
    Ok(Slopes { restriction, convergence, weighted_by_precision: true, ..slopes })
}

/// The least error variances, which keep a factor from closing in on one unit: half of the first step's.
struct Bounds {
    outcome: Vec<f64>,
    regressors: Floors,
}

impl Bounds {
    fn new(second: &SecondStep<'_>, first_step: &Slopes) -> Self {
        let units = 0..second.sample.units();
        let blocks = Vec::from_iter(
            units.clone().flat_map(|unit| first_step.moments.of_regressors(unit).into_vec()),
        );
        let size = second.columns.width - 1;
        Self {
            outcome: units.map(|unit| first_step.variance(unit) / 2.0).collect(),
            regressors: Floors::new(Matrix::column_vector(blocks).reshaped(size).scaled(0.5)),
        }
    }
}

/// `Tᵢ/sᵢ²`.
fn precision_weights(second: &SecondStep<'_>, variance: impl Fn(usize) -> f64) -> Vec<f64> {
    let periods = second.periods_by_unit().into_iter();
    periods.enumerate().map(|(unit, periods)| periods / variance(unit)).collect()
}

/// Weighted least squares given the outcome's factors. The unrestricted `blocks` are then replaced by
/// the reduced form that the slopes imply.
fn m_step(
    second: &SecondStep<'_>,
    blocks: &mut Blocks,
    outcome_factors: usize,
    bounds: Option<&Bounds>,
    slopes: &mut Slopes,
) -> Result<()> {
    let Blocks { loadings, covariances, .. } = blocks;
    let columns = second.columns;
    let with_all_factors = columns.moments(covariances, loadings, 0);
    slopes.moments = columns.moments(covariances, loadings, outcome_factors);
    let floored_variance = |slopes: &Slopes, unit: usize| {
        let floor = FLOOR * with_all_factors.residual_squares(unit, slopes.of_unit(unit));
        slopes.variance(unit).max(floor).max(bounds.map_or(0.0, |bounds| bounds.outcome[unit]))
    };
    for _ in 0..REWEIGHTINGS {
        let weights = precision_weights(second, |unit| floored_variance(slopes, unit));
        slopes.values = common_slopes(&slopes.moments, &weights)?;
    }

    let common = slopes.values.as_slice();
    for unit in 0..second.sample.units() {
        // The other factors reach the outcome only through the regressors.
        let outcome = columns.outcome(unit);
        for factor in outcome_factors..loadings.rows() {
            loadings[(factor, outcome)] =
                columns.through_regressors(loadings, unit, factor, common);
        }
        if let Some(bounds) = bounds {
            let mut block = covariances.block(1..columns.width, columns.regressors(unit));
            bounds.regressors.raise(unit, block.as_mut_slice());
            for (raised, column) in block.columns().zip(columns.regressors(unit)) {
                covariances.col_mut(column)[1..].copy_from_slice(raised);
            }
        }
        // So do the regressors' errors: Ψ_xy = Ψ_xx b, and Ψ_yy = s² + b'Ψ_xx b.
        for (regressor, column) in (1..).zip(columns.regressors(unit)) {
            let floor = FLOOR * with_all_factors.squares(unit, regressor);
            covariances[(regressor, column)] = covariances[(regressor, column)].max(floor);
            let with_outcome = dot(&covariances.col(column)[1..], common);
            covariances[(0, column)] = with_outcome;
            covariances[(regressor, outcome)] = with_outcome;
        }
        covariances[(0, outcome)] =
            floored_variance(slopes, unit) + dot(&covariances.col(outcome)[1..], common);
    }
    Ok(())
}
