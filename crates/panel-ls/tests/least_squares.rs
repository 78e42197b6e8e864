//! What the digits against the baselines do not cover.

use panel_ls::BiasCorrection::Jackknife;
use panel_ls::{
    Cce, CceMethod, Design, Estimator, Fe, FeMethod, Fit, Halving, Ife, IfeMethod, Matrix,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const PERIODS: usize = 40;
const UNITS: usize = 30;

fn true_slope(unit: usize) -> f64 {
    1.0 + unit as f64 / 100.0
}

/// One factor in both variables, and a slope for each unit.
fn outcome_and_regressor(noise: f64) -> (Matrix, Matrix) {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut normal = |rows, cols| Matrix::from_fn(rows, cols, |_, _| rng.sample(StandardNormal));
    let factor = normal(PERIODS, 1);
    let x = &factor * &normal(1, UNITS) + &normal(PERIODS, UNITS);
    let errors = &factor * &normal(1, UNITS) + &normal(PERIODS, UNITS).scaled(noise);
    (
        Matrix::from_fn(PERIODS, UNITS, |t, i| {
            i as f64 + true_slope(i) * x[(t, i)] + errors[(t, i)]
        }),
        x,
    )
}

fn slope(fit: &Fit) -> f64 {
    fit.estimates().values()[0]
}

#[test]
fn every_mean_group_leaves_out_and_names_a_unit_without_slopes() {
    let (mut y, mut x) = outcome_and_regressor(0.5);
    x.col_mut(3).fill(7.0);
    y.col_mut(8)[2..].fill(f64::NAN);
    let design = Design::from_matrices(y, [x]).unwrap();
    let estimators: [&dyn Estimator; 4] = [
        &Fe::new().method(FeMethod::MeanGroup),
        &Cce::new(),
        &Ife::new().method(IfeMethod::MeanGroup).factors(1),
        &Ife::new().method(IfeMethod::PcMeanGroup),
    ];
    for fit in estimators.map(|estimator| estimator.estimate(&design).unwrap()) {
        let slopes: Vec<f64> = fit
            .unit_slopes()
            .unwrap()
            .estimated()
            .map(|(_, estimate)| estimate.slopes[0])
            .collect();
        assert!(
            slopes.len() == 28 && (slope(&fit) - slopes.iter().sum::<f64>() / 28.0).abs() < 1e-12,
            "{fit}"
        );
        assert!(
            [": 4.", ": 9."]
                .iter()
                .all(|end| fit.warnings().iter().any(|warning| warning.message.ends_with(end))),
            "{fit}"
        );
    }
}

#[test]
fn songs_estimator_recovers_each_slope_without_noise_despite_gaps() {
    let (y, x) = outcome_and_regressor(0.0);
    let design = Design::from_matrices(y, [x])
        .unwrap()
        .restrict("test", |t, i| !(t + 2 * i).is_multiple_of(7))
        .unwrap();
    let fit = Ife::new().method(IfeMethod::MeanGroup).factors(1).fit(&design).unwrap();
    assert!(fit.convergence().converged);
    assert!(
        fit.unit_slopes()
            .unwrap()
            .estimated()
            .all(|(unit, estimate)| (estimate.slopes[0] - true_slope(unit)).abs() < 1e-7)
    );
}

#[test]
fn each_half_of_the_jackknife_is_a_fit_of_its_own() {
    let (y, x) = outcome_and_regressor(0.5);
    let on_rows = |rows: std::ops::Range<usize>| {
        Design::from_matrices(y.block(rows.clone(), 0..UNITS), [x.block(rows, 0..UNITS)]).unwrap()
    };
    for method in [CceMethod::MeanGroup, CceMethod::Pooled] {
        let [whole, first, second] = [0..40, 0..20, 20..40]
            .map(|rows| slope(&Cce::new().method(method).fit(&on_rows(rows)).unwrap()));
        let corrected = Cce::new()
            .method(method)
            .bias_correct(Jackknife)
            .halves(Halving::ByDate)
            .fit(&on_rows(0..40))
            .unwrap();
        assert!((slope(&corrected) - (2.0 * whole - (first + second) / 2.0)).abs() < 1e-12);
        assert!((corrected.uncorrected().unwrap()[0] - whole).abs() < 1e-12);
    }
}

#[test]
fn without_factors_bais_estimator_is_the_within_estimator() {
    let (y, x) = outcome_and_regressor(0.5);
    let design = Design::from_matrices(y, [x]).unwrap().restrict("test", |t, i| t >= i).unwrap();
    let design = design.with_effects(panel_ls::Effects::Both);
    let (bai, within) = (
        Ife::new().as_published(true).factors(0).fit(&design).unwrap(),
        Fe::new().fit(&design).unwrap(),
    );
    assert!(
        (slope(&bai) - slope(&within)).abs() < 1e-9 && (bai.rmse() - within.rmse()).abs() < 1e-9
    );
}

#[test]
fn the_ragged_pwt_converges_once_its_gaps_have_weight() {
    let panel =
        panel_io::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/pwt.csv")).unwrap();
    let design = panel
        .into_panel("isocode", "year")
        .unwrap()
        .design("D.log(rgdpna) ~ D.log(rnna) + D.log(emp)");
    let fit = Ife::new().fit(&design.unwrap()).unwrap();
    assert!(fit.convergence().converged && fit.detail("gap_weight").is_some());
}

#[test]
fn a_trending_factor_is_found_where_units_cover_different_years() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let mut normal = |rows, cols| Matrix::from_fn(rows, cols, |_, _| rng.sample(StandardNormal));
    let trend = Matrix::from_fn(120, 1, |t, _| t as f64 / 10.0);
    let common = &trend * &(normal(1, 60) + &Matrix::filled(1, 60, 1.0));
    let x = common.clone().scaled(0.5) + &normal(120, 60);
    let design = Design::from_matrices(normal(120, 60) + &common + &x, [x]).unwrap();
    let design = design.restrict("test", |t, i| if i < 30 { t < 70 } else { t >= 50 }).unwrap();
    let fit = Ife::new().factors(1).fit(&design).unwrap();
    assert!((slope(&fit) - 1.0).abs() < 0.06 && fit.detail("gap_weight").is_none(), "{fit}");
}

#[test]
fn entry_and_exit_do_not_add_factors() {
    let (periods, units) = (300, 80);
    let mut stream = panel_core::numeric::Stream::new(1, 0);
    let mut normal = |rows, columns| {
        Matrix::from_vec(
            rows,
            columns,
            Vec::from_iter((0..rows * columns).map(|_| stream.normal())),
        )
    };
    let (x, noise) = (normal(periods, units), normal(periods, units));
    let common = (&normal(periods, 2) * &normal(2, units)).scaled(2.0);
    let y = Matrix::from_fn(periods, units, |t, i| {
        let is_present = (i % 3 != 0 || t >= i) && (i % 4 != 0 || t < periods - i);
        if is_present { x[(t, i)] + common[(t, i)] + noise[(t, i)] } else { f64::NAN }
    });
    let fit = Ife::new().fit(&Design::from_matrices(y, [x]).unwrap()).unwrap();
    assert_eq!(fit.factor_choices()[0].count.as_slice(), [2]);
}
