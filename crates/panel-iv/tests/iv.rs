//! The IV estimator on the Penn World Table, and the features that the baselines lack.

use panel_core::{Counts, Spelling};
use panel_iv::{
    ConstantRegressors, Design, Effects, InstrumentSet, Iv, IvFit, IvMethod, Matrix, Panel,
};

const GROWTH: &str = "D.log(rgdpna) ~ D.log(rnna) + D.log(emp)";

fn fixture(name: &str, unit: &str, time: &str) -> Panel {
    let path = format!("{}/../../fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
    panel_io::read(path).unwrap().into_panel(unit, time).unwrap()
}

fn pwt(formula: &str) -> Design {
    fixture("pwt.csv", "isocode", "year").design(formula).unwrap()
}

/// The simulated dynamic panel, with one more variable made from it.
fn with_variable(name: &str, value: impl Fn(usize, usize, &Matrix) -> f64) -> Panel {
    let panel = fixture("reference/dynamic.csv", "unit", "time");
    let [y, x1, x2] = ["y", "x1", "x2"].map(|column| panel.values(column).unwrap());
    let extra = Matrix::from_fn(y.rows(), y.cols(), |t, i| value(t, i, &x2));
    let common = Matrix::from_fn(y.rows(), y.cols(), |t, _| (t as f64).sin());
    Panel::from_matrices([("y", y), ("x1", x1), ("x2", x2), (name, extra), ("oil", common)])
        .unwrap()
}

#[track_caller]
fn assert_slopes(fit: &IvFit, expected: &[f64], tolerance: f64) {
    let slopes = fit.estimates().values();
    assert!(slopes.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance), "{slopes:?}");
}

/// The figures of the next two tests come from an independent implementation in NumPy.
#[test]
fn the_ragged_pwt_converges() {
    let fit = Iv::new().as_published(true).fit(&pwt(GROWTH)).unwrap();
    assert!(fit.convergence().converged);
    assert_eq!((fit.layout().units(), fit.layout().observations()), (178, 8654));
    assert_eq!(fit.factor_count("instruments"), Some(&Counts::Each(vec![3])));
    assert_eq!(fit.factor_count("errors"), Some(&Counts::One(2)));
    assert_slopes(&fit, &[0.61, 0.27], 0.005);
}

#[test]
fn the_balanced_pwt() {
    let design = pwt(GROWTH).filter("year > 1970 & !missing(D.hc)").unwrap().balance();
    let fit = Iv::new().as_published(true).fit(&design).unwrap();
    assert_eq!(fit.layout().units(), 102);
    assert_slopes(&fit, &[0.541, 0.425], 0.0005);
}

#[test]
fn default_instruments_leave_out_what_is_made_from_past_outcomes() {
    for (formula, expected) in [
        ("D.log(rgdpna) ~ L.log(rgdpna) + csh_i", "csh_i L.csh_i L2.csh_i"),
        ("csh_g ~ L(1/3).csh_g + csh_i", "csh_i L.csh_i L2.csh_i L3.csh_i"),
        ("csh_g ~ L(1/2).csh_i", "L.csh_i L2.csh_i"),
        ("D.csh_g ~ L.csh_g + L.csh_i + D.csh_i", "csh_i L.csh_i L2.csh_i L3.csh_i"),
        ("D.log(rgdpna/emp) ~ csh_i + L.D.log(emp)", "csh_i L.csh_i L2.csh_i"),
        ("log(rgdpna/emp) ~ log(rnna/emp)", "log(rnna/emp)"),
    ] {
        let fit = Iv::new().as_published(true).max_factors(0).fit(&pwt(formula)).unwrap();
        assert_eq!(fit.instruments().join(" "), expected);
        assert_eq!(
            fit.warnings().iter().any(|warning| warning.code == "shared-column"),
            formula.contains("emp")
        );
    }
}

#[test]
fn observed_factors_absorb_each_units_own_multiple() {
    let panel =
        with_variable("shifted", |t, i, x2| x2[(t, i)] + (i as f64 - 9.0) * (t as f64).sin());
    for (method, effects) in
        [(IvMethod::TwoStage, Effects::Both), (IvMethod::MeanGroup, Effects::Unit)]
    {
        let fit = |formula| {
            let design = panel.design(formula).unwrap().with_effects(effects);
            let design = design.restrict("test", |t, i| !(t + 3 * i).is_multiple_of(13)).unwrap();
            Iv::new().method(method).fit(&design.with_observed_factors("oil").unwrap()).unwrap()
        };
        assert_slopes(
            &fit("y ~ x1 + shifted"),
            &fit("y ~ x1 + x2").estimates().values()[..2],
            1e-7,
        );
    }
    let error = Iv::new()
        .fit(&panel.design("y ~ x1").unwrap().with_observed_factors("x2").unwrap())
        .unwrap_err();
    assert!(error.to_string().contains("differs between units 1 and 2"), "{error}");
}

/// With exact factors in `x`, any left in a short unit's instrument would show as an error.
#[test]
fn an_observed_factor_brings_no_estimated_one_back_into_short_units() {
    let factor = |t: usize| (t as f64 / 5.0).sin();
    let noise = |t: usize, i: usize| ((t * t * 31 + i * i * 17 + t * i) as f64).sin();
    let x = Matrix::from_fn(40, 400, |t, i| (2.0 + (i % 3) as f64) * factor(t) + noise(t, i));
    let y = Matrix::from_fn(40, 400, |t, i| x[(t, i)] + 3.0 * factor(t));
    let design = Design::from_matrices(y, [x]).unwrap();
    let design =
        design.restrict("test", |t, i| i % 2 == 0 || (i % 25..i % 25 + 15).contains(&t)).unwrap();
    let fit = Iv::new()
        .method(IvMethod::MeanGroup)
        .factors(1)
        .fit(&design.with_observed_factors("time").unwrap())
        .unwrap();
    assert_slopes(&fit, &[1.0], 0.01);
}

#[test]
fn a_regressor_that_is_constant_in_a_unit_is_named_under_either_rule() {
    let panel = with_variable("flat", |t, i, x2| if i == 6 { 0.3 } else { x2[(t, i)] });
    let fit = |rule| {
        let estimator = Iv::new().method(IvMethod::MeanGroup).constant_regressors(rule);
        estimator.fit(&panel.design("y ~ x1 + flat").unwrap()).unwrap()
    };
    let (left_out, zero) = (fit(ConstantRegressors::LeaveOut), fit(ConstantRegressors::Zero));
    let units = zero.unit_slopes().unwrap().estimated();
    let without_error = Vec::from_iter(units.filter(|(_, unit)| unit.std_errors.contains(&None)));
    let [(6, flat)] = without_error[..] else { panic!("{without_error:?}") };
    assert!(flat.std_errors[0].is_some() && flat.std_errors[1].is_none());
    let slopes: Vec<f64> =
        left_out.unit_slopes().unwrap().estimated().map(|(_, unit)| unit.slopes[1]).collect();
    let total: f64 = slopes.iter().sum();
    assert!((left_out.estimates().values()[1] - total / 44.0).abs() < 1e-12);
    assert!((zero.estimates().values()[1] - total / 45.0).abs() < 1e-12);
    assert!(left_out.warnings().iter().any(|warning| {
        warning.message.ends_with("flat is constant or collinear within the unit: 7.")
    }));
    assert!(
        zero.warnings()
            .iter()
            .any(|warning| warning.message.starts_with("flat is constant within 1 unit (7)"))
    );
}

#[test]
fn what_cannot_be_estimated_is_explained() {
    let set = |text: &str| Iv::new().instruments(text.parse().unwrap());
    let three = pwt(GROWTH).filter("isocode in (\"USA\", \"GBR\", \"FRA\")").unwrap();
    for (estimator, design, says) in [
        (
            set("D.log(emp)"),
            pwt(GROWTH),
            "too few instruments: the model needs at least 2 and has 1",
        ),
        (Iv::new(), pwt("csh_i ~ L.csh_i"), "L.csh_i cannot serve"),
        (Iv::new().factors(70), pwt(GROWTH), "--factors is 70"),
        (Iv::new().max_error_factors(3), three.clone(), "--max-error-factors is 3"),
        (
            set("D.log(emp), lags=3").max_factors(0),
            three,
            "too few units: the model needs at least 5 and has 3",
        ),
        (Iv::new(), pwt("csh_i ~ csh_g + I(2*csh_g)"), "I(2*csh_g) is collinear with csh_g"),
        (Iv::new(), pwt("csh_i ~ csh_g + I(year>1980)"), "I(year>1980) is common to all units"),
        (Iv::new(), pwt("csh_i ~ W.csh_g"), "--spatial-weights"),
    ] {
        let error = estimator.fit(&design).unwrap_err().to_string();
        let error = Spelling::Flags.apply(&error, |_| true);
        assert!(error.contains(says), "{error}");
    }
    assert!(
        "x1, x2".parse::<InstrumentSet>().is_err()
            && "x1, lags=-1".parse::<InstrumentSet>().is_err()
    );
}

#[test]
fn settings_and_fits_survive_json() {
    let estimator = Iv::new()
        .method(IvMethod::MeanGroup)
        .instruments(InstrumentSet::new("D.log(rnna) + D.log(emp)").lags(1).factors(1));
    assert_eq!(
        serde_json::from_str::<Iv>(&serde_json::to_string(&estimator).unwrap()).unwrap(),
        estimator
    );
    let fit = estimator.fit(&pwt(GROWTH)).unwrap();
    assert!(serde_json::from_str::<IvFit>(&serde_json::to_string(&fit).unwrap()).unwrap() == fit);
    let summary = fit.summary(90.0).unwrap();
    assert!(
        serde_json::from_str::<panel_core::Summary>(&serde_json::to_string(&summary).unwrap())
            .unwrap()
            == summary
    );
}
