//! What must not change any estimator's result.

use panelfx::panel_core::{Choice, Column, Effects, Table};
use panelfx::{EstimatorOptions, Fit};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const MODELS: [(&str, &str); 15] = [
    ("y ~ x1 + x2", "iv"),
    ("y ~ x1 + x2", "iv --method first-stage --standardize"),
    ("y ~ L.y + x1 + x2", "iv"),
    ("y ~ L.y + x1 + x2", "iv --weighting 2sls --double-defactor yes"),
    ("y ~ x1 + x2", "iv --method mean-group"),
    ("y ~ x1 + x2", "fe"),
    ("y ~ x1 + x2", "ml"),
    ("y ~ x1 + x2", "ml --outcome-factors 1 --factors 2 --vcov hac"),
    ("y ~ x1 + x2", "ml --method pooled-ml --factors 2"),
    ("y ~ x1 + x2", "fe --method mean-group"),
    ("y ~ L.y + x1 + x2", "cce --average-lags 1"),
    ("y ~ x1 + x2", "cce --method pooled --bias-correct"),
    ("y ~ x1 + x2", "ife --max-factors 3"),
    ("y ~ L.y + x1 + x2", "ife --factors 2 --bias-correct"),
    ("y ~ x1 + x2", "ife --method pc-pooled --bias-correct"),
];

#[derive(Clone)]
struct Row {
    unit: String,
    time: f64,
    values: [f64; 3],
}

/// Two factors in everything, with a share of the rows left out at random.
fn rows(units: usize, periods: usize, missing: f64, rng: &mut ChaCha8Rng) -> Vec<Row> {
    let normals = |rng: &mut ChaCha8Rng| [(); 3].map(|()| rng.sample::<f64, _>(StandardNormal));
    let factors: Vec<_> = (0..periods).map(|_| normals(rng)).collect();
    let mut rows = Vec::new();
    for unit in 0..units {
        let (level, first, second) = (normals(rng), normals(rng), normals(rng));
        for (time, factor) in factors.iter().enumerate() {
            let noise = normals(rng);
            let [u, x1, x2] = [0, 1, 2].map(|k| {
                level[k] + (1.0 + first[k]) * factor[0] + second[k] * factor[1] + noise[k]
            });
            if !rng.random_bool(missing) {
                rows.push(Row {
                    unit: format!("{unit:04}"),
                    time: time as f64,
                    values: [x1 - x2 + u, x1, x2],
                });
            }
        }
    }
    rows
}

fn fit(rows: &[Row], (formula, estimator): (&str, &str), effects: Effects) -> Fit {
    let mut table = (Table::new().with("unit", Column::text(rows.iter().map(|row| &row.unit))))
        .and_then(|table| {
            table.with("time", Column::numbers(Vec::from_iter(rows.iter().map(|row| row.time))))
        })
        .unwrap();
    for (k, name) in ["y", "x1", "x2"].into_iter().enumerate() {
        table = table
            .with(name, Column::numbers(Vec::from_iter(rows.iter().map(|row| row.values[k]))))
            .unwrap();
    }
    let design =
        table.into_panel("unit", "time").unwrap().design(formula).unwrap().with_effects(effects);
    estimator.parse::<EstimatorOptions>().unwrap().build(1).estimate(&design).unwrap()
}

fn statistics(fit: &Fit) -> Vec<f64> {
    let coefficients = fit.estimates().table(95.0).into_iter().map(|row| row.statistic.unwrap());
    coefficients.chain(fit.tests().iter().map(|test| test.statistic)).collect()
}

fn assert_same_inference(a: &Fit, b: &Fit) {
    assert_eq!(a.factor_choices(), b.factor_choices());
    let (a, b) = (statistics(a), statistics(b));
    assert!(
        a.iter().zip(&b).all(|(a, b)| (a - b).abs() < 1e-6 * (1.0 + a.abs())),
        "{a:?} against {b:?}"
    );
}

fn settings(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

fn situations() -> impl Strategy<Value = (ChaCha8Rng, f64, Effects)> {
    let missing = prop::sample::select(&[0.0, 0.08][..]);
    (any::<u64>().prop_map(ChaCha8Rng::seed_from_u64), missing, prop::sample::select(Effects::ALL))
}

proptest! {
    #![proptest_config(settings(12))]

    #[test]
    fn row_order_changes_no_bit((mut rng, missing, effects) in situations()) {
        let ordered = rows(30, 32, missing, &mut rng);
        let mut shuffled = ordered.clone();
        shuffled.shuffle(&mut rng);
        for model in MODELS {
            prop_assert!(fit(&ordered, model, effects) == fit(&shuffled, model, effects), "{model:?}");
        }
    }

    #[test]
    fn unit_labels_change_nothing((mut rng, missing, effects) in situations(), periods in 25..70usize) {
        let original = rows(30, periods, missing, &mut rng);
        let mut names: Vec<String> = (0..30).map(|unit| format!("firm {unit}")).collect();
        names.shuffle(&mut rng);
        let mut renamed = original.clone();
        renamed.iter_mut().for_each(|row| row.unit = names[row.unit.parse::<usize>().unwrap()].clone());
        for model in MODELS {
            assert_same_inference(&fit(&original, model, effects), &fit(&renamed, model, effects));
        }
    }

    #[test]
    fn units_of_measurement_change_no_statistic((mut rng, missing, effects) in situations()) {
        let original = rows(30, 32, missing, &mut rng);
        let mut rescaled = original.clone();
        rescaled.iter_mut().for_each(|Row { values: [y, x1, x2], .. }| (*y, *x1, *x2) = (*y * 1e9, *x1 * 1e-9, *x2 * 1e-9));
        for model in MODELS {
            assert_same_inference(&fit(&original, model, effects), &fit(&rescaled, model, effects));
        }
    }
}

proptest! {
    #![proptest_config(settings(4))]

    /// The panel is large enough for its loops to be shared among threads.
    #[test]
    fn thread_count_changes_no_bit((mut rng, missing, effects) in situations()) {
        let rows = rows(900, 50, missing, &mut rng);
        let on = |threads, model| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| fit(&rows, model, effects))
        };
        for model in MODELS {
            prop_assert!(on(1, model) == on(3, model), "{model:?}");
        }
    }
}
