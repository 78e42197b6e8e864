//! What both stages of the pooled estimator use: GMM on the instruments, and the table of estimates.

use panel_core::inference::{PooledInfluence, RawMeans};
use panel_core::numeric::Cholesky;
use panel_core::{Distribution, Error, Estimates, Result};
use panel_regress::Gmm;

use crate::defactor::{Defactored, Moments};
use crate::problem::Problem;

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

/// The slopes and any intercept, with their covariance clustered by unit.
pub(crate) fn estimates(
    problem: &Problem<'_>,
    influence: PooledInfluence<'_>,
) -> Result<Estimates> {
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
