//! What the estimators and their fits say about themselves: held counts, alternatives, twins, influences and parts.

use panel_core::Detail;
use panel_core::numeric::{Stream, symmetric_eigen};
use panel_ls::BiasCorrection::{self, Analytic, Jackknife};
use panel_ls::{
    Cce, CceMethod, CceVariance, Criterion, Design, Estimator, Fe, FeMethod, FeVariance, Fit, Ife,
    IfeMethod, IfeVariance, Matrix, Panel,
};

const PERIODS: usize = 31;
const UNITS: usize = 60;
const STATIC: &str = "y ~ x";
const DYNAMIC: &str = "y ~ L.y + x";
const IFE_METHODS: [IfeMethod; 4] =
    [IfeMethod::Pooled, IfeMethod::MeanGroup, IfeMethod::PcPooled, IfeMethod::PcMeanGroup];

/// Two factors in both variables, of which the second is absent from the first half of the units.
fn design(formula: &str) -> Design {
    let mut stream = Stream::new(1, 0);
    let mut normal = |rows, cols| Matrix::from_fn(rows, cols, |_, _| stream.normal());
    let factors = normal(PERIODS, 2);
    let mut variable = || {
        let mut loadings = normal(2, UNITS);
        for unit in 0..UNITS {
            loadings[(1, unit)] *= if unit >= UNITS / 2 { 1.5 } else { 0.0 };
        }
        &factors * &loadings + &normal(PERIODS, UNITS).scaled(0.5)
    };
    let x = variable();
    let y = variable() + &x;
    let region = Matrix::from_fn(PERIODS, UNITS, |_, unit| (unit % 7) as f64);
    Panel::from_matrices([("y", y), ("x", x), ("region", region)]).unwrap().design(formula).unwrap()
}

fn close(a: &[f64], b: &[f64]) -> bool {
    let size = b.iter().map(|value| value.abs()).fold(0.0, f64::max);
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-9 * size)
}

fn repeats(estimator: &dyn Estimator, design: &Design, fit: &Fit) -> bool {
    close(estimator.estimate(design).unwrap().estimates().values(), fit.estimates().values())
}

fn has_unused_option(fit: &Fit) -> bool {
    fit.warnings().iter().any(|warning| warning.code == "unused-option")
}

#[test]
fn ife_holds_its_number_of_factors() {
    let design = design(STATIC);
    let part = design.clone().restrict("test", |_, unit| unit < UNITS / 2).unwrap();
    let count = |fit: Fit| fit.factor_choices()[0].count.as_slice()[0];
    for method in IFE_METHODS {
        let estimator =
            Ife::new().method(method).max_factors(3).criterion(Criterion::EigenvalueRatio);
        let fit = estimator.estimate(&design).unwrap();
        let held = estimator.held_at(&fit).unwrap();
        assert!(repeats(&*held, &design, &fit));
        assert!(!has_unused_option(&held.estimate(&design).unwrap()));
        let counts =
            [fit, estimator.estimate(&part).unwrap(), held.estimate(&part).unwrap()].map(count);
        assert_eq!(counts, [2, 1, 2], "{method}");
    }
}

#[test]
fn cce_holds_both_its_lag_numbers() {
    let design = design(DYNAMIC);
    let part = design.clone().restrict("test", |period, _| period >= 7).unwrap();
    let lags =
        |fit: Fit| ["average_lags", "regressor_average_lags"].map(|name| fit.detail(name).cloned());
    for (estimator, regressor_lags) in
        [(Cce::new(), None), (Cce::new().regressor_average_lags(1), Some(Detail::Count(1)))]
    {
        let fit = estimator.estimate(&design).unwrap();
        let held = estimator.held_at(&fit).unwrap();
        assert!(repeats(&*held, &design, &fit));
        let chosen = [Some(Detail::Count(3)), regressor_lags];
        assert_eq!(lags(fit), chosen);
        assert_ne!(lags(estimator.estimate(&part).unwrap()), chosen);
        assert_eq!(lags(held.estimate(&part).unwrap()), chosen);
    }
}

#[test]
fn cce_holds_the_lags_of_each_half_of_the_jackknife() {
    let design = design(DYNAMIC);
    for method in [CceMethod::MeanGroup, CceMethod::Pooled] {
        let estimator = Cce::new()
            .method(method)
            .as_published(true)
            .regressor_average_lags(0)
            .bias_correct(Jackknife);
        let fit = estimator.estimate(&design).unwrap();
        let lags =
            ["average_lags", "first_half_lags", "second_half_lags"].map(|name| fit.detail(name));
        assert_eq!(lags, [3, 2, 2].map(Detail::Count).each_ref().map(Some));
        assert!(repeats(&*estimator.held_at(&fit).unwrap(), &design, &fit));
        assert!(!repeats(&estimator.clone().average_lags(3), &design, &fit));
        assert!(estimator.alternatives(&fit).iter().all(|alternative| !alternative.is_chosen));
    }
}

#[test]
fn only_the_chosen_alternative_repeats_the_fit() {
    let design = design(DYNAMIC);
    let cases: [(&dyn Estimator, &str, &str); 3] = [
        (&Cce::new(), "average_lags", "0 1 2 3* 4 5"),
        (&Ife::new().method(IfeMethod::PcPooled).factors(2), "factors", "0 1 2* 3 4"),
        (&Fe::new(), "", ""),
    ];
    for (estimator, setting, expected) in cases {
        let fit = estimator.estimate(&design).unwrap();
        let mut values = Vec::new();
        for alternative in estimator.alternatives(&fit) {
            assert_eq!(alternative.setting, setting);
            assert_eq!(repeats(&*alternative.estimator, &design, &fit), alternative.is_chosen);
            values.push(alternative.value + if alternative.is_chosen { "*" } else { "" });
        }
        assert_eq!(values.join(" "), expected);
    }
}

#[test]
fn one_twin_repeats_the_fit_whatever_its_variance_and_correction() {
    let design = design(STATIC);
    let ife = Ife::new().factors(2);
    let cases: [(&dyn Estimator, [&str; 2]); 8] = [
        (&Fe::new().vcov(FeVariance::DriscollKraay).bandwidth(2), ["pooled", "mean-group"]),
        (&Fe::new().method(FeMethod::MeanGroup), ["pooled", "mean-group"]),
        (&Cce::new().bias_correct(Jackknife), ["pooled", "mean-group"]),
        (
            &Cce::new().method(CceMethod::Pooled).vcov(CceVariance::Cluster),
            ["pooled", "mean-group"],
        ),
        (
            &ife.clone().vcov(IfeVariance::Robust).bias_correct(Analytic).bandwidth(2),
            ["pooled", "mean-group"],
        ),
        (&ife.clone().method(IfeMethod::MeanGroup), ["pooled", "mean-group"]),
        (
            &ife.clone().method(IfeMethod::PcPooled).bias_correct(Analytic),
            ["pc-pooled", "pc-mean-group"],
        ),
        (&ife.clone().method(IfeMethod::PcMeanGroup), ["pc-pooled", "pc-mean-group"]),
    ];
    for (estimator, methods) in cases {
        let fit = estimator.estimate(&design).unwrap();
        let twins = estimator.twins(&fit).unwrap();
        for (twin, method) in [twins.pooled, twins.mean_group].iter().zip(methods) {
            assert_eq!(twin.estimate(&design).unwrap().method().method, method);
            assert_eq!(repeats(&**twin, &design, &fit), fit.method().method == method);
        }
    }
}

#[test]
fn the_influences_give_the_covariance_clustered_by_unit() {
    let design = design(STATIC).restrict("test", |t, i| !(t + 2 * i).is_multiple_of(17)).unwrap();
    let (units, rows) = (UNITS as f64, design.sample().select().unwrap().observations() as f64);
    let for_units = units / (units - 1.0);
    let pooled_cce = Cce::new().as_published(true).method(CceMethod::Pooled);
    let ife = |method| Ife::new().as_published(true).method(method).factors(2);

    // An estimator, its small-sample factor, and the same slopes under other variances.
    let cases: [(&dyn Estimator, f64, &[&dyn Estimator]); 8] = [
        (
            &Fe::new(),
            for_units * (rows - 1.0) / (rows - 2.0),
            &[&Fe::new().cluster("region"), &Fe::new().vcov(FeVariance::DriscollKraay)],
        ),
        (&Fe::new().method(FeMethod::MeanGroup), for_units, &[]),
        (&pooled_cce.clone().vcov(CceVariance::Cluster), 1.0, &[&pooled_cce]),
        (&Cce::new(), for_units, &[]),
        (&ife(IfeMethod::Pooled), 1.0, &[&ife(IfeMethod::Pooled).vcov(IfeVariance::Robust)]),
        (&ife(IfeMethod::MeanGroup), for_units, &[]),
        (&ife(IfeMethod::PcPooled), 1.0, &[]),
        (&ife(IfeMethod::PcMeanGroup), for_units, &[]),
    ];
    for (estimator, small_sample_factor, others) in cases {
        let fit = estimator.estimate(&design).unwrap();
        let influence = fit.estimates().influence().unwrap();
        let covariance = influence.mul_t(influence).scaled(small_sample_factor);
        assert!(close(covariance.as_slice(), fit.estimates().covariance().as_slice()), "{fit}");
        for other in others {
            let other = other.estimate(&design).unwrap();
            assert!(close(other.estimates().influence().unwrap().as_slice(), influence.as_slice()));
        }
    }
}

/// `slope` is that of the residuals, unless the fit has one for each unit.
#[track_caller]
fn assert_parts(design: &Design, fit: &Fit, slope: f64, rank: usize) {
    let (parts, x) = (fit.parts(design).unwrap(), design.panel().values("x").unwrap());
    let explained = Matrix::from_fn(PERIODS, UNITS, |t, i| match fit.unit_slopes() {
        Some(slopes) => slopes.units()[i].as_ref().unwrap().slopes[0] * x[(t, i)],
        None => slope * x[(t, i)],
    });
    assert!(close(parts.explained.as_slice(), explained.as_slice()), "{fit}");
    let eigenvalues = symmetric_eigen(&parts.common.mul_t(&parts.common)).0;
    assert_eq!(eigenvalues.iter().filter(|&&value| value > 1e-8).count(), rank, "{fit}");
}

#[test]
fn the_parts_are_xb_and_a_common_component_of_the_factors_rank() {
    let design = design(STATIC);
    let slope = |fit: &Fit| fit.estimates().values()[0];
    for method in [FeMethod::Pooled, FeMethod::MeanGroup] {
        let fit = Fe::new().method(method).fit(&design).unwrap();
        assert_parts(&design, &fit, slope(&fit), 0);
    }
    for method in [CceMethod::Pooled, CceMethod::MeanGroup] {
        for bias_correct in [BiasCorrection::None, Jackknife] {
            let fit = Cce::new().method(method).bias_correct(bias_correct).fit(&design).unwrap();
            assert_parts(&design, &fit, slope(&fit), 2);
        }
    }
    for method in IFE_METHODS {
        for count in [0, 2] {
            let fit = Ife::new()
                .bias_correct(BiasCorrection::None)
                .method(method)
                .factors(count)
                .fit(&design)
                .unwrap();
            assert_parts(&design, &fit, slope(&fit), count);
        }
    }
    for method in [IfeMethod::Pooled, IfeMethod::PcPooled] {
        let fit = Ife::new().method(method).factors(2).bias_correct(Analytic).fit(&design).unwrap();
        assert_parts(&design, &fit, fit.uncorrected().unwrap()[0], 2);
    }
}

#[test]
fn a_journals_table_names_the_correction_without_its_bandwidth() {
    let ife = Ife::new().factors(2).bias_correct(Analytic);
    let cases: [(&dyn Estimator, &str, &str); 5] = [
        (&Cce::new().bias_correct(Jackknife), STATIC, "half-panel jackknife"),
        (&ife, STATIC, "Bai's"),
        (&ife, DYNAMIC, "analytic"),
        (&ife.clone().bandwidth(3), DYNAMIC, "Moon and Weidner's"),
        (&ife.clone().method(IfeMethod::PcPooled), STATIC, "Westerlund and Urbain's"),
    ];
    for (estimator, formula, name) in cases {
        let rows = estimator.estimate(&design(formula)).unwrap().summary(95.0).unwrap().table_rows;
        let rows = Vec::from_iter(rows.iter().map(|row| (&*row.label, &*row.value)));
        assert_eq!(rows, [("Bias correction", name)]);
    }
}

#[test]
fn the_switches_for_published_tables_warn_where_they_do_nothing() {
    let (dynamic, corrected) = (design(DYNAMIC), Ife::new().factors(2).bias_correct(Analytic));
    let ignoring = corrected.clone().ignore_effects_bias(true);
    let fit = ignoring.clone().single_start(true).fit(&dynamic).unwrap();
    assert!(
        !has_unused_option(&fit) && !repeats(&corrected.clone().single_start(true), &dynamic, &fit)
    );
    assert!(has_unused_option(&ignoring.fit(&design(STATIC)).unwrap()));
    let joint = corrected.method(IfeMethod::PcPooled).single_start(true);
    assert!(has_unused_option(&joint.fit(&dynamic).unwrap()));
}

/// The ground for declaring `integrated`. The bounds are three Monte Carlo errors from 0.95.
#[test]
fn cce_covers_the_slope_when_the_factors_are_random_walks() {
    const REPLICATIONS: usize = 400;
    let (periods, units) = (50, 100);
    assert!(Cce::new().support().integrated);
    let mut covered = [0.0; 2];
    for replication in 0..REPLICATIONS {
        let mut stream = Stream::new(1, replication);
        let mut normal = |rows, cols| Matrix::from_fn(rows, cols, |_, _| stream.normal());
        let mut factors = normal(periods, 2);
        for series in factors.columns_mut() {
            for t in 1..periods {
                series[t] += series[t - 1];
            }
        }
        // Each variable loads mainly on a factor of its own, so the averages span both.
        let [x, errors] = [0, 1].map(|main| {
            let means = Matrix::from_fn(2, units, |k, _| f64::from(k == main));
            &factors * &(means + &normal(2, units).scaled(0.5)) + &normal(periods, units)
        });
        let design = Design::from_matrices(errors + &x, [x]).unwrap();
        for (share, method) in covered.iter_mut().zip([CceMethod::MeanGroup, CceMethod::Pooled]) {
            let fit = Cce::new().method(method).fit(&design).unwrap();
            let (slope, std_error) = (fit.estimates().values()[0], fit.estimates().std_errors()[0]);
            *share += f64::from((slope - 1.0).abs() < 1.96 * std_error) / REPLICATIONS as f64;
        }
    }
    assert!(covered.iter().all(|share| (0.917..0.983).contains(share)), "{covered:?}");
}
