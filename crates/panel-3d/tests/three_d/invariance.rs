//! Changes to the data that must not change the results.

use panel_3d::{Choice, Effects, Matrix, Scaling, ThreeD, ThreeDMethod};
use panel_core::Counts;
use panel_core::numeric::mean;

use crate::{design, draw, fixed, informed, slope, variables};

#[test]
fn units_change_no_count_and_no_statistic() {
    for (seed, method) in (1..7).zip(ThreeDMethod::ALL.iter().cycle()) {
        let draw = draw("main, scale-spread=0.3", (15, 12, 40), seed);
        let [y, x1, x2] = variables(&draw);
        let rescaled = design([y.scaled(1e-7), x1.scaled(1e9), x2.scaled(-0.01)], 15);
        let estimator = ThreeD::new().method(*method);
        let [a, b] =
            [design(variables(&draw), 15), rescaled].map(|design| estimator.fit(&design).unwrap());
        assert_eq!(a.factor_choices(), b.factor_choices());
        let [first, second] = [&a, &b]
            .map(|fit| fit.estimates().values()[0].powi(2) / fit.estimates().covariance()[(0, 0)]);
        assert!((first / second - 1.0).abs() < 1e-4, "{method}: {first} against {second}");
        let cells = a.unit_slopes().map_or(0, |slopes| slopes.units().len());
        for (cell, k) in (0..cells).flat_map(|cell| [(cell, 0), (cell, 1)]) {
            let [a, b] =
                [&a, &b].map(|fit| slope(fit, cell, k)).map(|(slope, error)| slope.abs() / error);
            assert!((a - b).abs() < 1e-5 * (1.0 + a), "{method}: {a} against {b}");
        }
    }
}

#[test]
fn the_published_scaling_depends_on_units() {
    let draw = draw("main", (20, 20, 40), 1);
    let [y, x1, x2] = variables(&draw);
    let estimator = ThreeD::new().method(ThreeDMethod::Published).scaling(Scaling::Published);
    let fit = estimator.fit(&design([y.scaled(0.01), x1, x2], 20)).unwrap();
    assert_eq!(fit.factor_count("global"), Some(&Counts::One(0)));
}

#[test]
fn swapping_the_indices_moves_no_slope() {
    for (seed, estimator) in (1..).zip([ThreeD::new(), ThreeD::new(), fixed(1), fixed(2)]) {
        let draw = draw("main", (16, 11, 40), seed);
        let origin = |cell: usize| cell % 16 * 11 + cell / 16;
        let swapped = variables(&draw)
            .map(|values| Matrix::from_columns(40, (0..176).map(|cell| values.col(origin(cell)))));
        let estimator = estimator.tolerance(1e-7);
        let [a, b] = [design(variables(&draw), 16), design(swapped, 11)]
            .map(|design| estimator.fit(&design).unwrap());
        assert_eq!(a.factor_count("row"), b.factor_count("column"));
        for (cell, k) in (0..176).flat_map(|cell| [(cell, 0), (cell, 1)]) {
            let ((first, error), (second, _)) = (slope(&a, origin(cell), k), slope(&b, cell, k));
            assert!((first - second).abs() < 1e-3 * error, "seed {seed}: {first} against {second}");
        }
    }
}

#[test]
fn additive_effects_and_multiples_of_a_regressor_are_taken_out_exactly() {
    let draw = draw("main", (12, 12, 40), 1);
    let [y, x1, x2] = variables(&draw);
    let shifted = Matrix::from_fn(40, 144, |t, cell| {
        y[(t, cell)] + 3.0 * x1[(t, cell)] + (t * t + cell) as f64
    });
    let fit = |y| {
        informed(&draw).fit(&design([y, x1.clone(), x2.clone()], 12).with_effects(Effects::Both))
    };
    let (a, b) = (fit(y.clone()).unwrap(), fit(shifted).unwrap());
    assert!((0..144).all(|cell| (slope(&a, cell, 0).0 + 3.0 - slope(&b, cell, 0).0).abs() < 1e-6));
    let squared_errors =
        (0..144).map(|cell| (slope(&a, cell, 0).0 - draw.truth.unit_slopes[0][cell]).powi(2));
    assert!(mean(&Vec::from_iter(squared_errors)).sqrt() < 0.15);
}

#[test]
fn time_effects_add_no_global_factor() {
    for seed in 1..=5 {
        let design = draw("main", (30, 30, 60), seed).design().unwrap().with_effects(Effects::Both);
        assert_eq!(
            ThreeD::new().fit(&design).unwrap().factor_count("global"),
            Some(&Counts::One(2))
        );
    }
}
