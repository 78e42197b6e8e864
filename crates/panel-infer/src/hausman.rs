//! A Hausman test of pooled against mean-group slopes.

use panel_core::numeric::{Cholesky, add_scaled, parallel, sum_of_squares};
use panel_core::{Design, Effects, Error, Estimator, Fit, Matrix, Result, Test};

/// With more units than this, they are left out in so many groups.
const MOST_GROUPS: usize = 100;

/// The design without some of the units of a fit's sample, given by their places in it.
pub fn without_units(design: &Design, fit: &Fit, units: &[usize]) -> Result<Design> {
    let mut is_kept = vec![true; design.panel().units().len()];
    units.iter().for_each(|&unit| is_kept[fit.layout().unit_positions()[unit]] = false);
    design
        .clone()
        .restrict_to("not in the whole sample", fit.layout())?
        .restrict("left out", |_, unit| is_kept[unit])
}

/// Whether the two estimators have the same slopes in the limit.
///
/// The usual variance, the difference of the two, needs the pooled one to be efficient and is often not
/// positive. So the variance of the difference comes from leaving out each unit in turn and fitting both again.
pub fn hausman(
    design: &Design,
    pooled: &dyn Estimator,
    mean_group: &dyn Estimator,
) -> Result<Test> {
    if design.effects() == Effects::None && design.has_intercept() {
        return Err(Error::unusable(
            "without effects the pooled fit has an intercept and the mean group has none, so there is no Hausman test",
            "Use --effects unit",
        ));
    }
    let size = design.regressors().len();
    let gap = |design: &Design| -> Result<(Vec<f64>, Fit)> {
        let (pooled, mean_group) = (pooled.estimate(design)?, mean_group.estimate(design)?);
        if !(pooled.convergence().converged && mean_group.convergence().converged) {
            return Err(Error::unusable(
                "one of the fits for the Hausman test did not converge",
                "Try fewer factors or more iterations, or leave the test out",
            ));
        }
        let gap =
            (0..size).map(|k| mean_group.estimates().values()[k] - pooled.estimates().values()[k]);
        Ok((gap.collect(), pooled))
    };
    let (mut whole, fit) = gap(design)?;
    let (units, groups) = (fit.layout().units(), fit.layout().units().min(MOST_GROUPS));
    Error::unless_enough("units for the Hausman test", size + 3, groups, "Leave it out")?;
    // Dealt out by their residuals, so that their names play no part.
    let squares = Vec::from_iter(fit.residuals().columns().map(sum_of_squares));
    let mut order = Vec::from_iter(0..units);
    order.sort_by(|&a, &b| squares[a].total_cmp(&squares[b]));
    let parts = parallel::map_tasks(Vec::from_iter(0..groups), |group| {
        let left_out = Vec::from_iter(order.iter().copied().skip(group).step_by(groups));
        Ok(gap(&without_units(design, &fit, &left_out)?)?.0)
    });
    let mut parts = Matrix::from_columns(size, parts.into_iter().collect::<Result<Vec<_>>>()?);
    let centre = parts.mul_vec(&vec![1.0 / groups as f64; groups]);
    parts.columns_mut().for_each(|own| add_scaled(own, -1.0, &centre));
    let variance = Cholesky::new(&parts.mul_t(&parts).scaled((groups - 1) as f64 / groups as f64))
        .map_err(|_| {
            Error::unusable(
                "the pooled and mean-group slopes do not differ, so there is no Hausman test",
                "Leave it out",
            )
        })?;
    variance.whiten_in_place(&mut whole);
    let (null, scale) = (
        "pooled and mean-group slopes are equal",
        (groups - size) as f64 / (size * (groups - 1)) as f64,
    );
    Ok(Test::wald_f(
        "hausman",
        "slopes",
        null,
        sum_of_squares(&whole),
        (size, (groups - size) as f64),
        scale,
    ))
}
