//! The variances that any estimator takes, against slow ways to the same numbers.

use panelfx::panel_core::numeric::{Cholesky, Stream, mean, sum, sum_of_squares};
use panelfx::panel_core::{Detail, Matrix, SpatialWeights};
use panelfx::panel_dgp::{self, Size};

use crate::{CALLS, Data, fit, gap, refusal, slopes};

#[test]
fn the_jackknife_is_that_of_fits_without_each_cluster() {
    let design = Data::new(20, 30, 0.05, 1).design();
    for call in ["fe", "cce", "iv --factors 1 --error-factors 1"] {
        let without =
            |region| fit(&design.clone().filter(&format!("region != {region}")).unwrap(), call);
        let refits = Vec::from_iter((0..6).map(without));
        let std_error = |k: usize| {
            let values = Vec::from_iter(refits.iter().map(|refit| slopes(refit)[k]));
            (5.0 / 6.0
                * sum_of_squares(&Vec::from_iter(values.iter().map(|value| value - mean(&values)))))
            .sqrt()
        };
        let jackknifed = fit(&design, &format!("{call} --vcov jackknife --cluster region"));
        assert!(gap(&jackknifed.estimates().std_errors(), &[0, 1].map(std_error)) < 1e-9, "{call}");
    }
}

#[test]
fn every_estimator_takes_every_variance_of_whole_units() {
    let data = Data::new(30, 60, 0.0, 2);
    for call in CALLS {
        let design = data.design_for(call);
        let plain = fit(&design, call);
        for variance in [
            "--cluster region",
            "--vcov jackknife",
            "--vcov bootstrap --bootstrap 50",
            "--vcov wild-bootstrap --bootstrap 99",
        ] {
            let other = fit(&design, &format!("{call} {variance}"));
            let ratio = other.estimates().std_errors()[0] / plain.estimates().std_errors()[0];
            assert!(
                slopes(&other) == slopes(&plain) && (0.5..2.5).contains(&ratio),
                "{call} {variance}: {ratio}"
            );
        }
    }
}

/// A row's influence is the change in the estimates that its error causes, when the averages are held.
#[test]
fn the_rows_influences_are_those_of_the_dense_regression() {
    let data = Data::new(12, 10, 0.0, 3);
    let design = data.design().keeping_row_influence();
    let averages = ["y", "x1", "x2"].map(|name| data.get(name).mul_vec(&[0.1; 10]));
    let regressor = |row: usize, k: usize| match k {
        0 | 1 => data.get(["x1", "x2"][k]).as_slice()[row],
        _ => {
            f64::from(row / 12 == (k - 2) / 4)
                * averages.get((k - 2) % 4).map_or(1.0, |average| average[row % 12])
        }
    };
    let x = Matrix::from_fn(120, 42, regressor);
    let weights = Cholesky::new(&x.t_mul(&x)).unwrap().solve(&x.transpose());
    let pooled = fit(&design, "cce --method pooled");
    for (k, rows) in pooled.row_influence().unwrap().iter().enumerate() {
        let expected = (0..120).map(|row| weights[(k, row)] * pooled.residuals().as_slice()[row]);
        assert!(
            expected.zip(rows.as_slice()).all(|(expected, ours)| (expected - ours).abs() < 1e-10)
        );
    }
}

#[test]
fn the_rows_influences_sum_to_their_units() {
    let design = Data::new(30, 30, 0.05, 3).design().keeping_row_influence();
    for call in &CALLS[..11] {
        let fit = fit(&design, call);
        let (rows, by_unit) = (fit.row_influence().unwrap(), fit.estimates().influence().unwrap());
        for (unit, series) in rows[0].columns().enumerate() {
            assert!((sum(series) - by_unit[(0, unit)]).abs() < 1e-12, "{call}");
        }
        // Spread evenly over their rows, the units' influences would give a thirtieth.
        assert!(
            sum_of_squares(rows[0].as_slice()) > 0.1 * sum_of_squares(&by_unit.row(0)),
            "{call}"
        );
    }
}

#[test]
fn the_wild_bootstrap_is_that_of_fitting_each_draw_under_the_null() {
    let data = Data::new(8, 40, 0.0, 4);
    let data = data
        .with("x1", |t, i| data.get("x1")[(t, i)] * (1 + i / 5) as f64)
        .with("y", |t, i| data.get("x2")[(t, i)]);
    let design = data.panel().design("y ~ x1").unwrap();
    let statistic = |fit: &panelfx::Fit| (slopes(fit)[0] / fit.estimates().std_errors()[0]).abs();
    let (observed, mut stream) = (fit(&design, "fe --cluster region"), Stream::new(1, 0));
    let points = [0.5_f64, 1.0, 1.5].map(f64::sqrt);
    let is_beyond = |_| {
        let multipliers =
            [(); 8].map(|()| points[stream.index(3)] * if stream.coin() { 1.0 } else { -1.0 });
        let drawn = Matrix::from_fn(8, 40, |t, i| multipliers[i / 5] * data.get("y")[(t, i)]);
        let refit =
            fit(&design.with_outcome(observed.layout(), &drawn).unwrap(), "fe --cluster region");
        f64::from(statistic(&refit) >= statistic(&observed))
    };
    let expected = mean(&Vec::from_iter((0..4_000).map(is_beyond)));
    let ours = fit(&design, "fe --cluster region --vcov wild-bootstrap --bootstrap 100000")
        .estimates()
        .table(95.0)[0]
        .p_value
        .unwrap();
    assert!(
        (ours - expected).abs() < 3.0 * (expected * (1.0 - expected) / 4_000.0).sqrt(),
        "{ours} against {expected}"
    );
}

#[test]
fn draws_depend_on_the_seed_and_not_on_threads_or_names() {
    let data = Data::new(20, 30, 0.05, 5);
    let reversed = Data(
        data.0
            .iter()
            .map(|(name, values)| (*name, Matrix::from_fn(20, 30, |t, i| values[(t, 29 - i)])))
            .collect(),
    );
    for call in [
        "cce --vcov bootstrap --bootstrap 60",
        "fe --vcov wild-bootstrap --cluster region --bootstrap 199",
    ] {
        let table = |data: &Data, seed, threads| {
            let estimator = call.parse::<panelfx::EstimatorOptions>().unwrap().build(seed).unwrap();
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| estimator.estimate(&data.design())).unwrap().estimates().table(95.0)
        };
        let first = table(&data, 1, 1);
        assert!(first == table(&data, 1, 3) && first != table(&data, 2, 1), "{call}");
        assert!(
            (first[0].conf_low.unwrap() - table(&reversed, 1, 1)[0].conf_low.unwrap()).abs() < 1e-9,
            "{call}"
        );
    }
}

/// The groups have the same slope on `x1`, by which they are numbered. Unmatched, half of the draws would swap them.
#[test]
fn latent_groups_are_matched_across_draws() {
    let data = Data::new(40, 40, 0.0, 6);
    let data = data.with("y", |t, i| {
        let factor = data.get("oil")[(t, i)] * data.get("z")[(t, i)];
        data.get("x1")[(t, i)]
            + 3.0 * (i % 2) as f64 * data.get("x2")[(t, i)]
            + factor
            + ((t * t * 31 + i * i * 17 + t * i) as f64).sin()
    });
    let fit = fit(
        &data.design(),
        "lasso --method stationary --groups 2 --i0-factors 1 --vcov bootstrap --bootstrap 50",
    );
    assert!(fit.estimates().std_errors().iter().all(|&error| error < 0.1), "{fit}");
}

#[test]
fn failed_draws_are_counted() {
    let data = Data::new(10, 30, 0.0, 7);
    let rare = data.with("x2", |t, i| f64::from(i < 2) * data.get("x2")[(t, i)]).design();
    let fit = fit(&rare, "fe --vcov bootstrap --bootstrap 1000");
    // A draw misses both units with the probability (28/30)³⁰ = 0.126.
    assert!(matches!(fit.detail("failed_draws"), Some(Detail::Count(95..=157))), "{fit}");
    assert!(fit.warnings().iter().any(|warning| warning.code == "failed-draws"));
}

#[test]
fn what_resampling_would_break_is_refused() {
    let data = Data::new(20, 30, 0.0, 8);
    let ring = SpatialWeights::new(Matrix::from_fn(30, 30, |i, j| f64::from((i + 1) % 30 == j)));
    let spatial =
        data.panel().with_spatial_weights(&ring).unwrap().design("y ~ x1 + W.x1").unwrap();
    let size = Size::new(30, 30);
    let groups = panel_dgp::preset("dgp1")
        .unwrap()
        .draw(&size, &mut panel_dgp::Stream::new(1, &size, 0))
        .unwrap();
    for (design, call, cause) in [
        (&spatial, "fe --vcov bootstrap", "the spatial lag W.x1"),
        (&spatial, "iv --vcov jackknife", "the spatial lag"),
        (&data.design(), "cce --vcov bootstrap --cluster time", "time changes within unit 1"),
        (&data.design(), "cce --vcov jackknife --cluster region,time", "takes one ⟨cluster⟩"),
        (&data.design(), "cce --vcov nonparametric --cluster region", "takes no ⟨cluster⟩"),
        (&data.design(), "iv --vcov cluster --bootstrap 100", "⟨bootstrap⟩ goes with"),
        (
            &groups.design().unwrap(),
            "lasso --groups 3 --vcov driscoll-kraay",
            "not that of a period",
        ),
    ] {
        let message = refusal(design, call);
        assert!(message.contains(cause), "{call}: {message}");
    }
}

#[test]
fn what_rests_on_differences_between_units_keeps_its_error_under_clusters_of_periods() {
    let design = Data::new(30, 60, 0.0, 11).with("year", |t, _| t as f64).design();
    for call in [
        "cce --time-invariant z",
        "cce --method pooled --time-invariant z",
        "iv --factors 1 --error-factors 1",
    ] {
        let plain = fit(&design, call).estimates().std_errors()[2];
        for variance in ["--cluster year", "--vcov driscoll-kraay"] {
            let ratio =
                fit(&design, &format!("{call} {variance}")).estimates().std_errors()[2] / plain;
            assert!((0.8..1.25).contains(&ratio), "{call} {variance}: {ratio}");
        }
    }
}

#[test]
fn small_groups_that_share_effects_are_the_default_clusters() {
    let design = Data::new(20, 60, 0.0, 12).with("year", |t, _| t as f64).design();
    for call in ["cce --absorb region:year", "ife --factors 1 --absorb region:year"] {
        let [plain, clustered] =
            ["", "--cluster region"].map(|variance| fit(&design, &format!("{call} {variance}")));
        assert!(
            gap(&plain.estimates().std_errors(), &clustered.estimates().std_errors()) < 1e-12,
            "{call}"
        );
    }
}

#[test]
fn another_variance_never_narrows_the_intervals_of_weak_instruments() {
    let mut stream = Stream::new(13, 7);
    let data = Data::new(20, 60, 0.0, 13);
    let data = data.with("weak", |t, i| 0.06 * data.get("x1")[(t, i)] + stream.normal());
    let call = "iv --iv 'weak + x2' --factors 0 --error-factors 0";
    let plain = fit(&data.design(), call);
    assert!(!plain.estimates().curves().is_empty());
    for variance in
        ["--vcov driscoll-kraay", "--cluster region", "--vcov wild-bootstrap --bootstrap 99"]
    {
        let other = fit(&data.design(), &format!("{call} {variance}"));
        let [ours, theirs] = [&plain, &other].map(|fit| fit.estimates().table(95.0).remove(0));
        assert!(
            theirs.conf_low.unwrap_or(f64::MIN) <= ours.conf_low.unwrap_or(f64::MIN),
            "{variance}"
        );
        assert!(
            theirs.conf_high.unwrap_or(f64::MAX) >= ours.conf_high.unwrap_or(f64::MAX),
            "{variance}"
        );
    }
}

#[test]
fn one_treated_cluster_and_simultaneous_outcomes_are_named() {
    let data = Data::new(20, 30, 0.0, 14).with("year", |t, _| t as f64);
    let codes = |data: &Data, formula: &str, call: &str| {
        Vec::from_iter(
            fit(&data.panel().design(formula).unwrap(), call)
                .warnings()
                .iter()
                .map(|warning| warning.code.clone()),
        )
    };
    for (treated, call, is_named) in [
        (1, "fe", false),
        (1, "fe --as-published", true),
        (5, "fe", false),
        (5, "fe --cluster region", false),
        (5, "fe --cluster region --small-sample no", true),
        (15, "fe --cluster region", false),
    ] {
        let data = data.with("d", |t, i| f64::from(t >= 10 && i < treated));
        assert_eq!(
            codes(&data, "y ~ x1 + d", call).contains(&"one-cluster".into()),
            is_named,
            "{treated}, {call}"
        );
    }
    let per_head = "D.I(y/(year + 1)) ~ D.I(x1/(year + 1))";
    assert!(!codes(&data, per_head, "fe").contains(&"simultaneity".into()));
    for (term, is_named) in [("y", true), ("L.y", false), ("x2", false)] {
        let formula = format!("y ~ x1 + mean_others({term}, region, year)");
        assert_eq!(
            codes(&data, &formula, "fe").contains(&"simultaneity".into()),
            is_named,
            "{term}"
        );
    }
}
