//! Checkpoints in which the first release scored some fits wrongly.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use panel_dgp::preset;
use panel_lasso::{Lasso, LassoVariance, Scaling};
use panel_ls::Cce;
use panel_mc::{Records, Report, Size, Study};

use crate::scoring::two_groups;

fn with_its_defaults(lasso: Lasso) -> Lasso {
    lasso.as_published(true).scaling(Scaling::UnitFree).vcov(LassoVariance::LeaveOneOut)
}

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/stored").join(name)
}

fn read(path: &Path) -> Records {
    std::fs::read_to_string(path).unwrap().parse().unwrap()
}

fn study(design: &str) -> Study {
    Study::new(design, preset(design).unwrap())
        .sizes([Size::new(30, 30)])
        .reps(3)
        .under_first_defaults()
}

/// Each file with its study, in which the first estimator's records are wrong and the second's are right.
fn wrongly_scored() -> [(PathBuf, Study); 2] {
    let first_group_as_mean = study("x3u2-pi75-het")
        .estimator(
            "lasso --method stationary --groups 2 --i0-factors 2",
            with_its_defaults(two_groups()),
        )
        .estimator("cce", Cce::new().as_published(true));
    let nothing_measured = study("dgp1")
        .estimator("cce", Cce::new().as_published(true))
        .estimator("lasso --groups 3", with_its_defaults(Lasso::new().groups(3)));
    [
        (stored("checkpoint-first-group-1.jsonl"), first_group_as_mean),
        (stored("checkpoint-unmeasured-1.jsonl"), nothing_measured),
    ]
}

#[test]
fn a_report_leaves_out_the_wrong_records_and_keeps_the_others() {
    for (path, study) in wrongly_scored() {
        let records = read(&path);
        assert_eq!(
            records.to_string().replace(r#","defaults":1"#, ""),
            std::fs::read_to_string(&path).unwrap()
        );
        let Report { cells, warnings, .. } = records.report().unwrap();
        assert_eq!((cells[0].fitted, cells[0].outdated), (0, 3));
        assert!(cells[0].statistics.is_empty() && cells[0].power_curves.is_empty());
        assert_eq!(warnings[0].code, "outdated-replications");

        let fresh = &study.run().unwrap().cells[1].statistics;
        assert_eq!(cells[1].statistics.len(), fresh.len());
        for (kept, fresh) in cells[1].statistics.iter().zip(fresh) {
            assert!((kept.value - fresh.value).abs() < 1e-6, "{kept:?} and {fresh:?}");
        }
    }
}

#[test]
fn resuming_replaces_the_wrong_records_for_good() {
    for (path, study) in wrongly_scored() {
        let folder = tempfile::tempdir().unwrap();
        let copy = folder.path().join("study.jsonl");
        std::fs::copy(&path, &copy).unwrap();
        let study = study.reps(4);
        let fresh = study.run().unwrap();
        assert_eq!(study.runner().checkpoint(&copy).run().unwrap().report().unwrap(), fresh);
        assert!(std::fs::read(&copy).unwrap().starts_with(&std::fs::read(&path).unwrap()));
        for [first, second] in [[&copy, &path], [&path, &copy]] {
            assert_eq!(read(first).merge(read(second)).unwrap().report().unwrap(), fresh);
        }
    }
}

#[test]
fn resuming_runs_nothing_again_that_was_scored_rightly() {
    static FITS: AtomicUsize = AtomicUsize::new(0);
    let mut study = Study::new("corr-hom", preset("corr-hom").unwrap())
        .sizes([Size::new(25, 25)])
        .reps(5)
        .under_first_defaults();
    for name in ["iv", "fe"] {
        study = study.procedure(name, |draw| {
            FITS.fetch_add(1, Ordering::Relaxed);
            panel_mc::Estimator::estimate(&panel_ls::Fe::new(), &draw.design()?)
        });
    }
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("study.jsonl");
    std::fs::copy(stored("checkpoint-1.jsonl"), &copy).unwrap();
    study.runner().checkpoint(&copy).run().unwrap();
    // The file has four of the five replications.
    assert_eq!(FITS.load(Ordering::Relaxed), 2);
}
