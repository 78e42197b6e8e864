//! One line in the registry gives the estimator every command.

use components::Components;
use panelfx::{Context, OutputFormat, Registry, Request, Source};
use serde_json::{Value, json};

const DESIGN: &str = "x3u2-pi75-hom";

fn registry() -> Registry {
    Registry::standard().with::<Components>("components")
}

fn result(request: Request<'_>) -> Value {
    let response = Context::new(&registry()).run(request).unwrap();
    serde_json::from_str(&response.render(OutputFormat::Json).unwrap()).unwrap()
}

fn on_data(command: &str) -> Request<'static> {
    let draw = Request::new("simulate").set("design", DESIGN).set("units", 60).set("periods", 40);
    let data = Source::Text(panelfx::run(draw).unwrap().to_string());
    Request::new(command)
        .attach("data", data)
        .set("formula", "y ~ x1 + x2")
        .set("unit", "unit")
        .set("time", "time")
}

#[test]
fn its_fields_are_flags() {
    let help = panel_cli::program(&registry())
        .find_subcommand_mut("components")
        .unwrap()
        .render_help()
        .to_string();
    let help = Vec::from_iter(help.split_whitespace()).join(" ");
    assert!(
        help.contains("--max-factors <N> The most factors that --factors auto tries [default: 4]"),
        "{help}"
    );
}

#[test]
fn it_has_sensitivity_and_a_hausman_test() {
    let fit = result(on_data("components").set("sensitivity", true).set("hausman", true));
    assert!(fit["tests"].as_array().unwrap().iter().any(|test| test["name"] == "hausman"));
    assert_eq!(fit["sensitivity"]["left_out"].as_array().unwrap().len(), 60);
    let with_one = result(on_data("components").set("factors", 1));
    assert_eq!(fit["sensitivity"]["counts"][1]["coefficients"], with_one["coefficients"]);
}

#[test]
fn it_is_compared_and_simulated() {
    let compared = result(
        on_data("compare")
            .set("estimator", json!(["fe", "components --method pooled --factors 0"])),
    );
    let slope = |fit: usize| compared["fits"][fit]["coefficients"][0]["estimate"].as_f64().unwrap();
    assert!((slope(0) - slope(1)).abs() < 1e-10, "with no factors it is the within estimator");

    let study = Request::new("mc")
        .set("design", DESIGN)
        .set("estimator", json!(["fe", "components --factors 3"]));
    let study = result(study.set("units", 50).set("periods", 50).set("reps", 50));
    let rmse = |cell: usize| {
        let figures = study["cells"][cell]["statistics"].as_array().unwrap();
        figures.iter().find(|figure| figure["statistic"] == "rmse").unwrap()["value"]
            .as_f64()
            .unwrap()
    };
    assert!(rmse(1) < rmse(0) / 2.0, "{} against {}", rmse(1), rmse(0));
}
