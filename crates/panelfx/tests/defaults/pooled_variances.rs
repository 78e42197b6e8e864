//! The variances of common slopes.

use panelfx::panel_core::inference::chi_squared_tail;
use panelfx::panel_core::{Design, Detail, Distribution, Fit, Matrix};

use crate::dense::{
    Dense, annihilator, beside, covariance, inverse, jackknife, least_squares, projector, total,
    units,
};
use crate::{assert_close, changed, draw, fit};

/// A unit's `y`, `X` and instruments.
type Equation = [Dense; 3];

fn two_stage_least_squares(equations: &[Equation], left_out: Option<usize>) -> Dense {
    let others = || {
        equations
            .iter()
            .enumerate()
            .filter(|(unit, _)| Some(*unit) != left_out)
            .map(|(_, equation)| equation)
    };
    let [zy, zx, zz] =
        [0, 1, 2].map(|k| total(others().map(|equation| equation[2].transpose() * &equation[k])));
    let weighted = zx.transpose() * inverse(zz);
    inverse(&weighted * zx) * weighted * zy
}

#[track_caller]
fn assert_leaves_each_unit_out(fit: &Fit, equations: &[Equation]) {
    let slopes = two_stage_least_squares(equations, None);
    let refits = Vec::from_iter(
        (0..equations.len()).map(|unit| two_stage_least_squares(equations, Some(unit))),
    );
    assert_close(&fit.estimates().values()[..slopes.len()], slopes.as_slice(), 1e-9);
    assert_close(&covariance(fit, slopes.len()), jackknife(&refits).as_slice(), 1e-8);
    assert_eq!(
        fit.estimates().distributions()[0],
        Distribution::StudentT { df: (equations.len() - 1) as f64 }
    );
}

fn factors<'a>(fit: &'a Fit, name: &str) -> &'a Matrix {
    &fit.factor_sets().iter().find(|set| set.name == name).unwrap().factors
}

#[test]
fn iv_leaves_each_unit_out_with_the_factors_held() {
    let design = draw("late-entry, scale-sd=0.5", 30, 25).design("y ~ x1").unwrap();
    let fit = fit(&design, "iv --iv 'x1 + x2' --factors 2 --error-factors 2");
    let both = units(&design.panel().design("y ~ x1 + x2").unwrap(), &fit);
    let equations = Vec::from_iter(both.iter().map(|unit| {
        let [of_instruments, of_errors] =
            ["instruments", "errors"].map(|name| annihilator(&unit.common(factors(&fit, name))));
        [unit.y.clone(), unit.x.columns(0, 1).into(), of_errors * of_instruments * &unit.x]
    }));
    assert_leaves_each_unit_out(&fit, &equations);
}

#[test]
fn pooled_cce_has_two_way_period_effects_and_leaves_each_unit_out() {
    let design =
        draw("late-entry, early-exit=0.3, adopters=0.7", 20, 20).design("y ~ x1 + x2").unwrap();
    let fit = fit(&design, "cce --method pooled");
    let units = units(&design, &fit);
    // Least squares on a dummy for each unit and for each period but the first.
    let rows = Vec::from_iter(
        units.iter().enumerate().flat_map(|(i, unit)| (0..unit.rows.len()).map(move |t| (i, t))),
    );
    let dummies = Dense::from_fn(rows.len(), 39, |row, k| {
        let (unit, t) = rows[row];
        f64::from(if k < 20 { unit == k } else { units[unit].rows[t] == k - 19 })
    });
    let variables = Dense::from_fn(rows.len(), 3, |row, k| {
        beside(&units[rows[row].0].y, &units[rows[row].0].x)[(rows[row].1, k)]
    });
    let effects = least_squares(&variables, &dummies);
    let averages = Matrix::from_fn(20, 3, |t, k| if t == 0 { 0.0 } else { effects[(19 + t, k)] });
    let equations = units.iter().map(|unit| {
        [unit.y.clone(), unit.x.clone(), annihilator(&unit.common(&averages)) * &unit.x]
    });
    assert_leaves_each_unit_out(&fit, &Vec::from_iter(equations));
}

#[test]
fn ife_leaves_each_unit_out_and_allows_for_its_leverage() {
    let design = draw("ordinary", 30, 25).design("y ~ x1 + x2").unwrap();
    let fit = fit(&design, "ife --factors 2 --bound-weights no");
    let (units, set) = (units(&design, &fit), &fit.factor_sets()[0]);
    let on_loadings = projector(&Dense::from(&set.loadings[0].1.transpose()));
    let off_factors = annihilator(&units[0].common(&set.factors));
    let z = Vec::from_iter((0..30).map(|i| {
        &off_factors * (&units[i].x - total((0..30).map(|j| &units[j].x * on_loadings[(i, j)])))
    }));
    let moments = total(z.iter().map(|z| z.transpose() * z));
    let changes = Vec::from_iter((0..30).map(|i| {
        let residuals = Dense::from_column_slice(25, 1, fit.residuals().col(i));
        inverse(&moments - z[i].transpose() * &z[i]) * z[i].transpose() * residuals
            / (1.0 - on_loadings[(i, i)]).sqrt()
    }));
    assert_close(&covariance(&fit, 2), jackknife(&changes).as_slice(), 1e-7);
}

#[test]
fn pooled_ml_is_clustered_by_unit() {
    let design = draw("ordinary, slope-sd=0.2", 30, 25).design("y ~ x1 + x2").unwrap();
    let fit = fit(&design, "ml --method pooled-cv --factors 2");
    let loadings = &fit.factor_sets()[0].loadings;
    let blocks = Vec::from_iter(units(&design, &fit).iter().enumerate().map(|(i, unit)| {
        let centred = annihilator(&Dense::repeat(25, 1, 1.0)) * beside(&unit.y, &unit.x);
        let loadings = Dense::from_fn(3, 2, |v, k| loadings[v].1[(k, i)]);
        centred.transpose() * centred / 25.0 - &loadings * loadings.transpose()
    }));
    let [xy, xx] = [(0, 1), (1, 2)].map(|(first, count)| {
        Vec::from_iter(blocks.iter().map(|block| Dense::from(block.view((1, first), (2, count)))))
    });
    let bread = inverse(total(xx.clone()));
    let slopes = &bread * total(xy.clone());
    let influences = xy.iter().zip(&xx).map(|(xy, xx)| &bread * (xy - xx * &slopes));
    let expected =
        total(influences.map(|influence| &influence * influence.transpose())) * (30.0 / 27.0);
    assert_close(fit.estimates().values(), slopes.as_slice(), 1e-8);
    assert_close(&covariance(&fit, 2), expected.as_slice(), 1e-7);
}

#[test]
fn under_persistence_the_slopes_are_those_of_quasi_differences() {
    let panel = draw("persistent, late-entry=0.3", 40, 40);
    for call in ["ife --factors 2", "ife --method mean-group --factors 2", "ml --factors 2"] {
        let design = panel.design("y ~ x1 + x2").unwrap();
        let whole = fit(&design, call);
        let Some(&Detail::Number(root)) = whole.detail("error_root") else { panic!("{whole}") };
        assert!((root - 0.7).abs() < 0.1, "{call}: {root}");
        assert_eq!(whole.layout().observations(), design.sample().select().unwrap().observations());

        let by_hand = changed(&panel, |_, z| {
            Matrix::from_fn(39, 40, |t, i| z[(t + 1, i)] - root * z[(t, i)])
        });
        let by_hand =
            fit(&by_hand.design("y ~ x1 + x2").unwrap(), &format!("{call} --quasi-difference no"));
        assert_close(whole.estimates().values(), by_hand.estimates().values(), 1e-9);
        assert_close(&covariance(&whole, 2), &covariance(&by_hand, 2), 1e-9);
    }
}

/// `y ~ x1` with `x2` and its lag as weak instruments, and no factors. Over the sample, their first-stage
/// coefficients are exactly `strength` and zero.
fn weakly_instrumented(strength: f64) -> Design {
    let panel = draw("no-factors, x-rho=0", 60, 20);
    let [y, x1, x2] = ["y", "x1", "x2"].map(|name| panel.values(name).unwrap());
    let errors = y - &x1 - &x2.clone().scaled(0.5);
    let noise = x1 + &errors;
    let within = |values: &Matrix, first: usize| {
        let centred = annihilator(&Dense::repeat(19, 1, 1.0))
            * Dense::from_fn(19, 60, |t, i| values[(t + first, i)]);
        Dense::from_column_slice(19 * 60, 1, centred.as_slice())
    };
    let chance = least_squares(&within(&noise, 1), &beside(&within(&x2, 1), &within(&x2, 0)));
    let x1 = Matrix::from_fn(20, 60, |t, i| {
        noise[(t, i)] + (strength - chance[0]) * x2[(t, i)]
            - chance[1] * x2[(t.saturating_sub(1), i)]
    });
    let panel = changed(&panel, |name, values| match name {
        "y" => errors.clone() + &x1,
        "x1" => x1.clone(),
        _ => values,
    });
    panel.design("y ~ x1").unwrap()
}

#[test]
fn under_weak_instruments_the_interval_ends_where_anderson_and_rubins_test_rejects() {
    let design = weakly_instrumented(0.15);
    let fit = fit(&design, "iv --iv 'x2, lags=1' --max-factors 0");
    assert_eq!(fit.summary(95.0).unwrap().vcov.name, "anderson-rubin");
    let units = units(&design.panel().design("y ~ x1 + x2 + L.x2").unwrap(), &fit);
    let p_value = |slope: f64| {
        let scores = Vec::from_iter(units.iter().map(|unit| {
            let errors =
                annihilator(&Dense::repeat(19, 1, 1.0)) * (&unit.y - unit.x.column(0) * slope);
            Dense::from(unit.x.columns(1, 2)).transpose()
                * Dense::from_column_slice(19, 1, errors.as_slice())
        }));
        let (sum, omega) =
            (total(scores.clone()), total(scores.iter().map(|score| score * score.transpose())));
        chi_squared_tail((sum.transpose() * inverse(omega) * sum)[0], 2)
    };
    let usual = crate::fit(&design, "iv --iv 'x2, lags=1' --max-factors 0 --weak-instruments warn");
    for (level, tolerance) in [(95.0, 1e-6), (90.0, 1e-6), (93.0, 1e-2)] {
        let (row, t_row) = (&fit.estimates().table(level)[0], &usual.estimates().table(level)[0]);
        let mut widened = 0;
        for (end, t_end) in [(row.conf_low, t_row.conf_low), (row.conf_high, t_row.conf_high)] {
            let (end, t_end) = (end.unwrap(), t_end.unwrap());
            if p_value(t_end) < 1.0 - level / 100.0 {
                assert_close(&[end], &[t_end], tolerance);
            } else {
                assert_close(&[p_value(end)], &[1.0 - level / 100.0], tolerance);
                widened += 1;
            }
        }
        assert!(widened > 0);
    }
}

#[test]
fn instruments_that_do_not_identify_the_model_are_refused() {
    let design = weakly_instrumented(0.0);
    for method in ["two-stage", "first-stage", "mean-group"] {
        let call = format!("iv --iv 'x2, lags=1' --max-factors 0 --method {method}");
        let error = panelfx::fit(&design, &call.parse().unwrap()).unwrap_err().to_string();
        assert!(error.contains("do not identify the slope of x1 (F = "), "{error}");
        fit(&design, &format!("{call} --as-published"));
    }
}
