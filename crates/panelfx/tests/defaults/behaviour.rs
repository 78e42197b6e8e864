//! What must not move a default result, and what must not be printed.

use panelfx::panel_core::{Counts, Design, Effects, Fit, Matrix, Spelling};
use panelfx::{DataOptions, FitOptions, ModelOptions, Source};

use crate::{assert_close, changed, draw, fit};

const CALLS: [&str; 12] = [
    "iv",
    "iv --method mean-group",
    "cce",
    "cce --method pooled",
    "fe",
    "fe --method mean-group",
    "ife",
    "ife --method mean-group",
    "ife --method pc-pooled",
    "ife --method pc-mean-group",
    "ml",
    "ml --method pooled-lv",
];

fn has_warning(fit: &Fit, code: &str) -> bool {
    fit.warnings().iter().any(|warning| warning.code == code)
}

#[test]
fn no_result_moves_with_a_variables_units_or_a_units_level() {
    for (design, formula) in [("persistent", "y ~ x1 + x2"), ("dynamic", "y ~ x1 + x2 + L.y")] {
        let panel = draw(&format!("{design}, late-entry=0.4, scale-sd=0.4"), 40, 40);
        let other = changed(&panel, |name, values| {
            let scale = if name == "x2" { 1000.0 } else { 1.0 };
            Matrix::from_fn(values.rows(), 40, |t, i| {
                scale * (values[(t, i)] + 100.0 * (i % 7) as f64)
            })
        });
        for call in CALLS {
            let [before, after] =
                [&panel, &other].map(|panel| fit(&panel.design(formula).unwrap(), call));
            let figures = |fit: &Fit, scale: f64| {
                let (slopes, errors) = (fit.estimates().values(), fit.estimates().std_errors());
                [slopes[0], scale * slopes[1], errors[0], scale * errors[1]]
            };
            assert_close(&figures(&after, 1000.0), &figures(&before, 1.0), 1e-5);
            let dependence = |fit: &Fit| {
                fit.tests()
                    .iter()
                    .find(|test| test.name == "residual-dependence")
                    .unwrap()
                    .statistic
            };
            assert!((dependence(&before) - dependence(&after)).abs() < 1e-3, "{call}");
        }
    }
}

#[test]
fn a_model_and_its_error_correction_forms_give_one_answer() {
    let panel = draw("dynamic, late-entry=0.4", 40, 50);
    for call in [
        "cce",
        "cce --average-lags 0",
        "cce --method pooled",
        "cce --bias-correct",
        "fe --bias-correct",
        "fe --method mean-group",
        "ife",
    ] {
        let [levels, correction, compound] = [
            "y ~ L.y + L2.y + x1 + L.x1",
            "D.y ~ L.y + L.D.y + D.x1 + L.x1",
            "D.y ~ L.I(y - x1) + L.D.y + D.x1 + L.x1",
        ]
        .map(|formula| fit(&panel.design(formula).unwrap(), call));
        let b = levels.estimates().values();
        let adjustment = b[0] + b[1] - 1.0;
        assert_close(
            &correction.estimates().values()[..4],
            &[adjustment, -b[1], b[2], b[2] + b[3]],
            1e-6,
        );
        assert_close(
            &compound.estimates().values()[..4],
            &[adjustment, -b[1], b[2], b[2] + b[3] + adjustment],
            1e-6,
        );
        assert_close(
            &correction.estimates().std_errors()[1..3],
            &levels.estimates().std_errors()[1..3],
            1e-5,
        );
        assert_eq!(levels.layout().observations(), compound.layout().observations());
    }
}

#[test]
fn joint_factors_are_the_same_in_error_correction_form() {
    let panel = draw("dynamic, late-entry=0.4", 40, 50);
    for method in ["mean-group", "pc-pooled", "pc-mean-group"] {
        let [levels, correction] = ["y ~ L.y + x1 + L.x1", "D.y ~ L.y + D.x1 + L.x1"]
            .map(|formula| fit(&panel.design(formula).unwrap(), &format!("ife --method {method}")));
        let b = levels.estimates().values();
        assert_close(correction.estimates().values(), &[b[0] - 1.0, b[1], b[1] + b[2]], 1e-6);
    }
}

#[test]
fn ml_gives_the_same_slopes_with_the_counts_that_it_chose() {
    let design = draw("persistent, separate=true", 40, 40).design("y ~ x1 + x2").unwrap();
    let chosen = fit(&design, "ml");
    let [total, outcome] =
        ["total", "outcome"].map(|name| chosen.factor_count(name).unwrap().as_slice()[0]);
    let given = fit(&design, &format!("ml --factors {total} --outcome-factors {outcome}"));
    assert_eq!(given.estimates().values(), chosen.estimates().values());
}

#[test]
fn cce_refuses_a_regressor_of_which_only_rounding_error_is_left() {
    let panel = changed(&draw("ordinary", 30, 30), |name, values| match name {
        "x2" => {
            Matrix::from_fn(30, 30, |t, i| f64::from((values[(t, 0)] * (1.0 + i as f64)) as f32))
        }
        _ => values,
    });
    let error =
        panelfx::fit(&panel.design("y ~ x1 + x2").unwrap(), &"cce".parse().unwrap()).unwrap_err();
    assert!(error.to_string().starts_with("x2 has no variation left"), "{error}");
}

#[test]
fn cce_averages_each_variable_once_with_the_lags_stated() {
    let design = draw("dynamic", 30, 40).design("D.y ~ L.y + L.x1 + D.x1").unwrap();
    for lags in 0..4 {
        assert_eq!(
            fit(&design, &format!("cce --average-lags {lags}")).removed_series().cols(),
            2 * (lags + 1)
        );
    }
}

#[test]
fn a_fits_rules_repeat_it_under_the_other_set_of_defaults() {
    for (design, formula) in
        [("persistent, adopters=0.7", "y ~ x1 + x2"), ("dynamic", "y ~ L.y + x1 + x2")]
    {
        let design = draw(&format!("{design}, late-entry=0.3, scale-sd=0.5"), 40, 40)
            .design(formula)
            .unwrap();
        for call in CALLS {
            for (used, other) in [("", "--as-published"), ("--as-published", "")] {
                let first = fit(&design, &format!("{call} {used}"));
                let rules = first.rules().unwrap();
                assert_eq!(rules.is_as_published(), !used.is_empty());
                let options = rules
                    .values()
                    .iter()
                    .map(|(name, value)| Spelling::Flags.setting(name, Some(&value.to_string())));
                let again = format!("{call} {other} {}", Vec::from_iter(options).join(" "));
                let second = fit(&design, &again);
                assert_eq!(
                    (first.estimates(), first.unit_slopes()),
                    (second.estimates(), second.unit_slopes()),
                    "{again}"
                );
            }
        }
    }
}

#[test]
fn iv_counts_factors_beside_a_dominant_one_and_finds_none_where_there_are_none() {
    for (design, count) in
        [("dominant-factor", 3), ("dominant-factor, scale-sd=0.6", 3), ("no-factors", 0)]
    {
        let fit = fit(&draw(design, 100, 50).design("y ~ x1 + x2").unwrap(), "iv");
        assert_eq!(fit.factor_count("instruments"), Some(&Counts::Each(vec![count])), "{design}");
        assert_eq!(fit.factor_count("errors"), Some(&Counts::One(count)), "{design}");
        assert!(fit.warnings().is_empty(), "{fit}");
    }
}

#[test]
fn a_treatment_with_one_starting_date_is_no_instrument() {
    let treated = Matrix::from_fn(30, 40, |t, i| f64::from(t >= 15 && i < 25));
    let panel =
        changed(
            &draw("ordinary", 40, 30),
            |name, values| if name == "x2" { treated.clone() } else { values },
        );
    let design = panel.design("y ~ x1 + x2").unwrap();
    let error = panelfx::fit(&design, &"iv".parse().unwrap()).unwrap_err().to_string();
    assert!(error.contains("x2 moves at the same dates"), "{error}");
    fit(&design, "iv --iv x1 --iv 'x2, factors=0'");
}

#[test]
fn in_ml_no_factor_closes_in_on_a_unit_that_is_there_twice() {
    let panel = draw("ordinary, slope-sd=0.2", 30, 40);
    let twice = changed(&panel, |_, values| values.beside(&values.block(0..40, 0..1)));
    for call in ["ml", "ml --factors 3"] {
        let [once, twice] =
            [&panel, &twice].map(|panel| fit(&panel.design("y ~ x1 + x2").unwrap(), call));
        assert_eq!(twice.factor_count("total"), once.factor_count("total"));
        assert!(twice.convergence().converged && twice.warnings().is_empty(), "{twice}");
        let [once, twice] =
            [&once, &twice].map(|fit| fit.unit_slopes().unwrap().units()[0].clone().unwrap());
        assert!((twice.slopes[0] - once.slopes[0]).abs() < once.std_errors[0].unwrap(), "{call}");
    }
}

#[test]
fn on_the_penn_world_table_ml_depends_on_neither_the_search_nor_the_tolerance() {
    let file = Source::File(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/pwt.csv").into());
    let panel = DataOptions::new(["isocode"], "year").panel(file).unwrap();
    let design = panel
        .design("D.log(rgdpna) ~ D.log(rnna) + D.log(emp)")
        .unwrap()
        .filter("isocode != 'ATG'")
        .unwrap();
    let slopes = |call: &str| {
        Vec::from_iter(fit(&design, call).unit_slopes().unwrap().of_term(0).map(|(_, slope)| slope))
    };
    assert_eq!(slopes("ml --factors 3"), slopes("ml"));
    assert_close(&slopes("ml --tolerance 1e-15"), &slopes("ml"), 1e-4);
}

/// The long-run effects that are reported, and the codes of the warnings.
fn long_run(design: &Design) -> (Vec<Option<f64>>, Vec<String>) {
    let mut options = FitOptions::default();
    options.long_run = true;
    let fitted = panelfx::analyse(
        design,
        &ModelOptions::default(),
        &"fe --bias-correct".parse().unwrap(),
        &options,
        &|_, _| {},
    );
    let report = fitted.unwrap().report().clone();
    (
        report.long_run.iter().map(|effect| effect.std_error).collect(),
        report.summary.warnings.into_iter().map(|warning| warning.code).collect(),
    )
}

#[test]
fn only_a_stable_model_with_lags_has_a_long_run() {
    let panel = draw("no-factors, lag=0.5", 30, 30);
    let (effects, warnings) = long_run(&panel.design("y ~ L.y + x1").unwrap());
    assert!(matches!(effects[..], [Some(_)]) && warnings.is_empty());
    assert_eq!(long_run(&panel.design("y ~ x1").unwrap()), (vec![], vec!["static-model".into()]));
    let (effects, warnings) = long_run(&panel.design("y ~ x1 + L.x1").unwrap());
    assert!(matches!(effects[..], [Some(_)]) && warnings == ["static-model"]);

    let with_root = |root: f64| {
        let accumulate = |mut values: Matrix| {
            for series in values.columns_mut() {
                for t in 1..series.len() {
                    series[t] += root * series[t - 1];
                }
            }
            values
        };
        let panel = changed(&draw("no-factors, level-sd=0", 30, 30), |name, values| {
            if name == "y" { accumulate(values) } else { values }
        });
        long_run(&panel.design("y ~ L.y + x1").unwrap().with_effects(Effects::None))
    };
    assert_eq!(with_root(1.05), (vec![], vec!["unstable-dynamics".into()]));
    assert_eq!(with_root(0.99), (vec![None], vec!["near-unit-root".into()]));
}

#[test]
fn a_lag_that_was_made_beforehand_is_named() {
    let panel = draw("no-factors, lag=0.5", 30, 30);
    let y = panel.values("y").unwrap();
    let lag =
        Matrix::from_fn(
            31,
            30,
            |t, i| if t == 0 { f64::NAN } else { f64::from(y[(t - 1, i)] as f32) },
        );
    let with_lag = changed(&panel, |name, values| if name == "x2" { lag.clone() } else { values });
    assert!(has_warning(&fit(&with_lag.design("y ~ x1 + x2").unwrap(), "fe"), "hidden-lag"));
    assert!(!has_warning(&fit(&panel.design("y ~ x1 + x2").unwrap(), "fe"), "hidden-lag"));
}
