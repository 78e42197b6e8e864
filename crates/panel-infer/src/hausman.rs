//! A Hausman test of pooled against mean-group slopes.

use panel_core::numeric::{Cholesky, parallel, sum_of_squares};
use panel_core::{Design, Effects, Error, Estimator, Fit, Matrix, Result, Test, Twins};

use crate::resampling::{in_order, jackknife_variance, without_units};

/// With more units than this, they are left out in so many groups.
const MOST_GROUPS: usize = 100;
const NULL: &str = "pooled and mean-group slopes are equal";

/// Whether the two estimators have the same slopes in the limit.
///
/// The usual variance, the difference of the two, needs the pooled one to be efficient and is often not
/// positive. So the variance of the difference comes from leaving out each unit in turn and fitting both again.
pub fn hausman(
    design: &Design,
    pooled: &dyn Estimator,
    mean_group: &dyn Estimator,
) -> Result<Test> {
    let (difference, [fit, _]) = slope_difference(design, pooled, mean_group)?;
    by_jackknife(design, [pooled, mean_group], difference, &fit)
}

/// The test of a `difference` that is already known. `fit` is the pooled one.
fn by_jackknife(
    design: &Design,
    [pooled, mean_group]: [&dyn Estimator; 2],
    mut difference: Vec<f64>,
    fit: &Fit,
) -> Result<Test> {
    let slopes = difference.len();
    let groups = fit.layout().units().min(MOST_GROUPS);
    Error::unless_enough("units for the Hausman test", slopes + 3, groups, "Leave it out")?;

    let refits = parallel::map_tasks(jackknife_groups(fit, groups), |left_out| {
        let design = without_units(design, fit, &left_out)?;
        let (difference, _) = slope_difference(&design, pooled, mean_group)?;
        Ok(difference)
    });
    let refits = Matrix::from_columns(slopes, refits.into_iter().collect::<Result<Vec<_>>>()?);
    let variance = Cholesky::new(&jackknife_variance(refits)).map_err(|_| {
        Error::unusable(
            "the pooled and mean-group slopes do not differ, so there is no Hausman test",
            "Leave it out",
        )
    })?;
    variance.whiten_in_place(&mut difference);
    let statistic = sum_of_squares(&difference);

    // The statistic is Hotelling's T², which this scale turns into an F.
    let scale = (groups - slopes) as f64 / (slopes * (groups - 1)) as f64;
    let degrees = (slopes, (groups - slopes) as f64);
    Ok(Test::wald_f("hausman", "slopes", NULL, statistic, degrees, scale).titled("Hausman"))
}

/// As [`hausman`], but in a panel of over 100,000 rows the variance comes from the units' influences, with no further fits.
pub fn quick_hausman(
    design: &Design,
    pooled: &dyn Estimator,
    mean_group: &dyn Estimator,
) -> Result<Test> {
    let (mut difference, fits) = slope_difference(design, pooled, mean_group)?;
    let (slopes, units) = (difference.len(), fits[0].layout().units());
    if design.panel().rows().observations() > 100_000
        && let Some(variance) = variance_by_influences(&fits, slopes)
    {
        variance.whiten_in_place(&mut difference);
        let (degrees, scale) =
            ((slopes, (units - slopes) as f64), (units - slopes) as f64 / (slopes * units) as f64);
        let test =
            Test::wald_f("hausman", "slopes", NULL, sum_of_squares(&difference), degrees, scale);
        return Ok(test.titled("Hausman"));
    }
    by_jackknife(design, [pooled, mean_group], difference, &fits[0])
}

/// The variance of the difference in the first so many `slopes`, if both fits have the influences of the same units.
fn variance_by_influences([pooled, mean_group]: &[Fit; 2], slopes: usize) -> Option<Cholesky> {
    let (of_pooled, of_mean_group) =
        (pooled.estimates().influence()?, mean_group.estimates().influence()?);
    let units = of_pooled.cols();
    if of_mean_group.cols() != units || units <= slopes {
        return None;
    }
    let influence =
        of_mean_group.block(0..slopes, 0..units) - &of_pooled.block(0..slopes, 0..units);
    Cholesky::new(&influence.mul_t(&influence)).ok()
}

/// The test of an estimator's `twins`. It is Hausman's own if the pooled one is taken to be efficient and the difference
/// of their variances is positive. Otherwise it is that of [`hausman`].
pub fn hausman_of_twins(design: &Design, twins: &Twins) -> Result<Test> {
    let (pooled, mean_group) = (&*twins.pooled, &*twins.mean_group);
    let (mut difference, fits) = slope_difference(design, pooled, mean_group)?;
    if twins.is_pooled_efficient {
        let slopes = difference.len();
        let [of_pooled, of_mean_group] =
            fits.each_ref().map(|fit| fit.estimates().covariance().block(0..slopes, 0..slopes));
        if let Ok(variance) = Cholesky::new(&(of_mean_group - &of_pooled)) {
            variance.whiten_in_place(&mut difference);
            let test =
                Test::chi_squared("hausman", "slopes", NULL, sum_of_squares(&difference), slopes);
            return Ok(test.titled("Hausman").variant("classical"));
        }
    }
    by_jackknife(design, [pooled, mean_group], difference, &fits[0])
}

/// The mean-group slopes less the pooled ones, and the two fits, with the pooled one first.
fn slope_difference(
    design: &Design,
    pooled: &dyn Estimator,
    mean_group: &dyn Estimator,
) -> Result<(Vec<f64>, [Fit; 2])> {
    if design.effects() == Effects::None && design.has_intercept() {
        return Err(Error::unusable(
            "without effects the pooled fit has an intercept and the mean group has none, so there is no Hausman test",
            "Use ⟨effects=unit⟩",
        ));
    }
    let pooled = pooled.estimate(design)?;
    let mean_group = mean_group.estimate(design)?;
    if !(pooled.convergence().converged && mean_group.convergence().converged) {
        return Err(Error::unusable(
            "one of the fits for the Hausman test did not converge",
            "Try fewer factors or more iterations, or leave the test out",
        ));
    }
    let mut difference = Vec::new();
    for term in design.regressors() {
        difference.push(slope(&mean_group, term.name())? - slope(&pooled, term.name())?);
    }
    Ok((difference, [pooled, mean_group]))
}

fn slope(fit: &Fit, term: &str) -> Result<f64> {
    match fit.effect_of(term) {
        Some(estimate) => Ok(estimate.value),
        None => Err(Error::unusable(
            format!("one of the fits for the Hausman test has no slope on {term}"),
            "Leave the test out",
        )),
    }
}

/// Deals the units out to so many groups, in order of their squared residuals, so that their names play no part.
fn jackknife_groups(fit: &Fit, groups: usize) -> Vec<Vec<usize>> {
    let order = in_order(&Vec::from_iter(fit.residuals().columns().map(sum_of_squares)));
    (0..groups).map(|group| order.iter().copied().skip(group).step_by(groups).collect()).collect()
}
