//! Terms that read other units' rows.

use panelfx::panel_core::{Matrix, SpatialWeights};

use crate::Data;

fn values(design: &panelfx::Design, term: &str) -> Matrix {
    design.evaluate(&design.terms(term).unwrap()[0]).unwrap()
}

fn assert_close(ours: &Matrix, expected: impl Fn(usize, usize) -> f64) {
    for (t, i) in (0..ours.cols()).flat_map(|i| (0..ours.rows()).map(move |t| (t, i))) {
        let (ours, expected) = (ours[(t, i)], expected(t, i));
        assert!(
            (ours - expected).abs() < 1e-12 || ours.is_nan() && expected.is_nan(),
            "{ours} against {expected} at {t}, {i}"
        );
    }
}

#[test]
fn a_groups_mean_is_over_the_values_that_it_has() {
    let data = Data::new(6, 11, 0.4, 1);
    let (design, y) = (data.design(), data.get("y"));
    let in_region = |t: usize, i: usize, with_itself: bool| {
        let members = (0..11).filter(|&j| j / 5 == i / 5 && (with_itself || j != i));
        let observed = Vec::from_iter(members.map(|j| y[(t, j)]).filter(|value| value.is_finite()));
        (if observed.is_empty() { f64::NAN } else { observed.iter().sum() }, observed.len() as f64)
    };
    let mean = |(total, count): (f64, f64)| total / count;
    assert_close(&values(&design, "mean(y, region, time)"), |t, i| mean(in_region(t, i, true)));
    assert_close(&values(&design, "total(y, time, region)"), |t, i| in_region(t, i, true).0);
    assert_close(&values(&design, "total_others(y, region, time)"), |t, i| {
        in_region(t, i, false).0
    });
    let lagged = values(&design, "L.mean_others(y, region, time)");
    assert_close(&lagged, |t, i| if t == 0 { f64::NAN } else { mean(in_region(t - 1, i, false)) });

    // A unit that is drawn twice is not its own neighbour.
    let drawn = design.resample_units(&[0, 0, 7]).unwrap();
    assert_close(&values(&drawn, "mean_others(y, region, time)"), |t, i| {
        mean(in_region(t, [0, 0, 7][i], false))
    });
}

#[test]
fn a_spatial_lag_is_over_the_neighbours_that_are_observed() {
    let data = Data::new(9, 6, 0.4, 2);
    let weight = |i: usize, j: usize| [0.0, 3.0, 0.0, 0.0, 0.0, 1.0][(6 + j - i) % 6];
    let panel = data
        .panel()
        .with_spatial_weights(&SpatialWeights::new(Matrix::from_fn(6, 6, weight)))
        .unwrap();
    assert_close(&values(&panel.design("x1 ~ x2").unwrap(), "W.y"), |t, i| {
        let observed = || (0..6).filter(|&j| data.get("y")[(t, j)].is_finite());
        4.0 * observed().map(|j| weight(i, j) * data.get("y")[(t, j)]).sum::<f64>()
            / observed().map(|j| weight(i, j)).sum::<f64>()
    });
}
