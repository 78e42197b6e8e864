//! Weights, absorbed effects, trends and observed factors.

use panelfx::panel_core::numeric::Cholesky;
use panelfx::panel_core::{Effects, Matrix};

use crate::{CALLS, Data, fit, gap, refusal, slopes};

#[test]
fn equal_weights_change_nothing() {
    let data = Data::new(30, 36, 0.05, 1).with("w", |_, _| 7.3);
    for call in CALLS {
        let design = data.design_for(call);
        assert_eq!(
            fit(&design, call).estimates(),
            fit(&design, &format!("{call} --weights w")).estimates(),
            "{call}"
        );
    }
}

/// The fits with weights of 2 on a third of the units, with those units listed twice, and with neither.
fn weighted_and_repeated(data: &Data, formula: &str, call: &str) -> [Vec<f64>; 3] {
    let units = data.get("y").cols();
    let design =
        data.with("w", |_, i| if i % 3 == 0 { 2.0 } else { 1.0 }).panel().design(formula).unwrap();
    let repeated =
        design.resample_units(&Vec::from_iter((0..units).chain((0..units).step_by(3)))).unwrap();
    [fit(&design, &format!("{call} --weights w")), fit(&repeated, call), fit(&design, call)]
        .map(|fit| slopes(&fit).to_vec())
}

#[test]
fn a_weight_of_two_is_a_unit_listed_twice() {
    let (static_model, dynamic) = ("y ~ x1 + x2", "y ~ x1 + x2 + L.y");
    for missing in [0.0, 0.1] {
        let data = Data::new(30, 36, missing, 2);
        for (formula, call) in [
            (static_model, "fe"),
            (static_model, "fe --effects both --absorb region:time"),
            (static_model, "fe --effects none"),
            (dynamic, "fe --method mean-group --effects both"),
            (static_model, "cce --trend"),
            (dynamic, "cce"),
            (dynamic, "cce --method pooled"),
            (static_model, "cce --method pooled --as-published"),
            (static_model, "ife --factors 1 --as-published --effects both"),
            (static_model, "ife --method mean-group --factors 1 --as-published"),
        ] {
            let [weighted, repeated, plain] = weighted_and_repeated(&data, formula, call);
            assert!(
                gap(&weighted, &repeated) < 1e-7 && gap(&weighted, &plain) > 1e-4,
                "{call}: {weighted:?} and {repeated:?}"
            );
        }
    }
    let data = Data::new(30, 36, 0.0, 2);
    for (formula, call) in [
        (dynamic, "iv --factors 1 --error-factors 1 --as-published"),
        (static_model, "iv --method mean-group --factors 1 --as-published --effects both"),
        (static_model, "ife --method pc-mean-group --factors 1"),
    ] {
        let [weighted, repeated, _] = weighted_and_repeated(&data, formula, call);
        assert!(gap(&weighted, &repeated) < 1e-7, "{call}: {weighted:?} and {repeated:?}");
    }
}

/// Some defaults depend on the number of units, or weight them by their precision, so there it holds only nearly.
#[test]
fn under_every_default_a_weight_moves_the_slopes_as_a_repeated_unit_does() {
    let data = Data::new(60, 60, 0.0, 3);
    let data = data.with("y", |t, i| {
        data.get("y")[(t, i)]
            + 0.3 * f64::from(i % 3 == 0) * (data.get("x1")[(t, i)] + data.get("x2")[(t, i)])
    });
    for call in CALLS.into_iter().filter(|call| !call.starts_with("3d")) {
        let [weighted, repeated, plain] = weighted_and_repeated(&data, "y ~ x1 + x2", call);
        assert!(
            gap(&weighted, &repeated) < 0.25 * gap(&plain, &repeated),
            "{call}: {weighted:?}, {repeated:?} and {plain:?}"
        );
    }
}

#[test]
fn the_mean_of_cells_is_weighted() {
    let design = Data::new(30, 36, 0.0, 3).with("w", |_, i| (1 + i) as f64).grid();
    let fit = fit(&design, &format!("{} --weights w", CALLS[13]));
    let total: f64 =
        fit.unit_slopes().unwrap().of_term(0).map(|(cell, slope)| (1 + cell) as f64 * slope).sum();
    assert!((slopes(&fit)[0] - total / 666.0).abs() < 1e-12);
}

#[test]
fn weights_that_change_give_each_unit_its_weighted_least_squares() {
    let data = Data::new(25, 10, 0.1, 4).with("w", |t, i| 1.0 + ((t * i + t) % 7) as f64);
    let fit = fit(&data.design(), "fe --method mean-group --trend --weights w");
    for (unit, estimate) in fit.unit_slopes().unwrap().estimated() {
        let rows = Vec::from_iter((0..25).filter(|&t| data.get("y")[(t, unit)].is_finite()));
        let value = |row: usize, k: usize| {
            let (t, at) = (rows[row], |name| data.get(name)[(rows[row], unit)]);
            at("w").sqrt() * [at("x1"), at("x2"), 1.0, t as f64, at("y")][k]
        };
        let all = Matrix::from_fn(rows.len(), 5, value);
        let x = all.block(0..rows.len(), 0..4);
        let expected = Cholesky::new(&x.t_mul(&x)).unwrap().solve_vec(&x.t_mul_vec(all.col(4)));
        assert!(gap(&estimate.slopes, &expected) < 1e-9);
    }
}

#[test]
fn absorbed_effects_are_their_indicators() {
    let data = Data::new(20, 30, 0.1, 5)
        .with("job", |t, i| ((t * t + 3 * i * t + i) % 11) as f64)
        .with("w", |t, i| 1.0 + ((t + i) % 3) as f64);
    let with_indicators = data.panel().design("y ~ x1 + x2 + i.job").unwrap();
    for call in
        ["fe", "fe --effects both --weights w", "fe --trend --effects time", "fe --effects none"]
    {
        let [absorbed, expected] =
            [fit(&data.design(), &format!("{call} --absorb job")), fit(&with_indicators, call)];
        assert!(gap(slopes(&absorbed), slopes(&expected)) < 1e-9, "{call}");
        assert!(
            gap(&absorbed.estimates().std_errors(), &expected.estimates().std_errors()) < 1e-9,
            "{call}"
        );
    }
}

#[test]
fn what_a_model_controls_for_does_not_move_its_slopes() {
    let data = Data::new(40, 36, 0.05, 6);
    let wave = |a: usize, b: usize| 5.0 * ((a * a + 3 * b * a + b) as f64).sin();
    type Shift<'a> = &'a dyn Fn(usize, usize) -> f64;
    let shifts: [(&str, Shift<'_>); 3] = [
        ("--trend", &|t, i| wave(i, 1) * t as f64),
        ("--observed-factors oil", &|t, i| wave(i, 2) * data.get("oil")[(t, i)]),
        ("--absorb region:time", &|t, i| wave(t, i / 5)),
    ];
    for (option, shift) in shifts {
        let shifted = data.with("y", |t, i| data.get("y")[(t, i)] + shift(t, i));
        for call in CALLS {
            // The shift is in the averages of `cce` too, and `3d` has factors in place of such effects.
            if option.contains("absorb") && (call.starts_with("3d") || call.starts_with("cce")) {
                continue;
            }
            let [before, after] = [&data, &shifted]
                .map(|data| fit(&data.design_for(call), &format!("{call} {option}")));
            let tolerance = if call.starts_with("cce") { 1e-2 } else { 1e-5 };
            assert!(
                gap(slopes(&before), slopes(&after)) < tolerance,
                "{call} {option}: {before}{after}"
            );
        }
    }
}

#[test]
fn what_cannot_be_done_names_its_cause() {
    let data = Data::new(20, 30, 0.0, 7)
        .with("w", |t, i| (1 + t + i) as f64)
        .with("negative", |t, i| if (t, i) == (3, 4) { -9.0 } else { 1.0 })
        .with("zero", |_, _| 0.0);
    let with_shared = data.with("x2", |t, i| ((t * (1 + i / 5)) as f64).sin()).design();
    let dynamic = data.panel().design("y ~ L.y + x1").unwrap();
    for (design, call, cause) in [
        (&data.design(), "fe --weights negative", "is -9 for unit 5 in 4"),
        (&data.design(), "fe --weights zero", "the weight is zero"),
        (&data.design(), "iv --weights w", "⟨weights=mean(w,unit)⟩"),
        (&dynamic, "cce --weights w", "the analytic correction"),
        (&data.design(), "cce --mean robust --weights I(1+region)", "does not take ⟨weights⟩"),
        (&data.design(), "lasso --as-published --weights I(1+region)", "does not take ⟨weights⟩"),
        (&data.grid(), "3d --absorb region", "does not take ⟨absorb⟩"),
        (&with_shared, "fe --absorb region:time", "the effects of region:time"),
        (&data.design(), "fe --absorb regoin", "there is no column `regoin`"),
        (&data.design(), "cce --observed-factors x2", "differs between units"),
        (&data.design(), "fe --cluster zero", "clusters of zero"),
        (&data.design(), "iv --cluster zero", "clusters of zero"),
        (
            &data.panel().design("y ~ x1 + z").unwrap().with_effects(Effects::Both),
            "fe",
            "⟨time_invariant⟩",
        ),
    ] {
        let message = refusal(design, call);
        assert!(message.contains(cause), "{call}: {message}");
    }
}

#[test]
fn methods_that_cannot_use_weights_refuse_them() {
    let design = Data::new(30, 36, 0.0, 1).with("w", |_, i| 1.0 + i as f64).design();
    for method in ["cup", "post-bc", "post-fm"] {
        let message = refusal(&design, &format!("lasso --method {method} --weights w"));
        assert!(message.contains("weights"), "{message}");
    }
}

#[test]
fn a_users_weights_make_no_cell_noisy() {
    let design = Data::new(30, 36, 0.0, 1).with("w", |_, i| 1.0 + i as f64).grid();
    let fit = fit(&design, "3d --method pooled --equal-weights --weights w");
    assert!(fit.detail("noisy_cells").is_none());
}

#[test]
fn indicators_stand_for_the_intercept_of_a_model_that_has_none() {
    let data = Data::new(12, 12, 0.0, 1).with("g", |_, i| (i % 3) as f64);
    let [without, with] = ["y ~ x1 + x2 + i.g - 1", "y ~ x1 + x2 + i.g"]
        .map(|formula| fit(&data.panel().design(formula).unwrap(), "fe --effects none"));
    assert!(gap(slopes(&without), slopes(&with)) < 1e-9);
}

#[test]
fn a_trend_hides_no_common_regressor_in_a_ragged_panel() {
    let design = Data::new(30, 36, 0.1, 1).with("x2", |t, _| (t as f64).sin()).design();
    for call in [
        "iv",
        "ife --method mean-group --factors 1",
        "ml",
        "lasso --method stationary --i0-factors 1",
        "lasso --method stationary --i0-factors 1 --standardize",
    ] {
        let message = refusal(&design, &format!("{call} --trend"));
        assert!(message.contains("common to all units"), "{call}: {message}");
    }
}
