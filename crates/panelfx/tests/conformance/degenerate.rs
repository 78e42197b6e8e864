//! Every estimator on awkward data: a fit with no NaN, or an error. Never a panic.

use panelfx::panel_core::numeric::Stream;
use panelfx::panel_core::{Choice, Effects};
use panelfx::{Fit, Output};

use crate::panels::{Rows, design, rows};

/// Options that take other paths than any method's defaults, or that let a small panel be fitted.
const FURTHER: [&str; 14] = [
    "iv --factors 0 --error-factors 0",
    "iv --method first-stage --factors 1",
    "ml --factors 0",
    "ml --method cv --factors 1 --vcov hac",
    "ml --method pooled-ml --factors 1",
    "lasso --groups 1 --i1-factors 0 --i0-factors 0 --method post-bc",
    "lasso --groups 2 --i1-factors 1 --i0-factors 1 --penalty 0.1 --method post-fm",
    "lasso --method stationary --groups 2 --penalty 0.1 --bias-correct",
    "3d --global-factors 1 --row-factors 1 --column-factors 0 --max-iterations 120 --bootstrap 50",
    "3d --global-factors 0 --row-factors 0 --column-factors 0 --bias-correct",
    "cce --average-lags 1 --bias-correct",
    "ife --factors 0",
    "ife --factors 1 --bias-correct",
    "ife --method pc-pooled --bias-correct",
];

fn fit(rows: &Rows, formula: &str, call: &str, effects: Effects) -> panelfx::Result<Fit> {
    crate::fit(&design(rows, formula, effects)?, call)
}

fn pick<T: Copy>(items: &[T], stream: &mut Stream) -> T {
    items[stream.index(items.len())]
}

fn spoil(rows: &mut Rows, stream: &mut Stream) {
    let (k, other, unit) = (2 + stream.index(3), 2 + stream.index(3), stream.index(4) as f64);
    let size = pick(&[1e-200, 1e-40, 1e-9, 1e9, 1e40, 1e200], stream);
    let kind = stream.index(16);
    rows.retain_mut(|row| {
        match kind {
            0 => return stream.uniform(0.0, 1.0) < 0.8,
            1 => return row[0] > unit || row[1] < 1.0 + row[0] % 2.0,
            2 => return (row[0] % 2.0 == 0.0) == (row[1] < 8.0),
            3 => return row[1] != 3.0,
            4 if row[0] <= unit => row[k] = 1.0,
            5 => row[k] = row[other] * 2.0 + 1e-9 * row[k] * unit,
            6 => row[k] *= size,
            7 => row[k] += 1e9,
            8 if stream.uniform(0.0, 1.0) < 0.02 => {
                row[k] = pick(&[f64::INFINITY, f64::NAN, 1e12], stream)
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
    drop(panelfx::panel_report::fit_plots(&fit, (&summary, &[]), &Default::default()));
    let factors = fit.factor_sets().iter().flat_map(|set| set.factors.as_slice());
    let is_silent =
        summary.coefficients.iter().any(|row| row.p_value.is_none()) && summary.warnings.is_empty();
    let is_faulty = is_silent
        || has_nan(&summary.to_string())
        || !factors.chain(fit.residuals().as_slice()).all(|value| value.is_finite());
    is_faulty.then(|| summary.to_string())
}

/// Gives the number of panels that each call could fit.
fn try_panels(seeds: std::ops::Range<u64>) -> Vec<(String, usize)> {
    let calls = crate::calls().into_iter().chain(FURTHER.map(String::from));
    let (mut fitted, mut faults) = (Vec::from_iter(calls.map(|call| (call, 0))), Vec::new());
    for seed in seeds {
        let stream = &mut Stream::new(seed, 0);
        let [units, periods] =
            [[1, 2, 3, 7, 12, 20, 30], [1, 2, 3, 6, 10, 16, 24]].map(|sizes| pick(&sizes, stream));
        let mut rows = rows(units, periods, stream);
        for _ in 0..stream.index(3) {
            spoil(&mut rows, stream);
        }
        let formula = pick(&["y ~ x1", "y ~ x1 + x2", "y ~ L.y + x1"], stream);
        let effects = pick(Effects::ALL, stream);
        let diagnose = || {
            let diagnosis =
                panelfx::diagnose(&design(&rows, formula, effects)?, &Default::default())?;
            panelfx::Result::<_>::Ok(diagnosis.page().contains("NaN"))
        };
        if matches!(std::panic::catch_unwind(diagnose), Err(_) | Ok(Ok(true))) {
            faults.push(format!("seed {seed}, diagnose"));
        }
        for (call, fitted) in &mut fitted {
            let attempt = || {
                let outcome = fit(&rows, formula, call, effects);
                (outcome.is_ok(), fault(outcome))
            };
            let (is_fitted, found) =
                std::panic::catch_unwind(attempt).unwrap_or((false, Some("a panic".into())));
            *fitted += usize::from(is_fitted);
            if let Some(fault) = found {
                faults.push(format!("seed {seed}, {call}: {fault}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    fitted
}

#[test]
fn small_ragged_and_degenerate_panels() {
    let fitted = try_panels(0..60);
    assert!(fitted.iter().all(|(_, count)| *count > 0), "{fitted:?}");
}

#[test]
#[ignore = "simulation"]
fn many_more_such_panels() {
    let fitted = try_panels(60..500);
    assert!(fitted.iter().all(|(_, count)| *count > 0), "{fitted:?}");
}

/// Every estimator with its defaults, but that the data here are stationary and have one group.
fn defaults() -> Vec<String> {
    let suited =
        |name| if name == "lasso" { "lasso --method stationary --groups 1" } else { name }.into();
    crate::registry().names().into_iter().map(suited).collect()
}

/// Those of them that allow for factors.
fn defaults_with_factors() -> impl Iterator<Item = String> {
    defaults().into_iter().filter(|call| !crate::support(call).ignores_factors)
}

#[test]
fn extreme_scales_and_means_change_no_statistic() {
    let plain = rows(30, 30, &mut Stream::new(1, 0));
    let scaled = plain.iter().map(|&[i, t, y, x1, x2]| [i, t, y, x1 * 1e-9, x2 * 1e9]).collect();
    let shifted = plain.iter().map(|&[i, t, y, x1, x2]| [i, t, y + 1e9, x1 - 1e8, x2]).collect();
    for estimator in &defaults() {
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
        let rows = rows(units, periods, &mut Stream::new(2, 0));
        for estimator in &Vec::from_iter(defaults_with_factors()) {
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
        (
            |row| row[0] != 7.0 || row[1] == 0.0,
            &["unit has fewer than", "balanced panel", "lag not observed"],
        ),
        (
            |row| row[0] != 7.0 || row[1] < 2.0,
            &[
                "unit has fewer than",
                "1/2",
                "unbalanced: 2 to",
                "balanced panel",
                "lag not observed",
            ],
        ),
    ];
    for (estimator, (change, names)) in
        defaults().iter().flat_map(|estimator| cases.map(|case| (estimator, case)))
    {
        let mut rows = rows(30, 30, &mut Stream::new(3, 0));
        rows.retain_mut(change);
        let text = fit(&rows, "y ~ x1 + x2", estimator, Effects::Unit)
            .map_or_else(|error| error.to_string(), |fit| fit.to_string());
        assert!(names.iter().any(|name| text.contains(name)), "{estimator}: {text}");
    }
}

#[test]
fn units_that_never_overlap_and_regressors_constant_in_some_units() {
    let whole = rows(60, 60, &mut Stream::new(4, 0));
    let apart: Rows =
        whole.iter().copied().filter(|row| (row[0] < 30.0) == (row[1] < 30.0)).collect();
    let constant = whole
        .iter()
        .map(|&[i, t, y, x1, x2]| if i < 3.0 { [i, t, y + x2, x1, 0.0] } else { [i, t, y, x1, x2] })
        .collect();
    for (rows, causes) in [(apart, ["⟨balance", "overlap"]), (constant, ["0/0", "0/0"])] {
        for estimator in &Vec::from_iter(defaults_with_factors()) {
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
