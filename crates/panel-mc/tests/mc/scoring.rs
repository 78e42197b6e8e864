//! Estimators with groups on designs without them, and the other way round.

use panel_core::numeric::mean;
use panel_dgp::{Stream, preset};
use panel_lasso::{Lasso, LassoMethod};
use panel_ls::{Cce, Fe};
use panel_mc::{DEFAULT_SEED, Estimator, Size, Study};

pub(crate) fn two_groups() -> Lasso {
    Lasso::new().method(LassoMethod::Stationary).groups(2).i0_factors(2)
}

#[test]
fn the_lasso_is_scored_by_the_mean_over_units_of_their_groups_slopes() {
    let design = || preset("x3u2-pi75-het").unwrap();
    let size = Size::new(60, 40);
    let mut errors = Vec::new();
    for replication in 0..3 {
        let draw =
            design().draw(&size, &mut Stream::new(DEFAULT_SEED, &size, replication)).unwrap();
        let fit = two_groups().estimate(&draw.design().unwrap()).unwrap();
        // The coefficients are those of x1 and x2 in the first group, and then in the second.
        let slopes = fit.estimates().values();
        assert!(slopes[2] - slopes[0] > 0.1);
        errors.extend(fit.unit_groups().unwrap().iter().map(|group| slopes[2 * (group - 1)] - 3.0));
    }
    let study = Study::new("het", design()).estimator("lasso", two_groups()).sizes([size]);
    let report = study.reps(3).run().unwrap();
    let bias = report.cells[0].statistic("x1", "bias").unwrap().value;
    assert!((bias - mean(&errors)).abs() < 1e-12, "{report}");
}

#[test]
fn estimators_without_groups_are_scored_on_a_design_with_groups() {
    let study = Study::new("dgp4", preset("dgp4").unwrap()).sizes([Size::new(50, 40)]).reps(10);
    let report = study.estimator("cce", Cce::new()).estimator("fe", Fe::new()).run().unwrap();
    for term in ["x1", "x2"] {
        let [cce, fe] = [0, 1].map(|k| report.cells[k].statistic(term, "rmse").unwrap().value);
        // The nearest other group's slope is 0.6 from the mean.
        assert!(cce < 0.1 && cce < fe, "{report}");
    }
}
