//! Every estimator on awkward data: a fit with no NaN, or an error. Never a panic.

use panelfx::panel_core::{Choice, Column, Effects, Table};
use panelfx::{Design, EstimatorOptions, Fit, Output, Panel};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const ESTIMATORS: [&str; 28] = [
    "iv",
    "iv --factors 0 --error-factors 0",
    "iv --method first-stage --factors 1",
    "iv --method mean-group",
    "ml",
    "ml --factors 0",
    "ml --method cv --factors 1 --vcov hac",
    "ml --method pooled-lv",
    "ml --method pooled-ml --factors 1",
    "lasso --max-groups 3 --penalty 0.1",
    "lasso --groups 1 --i1-factors 0 --i0-factors 0 --method post-bc",
    "lasso --groups 2 --i1-factors 1 --i0-factors 1 --penalty 0.1 --method post-fm",
    "lasso --method stationary --groups 2 --penalty 0.1 --bias-correct",
    "3d",
    "3d --global-factors 1 --row-factors 1 --column-factors 0 --max-iterations 120 --bootstrap 50",
    "3d --global-factors 0 --row-factors 0 --column-factors 0 --bias-correct",
    "3d --method published",
    "fe",
    "fe --method mean-group",
    "cce",
    "cce --method pooled",
    "cce --average-lags 1 --bias-correct",
    "ife",
    "ife --factors 0",
    "ife --factors 1 --bias-correct",
    "ife --method mean-group --factors 1",
    "ife --method pc-pooled --bias-correct",
    "ife --method pc-mean-group",
];

/// Rows of unit, period, y, x1 and x2. The true slopes are 1 and −1.
type Rows = Vec<[f64; 5]>;

fn rows(units: usize, periods: usize, rng: &mut ChaCha8Rng) -> Rows {
    let mut normal = || rng.sample::<f64, _>(StandardNormal);
    let factor = Vec::from_iter((0..periods).map(|_| normal()));
    let mut rows = Vec::new();
    for unit in 0..units {
        let loadings = [(); 3].map(|()| 1.0 + normal());
        for (period, factor) in factor.iter().enumerate() {
            let [u, x1, x2] = loadings.map(|loading| loading * factor + normal());
            rows.push([unit as f64, period as f64, x1 - x2 + 0.5 * u, x1, x2]);
        }
    }
    rows
}

/// The units are the cells of a grid with five columns.
fn design(rows: &Rows, formula: &str, effects: Effects) -> panelfx::Result<Design> {
    let column =
        |value: &dyn Fn(&[f64; 5]) -> f64| Column::numbers(Vec::from_iter(rows.iter().map(value)));
    let mut table = Table::new()
        .with("row", column(&|row| (row[0] / 5.0).floor()))?
        .with("column", column(&|row| row[0] % 5.0))?;
    for (k, name) in ["time", "y", "x1", "x2"].into_iter().enumerate() {
        table = table.with(name, column(&|row| row[k + 1]))?;
    }
    let panel: Panel = panelfx::DataOptions::new(["row", "column"], "time")
        .panel(panelfx::Source::Table(table))?;
    Ok(panel.design(formula)?.with_effects(effects))
}

fn fit(rows: &Rows, formula: &str, estimator: &str, effects: Effects) -> panelfx::Result<Fit> {
    panelfx::fit(&design(rows, formula, effects)?, &estimator.parse::<EstimatorOptions>()?)
}

fn spoil(rows: &mut Rows, rng: &mut ChaCha8Rng) {
    let (k, other, unit) =
        (rng.random_range(2..5), rng.random_range(2..5), rng.random_range(0..4) as f64);
    let size = *[1e-200, 1e-40, 1e-9, 1e9, 1e40, 1e200].choose(rng).unwrap();
    let kind = rng.random_range(0..16);
    rows.retain_mut(|row| {
        match kind {
            0 => return rng.random_bool(0.8),
            1 => return row[0] > unit || row[1] < 1.0 + row[0] % 2.0,
            2 => return (row[0] % 2.0 == 0.0) == (row[1] < 8.0),
            3 => return row[1] != 3.0,
            4 if row[0] <= unit => row[k] = 1.0,
            5 => row[k] = row[other] * 2.0 + 1e-9 * row[k] * unit,
            6 => row[k] *= size,
            7 => row[k] += 1e9,
            8 if rng.random_bool(0.02) => {
                row[k] = *[f64::INFINITY, f64::NAN, 1e12].choose(rng).unwrap()
            }
            9 => row[k] = f64::from(row[k] > unit),
            10 => row[2] = row[3] - row[4],
            11 if row[0] == unit => row[2..].iter_mut().for_each(|value| *value *= size),
            12 => row[k] = row[1] * row[0].min(unit),
            13 => row[k] = (row[1] + (row[0] / 5.0).floor()).sin(),
            14 if row[0] > unit => row[k] = 0.0,
            15 => row[2..].iter_mut().for_each(|value| *value = value.round()),
            _ => {}
        }
        true
    });
}

/// What is wrong with the outcome of a fit, if anything.
fn fault(outcome: panelfx::Result<Fit>) -> Option<String> {
    let has_nan = |text: &str| {
        text.split(|c: char| !c.is_alphabetic()).any(|word| word == "NaN" || word == "inf")
    };
    let fit = match outcome {
        Ok(fit) => fit,
        Err(error) => return has_nan(&error.to_string()).then(|| error.to_string()),
    };
    let summary = fit.summary(95.0).unwrap();
    drop(panelfx::panel_report::fit_plots(&fit, &summary));
    let factors = fit.factor_sets().iter().flat_map(|set| set.factors.as_slice());
    let is_silent =
        summary.coefficients.iter().any(|row| row.p_value.is_none()) && summary.warnings.is_empty();
    let is_faulty = is_silent
        || has_nan(&summary.to_string())
        || !factors.chain(fit.residuals().as_slice()).all(|value| value.is_finite());
    is_faulty.then(|| summary.to_string())
}

/// `HARD_CASES=20000` makes a long run of it.
#[test]
fn small_ragged_and_degenerate_panels() {
    let cases = std::env::var("HARD_CASES").map_or(150, |cases| cases.parse().unwrap());
    let (mut fitted, mut faults) = ([0; ESTIMATORS.len()], Vec::new());
    for seed in 0..cases {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let [units, periods] = [[1, 2, 3, 7, 12, 20, 30], [1, 2, 3, 6, 10, 16, 24]]
            .map(|sizes| *sizes.choose(rng).unwrap());
        let mut rows = rows(units, periods, rng);
        (0..rng.random_range(0..3)).for_each(|_| spoil(&mut rows, rng));
        let formula = ["y ~ x1", "y ~ x1 + x2", "y ~ L.y + x1"].choose(rng).unwrap();
        let effects = *Effects::ALL.choose(rng).unwrap();
        let diagnose = || {
            Some(
                panelfx::diagnose(&design(&rows, formula, effects).ok()?, &Default::default())
                    .ok()?
                    .page(),
            )
        };
        if !std::panic::catch_unwind(diagnose)
            .is_ok_and(|page| page.is_none_or(|page| !page.contains("NaN")))
        {
            faults.push(format!("seed {seed}, diagnose"));
        }
        for (estimator, fitted) in ESTIMATORS.iter().zip(&mut fitted) {
            let outcome = std::panic::catch_unwind(|| {
                fit(&rows, formula, estimator, effects)
                    .map(|fit| fault(Ok(fit)))
                    .map_err(|error| fault(Err(error)))
            });
            *fitted += usize::from(matches!(outcome, Ok(Ok(_))));
            let found =
                outcome.map_or(Some("a panic".into()), |own| own.unwrap_or_else(|fault| fault));
            faults.extend(found.map(|fault| format!("seed {seed}, {estimator}: {fault}")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(fitted.iter().all(|&count| count > 0), "{fitted:?}");
}

const DEFAULTS: [&str; 7] =
    ["iv", "ml", "lasso --method stationary --groups 1", "3d", "fe", "cce", "ife"];

#[test]
fn extreme_scales_and_means_change_no_statistic() {
    let plain = rows(30, 30, &mut ChaCha8Rng::seed_from_u64(1));
    let scaled = plain.iter().map(|&[i, t, y, x1, x2]| [i, t, y, x1 * 1e-9, x2 * 1e9]).collect();
    let shifted = plain.iter().map(|&[i, t, y, x1, x2]| [i, t, y + 1e9, x1 - 1e8, x2]).collect();
    for estimator in DEFAULTS {
        let [plain, scaled, shifted] = [&plain, &scaled, &shifted]
            .map(|rows| fit(rows, "y ~ x1 + x2", estimator, Effects::Unit).unwrap());
        let agrees = |other: &Fit| {
            let [a, b] = [&plain, other].map(|fit| fit.estimates().table(95.0));
            (0..2).all(|k| (a[k].statistic.unwrap() / b[k].statistic.unwrap() - 1.0).abs() < 1e-4)
        };
        assert!(agrees(&shifted), "{plain}{shifted}");
        // Stata's defaults depend on the regressors' relative scales, and say so.
        let is_warned = scaled.warnings().iter().any(|warning| warning.code == "dominant-scale");
        assert!(agrees(&scaled) || (estimator == "iv" && is_warned), "{plain}{scaled}");
    }
}

#[test]
fn far_more_units_than_periods_and_the_reverse() {
    for (units, periods) in [(1_000, 16), (15, 1_000)] {
        let rows = rows(units, periods, &mut ChaCha8Rng::seed_from_u64(2));
        for estimator in DEFAULTS.into_iter().filter(|&estimator| estimator != "fe") {
            let fit = fit(&rows, "y ~ x1 + x2", estimator, Effects::Unit).unwrap();
            assert!((fit.estimates().values()[0] - 1.0).abs() < 0.06, "{fit}");
        }
    }
}

#[test]
fn faults_in_the_data_are_named() {
    type Change = fn(&mut [f64; 5]) -> bool;
    let cases: [(Change, &[&str]); 5] = [
        (
            |row| {
                row[4] = 2.0 * row[3];
                true
            },
            &["x2 is collinear with x1", "x2 is constant or collinear within unit 0/0"],
        ),
        (
            |row| {
                row[4] = row[0];
                true
            },
            &["x2"],
        ),
        (
            |row| {
                row[3] /= f64::from(row[..2] != [7.0, 3.0]);
                true
            },
            &["x1 is undefined for unit 1/2 in period 3"],
        ),
        (|row| row[0] != 7.0 || row[1] == 0.0, &["unit has fewer than", "balanced panel"]),
        (
            |row| row[0] != 7.0 || row[1] < 2.0,
            &["unit has fewer than", "1/2", "unbalanced: 2 to", "balanced panel"],
        ),
    ];
    for (estimator, (change, names)) in
        DEFAULTS.into_iter().flat_map(|estimator| cases.map(|case| (estimator, case)))
    {
        let mut rows = rows(30, 30, &mut ChaCha8Rng::seed_from_u64(3));
        rows.retain_mut(change);
        let text = fit(&rows, "y ~ x1 + x2", estimator, Effects::Unit)
            .map_or_else(|error| error.to_string(), |fit| fit.to_string());
        assert!(names.iter().any(|name| text.contains(name)), "{estimator}: {text}");
    }
}

#[test]
fn units_that_never_overlap_and_regressors_constant_in_some_units() {
    let whole = rows(60, 60, &mut ChaCha8Rng::seed_from_u64(4));
    let apart: Rows =
        whole.iter().copied().filter(|row| (row[0] < 30.0) == (row[1] < 30.0)).collect();
    let constant = whole
        .iter()
        .map(|&[i, t, y, x1, x2]| if i < 3.0 { [i, t, y + x2, x1, 0.0] } else { [i, t, y, x1, x2] })
        .collect();
    for (rows, causes) in [(apart, ["--balance", "overlap"]), (constant, ["0/0", "0/0"])] {
        for estimator in DEFAULTS.into_iter().filter(|&estimator| estimator != "fe") {
            match fit(&rows, "y ~ x1 + x2", estimator, Effects::Unit) {
                Ok(fit) => assert!((fit.estimates().values()[0] - 1.0).abs() < 0.05, "{fit}"),
                Err(error) => assert!(
                    causes.iter().any(|cause| error.to_string().contains(cause)),
                    "{estimator}: {error}"
                ),
            }
        }
    }
}
