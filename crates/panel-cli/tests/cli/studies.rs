//! Simulation, studies and replication from the command line.

use std::time::Duration;

use crate::{command, json, run, run_with_input, stdout};

const STUDY: &str = "mc corr-het --estimator iv --estimator 'cce --effects both' --units 25,30 --periods 25 --format json";

#[test]
fn threads_and_shards_change_no_byte() {
    let folder = tempfile::tempdir().unwrap();
    let whole = stdout(&format!("{STUDY} --reps 40 --threads 1"));
    assert_eq!(stdout(&format!("{STUDY} --reps 40 --threads 3")), whole);
    let shard = |index: usize| {
        let path = folder.path().join(index.to_string());
        stdout(&format!("{STUDY} --reps 40 --shard {index}/3 --out {path:?}"));
        format!("{path:?}")
    };
    let [a, b, c] = [1, 2, 3].map(shard);
    assert_eq!(stdout(&format!("mc merge {c} {a} {b} {a} --format json")), whole);
    assert!(run(&format!("mc merge {a} {b}")).stderr.contains("only 54 of the study's 80"));
    assert_eq!(
        stdout(&format!("mc merge {a} {b} --reps 2 --format json")),
        stdout(&format!("{STUDY} --reps 2"))
    );
    assert!(
        run(&format!("mc merge --out {a} {b} {c}"))
            .stderr
            .contains("would overwrite the replications")
    );
}

#[test]
fn a_killed_run_resumes_with_nothing_lost() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("study.jsonl");
    let content = || std::fs::read_to_string(&path).unwrap_or_default();
    let mut child =
        command(&format!("{STUDY} --reps 400 --threads 1 --checkpoint {path:?}")).spawn().unwrap();
    while content().lines().count() < 20 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let kept = content();

    assert_eq!(
        stdout(&format!("{STUDY} --reps 400 --checkpoint {path:?}")),
        stdout(&format!("{STUDY} --reps 400"))
    );
    assert!(content().starts_with(&kept[..kept.rfind('\n').unwrap()]));
    assert_eq!(content().lines().count(), 1 + 800, "no replication was run twice");
}

#[test]
fn simulated_data_fit_near_their_truth() {
    let folder = tempfile::tempdir().unwrap();
    let truth = folder.path().join("truth.json");
    let data = stdout(&format!(
        "simulate 'corr-hom, rho=0.3' --units 100 --periods 60 --seed 5 --truth {truth:?}"
    ));
    assert!(data.starts_with("unit,time,y,x1,x2\n1,1,") && data.lines().count() == 6001);
    let truth: serde_json::Value = serde_json::from_slice(&std::fs::read(truth).unwrap()).unwrap();
    assert_eq!(truth["slopes"]["L.y"], 0.3);
    let fit =
        run_with_input("iv - 'y ~ L.y + x1 + x2' --unit unit --time time --format json", &data)
            .stdout;
    let rho = &serde_json::from_str::<serde_json::Value>(&fit).unwrap()["coefficients"][0];
    assert!(
        (rho["estimate"].as_f64().unwrap() - 0.3).abs() < 4.0 * rho["std_error"].as_f64().unwrap()
    );
}

#[test]
fn a_figure_that_we_cannot_compute_is_listed_with_a_reason() {
    let result = json(
        "replicate iv-dynamic --table c11 --units 25 --periods 25 --estimator bc-ccemg-xlags --reps 2",
    );
    let cell = &result["cells"][0];
    assert!(cell["printed"].is_number() && cell["ours"].is_null() && cell["agrees"].is_null());
    assert!(cell["reason"].as_str().unwrap().contains("jackknife"));
}

#[test]
fn mistaken_calls_name_the_choices() {
    for (arguments, says) in [
        ("simulate corr-homo --units 9 --periods 9", "corr-hom"),
        ("simulate 'corr-hom, roh=1' --units 9 --periods 9", "It has rho"),
        ("simulate corr-hom --units 9x9 --periods 9", "one index"),
        ("mc corr-hom --estimator gmm --units 9 --periods 9", "one of iv, "),
        ("mc corr-hom --estimator 'fe --bandwidth 2' --units 9 --periods 9", "driscoll-kraay"),
        ("replicate iv-static --table 9", "1, 2, 3"),
    ] {
        let outcome = run(arguments);
        assert!(
            outcome.status == 2 && outcome.stderr.contains(says),
            "{arguments}: {}",
            outcome.stderr
        );
    }
}

#[test]
fn a_calibration_resumes_merges_and_refuses_changed_data() {
    let folder = tempfile::tempdir().unwrap();
    let [data, checkpoint, first, second] =
        ["data.csv", "kept.jsonl", "1.jsonl", "2.jsonl"].map(|name| folder.path().join(name));
    let rows = stdout("simulate late-entry --units 30 --periods 20");
    std::fs::write(&data, &rows).unwrap();
    let call = format!(
        "calibrate {data:?} 'y ~ x1 + x2' --unit unit --time time --estimator fe --estimator cce"
    );
    let whole = stdout(&format!("{call} --reps 30 --format json --threads 1"));

    stdout(&format!("{call} --reps 18 --checkpoint {checkpoint:?}"));
    assert_eq!(
        stdout(&format!("{call} --reps 30 --format json --checkpoint {checkpoint:?} --threads 3")),
        whole
    );
    assert_eq!(std::fs::read_to_string(&checkpoint).unwrap().lines().count(), 2 + 30);
    for (shard, path) in [("1/2", &first), ("2/2", &second)] {
        stdout(&format!("{call} --reps 30 --shard {shard} --out {path:?}"));
    }
    assert_eq!(
        stdout(&format!("{call} --reps 30 --format json --merge {first:?} --merge {second:?}")),
        whole
    );

    let kept = std::fs::read(&checkpoint).unwrap();
    std::fs::write(&data, rows.replacen(",0.", ",1.", 1)).unwrap();
    for option in [format!("--checkpoint {checkpoint:?}"), format!("--merge {checkpoint:?}")] {
        let outcome = run(&format!("{call} --reps 30 {option}"));
        assert!(
            outcome.status == 1 && outcome.stderr.contains("have changed"),
            "{}",
            outcome.stderr
        );
    }
    assert_eq!(std::fs::read(&checkpoint).unwrap(), kept);
}

#[test]
fn an_instrument_reveals_an_endogenous_regressor_to_calibrate() {
    let mut stream = panelfx::panel_core::numeric::Stream::new(5, 0);
    let mut data = String::from("unit,time,y,x,z\n");
    for row in 0..40 * 20 {
        let [z, error, own] = [(); 3].map(|()| stream.normal());
        let x = z + 0.7 * error + own;
        data += &format!("{},{},{},{x},{z}\n", row / 20, row % 20, x + error);
    }
    let call = "calibrate - 'y ~ x' --unit unit --time time --estimator fe --estimator 'iv --iv z' --reps 200 --format json";
    let result: serde_json::Value =
        serde_json::from_str(&run_with_input(call, &data).stdout).unwrap();
    let within = &result["estimators"][0]["coefficients"][0];
    // Cov(x, error)/Var(x) is 0.7/2.49, and the instrument's estimate has a standard error of 0.035.
    assert!((within["bias"].as_f64().unwrap() - 0.281).abs() < 0.1, "{within}");
    assert_eq!(result["recommended"], serde_json::json!(["iv --iv z"]));
}

#[test]
fn a_replication_resumes_from_its_folder() {
    let folder = tempfile::tempdir().unwrap();
    let (call, kept) = (
        "replicate iv-dynamic --table 1,2 --units 25 --periods 25 --format json",
        folder.path().join("kept"),
    );
    stdout(&format!("{call} --reps 3 --checkpoint {kept:?}"));
    assert_eq!(
        stdout(&format!("{call} --reps 5 --checkpoint {kept:?}")),
        stdout(&format!("{call} --reps 5"))
    );
    let lines = |file: std::io::Result<std::fs::DirEntry>| {
        std::fs::read_to_string(file.unwrap().path()).unwrap().lines().count()
    };
    let counts = Vec::from_iter(std::fs::read_dir(kept).unwrap().map(lines));
    assert!(counts.len() > 1 && counts.iter().all(|&count| count == 2 + 5), "{counts:?}");
}
