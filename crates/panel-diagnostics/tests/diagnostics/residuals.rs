//! The tests that follow every fit.

use panel_core::numeric::Stream;
use panel_core::{Design, Effects, Estimator, Matrix, Support, Test};
use panel_diagnostics::residual_tests;
use panel_ls::{Cce, Fe, Ife};

use crate::scattered;

#[test]
fn pesarans_cd_has_a_p_value_only_where_it_is_valid() {
    for (ignores_factors, effects, has_p_value) in
        [(true, Effects::Unit, true), (true, Effects::Both, false), (false, Effects::Unit, false)]
    {
        let design = Design::from_matrices(scattered(12, 20, 1), [scattered(12, 20, 2)]);
        let design = design.unwrap().with_effects(effects);
        let fit = Fe::new().estimate(&design).unwrap();
        let tests = residual_tests(&fit, &design, Support::new().ignores_factors(ignores_factors));
        let found =
            Vec::from_iter(tests.iter().map(|test| (&*test.name, test.valid_p_value().is_some())));
        assert_eq!(found, [("residual-dependence", true), ("cd", has_p_value)]);

        let json = serde_json::to_string(&tests).unwrap();
        assert_eq!(json.contains("\"p_value\":null"), !has_p_value);
        assert_eq!(serde_json::from_str::<Vec<Test>>(&json).unwrap(), tests);
    }
}

fn tests_of(estimator: &dyn Estimator, y: Matrix, x: Matrix) -> Vec<Test> {
    let design = Design::from_matrices(y, [x]).unwrap();
    residual_tests(&estimator.estimate(&design).unwrap(), &design, estimator.support())
}

#[test]
fn the_quick_cd_of_a_large_ragged_panel_is_close_to_pesarans() {
    let mut stream = Stream::new(1, 0);
    let factor = Vec::from_iter((0..20).map(|_| 0.2 * stream.normal()));
    let mut y = Matrix::from_fn(20, 501, |t, _| factor[t] + stream.normal());
    let x = Matrix::from_fn(20, 501, |_, _| stream.normal());
    let balanced = &tests_of(&Fe::new(), y.clone(), x.clone())[1];
    y[(3, 0)] = f64::NAN;
    let ragged = &tests_of(&Fe::new(), y, x)[1];
    assert!(balanced.variant.is_none() && ragged.variant.is_some());
    assert!(
        (ragged.statistic / balanced.statistic - 1.0).abs() < 0.01,
        "{ragged} against {balanced}"
    );
}

#[test]
fn sphericity_depends_on_no_order_and_no_units_of_measurement() {
    let mut stream = Stream::new(2, 0);
    let mut normal = |rows, cols| Matrix::from_fn(rows, cols, |_, _| stream.normal());
    let factors = normal(130, 2);
    let [mut y, x] = [(); 2].map(|()| &factors * &normal(2, 70) + &normal(130, 70));
    for unit in 0..30 {
        y.col_mut(unit)[..unit].fill(f64::NAN);
    }
    let shuffled = |values: &Matrix, scale: f64| {
        Matrix::from_fn(130, 70, |t, i| scale * values[(t, 9 * i % 70)])
    };
    let changed = tests_of(&Cce::new(), shuffled(&y, 1e3), shuffled(&x, -0.01))[0].statistic;
    assert!((changed - tests_of(&Cce::new(), y, x)[0].statistic).abs() < 1e-6);
}

/// With nothing removed but the means and no serial correlation, it is close to Pesaran, Ullah and Yamagata's
/// statistic, which is a sum over the pairs of units.
#[test]
fn sphericity_follows_the_sum_of_the_squared_correlations() {
    let (periods, units) = (80, 40);
    for (seed, strength) in [0.0, 0.2, 0.3].into_iter().enumerate() {
        let mut stream = Stream::new(3, seed);
        let mut normal = |rows, cols| Matrix::from_fn(rows, cols, |_, _| stream.normal());
        let y =
            (&normal(periods, 1) * &normal(1, units)).scaled(strength) + &normal(periods, units);
        let design = Design::from_matrices(y, [normal(periods, units)]).unwrap();
        let fit = Fe::new().estimate(&design).unwrap();
        let (products, df) = (fit.residuals().t_mul(fit.residuals()), (periods - 1) as f64);
        let mut total = 0.0;
        for i in 0..units {
            for j in 0..i {
                total +=
                    df * products[(i, j)].powi(2) / (products[(i, i)] * products[(j, j)]) - 1.0;
            }
        }
        let expected = total / ((units * (units - 1)) as f64 * (df - 1.0) / (df + 2.0)).sqrt();
        let statistic = residual_tests(&fit, &design, Support::new())[0].statistic;
        assert!(
            (statistic - expected).abs() < 0.5 + 0.1 * expected.abs(),
            "{statistic} against {expected}"
        );
    }
}

/// Autoregressions whose innovations have a variance of one, after a burn-in.
fn persistent(stream: &mut Stream, (periods, units): (usize, usize), root: f64) -> Matrix {
    let mut values = Matrix::from_fn(30 + periods, units, |_, _| stream.normal());
    for series in values.columns_mut() {
        for t in 1..series.len() {
            series[t] += root * series[t - 1];
        }
    }
    values.block(30..30 + periods, 0..units)
}

#[test]
fn a_weak_factor_in_persistent_errors_leaves_no_false_dependence() {
    let statistic = |seed| {
        let stream = &mut Stream::new(4, seed);
        let loadings = persistent(stream, (2, 150), 0.0).scaled(0.5);
        let y = &persistent(stream, (30, 2), 0.3) * &loadings + &persistent(stream, (30, 150), 0.7);
        tests_of(&Ife::new().factors(2), y, persistent(stream, (30, 150), 0.5))[0].statistic
    };
    // The mean of 25 standard normal statistics has a deviation of 0.2.
    let mean = (0..25).map(statistic).sum::<f64>() / 25.0;
    assert!(mean.abs() < 0.6, "{mean}");
}

#[test]
fn only_a_spurious_regression_is_left_without_cointegration() {
    for estimator in [&Fe::new() as &dyn Estimator, &Cce::new(), &Ife::new()] {
        let count = |root: f64| {
            let is_spurious = |&seed: &usize| {
                let stream = &mut Stream::new(5, seed);
                let factor = persistent(stream, (40, 1), root);
                let [y, x] = [(); 2].map(|()| {
                    &factor * &persistent(stream, (1, 40), 0.0)
                        + &persistent(stream, (40, 40), root)
                });
                let tests = tests_of(estimator, y, x);
                tests.iter().any(|test| test.name == "cointegration" && test.p_value >= 0.05)
            };
            (0..10).filter(is_spurious).count()
        };
        // Two tests at 5% stand between a spurious regression and the warning.
        assert!(count(0.8) == 0 && count(1.0) >= 7);
    }
}

#[test]
fn the_units_on_which_a_large_panel_is_tested_depend_on_no_order_or_scale() {
    let stream = &mut Stream::new(6, 0);
    let [y, x] = [(); 2].map(|()| persistent(stream, (40, 700), 1.0));
    let reversed = |values: &Matrix| Matrix::from_columns(40, values.columns().rev()).scaled(100.0);
    let other = tests_of(&Fe::new(), reversed(&y), reversed(&x));
    assert!((other[2].statistic - tests_of(&Fe::new(), y, x)[2].statistic).abs() < 1e-6);
}
