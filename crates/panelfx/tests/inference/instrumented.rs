//! The statistics of CCE with instruments, against each unit's regressions on the raw series.

use panelfx::panel_core::Detail;
use panelfx::panel_core::numeric::{mean, sum_of_squares};
use panelfx::panel_regress::UnitRegression;

use crate::{Data, fit};

#[test]
fn r_squared_and_f_with_instruments_are_those_of_the_regressors_themselves() {
    let (periods, units) = (20, 12);
    let data = Data::new(periods, units, 0.0, 1);
    let data = data.with("w", |t, i| data.get("x1")[(t, i)] + ((t * t + 7 * i * t) as f64).sin());
    let (y, x) = (data.get("y"), data.get("x1"));
    let (average, ones) =
        (Vec::from_iter((0..periods).map(|t| mean(&y.row(t)))), vec![1.0; periods]);
    let projected_squares = |series: &[f64]| {
        sum_of_squares(
            &UnitRegression::least_squares(series, &[&average, &ones]).unwrap().residuals,
        )
    };
    // Each unit has an intercept and a coefficient on the average, and in the mean group a slope.
    for (method, spent) in [("pooled", 2 * units + 1), ("mean-group", 3 * units)] {
        let design = data.panel().design("y ~ x1").unwrap();
        let fit = fit(&design, &format!("cce --method {method} --averages y --iv w --statistics"));
        let (mut total, mut unexplained) = (0.0, 0.0);
        for unit in 0..units {
            let slope = match fit.unit_slopes() {
                Some(slopes) => slopes.units()[unit].as_ref().unwrap().slopes[0],
                None => fit.estimates().values()[0],
            };
            total += projected_squares(y.col(unit));
            unexplained += projected_squares((y.clone() - &x.clone().scaled(slope)).col(unit));
        }
        let variance = unexplained / (periods * units - spent) as f64;
        for (name, expected) in [
            ("r_squared_projected", 1.0 - unexplained / total),
            ("f_statistic", (total - unexplained) / spent as f64 / variance),
            ("root_mse", variance.sqrt()),
        ] {
            let Some(Detail::Number(found)) = fit.detail(name) else { panic!("{name}") };
            assert!((found / expected - 1.0).abs() < 1e-8, "{method}, {name}: {found}, {expected}");
        }
    }
}
