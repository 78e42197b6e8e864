//! What the estimator and its fit say about themselves: held counts, alternatives, twins, influences and parts.

use panel_core::numeric::{Stream, symmetric_eigen};
use panel_core::{Counts, TableSection};
use panel_iv::{Design, Effects, Estimator, Fit, HansenAt, Iv, IvMethod, Matrix, Panel, Weighting};

const PERIODS: usize = 40;
const UNITS: usize = 80;
const METHODS: [IvMethod; 3] = [IvMethod::TwoStage, IvMethod::FirstStage, IvMethod::MeanGroup];

/// `x1` has one factor. `x2` and the errors have two, of which the second is absent from the first half of the
/// units. `spike` is `x1` with a second factor in the first period alone, which only its lag can see.
fn panel() -> Panel {
    let mut stream = Stream::new(1, 0);
    let mut normal = |rows, cols| Matrix::from_fn(rows, cols, |_, _| stream.normal());
    let mut variable = |has_second: bool| {
        let (factors, mut loadings) = (normal(PERIODS, 2), normal(2, UNITS));
        for unit in 0..UNITS {
            loadings[(1, unit)] *= if has_second && unit >= UNITS / 2 { 1.5 } else { 0.0 };
        }
        &factors * &loadings + &normal(PERIODS, UNITS).scaled(0.5)
    };
    let [x1, x2, errors] = [false, true, true].map(&mut variable);
    let shocks = normal(1, UNITS).scaled(6.0);
    let spike = Matrix::from_fn(PERIODS, UNITS, |t, i| {
        x1[(t, i)] + if t == 0 { shocks[(0, i)] } else { 0.0 }
    });
    let y = errors + &x1 + &x2;
    Panel::from_matrices([("y", y), ("x1", x1), ("x2", x2), ("spike", spike)]).unwrap()
}

fn design(formula: &str) -> Design {
    panel().design(formula).unwrap()
}

fn with_sets(sets: &[&str]) -> Iv {
    sets.iter().fold(Iv::new(), |estimator, set| estimator.instruments(set.parse().unwrap()))
}

/// The counts of the sets, then any of the joint factors, then any of the errors.
fn counts(fit: &Fit) -> Vec<usize> {
    fit.factor_choices().iter().flat_map(|choice| choice.count.as_slice()).copied().collect()
}

fn close(a: &[f64], b: &[f64]) -> bool {
    let size = b.iter().map(|value| value.abs()).fold(0.0, f64::max);
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-9 * size)
}

fn same_estimates(a: &Fit, b: &Fit) -> bool {
    close(a.estimates().values(), b.estimates().values())
}

/// Each alternative's setting and value, with a star if it is the chosen one. Only those may repeat the fit.
fn checked_alternatives(estimator: &Iv, design: &Design) -> Vec<String> {
    let fit = estimator.estimate(design).unwrap();
    let mut labels = Vec::new();
    for alternative in estimator.alternatives(&fit) {
        let star = if alternative.is_chosen { "*" } else { "" };
        let label = format!("{} {}{star}", alternative.setting, alternative.value);
        let refit = alternative.estimator.estimate(design).unwrap();
        assert_eq!(same_estimates(&refit, &fit), alternative.is_chosen, "{label}");
        labels.push(label);
    }
    labels
}

#[test]
fn every_count_is_held_set_by_set() {
    for (estimator, formula, expected) in [
        (
            with_sets(&["x1", "x2, factors=auto"]).max_error_factors(3),
            "y ~ x1 + x2",
            &[1, 2, 2][..],
        ),
        (with_sets(&["x1", "x2"]).method(IvMethod::MeanGroup), "y ~ x1 + x2", &[1, 2, 3]),
        (with_sets(&["x1", "x2"]).method(IvMethod::FirstStage), "y ~ x1 + x2", &[1, 2]),
        // Default instruments of different dates form two sets.
        (Iv::new().method(IvMethod::MeanGroup), "y ~ x2 + L.x1", &[2, 1, 3]),
    ] {
        let design = design(formula);
        let fit = estimator.estimate(&design).unwrap();
        assert_eq!(counts(&fit), expected);
        let held = estimator.held_at(&fit).unwrap();
        let repeated = held.estimate(&design).unwrap();
        assert!(same_estimates(&repeated, &fit));
        assert!(repeated.warnings().iter().all(|warning| warning.code != "unused-option"));

        let part = design.restrict("test", |_, unit| unit < UNITS / 2).unwrap();
        assert_ne!(counts(&estimator.estimate(&part).unwrap()), expected);
        assert_eq!(counts(&held.estimate(&part).unwrap()), expected);
    }
}

#[test]
fn a_lone_sets_joint_count_is_held_apart_from_its_own() {
    let design = design("y ~ spike");
    let estimator = with_sets(&["spike, lags=1"]).as_published(true).method(IvMethod::MeanGroup);
    let fit = estimator.estimate(&design).unwrap();
    assert_eq!(counts(&fit), [2, 1]);
    let repeated = estimator.held_at(&fit).unwrap().estimate(&design).unwrap();
    assert!(counts(&repeated) == [2, 1] && same_estimates(&repeated, &fit));
    assert!(checked_alternatives(&estimator, &design).iter().all(|label| !label.ends_with('*')));

    let unlagged = estimator.count_from_unlagged(true).estimate(&design).unwrap();
    assert_eq!(counts(&unlagged), [1, 1]);
}

#[test]
fn a_set_with_its_own_count_is_varied_through_that_count() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/reference/dynamic.csv");
    let panel = panel_io::read(path).unwrap().into_panel("unit", "time").unwrap();
    let design = panel.design("y ~ x1 + x2").unwrap();
    let estimator = with_sets(&["x1 + x2, factors=2"]);
    let labels = checked_alternatives(&estimator, &design);
    let expected = ["0", "1", "2*", "3", "4"].map(|count| format!("iv x1 + x2, factors={count}"));
    assert_eq!(labels[..5], expected);
    assert!(labels[5..].iter().all(|label| label.starts_with("error_factors ")));

    // Each value, given back as the setting, is that alternative.
    for alternative in &estimator.alternatives(&estimator.estimate(&design).unwrap())[..5] {
        let written = with_sets(&[&alternative.value]).estimate(&design).unwrap();
        assert!(same_estimates(&alternative.estimator.estimate(&design).unwrap(), &written));
    }
}

#[test]
fn factors_is_varied_for_the_sets_that_have_no_count() {
    let estimator = with_sets(&["x1", "x2, factors=auto, max-factors=3"]);
    let mut expected = Vec::from(["0", "1*", "2", "3", "4"].map(|n| format!("factors {n}")));
    expected.extend(["0", "1", "2*", "3", "4"].map(|n| format!("iv x2, factors={n}")));
    expected.extend(["0", "1", "2*", "3", "4"].map(|n| format!("error_factors {n}")));
    assert_eq!(checked_alternatives(&estimator, &design("y ~ x1 + x2")), expected);
}

#[test]
fn one_twin_repeats_the_fit_and_both_hold_its_counts() {
    let design = design("y ~ x1 + x2");
    let part = design.clone().restrict("test", |_, unit| unit < UNITS / 2).unwrap();
    for method in METHODS {
        let estimator = Iv::new().method(method);
        let fit = estimator.estimate(&design).unwrap();
        let twins = estimator.twins(&fit).unwrap();
        let same = if method == IvMethod::MeanGroup { &twins.mean_group } else { &twins.pooled };
        assert!(same_estimates(&same.estimate(&design).unwrap(), &fit));

        let pooled = twins.pooled.estimate(&part).unwrap();
        assert!(pooled.unit_slopes().is_none());
        assert_eq!(pooled.factor_count("instruments"), Some(&Counts::Each(vec![3])));
        assert_eq!(counts(&twins.mean_group.estimate(&part).unwrap()), [3, 3]);
    }
}

#[test]
fn the_influences_give_the_covariance() {
    let through_origin = design("y ~ x1 + x2 - 1").with_effects(Effects::None);
    for design in [design("y ~ x1 + x2"), through_origin] {
        let iv = with_sets(&["x1 + x2, lags=1"]).as_published(true);
        for (estimator, small_sample_factor) in [
            (iv.clone(), 1.0),
            (iv.clone().weighting(Weighting::TwoStageLeastSquares), 1.0),
            (iv.clone().method(IvMethod::FirstStage), 1.0),
            (iv.method(IvMethod::MeanGroup), UNITS as f64 / (UNITS - 1) as f64),
        ] {
            let fit = estimator.estimate(&design).unwrap();
            let influence = fit.estimates().influence().unwrap();
            let covariance = influence.mul_t(influence).scaled(small_sample_factor);
            assert!(close(covariance.as_slice(), fit.estimates().covariance().as_slice()));
        }
    }
}

#[test]
fn the_parts_are_xb_and_a_common_component_of_the_factors_rank() {
    let design = design("y ~ x1 + x2");
    let [x1, x2] = ["x1", "x2"].map(|name| design.panel().values(name).unwrap());
    for method in METHODS {
        for count in [0, 2] {
            let fit = Iv::new().method(method).factors(count).error_factors(count);
            let fit = fit.estimate(&design).unwrap();
            let parts = fit.parts(&design).unwrap();
            let explained = Matrix::from_fn(PERIODS, UNITS, |t, i| {
                let slopes = match fit.unit_slopes() {
                    Some(slopes) => &slopes.units()[i].as_ref().unwrap().slopes,
                    None => fit.estimates().values(),
                };
                slopes[0] * x1[(t, i)] + slopes[1] * x2[(t, i)]
            });
            assert!(close(parts.explained.as_slice(), explained.as_slice()));

            // The first stage leaves the errors' factors in its residuals.
            let eigenvalues = symmetric_eigen(&parts.common.mul_t(&parts.common)).0;
            let rank = eigenvalues.iter().filter(|&&value| value > 1e-8).count();
            assert_eq!(rank, if method == IvMethod::FirstStage { 0 } else { count });
        }
    }
}

#[test]
fn a_fit_has_its_rows_for_a_journals_table() {
    let estimator = with_sets(&["x1, lags=1", "x2"]).standardize(true);
    let summary = estimator
        .estimate(&design("y ~ L.y + x1 + x2").with_observed_factors("time").unwrap())
        .unwrap()
        .summary(95.0)
        .unwrap();
    let rows = summary.table_rows.iter();
    let (method, tests): (Vec<_>, Vec<_>) =
        rows.partition(|row| row.section == TableSection::Method);
    let method = Vec::from_iter(method.iter().map(|row| format!("{}: {}", row.label, row.value)));
    let expected =
        ["Observed factors: time", "Standardised: yes", "Instrumented: L.y", "Instruments: 3"];
    assert_eq!(method, expected);
    assert!(tests.len() == 1 && tests[0].label == "First-stage F, least");
}

#[test]
fn a_search_that_finds_no_factors_is_not_the_row_that_asks_for_none() {
    let y = panel().values("y").unwrap();
    let policy = Matrix::from_fn(PERIODS, UNITS, |t, i| f64::from(t > 5 + i % 30));
    let panel = Panel::from_matrices([("y", y + &policy), ("policy", policy)]).unwrap();
    let design = panel.design("y ~ policy").unwrap();
    for (estimator, is_marked) in [
        (Iv::new(), false),
        (with_sets(&["policy, factors=auto"]), false),
        (Iv::new().factors(0), true),
        (with_sets(&["policy, factors=0"]), true),
    ] {
        let fit = estimator.estimate(&design).unwrap();
        let zero = estimator.alternatives(&fit).remove(0);
        assert_eq!((counts(&fit)[0], zero.is_chosen), (0, is_marked));
        assert_eq!(same_estimates(&zero.estimator.estimate(&design).unwrap(), &fit), is_marked);
    }
}

#[test]
fn a_limit_is_named_as_the_user_gave_it() {
    let design = design("y ~ x1 + x2");
    for (estimator, named) in [
        (Iv::new().max_factors(60), "⟨max_factors⟩ is 60"),
        (with_sets(&["x1 + x2, max-factors=60"]), "max-factors= in ⟨iv⟩ is 60"),
        (with_sets(&["x1 + x2, factors=60"]), ": factors= in ⟨iv⟩ is 60"),
        (Iv::new().factors(1).max_factors(60), "⟨max_factors⟩ is 60"),
        (Iv::new().max_error_factors(60), "⟨max_error_factors⟩ is 60"),
        (Iv::new().error_factors(60), "⟨error_factors⟩ is 60"),
    ] {
        let message = estimator.estimate(&design).unwrap_err().to_string();
        assert!(message.contains(named), "{message}");
    }
    let fit = with_sets(&["x1 + x2, max-factors=3"]).estimate(&design).unwrap();
    let warning = fit.warnings().iter().find(|warning| warning.code == "count-at-limit").unwrap();
    assert!(warning.message.contains("raise max-factors= in ⟨iv⟩"), "{}", warning.message);
}

#[test]
fn hansen_at_is_reported_as_unused_exactly_where_it_changes_nothing() {
    let plain = design("y ~ x1 + x2");
    let weighted = plain.clone().weighted_by("unit").unwrap();
    let iv = with_sets(&["x1 + x2, lags=1"]);
    for (estimator, design, is_used) in [
        (iv.clone(), &plain, true),
        (iv.clone(), &weighted, false),
        (iv.clone().weighting(Weighting::Optimal), &plain, false),
        (iv.method(IvMethod::FirstStage), &plain, false),
    ] {
        let usual = estimator.estimate(design).unwrap();
        let fit = estimator.hansen_at(HansenAt::Estimate).estimate(design).unwrap();
        assert_eq!(fit.tests() != usual.tests(), is_used);
        assert_eq!(fit.rules() != usual.rules(), is_used);
        assert_eq!(fit.warnings().iter().all(|warning| warning.code != "unused-option"), is_used);
    }
}

#[test]
fn a_lone_set_with_no_factors_gives_the_mean_group_no_averages() {
    let [y, x1] = ["y", "x1"].map(|name| panel().values(name).unwrap());
    let x = Matrix::from_fn(PERIODS, UNITS, |t, i| x1[(t, i)] + (t as f64).sin());
    let design = Panel::from_matrices([("y", y), ("x", x)]).unwrap().design("y ~ x").unwrap();
    let fit = |estimator: Iv| estimator.method(IvMethod::MeanGroup).estimate(&design).unwrap();
    assert!(fit(Iv::new().factors(1)).detail("projected_averages").is_some());
    for set in ["x, factors=0", "x, max-factors=0"] {
        let by_set = fit(with_sets(&[set]));
        assert!(by_set.detail("projected_averages").is_none(), "{set}");
        assert!(same_estimates(&by_set, &fit(Iv::new().factors(0))), "{set}");
    }
}
