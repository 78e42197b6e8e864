//! The tests that follow every fit.

use panel_core::numeric::{Cholesky, parallel, series_moments};
use panel_core::{Design, Fit, InTables, Mask, Matrix, Projection, Sample, Support, Test, Within};
use panel_factors::{Spells, coordinates};
use panel_regress::error_root;

use crate::cd::{cd, cd_by_period};
use crate::cointegration::cointegration_test;
use crate::pairs::RESIDUALS;
use crate::sphericity::{Removed, sphericity, with_whitened_factors};
use crate::spurious::{is_suspect, test_if_integrated};

/// With gaps, the cost of Pesaran's CD grows with the square of the units.
const MOST_UNITS_WITH_GAPS: usize = 500;

/// Tests the residuals of `fit` for cross-section dependence, as far as the data allow. `support` is that of
/// the estimator which fitted `design`.
///
/// The first is `residual-dependence`, a test of sphericity that holds after any fit. Pesaran's [`cd`] follows.
/// It has a p-value only if nothing common to the units was removed: neither factors nor time effects. Last
/// comes the test of cointegration, if the estimator needs that, or if the errors and the outcome seem to have unit
/// roots.
pub fn residual_tests(fit: &Fit, design: &Design, support: Support) -> Vec<Test> {
    let Ok(sample) = design.sample_at(fit.layout()) else { return Vec::new() };
    let mut removed = removed(fit, &sample);
    let projection = Within::new(&sample).with_factors(&removed.series);
    let root = error_root(&sample, fit.residuals(), &projection, &removed.regressors);
    // The errors with their common component, y − Xb less the effects.
    let mut errors = None;
    if removed.series.cols() > 0
        && let Ok(common) = fit.common_component(sample.design())
    {
        removed.loadings = loadings(&sample, &removed.series, &common);
        errors = Some(common + fit.residuals());
    }

    // A lagged outcome takes up a unit root, and the three-dimensional fit has a warning of its own.
    let cointegration = if design.is_dynamic() || support.two_ids {
        None
    } else if support.needs_cointegration {
        design.sample().select().ok().as_ref().and_then(cointegration_test)
    } else if is_suspect(&sample, errors.as_ref(), &removed.regressors, root, support) {
        test_if_integrated(&sample, fit.residuals())
    } else {
        None
    };

    let mut whitened = None;
    if let Some(errors) = errors
        && removed_its_errors_factors(fit, &sample)
    {
        whitened = with_whitened_factors(&sample, fit.residuals(), errors, root, &mut removed);
    }
    let residuals = whitened.as_ref().unwrap_or(fit.residuals());
    let mut tests = Vec::from_iter(sphericity(&sample, residuals, &removed));
    let mask = sample.mask();
    let is_quick = mask.is_balanced() || mask.units() <= MOST_UNITS_WITH_GAPS;
    let test = if is_quick {
        cd(fit.residuals(), mask, RESIDUALS)
    } else {
        cd_by_period(fit.residuals(), mask, RESIDUALS)
    };
    let test = test.map(|test| test.in_tables(InTables::WithStatistic));
    let is_valid = support.ignores_factors && !design.has_shared_effects();
    tests.extend(if is_valid { test } else { test.map(Test::without_p_value) });
    tests.extend(cointegration);
    tests
}

/// Whether the series that the fit took out, beside any observed ones, are the principal components of its errors.
fn removed_its_errors_factors(fit: &Fit, sample: &Sample) -> bool {
    let estimated = fit.removed_series().cols().saturating_sub(sample.common_series().cols());
    fit.factor_sets().iter().any(|set| set.name == "errors" && set.factors.cols() == estimated)
}

/// All but the loadings.
fn removed<'a>(fit: &'a Fit, sample: &Sample) -> Removed<'a> {
    let (design, series) = (sample.design(), fit.removed_series());
    let mut removed = Removed::nothing(sample);
    if fit.unit_slopes().is_some() && fit.unit_groups().is_none() {
        let within = Within::new(sample);
        removed.regressors = fit
            .fitted_terms(design)
            .iter()
            .flatten()
            .filter_map(|term| within.values(term).ok())
            .collect();
    }
    removed.local = fit.factor_sets().iter().filter(|set| set.units.is_some()).collect();
    Removed { series, ..removed }
}

/// Each unit's coefficients of its `common` component on an orthonormal form of `series`, as units × p. A unit
/// whose periods do not determine them has zeros.
fn loadings(sample: &Sample, series: &Matrix, common: &Matrix) -> Matrix {
    let (mask, has_constant) = (sample.mask(), sample.design().effects().has_unit());
    let basis =
        Projection::new(series, has_constant, &Mask::full(mask.periods(), 1)).of_unit(0).columns();
    let mut loadings = coordinates(&basis, common);
    if !mask.is_balanced() {
        let spells = Spells::new(mask);
        let work = basis.cols() * (mask.periods() / 4 + 50);
        parallel::for_each_column(&mut loadings, work, |unit, loadings| {
            if mask.pattern(unit).is_none() {
                return;
            }
            let mut observed = basis.block(spells.span(unit), 0..basis.cols());
            for column in observed.columns_mut() {
                spells.clear_holes(unit, column);
            }
            match Cholesky::new(&series_moments(&Vec::from_iter(observed.columns()))) {
                Ok(moments) => moments.solve_in_place(loadings),
                Err(_) => loadings.fill(0.0),
            }
        });
    }
    loadings.block(usize::from(has_constant)..basis.cols(), 0..mask.units()).transpose()
}
