//! Each variance's coverage, in data for which it is the right one. With `--nocapture` it prints the figures.

use panelfx::panel_core::numeric::{Stream, mean, parallel};
use panelfx::panel_core::{Coefficient, Matrix};
use panelfx::panel_infer::derived;

use crate::{Data, fit};

const REPLICATIONS: u64 = 1_000;

/// Each unit's slope on `x1` is shared with its region, with its period, or with neither.
#[derive(Clone, Copy)]
enum Dependence {
    None,
    Regions,
    Periods,
    UnitsAndPeriods,
}

/// The factor and the noise are those of [`Data::new`]. The mean slope on `x1` is one.
fn world(dependence: Dependence, (periods, units): (usize, usize), seed: u64) -> Data {
    let data = Data::new(periods, units, 0.05, seed);
    let mut stream = Stream::new(seed, 2);
    let by_region = Vec::from_iter((0..units).map(|_| 0.3 * stream.normal()));
    let (mut shock, persistence) =
        (stream.normal(), if matches!(dependence, Dependence::Periods) { 0.3 } else { 0.0 });
    let by_period = Vec::from_iter((0..periods).map(|_| {
        shock = stream.correlated(shock, persistence);
        shock
    }));
    let [x1, x2, y] = ["x1", "x2", "y"].map(|name| data.get(name));
    let errors = Matrix::from_fn(periods, units, |_, _| stream.normal());
    data.with("y", |t, i| {
        let slope = match dependence {
            Dependence::None => 0.0,
            Dependence::Regions => by_region[i / 5],
            Dependence::UnitsAndPeriods => 0.3 * by_period[t],
            // The slopes do not differ by unit here, and so the factor is left out too.
            Dependence::Periods => {
                return 0.0 * y[(t, i)]
                    + (1.0 + 0.3 * by_period[t]) * x1[(t, i)]
                    + 0.5 * x2[(t, i)]
                    + errors[(t, i)];
            }
        };
        y[(t, i)] + slope * x1[(t, i)]
    })
}

fn covers(row: &Coefficient, truth: f64) -> f64 {
    f64::from(
        row.conf_low.is_none_or(|low| low <= truth)
            && row.conf_high.is_none_or(|high| truth <= high),
    )
}

fn assert_coverage(cases: Vec<(String, f64)>) {
    let table =
        Vec::from_iter(cases.iter().map(|(name, share)| format!("{share:.3}  {name}"))).join("\n");
    println!("{table}");
    assert!(cases.iter().all(|(_, share)| (0.92..=0.98).contains(share)), "{table}");
}

fn share(replication: impl Fn(u64) -> f64 + Sync) -> f64 {
    mean(&parallel::map_tasks(Vec::from_iter(0..REPLICATIONS), replication))
}

#[test]
#[ignore = "simulation"]
fn each_variance_covers_where_it_is_the_right_one() {
    let cases = [
        (Dependence::Regions, (20, 150), "cce --cluster region"),
        (Dependence::Regions, (20, 150), "iv --factors 1 --error-factors 1 --cluster region"),
        (Dependence::UnitsAndPeriods, (50, 50), "cce --method pooled --cluster unit,time"),
        (Dependence::UnitsAndPeriods, (50, 50), "cce --vcov driscoll-kraay"),
        (Dependence::Periods, (100, 30), "cce --method pooled --vcov driscoll-kraay"),
        (Dependence::None, (20, 30), "cce --method pooled --vcov jackknife"),
        (Dependence::Regions, (20, 60), "cce --vcov jackknife --cluster region"),
        (Dependence::None, (15, 30), "cce --method pooled --vcov bootstrap --bootstrap 99"),
        (
            Dependence::Regions,
            (15, 60),
            "cce --method pooled --vcov bootstrap --bootstrap 99 --cluster region",
        ),
        (
            Dependence::Regions,
            (20, 30),
            "cce --method pooled --vcov wild-bootstrap --bootstrap 399 --cluster region",
        ),
        (
            Dependence::Regions,
            (20, 30),
            "cce --vcov wild-bootstrap --bootstrap 399 --cluster region",
        ),
        (Dependence::None, (30, 100), "cce --weights exp(z)"),
        (Dependence::None, (30, 100), "ife --factors 1 --weights exp(z)"),
    ];
    let coverage = |(dependence, size, call): (Dependence, (usize, usize), &str)| {
        (
            call.into(),
            share(|seed| {
                covers(
                    &fit(&world(dependence, size, seed).design(), call).estimates().table(95.0)[0],
                    1.0,
                )
            }),
        )
    };
    assert_coverage(cases.map(coverage).into());
}

#[test]
#[ignore = "simulation"]
fn a_ratio_and_a_second_step_cover() {
    // The denominator is about three standard errors from zero.
    let ratio = share(|seed| {
        let design = Data::new(20, 40, 0.05, seed).design();
        covers(
            &derived(&fit(&design, "cce"), &design, "(x1 - 0.8)/(x2 - 0.37)", 95.0)
                .unwrap()
                .coefficient,
            0.2 / 0.13,
        )
    });
    // The regressor is much like the level of x2, so that most of the error comes from the first step.
    let second_step = share(|seed| {
        let data = Data::new(15, 60, 0.05, seed);
        let shift = |t, i| 20.0 * data.get("z")[(t, i)];
        let data = data
            .with("x2", |t, i| data.get("x2")[(t, i)] + shift(t, i))
            .with("y", |t, i| data.get("y")[(t, i)] + 0.6 * shift(t, i));
        covers(
            &fit(&data.design(), "cce --method pooled --time-invariant z").estimates().table(95.0)
                [2],
            2.0,
        )
    });
    assert_coverage(vec![("ratio".into(), ratio), ("second step".into(), second_step)]);
}
