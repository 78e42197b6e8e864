//! The removal of additive effects, against regressions on dummies.

use panel_core::{Choice, Design, Effects, Error, Matrix, Sample, Within};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const PERIODS: usize = 12;
const UNITS: usize = 14;

fn random(seed: u64) -> Matrix {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Matrix::from_fn(PERIODS, UNITS, |_, _| rng.random())
}

fn sample(x: &[Matrix], effects: Effects, observed: impl Fn(usize, usize) -> bool) -> Sample {
    let design = Design::from_matrices(random(0), x.to_vec()).unwrap().with_effects(effects);
    design.restrict("test", observed).unwrap().sample().select().unwrap()
}

/// The residuals of a regression on every dummy, and on a trend for each unit.
pub(crate) fn by_dummies(sample: &Sample, values: &Matrix, trend: bool) -> Matrix {
    let (periods, units, effects) = (sample.periods(), sample.units(), sample.design().effects());
    let dummies = Matrix::from_fn(periods * units, 2 * units + periods + 1, |cell, k| {
        let (t, i) = (cell % periods, cell / periods);
        let on = (effects.has_unit() && k == i) || (effects.has_time() && k == 2 * units + t);
        let intercept = effects == Effects::None && !trend && k == 2 * units + periods;
        let value = if trend && k == units + i { t as f64 } else { f64::from(on || intercept) };
        value * f64::from(sample.mask().is_observed(t, i))
    });
    let svd = faer::MatRef::from(&dummies).thin_svd().unwrap();
    let rank = svd.S().column_vector().iter().filter(|&&value| value > 1e-9).count();
    let basis = Matrix::from(svd.U().subcols(0, rank));
    values.clone()
        - &Matrix::from_vec(periods, units, basis.mul_vec(&basis.t_mul_vec(values.as_slice())))
}

#[test]
fn equals_the_regression_on_dummies_for_every_pattern_of_gaps() {
    let holes = random(1);
    let patterns: [&dyn Fn(usize, usize) -> bool; 4] = [
        &|_, _| true,
        &|t, i| holes[(t, i)] > 0.3,
        &|t, i| (i..i + 4).contains(&(t + 2)),
        &|t, i| (t < 6) == (i < 7),
    ];
    for (pattern, observed) in patterns.into_iter().enumerate() {
        for (&effects, trend) in Effects::ALL.iter().flat_map(|e| [(e, false), (e, true)]) {
            let sample = sample(&[random(2)], effects, observed);
            let term = sample.design().outcome();
            let within = if trend {
                let series = Matrix::from_fn(sample.periods(), 1, |t, _| t as f64);
                Within::new(&sample).with_common_series(&series, "a trend")
            } else {
                Within::new(&sample).with_common_intercept()
            };
            let error = within.values(term).unwrap()
                - &by_dummies(&sample, &sample.values(term).unwrap(), trend);
            assert!(
                error.as_slice().iter().all(|e| e.abs() < 1e-9),
                "pattern {pattern}, {effects}, trend {trend}"
            );
        }
    }
}

#[test]
fn a_large_mean_does_not_hide_small_variation() {
    let (x, holes) = (random(3), random(4));
    let shifted = Matrix::from_fn(PERIODS, UNITS, |t, i| 1e9 + x[(t, i)]);
    for &effects in Effects::ALL {
        let sample = sample(&[x.clone(), shifted.clone()], effects, |t, i| holes[(t, i)] > 0.2);
        let within = Within::new(&sample).with_common_intercept();
        let [a, b] = [0, 1].map(|k| within.varying(&sample.design().regressors()[k]).unwrap());
        assert!((a - &b).as_slice().iter().all(|error| error.abs() < 1e-6), "{effects}");
    }
}

#[test]
fn absorbed_and_collinear_regressors_are_named() {
    let (holes, x) = (random(5), random(6));
    let failure = |second: Matrix, effects| {
        let sample = sample(&[x.clone(), second], effects, |t, i| holes[(t, i)] > 0.2);
        Within::new(&sample).with_common_intercept().model_data().unwrap_err()
    };
    for (effects, of_unit, of_time) in [
        (Effects::Unit, 0.1, 0.0),
        (Effects::Time, 0.0, 0.3),
        (Effects::Both, 0.1, 0.3),
        (Effects::None, 0.0, 0.0),
    ] {
        let absorbed = Matrix::from_fn(PERIODS, UNITS, |t, i| {
            0.7 + of_unit * i as f64 + of_time * (t as f64).sqrt()
        });
        assert!(
            matches!(failure(absorbed, effects), Error::Absorbed { term, .. } if term == "x2"),
            "{effects}"
        );
    }
    let collinear = Matrix::from_fn(PERIODS, UNITS, |t, i| 3.0 * x[(t, i)] + i as f64);
    let error = failure(collinear, Effects::Unit);
    assert!(matches!(error, Error::Collinear { term, with, .. } if term == "x2" && with == ["x1"]));
}

#[test]
fn time_effects_leave_no_trace_under_large_unit_means() {
    for seed in 0..40 {
        let (noise, holes) = (random(100 + seed), random(200 + seed));
        let x = Matrix::from_fn(PERIODS, UNITS, |t, i| noise[(t, i)] + 15.0 * (1 + i % 3) as f64);
        let sample = sample(&[x], Effects::Both, |t, i| holes[(t, i)] < 0.8);
        let values = Within::new(&sample).values(&sample.design().regressors()[0]).unwrap();
        let period_sums = values.mul_vec(&vec![1.0; values.cols()]);
        assert!(period_sums.iter().all(|sum| sum.abs() < 1e-12), "{seed}: {period_sums:?}");
    }
}
