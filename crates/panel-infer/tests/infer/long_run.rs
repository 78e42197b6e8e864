use panel_core::{Design, Distribution, Estimates, Fit, Matrix, Method, Panel, Role};
use panel_infer::{long_run, wald};

use crate::{assert_close, pwt, scattered, within};

#[test]
fn a_long_run_effect_is_the_same_in_error_correction_form() {
    let panel = pwt();
    let effects = [
        "log(rgdpna) ~ L(1/2).log(rgdpna) + L(0/1).log(rnna)",
        "D.log(rgdpna) ~ L.log(rgdpna) + L.D.log(rgdpna) + D.log(rnna) + L.log(rnna)",
    ]
    .map(|formula| within(&panel, formula))
    .map(|(design, fit)| (long_run(&fit, &design, 95.0).unwrap(), design, fit));
    let [(levels, design, fit), (corrected, ..)] = &effects;
    let b = fit.estimates().values();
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

/// The second lag's coefficient is −1.1, so the roots are explosive although the lags' sum is below one.
#[test]
fn unstable_dynamics_are_warned_of() {
    let (x, mut y) = (scattered(30, 10, 1), scattered(30, 10, 2));
    for series in y.columns_mut() {
        for t in 2..30 {
            series[t] += 0.5 * series[t - 1] - 1.1 * series[t - 2];
        }
    }
    let (design, fit) =
        within(&Panel::from_matrices([("y", y), ("x", x)]).unwrap(), "y ~ L(1/2).y + x");
    assert_eq!(long_run(&fit, &design, 95.0).unwrap().warnings[0].code, "unstable-dynamics");
}

/// A fit of `y ~ L.y + x + L.x + z` that has these coefficients, all of them 0.25.
fn fit_with(coefficients: &[(&str, Role)]) -> (Design, Fit) {
    let variables = ["y", "x", "z"].into_iter().zip((1..).map(|k| scattered(9, 5, k)));
    let design = Panel::from_matrices(variables).unwrap().design("y ~ L.y + x + L.x + z").unwrap();
    let sample = design.sample().select().unwrap();
    let outcome = sample.values(design.outcome()).unwrap();
    let estimates = Estimates::new(
        coefficients.iter().map(|(term, _)| term.to_string()).collect(),
        vec![0.25; coefficients.len()],
        Matrix::identity(coefficients.len()),
        Distribution::Normal,
    )
    .with_roles(coefficients.iter().map(|&(_, role)| role).collect());
    let method = Method::new("given", "given", "Given slopes");
    (design, Fit::builder(method, &sample, estimates, &outcome, outcome.clone()).finish().unwrap())
}

#[test]
fn only_the_intercept_is_passed_over() {
    let with_last = |term, role| {
        let slopes = ["L.y", "x", "L.x"].map(|term| (term, Role::Slope));
        let (design, fit) = fit_with(&[&slopes[..], &[(term, role)]].concat());
        long_run(&fit, &design, 95.0)
    };
    let effects = with_last("_cons", Role::Intercept).unwrap().effects;
    assert_eq!((effects.len(), effects[0].role), (1, Role::LongRun));
    assert_close(effects[0].estimate, 0.5 / 0.75, 1e-12);
    for (term, role) in [("L2.y", Role::Slope), ("z", Role::LongRun)] {
        let message = with_last(term, role).unwrap_err().to_string();
        assert!(message.contains(&format!("{term} is not the slope of a regressor")), "{message}");
    }
}

#[test]
fn a_lag_with_no_common_slope_is_refused() {
    for (terms, missing) in [(["x", "L.x", "z"], "L.y"), (["L.y", "x", "z"], "L.x")] {
        let (design, fit) = fit_with(&terms.map(|term| (term, Role::Slope)));
        let message = long_run(&fit, &design, 95.0).unwrap_err().to_string();
        assert!(message.contains(&format!("no common slope on {missing}")), "{message}");
    }
}

#[test]
fn a_long_run_effect_has_the_fewest_degrees_of_freedom_of_its_coefficients() {
    let (design, fit) = within(&pwt(), "log(rgdpna) ~ L.log(rgdpna) + log(rnna)");
    for degrees in [[4.0, 30.0], [30.0, 4.0]] {
        let mut distributions = fit.estimates().distributions().to_vec();
        distributions[..2].copy_from_slice(&degrees.map(|df| Distribution::StudentT { df }));
        let fit =
            fit.clone().with_estimates(fit.estimates().clone().with_distributions(distributions));
        let effect = long_run(&fit, &design, 95.0).unwrap().effects.remove(0);
        let half_width = (effect.conf_high.unwrap() - effect.conf_low.unwrap()) / 2.0;
        // The 97.5% point of t with 4 degrees of freedom.
        assert_close(half_width / effect.std_error.unwrap(), 2.776445, 1e-6);
    }
}
