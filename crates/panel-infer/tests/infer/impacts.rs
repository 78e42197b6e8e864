use panel_core::numeric::{dot, mean};
use panel_core::{Matrix, Panel, Role, SpatialWeights};
use panel_infer::{Effect, Horizon, impacts, long_run};

use crate::{assert_close, scattered, within};

/// On a ring W has the eigenvalue −1, where the root is 0.75 + 0.35.
#[test]
fn spatial_dynamics_are_checked_at_both_ends_and_read_the_same_with_a_lead() {
    let weights = Matrix::from_fn(8, 8, |i, j| 0.5 * f64::from(matches!(i.abs_diff(j), 1 | 7)));
    let (x, mut y) = (scattered(60, 8, 1), scattered(60, 8, 2));
    for (t, i) in (1..60).flat_map(|t| (0..8).map(move |i| (t, i))) {
        y[(t, i)] += 0.75 * y[(t - 1, i)] - 0.35 * dot(weights.col(i), &y.row(t - 1));
    }
    let panel = Panel::from_matrices([("y", y), ("x", x)]).unwrap();
    let panel = panel.with_spatial_weights(&SpatialWeights::new(weights)).unwrap();
    let [lagged, led] = ["y ~ L.y + L.W.y + x + L.x", "F.y ~ y + W.y + F.x + x"].map(|formula| {
        let (design, fit) = within(&panel, formula);
        assert_eq!(long_run(&fit, &design, 95.0).unwrap().warnings[0].code, "unstable-dynamics");
        impacts(&fit, &design, 95.0).unwrap()
    });
    assert_eq!((lagged.len(), led.len()), (6, 6));
    for (a, b) in lagged.iter().zip(&led) {
        assert!((a.coefficient.estimate - b.coefficient.estimate).abs() < 1e-9);
    }
}

#[test]
fn impacts_are_the_limits_of_the_rounds_of_spillovers() {
    let weights = Matrix::from_fn(6, 6, |i, j| f64::from(i != j) * ((i + 2 * j) % 3) as f64 / 7.0);
    let panel =
        Panel::from_matrices([("y", scattered(20, 6, 1)), ("x", scattered(20, 6, 2))]).unwrap();
    let (design, fit) = within(
        &panel.with_spatial_weights(&SpatialWeights::new(weights.clone())).unwrap(),
        "y ~ L.y + W.y + L.W.y + x + W.x",
    );
    let by_rounds = |b: &[f64], lags: f64| {
        let first = Matrix::identity(6).scaled(b[3]) + &weights.clone().scaled(b[4]);
        let feedback =
            Matrix::identity(6).scaled(lags * b[0]) + &weights.clone().scaled(b[1] + lags * b[2]);
        let all = (0..500).fold(first.clone(), |effect, _| &feedback * &effect + &first);
        let (direct, total) = (mean(&all.diagonal()), 6.0 * mean(all.as_slice()));
        [direct, total - direct, total]
    };
    let found = impacts(&fit, &design, 95.0).unwrap();
    let b = fit.estimates().values();
    assert_eq!(found.len(), 6);
    for (number, impact) in found.iter().enumerate() {
        let (horizon, role) =
            [(Horizon::ShortRun, Role::Slope), (Horizon::LongRun, Role::LongRun)][number / 3];
        assert_eq!((impact.horizon, impact.coefficient.role), (horizon, role));
        assert_eq!(impact.effect, [Effect::Direct, Effect::Indirect, Effect::Total][number % 3]);
        let at = |k: usize, step: f64| {
            let mut moved = b.to_vec();
            moved[k] += step;
            by_rounds(&moved, (number / 3) as f64)[number % 3]
        };
        let gradient = Vec::from_iter((0..b.len()).map(|k| (at(k, 1e-6) - at(k, -1e-6)) / 2e-6));
        assert_close(impact.coefficient.estimate, at(0, 0.0), 1e-10);
        assert_close(
            impact.coefficient.std_error.unwrap(),
            dot(&gradient, &fit.estimates().covariance().mul_vec(&gradient)).sqrt(),
            1e-6,
        );
    }
}

#[test]
fn impacts_have_a_long_run_only_if_the_dates_in_the_model_differ() {
    let weights = Matrix::from_fn(8, 8, |i, j| 0.5 * f64::from(matches!(i.abs_diff(j), 1 | 7)));
    let panel =
        Panel::from_matrices([("y", scattered(20, 8, 1)), ("x", scattered(20, 8, 2))]).unwrap();
    let panel = panel.with_spatial_weights(&SpatialWeights::new(weights)).unwrap();
    for (formula, horizon) in [
        ("y ~ W.y + x", Horizon::ShortRun),
        ("D.y ~ W.D.y + D.x", Horizon::ShortRun),
        ("F.y ~ F.W.y + F.x", Horizon::ShortRun),
        ("y ~ W.y + L.x", Horizon::LongRun),
    ] {
        let (design, fit) = within(&panel, formula);
        let (found, b) = (impacts(&fit, &design, 95.0).unwrap(), fit.estimates().values());
        let last = found.last().unwrap();
        assert_eq!((last.horizon, last.effect), (horizon, Effect::Total), "{formula}");
        // Each row of W adds up to one.
        assert_close(last.coefficient.estimate, b[1] / (1.0 - b[0]), 1e-10);
        let stability = long_run(&fit, &design, 95.0).unwrap().stability;
        let is_reported = stability.qualify(last.coefficient.clone()).is_some();
        assert_eq!(is_reported, horizon == Horizon::LongRun, "{formula}");
    }
}
