//! Two bootstraps, written on the public API alone.

use panel_core::numeric::Stream;
use panel_core::{Choice, Design, Distribution, Effects, Fit, Matrix, Variance};

use crate::toy::{assert_close, normals, pooled, ragged};

/// The mean outer product of the draws' deviations from the estimates of `fit`.
fn covariance_of_draws(fit: &Fit, draws: impl Iterator<Item = Design>) -> Matrix {
    let estimates = Matrix::column_vector(fit.estimates().values());
    let deviation = |design| {
        (Matrix::column_vector(pooled(&design).estimates().values()) - &estimates).into_vec()
    };
    let deviations = Matrix::from_columns(estimates.rows(), draws.map(deviation));
    deviations.mul_t(&deviations).scaled(1.0 / deviations.cols() as f64)
}

#[test]
fn the_unit_bootstrap_is_near_the_clustered_variance_and_can_be_put_back() {
    const DRAWS: usize = 800;
    let (periods, units) = (10, 200);
    // Trends in the regressor and the error make the clustered variance about ten times the usual one.
    let trending = |seed| {
        let (noise, directions) = (normals(periods, units, seed), normals(1, units, seed + 1));
        Matrix::from_fn(periods, units, |t, i| {
            directions[(0, i)].signum() * t as f64 + noise[(t, i)]
        })
    };
    let x = trending(1);
    let design = Design::from_matrices(trending(3) + &x, [x]).unwrap();
    let design =
        design.restrict("a test", |period, unit| unit % 10 != 0 && period != unit).unwrap();
    let fit = pooled(&design);

    let positions = fit.layout().unit_positions();
    let draw = |index| {
        let mut stream = Stream::new(1, index);
        let drawn =
            Vec::from_iter(positions.iter().map(|_| positions[stream.index(positions.len())]));
        design.resample_units(&drawn).unwrap()
    };
    let covariance = covariance_of_draws(&fit, (0..DRAWS).map(draw));
    let ratio = covariance[(0, 0)] / fit.estimates().covariance()[(0, 0)];
    // Three standard errors of a variance from so many normal draws.
    assert!((ratio - 1.0).abs() < 3.0 * (2.0 / DRAWS as f64).sqrt(), "{ratio}");

    let (std_error, distribution) = (covariance[(0, 0)].sqrt(), Distribution::StudentT { df: 5.0 });
    let vcov = Variance::new("bootstrap", "from draws of units");
    let bootstrapped = fit.clone().with_inference(covariance, distribution, vcov.clone());
    let summary = bootstrapped.summary(95.0).unwrap();
    let row = &summary.coefficients[0];
    assert_eq!((row.estimate, row.std_error), (fit.estimates().values()[0], Some(std_error)));
    // SciPy's 97.5% point of t(5).
    assert_close(&[row.conf_high.unwrap()], &[row.estimate + 2.570581835636314 * std_error]);
    assert_eq!(summary.vcov, vcov);
    assert_eq!(bootstrapped.estimates().influence(), fit.estimates().influence());
}

/// With fixed regressors, a draw's error is `Σᵢ wᵢ (X'X)⁻¹Xᵢ'uᵢ`. Over all the patterns of signs `wᵢ`, its
/// covariance is therefore exactly the clustered one.
#[test]
fn the_wild_bootstrap_over_all_signs_is_the_clustered_variance() {
    for &effects in Effects::ALL {
        let design = ragged("y ~ L.y + x").with_effects(effects).filter("firm != \"a\"").unwrap();
        let fit = pooled(&design);
        let parts = fit.parts(&design).unwrap();
        let systematic = parts.explained + &parts.effects + &parts.common;
        let draw = |signs: usize| {
            let sign = |unit: usize| if signs >> unit & 1 == 1 { 1.0 } else { -1.0 };
            let outcome = Matrix::from_fn(systematic.rows(), systematic.cols(), |t, i| {
                systematic[(t, i)] + sign(i) * parts.errors[(t, i)]
            });
            design.with_outcome(fit.layout(), &outcome).unwrap()
        };
        let covariance = covariance_of_draws(&fit, (0..1 << fit.layout().units()).map(draw));
        let vcov = Variance::new("wild", "from every pattern of signs");
        let bootstrapped = fit.clone().with_inference(covariance, Distribution::Normal, vcov);
        assert_close(
            bootstrapped.estimates().covariance().as_slice(),
            fit.estimates().covariance().as_slice(),
        );
    }
}
