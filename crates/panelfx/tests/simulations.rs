//! Seeded simulations, against the papers' figures and against nominal coverage.

use panelfx::panel_dgp::UnitCount;
use panelfx::panel_mc::Cell;
use panelfx::panel_papers::{Paper, ReplicateOptions, replicate};
use panelfx::{Registry, StudyOptions};

/// Asserts that every printed figure in these cells agrees with ours.
#[track_caller]
fn assert_agrees(
    paper: Paper,
    table: &str,
    design: &str,
    (units, periods): (impl Into<UnitCount>, usize),
    estimators: &[&str],
    reps: usize,
) {
    let mut options = ReplicateOptions::default();
    (options.paper, options.table, options.design) =
        (paper, vec![table.into()], vec![design.into()]);
    (options.units, options.periods, options.reps) =
        (vec![units.into()], vec![periods], Some(reps));
    options.estimator = estimators.iter().map(ToString::to_string).collect();
    let cells = replicate(&options, &|_, _| {}).unwrap().cells;
    let misses: Vec<_> = cells.iter().filter(|cell| cell.agrees != Some(true)).collect();
    assert!(!cells.is_empty() && misses.is_empty(), "{misses:#?}");
}

fn study(
    design: &str,
    estimators: &[&str],
    (units, periods): (impl Into<UnitCount>, usize),
    reps: usize,
) -> Vec<Cell> {
    let mut options = StudyOptions::default();
    (options.design, options.estimator) =
        (design.into(), estimators.iter().map(ToString::to_string).collect());
    (options.units, options.periods, options.reps) = (vec![units.into()], vec![periods], reps);
    let report = panelfx::study(&options, &Registry::standard()).unwrap().run().unwrap();
    assert_eq!(report.cells.iter().map(|cell| cell.failed).sum::<usize>(), 0);
    report.cells
}

fn figure(cell: &Cell, parameter: &str, statistic: &str) -> f64 {
    cell.statistic(parameter, statistic).unwrap().value
}

/// With 1,000 replications a size of 7% is held to about ±3 points, which a variance that is
/// wrong by a third would miss.
#[test]
#[ignore = "simulation"]
fn cells_of_the_static_paper() {
    let estimators = ["2siv", "mgiv", "ipc", "pc", "mgpc", "mgca"];
    assert_agrees(Paper::IvStatic, "2", "x3u2-pi75-hom", (200, 25), &estimators, 1000);
}

#[test]
#[ignore = "simulation"]
fn cells_of_the_dynamic_paper() {
    assert_agrees(Paper::IvDynamic, "3", "corr-hom", (100, 50), &["iv2-b", "ivmg-b"], 1000);
    assert_agrees(Paper::IvDynamic, "5", "corr-het", (100, 50), &["iv2-a", "iv2-b"], 1000);
}

#[test]
#[ignore = "simulation"]
fn iv_keeps_its_coverage_with_a_fifth_of_the_rows_missing() {
    let cell = &study("x3u2-pi75-hom, missing=0.2", &["iv"], (100, 50), 1000)[0];
    for slope in ["x1", "x2"] {
        assert!(
            figure(cell, slope, "bias").abs() < 0.005 && figure(cell, slope, "coverage") >= 0.92,
            "{cell:?}"
        );
    }
}

/// CCE's jackknife is not here: the dynamic paper itself finds that it overcorrects in these designs.
#[test]
#[ignore = "simulation"]
fn each_correction_removes_most_of_its_bias() {
    // The bias of order 1/N shows with few units, and that of order 1/T with many.
    for (design, units, term, estimator) in [
        (
            "x3u2-pi75-hom, missing=0.1",
            50,
            "x1",
            "ife --method pc-pooled --factors 3 --as-published",
        ),
        ("corr-hom", 200, "L.y", "ife --factors 3 --as-published"),
        ("corr-hom, missing=0.05", 200, "L.y", "ife --factors 3 --as-published"),
    ] {
        let cells =
            study(design, &[estimator, &format!("{estimator} --bias-correct")], (units, 50), 100);
        let [plain, corrected] = [0, 1].map(|k| figure(&cells[k], term, "bias"));
        assert!(
            corrected.abs() < 0.5 * plain.abs(),
            "{design}, {estimator}: {plain} to {corrected}"
        );
    }
}

#[test]
#[ignore = "simulation"]
fn cells_of_the_ml_paper() {
    assert_agrees(Paper::Ml, "4", "m2-l1-e1", (50, 50), &["cv", "lv", "ilv", "cce", "inf"], 300);
    assert_agrees(Paper::Ml, "8", "m2-l2-e2-c2", (50, 50), &["lv-pooled", "ml"], 300);
}

#[test]
#[ignore = "simulation"]
fn ml_intervals_cover_with_counts_from_the_data() {
    for design in ["m1-l1-e2", "m2-l2-e2", "m1-l2-e1, missing=0.2", "m2-l1-e2, missing=0.2"] {
        let cell = &study(design, &["ml"], (100, 100), 40)[0];
        assert!(
            (0.93..0.97).contains(&figure(cell, "x1 by unit", "coverage")),
            "{design}: {cell:?}"
        );
        assert_eq!(figure(cell, "outcome factors", "rate-under"), 0.0);
    }
}

#[test]
#[ignore = "simulation"]
fn hac_errors_and_known_loadings_do_their_jobs_in_ml() {
    let in_levels = "ml --factors 2 --as-published --outcome-rule test --scaling unit-free";
    let serial = study(
        "m2-l1-e1, autocorrelation=0.5",
        &[&format!("{in_levels} --vcov corrected"), &format!("{in_levels} --vcov hac")],
        (50, 200),
        20,
    );
    let [plain, hac] = [0, 1].map(|k| figure(&serial[k], "x1 by unit", "coverage"));
    assert!(plain < 0.9 && hac > 0.91, "{plain} and {hac}");

    let known = study(
        "m1-l1-e1, observed-loading=true, missing=0.1",
        &["ml", "ml --time-invariant phi --vcov hac"],
        (60, 80),
        40,
    );
    let [without, with] = [0, 1].map(|k| figure(&known[k], "x1 by unit", "rmse"));
    assert!(
        with < 0.75 * without && figure(&known[1], "x1 by unit", "coverage") > 0.91,
        "{known:?}"
    );
}

/// With no spread in the slopes, the error that they share is as large as their own.
#[test]
#[ignore = "simulation"]
fn ml_means_allow_for_the_estimated_restriction() {
    let estimators = ["ilv", "pooled-ml"]
        .map(|method| format!("ml --method {method} --factors 2 --outcome-factors 1"));
    for cell in study("m2-l1-e1, slope-spread=0", &[&estimators[0], &estimators[1]], (60, 100), 200)
    {
        assert!((0.90..0.99).contains(&figure(&cell, "x1", "coverage")), "{cell:?}");
    }
}

#[test]
#[ignore = "simulation"]
fn cells_of_the_lasso_paper() {
    assert_agrees(Paper::Lasso, "3", "dgp2", (50, 40), &["cup-c0.1", "oracle"], 200);
}

/// The mean coverage of the groups' slopes.
fn group_coverage(cell: &Cell) -> f64 {
    let of_groups = cell
        .statistics
        .iter()
        .filter(|row| row.parameter.contains(" in group ") && row.statistic == "coverage");
    panelfx::panel_core::numeric::mean(&Vec::from_iter(of_groups.map(|row| row.value)))
}

/// With 400 replications the mean coverage of six slopes has a Monte Carlo error of about 0.006. The band is three
/// of those.
#[test]
#[ignore = "simulation"]
fn the_mixture_finds_the_papers_groups_and_covers() {
    let cell = &study("dgp5", &["lasso --unit-slopes x3"], (50, 40), 400)[0];
    assert!(
        figure(cell, "groups", "freq-3") > 0.97 && figure(cell, "groups", "correct") > 0.995,
        "{cell:?}"
    );
    for coverage in [group_coverage(cell), figure(cell, "x3 by unit", "coverage")] {
        assert!((0.93..0.97).contains(&coverage), "{cell:?}");
    }
}

/// The bands are those that the project's other defaults are held to.
#[test]
#[ignore = "simulation"]
fn the_mixture_finds_the_groups_of_ordinary_data_and_covers() {
    let stationary = "lasso --method stationary";
    for (design, estimator, groups) in [
        ("clubs", "lasso", 3),
        ("one-club", "lasso", 1),
        ("types", stationary, 2),
        ("one-type", stationary, 1),
        ("dynamic-types", stationary, 2),
    ] {
        let cell = &study(design, &[estimator], (70, 40), 100)[0];
        assert!(figure(cell, "groups", &format!("freq-{groups}")) >= 0.85, "{design}: {cell:?}");
        assert!((0.89..0.985).contains(&group_coverage(cell)), "{design}: {cell:?}");
    }
}

#[test]
#[ignore = "simulation"]
fn post_bc_does_not_overcorrect_with_trends() {
    let exact =
        "lasso --method post-bc --trend --groups 3 --penalty 0.1 --i1-factors 2 --i0-factors 0";
    let cells = study(
        "dgp6, endogeneity=0.25",
        &[exact, &format!("{exact} --bias-terms published")],
        (50, 40),
        200,
    );
    let [exact, published] = [0, 1].map(|k| figure(&cells[k], "x1 in group 2", "bias"));
    assert!(published < 0.0 && exact.abs() < published.abs(), "{exact} and {published}");
}

#[test]
#[ignore = "simulation"]
fn the_criterion_passes_over_a_penalty_that_merges_the_groups() {
    let estimators = ["lasso --groups 3 --penalty 100", "lasso --groups 3 --penalty 0.1,100"];
    let cells = study("dgp4", &estimators, (50, 40), 20);
    let [merged, chosen] = [0, 1].map(|k| figure(&cells[k], "groups", "correct"));
    assert!(merged < 0.5 && chosen > 0.99, "{merged} and {chosen}");
}

#[test]
#[ignore = "simulation"]
fn the_refinement_and_the_stationary_correction_do_their_jobs() {
    let figures = [0, 1].map(|count| {
        format!(
            "lasso --groups 3 --penalty 0.1 --unit-slopes x3 --i1-factors 2 --i0-factors {count}"
        )
    });
    let cells = study("dgp5", &[&figures[0], &figures[1]], (50, 40), 40);
    let [plain, refined] = [0, 1].map(|k| figure(&cells[k], "x3 by unit", "rmse"));
    assert!(refined < 0.85 * plain, "{plain} and {refined}");

    let stationary = "lasso --method stationary --groups 1 --i0-factors 3";
    let cells =
        study("corr-hom", &[&format!("{stationary} --bias-correct no"), stationary], (60, 25), 100);
    let [plain, corrected] = [0, 1].map(|k| figure(&cells[k], "L.y", "bias").abs());
    assert!(corrected < 0.5 * plain, "{plain} and {corrected}");
}

#[test]
#[ignore = "simulation"]
fn a_cell_of_the_three_dimensional_paper() {
    assert_agrees(Paper::ThreeD, "2", "main", (UnitCount::Grid(60, 60), 60), &["known-counts"], 20);
}

/// With the true factors the RMSE is 0.098.
#[test]
#[ignore = "simulation"]
fn the_joint_fit_finds_its_counts_and_covers() {
    let cell = &study("main", &["3d"], (UnitCount::Grid(40, 40), 60), 20)[0];
    assert!(figure(cell, "slopes", "rmse") < 0.11, "{cell:?}");
    for parameter in ["slopes", "row means", "column means"] {
        assert!((0.93..0.97).contains(&figure(cell, parameter, "coverage")), "{cell:?}");
    }
    for layer in ["global factors", "row factors", "column factors"] {
        assert!(figure(cell, layer, "rate-correct") > 0.97, "{cell:?}");
    }
}
