//! Requests, their inputs in memory, and the commands that fit more than once.

use panelfx::panel_core::{Column, Matrix, SpatialWeights, Table};
use panelfx::{Context, Example, Fault, OutputFormat, Registry, Request, Source, Spelling};
use serde_json::{Value, json};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

fn request(fields: Value) -> Request<'static> {
    Request::from_json(&fields.to_string()).unwrap()
}

fn result(request: Request<'_>) -> Value {
    serde_json::from_str(&panelfx::run(request).unwrap().render(OutputFormat::Json).unwrap())
        .unwrap()
}

fn on_pwt(command: &str, formula: &str) -> Request<'static> {
    request(json!({"command": command, "formula": formula, "unit": "isocode", "time": "year"}))
        .attach("data", Source::Bytes(Example::Pwt.csv().as_bytes()))
}

fn on_fixture(command: &str, name: &str, unit: &str) -> Request<'static> {
    let data = format!("{ROOT}/fixtures/reference/{name}.csv");
    request(
        json!({"command": command, "data": data, "formula": "y ~ x1 + x2", "unit": unit, "time": "time"}),
    )
}

fn first_slope(fit: &Value) -> f64 {
    fit["coefficients"][0]["estimate"].as_f64().unwrap()
}

#[test]
fn tables_and_matrices_in_memory_give_the_result_of_files() {
    let wave = |k: usize| Vec::from_iter((0..40).map(|row| ((row * row * k) as f64).sin()));
    let [id, time] = [|row| row / 10, |row| row % 10]
        .map(|of: fn(usize) -> usize| Vec::from_iter((0..40).map(|row| of(row) as f64)));
    let weights =
        [[0.0, 1.0, 0.0, 0.0], [0.5, 0.0, 0.5, 0.0], [0.0, 0.2, 0.0, 0.8], [1.0, 0.0, 0.0, 0.0]];
    let model =
        || request(json!({"command": "fe", "formula": "y ~ W.x", "unit": "id", "time": "t"}));

    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: String| {
        std::fs::write(folder.path().join(name), text).unwrap();
        Source::File(folder.path().join(name))
    };
    let csv = |name: &str, values: Vec<f64>| {
        let rows = (0..40).map(|row| format!("{},{},{}\n", id[row], time[row], values[row]));
        file(name, format!("id,t,{name}\n{}", String::from_iter(rows)))
    };
    let matrix =
        String::from_iter(weights.map(|row| row.map(|weight| weight.to_string()).join(",") + "\n"));
    let from_files = model().attach("data", csv("y", wave(1))).attach("join", csv("x", wave(2)));
    let from_files = result(from_files.attach("spatial_weights", file("w", matrix)));

    let table = |name: &str, values| {
        let columns = [("id", id.clone()), ("t", time.clone()), (name, values)].into_iter();
        Source::Table(columns.fold(Table::new(), |table, (name, values)| {
            table.with(name, Column::numbers(values)).unwrap()
        }))
    };
    let matrix = SpatialWeights::new(Matrix::from_fn(4, 4, |i, j| weights[i][j]));
    let attached = model().attach("data", table("y", wave(1))).attach("join", table("x", wave(2)));
    let inline = model()
        .set("data", json!({"columns": {"id": id, "t": time, "y": wave(1)}}))
        .set("join", json!([{"columns": {"id": id, "t": time, "x": wave(2)}}]))
        .set("spatial_weights", json!({"matrix": weights, "ids": [0, 1, 2, 3]}));
    for fit in [attached.attach("spatial_weights", Source::Weights(matrix)), inline].map(result) {
        assert_eq!(
            (&fit["coefficients"], &fit["data_hash"]),
            (&from_files["coefficients"], &from_files["data_hash"])
        );
    }
}

#[test]
fn each_front_end_spells_a_setting_in_its_own_way() {
    let registry = Registry::standard();
    for (spelling, says) in [
        (Spelling::Flags, "--vcov driscoll-kraay"),
        (Spelling::Python, "vcov=\"driscoll-kraay\""),
        (Spelling::Json, "\"vcov\": \"driscoll-kraay\""),
    ] {
        let request = on_fixture("fe", "dynamic", "unit").set("bandwidth", 2);
        let failure = Context::new(&registry).spelling(spelling).run(request).err().unwrap();
        assert!(failure.fault == Fault::Call && failure.message.contains(says), "{failure:?}");
    }
}

#[test]
fn a_mistaken_request_names_its_fault() {
    for (name, value, fault, says) in [
        ("max_factor", json!(2), Fault::Call, "Did you mean \"max_factors\"?"),
        ("max_factors", json!(-1), Fault::Call, "\"max_factors\" takes a whole number"),
        ("factors", json!("many"), Fault::Call, "in \"factors\": `many`"),
        ("method", json!("gmm"), Fault::Call, "one of two-stage"),
        ("level", json!("NaN"), Fault::Call, "a finite number"),
        ("formula", json!(null), Fault::Call, "needs \"formula\""),
        ("formula", json!(["y ~ x1", "y ~ x2"]), Fault::Call, "takes one value"),
        ("formula", json!("y ~ x3"), Fault::UnknownColumn, "no column `x3`"),
        ("data", json!({"columns": {"a": [[1]]}}), Fault::Call, "column `a`"),
        ("data", json!({"columns": {"a": [1], "b": [1, 2]}}), Fault::Data, "`b`"),
        (
            "spatial_weights",
            json!([[0, 1], [1, 0]]),
            Fault::Call,
            "an object that holds its content",
        ),
        ("spatial_weights", json!({"matrix": [[0, 1], [1, 0]], "ids": [1]}), Fault::Call, "`ids`"),
        ("spatial_weights", json!({"matrix": [[0, null], [1, 0]]}), Fault::Call, "0 for no link"),
        ("estimator", json!("cce"), Fault::Call, "no setting `estimator`"),
        ("data", json!("nowhere.csv"), Fault::File, "nowhere.csv"),
    ] {
        let failure =
            panelfx::run(on_fixture("iv", "dynamic", "unit").set(name, value)).err().unwrap();
        assert!(failure.fault == fault && failure.message.contains(says), "{name}: {failure:?}");
    }
}

/// Every mark in the sources, not only those that these tests happen to reach.
#[test]
fn every_mark_names_a_setting() {
    let commands = Registry::standard().commands();
    let is_setting = |name: &str| {
        let of_files =
            ["format", "out", "report", "plots", "plot_format", "save", "save_format", "threads"]
                .contains(&name);
        of_files
            || commands
                .iter()
                .flat_map(|command| &command.settings)
                .any(|setting| setting.name == name)
    };
    let (mut paths, mut marks) = (vec![std::path::PathBuf::from(format!("{ROOT}/crates"))], 0);
    while let Some(path) = paths.pop() {
        if path.is_dir() && !path.ends_with("tests") {
            paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|ending| ending == "rs")
            && !path.ends_with("spelling.rs")
        {
            for mark in std::fs::read_to_string(&path).unwrap().split('⟨').skip(1) {
                let name = mark.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
                let is_computed = name.is_empty() || mark[name.len()..].starts_with('{');
                assert!(is_computed || is_setting(name), "{}: {name}", path.display());
                marks += 1;
            }
        }
    }
    assert!(marks > 100);
}

#[test]
fn an_estimator_may_be_an_object() {
    let compare = |estimator: Value| {
        result(on_fixture("compare", "dynamic", "unit").set("estimator", estimator))
    };
    let object = json!({"estimator": "iv", "iv": ["x1 + x2, lags=1"], "standardize": true, "double_defactor": false, "effects": "both"});
    let call = "iv --iv 'x1 + x2, lags=1' --standardize --double-defactor no --effects=both";
    assert_eq!(compare(object), compare(call.into()));
}

#[test]
fn sensitivity_varies_a_sets_own_number_of_factors() {
    let with_count =
        |count| on_fixture("iv", "dynamic", "unit").set("iv", format!("x1 + x2, factors={count}"));
    let fit = result(with_count(2).set("sensitivity", true));
    let rows = fit["sensitivity"]["counts"].as_array().unwrap().iter();
    let slopes =
        Vec::from_iter(rows.filter(|row| row["setting"] != "error_factors").map(first_slope));
    assert_eq!(slopes, [0, 1, 2, 3, 4].map(|count| first_slope(&result(with_count(count)))));
    assert!(slopes[0] != slopes[2]);
}

#[test]
fn sensitivity_holds_each_blocks_number_of_factors() {
    let model = || on_fixture("3d", "three-d", "unit,unit2");
    let fit = result(model().set("sensitivity", true));
    let counts = &fit["factors"];
    let by_hand = model()
        .set("where", "unit != 1")
        .set("global_factors", counts["global"].clone())
        .set("row_factors", &counts["row"].as_array().unwrap()[1..])
        .set("column_factors", counts["column"].clone());
    let slope = first_slope(&fit["sensitivity"]["left_out"][0]);
    assert!((slope - first_slope(&result(by_hand))).abs() < 1e-9, "{slope}");
}

/// The 29 periods give CCE three lags of its averages. The 26 that those leave would give it two.
#[test]
fn compare_holds_the_lags_that_each_estimator_chose() {
    let on = |command| on_pwt(command, "log(rgdpna) ~ L.log(rgdpna) + log(rnna)");
    let (early, late) = ("year <= 1979", "year <= 1979 & year >= 1955");
    let alone = result(on("cce").set("where", early));
    assert_eq!(alone["details"]["average_lags"], 3);
    let compared = result(on("compare").set("where", early).set("estimator", json!(["fe", "cce"])));
    assert_eq!(compared["fits"][1]["coefficients"], alone["coefficients"]);

    let longer = json!(["cce", "iv --iv 'log(rnna), lags=5' --max-factors 0"]);
    let cut = &result(on("compare").set("where", early).set("estimator", longer))["fits"][0];
    assert_eq!(result(on("cce").set("where", late))["details"]["average_lags"], 2);
    assert!(
        cut["details"]["average_lags"] == 3 && cut["sample"]["periods"] == 25,
        "{}",
        cut["sample"]
    );
}

#[test]
fn compare_says_what_the_common_sample_cost_and_to_whom() {
    let on = |command| {
        on_pwt(command, "D.log(rgdpna) ~ D.log(rnna) + D.log(emp)").set("where", "year <= 1985")
    };
    let [within, ml] = ["fe", "ml"].map(|command| result(on(command))["sample"].clone());
    let lost = |size: &str| within[size].as_u64().unwrap() - ml[size].as_u64().unwrap();
    assert!(lost("units") > 0);

    let compared = result(on("compare").set("estimator", json!(["fe", "ml"])));
    let warnings = compared["warnings"].as_array().unwrap();
    let costs =
        Vec::from_iter(warnings.iter().filter(|warning| warning["code"] == "common-sample"));
    let [cost] = costs[..] else { panic!("{warnings:?}") };
    for part in [
        format!(
            "(1) The common sample leaves out {} of the {} rows",
            lost("observations"),
            within["observations"]
        ),
        format!("{} of its {} units", lost("units"), within["units"]),
        format!("{} are not usable by ml", lost("observations")),
    ] {
        assert!(cost["message"].as_str().unwrap().contains(&part), "{cost}");
    }
    assert_eq!(compared["fits"][0]["own_sample"]["units"], within["units"]);
    assert_eq!(compared["fits"][0]["sample"]["observations"], ml["observations"]);
}

#[test]
fn compare_keeps_the_warnings_about_a_held_number_and_names_it_in_a_refusal() {
    let compare = |ife: &str, lags: usize| {
        let iv = format!("iv --iv 'x1 + x2 + L{lags}.x1' --max-factors 0");
        on_fixture("compare", "dynamic", "unit").set("estimator", json!([ife, iv]))
    };
    let fit = &result(compare("ife --max-factors 2", 2))["fits"][0];
    assert!(fit["own_sample"].is_object());
    assert!(
        fit["warnings"]
            .as_array()
            .unwrap()
            .iter()
            .any(|warning| warning["code"] == "count-at-limit")
    );

    let periods =
        result(on_fixture("fe", "dynamic", "unit"))["sample"]["periods"].as_u64().unwrap();
    let failure = panelfx::run(compare("ife", periods as usize - 3)).err().unwrap();
    assert!(failure.message.contains("that it chose on its own sample"), "{failure}");
}

#[test]
fn the_calls_seed_reaches_an_estimator_that_draws() {
    let data = Source::File(format!("{ROOT}/fixtures/reference/three-d.csv").into());
    let panel = panelfx::DataOptions::new(["unit", "unit2"], "time").panel(data).unwrap();
    let design = panel.design("y ~ x1 + x2").unwrap();
    let std_errors = [1, 5].map(|seed| {
        let direct =
            panelfx::panel_3d::ThreeD::new().bootstrap(50).seed(seed).fit(&design).unwrap();
        let fit = result(
            on_fixture("3d", "three-d", "unit,unit2").set("bootstrap", 50).set("seed", seed),
        );
        assert_eq!(fit["coefficients"][0]["std_error"], direct.estimates().std_errors()[0]);
        direct.estimates().std_errors()[0]
    });
    assert!(std_errors[0] != std_errors[1]);
}

#[test]
fn shared_series_join_from_memory_as_from_a_file() {
    let rows = (1950..2020).map(|year| format!("{year},{},{}\n", (year * year) % 17, year % 7));
    let series = format!("year,oil,rate\n{}", String::from_iter(rows));
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("series.csv"), &series).unwrap();
    let [from_file, from_memory] =
        [Source::File(folder.path().join("series.csv")), Source::Bytes(series.as_bytes())]
            .map(|source| result(on_pwt("fe", "D.log(rgdpna) ~ oil").attach("join", source)));
    assert_eq!(first_slope(&from_file), first_slope(&from_memory));
}

#[test]
fn advice_adds_a_common_regressor_to_the_users_observed_factors() {
    let diagnosis = result(
        on_pwt("diagnose", "D.log(rgdpna) ~ D.log(rnna) + log(year)")
            .set("observed_factors", json!("year")),
    );
    let command = diagnosis["recommendations"][0]["command"].as_str().unwrap();
    assert_eq!(command.matches("--observed-factors").count(), 1, "{command}");
    assert!(command.contains("'year + "), "{command}");
}

#[test]
fn the_regimes_of_breaks_are_a_tidy_table_and_exact_in_csv() {
    let response = panelfx::run(on_fixture("breaks", "dynamic", "unit").set("breaks", 1)).unwrap();
    let json: Value = serde_json::from_str(&response.render(OutputFormat::Json).unwrap()).unwrap();
    assert_eq!(response.table_names(), ["tests", "breaks", "regimes"]);
    assert_eq!(response.table("breaks").unwrap().rows(), 1);
    let regimes = response.table("regimes").unwrap();
    assert_eq!(regimes.rows(), 4);

    let (regime, last_row) =
        (&json["regimes"][1], |csv: String| csv.lines().last().unwrap().to_string());
    let [from, to] = ["from", "to"].map(|end| regime[end].as_str().unwrap());
    let slope = &regime["coefficients"][1];
    let numbers = format!("{},{}", slope["estimate"], slope["std_error"]);
    let row = last_row(regimes.grid(1).render(panelfx::panel_report::Format::Csv));
    assert!(row.starts_with(&format!("{from},{to},x2,{numbers},")), "{row}");
    let row = last_row(response.render(OutputFormat::Csv).unwrap());
    assert!(
        row.starts_with("slope,x2,") && row.ends_with(&format!(",{from},{to},{numbers}")),
        "{row}"
    );
}

/// With a bandwidth of one, Driscoll and Kraay's variance is far smaller than the one clustered by unit if the
/// units' slopes differ.
#[test]
fn sensitivity_after_a_fit_warns_as_it_does_with_the_fit() {
    let rows = || (0..600).map(|row| (row / 60, row % 60));
    let x = |(unit, t): (usize, usize)| if (unit + t) % 2 == 0 { 1.0 } else { -1.0 };
    let y = |(unit, t): (usize, usize)| {
        (unit as f64 - 4.0) * x((unit, t)) + ((unit + t * t) as f64).sin()
    };
    let columns = json!({
        "id": Vec::from_iter(rows().map(|row| row.0)),
        "t": Vec::from_iter(rows().map(|row| row.1)),
        "x": Vec::from_iter(rows().map(x)),
        "y": Vec::from_iter(rows().map(y)),
    });
    let call = || {
        request(
            json!({"command": "cce", "method": "pooled", "averages": "none", "data": {"columns": columns},
            "formula": "y ~ x", "unit": "id", "time": "t", "vcov": "driscoll-kraay", "bandwidth": 1}),
        )
    };
    let at_once = panelfx::run(call().set("sensitivity", true)).unwrap();
    let plain = panelfx::run(call()).unwrap();
    let settings = [("sensitivity".to_string(), true.into())].into_iter().collect();
    let later =
        Context::new(&Registry::standard()).after_fit(plain.fitted().unwrap(), settings).unwrap();

    let report = later.fitted().unwrap().report();
    let with_unlike_variances = report.sensitivity.as_ref().unwrap().warnings(&report.summary);
    assert!(with_unlike_variances.iter().any(|warning| warning.code == "sensitive-to-unit"));
    assert!(later.warnings().iter().all(|warning| warning.code != "sensitive-to-unit"));
    assert_eq!(later.warnings(), at_once.warnings());
}

#[test]
fn predictions_take_the_spatial_weights_where_a_fitted_term_needs_them() {
    let table = |units: usize| {
        let column =
            |value: fn(usize) -> f64| Column::numbers(Vec::from_iter((0..20 * units).map(value)));
        let mut table = Table::new();
        for (name, column) in [
            ("id", column(|row| (row / 20) as f64)),
            ("t", column(|row| (row % 20) as f64)),
            ("y", column(|row| ((row * row) as f64).sin())),
            ("x", column(|row| ((row * row * 3) as f64).sin())),
            ("NEW.x", column(|row| ((row * row * 7) as f64).sin())),
        ] {
            table = table.with(name, column).unwrap();
        }
        Source::Table(table)
    };
    let ring = Matrix::from_fn(8, 8, |i, j| 0.5 * f64::from(matches!(i.abs_diff(j), 1 | 7)));
    let predicted = |call: Value, units: usize| {
        let call = request(call).set("unit", "id").set("time", "t").attach("data", table(8));
        let weights = Source::Weights(SpatialWeights::new(ring.clone()));
        let response = panelfx::run(call.attach("spatial_weights", weights)).unwrap();
        response.fitted().unwrap().predictions(Some(table(units))).unwrap().rows()
    };
    // The weights have no place for a ninth unit.
    assert_eq!(predicted(json!({"command": "fe", "formula": "y ~ `NEW.x`"}), 9), 180);
    let by_unit = json!({"command": "lasso", "method": "stationary", "groups": 1, "i0_factors": 0,
        "formula": "y ~ x", "unit_slopes": "W.x"});
    assert_eq!(predicted(by_unit, 8), 160);
}
