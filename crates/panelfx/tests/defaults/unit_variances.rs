//! The variances of the units' slopes and of their means.

use std::f64::consts::PI;

use panelfx::panel_core::inference::{Mean, UnitEstimate, UnitSlopes};
use panelfx::panel_core::{Distribution, Fit};

use crate::dense::{Dense, Unit, annihilator, beside, inverse, units};
use crate::{assert_close, draw, fit};

/// A unit's weights `W`, residuals and annihilator.
struct Regression {
    weights: Dense,
    residuals: Dense,
    annihilator: Dense,
}

fn regression(unit: &Unit, fit: &Fit, slopes: &[f64]) -> Regression {
    let common = unit.common(&fit.removed_series());
    let x = annihilator(&common) * &unit.x;
    Regression {
        weights: &x * inverse(x.transpose() * &x),
        residuals: annihilator(&common)
            * (&unit.y - &unit.x * Dense::from_column_slice(slopes.len(), 1, slopes)),
        annihilator: annihilator(&beside(&common, &unit.x)),
    }
}

/// The root at which the residuals' mean expected autocorrelation is the observed one, by bisection.
fn error_root(units: &[Unit], regressions: &[Regression]) -> f64 {
    let excess = |root: f64| -> f64 {
        let of_unit = |(unit, regression): (&Unit, &Regression)| {
            let Regression { residuals, annihilator, .. } = regression;
            let adjacent = unit.by_lag(|lag| f64::from(lag == 1));
            let covariance = annihilator * unit.by_lag(|lag| root.powi(lag.abs())) * annihilator;
            let periods = unit.rows.len() as f64;
            (&adjacent * &covariance).trace() / covariance.trace() * (periods - 2.0) / periods
                - (residuals.transpose() * &adjacent * residuals)[0] / residuals.norm_squared()
        };
        units.iter().zip(regressions).map(of_unit).sum()
    };
    let (mut low, mut high) = (-0.95, 0.98);
    for _ in 0..40 {
        let middle = (low + high) / 2.0;
        if excess(middle) < 0.0 { low = middle } else { high = middle }
    }
    low
}

/// The standard error of slope `k`, its degrees of freedom and its variance under AR(1) errors.
fn calibrated(unit: &Unit, regression: &Regression, root: f64, k: usize) -> [f64; 3] {
    let Regression { weights, residuals, annihilator } = regression;
    let periods = unit.rows.len();
    let count = (1..).take_while(|count: &usize| count.pow(3) <= periods.pow(2)).count() + 1;
    let cosine =
        |t: usize, j: usize| (PI * (j + 1) as f64 * (t as f64 + 0.5) / periods as f64).cos();
    let sums = Dense::from_fn(periods, count, |t, j| weights[(t, k)] * cosine(t, j));
    let correlation = unit.by_lag(|lag| root.powi(lag.abs()));
    let moments = sums.transpose() * annihilator * &correlation * annihilator * &sums;
    let target = (weights.transpose() * &correlation * weights)[(k, k)];
    [
        ((sums.transpose() * residuals).norm_squared() * target / moments.trace()).sqrt(),
        moments.trace().powi(2) / moments.norm_squared(),
        target * residuals.norm_squared() / (annihilator * correlation).trace(),
    ]
}

#[test]
fn a_units_variance_is_the_calibrated_cosine_estimator() {
    let panel = draw("persistent, late-entry=0.3, missing=0.05", 24, 32);
    let design = panel.design("y ~ x1 + x2").unwrap().restrict("test", |t, _| t != 20).unwrap();
    for call in [
        "fe --method mean-group",
        "cce",
        "iv --method mean-group --factors 2",
        "ife --method pc-mean-group --factors 2",
        "ml --method cv --factors 2 --quasi-difference no",
    ] {
        let fit = fit(&design, call);
        let (units, estimates) =
            (units(&design, &fit), Vec::from_iter(fit.unit_slopes().unwrap().estimated()));
        assert_eq!(estimates.len(), units.len(), "{call}");
        let pairs = units.iter().zip(&estimates);
        let regressions = Vec::from_iter(
            pairs.map(|(unit, (_, estimate))| regression(unit, &fit, &estimate.slopes)),
        );
        let root = error_root(&units, &regressions);
        for &(unit, estimate) in &estimates {
            for k in 0..2 {
                let [std_error, df, working] =
                    calibrated(&units[unit], &regressions[unit], root, k);
                assert_close(&[estimate.std_errors[k].unwrap()], &[std_error], 1e-7);
                assert_close(&[estimate.working_variances[k]], &[working], 1e-7);
                assert!((estimate.degrees_of_freedom[k] - df).abs() <= 0.05 + 1e-7, "{call}");
            }
        }
    }
}

#[test]
fn each_slopes_mean_is_over_the_units_that_identify_it() {
    let design = draw("policy", 40, 30).design("y ~ x1 + x2").unwrap();
    for call in
        ["cce", "iv --method mean-group", "fe --method mean-group", "ife --method mean-group"]
    {
        let fit = fit(&design, call);
        let adopts =
            Vec::from_iter(units(&design, &fit).iter().map(|unit| unit.x.column(1).sum() > 0.0));
        assert!(adopts.contains(&false));
        for k in 0..2 {
            let counted =
                fit.unit_slopes().unwrap().estimated().filter(|&(unit, _)| k == 0 || adopts[unit]);
            let slopes = Vec::from_iter(counted.map(|(_, estimate)| estimate.slopes[k]));
            let (count, slopes) = (slopes.len() as f64, Dense::from_vec(slopes.len(), 1, slopes));
            let expected = [slopes.mean(), (slopes.variance() / (count - 1.0)).sqrt()];
            assert_close(&[fit.estimates().values()[k]], &expected[..1], 1e-12);
            // Song's variance also has the error in the factors.
            if !call.starts_with("ife") {
                assert_close(&[fit.estimates().std_errors()[k]], &expected[1..], 1e-12);
            }
            assert_eq!(
                fit.estimates().distributions()[k],
                Distribution::StudentT { df: count - 1.0 }
            );
            assert!(k == 1 || count == 40.0, "{call}");
        }
        let rows = fit
            .summary(95.0)
            .unwrap()
            .units
            .unwrap()
            .into_iter()
            .map(|unit| unit.coefficients.len() == 2);
        assert_eq!(Vec::from_iter(rows), adopts, "{call}");
    }
}

#[test]
fn the_mean_by_precision_has_swamys_weights_and_leaves_each_unit_out() {
    let fit = fit(&draw("quiet-unit", 40, 30).design("y ~ x1 + x2").unwrap(), "ml --method cv");
    let units = fit.unit_slopes().unwrap().estimated();
    let units = Vec::from_iter(units.map(|(_, unit)| (unit.slopes[0], unit.working_variances[0])));
    let mean = |spread: f64, left_out: Option<usize>| {
        let others = units.iter().enumerate().filter(|(unit, _)| Some(*unit) != left_out);
        let weights = others.map(|(_, (slope, variance))| (slope, 1.0 / (spread + variance)));
        weights.clone().map(|(slope, weight)| slope * weight).sum::<f64>()
            / weights.map(|(_, weight)| weight).sum::<f64>()
    };
    let cochran: f64 =
        units.iter().map(|(slope, variance)| (slope - mean(0.0, None)).powi(2) / variance).sum();
    let [first, second] =
        [1, 2].map(|power| units.iter().map(|(_, variance)| variance.powi(-power)).sum::<f64>());
    let spread = (cochran - 39.0) / (first - second / first);
    assert!(spread > 0.0);
    let variance: f64 =
        (0..40).map(|unit| (mean(spread, Some(unit)) - mean(spread, None)).powi(2)).sum();
    let ours = [fit.estimates().values()[0], fit.estimates().std_errors()[0]];
    assert_close(&ours, &[mean(spread, None), variance.sqrt()], 1e-12);
}

/// The figures are from a NumPy version of Stata's `rreg` that gives the digits printed by `xtmg, robust`.
#[test]
fn the_robust_mean_is_statas() {
    let slopes = [0.3, 0.9, 1.1, 0.7, 1.4, 0.8, 6.0, 1.0, -2.5, 1.2, 0.95, 2.1];
    let units =
        slopes.map(|slope| Ok(UnitEstimate::new(vec![slope], &[f64::NAN], Distribution::Normal)));
    let slopes = UnitSlopes::new(vec!["x".into()], units.into()).averaged_by(Mean::Robust, false);
    let mean = slopes.mean_group(None).unwrap();
    assert_close(
        &[mean.values()[0], mean.std_errors()[0]],
        &[0.9899631247890276, 0.1362150247307184],
        1e-12,
    );
}
