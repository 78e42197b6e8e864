//! Writes `_commands.pyi` from the commands' settings, and checks that the file is up to date.

use std::path::Path;

use _native::functions::{Function, Parameter, functions};

const HEAD: &str = r#"# `cargo xtask generate` writes this file from the commands' settings.
# ruff: noqa: E501
# fmt: off
from collections.abc import Mapping, Sequence
from typing import Literal, overload

import pandas as pd
from distributed import Client

from ._fit import Fit
from ._reports import Calibration, Comparison, Description, Diagnosis, Factors, Replication, Shard, Study
from ._request import Data, Estimator, Mask, Path, Weights
"#;

fn signature(name: &str, parameters: &[Parameter], returns: &str) -> String {
    let mut text = format!("def {name}(\n");
    for (position, parameter) in parameters.iter().enumerate() {
        if !parameter.is_positional && (position == 0 || parameters[position - 1].is_positional) {
            text += "    *,\n";
        }
        let default = parameter.default.map_or(String::new(), |default| format!(" = {default}"));
        text += &format!("    {}: {}{default},\n", parameter.name, parameter.annotation);
    }
    text + &format!(") -> {returns}:")
}

fn declaration(function: &Function) -> String {
    let indent = |line: &str| if line.is_empty() { "\n".into() } else { format!("    {line}\n") };
    let doc = String::from_iter(format!("\"\"\"{}\"\"\"", function.doc).lines().map(indent));
    let Some(shard) = function.parameters.iter().position(|parameter| parameter.name == "shard")
    else {
        return format!(
            "\n{}\n{doc}",
            signature(&function.name, &function.parameters, function.returns)
        );
    };
    let mut text = String::new();
    let whole = function.returns.trim_end_matches(" | Shard");
    for (annotation, default, returns) in [("None", Some("None"), whole), ("str", None, "Shard")] {
        let mut parameters = function.parameters.clone();
        parameters[shard].annotation = annotation.into();
        parameters[shard].default = default;
        text += &format!("\n@overload\n{}\n{doc}", signature(&function.name, &parameters, returns));
    }
    text
}

#[test]
fn the_stub_has_the_functions_of_the_commands() {
    let functions = functions(&panelfx::Registry::standard());
    let names = Vec::from_iter(functions.iter().map(|function| &function.name));
    let text = format!(
        "{HEAD}\n__all__ = {names:?}\n{}",
        String::from_iter(functions.iter().map(declaration))
    );
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("python/panelfx/_commands.pyi");
    if std::env::var("INSTA_UPDATE").is_ok_and(|when| when == "always") {
        std::fs::write(&path, &text).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap().lines().eq(text.lines()),
        "run `cargo xtask generate`"
    );
}
