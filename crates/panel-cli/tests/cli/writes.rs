//! No command loses a file.
#![cfg(unix)]

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::root;

const MODEL: &str = "data.csv 'y ~ x1' --unit unit --time time --quiet";
const STUDY: &str = "mc corr-hom --estimator fe --units 10 --periods 10 --quiet";

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.succeeds("panelfx simulate corr-hom --units 30 --periods 30 --out data.csv");
        folder
    }

    fn shell(&self, script: &str) -> (bool, String) {
        let script =
            format!("panelfx() {{ {:?} \"$@\"; }}; {script}", env!("CARGO_BIN_EXE_panelfx"));
        let output =
            Command::new("sh").args(["-c", &script]).current_dir(&self.0).output().unwrap();
        (
            output.status.success(),
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into(),
        )
    }

    #[track_caller]
    fn succeeds(&self, script: &str) -> String {
        let (has_succeeded, output) = self.shell(script);
        assert!(has_succeeded, "{script}: {output}");
        output
    }

    /// The script must fail with this message, and leave every file and folder as it was.
    #[track_caller]
    fn refuses(&self, script: &str, says: &str) {
        let before = contents(self.0.path());
        let (has_succeeded, output) = self.shell(script);
        assert!(!has_succeeded && output.contains(says), "{script}: {output}");
        assert!(contents(self.0.path()) == before, "{script}");
    }
}

fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        files.insert(path.display().to_string(), std::fs::read(&path).unwrap_or_default());
        if path.is_dir() {
            files.extend(contents(&path));
        }
    }
    files
}

#[test]
fn a_save_replaces_only_what_we_wrote() {
    let folder = Folder::new();
    let save = format!("panelfx fe {MODEL} --save fit");
    folder
        .succeeds(&format!("panelfx iv {MODEL} --save fit && echo mine > fit/notes.txt && {save}"));
    assert_eq!(folder.succeeds("ls fit"), "fit.json\nnotes.txt\nobservations.csv\nunits.csv\n");
    for (change, file) in [
        ("echo mine > fit/factors.csv", "factors.csv"),
        ("rm fit/factors.csv; echo 1,2 >> fit/units.csv", "units.csv"),
        ("rm -r fit; mkdir fit; echo '{\"mine\":1}' > fit/fit.json", "fit.json"),
    ] {
        folder.succeeds(change);
        folder.refuses(&save, file);
    }
}

#[test]
fn a_folder_of_format_1_is_replaced_but_for_the_users_own_files() {
    let folder = Folder::new();
    let copy = format!(
        "rm -rf fit; cp -r {:?} fit; chmod -R u+w fit",
        root().join("fixtures/stored/saved-1")
    );
    let save = format!("panelfx fe {MODEL} --save fit --plots fit");
    folder.succeeds(&format!("{copy}; panelfx table fit && {save}"));
    assert_eq!(
        folder.succeeds("ls fit"),
        "1-coefficients.svg\nfit.json\nobservations.csv\nunits.csv\n"
    );
    folder.succeeds(&format!("{copy}; echo time,oil > fit/factors.csv"));
    folder.refuses(&save, "factors.csv");
}

#[test]
fn a_failed_write_changes_nothing() {
    let folder = Folder::new();
    folder.succeeds(&format!("panelfx iv {MODEL} --save fit"));
    for save in ["fit", "new/fit"] {
        folder.refuses(
            &format!("ulimit -f 20; panelfx ife {MODEL} --save {save} --out result.txt"),
            "cannot write",
        );
    }
}

#[test]
fn plots_replace_our_old_ones_and_no_others() {
    let folder = Folder::new();
    folder.succeeds(&format!(
        "panelfx iv {MODEL} --plots p; echo mine > p/1-coefficients.svg; echo mine > p/9-map.svg"
    ));
    folder.succeeds(&format!("panelfx fe {MODEL} --plots p"));
    assert_eq!(
        folder.succeeds("ls p | sort; cat p/1-coefficients.svg | head -1").lines().count(),
        4
    );
    assert_eq!(
        folder.succeeds("cat p/1-coefficients.svg p/9-map.svg; head -c 4 p/1-coefficients-new.svg"),
        "mine\nmine\n<svg"
    );
    for link in ["ln -s ../data.csv", "ln data.csv"] {
        folder.succeeds(&format!("rm -r p; mkdir p; {link} p/1-coefficients.svg"));
        folder.refuses(&format!("panelfx fe {MODEL} --plots p"), "would overwrite data.csv");
    }
}

#[test]
fn outputs_do_not_collide() {
    let folder = Folder::new();
    for outputs in [
        "--save s --out s/units.csv",
        "--save s --report s/fit.json",
        "--save x --out x",
        "--report x --plots x",
        "--out a --report ./a",
        "--save a/b --out a",
    ] {
        folder.refuses(&format!("panelfx fe {MODEL} {outputs}"), "two outputs");
    }
    folder.succeeds(&format!(
        "panelfx fe {MODEL} --save new --out new/result.txt && test -s new/result.txt"
    ));
    folder.succeeds(&format!(
        "ln -s target link && panelfx fe {MODEL} --out link && test -L link && test -s target"
    ));
}

#[test]
fn a_stream_is_added_to() {
    let folder = Folder::new();
    let result = folder.succeeds(&format!("panelfx fe {MODEL}"));
    for out in ["/dev/stdout >> log", "- >> log", "/dev/fd/3 3>> log"] {
        assert_eq!(
            folder.succeeds(&format!("echo old > log; panelfx fe {MODEL} --out {out}; cat log")),
            format!("old\n{result}")
        );
    }
    assert!(!folder.shell("panelfx --help > /dev/full").0);
}

#[test]
fn replications_are_replaced_only_by_themselves() {
    let folder = Folder::new();
    folder.succeeds(
        &format!("{STUDY} --reps 8 --checkpoint kept.jsonl").replace("mc ", "panelfx mc "),
    );
    for call in [
        &format!("{STUDY} --reps 8 --seed 9 --shard 1/1"),
        &format!("{STUDY} --reps 8 --shard 1/2"),
        &format!("{STUDY} --reps 8"),
        "simulate corr-hom --units 9 --periods 9",
        "convert data.csv --unit unit --time time",
    ] {
        folder.refuses(&format!("panelfx {call} --out kept.jsonl"), "replications");
    }
    folder.succeeds(&format!("for reps in 4 4 8; do panelfx {STUDY} --reps $reps --shard 1/2 --out shard.jsonl || exit 1; done"));
    let merged = folder.succeeds("panelfx mc merge kept.jsonl");
    folder.succeeds(&format!("panelfx {STUDY} --reps 3 --checkpoint kept.jsonl"));
    assert_eq!(folder.succeeds("panelfx mc merge kept.jsonl"), merged);
    folder.refuses(&format!("panelfx {STUDY} --checkpoint /dev/full"), "not a plain file");
}

#[test]
fn long_codes_keep_their_digits_in_a_stata_file() {
    let folder = Folder::new();
    let csv = "id,year,code\na,2001,123456789012345678\nb,2001,123456789012345679\n";
    std::fs::write(folder.0.path().join("codes.csv"), csv).unwrap();
    folder.succeeds("panelfx convert codes.csv --unit id --time year --out codes.dta");
    assert_eq!(folder.succeeds("panelfx convert codes.dta --unit id --time year --quiet"), csv);
}

#[test]
fn a_fit_saved_for_stata_gives_the_same_test_of_its_residuals() {
    let folder = Folder::new();
    let [csv, dta] = ["csv", "dta"].map(|format| {
        folder.succeeds(&format!("panelfx fe {MODEL} --save {format} --save-format {format}"));
        folder.succeeds(&format!("panelfx dependence {format} residuals"))
    });
    assert_eq!(csv, dta);
}

#[test]
fn too_few_replications_are_refused_before_any_is_run() {
    let folder = Folder::new();
    let (_, output) =
        folder.shell(&format!("panelfx calibrate {MODEL} --reps 5 --checkpoint study.jsonl"));
    assert!(output.contains("at least 12"), "{output}");
    assert!(!folder.0.path().join("study.jsonl").exists());
}

#[test]
fn the_residuals_of_a_fit_are_found_under_the_names_that_stata_allows() {
    let folder = Folder::new();
    folder.succeeds("sed '1s/unit/firm id/; 1s/time/in/' data.csv > named.csv");
    let [csv, dta] = ["csv", "dta"].map(|format| {
        let model = "named.csv 'y ~ x1' --unit 'firm id' --time in";
        folder.succeeds(&format!("panelfx fe {model} --save {format} --save-format {format}"));
        folder.succeeds(&format!("panelfx dependence {format} residuals --format csv"))
    });
    assert_eq!(csv, dta);
}
