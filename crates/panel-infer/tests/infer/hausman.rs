use panel_core::numeric::mean;
use panel_core::{Design, Estimator};
use panel_infer::hausman;
use panel_ls::{Fe, FeMethod};

use crate::{assert_close, scattered};

#[test]
fn the_statistic_is_the_squared_difference_over_its_jackknife_variance() {
    let design = Design::from_matrices(scattered(15, 12, 1), [scattered(15, 12, 2)]).unwrap();
    let estimators = [Fe::new(), Fe::new().method(FeMethod::MeanGroup)];
    let difference = |left_out: Option<usize>| {
        let kept = design.clone().restrict("left out", |_, unit| Some(unit) != left_out).unwrap();
        let slope = |estimator: &Fe| estimator.estimate(&kept).unwrap().estimates().values()[0];
        slope(&estimators[1]) - slope(&estimators[0])
    };
    let refits = Vec::from_iter((0..12).map(|unit| difference(Some(unit))));
    let squares: f64 = refits.iter().map(|refit| (refit - mean(&refits)).powi(2)).sum();

    let test = hausman(&design, &estimators[0], &estimators[1]).unwrap();
    assert_close(test.statistic, difference(None).powi(2) / (squares * 11.0 / 12.0), 1e-9);
    assert_eq!((test.title.as_str(), test.denominator_df), ("Hausman", Some(11.0)));
}
