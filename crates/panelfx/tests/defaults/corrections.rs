//! The corrections for a lagged outcome.

use panelfx::panel_core::{Design, Fit, Within};
use panelfx::panel_regress::error_root;

use crate::dense::{
    Dense, Unit, annihilator, beside, covariance, inverse, jackknife, least_squares, projector,
    total, units,
};
use crate::{assert_close, draw, fit};

/// Two lags, with late entry and holes.
fn design() -> Design {
    draw("dynamic, second-lag=0.15, lag=0.4, lag-spread=0.1, late-entry=0.3, missing=0.02", 20, 70)
        .design("y ~ L.y + L2.y + x1")
        .unwrap()
}

/// `Cₖ` for the outcome's lag `k + 1`: the response in each period to the error in each other.
fn response(unit: &Unit, slopes: &Dense, k: i32) -> Dense {
    let mut impulse = vec![1.0, slopes[0]];
    for lag in 2..80 {
        impulse.push(slopes[0] * impulse[lag - 1] + slopes[1] * impulse[lag - 2]);
    }
    unit.by_lag(|lag| if lag > k { impulse[(lag - k - 1) as usize] } else { 0.0 })
}

#[test]
fn each_unit_has_kiviet_and_phillipss_correction() {
    let design = design();
    for call in ["fe --method mean-group", "cce --average-lags 2"] {
        let fit = fit(&design, call);
        let units = units(&design, &fit);
        assert_eq!(fit.unit_slopes().unwrap().estimated().count(), 20);
        for (unit, estimate) in fit.unit_slopes().unwrap().estimated() {
            let unit = &units[unit];
            let z = beside(&unit.x, &unit.common(&fit.removed_series()));
            let (moments, plain) = (inverse(z.transpose() * &z), least_squares(&unit.y, &z));
            let variance = (&unit.y - &z * &plain).norm_squared() / (z.nrows() - z.ncols()) as f64;
            let mut corrected = plain.clone();
            for _ in 0..2 {
                let bias = total((0..2).map(|k| {
                    let feedback = &moments * z.transpose() * response(unit, &corrected, k) * &z;
                    let column = Dense::from(moments.columns(k as usize, 1));
                    (&feedback * &column + column * feedback.trace()) * -variance
                }));
                corrected = &plain - bias;
            }
            assert_close(&estimate.slopes, &corrected.as_slice()[..3], 1e-7);
        }
    }
}

#[test]
fn each_units_two_stage_least_squares_has_nagars_correction() {
    let design = draw("dynamic, factors=0, error-rho=0.4, late-entry=0.3", 20, 60)
        .design("y ~ L.y + x1")
        .unwrap();
    let call = "iv --method mean-group --max-factors 0 --iv 'x1, lags=3'";
    let (corrected, plain) =
        (fit(&design, call), fit(&design, &format!("{call} --bias-correct none")));
    let with_lags = design.panel().design("y ~ L.y + L(0/3).x1").unwrap();
    let sample = design.sample_at(plain.layout()).unwrap();
    let within = Within::new(&sample);
    let root = error_root(
        &sample,
        plain.residuals(),
        within.by_unit(),
        &within.model_data().unwrap().regressors,
    );

    let (mut biases, mut squares) = (Vec::new(), Dense::zeros(2, 2));
    for unit in units(&with_lags, &plain) {
        let centre = annihilator(&Dense::repeat(unit.rows.len(), 1, 1.0));
        let (x, z) = (&centre * unit.x.columns(0, 2), &centre * unit.x.columns(1, 4));
        let fitted = projector(&z) * &x;
        let weights = &fitted * inverse(fitted.transpose() * &fitted);
        let slopes = weights.transpose() * &unit.y;
        let variance = (&centre * &unit.y - &x * &slopes).norm_squared() / (x.nrows() - 3) as f64;
        let mut bias = Dense::zeros(2, 1);
        for _ in 0..2 {
            let persistence = (slopes[0] - bias[0]).clamp(-1.0, 1.0);
            let response = unit.by_lag(|lag| if lag > 0 { persistence.powi(lag - 1) } else { 0.0 });
            let moved = response * unit.by_lag(|lag| root.powi(lag.abs())) * variance;
            let first = Dense::from(weights.columns(0, 1));
            let trace = ((projector(&z) - projector(&fitted)) * &moved).trace();
            bias = weights.transpose() * (&first * trace - moved * &first);
        }
        squares += x.transpose() * x;
        biases.push(bias);
    }
    let size = |bias: &Dense| (bias.transpose() * &squares * bias)[0].sqrt();
    let mut sizes = Vec::from_iter(biases.iter().map(size));
    sizes.sort_by(f64::total_cmp);
    let slopes = |fit: &Fit, unit: usize| {
        Dense::from_column_slice(
            2,
            1,
            &fit.unit_slopes().unwrap().units()[unit].as_ref().unwrap().slopes,
        )
    };
    for (unit, bias) in biases.iter().enumerate() {
        let bounded = bias * ((sizes[9] + sizes[10]) / size(bias)).min(1.0);
        assert_close(
            (slopes(&plain, unit) - slopes(&corrected, unit)).as_slice(),
            bounded.as_slice(),
            1e-6,
        );
    }
}

#[test]
fn common_slopes_solve_the_corrected_equations_and_have_their_sandwich() {
    let design = design();
    for call in ["fe --bias-correct", "cce --method pooled --average-lags 2"] {
        let fit = fit(&design, call);
        let units = units(&design, &fit);
        let score = |unit: &Unit, slopes: &Dense| {
            let common = unit.common(&fit.removed_series());
            let residuals = annihilator(&common) * (&unit.y - &unit.x * slopes);
            let variance = residuals.norm_squared() / (common.nrows() - common.ncols()) as f64;
            let mut score = unit.x.transpose() * residuals;
            for k in 0..2 {
                score[k] +=
                    variance * (projector(&common) * response(unit, slopes, k as i32)).trace();
            }
            score
        };
        let slopes = Dense::from_column_slice(3, 1, &fit.estimates().values()[..3]);
        let equations = |slopes: Dense| total(units.iter().map(|unit| score(unit, &slopes)));
        let step = |k: usize| Dense::from_fn(3, 1, |j, _| 1e-5 * f64::from(j == k));
        let columns =
            (0..3).map(|k| (equations(&slopes - step(k)) - equations(&slopes + step(k))) / 2e-5);
        let bread = inverse(columns.reduce(|left, column| beside(&left, &column)).unwrap());
        assert!((&bread * equations(slopes.clone())).amax() < 1e-9, "{call}");

        let expected =
            if call.starts_with("fe") {
                let rows = fit.layout().observations() as f64;
                let influences = units.iter().map(|unit| &bread * score(unit, &slopes));
                total(influences.map(|influence| &influence * influence.transpose()))
                    * (20.0 / 19.0 * (rows - 1.0) / (rows - 4.0))
            } else {
                let moments = |unit: &Unit| {
                    unit.x.transpose() * annihilator(&unit.common(&fit.removed_series())) * &unit.x
                };
                let all = total(units.iter().map(moments));
                jackknife(&Vec::from_iter(units.iter().map(|unit| {
                    &bread * &all * inverse(&all - moments(unit)) * score(unit, &slopes)
                })))
            };
        assert_close(&covariance(&fit, 3), expected.as_slice(), 1e-6);
    }
}

#[test]
fn the_jackknife_halves_each_units_own_periods() {
    let design = design();
    let by_unit = fit(&design, "cce --bias-correct");
    let pooled = fit(&design, "cce --bias-correct jackknife --method pooled");
    // For the whole and for each half, every unit's `X'MX` and `X'My`.
    let moments = Vec::from_iter(units(&design, &by_unit).iter().map(|unit| {
        let (periods, common) = (unit.rows.len(), unit.common(&by_unit.removed_series()));
        [(0, periods), (0, periods / 2), (periods / 2, periods - periods / 2)].map(
            |(first, count)| {
                let x = annihilator(&common.rows(first, count).into()) * unit.x.rows(first, count);
                (x.transpose() * &x, x.transpose() * unit.y.rows(first, count))
            },
        )
    }));
    let corrected = |units: &[[(Dense, Dense); 3]]| {
        let [whole, first, second] = [0, 1, 2].map(|part| {
            inverse(total(units.iter().map(|unit| unit[part].0.clone())))
                * total(units.iter().map(|unit| unit[part].1.clone()))
        });
        whole * 2.0 - (first + second) / 2.0
    };
    assert_close(pooled.estimates().values(), corrected(&moments).as_slice(), 1e-8);
    assert_eq!(by_unit.unit_slopes().unwrap().estimated().count(), 20);
    for (unit, estimate) in by_unit.unit_slopes().unwrap().estimated() {
        assert_close(&estimate.slopes, corrected(&moments[unit..=unit]).as_slice(), 1e-7);
    }
}

#[test]
fn a_lag_that_is_not_linear_gets_the_jackknife() {
    let design = draw("dynamic", 30, 50).design("y ~ L.y + L.y:x2 + x1").unwrap();
    for call in ["fe --method mean-group", "cce"] {
        let asked = fit(&design, &format!("{call} --bias-correct jackknife"));
        assert_eq!(fit(&design, call), asked);
        assert!(
            panelfx::fit(&design, &format!("{call} --bias-correct analytic").parse().unwrap())
                .is_err()
        );
    }
}
