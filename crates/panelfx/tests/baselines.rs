//! Digits against the NumPy baselines on the same data. `fixtures/README.md` gives their origin.

use std::path::Path;

use panelfx::panel_core::Effects;
use panelfx::{DataOptions, Source};
use serde::Deserialize;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    origin: String,
    data: String,
    formula: String,
    estimator: String,
    effects: Effects,
    /// The papers' baselines have no intercept, so these may be one short of ours.
    estimates: Vec<f64>,
    std_errors: Vec<f64>,
    hansen: Option<f64>,
    /// Whether the figures are those of each unit in turn.
    #[serde(default)]
    by_unit: bool,
    /// For an iteration that ends on its objective, whose root the slopes' error goes with.
    tolerance: Option<f64>,
}

#[test]
fn every_case_agrees() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/reference");
    let cases = std::fs::read_to_string(folder.join("expected.jsonl")).unwrap();
    assert!(cases.lines().count() >= 116);
    for line in cases.lines() {
        let case: Case = serde_json::from_str(line).unwrap();
        let ids = if case.estimator.starts_with("3d") { &["unit", "unit2"][..] } else { &["unit"] };
        let panel = DataOptions::new(ids.iter().copied(), "time")
            .panel(Source::File(&folder.join(&case.data)))
            .unwrap();
        let design = panel.design(&case.formula).unwrap().with_effects(case.effects);
        let fit = panelfx::fit(&design, &case.estimator.parse().unwrap()).unwrap();
        let compare = |ours: &[f64], theirs: &[f64]| {
            let agrees = ours
                .iter()
                .zip(theirs)
                .all(|(a, b)| (a - b).abs() <= case.tolerance.unwrap_or(1e-8 * b.abs().max(0.01)));
            assert!(agrees && ours.len() >= theirs.len(), "{}: {ours:?} in {case:?}", case.origin);
        };
        if case.by_unit {
            let units = || fit.unit_slopes().unwrap().estimated().map(|(_, own)| own);
            compare(&Vec::from_iter(units().flat_map(|own| own.slopes.clone())), &case.estimates);
            compare(
                &Vec::from_iter(units().flat_map(|own| own.std_errors.iter().flatten().copied())),
                &case.std_errors,
            );
            continue;
        }
        compare(fit.estimates().values(), &case.estimates);
        compare(&fit.estimates().std_errors(), &case.std_errors);
        let hansen = fit.tests().iter().filter(|test| test.name == "hansen-j");
        compare(&hansen.map(|test| test.statistic).collect::<Vec<_>>(), case.hansen.as_slice());
    }
}
