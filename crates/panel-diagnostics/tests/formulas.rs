//! The statistics against R's plm, and against their definitions worked out the slow way.

use panel_core::numeric::{Cholesky, dot, mean};
use panel_core::{Design, Estimator, Fit, Matrix, Panel, SpatialWeights, Within};
use panel_diagnostics::{Cips, Diagnostics, SlopeTest, slope_homogeneity};
use panel_infer::{impacts, long_run, robust_means, wald};
use panel_ls::{Fe, FeMethod};

fn pwt() -> Panel {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/pwt.csv");
    panel_io::read(path).unwrap().into_panel("isocode", "year").unwrap()
}

fn within(panel: &Panel, formula: &str) -> (Design, Fit) {
    let design = panel.design(formula).unwrap();
    (design.clone(), Fe::new().estimate(&design).unwrap())
}

#[track_caller]
fn assert_close(ours: f64, theirs: f64, tolerance: f64) {
    assert!((ours - theirs).abs() <= tolerance * theirs.abs(), "{ours} against {theirs}");
}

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
    let (data, fit) =
        (Within::new(&sample).model_data().unwrap(), Fe::new().estimate(&design).unwrap());
    let (units, periods) = (sample.units() as f64, sample.periods() as f64);
    let own = Vec::from_iter((0..sample.units()).map(|i| {
        let (x, y, e) = (data.regressors[0].col(i), data.outcome.col(i), fit.residuals().col(i));
        (dot(x, y) / dot(x, x), dot(x, x) / (dot(e, e) / (periods - 1.0)))
    }));
    let pooled = own.iter().map(|(slope, weight)| slope * weight).sum::<f64>()
        / own.iter().map(|(_, weight)| weight).sum::<f64>();
    let swamy: f64 = own.iter().map(|(slope, weight)| (slope - pooled).powi(2) * weight).sum();
    let delta =
        units.sqrt() * (swamy / units - 1.0) / (2.0 * (periods - 2.0) / (periods + 1.0)).sqrt();
    assert_close(
        slope_homogeneity(&sample, SlopeTest::Plain).unwrap().unwrap().statistic,
        delta,
        1e-10,
    );
}

#[test]
fn wald_tests_equal_those_of_a_rewritten_model() {
    let panel = pwt();
    let (design, fit) = within(&panel, "log(rgdpna) ~ log(rnna) + L.log(emp)");
    let rewritten =
        within(&panel, "I(log(rgdpna) - L.log(emp)) ~ I(log(rnna) - L.log(emp)) + L.log(emp)").1;
    let row = &rewritten.estimates().table(95.0)[1];
    for text in [
        "log(rnna) + L.log(emp) = 1",
        "2*(l1.ln( emp ) - 1e-0) == -log(rnna)/.5",
        "log(rnna)+L.log(emp)-1",
    ] {
        let test = wald(&fit, &design, text).unwrap();
        assert_close(test.statistic, row.statistic.unwrap().powi(2), 1e-8);
        assert_close(test.p_value, row.p_value.unwrap(), 1e-6);
    }
    let (slopes, covariance) =
        (&fit.estimates().values()[..2], fit.estimates().covariance().block(0..2, 0..2));
    let joint = wald(&fit, &design, "log(rnna) = L.log(emp) = 0").unwrap();
    assert_close(
        joint.statistic,
        dot(slopes, &Cholesky::new(&covariance).unwrap().solve_vec(slopes)),
        1e-10,
    );
    for (text, cause) in [
        ("emp = 1", "`emp` is not a coefficient"),
        ("log(rnna) = ", "expected a term"),
        ("log(rnna) > 0", "expected one of"),
        ("log(rnna) = 1, 2*log(rnna) = 0", "follows from the others"),
        ("log(rnna)/0 = 1", "division by zero"),
        (&"(".repeat(9_999), "nested"),
    ] {
        assert!(wald(&fit, &design, text).unwrap_err().to_string().contains(cause), "{text}");
    }
}

#[test]
fn a_long_run_effect_is_the_same_in_error_correction_form() {
    let panel = pwt();
    let effects = [
        "log(rgdpna) ~ L(1/2).log(rgdpna) + L(0/1).log(rnna)",
        "D.log(rgdpna) ~ L.log(rgdpna) + L.D.log(rgdpna) + D.log(rnna) + L.log(rnna)",
    ]
    .map(|formula| within(&panel, formula))
    .map(|(design, fit)| (long_run(&fit, &design, 95.0).unwrap(), design, fit));
    let ([(levels, design, fit), (corrected, ..)], b) =
        (&effects, effects[0].2.estimates().values());
    assert_close(levels.effects[0].estimate, (b[2] + b[3]) / (1.0 - b[0] - b[1]), 1e-12);
    assert_close(corrected.effects[0].estimate, levels.effects[0].estimate, 1e-7);
    assert_close(
        corrected.effects[0].std_error.unwrap(),
        levels.effects[0].std_error.unwrap(),
        1e-7,
    );
    let ratio = "(log(rnna) + L.log(rnna))/(1 - L.log(rgdpna) - L2.log(rgdpna))";
    assert_close(
        wald(fit, design, ratio).unwrap().statistic,
        levels.effects[0].statistic.unwrap().powi(2),
        1e-10,
    );
    assert!(
        levels.warnings.is_empty() && corrected.warnings.is_empty() && levels.effects.len() == 1
    );
}

#[test]
fn a_lag_that_hides_inside_a_term_is_refused() {
    let panel = pwt();
    for formula in [
        "log(rgdpna) ~ L.log(rgdpna) + log(emp) + log(L.emp)",
        "log(rgdpna/emp) ~ log(L.rgdpna/L.emp) + log(hc)",
        "I(log(rgdpna) - L.log(rgdpna)) ~ L.log(rgdpna) + log(emp)",
    ] {
        let (design, fit) = within(&panel, formula);
        assert!(long_run(&fit, &design, 95.0).is_err(), "{formula}");
    }
}

#[test]
fn cips_with_a_trend_ignores_a_trend_across_a_missing_period() {
    let design = Design::from_matrices(scattered(40, 20, 1), [scattered(40, 20, 2)]).unwrap();
    let design = design.restrict("missing", |period, _| period != 20).unwrap();
    let sample = design.sample().select().unwrap();
    let (test, y) = (Cips::new(&sample, 1, true, None), scattered(39, 20, 3));
    let trending =
        Matrix::from_fn(39, 20, |t, i| y[(t, i)] + 3.0 * (t + usize::from(t >= 20)) as f64);
    let [plain, moved] = [y, trending].map(|own| test.test(&own, "").unwrap().statistic);
    assert_close(moved, plain, 1e-8);
}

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

fn scattered(periods: usize, units: usize, variant: usize) -> Matrix {
    Matrix::from_fn(periods, units, |t, i| {
        ((t * t * 31 + i * i * 17 + t * i * variant + variant) as f64).sin()
    })
}

/// The second lag's coefficient is −1.1, so the roots are explosive although the lags' sum is below one.
#[test]
fn unstable_dynamics_are_warned_of() {
    let (x, mut y) = (scattered(30, 10, 1), scattered(30, 10, 2));
    for own in y.columns_mut() {
        (2..30).for_each(|t| own[t] += 0.5 * own[t - 1] - 1.1 * own[t - 2]);
    }
    let (design, fit) =
        within(&Panel::from_matrices([("y", y), ("x", x)]).unwrap(), "y ~ L(1/2).y + x");
    assert_eq!(long_run(&fit, &design, 95.0).unwrap().warnings[0].code, "unstable-dynamics");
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
    let (found, b) = (impacts(&fit, &design, 95.0).unwrap(), fit.estimates().values());
    assert_eq!(found.len(), 6);
    for (number, impact) in found.iter().enumerate() {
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
fn robust_means_pass_over_a_wild_unit() {
    let (x, slopes) = (scattered(9, 10, 1), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 17.0, 100.0]);
    let design =
        Design::from_matrices(Matrix::from_fn(9, 10, |t, i| slopes[i] * x[(t, i)]), [x]).unwrap();
    let found = &robust_means(&Fe::new().method(FeMethod::MeanGroup).estimate(&design).unwrap())[0];
    assert_close(found.median, 5.5, 1e-12);
    assert_close(found.trimmed_mean, 6.5, 1e-12);
    assert_close(found.influential_units[0].mean_without, 53.0 / 9.0, 1e-12);
    assert_eq!(found.influential_units[0].id["unit"], "10");
}
