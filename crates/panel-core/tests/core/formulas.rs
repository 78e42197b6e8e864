//! The language of formulas.

use panel_core::{Column, Error, Matrix, Panel, SpatialWeights};

use crate::toy::table;

const NAN: f64 = f64::NAN;

/// Two firms over 2001-2005. Firm b has no row for 2003.
pub(crate) fn panel() -> Panel {
    let columns = [
        ("firm", Column::text(["a", "a", "a", "a", "a", "b", "b", "b", "b"])),
        ("year", Column::numbers([1, 2, 3, 4, 5, 1, 2, 4, 5].map(|year| f64::from(2000 + year)))),
        ("y", Column::numbers([3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0, 6.0, 5.0])),
        ("x", Column::numbers([1.0, 2.0, 4.0, 8.0, 16.0, 10.0, 20.0, 40.0, 50.0])),
        ("z", Column::numbers([2.0, -1.0, 2.0, NAN, 2.0, 5.0, 5.0, 0.0, 5.0])),
        ("d.x", Column::numbers([7.0; 9])),
        ("GDP growth", Column::numbers([6.0; 9])),
        ("region", Column::text(["n", "n", "s", "s", "w", "n", "n", "s", ""])),
    ];
    table(columns).into_panel("firm", "year").unwrap()
}

fn names(formula: &str) -> String {
    let design = panel().design(formula).unwrap();
    design.regressors().iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_values(panel: &Panel, term: &str, unit: usize, expected: [f64; 5]) {
    let design = panel.design(&format!("y ~ {term}")).unwrap();
    let values = design.evaluate(&design.regressors()[0]).unwrap();
    let same = |(a, b): (&f64, f64)| (a - b).abs() < 1e-12 || (a.is_nan() && b.is_nan());
    assert!(values.col(unit).iter().zip(expected).all(same), "{term}: {:?}", values.col(unit));
}

#[test]
fn terms_are_reported_in_one_form() {
    for (formula, expected) in [
        ("y ~ l1.x + L(0/2).z + L.L.y + f.x", "L.x z L.z L2.z L2.y F.x"),
        ("y ~ D.L.x + LD.z + D.D.x + W.L.y + F.L.z", "L.D.x L.D.z D2.x L.W.y z"),
        ("y ~ D.ln( x / z ) + I(x * z - 1) + x : z + z:x", "D.log(x/z) I(x*z-1) x:z"),
        (
            "y ~ I((x + z) * (x - (z - 1))) + I((x^2)^z) + I(-x^2)",
            "I((x+z)*(x-(z-1))) I((x^2)^z) I(-x^2)",
        ),
        ("y ~ x * z + L.(x + z) - 1", "x z x:z L.x L.z"),
        ("y ~ d.x + D.x + L.d.x + `GDP growth` + Z", "d.x D.x L.d.x `GDP growth` z"),
        ("y ~ i.region", "region[s] region[w]"),
        ("y ~ region[s]:x + L.region[w]", "region[s]:x L.region[w]"),
        ("y ~ i.region:x", "region[n]:x region[s]:x region[w]:x"),
        ("y ~ x + i.region:x", "x region[s]:x region[w]:x"),
    ] {
        assert_eq!(names(formula), expected, "{formula}");
    }
}

#[test]
fn operators_follow_the_calendar_across_a_gap() {
    let panel = panel();
    assert_values(&panel, "L.x", 1, [NAN, 10.0, 20.0, NAN, 40.0]);
    assert_values(&panel, "F2.x", 1, [NAN, 40.0, 50.0, NAN, NAN]);
    assert_values(&panel, "D.x", 1, [NAN, 10.0, NAN, NAN, 10.0]);
    assert_values(&panel, "D2.x", 0, [NAN, NAN, 1.0, 2.0, 4.0]);
    assert_values(&panel, "L9.x", 0, [NAN; 5]);
    assert_values(&panel, "D.log(x)", 0, [NAN, 1.0, 1.0, 1.0, 1.0].map(|n| n * 2f64.ln()));
    assert_values(&panel, "I(2^-1 * x - -z / 2)", 0, [1.5, 0.5, 3.0, NAN, 9.0]);
    assert_values(&panel, "I(year > 2003):x", 0, [0.0, 0.0, 0.0, 8.0, 16.0]);
    assert_values(&panel, "i.region", 1, [0.0, 0.0, NAN, 1.0, NAN]);
}

#[test]
fn spatial_lags_match_weights_by_id() {
    let weights = Matrix::from_vec(2, 2, [0.0, 0.5, 2.0, 0.0]);
    let plain = panel().with_spatial_weights(&SpatialWeights::new(weights.clone())).unwrap();
    assert_values(&plain, "W.x", 0, [20.0, 40.0, NAN, 80.0, 100.0]);
    let labelled = SpatialWeights::labelled(weights, vec!["b".into(), "a".into()]);
    assert_values(
        &panel().with_spatial_weights(&labelled).unwrap(),
        "W.x",
        0,
        [5.0, 10.0, NAN, 20.0, 25.0],
    );
    assert!(panel().with_spatial_weights(&SpatialWeights::new(Matrix::identity(2))).is_err());
    assert!(panel().with_spatial_weights(&SpatialWeights::new(Matrix::zeros(3, 3))).is_err());
}

#[test]
fn syntax_errors_point_at_the_spot() {
    for (formula, at, says) in [
        ("y x", 2, "expected `~`"),
        ("y ~ x +", 7, "expected a variable"),
        ("y ~ log(x", 9, "expected `)`"),
        ("y ~ x / z", 6, "inside I()"),
        ("y ~ lg(x)", 4, "no function `lg`"),
        ("y ~ L(2/1).x", 4, "rising range"),
        ("y ~ L99999999999.x", 4, "limit"),
        ("y ~ `x", 4, "never closed"),
        ("y ~ x + y", 4, "both sides"),
        ("y + x ~ z", 0, "one numeric term"),
    ] {
        let Err(Error::Syntax { position, problem, .. }) = panel().design(formula) else {
            panic!("{formula}")
        };
        assert!(position == at && problem.contains(says), "{formula}: {problem} at {position}");
    }
    let message = panel().design("y ~ x + L.regoin").unwrap_err().to_string();
    assert_eq!(
        message,
        "there is no column `regoin`. Did you mean `region`?\n    y ~ x + L.regoin\n              ^"
    );
}

#[test]
fn deep_nesting_is_refused_not_overflowed() {
    let chains = [
        "(".repeat(5_000),
        "L.".repeat(5_000),
        format!("I({}", "-".repeat(5_000)),
        format!("I({}", "x+".repeat(5_000)),
    ];
    for chain in chains {
        assert!(
            panel().design(&format!("y ~ {chain}x")).unwrap_err().to_string().contains("limit")
        );
    }
}

#[test]
fn odd_terms_are_reported_in_a_form_that_reads_back() {
    assert_eq!(names("y ~ I(x*L.(2))"), "I(x*L.(2))");
    assert_eq!(names("y ~ I(((x > 1) > 0))"), "I((x>1)>0)");
}
