//! A crate may use only the layers above its own.

use std::process::Command;

/// A crate that is not listed is of the empty layer: an estimator, or one of those beside them.
const LAYERS: [&[&str]; 9] = [
    &["panel-numeric"],
    &["panel-core"],
    &["panel-factors", "panel-regress"],
    &[],
    &["panel-mc"],
    &["panel-calibrate", "panel-papers"],
    &["panelfx"],
    &["panel-files"],
    &["panel-cli", "panel-py"],
];
/// Outside crates, each with the only ones of ours that may use it.
const CONFINED: [(&str, &[&str]); 5] = [
    ("clap", &["panel-cli"]),
    ("csv", &["panel-io", "panel-papers"]),
    ("indicatif", &["panel-cli"]),
    ("plotters", &["panel-report"]),
    ("pyo3", &["panel-py"]),
];

/// The layer of one of our crates.
fn layer(name: &str) -> Option<usize> {
    if !name.starts_with("panel") {
        return None;
    }
    let listed = LAYERS.iter().position(|layer| layer.contains(&name));
    listed.or(LAYERS.iter().position(|layer| layer.is_empty()))
}

#[test]
fn dependencies_point_one_way() {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--no-deps", "--offline", "--format-version", "1"])
        .output()
        .unwrap();
    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let mut checked = 0;
    for package in metadata["packages"].as_array().unwrap() {
        let name = package["name"].as_str().unwrap();
        if !package["manifest_path"]
            .as_str()
            .unwrap()
            .replace('\\', "/")
            .contains(&format!("crates/{name}/"))
        {
            continue;
        }
        let position = layer(name).unwrap_or_else(|| panic!("{name} must start with panel"));
        for dependency in package["dependencies"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|dependency| dependency["kind"] != "dev")
        {
            let used = dependency["name"].as_str().unwrap();
            // Studies know estimators only through the trait.
            let is_in_order = layer(used).is_none_or(|other| {
                other < position
                    && (name != "panel-mc"
                        || matches!(used, "panel-numeric" | "panel-core" | "panel-dgp"))
            });
            let is_allowed =
                CONFINED.iter().all(|(confined, users)| *confined != used || users.contains(&name));
            assert!(is_in_order && is_allowed, "{name} may not depend on {used}");
        }
        checked += 1;
    }
    assert!(checked > LAYERS.concat().len());
}
