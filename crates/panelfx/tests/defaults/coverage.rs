//! Seeded simulations of the defaults. `docs/methods/defaults.md` has longer runs.

use panelfx::panel_mc::Cell;
use panelfx::{Registry, StudyOptions};

const REPLICATIONS: usize = 200;
const IV_MEAN: &str = "iv --method mean-group";
const IFE_MEAN: &str = "ife --method mean-group";

fn study(design: &str, (units, periods): (usize, usize), estimators: &[&str]) -> Vec<Cell> {
    let mut options = StudyOptions::default();
    (options.design, options.estimator) =
        (design.into(), estimators.iter().map(ToString::to_string).collect());
    (options.units, options.periods, options.reps) =
        (vec![units.into()], vec![periods], REPLICATIONS);
    let cells = panelfx::study(&options, &Registry::standard()).unwrap().run().unwrap().cells;
    assert!(cells.iter().all(|cell| cell.failed == 0), "{design}");
    cells
}

fn figure(cell: &Cell, term: &str, statistic: &str) -> f64 {
    cell.statistic(term, statistic).unwrap().value
}

/// Three Monte Carlo errors below a coverage of 92%.
fn least_coverage() -> f64 {
    0.92 - 3.0 * (0.92 * 0.08 / REPLICATIONS as f64).sqrt()
}

/// Each design has the estimators whose assumptions it meets.
#[test]
#[ignore = "simulation"]
fn intervals_cover_on_designs_that_the_defaults_were_not_developed_on() {
    for (design, size, term, estimators) in [
        ("firms", (120, 28), "x1", &["iv", IV_MEAN, "cce", "cce --method pooled", "ife", "ml"][..]),
        ("regions", (35, 45), "x1", &["iv", IV_MEAN, "ife", "ml"]),
        ("reform", (70, 35), "x2", &["iv", IV_MEAN, "cce", "ife", "ml"]),
        (
            "adjustment",
            (80, 40),
            "L.y",
            &["iv", IV_MEAN, "cce", "cce --method pooled", "ife", IFE_MEAN],
        ),
        ("habits", (40, 50), "L.y", &[IV_MEAN, "cce", IFE_MEAN, "ml"]),
        (
            "dominant-factor, first-strength=1, other-strength=0.25",
            (100, 50),
            "x1",
            &["iv", "ife", IFE_MEAN],
        ),
    ] {
        for cell in study(design, size, estimators) {
            assert!(figure(&cell, term, "coverage") > least_coverage(), "{design}: {cell:?}");
            if let Some(by_unit) = cell.statistic(&format!("{term} by unit"), "coverage") {
                assert!(by_unit.value > 0.92, "{design}: {cell:?}");
            }
        }
    }
}

#[test]
#[ignore = "simulation"]
fn on_the_papers_designs_the_defaults_lose_little() {
    for (design, term, estimators) in [
        ("x3u2-pi75-hom", "x1", &["iv", "cce --method pooled", "ife"][..]),
        ("x3u2-pi75-het", "x1", &[IV_MEAN, "cce"]),
        ("corr-hom", "L.y", &["iv", "ife"]),
        ("corr-het", "L.y", &[IV_MEAN, "cce"]),
        ("m2-l1-e2", "x1 by unit", &["ml"]),
    ] {
        for &estimator in estimators {
            let cells =
                study(design, (50, 50), &[estimator, &format!("{estimator} --as-published")]);
            let [ours, published] =
                [0, 1].map(|k| ["rmse", "coverage"].map(|name| figure(&cells[k], term, name)));
            assert!(
                ours[0] < 1.1 * published[0] && ours[1] >= published[1].min(0.95),
                "{design}, {estimator}: {ours:?} against {published:?}"
            );
        }
    }
}
