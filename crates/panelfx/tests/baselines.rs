//! Digits against the NumPy baselines on the same data. `fixtures/README.md` gives their origin.

use std::path::Path;

use panelfx::panel_core::{Effects, Fit, Role};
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
    /// Why `std_errors` is empty. No list may be so without a reason.
    why_no_std_errors: Option<String>,
    hansen: Option<f64>,
    /// Whether the figures are those of each unit in turn.
    #[serde(default)]
    by_unit: bool,
    /// For an iteration that ends on its objective, whose root the slopes' error goes with.
    tolerance: Option<f64>,
}

impl Case {
    fn assert_close(&self, what: &str, ours: &[f64], theirs: &[f64]) {
        let is_close = |(a, b): (&f64, &f64)| {
            (a - b).abs() <= self.tolerance.unwrap_or(1e-8 * b.abs().max(0.01))
        };
        let agrees = ours.len() == theirs.len() && ours.iter().zip(theirs).all(is_close);
        assert!(agrees, "{}, {what}: {ours:?} in {self:?}", self.origin);
    }

    fn assert_agrees(&self, fit: &Fit) {
        assert!(!self.estimates.is_empty(), "{self:?}");
        assert_eq!(self.std_errors.is_empty(), self.why_no_std_errors.is_some(), "{self:?}");

        let mut estimates = Vec::new();
        let mut std_errors = Vec::new();
        if self.by_unit {
            for (_, unit) in fit.unit_slopes().unwrap().estimated() {
                estimates.extend(&unit.slopes);
                std_errors.extend(unit.std_errors.iter().map(|error| error.unwrap_or(f64::NAN)));
            }
        } else {
            estimates.extend(fit.estimates().values());
            std_errors.extend(fit.estimates().std_errors());
            let ends_in_intercept = fit.estimates().roles().last() == Some(&Role::Intercept);
            if ends_in_intercept && estimates.len() == self.estimates.len() + 1 {
                estimates.pop();
                std_errors.pop();
            }
        }
        self.assert_close("estimates", &estimates, &self.estimates);
        if self.why_no_std_errors.is_none() {
            self.assert_close("standard errors", &std_errors, &self.std_errors);
        }
        let hansen = fit.tests().iter().filter(|test| test.name == "hansen-j");
        let statistics = Vec::from_iter(hansen.map(|test| test.statistic));
        self.assert_close("Hansen's J", &statistics, self.hansen.as_slice());
    }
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
            .panel(Source::File(folder.join(&case.data)))
            .unwrap();
        let design = panel.design(&case.formula).unwrap().with_effects(case.effects);
        let fit = panelfx::fit(&design, &case.estimator.parse().unwrap()).unwrap();
        case.assert_agrees(&fit);
    }
}
