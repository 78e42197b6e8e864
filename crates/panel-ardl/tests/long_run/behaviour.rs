//! What the defaults do with awkward panels.

use panel_ardl::{Ardl, ArdlMethod, BiasCorrection, LongRunMean, Panel};
use panel_core::Detail;

use crate::world::{USUAL, World, design};

const DYNAMIC: [ArdlMethod; 3] =
    [ArdlMethod::MeanGroup, ArdlMethod::PooledMeanGroup, ArdlMethod::Pooled];

#[test]
fn a_unit_that_does_not_adjust_is_named_and_cannot_move_the_long_run() {
    let (mut y, x) = USUAL.draw(1);
    let estimator = Ardl::new().lags([1, 0]).averages("none");
    let before = estimator.fit(&design(y.clone(), x.clone())).unwrap().long_run()[0];
    for t in 1..USUAL.periods {
        y[(t, 6)] = 1.000_01 * y[(t - 1, 6)] + 0.4 * x[(t, 6)] + 1e-5 * (t as f64).sin();
    }
    let design = design(y, x);
    let fit = estimator.fit(&design).unwrap();
    assert!((fit.long_run()[0] - before).abs() < 0.05, "{fit}");
    assert_eq!(fit.unit_detail("adjusts").unwrap()[6], Detail::Flag(false));
    assert_eq!(fit.summary(95.0).unwrap().units.unwrap()[6].coefficients[0].term, "(Adjustment)");
    assert!(
        estimator.long_run_mean(LongRunMean::MeanOfRatios).fit(&design).unwrap().long_run()[0]
            .abs()
            > 100.0
    );
}

#[test]
fn the_lags_of_the_data_are_found() {
    for (momentum, lags) in [(0.0, "1,1"), (0.3, "2,1")] {
        let is_found = |&seed: &u64| {
            Ardl::new().fit(&World { momentum, ..USUAL }.design(seed)).unwrap().detail("lags")
                == Some(&lags.into())
        };
        assert!((0..20).filter(is_found).count() >= 17, "{lags}");
    }
}

#[test]
fn too_few_periods_give_the_largest_model_that_fits() {
    let design = World { periods: 20, ..USUAL }.design(1);
    // With 2,2 a unit has 18 rows, 5 slopes, 6 averages and a constant. With 3,3 it has 17 rows for 16 coefficients.
    for lags in [3, 19, 1000] {
        let error = Ardl::new().lags([lags]).fit(&design).unwrap_err().to_string();
        assert!(error.contains("The largest model that fits is ⟨lags=2,2⟩"), "{error}");
    }
    assert!(Ardl::new().lags([2]).fit(&design).is_ok());
}

#[test]
fn a_fit_can_be_repeated_on_its_own_rows() {
    let (design, estimator) = (World { periods: 29, ..USUAL }.design(1), Ardl::new().lags([4]));
    let fit = estimator.fit(&design).unwrap();
    let again = estimator.fit(&design.restrict_to("not fitted", fit.layout()).unwrap()).unwrap();
    assert!((fit.long_run()[0] - again.long_run()[0]).abs() < 1e-10);
}

#[test]
fn the_correction_removes_most_of_the_bias_with_and_without_feedback() {
    for (root, feedback) in [(0.6, 0.0), (0.6, 0.5), (1.0, 0.5)] {
        let design = World { units: 1500, root, feedback, speeds: (0.3, 0.3), ..USUAL }.design(1);
        for method in DYNAMIC {
            let estimator = Ardl::new().method(method).lags([1, 1]);
            let fit = estimator.fit(&design).unwrap();
            let before =
                estimator.bias_correct(BiasCorrection::None).fit(&design).unwrap().long_run()[0]
                    - 1.0;
            let allowed = before.abs() / 3.0 + 2.0 * fit.estimates().std_errors()[0];
            assert!(
                (fit.long_run()[0] - 1.0).abs() < allowed,
                "{before} before, at {root} and {feedback}: {fit}"
            );
            assert_eq!(fit.detail("feedback").is_some(), feedback > 0.0);
        }
    }
}

#[test]
fn a_unit_in_which_a_regressor_is_constant_keeps_its_other_intervals() {
    let (y, x) = USUAL.draw(2);
    let policy = panel_ardl::Matrix::from_fn(USUAL.periods, USUAL.units, |t, unit| {
        f64::from(unit > 9 && t > 10 + unit / 2)
    });
    let design = Panel::from_matrices([("y", y), ("x", x), ("policy", policy)])
        .unwrap()
        .design("y ~ x + policy")
        .unwrap();
    for unit in &Ardl::new().fit(&design).unwrap().summary(95.0).unwrap().units.unwrap()[..10] {
        assert!(
            unit.coefficients.iter().all(|row| row.term != "policy" && row.std_error.is_some()),
            "{unit:?}"
        );
    }
}

#[test]
fn dynamics_in_the_formula_are_refused() {
    let (y, x) = USUAL.draw(1);
    let panel = Panel::from_matrices([("y", y), ("x", x)]).unwrap();
    for formula in ["y ~ L.y + x", "y ~ x + L.x", "y ~ x + D.x"] {
        assert!(
            Ardl::new()
                .fit(&panel.design(formula).unwrap())
                .unwrap_err()
                .to_string()
                .contains("⟨lags⟩")
        );
    }
    assert!(
        Ardl::new().short_run("L2.x").fit(&panel.design("y ~ x").unwrap()).unwrap_err().is_usage()
    );
}

#[test]
fn a_logarithm_that_fails_only_in_a_lag_is_named() {
    let walk = |t: usize, i: usize| 5.0 + ((t * t + 7 * i * t + i) as f64).sin();
    let y = panel_core::Matrix::from_fn(
        40,
        12,
        |t, i| if (t, i) == (20, 3) { -1.0 } else { walk(t, i) },
    );
    let levels =
        crate::world::design(y, panel_core::Matrix::from_fn(40, 12, |t, i| walk(t, i + 20)));
    let (outcome, regressor) = (levels.outcome(), &levels.regressors()[0]);
    let design = levels.panel().design(&format!("log({outcome}) ~ {regressor}")).unwrap();
    let error = Ardl::new().fit(&design.filter(&format!("{outcome} > 0")).unwrap()).unwrap_err();
    assert!(error.to_string().contains("has no logarithm"), "{error}");
}

#[test]
fn a_flat_likelihood_gets_the_interval_of_a_score_test() {
    let world = World { units: 30, periods: 22, speeds: (0.02, 0.2), ..USUAL };
    let estimator = Ardl::new().method(ArdlMethod::PooledMeanGroup);
    let (mut flat, mut covered) = (0, 0);
    for fit in (0..150).filter_map(|seed| estimator.fit(&world.design(seed)).ok()) {
        if fit.warnings().iter().any(|warning| warning.code == "flat-likelihood") {
            let row = fit.estimates().table(95.0).remove(0);
            assert_eq!(fit.estimates().curves().len(), 1);
            flat += 1;
            covered += usize::from(
                row.conf_low.is_none_or(|low| low < 1.0)
                    && row.conf_high.is_none_or(|high| high > 1.0),
            );
        }
    }
    assert!(flat >= 10 && 10 * covered >= 9 * flat, "{covered} of {flat}");
}
