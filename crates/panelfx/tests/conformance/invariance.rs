//! What must not change any estimator's result.

use panelfx::Fit;
use panelfx::panel_core::numeric::Stream;
use panelfx::panel_core::{Choice, Effects};

use crate::panels::{COLUMNS, DYNAMIC, Rows, STATIC, design, shuffle, two_factor_rows};

/// Options that take other paths than any method's defaults.
const FURTHER: [(&str, &str); 9] = [
    (STATIC, "iv --method first-stage --standardize"),
    (DYNAMIC, "iv"),
    (DYNAMIC, "iv --weighting 2sls --double-defactor yes"),
    (STATIC, "ml --outcome-factors 1 --factors 2 --vcov hac"),
    (DYNAMIC, "cce --average-lags 1"),
    (STATIC, "cce --method pooled --bias-correct"),
    (STATIC, "ife --max-factors 3"),
    (DYNAMIC, "ife --factors 2 --bias-correct"),
    (STATIC, "ife --method pc-pooled --bias-correct"),
];

/// Fits every model on a panel and on its changed copy, under each kind of effects, with and without gaps.
/// Where one fit is refused the other must be too, and every model must be fitted at least once.
fn compare(
    size: (usize, usize),
    effects: &[Effects],
    change: impl Fn(&Rows, &mut Stream) -> Rows,
    run: impl Fn(bool, &(dyn Fn() -> Option<Fit> + Sync)) -> Option<Fit>,
    difference: impl Fn(&Fit, &Fit) -> Option<String>,
) {
    let by_method = crate::calls().into_iter().map(|call| (STATIC, call));
    let models =
        Vec::from_iter(by_method.chain(FURTHER.map(|(formula, call)| (formula, call.into()))));
    let (mut fitted, mut faults) = (vec![0; models.len()], Vec::new());
    let situations = effects.iter().flat_map(|&effects| [(effects, 0.0), (effects, 0.08)]);
    for (index, (effects, missing)) in situations.enumerate() {
        let stream = &mut Stream::new(1, index);
        let mut original = two_factor_rows(size.0, size.1, stream);
        original.retain(|_| stream.uniform(0.0, 1.0) >= missing);
        let changed = change(&original, stream);
        for ((formula, call), fitted) in models.iter().zip(&mut fitted) {
            let fit = |rows| crate::fit(&design(rows, formula, effects).unwrap(), call).ok();
            let fault = match (run(false, &|| fit(&original)), run(true, &|| fit(&changed))) {
                (None, None) => None,
                (Some(a), Some(b)) => {
                    *fitted += 1;
                    difference(&a, &b)
                }
                _ => Some("only one is refused".into()),
            };
            if let Some(fault) = fault {
                faults.push(format!(
                    "{call}, {formula}, {effects} effects, {missing} missing: {fault}"
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(!fitted.contains(&0), "{:?}", Vec::from_iter(models.iter().zip(fitted)));
}

fn any_bit(a: &Fit, b: &Fit) -> Option<String> {
    // A standard error that is not available is NaN, which equals nothing.
    (format!("{a:?}") != format!("{b:?}")).then(|| "the bits differ".into())
}

/// The random signs of the test of the residuals are left aside.
fn in_inference(a: &Fit, b: &Fit) -> Option<String> {
    let statistics = |fit: &Fit| {
        let coefficients = fit.estimates().table(95.0).into_iter().filter_map(|row| row.statistic);
        let tests = fit.tests().iter().filter(|test| test.on != "residuals");
        Vec::from_iter(coefficients.chain(tests.map(|test| test.statistic)))
    };
    let counts = |fit: &Fit| {
        Vec::from_iter(
            fit.factor_choices().iter().map(|choice| choice.count.as_slice().iter().sum::<usize>()),
        )
    };
    let (ours, theirs) = (statistics(a), statistics(b));
    let agrees = counts(a) == counts(b)
        && ours.len() == theirs.len()
        && ours.iter().zip(&theirs).all(|(a, b)| (a - b).abs() < 1e-6 * (1.0 + a.abs()));
    (!agrees).then(|| format!("{ours:?} against {theirs:?}"))
}

#[test]
fn row_order_changes_no_bit() {
    let shuffled = |rows: &Rows, stream: &mut Stream| {
        let mut rows = rows.clone();
        shuffle(&mut rows, stream);
        rows
    };
    compare((30, 32), Effects::ALL, shuffled, |_, fit| fit(), any_bit);
}

#[test]
fn unit_labels_change_nothing() {
    let relabelled = |rows: &Rows, stream: &mut Stream| {
        let [mut grid_rows, mut grid_columns] =
            [30 / COLUMNS, COLUMNS].map(|count| Vec::from_iter(0..count));
        shuffle(&mut grid_rows, stream);
        shuffle(&mut grid_columns, stream);
        let mut rows = rows.clone();
        for row in &mut rows {
            let unit = row[0] as usize;
            row[0] = (grid_rows[unit / COLUMNS] * COLUMNS + grid_columns[unit % COLUMNS]) as f64;
        }
        rows
    };
    let unless_random = |a: &Fit, b: &Fit| {
        let call = format!("{} --method {}", a.method().estimator, a.method().method);
        if call == crate::RANDOM_START { None } else { in_inference(a, b) }
    };
    for periods in [26, 60] {
        compare((30, periods), Effects::ALL, relabelled, |_, fit| fit(), unless_random);
    }
}

#[test]
fn units_of_measurement_change_no_statistic() {
    // About 1e9. A power of two changes the units and no digit, so any difference is from the units.
    let scale = 2f64.powi(30);
    let rescaled = |rows: &Rows, _: &mut Stream| {
        rows.iter().map(|&[i, t, y, x1, x2]| [i, t, y * scale, x1 / scale, x2 / scale]).collect()
    };
    compare((30, 32), Effects::ALL, rescaled, |_, fit| fit(), in_inference);
}

/// The panel is large enough for its loops to be shared among threads.
fn compare_threads(effects: &[Effects]) {
    let on_pool = |has_several: bool, fit: &(dyn Fn() -> Option<Fit> + Sync)| {
        let threads = if has_several { 3 } else { 1 };
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(fit)
    };
    compare((900, 50), effects, |rows, _| rows.clone(), on_pool, any_bit);
}

#[test]
fn thread_count_changes_no_bit() {
    compare_threads(&[Effects::Unit]);
}

#[test]
#[ignore = "simulation"]
fn thread_count_changes_no_bit_under_any_effects() {
    compare_threads(Effects::ALL);
}
