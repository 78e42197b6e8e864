//! `fe` against R's fixest, over effects, weights, variances and gaps. `benches/fixest.R` made the figures.

use panelfx::{OutputFormat, Request};
use serde_json::Value;

use crate::gap;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/reference");

#[test]
fn the_within_estimator_is_fixests() {
    let lines = std::fs::read_to_string(format!("{FOLDER}/fixest.jsonl")).unwrap();
    assert_eq!(lines.lines().count(), 240);
    for line in lines.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let mut request = Request::new("fe").set("data", format!("{FOLDER}/fixest.csv"));
        request = request.set("formula", "y ~ x1 + x2").set("unit", "id").set("time", "year");
        for (name, value) in case["options"].as_object().unwrap() {
            request = request.set(name, value.clone());
        }
        let fit: Value = serde_json::from_str(
            &panelfx::run(request).unwrap().render(OutputFormat::Json).unwrap(),
        )
        .unwrap();
        let ours = |field: &str| [0, 1].map(|k| fit["coefficients"][k][field].as_f64().unwrap());
        let theirs = |field: &str| [0, 1].map(|k| case[field][k].as_f64().unwrap());

        assert_eq!(fit["sample"]["observations"], case["rows"], "{line}");
        assert!(gap(&ours("estimate"), &theirs("slopes")) < 1e-8, "{line}");
        assert!(gap(&ours("std_error"), &theirs("std_errors")) < 1e-8, "{line}");
        // fixest's own count of the effects is the exact one unless they are interacted, or the errors are Driscoll and Kraay's.
        if !line.contains(":year") && !line.contains("driscoll") {
            assert!(gap(&ours("std_error"), &theirs("by_default")) < 1e-8, "{line}");
        }
    }
}
