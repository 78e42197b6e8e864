//! Streams, files and exit statuses.

use crate::{GROWTH, command, json, run, run_with_input, stdout};

#[test]
fn the_bundled_data_on_standard_input_give_the_bytes_of_the_file() {
    let piped =
        run_with_input(&format!("iv - {GROWTH} --format json --threads 1"), &stdout("example pwt"));
    assert_eq!(
        piped.stdout,
        stdout(&format!("iv fixtures/pwt.csv {GROWTH} --format json --threads 3"))
    );
}

#[test]
fn intervals_follow_the_level() {
    let fit = json(&format!("iv fixtures/pwt.csv {GROWTH} --level 90 --as-published"));
    let field = |name: &str| fit["coefficients"][0][name].as_f64().unwrap();
    assert!(
        ((field("conf_high") - field("estimate")) / field("std_error") - 1.644853627).abs() < 1e-8
    );
}

#[test]
fn the_status_says_whose_fault_it_is() {
    let ids = "--unit isocode --time year";
    for (arguments, status, says) in [
        (format!("iv fixtures/pwt.csv 'rgdpna ~ rna' {ids}"), 1, "Did you mean `rnna`"),
        (format!("iv fixtures/pwt.csv 'rgdpna ~ log(csh_m)' {ids}"), 1, "unit ABW in period 1970"),
        (format!("iv fixtures/pwt.csv 'rgdpna ~ country' {ids}"), 1, "\"Aruba\" in line 2"),
        (
            "iv fixtures/pwt.csv 'rgdpna ~ emp' --unit year --time isocode".into(),
            1,
            "is not a period",
        ),
        (format!("iv nowhere.csv 'a ~ b' {ids}"), 1, "cannot read nowhere.csv"),
        (format!("iv fixtures/pwt.csv 'rgdpna ~ ' {ids}"), 2, "expected a variable"),
        ("iv fixtures/pwt.csv 'rgdpna ~ emp'".into(), 2, "--unit"),
        (format!("iv fixtures/pwt.csv {GROWTH} --level 0.95"), 2, "percentage"),
        (format!("iv fixtures/pwt.csv {GROWTH} --method gmm"), 2, "two-stage"),
    ] {
        let outcome = run(&arguments);
        assert!(
            outcome.status == status && outcome.stderr.contains(says),
            "{arguments}: {}",
            outcome.stderr
        );
        assert_eq!(outcome.stdout, "");
    }
}

#[test]
fn warnings_go_to_standard_error_unless_quiet() {
    let call = format!("iv fixtures/pwt.csv {GROWTH} --method first-stage");
    assert!(run(&call).stderr.starts_with("warning: "));
    let quiet = run(&format!("{call} --quiet"));
    assert!(quiet.stderr.is_empty() && quiet.stdout.contains("asymptotic bias"));
}

#[test]
fn out_writes_a_file_but_never_the_input() {
    let folder = tempfile::tempdir().unwrap();
    let (data, out) = (folder.path().join("data.csv"), folder.path().join("out.txt"));
    std::fs::write(&data, "a,b\n1,2\n").unwrap();
    assert_eq!(stdout(&format!("describe {data:?} --out {out:?}")), "");
    assert_eq!(std::fs::read_to_string(out).unwrap(), stdout(&format!("describe {data:?}")));
    assert_eq!(
        run(&format!("describe {data:?} --out {:?}", folder.path().join("./data.csv"))).status,
        2
    );
    assert_eq!(std::fs::read_to_string(data).unwrap(), "a,b\n1,2\n");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut child = command("example pwt").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("error"));
}

#[test]
fn a_fit_that_did_not_converge_is_printed_and_exits_with_3() {
    let data = stdout("simulate main --units 8x8 --periods 30");
    let call = "3d - 'y ~ x1' --unit unit,unit2 --time time --max-iterations 1 --format json";
    let outcome = run_with_input(call, &data);
    let fit: serde_json::Value = serde_json::from_str(&outcome.stdout).expect(&outcome.stderr);
    assert_eq!((outcome.status, &fit["convergence"]["converged"]), (3, &false.into()));
}

#[test]
fn a_bare_bias_correct_does_not_take_the_file_for_its_value() {
    let bare = json(&format!("cce --bias-correct fixtures/pwt.csv {GROWTH}"));
    assert_eq!(bare["rules"]["bias_correct"], "jackknife");
    assert_eq!(bare, json(&format!("cce --bias-correct jackknife fixtures/pwt.csv {GROWTH}")));
}
