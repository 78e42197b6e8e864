//! The rows of a sample, and the account of the others.

use panel_core::{Column, Design, Error, Matrix, Table};

use crate::formulas::panel;

fn design(formula: &str) -> Design {
    panel().design(formula).unwrap().with_effects(panel_core::Effects::None)
}

#[test]
fn every_row_is_used_or_accounted_for() {
    let design = panel().design("y ~ z + L.x").unwrap().filter("year != 2005").unwrap();
    let sample = design.sample().select().unwrap();
    let account: Vec<_> = sample.dropped().iter().map(|d| (d.reason.as_str(), d.rows)).collect();
    let short = "unit has fewer than 2 usable periods";
    assert_eq!(
        account,
        [("excluded by ⟨where⟩", 2), ("z is missing", 1), ("lag not observed", 3), (short, 1)]
    );
    assert_eq!(
        (sample.units(), sample.observations(), sample.period_name(0).as_str()),
        (1, 2, "2002")
    );
}

#[test]
fn lags_reach_rows_that_a_condition_leaves_out() {
    let design = design("y ~ L.x").filter("year >= 2005").unwrap();
    let values = design.sample().select().unwrap().values(&design.regressors()[0]).unwrap();
    assert_eq!(values.as_slice(), [8.0, 40.0]);
}

#[test]
fn conditions_keep_the_rows_where_they_are_true() {
    for (condition, rows) in [
        ("firm == \"a\" & year < 2003", 2),
        ("!(firm = 'a') | x <= 2", 6),
        ("region in (\"n\", \"w\")", 5),
        ("region != \"n\"", 4),
        ("z > 1", 6),
        ("missing(z) | missing(region)", 2),
        ("z > 1 | x == 8", 7),
        ("2002 >= year", 4),
        ("year in (2001, \"2004\")", 4),
        ("log(z) > 1", 3),
    ] {
        let sample = design("y ~ x").filter(condition).unwrap().sample().select().unwrap();
        assert_eq!(sample.observations(), rows, "{condition}");
    }
    assert!(
        design("y ~ x").filter("firm == \"c\"").unwrap_err().to_string().contains("no value \"c\"")
    );
    assert!(design("y ~ x").filter("1 < x < 3").unwrap_err().is_usage());
}

#[test]
fn balance_keeps_the_complete_units() {
    let sample = design("y ~ x").balance().sample().select().unwrap();
    assert_eq!((sample.units(), sample.periods(), sample.dropped()[0].rows), (1, 5, 4));
    assert_eq!(sample.dropped()[0].reason, "unit has gaps (⟨balance⟩)");
}

#[test]
fn an_undefined_value_is_named_and_its_remedy_works() {
    let error = design("y ~ D.log(z)").sample().select().unwrap_err();
    let Error::Undefined { unit, period, remedy, .. } = &error else { panic!("{error}") };
    assert_eq!((unit.as_str(), period.as_str()), ("a", "2002"));
    let condition = remedy.split_once("⟨where=").unwrap().1.strip_suffix('⟩').unwrap();
    assert_eq!(
        design("y ~ D.log(z)").filter(condition).unwrap().sample().select().unwrap().observations(),
        1
    );
    assert!(
        design("y ~ I(1/exp(x/z))")
            .sample()
            .select()
            .unwrap_err()
            .to_string()
            .contains("divisor z is 0")
    );
}

#[test]
fn text_and_repeated_rows_are_named() {
    let error = design("y ~ region").sample().select().unwrap_err();
    let Error::NotNumeric { column, value, place, .. } = error else { panic!("{error}") };
    assert_eq!([column, value, place], ["region", "n", "row 1"]);
    let table = Table::new().with("id", Column::numbers([7.0, 8.0, 7.0])).unwrap();
    let error =
        table.with("t", Column::numbers([1.0; 3])).unwrap().into_panel("id", "t").unwrap_err();
    assert!(
        error.to_string().starts_with("unit 7 has period 1 twice, in row 1 and row 3"),
        "{error}"
    );
}

#[test]
fn rows_that_have_no_group_share_one_unless_the_design_leaves_them_out() {
    let sizes = |design: Design| {
        let sample = design.sample().select().unwrap();
        let ones = Matrix::filled(sample.periods(), sample.units(), 1.0);
        let sizes = sample.groups("region").unwrap().totals(&ones);
        assert_eq!(sample.clusters(Some("region")).unwrap()[0].totals(&ones), sizes);
        sizes
    };
    assert_eq!(sizes(design("y ~ x")), [4.0, 3.0, 1.0, 1.0]);
    assert_eq!(sizes(design("y ~ x").grouped_by("region").unwrap()), [4.0, 3.0, 1.0]);
}
