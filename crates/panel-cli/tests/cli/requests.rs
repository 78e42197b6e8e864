//! `panelfx run`, which takes any command as JSON.

use serde_json::{Value, json};

use crate::{GROWTH, json, run, run_with_input, stdout};

fn respond(request: &Value) -> (i32, Value) {
    let outcome = run_with_input("run -", &request.to_string());
    (outcome.status, serde_json::from_str(&outcome.stdout).unwrap())
}

fn growth() -> Value {
    json!({
        "command": "iv", "data": "fixtures/pwt.csv", "formula": "D.log(rgdpna) ~ D.log(rnna) + D.log(emp)",
        "unit": "isocode", "time": "year", "factors": 2,
    })
}

#[test]
fn a_request_gives_the_result_of_the_command_line_and_its_tables() {
    let (status, response) = respond(&growth());
    let call = format!("iv fixtures/pwt.csv {GROWTH} --factors 2");
    assert_eq!((status, &response["result"]), (0, &json(&call)));
    assert_eq!(response["text"], stdout(&call));
    let column = |table: &str, name: &str| {
        let columns = response["tables"][table].as_array().unwrap();
        columns.iter().find(|column| column["name"] == name).unwrap()["values"].as_array().unwrap()
    };
    assert_eq!(
        column("coefficients", "estimate")[1],
        response["result"]["coefficients"][1]["estimate"]
    );
    let residuals = Vec::from_iter(
        column("observations", "residual").iter().map(|value| value.as_f64().unwrap()),
    );
    let rmse =
        (residuals.iter().map(|value| value * value).sum::<f64>() / residuals.len() as f64).sqrt();
    assert!((rmse - response["result"]["rmse"].as_f64().unwrap()).abs() < 1e-12);
    assert_eq!(column("observations", "isocode")[0], "ABW");
}

#[test]
fn a_failure_is_json_too() {
    for (name, value, status, fault) in [
        ("method", "gmm", 2, "call"),
        ("time", "yaer", 1, "unknown-column"),
        ("command", "gmm", 2, "call"),
    ] {
        let mut request = growth();
        request[name] = value.into();
        let (found, response) = respond(&request);
        assert_eq!(
            (found, response["error"]["fault"].as_str()),
            (status, Some(fault)),
            "{response}"
        );
        assert!(response["error"]["message"].as_str().unwrap().contains(value));
    }
}

#[test]
fn a_request_writes_files_and_never_its_own_inputs() {
    let folder = tempfile::tempdir().unwrap();
    let [data, request, table, response] =
        ["data.csv", "request.json", "table.tex", "response.json"]
            .map(|name| folder.path().join(name));
    std::fs::write(&data, stdout("example pwt")).unwrap();
    let mut fields = growth();
    (fields["data"], fields["out"]) = (json!(data), json!(table));
    std::fs::write(&request, fields.to_string()).unwrap();
    assert_eq!(stdout(&format!("run {request:?} --out {response:?}")), "");
    assert!(std::fs::read_to_string(&table).unwrap().starts_with("\\begin{tabular}"));
    assert!(std::fs::read_to_string(response).unwrap().contains("\"tables\""));
    let checkpoint = folder.path().join("study.jsonl");
    std::fs::copy(crate::root().join("fixtures/stored/checkpoint-1.jsonl"), &checkpoint).unwrap();
    for taken in [&data, &request, &table, &checkpoint] {
        let before = std::fs::read(taken).unwrap();
        assert_eq!(run(&format!("run {request:?} --out {taken:?}")).status, 2);
        assert_eq!(std::fs::read(taken).unwrap(), before);
    }
    fields["out"] = json!(request);
    std::fs::write(&request, fields.to_string()).unwrap();
    assert_eq!(run(&format!("run {request:?}")).status, 2);
    assert_eq!(std::fs::read_to_string(request).unwrap(), fields.to_string());
}

#[test]
#[cfg(target_os = "linux")]
fn a_path_need_not_be_unicode() {
    use std::os::unix::ffi::OsStrExt;
    let folder = tempfile::tempdir().unwrap();
    let [data, out] = [b"donn\xe9es.csv", b"r\xe9sultat.md"]
        .map(|name| folder.path().join(std::ffi::OsStr::from_bytes(name)));
    std::fs::write(&data, "a,b\n1,2\n").unwrap();
    let describe =
        |out| crate::command("describe --out").arg(out).arg(&data).output().unwrap().status.code();
    assert_eq!([describe(&out), describe(&data)], [Some(0), Some(2)]);
    assert!(std::fs::read_to_string(out).unwrap().starts_with("| name |"));
}
