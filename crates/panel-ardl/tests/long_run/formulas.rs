//! Each method against least squares on the raw series, with the averages as further regressors.

use panel_ardl::{Ardl, ArdlMethod, BiasCorrection, LongRunMean, Matrix};
use panel_core::numeric::{mean, sum_of_squares};
use panel_regress::UnitRegression;

use crate::world::{USUAL, World, design};

const SMALL: World = World { units: 12, periods: 30, spread: 0.3, ..USUAL };

/// The slopes and the sum of squared residuals. `row` gives the outcome and then the regressors, from period 2 on.
fn regress(row: impl Fn(usize) -> Vec<f64>) -> (Vec<f64>, f64) {
    let series = Matrix::from_columns(row(2).len(), (2..SMALL.periods).map(row)).transpose();
    let fit =
        UnitRegression::least_squares(series.col(0), &Vec::from_iter(series.columns().skip(1)))
            .unwrap();
    (fit.slopes, sum_of_squares(&fit.residuals))
}

/// A constant, and so many of the averages of `y` and of `x`, from the current ones back.
fn common(y: &Matrix, x: &Matrix, t: usize, counts: [usize; 2]) -> Vec<f64> {
    let averages = [y, x]
        .into_iter()
        .zip(counts)
        .flat_map(|(z, count)| (0..count).map(move |lag| mean(&z.row(t - lag))));
    averages.chain([1.0]).collect()
}

fn plain() -> Ardl {
    Ardl::new().lags([2, 1]).average_lags(2).bias_correct(BiasCorrection::None)
}

#[track_caller]
fn assert_close(ours: f64, expected: f64) {
    assert!((ours - expected).abs() < 1e-8, "{ours} against {expected}");
}

#[test]
fn the_mean_group_is_least_squares_in_levels() {
    let (y, x) = SMALL.draw(1);
    let of_unit = |i: usize| {
        let levels =
            |t: usize| vec![y[(t, i)], y[(t - 1, i)], y[(t - 2, i)], x[(t, i)], x[(t - 1, i)]];
        let (slopes, _) = regress(|t| [levels(t), common(&y, &x, t, [3, 3])].concat());
        (slopes[2] + slopes[3], 1.0 - slopes[0] - slopes[1])
    };
    let (sums, gaps): (Vec<f64>, Vec<f64>) = (0..SMALL.units).map(of_unit).unzip();
    let design = design(y, x);
    let fit = plain().fit(&design).unwrap();
    assert_close(fit.long_run()[0], mean(&sums) / mean(&gaps));
    assert_close(fit.adjustment().unwrap(), -mean(&gaps));
    let ratios = Vec::from_iter(sums.iter().zip(&gaps).map(|(sum, gap)| sum / gap));
    assert_close(
        plain().long_run_mean(LongRunMean::MeanOfRatios).fit(&design).unwrap().long_run()[0],
        mean(&ratios),
    );

    // At each end of Fieller's interval, the t test that the mean of β + θφ is zero just rejects.
    let row = &fit.estimates().table(90.0)[0];
    for end in [row.conf_low, row.conf_high] {
        let departures =
            Vec::from_iter(sums.iter().zip(&gaps).map(|(sum, gap)| sum - end.unwrap() * gap));
        let (centre, count) = (mean(&departures), SMALL.units as f64);
        let variance = (sum_of_squares(&departures) / count - centre * centre) / (count - 1.0);
        assert_close(
            centre.abs() / variance.sqrt(),
            fit.estimates().distributions()[0].critical_value(90.0),
        );
    }
}

#[test]
fn the_distributed_lag_is_the_sum_of_the_slopes_in_levels() {
    let (y, x) = SMALL.draw(2);
    let of_unit = |i: usize| {
        let levels = |t: usize| vec![y[(t, i)], x[(t, i)], x[(t - 1, i)], x[(t - 2, i)]];
        regress(|t| [levels(t), common(&y, &x, t, [1, 3])].concat()).0[..3].iter().sum::<f64>()
    };
    let expected = mean(&Vec::from_iter((0..SMALL.units).map(of_unit)));
    let fit = Ardl::new().method(ArdlMethod::DistributedLag).lags([2]).fit(&design(y, x)).unwrap();
    assert_close(fit.long_run()[0], expected);
}

#[test]
fn the_pooled_mean_group_is_the_highest_point_of_the_likelihood() {
    for seed in 0..5 {
        let (y, x) = World { spread: 1.0, ..SMALL }.draw(seed);
        let likelihood = |long_run: f64| {
            let of_unit = |i: usize| {
                let change = |z: &Matrix, t: usize| z[(t, i)] - z[(t - 1, i)];
                let terms = |t: usize| {
                    vec![
                        change(&y, t),
                        y[(t - 1, i)] - long_run * x[(t, i)],
                        change(&y, t - 1),
                        change(&x, t),
                    ]
                };
                regress(|t| [terms(t), common(&y, &x, t, [3, 3])].concat()).1.ln()
            };
            -(0..SMALL.units).map(of_unit).sum::<f64>()
        };
        let fit =
            plain().method(ArdlMethod::PooledMeanGroup).fit(&design(y.clone(), x.clone())).unwrap();
        let found = fit.long_run()[0];
        let mut others =
            (-40..60).map(|step| f64::from(step) / 10.0).chain([found - 1e-4, found + 1e-4]);
        assert!(others.all(|other| likelihood(other) < likelihood(found)), "seed {seed}");
    }
}

#[test]
fn with_one_lag_the_paths_are_geometric() {
    let fit = Ardl::new().lags([1, 1]).fit(&USUAL.design(3)).unwrap();
    let &[long_run, speed, impact] = fit.estimates().values() else { panic!("{fit}") };
    assert_close(fit.half_life().unwrap(), 0.5_f64.ln() / (1.0 + speed).ln());
    let first = impact - speed * long_run;
    for (value, periods) in fit.summary(95.0).unwrap().responses["x"].iter().zip(0..) {
        assert_close(*value, long_run + (first - long_run) * (1.0 + speed).powi(periods));
    }
}

#[test]
fn the_parts_of_each_fit_sum_to_the_outcome_in_levels() {
    let design = World { is_ragged: true, ..USUAL }.design(4);
    for method in [
        ArdlMethod::MeanGroup,
        ArdlMethod::PooledMeanGroup,
        ArdlMethod::Pooled,
        ArdlMethod::DistributedLag,
    ] {
        let parts = Ardl::new()
            .method(method)
            .averages("none")
            .fit(&design)
            .unwrap()
            .parts(&design)
            .unwrap();
        assert!(parts.common.as_slice().iter().all(|value| value.abs() < 1e-8), "{method:?}");
    }
}
