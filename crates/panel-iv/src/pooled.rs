//! What both stages of the pooled estimator use: GMM on the instruments, and the table of estimates.

use panel_core::inference::{ErrorWeights, PooledInfluence, RawMeans};
use panel_core::numeric::{Cholesky, add_scaled, for_each_product, parallel, series_moments};
use panel_core::{Distribution, Error, Estimates, Matrix, Result};
use panel_factors::unweighted;
use panel_regress::{Gmm, jackknife_errors};

use crate::WeakInstruments;
use crate::defactor::{Defactored, Moments};
use crate::problem::Problem;
use crate::strength::Strength;

/// 2SLS on the instruments as they stand: \[D\] (14), and (17) once the errors' factors are out.
pub(crate) fn two_stage_least_squares(
    problem: &Problem<'_>,
    instruments: &mut Defactored,
) -> Result<(Gmm, Moments)> {
    let moments = instruments.drop_redundant(&problem.data)?;
    let remedy = "The covariance of the moments is clustered by unit, so it needs more units than \
                  instruments. Use fewer lags or instruments";
    Error::unless_enough("units", moments.instruments.rows() + 1, problem.sample.units(), remedy)?;
    let weight = Cholesky::new(&moments.instruments)
        .map_err(|_| Error::unusable("the instruments are collinear", "Drop one"))?;
    Ok((gmm(problem, &moments, &weight)?, moments))
}

/// GMM under the inverse of `weight`.
pub(crate) fn gmm(problem: &Problem<'_>, moments: &Moments, weight: &Cholesky) -> Result<Gmm> {
    Gmm::solve(&moments.with_model, weight).map_err(|dependent| {
        let term = &problem.sample.design().regressors()[dependent.column];
        Error::unusable(
            format!("the instruments do not identify the slope of {term}"),
            "Add instruments that explain it, or use fewer factors",
        )
    })
}

/// The units' scores, scaled so that in their outer products a weight of 2 counts as two units do.
pub(crate) fn as_if_repeated(problem: &Problem<'_>, scores: &Matrix) -> Matrix {
    match problem.sample.weights() {
        Some(weights) => unweighted(
            scores,
            &Vec::from_iter(weights.by_unit().iter().map(|weight| weight.sqrt())),
        ),
        None => scores.clone(),
    }
}

pub(crate) fn with_error_weights(
    estimates: Estimates,
    problem: &Problem<'_>,
    instruments: &Defactored,
    solution: &Gmm,
    residuals: impl FnOnce() -> Matrix,
) -> Estimates {
    estimates.with_error_weights(problem.sample.design(), || {
        ErrorWeights::from_map(problem.sample, &solution.map, &instruments.columns(), residuals())
    })
}

/// The slopes and any intercept, with their covariance clustered by unit.
fn estimates(problem: &Problem<'_>, influence: PooledInfluence<'_>) -> Result<Estimates> {
    let design = problem.sample.design();
    let terms = design.regressor_names();
    if design.has_intercept() {
        let means = RawMeans::new(problem.sample)?;
        return Ok(means.pooled_estimates(terms, influence, Distribution::Normal));
    }
    let PooledInfluence { slopes, reported, .. } = influence;
    let covariance = reported.mul_t(reported);
    Ok(Estimates::new(terms, slopes.to_vec(), covariance, Distribution::Normal)
        .with_influence(reported.clone()))
}

/// The estimates of either stage under the rules for small samples and weak instruments, with the name and the
/// description of their variance. `optimal_scores` are those of the weights, unless the weights are 2SLS's.
pub(crate) fn inference(
    problem: &Problem<'_>,
    instruments: &Defactored,
    (moments, strength): (&Moments, &Strength),
    influence: PooledInfluence<'_>,
    optimal_scores: Option<&Matrix>,
) -> Result<(Estimates, &'static str, &'static str)> {
    let mut estimates = estimates(problem, influence)?;
    let mut description = if optimal_scores.is_some() {
        "clustered by unit, at the first-stage residuals"
    } else {
        "clustered by unit"
    };
    let mut name = "cluster";
    if problem.rules.small_sample {
        let changes = changes_without_units(
            problem,
            instruments,
            moments,
            influence,
            optimal_scores.map(|scores| as_if_repeated(problem, scores)).as_ref(),
        );
        let errors = jackknife_errors(changes);
        let influence =
            PooledInfluence { slopes: influence.slopes, reported: &errors, at_estimate: &errors };
        let covariance = self::estimates(problem, influence)?.covariance().clone();
        let df = (problem.sample.units() - 1) as f64;
        estimates = estimates.with_inference(covariance, Distribution::StudentT { df });
        (name, description) =
            ("leave-one-out", "from leaving out each unit, with the factors held");
    }
    if strength.is_weak() && problem.rules.weak_instruments == WeakInstruments::AndersonRubin {
        let (z, instrumented) = (instruments.columns(), &strength.instrumented);
        estimates = panel_regress::with_anderson_rubin(estimates, &problem.data, &z, instrumented)?;
        (name, description) =
            ("anderson-rubin", "widened to span Anderson and Rubin's 95% intervals");
    }
    Ok((estimates, name, description))
}

/// The slopes less those without each unit, slopes × units. A unit without which there are none keeps its influence.
fn changes_without_units(
    problem: &Problem<'_>,
    instruments: &Defactored,
    moments: &Moments,
    influence: PooledInfluence<'_>,
    optimal_scores: Option<&Matrix>,
) -> Matrix {
    let (z, variables) = (instruments.columns(), problem.data.variables());
    let total_weight =
        optimal_scores.map_or_else(|| moments.instruments.clone(), |scores| scores.mul_t(scores));
    let mut changes = influence.at_estimate.clone();
    let work = problem.sample.periods() * z.len() * (z.len() + variables.len());
    parallel::for_each_column(&mut changes, work, |unit, change| {
        let z = Vec::from_iter(z.iter().map(|z| z.col(unit)));
        let of_unit = match optimal_scores {
            Some(scores) => {
                Matrix::from_fn(z.len(), z.len(), |j, k| scores[(j, unit)] * scores[(k, unit)])
            }
            None => series_moments(&z),
        };
        let weight = total_weight.clone() - &of_unit;
        if (0..z.len()).any(|j| weight[(j, j)] <= 1e-9 * total_weight[(j, j)]) {
            return;
        }
        let mut products = moments.with_model.clone();
        let series = variables.iter().map(|variable| variable.col(unit));
        for_each_product(z.iter().copied(), series, |j, k, sum| products[(j, k)] -= sum);
        if let Ok(without) =
            Cholesky::new(&weight).and_then(|weight| Gmm::solve(&products, &weight))
        {
            change.copy_from_slice(influence.slopes);
            add_scaled(change, -1.0, without.slopes.as_slice());
        }
    });
    changes
}
