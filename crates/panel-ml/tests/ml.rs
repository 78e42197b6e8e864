//! Real data, units of measurement, what must be reported by name, and what the estimator and its fits
//! say about themselves.

use panel_core::numeric::{symmetric_eigen, total_squares};
use panel_dgp::{Size, Stream};
use panel_ml::{Choice, Design, Estimator, Fit, Matrix, Ml, MlFit, MlMethod, MlVariance};

/// 40 units over 50 periods.
fn outcome_and_regressor(design: &str) -> (Matrix, Matrix) {
    let size = Size::new(40, 50);
    let panel = panel_dgp::preset(design)
        .unwrap()
        .draw(&size, &mut Stream::new(1, &size, 0))
        .unwrap()
        .panel;
    (panel.values("y").unwrap(), panel.values("x1").unwrap())
}

/// The regressor has two factors, and the outcome's error has one of them.
fn restricted_design(name: &str) -> Design {
    let (y, x) = outcome_and_regressor(name);
    Design::from_matrices(y, [x]).unwrap()
}

/// The numbers of factors in all, and in the outcome's error.
fn counts(fit: &Fit) -> [usize; 2] {
    ["total", "outcome"].map(|name| fit.factor_count(name).unwrap().as_slice()[0])
}

fn slope(fit: &Fit) -> f64 {
    fit.estimates().values()[0]
}

/// The t statistics of the coefficients, and then of every unit's slopes.
fn statistics(fit: &Fit) -> Vec<f64> {
    let summary = fit.summary(95.0).unwrap();
    let of_units = summary.units.iter().flatten().flat_map(|unit| &unit.coefficients);
    summary.coefficients.iter().chain(of_units).map(|row| row.statistic.unwrap()).collect()
}

fn warns(fit: &MlFit, code: &str, naming: &str) -> bool {
    fit.warnings().iter().any(|warning| warning.code == code && warning.message.contains(naming))
}

#[test]
fn the_ragged_pwt_converges() {
    let panel =
        panel_io::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/pwt.csv")).unwrap();
    let design = panel
        .into_panel("isocode", "year")
        .unwrap()
        .design("D.log(rgdpna) ~ D.log(rnna) + D.log(emp)");
    let fit = Ml::new().fit(&design.unwrap()).unwrap();
    assert!(fit.convergence().converged && warns(&fit, "units-left-out", "ATG and TCA"), "{fit}");
    assert!(fit.objectives().windows(2).all(|pair| pair[1] <= pair[0] + 1e-12));
}

#[test]
fn units_of_measurement_change_no_count_and_no_statistic() {
    let mut estimators =
        Vec::from_iter(MlMethod::ALL.iter().map(|&method| Ml::new().method(method)));
    estimators.push(Ml::new().vcov(MlVariance::Hac));
    for name in ["m2-l1-e2", "m2-l2-e1, missing=0.2"] {
        let (y, x) = outcome_and_regressor(name);
        let plain = Design::from_matrices(y.clone(), [x.clone()]).unwrap();
        let rescaled = Design::from_matrices(y.scaled(1e6), [x.scaled(1e-3)]).unwrap();
        for estimator in &estimators {
            let [before, after] = [&plain, &rescaled].map(|design| estimator.fit(design).unwrap());
            assert_eq!(before.factor_choices(), after.factor_choices());
            let mut pairs = statistics(&before).into_iter().zip(statistics(&after));
            assert!(pairs.all(|(a, b)| (a / b - 1.0).abs() < 1e-6), "{estimator:?} on {name}");
        }
    }
}

#[test]
fn constant_short_and_floored_units_are_named() {
    let (mut y, mut x) = outcome_and_regressor("m1-l1-e1");
    x.col_mut(4).fill(2.0);
    y.col_mut(6)[5..].fill(f64::NAN);
    // Units 11 to 30 share one regressor, which a factor then explains exactly.
    let shared = x.col(10).to_vec();
    for unit in 10..30 {
        x.col_mut(unit).copy_from_slice(&shared);
    }
    let fit = Ml::new()
        .factors(3)
        .bound_weights(false)
        .fit(&Design::from_matrices(y, [x]).unwrap())
        .unwrap();
    assert!(warns(&fit, "units-left-out", "x1 is constant within the unit: 5."), "{fit}");
    assert!(warns(&fit, "units-left-out", "fewer than 8 periods: 7."), "{fit}");
    assert!(warns(&fit, "variance-at-floor", "11, 12"), "{fit}");
}

#[test]
fn a_common_regressor_and_a_false_restriction_are_reported() {
    let (y, x) = outcome_and_regressor("m1-l1-e1");
    let common = Matrix::from_fn(50, 40, |t, _| (t as f64).sin());
    let error =
        Ml::new().fit(&Design::from_matrices(y.clone(), [x.clone(), common]).unwrap()).unwrap_err();
    assert!(error.to_string().starts_with("x2 is common to all units"), "{error}");
    let fit = Ml::new().outcome_factors(1).fit(&Design::from_matrices(y, [x]).unwrap()).unwrap();
    assert!(warns(&fit, "restriction-rejected", "⟨outcome_factors⟩"), "{fit}");
}

#[test]
fn rescaling_one_unit_changes_no_slope() {
    let (y, x) = outcome_and_regressor("m2-l1-e2");
    let slopes = |scale: f64| {
        let scaled = |m: &Matrix| {
            Matrix::from_fn(m.rows(), m.cols(), |t, i| m[(t, i)] * if i == 0 { scale } else { 1.0 })
        };
        let panel =
            panel_core::Panel::from_matrices([("y", scaled(&y)), ("x", scaled(&x))]).unwrap();
        let fit =
            Ml::new().factors(2).outcome_factors(1).fit(&panel.design("y ~ x").unwrap()).unwrap();
        fit.unit_slopes().unwrap().to_matrix(&[0.0])
    };
    assert!((slopes(1.0) - &slopes(100.0)).as_slice().iter().all(|change| change.abs() < 1e-6));
}

#[test]
fn the_held_estimator_repeats_the_fit_and_chooses_nothing_again() {
    let (mut y, x) = outcome_and_regressor("m2-l1-e1");
    // A third factor is in the later half of the units only.
    let third = |t: usize, i: usize| if i < 20 { 0.0 } else { 3.0 * ((t * t) as f64).sin() };
    let x = x + &Matrix::from_fn(50, 40, third);
    // This unit is long enough for three factors, but not for a search that tries four.
    y.col_mut(6)[8..].fill(f64::NAN);
    let design = Design::from_matrices(y, [x]).unwrap();
    assert_eq!(Ml::new().factors(3).sample(&design).unwrap().units(), 40);
    let part = design.clone().restrict("left out", |_, unit| unit < 20).unwrap();
    for &method in MlMethod::ALL {
        let estimator = Ml::new().method(method).max_factors(4);
        let fit = estimator.fit(&design).unwrap();
        let held = estimator.held_at(&fit).unwrap();
        let again = held.estimate(&design).unwrap();
        assert_eq!([fit.layout().units(), again.layout().units()], [39, 39]);
        assert!((slope(&again) - slope(&fit)).abs() < 1e-6, "{method}");
        assert!(again.warnings().iter().all(|warning| warning.code != "unused-option"));
        assert_eq!(counts(&held.estimate(&part).unwrap()), counts(&fit), "{method}");
        assert_ne!(counts(&estimator.fit(&part).unwrap()), counts(&fit), "{method}");
    }
}

#[test]
fn each_alternative_changes_one_number() {
    let design = restricted_design("m2-l1-e1");
    for (method, settings) in
        [(MlMethod::Ilv, &["factors", "outcome_factors"][..]), (MlMethod::Cv, &["factors"])]
    {
        let estimator = Ml::new().method(method);
        let fit = estimator.fit(&design).unwrap();
        let alternatives = estimator.alternatives(&fit);
        assert_eq!(alternatives.len(), 5 * settings.len());
        for (row, alternative) in alternatives.iter().enumerate() {
            let (position, count) = (row / 5, row % 5);
            assert_eq!(alternative.setting, settings[position]);
            assert_eq!(alternative.is_chosen, count == counts(&fit)[position]);
            match alternative.estimator.estimate(&design) {
                Ok(other) => assert_eq!(counts(&other)[position], count),
                // The outcome cannot have more factors than there are.
                Err(_) => assert!(position == 1 && count > counts(&fit)[0]),
            }
        }
    }
}

#[test]
fn twins_have_the_fits_counts_and_no_variance_of_their_own() {
    let design = restricted_design("m2-l1-e1");
    for (estimator, methods) in [
        (Ml::new().vcov(MlVariance::Hac), ["pooled-lv", "ilv"]),
        (Ml::new().method(MlMethod::Lv), ["pooled-lv", "lv"]),
        (Ml::new().method(MlMethod::PooledLv), ["pooled-lv", "ilv"]),
        (Ml::new().method(MlMethod::Cv), ["pooled-cv", "cv"]),
        (Ml::new().method(MlMethod::PooledCv), ["pooled-cv", "cv"]),
        (Ml::new().method(MlMethod::PooledMl), ["pooled-ml", "ilv"]),
    ] {
        let fit = estimator.fit(&design).unwrap();
        let twins = estimator.twins(&fit).unwrap();
        for (twin, method) in [twins.pooled, twins.mean_group].iter().zip(methods) {
            let other = twin.estimate(&design).unwrap();
            assert_eq!((other.method().method.as_str(), counts(&other)), (method, counts(&fit)));
            assert_eq!(other.factor_choices()[0].rule, "given");
        }
    }
}

#[test]
fn the_influences_of_a_mean_give_its_covariance() {
    let design = restricted_design("m2-l1-e2");
    for method in [MlMethod::Ilv, MlMethod::Lv, MlMethod::Cv] {
        let plain = Ml::new().method(method).mean(panel_ml::Mean::Plain);
        let fit = plain.fit(&design).unwrap();
        let influence = fit.estimates().influence().unwrap();
        let variance = total_squares(influence) * 40.0 / 39.0;
        assert!((variance / fit.estimates().covariance()[(0, 0)] - 1.0).abs() < 1e-12, "{method}");
        let published = plain.vcov(MlVariance::Published).fit(&design).unwrap();
        assert_eq!(published.estimates().influence(), Some(influence), "{method}");
    }
}

/// An influence is right to first order, so it must account for most of what leaving its unit out does.
/// One pass of LV is not here: it reports the influences of the fixed point, which it has not reached.
#[test]
fn influences_predict_the_effect_of_leaving_a_unit_out() {
    let design = restricted_design("m2-l1-e1");
    for &method in MlMethod::ALL.iter().filter(|&&method| method != MlMethod::Lv) {
        let estimator = Ml::new().method(method).factors(2).outcome_factors(1);
        let fit = estimator.fit(&design).unwrap();
        let changes = Matrix::from_fn(1, 40, |_, left_out| {
            let others = design.clone().restrict("left out", |_, unit| unit != left_out).unwrap();
            slope(&fit) - slope(&estimator.fit(&others).unwrap())
        });
        let misses = changes.clone() - fit.estimates().influence().unwrap();
        let unexplained = total_squares(&misses) / total_squares(&changes);
        assert!(unexplained < 0.1, "{method}: {unexplained}");
    }
}

#[test]
fn the_parts_have_the_slopes_of_the_residuals_and_the_outcomes_factors() {
    let (y, x) = outcome_and_regressor("m2-l1-e1");
    let design = Design::from_matrices(y, [x.clone()]).unwrap();
    for &method in MlMethod::ALL {
        for factors in [0, 2] {
            let fit = Ml::new().method(method).factors(factors).fit(&design).unwrap();
            let parts = fit.parts(&design).unwrap();
            let slopes = match fit.unit_slopes() {
                Some(by_unit) => by_unit.to_matrix(&[f64::NAN]),
                None => Matrix::filled(1, 40, slope(&fit)),
            };
            let explained = Matrix::from_fn(50, 40, |t, i| x[(t, i)] * slopes[(0, i)]);
            assert!(total_squares(&(explained - &parts.explained)) < 1e-20, "{method}");
            let eigenvalues = symmetric_eigen(&parts.common.t_mul(&parts.common)).0;
            let rank = eigenvalues.iter().filter(|&&value| value > 1e-8).count();
            assert_eq!(rank, counts(&fit)[1], "{method} with {factors} factors");
        }
    }
}

/// If the regressors are x and x + z in place of x and z, the slopes are b − c and c.
#[test]
fn units_covariances_follow_a_change_of_regressors() {
    let (y, x) = outcome_and_regressor("m2-l1-e1");
    let z = Matrix::from_fn(50, 40, |t, i| ((t * t * 31 + i * i * 17 + t * i) as f64).sin());
    for vcov in [MlVariance::Corrected, MlVariance::Published] {
        let estimator = Ml::new().factors(2).outcome_factors(1).vcov(vcov);
        let [plain, mixed] = [z.clone(), z.clone() + &x].map(|second| {
            let fit =
                estimator.fit(&Design::from_matrices(y.clone(), [x.clone(), second]).unwrap());
            fit.unwrap().unit_slopes().unwrap().units()[0].clone().unwrap()
        });
        let covariance = plain.covariance.unwrap();
        let variance = covariance[(0, 0)] + covariance[(1, 1)] - 2.0 * covariance[(0, 1)];
        assert!((variance.sqrt() / mixed.std_errors[0].unwrap() - 1.0).abs() < 1e-5, "{vcov}");
    }
}

#[test]
fn tables_say_when_lv_reduces_to_cv() {
    let (y, x) = outcome_and_regressor("m1-l1-e1");
    let fit = Ml::new().fit(&Design::from_matrices(y, [x]).unwrap()).unwrap();
    assert_eq!(fit.summary(95.0).unwrap().method.short_title(), "ML-CV");
}
