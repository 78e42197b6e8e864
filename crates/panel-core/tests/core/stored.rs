//! Fits of the first release open with the words that it printed, and new ones read back whole.

use panel_core::{
    Detail, Estimates, FactorChoice, FactorSet, Fit, InTables, Matrix, Role, Summary, TableRow,
    TableSection, Test,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::toy::{mean_group, normals, ragged};

fn stored(name: &str) -> Value {
    let path = format!("{}/../../fixtures/stored/{name}.json", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn open<T: DeserializeOwned>(value: Value) -> T {
    serde_json::from_value(value).unwrap()
}

fn written_and_read<T: Serialize + DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

fn tests(summary: &Summary) -> Vec<(&str, InTables)> {
    summary.tests.iter().map(|test| (test.title.as_str(), test.in_tables)).collect()
}

fn method_row(label: &str, value: &str) -> TableRow {
    TableRow::new(TableSection::Method, label, value)
}

#[test]
fn an_old_summary_gets_its_outcome_roles_titles_and_rows() {
    let summary: Summary = open(stored("fit-1"));
    assert_eq!(summary.outcome, "y");
    let roles = Vec::from_iter(summary.coefficients.iter().map(|row| row.role));
    assert_eq!(roles, [Role::Slope, Role::Slope, Role::Slope, Role::Intercept]);
    assert_eq!(
        tests(&summary),
        [("Weighted CD", InTables::ByTitle), ("Wald", InTables::BySubject)]
    );
    assert!(summary.tests[0].note.as_ref().unwrap().contains("seed"));
    assert_eq!(summary.detail_titles["instrument_count"], "Instrument count");
    assert_eq!(
        summary.table_rows,
        [method_row("Instrumented", "L.y"), method_row("Instruments", "6")]
    );
    assert_eq!(written_and_read(&summary), summary);
}

#[test]
fn old_tests_between_groups_stay_out_of_tables_and_old_blocks_open() {
    let groups: Summary = open(stored("groups-1"));
    assert_eq!(tests(&groups), [("Wald", InTables::Omitted), ("Weighted CD", InTables::ByTitle)]);
    assert_eq!(groups.table_rows, []);

    let text = open::<Summary>(stored("three-d-1")).to_string();
    assert!(text.contains("Mean by unit2") && text.contains("Variance shares"), "{text}");
}

#[test]
fn old_rows_give_the_least_first_stage_f_and_a_correction_without_its_setting() {
    let mut old = stored("fit-1");
    old["details"] = json!({
        "first_stage": [{"term": "a", "f": 31.5}, {"term": "b", "f": 12.34}],
        "bias_correction": "analytic, 3 lags",
    });
    let first_stage = TableRow::new(TableSection::Tests, "First-stage F, least", "12.3");
    assert_eq!(
        open::<Summary>(old).table_rows,
        [method_row("Bias correction", "analytic"), first_stage]
    );
}

#[test]
fn an_old_whole_fit_opens_and_so_do_its_estimates_alone() {
    let old = stored("serde-fit-1")["fit"].take();
    let fit: Fit = open(old.clone());
    assert_eq!(fit.estimates().roles(), [Role::Slope, Role::Slope, Role::Intercept]);
    let summary = fit.summary(95.0).unwrap();
    assert_eq!(summary.outcome, "y");
    assert_eq!(summary.detail_titles["instruments"], "Instruments");
    assert_eq!(summary.table_rows, [method_row("Instruments", "2")]);
    assert_eq!(open::<Estimates>(old["estimates"].clone()).table(95.0), summary.coefficients);
}

#[test]
fn a_fit_written_now_reads_back_equal() {
    // Each of these names is one for which the first release had other words.
    let test =
        Test::chi_squared("wald", "x = 1", "x = 1", 2.0, 1).titled("Our test").note("A note.");
    let loadings = vec![("y".into(), normals(1, 6, 2))];
    let fit = mean_group(&ragged("y ~ I(x*(firm != \"c\"))"))
        .fitted_slopes(Some("year"), Matrix::column_vector([1.0, 2.0]))
        .factor_choices([FactorChoice::each("errors", vec![1, 0], "given")])
        .factor_sets([FactorSet::new("errors", normals(12, 1, 1), loadings)])
        .tests([test.in_tables(InTables::Omitted)])
        .detail("trend", "Our title", true)
        .detail("instrument_count", "A whole number", 2.0)
        .unit_detail("rank", (0..6).map(Detail::Count).collect())
        .table_row(TableSection::Tests, "Our row", "yes")
        .finish()
        .unwrap();
    assert!(fit.estimates().influence().is_some());
    assert!(fit.unit_slopes().unwrap().estimated().all(|(_, unit)| unit.covariance.is_some()));
    assert_eq!(written_and_read(&fit), fit);
    let summary = fit.summary(90.0).unwrap();
    assert_eq!(written_and_read(&summary), summary);
}
