//! The regressions against the textbook's formulas, with dense matrices and explicit inverses.

use nalgebra::DMatrix;
use panel_core::numeric::Stream;
use panel_core::{Distribution, Panel};
use panel_regress::{
    AverageType, Averaged, Averaging, ByUnit, Design, LongRun, Matrix, PooledRegression, Sample,
    UnitRegression, UnitRules, Within, clustered_covariance, unit_influence,
};

type Dense = DMatrix<f64>;

const PERIODS: usize = 30;
const UNITS: usize = 6;
/// `⌊4 (T/100)^(2/9)⌋` at 29 or 30 periods.
const NEWEY_WEST_LAGS: usize = 3;

fn panel() -> Panel {
    let mut stream = Stream::new(1, 0);
    let mut normal = || Matrix::from_fn(PERIODS, UNITS, |_, _| stream.normal());
    let [z1, z2, x2] = [normal(), normal(), normal()];
    let x1 = normal() + &z1 + &z2;
    let y = normal() + &x1 - &x2;
    Panel::from_matrices([("y", y), ("x1", x1), ("x2", x2), ("z1", z1), ("z2", z2)]).unwrap()
}

/// Every unit misses one period, and each misses some of its own.
fn with_gaps() -> Sample {
    let design = panel().design("y ~ x1 + x2").unwrap();
    let design = design.restrict("test", |t, i| t != 12 && !(t + 2 * i).is_multiple_of(11));
    design.unwrap().sample().select().unwrap()
}

fn dense(columns: &[&[f64]]) -> Dense {
    Dense::from_fn(columns[0].len(), columns.len(), |t, k| columns[k][t])
}

fn inverse(matrix: Dense) -> Dense {
    matrix.try_inverse().unwrap()
}

#[track_caller]
fn assert_close(ours: &[f64], expected: &Dense) {
    assert_eq!(ours.len(), expected.len());
    let gap =
        (Dense::from_column_slice(expected.nrows(), expected.ncols(), ours) - expected).amax();
    assert!(gap < 1e-11 * expected.amax(), "{ours:?} against {expected}");
}

/// `(X'X)⁻¹ (Σₜ Σₛ k(t − s) uₜ uₛ xₜ xₛ') (X'X)⁻¹`, with lags counted on the calendar.
fn newey_west(x: &Dense, residuals: &Dense, dates: &[usize]) -> Dense {
    let mut middle = Dense::zeros(x.ncols(), x.ncols());
    for t in 0..dates.len() {
        for s in 0..dates.len() {
            let weight = 1.0 - dates[t].abs_diff(dates[s]) as f64 / (NEWEY_WEST_LAGS + 1) as f64;
            middle +=
                x.row(t).transpose() * x.row(s) * weight.max(0.0) * residuals[t] * residuals[s];
        }
    }
    let bread = inverse(x.transpose() * x);
    &bread * middle * &bread
}

#[test]
fn each_unit_has_least_squares_with_a_constant_on_its_observed_rows() {
    let sample = with_gaps();
    let within = Within::new(&sample);
    let data = within.model_data().unwrap();
    let slopes =
        ByUnit::new(&sample, &data, within.by_unit(), UnitRules::new(true)).least_squares();
    assert_eq!(slopes.estimated().count(), UNITS);
    let raw = Vec::from_iter(sample.terms().iter().map(|term| sample.values(term).unwrap()));
    for (unit, estimate) in slopes.estimated() {
        let rows =
            Vec::from_iter((0..sample.periods()).filter(|&t| sample.mask().is_observed(t, unit)));
        let y = Dense::from_fn(rows.len(), 1, |row, _| raw[0][(rows[row], unit)]);
        let x = Dense::from_fn(rows.len(), 2, |row, k| raw[k + 1][(rows[row], unit)]);
        let x = x.insert_column(2, 1.0);
        let coefficients = inverse(x.transpose() * &x) * x.transpose() * &y;
        assert_close(&estimate.slopes, &coefficients.rows(0, 2).into());

        let dates = Vec::from_iter(rows.iter().map(|&t| sample.period_positions()[t]));
        let df = (rows.len() - 3) as f64;
        let covariance = newey_west(&x, &(y - &x * coefficients), &dates) * rows.len() as f64 / df;
        let ours = estimate.covariance.as_ref().unwrap();
        assert_close(ours.as_slice(), &covariance.view((0, 0), (2, 2)).into());
        assert_eq!(estimate.distribution, Distribution::StudentT { df });
    }
}

#[test]
fn two_stage_least_squares_regresses_on_fitted_values_and_passes_over_a_repeated_instrument() {
    let values = ["y", "x1", "x2", "z1", "z2"].map(|name| panel().values(name).unwrap());
    let [y, x1, x2, z1, z2] = values.each_ref().map(|variable| variable.col(0));
    let regression = UnitRegression::instrumented(y, &[x1, x2], &[z1, z1, z2, x2]).unwrap();

    let (y, x, z) = (dense(&[y]), dense(&[x1, x2]), dense(&[z1, z2, x2]));
    let fitted = &z * inverse(z.transpose() * &z) * z.transpose() * &x;
    let slopes = inverse(fitted.transpose() * &fitted) * fitted.transpose() * &y;
    let residuals = y - x * &slopes;
    assert_close(&regression.slopes, &slopes);
    assert_close(&regression.residuals, &residuals);

    // The calendar has gaps that are shorter than the bandwidth, and one that is longer.
    let dates = Vec::from_iter((0..PERIODS).map(|t| 5 + t + t / 7 + 6 * (t / 20)));
    let absorbed = 4;
    let inflation = PERIODS as f64 / (PERIODS - absorbed - 2) as f64;
    let covariance = newey_west(&fitted, &residuals, &dates) * inflation;
    let long_run = LongRun::newey_west(&dates);
    let estimate = regression.estimate(&long_run, PERIODS, absorbed);
    assert_close(estimate.covariance.unwrap().as_slice(), &covariance);
}

#[test]
fn a_regression_that_fails_names_the_regressor() {
    let values = ["y", "x1", "x2"].map(|name| panel().values(name).unwrap());
    let [y, x1, x2] = values.each_ref().map(|variable| variable.col(0));
    assert_eq!(UnitRegression::least_squares(y, &[x1, x2, x1]).unwrap_err().column, 2);
    assert_eq!(UnitRegression::instrumented(y, &[x1, x2], &[x1, x1]).unwrap_err().column, 1);
}

#[test]
fn pooled_least_squares_has_the_clustered_sandwich() {
    let sample = with_gaps();
    let data = Within::new(&sample).model_data().unwrap();
    let pooled = PooledRegression::least_squares(&sample, &data).unwrap();
    let influence =
        unit_influence(&pooled.moments, &data.regressors(), &data.residuals(&pooled.slopes));

    let y = dense(&[data.outcome.as_slice()]);
    let x = dense(&[data.regressors[0].as_slice(), data.regressors[1].as_slice()]);
    let bread = inverse(x.transpose() * &x);
    let slopes = &bread * x.transpose() * &y;
    assert_close(pooled.slopes.as_slice(), &slopes);

    let residuals = y - &x * slopes;
    let unit_of = |row: usize| row / sample.periods();
    let omega = Dense::from_fn(x.nrows(), x.nrows(), |a, b| {
        if unit_of(a) == unit_of(b) { residuals[a] * residuals[b] } else { 0.0 }
    });
    let covariance = &bread * x.transpose() * omega * &x * &bread;
    assert_close(clustered_covariance(&influence).unwrap().as_slice(), &covariance);
    assert!(clustered_covariance(&influence.block(0..2, 0..2)).is_err());
}

#[test]
fn a_lagged_average_is_over_the_units_of_the_later_period() {
    let panel = panel();
    let is_kept = |t: usize, i: usize| i != t % UNITS;
    let design: Design = panel.design("y ~ L.y + x1").unwrap().restrict("test", is_kept).unwrap();
    let instruments = design.terms("x1 + z1").unwrap();
    let averaging = Averaging {
        averaged: Averaged::Terms,
        average_type: AverageType::Means,
        lags: 3.into(),
        regressor_lags: 1.into(),
        ..Averaging::default()
    };
    let averages = averaging.of(&design, &instruments).unwrap();
    let names = Vec::from_iter(averages.terms.iter().map(ToString::to_string));
    assert_eq!(names.join(" "), "y L.y x1 z1 L2.y L3.y L.x1 L.z1");
    assert_eq!(averages.sample.period_positions(), Vec::from_iter(3..PERIODS));

    let columns =
        [("y", 0), ("y", 1), ("x1", 0), ("z1", 0), ("y", 2), ("y", 3), ("x1", 1), ("z1", 1)];
    let expected = Dense::from_fn(PERIODS - 3, columns.len(), |row, k| {
        let ((name, lag), t) = (columns[k], row + 3);
        let values = panel.values(name).unwrap();
        let kept = (0..UNITS).filter(|&i| is_kept(t, i));
        kept.map(|i| values[(t - lag, i)]).sum::<f64>() / (UNITS - 1) as f64
    });
    assert_close(averages.series.as_slice(), &expected);
}
