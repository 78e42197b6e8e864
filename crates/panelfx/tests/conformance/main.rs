//! What every estimator must do. The cases come from the registry, so a new estimator is put through all of it.

mod contract;
mod degenerate;
mod invariance;
mod panels;

use panelfx::panel_core::Support;
use panelfx::{Design, Fit, Kind, Registry};

/// The paper's iteration starts from random factors, drawn in the order of the ids, and stops before it has
/// forgotten them. So only the same call on the same ids repeats it.
const RANDOM_START: &str = "3d --method published";

/// The standard estimators, and one from another crate.
fn registry() -> Registry {
    Registry::standard().with::<components::Components>("components")
}

/// A call for each method of each estimator, with everything else at its default.
fn calls() -> Vec<String> {
    let (registry, mut calls) = (registry(), Vec::new());
    for name in registry.names() {
        let settings = registry.command(name).unwrap().settings;
        match settings
            .into_iter()
            .find(|setting| setting.name == "method")
            .map(|setting| setting.kind)
        {
            Some(Kind::Choice(methods)) => {
                calls.extend(methods.iter().map(|(method, _)| format!("{name} --method {method}")));
            }
            _ => calls.push(name.into()),
        }
    }
    calls
}

fn support(call: &str) -> Support {
    registry().estimator(call).unwrap().build(1).unwrap().support()
}

fn fit(design: &Design, call: &str) -> panelfx::Result<Fit> {
    panelfx::fit(design, &registry().estimator(call)?)
}
