//! Wald tests of restrictions that are written as text.

use panel_core::numeric::{Cholesky, sum_of_squares};
use panel_core::{Design, Distribution, Error, Fit, InTables, Matrix, Result, Test};

use crate::restriction::parse;

/// Tests restrictions such as `x1 + x2 = 1`, `x1 = x2 = 0` or `x/(1 - L.y) = 1, z = 0` jointly, by the
/// delta method. A latent group's coefficient is written `x1@2`. Where the fit has t tests, the p-value is
/// from the F distribution, so that one coefficient's test is its t test.
pub fn wald(fit: &Fit, design: &Design, restrictions: &str) -> Result<Test> {
    let estimates = fit.estimates();
    let text = restrictions.trim();
    let restrictions = Vec::from_iter(
        parse(text, estimates, design)?
            .into_iter()
            .map(|restriction| restriction.cleared(estimates)),
    );
    let unusable =
        |problem: &str, remedy| Error::unusable(format!("in the test '{text}', {problem}"), remedy);
    if restrictions.iter().any(|restriction| restriction.involved().next().is_none()) {
        return Err(unusable(
            "a restriction has no coefficient",
            "Commas separate restrictions, so write decimals with a point",
        ));
    }
    let count = restrictions.len();
    let covariance = Matrix::from_fn(count, count, |j, k| {
        restrictions[j].covariance(&restrictions[k], estimates)
    });
    let mut departures = Vec::from_iter(restrictions.iter().map(|restriction| restriction.value));
    if !departures.iter().chain(covariance.as_slice()).all(|value| value.is_finite()) {
        return Err(unusable(
            "a value or a standard error is not a number",
            "Look for a division by zero",
        ));
    }
    let covariance = Cholesky::new(&covariance).map_err(|_| {
        unusable("a restriction follows from the others, or has no variance", "Drop it")
    })?;
    covariance.whiten_in_place(&mut departures);
    let statistic = sum_of_squares(&departures);
    let degrees =
        restrictions.iter().filter_map(|restriction| match restriction.distribution(estimates) {
            Distribution::StudentT { df } => Some(df),
            _ => None,
        });
    let test = match degrees.min_by(f64::total_cmp) {
        Some(df) => Test::wald_f("wald", text, text, statistic, (count, df), 1.0 / count as f64),
        None => Test::chi_squared("wald", text, text, statistic, count),
    };
    Ok(test.titled("Wald").in_tables(InTables::BySubject))
}
