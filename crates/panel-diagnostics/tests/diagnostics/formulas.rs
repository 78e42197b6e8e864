//! The statistics against R's plm, and against their definitions worked out the slow way.

use std::collections::BTreeSet;

use panel_core::numeric::dot;
use panel_core::{Design, Estimator, Matrix, Within};
use panel_diagnostics::{Cips, Diagnostics, SlopeTest, slope_homogeneity};
use panel_ls::Fe;

use crate::{assert_close, pwt, scattered};

/// The figures are from plm 2.6's `pcdtest` and `cipstest`, on the same rows.
#[test]
fn cd_and_cips_are_plms() {
    let design = pwt().design("log(rgdpna) ~ log(emp)").unwrap();
    let ragged = Diagnostics::new().run(&design).unwrap();
    assert_close(ragged.test("cd", "log(rgdpna)", None).unwrap().statistic, 666.8132982438, 1e-9);
    assert_close(ragged.test("cd", "residuals", None).unwrap().statistic, 87.9169054853, 1e-9);
    let balanced =
        Diagnostics::new().lags(2).run(&design.filter("year >= 1990").unwrap().balance()).unwrap();
    assert_close(
        balanced.test("cips", "log(rgdpna)", Some("drift")).unwrap().statistic,
        -2.1411880867,
        1e-8,
    );
    assert_close(
        balanced.test("cips", "log(rgdpna)", Some("trend")).unwrap().statistic,
        -2.2261623153,
        1e-8,
    );
}

#[test]
fn the_plain_test_of_slopes_is_the_adjusted_delta() {
    let design = pwt()
        .design("D.log(rgdpna) ~ D.log(emp)")
        .unwrap()
        .filter("year > 1990")
        .unwrap()
        .balance();
    let sample = design.sample().select().unwrap();
    let data = Within::new(&sample).model_data().unwrap();
    let fit = Fe::new().estimate(&design).unwrap();
    let (units, periods) = (sample.units() as f64, sample.periods() as f64);
    let by_unit = Vec::from_iter((0..sample.units()).map(|i| {
        let (x, y, e) = (data.regressors[0].col(i), data.outcome.col(i), fit.residuals().col(i));
        (dot(x, y) / dot(x, x), dot(x, x) / (dot(e, e) / (periods - 1.0)))
    }));
    let pooled = by_unit.iter().map(|(slope, weight)| slope * weight).sum::<f64>()
        / by_unit.iter().map(|(_, weight)| weight).sum::<f64>();
    let swamy: f64 = by_unit.iter().map(|(slope, weight)| (slope - pooled).powi(2) * weight).sum();
    let delta =
        units.sqrt() * (swamy / units - 1.0) / (2.0 * (periods - 2.0) / (periods + 1.0)).sqrt();
    assert_close(
        slope_homogeneity(&sample, SlopeTest::Plain).unwrap().unwrap().statistic,
        delta,
        1e-10,
    );
}

#[test]
fn cips_with_a_trend_ignores_a_trend_across_a_missing_period() {
    let design = Design::from_matrices(scattered(40, 20, 1), [scattered(40, 20, 2)]).unwrap();
    let design = design.restrict("missing", |period, _| period != 20).unwrap();
    let sample = design.sample().select().unwrap();
    let test = Cips::new(&sample, 1, true, None);
    let y = scattered(39, 20, 3);
    let trending =
        Matrix::from_fn(39, 20, |t, i| y[(t, i)] + 3.0 * (t + usize::from(t >= 20)) as f64);
    let [plain, moved] = [y, trending].map(|values| test.test(&values, "").unwrap().statistic);
    assert_close(moved, plain, 1e-8);
}

#[test]
fn every_test_has_its_title() {
    let design = Design::from_matrices(scattered(30, 12, 1), [scattered(30, 12, 2)]).unwrap();
    let tests = Diagnostics::new().run(&design).unwrap().tests;
    let titles = BTreeSet::from_iter(tests.iter().map(|test| test.title.as_str()));
    assert_eq!(
        titles,
        [
            "Dependence",
            "Pesaran's CD",
            "Weighted CD",
            "Breaks",
            "PANIC",
            "CD*",
            "CIPS",
            "Equal slopes"
        ]
        .into()
    );
    assert!(tests.iter().all(|test| test.note.is_some() == (test.name == "cd-weighted")));
}
