//! The tests that follow every fit.

use panel_core::numeric::Stream;
use panel_core::{Design, Effects, Estimator, Matrix, Support, Test};
use panel_diagnostics::residual_tests;
use panel_ls::{Cce, Fe};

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
