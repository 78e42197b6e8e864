//! The groups that are found, in balanced panels and in ragged ones.

use panel_core::Detail;
use panel_lasso::{Classification, Design, Fit, Lasso, LassoCriterion, LassoMethod, Matrix, Panel};

use crate::{count_of, design_for, draw, every_method};

/// The groups and slopes of `dgp4` with 30 units.
const SIZES: [usize; 3] = [9, 12, 9];
const SLOPES: [f64; 6] = [0.4, 1.6, 1.0, 1.0, 1.6, 0.4];

fn column(fit: &Fit, table: &str, name: &str) -> Vec<f64> {
    let Some(Detail::Table(rows)) = fit.detail(table) else { panic!("no {table}") };
    let number = |detail: &Detail| match *detail {
        Detail::Number(number) => number,
        _ => panic!("{name} is not a number"),
    };
    rows.iter().map(|row| number(&row[name])).collect()
}

fn has_warning(fit: &Fit, code: &str) -> bool {
    fit.warnings().iter().any(|warning| warning.code == code)
}

fn with_x2(panel: &Panel, change: impl Fn(usize, usize, f64) -> f64) -> Design {
    let [y, x1, x2] = ["y", "x1", "x2"].map(|name| panel.values(name).unwrap());
    let changed = Matrix::from_fn(x2.rows(), x2.cols(), |t, i| change(t, i, x2[(t, i)]));
    let slope = |unit: usize| {
        SLOPES[if unit < 9 {
            1
        } else if unit < 21 {
            3
        } else {
            5
        }]
    };
    let y = Matrix::from_fn(y.rows(), y.cols(), |t, i| {
        y[(t, i)] + slope(i) * (changed[(t, i)] - x2[(t, i)])
    });
    Design::from_matrices(y, [x1, changed]).unwrap()
}

#[test]
fn every_method_finds_the_groups_of_a_ragged_panel() {
    let panel = draw("dgp4, missing=0.05")
        .retain(|period, unit| period >= unit % 4 * 3 && period < 40 - unit % 3 * 4);
    for (method, lasso) in every_method() {
        let fit = lasso.groups(3).fit(&design_for(method, &panel)).unwrap();
        assert!(fit.convergence().converged && fit.layout().units() == 30, "{fit}");
        // The penalised slopes are biased, and differences leave the endogeneity in.
        let tolerance = if matches!(method, LassoMethod::CLasso | LassoMethod::Stationary) {
            0.25
        } else {
            0.1
        };
        for (slope, truth) in fit.estimates().values().iter().zip(SLOPES) {
            assert!((slope - truth).abs() < tolerance, "{fit}");
        }
    }
}

/// A period that only one unit has is that unit's to fit with the factors, so it changes the others' mask alone.
#[test]
fn the_code_for_gaps_gives_the_result_of_the_balanced_code() {
    let panel = draw("dgp3");
    let balanced = panel.clone().retain(|period, _| period < 39);
    let ragged = panel.retain(|period, unit| period < 39 || unit == 0);
    let lasso = Lasso::new().method(LassoMethod::Stationary).classification(Classification::Lasso);
    let [balanced, ragged] = [balanced, ragged].map(|panel| {
        lasso
            .clone()
            .groups(1)
            .i0_factors(1)
            .fit(&panel.design("D.y ~ D.x1 + D.x2").unwrap())
            .unwrap()
    });
    assert!(!ragged.layout().mask().is_balanced());
    for (a, b) in balanced.estimates().table(95.0).iter().zip(ragged.estimates().table(95.0)) {
        assert!((a.estimate - b.estimate).abs() < 1e-4, "{a:?} against {b:?}");
        assert!(
            (a.std_error.unwrap() / b.std_error.unwrap() - 1.0).abs() < 1e-3,
            "{a:?} against {b:?}"
        );
    }
}

#[test]
fn a_unit_that_is_too_short_is_left_out_and_accounted_for() {
    let panel = draw("dgp4").retain(|period, unit| unit > 0 || period < 4);
    let fit = Lasso::new().fit(&panel.design("y ~ x1 + x2").unwrap()).unwrap();
    assert_eq!(fit.group_sizes(), [8, 12, 9]);
    assert_eq!(fit.layout().dropped().iter().map(|dropped| dropped.rows).sum::<usize>(), 4);
}

#[test]
fn a_unit_in_which_a_regressor_is_constant_is_classified_by_the_others() {
    let fit = Lasso::new()
        .fit(&with_x2(&draw("dgp4"), |_, unit, x| if unit % 5 == 0 { 1.0 } else { x }))
        .unwrap();
    assert_eq!(fit.group_sizes(), SIZES);
}

#[test]
fn a_good_fit_has_the_least_criterion_and_no_warning() {
    let fit = Lasso::new().fit(&draw("dgp4").design("y ~ x1 + x2").unwrap()).unwrap();
    assert_eq!(fit.group_sizes(), SIZES);
    assert_eq!(
        column(&fit, "group_search", "criterion").iter().position(|&value| value == 0.0),
        Some(2)
    );
    assert!(fit.warnings().is_empty(), "{fit}");
}

#[test]
fn slopes_that_vary_smoothly_are_not_passed_off_as_types() {
    let panel = draw("dgp3");
    let [y, x1, x2] = ["y", "x1", "x2"].map(|name| panel.values(name).unwrap());
    let truth = |unit: usize| [0.4, 1.0, 1.6][usize::from(unit >= 9) + usize::from(unit >= 21)];
    // The logistic distribution's quantiles, which are close to the normal's.
    let spread = |unit: usize| 0.1 * ((unit as f64 + 0.5) / (29.5 - unit as f64)).ln();
    let y = Matrix::from_fn(40, 30, |t, i| {
        y[(t, i)] + (spread(i) - truth(i)) * x1[(t, i)] - (2.0 - truth(i)) * x2[(t, i)]
    });
    let fit = Lasso::new().fit(&Design::from_matrices(y, [x1, x2]).unwrap()).unwrap();
    assert!(fit.group_sizes().len() > 1 && has_warning(&fit, "groups-not-distinct"), "{fit}");
}

#[test]
fn errors_that_are_random_walks_are_warned_of() {
    let panel = draw("dgp3");
    let [mut y, x1, x2] = ["y", "x1", "x2"].map(|name| panel.values(name).unwrap());
    let mut stream = panel_core::numeric::Stream::new(1, 0);
    for series in y.columns_mut() {
        let mut walk = 0.0;
        for value in series {
            walk += stream.normal();
            *value += walk;
        }
    }
    let fit = Lasso::new().fit(&Design::from_matrices(y, [x1, x2]).unwrap()).unwrap();
    assert!(has_warning(&fit, "persistent-errors"), "{fit}");
}

/// IC2's penalty is `(N + T)/(NT) ln min(N, T)`, and IC1's has `ln(NT/(N + T))`.
#[test]
fn the_second_penalty_is_bai_and_ngs() {
    let design = draw("dgp1").design("D.y ~ D.x1 + D.x2").unwrap();
    let [first, second] = [LassoCriterion::Ic1, LassoCriterion::Ic2].map(|criterion| {
        let fit =
            Lasso::new().method(LassoMethod::Stationary).criterion(criterion).fit(&design).unwrap();
        let values = column(&fit, "factor_search", "criterion");
        assert!(values.iter().all(|&value| value >= values[count_of(&fit, "i0")]));
        values
    });
    let (n, t) = (30.0f64, 39.0);
    let excess = (n + t) / (n * t) * (n.ln() - (n * t / (n + t)).ln());
    for (count, (first, second)) in first.iter().zip(second).enumerate() {
        assert!((second - first - count as f64 * excess).abs() < 1e-12);
    }
}
