//! Factors that are hard to find, and the error in those that are found.

use panelfx::panel_core::numeric::Stream;
use panelfx::panel_core::{Design, Fit, Matrix, Panel};

use crate::dense::{Dense, projector};
use crate::{assert_close, draw, fit};

/// A strong factor, and a second one with these strengths in the errors and in the regressor. The slope is one.
fn two_factors(
    strengths: [f64; 2],
    (periods, units): (usize, usize),
    is_ragged: bool,
    draw: usize,
) -> Panel {
    let mut stream = Stream::new(1, draw);
    let mut normals = |rows, cols| Matrix::from_fn(rows, cols, |_, _| stream.normal());
    let (factors, loadings) = (normals(periods, 2), normals(3, units));
    let [errors, x] = [0, 1].map(|k| {
        let noise = normals(periods, units);
        Matrix::from_fn(periods, units, |t, i| {
            let strong = 2.0 * (1.0 + loadings[(k, i)]) * factors[(t, 0)];
            strong + strengths[k] * loadings[(2, i)] * factors[(t, 1)] + noise[(t, i)]
        })
    });
    let y = Matrix::from_fn(periods, units, |t, i| {
        let start = i * 7 % (periods / 2);
        let is_missing = is_ragged && !(start..start + periods / 2).contains(&t);
        if is_missing { f64::NAN } else { x[(t, i)] + errors[(t, i)] }
    });
    Panel::from_matrices([("y", y), ("x", x)]).unwrap()
}

fn t_ratio(fit: &Fit) -> f64 {
    (fit.estimates().values()[0] - 1.0) / fit.estimates().std_errors()[0]
}

#[test]
fn a_factor_that_is_weak_in_the_errors_is_taken_from_the_regressors() {
    for is_ragged in [false, true] {
        for call in ["ife", "ife --method mean-group"] {
            // The mean of 16 t ratios, whose standard deviation is a quarter if the slope has no bias.
            let [mut ours, mut plain] = [0.0; 2];
            for draw in 0..16 {
                let design =
                    two_factors([0.2, 1.0], (60, 150), is_ragged, draw).design("y ~ x").unwrap();
                ours += t_ratio(&fit(&design, call)) / 16.0;
                plain += t_ratio(&fit(&design, &format!("{call} --regressor-factors 0"))) / 16.0;
            }
            assert!(ours.abs() < 1.0 && plain > 3.0, "{call}, {is_ragged}: {ours} against {plain}");
        }
    }
}

/// The errors have no factor. Taking out the regressor's would leave almost nothing of it.
#[test]
fn a_regressor_that_is_mostly_common_keeps_its_variation() {
    for draw in 0..100 {
        let mut stream = Stream::new(3, draw);
        let mut normals = |rows, cols| Matrix::from_fn(rows, cols, |_, _| stream.normal());
        let x = normals(25, 2).mul_t(&normals(40, 2)) + &normals(25, 40).scaled(0.1);
        let design = Design::from_matrices(normals(25, 40) + &x, [x]).unwrap();
        assert_eq!(fit(&design, "ife").single_factor_count("regressors"), None, "{draw}");
    }
}

#[test]
fn a_regressor_that_is_itself_a_factor_is_refused_with_gaps_too() {
    let panel = draw("dynamic, late-entry=0.4", 40, 30);
    let refusal = |x2: Matrix, formula: &str, call: &str| {
        let variables = ["y", "x1"].map(|name| (name, panel.values(name).unwrap()));
        let state = Matrix::from_fn(x2.rows(), 40, |_, unit| (unit / 5) as f64);
        let panel =
            Panel::from_matrices(variables.into_iter().chain([("x2", x2), ("state", state)]))
                .unwrap();
        let fit = panelfx::fit(&panel.design(formula).unwrap(), &call.parse().unwrap());
        fit.err().map_or(String::new(), |error| error.to_string())
    };
    let policy = Matrix::from_fn(31, 40, |t, unit| f64::from(unit < 5 && t >= 20));
    for call in ["cce", "cce --method pooled", "ardl"] {
        let refusal = refusal(policy.clone(), "y ~ x1 + x2", call);
        assert!(refusal.contains("own average absorbs it"), "{call}: {refusal}");
    }
    assert_eq!(refusal(policy.clone(), "y ~ x1 + x2", "cce --averages y+x1"), "");
    assert!(
        refusal(policy, "y ~ x1 + x2", "cce --averages y+x1 --cluster state")
            .contains("in one cluster")
    );
}

#[test]
fn a_thin_panel_gets_no_factor_from_its_noise() {
    let mut stream = Stream::new(4, 0);
    let [y, x] = [(); 2].map(|()| {
        Matrix::from_fn(600, 400, |t, unit| {
            if (0..10).contains(&(t as i32 - (unit * 3 / 2) as i32)) {
                stream.normal()
            } else {
                f64::NAN
            }
        })
    });
    let ours = fit(&Design::from_matrices(y, [x]).unwrap(), "ife");
    assert_eq!(ours.single_factor_count("errors"), Some(0));
}

#[test]
fn factors_are_found_in_a_rotating_panel() {
    let panel = two_factors([2.0, 2.0], (100, 800), false, 0);
    let panel =
        panel.retain(|t, unit| (0..20).contains(&(t as i32 + 10 - (unit * 7 % 100) as i32)));
    let ours = fit(&panel.design("y ~ x").unwrap(), "iv");
    assert!(t_ratio(&ours).abs() < 3.0);
}

#[test]
fn the_regressors_factors_count_as_observed_ones() {
    let panel = two_factors([0.2, 1.0], (40, 60), false, 0);
    let ours = fit(&panel.design("y ~ x").unwrap(), "ife --factors 1 --regressor-factors 1");
    let series = ours.removed_series();
    let observed = Matrix::from_fn(40, 60, |t, _| series[(t, 0)]);
    let variables = ["y", "x"].map(|name| (name, panel.values(name).unwrap()));
    let panel = Panel::from_matrices(variables.into_iter().chain([("g", observed)])).unwrap();
    let design = panel.design("y ~ x").unwrap().with_observed_factors("g").unwrap();
    let given = fit(&design, "ife --factors 1");
    assert_close(ours.estimates().values(), given.estimates().values(), 1e-8);
    assert_close(&ours.estimates().std_errors(), &given.estimates().std_errors(), 1e-8);
}

#[test]
fn gaps_do_not_hide_a_weaker_factor_from_iv() {
    let ours = fit(&two_factors([0.5, 0.5], (40, 200), true, 0).design("y ~ x").unwrap(), "iv");
    assert!(t_ratio(&ours).abs() < 3.0);
}

#[test]
fn gaps_do_not_cut_a_strong_factor_into_several() {
    let design = two_factors([0.0, 0.0], (60, 150), true, 0).design("y ~ x").unwrap();
    for call in ["ife", "ife --method mean-group"] {
        assert_eq!(fit(&design, call).single_factor_count("errors"), Some(1), "{call}");
    }
}

/// With little noise the estimator is linear in the errors. Adding a unit's residuals to its outcome then moves the mean
/// only by way of the factors.
#[test]
fn songs_influences_are_the_response_of_the_mean_to_each_units_residuals() {
    let (periods, units) = (20, 25);
    let panel = draw("dominant-factor, late-entry=0.3", units, periods);
    let (x, mut stream) = (panel.values("x1").unwrap(), Stream::new(2, 0));
    let [factor, loadings] =
        [periods, units].map(|size| Matrix::from_fn(size, 1, |_, _| stream.normal()));
    // The regressor has a second factor with the errors' loadings, as a lag of the outcome has.
    let x = Matrix::from_fn(periods, units, |t, i| {
        x[(t, i)] + 3.0 * loadings[(i, 0)] * (t as f64).sin()
    });
    let y = Matrix::from_fn(periods, units, |t, i| {
        x[(t, i)] + 5.0 * loadings[(i, 0)] * factor[(t, 0)] + 1e-4 * stream.normal()
    });
    let call = "ife --method mean-group --factors 1 --bound-weights no --quasi-difference no";
    let fit_to = |y: Matrix| fit(&Design::from_matrices(y, [x.clone()]).unwrap(), call);
    let ours = fit_to(y.clone());
    let (mean, slopes) = (ours.estimates().values()[0], ours.unit_slopes().unwrap());
    let fitted_loadings = &ours.factor_sets()[0].loadings[0].1;
    let leverages = projector(&Dense::from_column_slice(units, 1, fitted_loadings.as_slice()));

    let (mut indirect, mut responses) = (Vec::new(), Vec::new());
    for (unit, slope) in slopes.of_term(0) {
        let influence = ours.estimates().influence().unwrap()[(0, unit)];
        indirect.push(influence - (slope - mean) / units as f64);
        let moved = Matrix::from_fn(periods, units, |t, i| {
            y[(t, i)] + if i == unit { ours.residuals()[(t, i)] } else { 0.0 }
        });
        let response = fit_to(moved).estimates().values()[0] - mean;
        responses.push(response / (1.0 - leverages[(unit, unit)]).sqrt());
    }
    assert_close(&indirect, &responses, 1e-3);
}
