//! The outcome split into what the regressors, the effects, the factors and the errors give.

use panel_core::inference::{UnitEstimate, UnitSlopes};
use panel_core::numeric::dot;
use panel_core::{Choice, Design, Distribution, Effects, Estimates, Estimator, FitBuilder, Matrix};

use crate::effects::by_dummies;
use crate::toy::{Pooled, assert_close, fit_with, mean_group, pooled, ragged};

/// A term in the design's sample.
fn values(design: &Design, term: &str) -> Matrix {
    design.sample().select().unwrap().values(&design.terms(term).unwrap()[0]).unwrap()
}

/// Each unit's series times its slope.
fn times(values: &Matrix, slopes: [f64; 6]) -> Matrix {
    Matrix::from_fn(values.rows(), values.cols(), |t, i| slopes[i] * values[(t, i)])
}

#[test]
fn the_parts_are_those_of_a_regression_on_dummies() {
    for &effects in Effects::ALL {
        for trends in [false, true] {
            // Beside trends, the regression on dummies has no common intercept.
            let formula = if trends { "y ~ x - 1" } else { "y ~ x" };
            let design = ragged(formula).with_effects(effects);
            let sample = design.sample().select().unwrap();
            let (y, x) = (values(&design, "y"), values(&design, "x"));
            let x_left = by_dummies(&sample, &x, trends).into_vec();
            let explained = x.scaled(dot(&x_left, y.as_slice()) / dot(&x_left, &x_left));
            let unexplained = y - &explained;
            let errors = by_dummies(&sample, &unexplained, trends);
            let without_effects = if effects == Effects::None && trends {
                unexplained.clone()
            } else {
                by_dummies(&sample, &unexplained, false)
            };

            let fit = Pooled { trends, ..Pooled::default() }.estimate(&design).unwrap();
            let parts = fit.parts(&design).unwrap();
            println!("effects {effects}, trends {trends}");
            assert_close(parts.explained.as_slice(), explained.as_slice());
            assert_close(parts.effects.as_slice(), (unexplained - &without_effects).as_slice());
            assert_close(parts.common.as_slice(), (without_effects - &errors).as_slice());
            assert_close(parts.errors.as_slice(), errors.as_slice());
        }
    }
}

#[test]
fn a_mean_group_is_split_at_each_units_slope_or_else_at_the_mean() {
    // The regressor is zero throughout firm d, which then has no slope.
    let term = "I(x*(firm != \"d\"))";
    let design = ragged(&format!("y ~ {term}"));
    let (y, x) = (values(&design, "y"), values(&design, term));
    let demeaned = by_dummies(&design.sample().select().unwrap(), &x, false);
    let mut slopes: [f64; 6] =
        std::array::from_fn(|i| dot(demeaned.col(i), y.col(i)) / dot(demeaned.col(i), x.col(i)));
    slopes[3] = [0, 1, 2, 4, 5].map(|i| slopes[i]).iter().sum::<f64>() / 5.0;

    let fit = mean_group(&design).finish().unwrap();
    let parts = fit.parts(&design).unwrap();
    assert_close(&fit.estimates().values()[..1], &[slopes[3]]);
    assert_close(parts.explained.as_slice(), times(&x, slopes).as_slice());
    assert_close(parts.common.as_slice(), &[0.0; 72]);
}

fn slopes_on(terms: &[&str], values: &[f64]) -> Estimates {
    let terms = terms.iter().map(ToString::to_string).collect();
    Estimates::new(terms, values.into(), Matrix::identity(values.len()), Distribution::Normal)
}

fn explained(design: &Design, fit: FitBuilder) -> Vec<f64> {
    fit.finish().unwrap().parts(design).unwrap().explained.into_vec()
}

#[test]
fn a_unit_in_a_group_has_the_slopes_of_its_group() {
    let design = ragged("y ~ x");
    let estimates =
        slopes_on(&["x", "x"], &[2.0, -3.0]).in_groups(vec![1, 2], vec![Distribution::Normal; 2]);
    let fit = fit_with(&design, estimates).unit_groups(vec![2, 1, 1, 2, 2, 1]);
    let expected = times(&values(&design, "x"), [-3.0, 2.0, 2.0, -3.0, -3.0, 2.0]);
    assert_close(&explained(&design, fit), expected.as_slice());
}

#[test]
fn the_slopes_of_units_are_matched_to_the_regressors_by_name() {
    let design = ragged("y ~ x + year");
    let of_unit =
        |slope: f64| Ok(UnitEstimate::new(vec![9.0, slope], &[1.0; 2], Distribution::Normal));
    let units = vec![
        of_unit(1.0),
        of_unit(2.0),
        Err("it is a test".into()),
        of_unit(4.0),
        of_unit(5.0),
        of_unit(6.0),
    ];
    let fit = fit_with(&design, slopes_on(&["x", "year"], &[7.0, 0.5]))
        .unit_slopes(UnitSlopes::new(vec!["other".into(), "x".into()], units));
    let expected = times(&values(&design, "x"), [1.0, 2.0, 7.0, 4.0, 5.0, 6.0])
        + &values(&design, "year").scaled(0.5);
    assert_close(&explained(&design, fit), expected.as_slice());
}

#[test]
fn fitted_slopes_take_the_place_of_the_coefficients() {
    let design = ragged("y ~ x");
    let fit = fit_with(&design, slopes_on(&["x"], &[7.0]))
        .fitted_slopes(Some("I(x^2)"), Matrix::column_vector([2.0, 3.0]));
    let expected =
        Vec::from_iter(values(&design, "x").as_slice().iter().map(|x| 2.0 * x + 3.0 * x * x));
    assert_close(&explained(&design, fit), &expected);
}

#[test]
fn another_model_is_refused_and_the_effects_are_those_of_the_fit() {
    let design = ragged("y ~ x + L.x").with_effects(Effects::Both);
    let fit = pooled(&design);
    for formula in ["y ~ x", "D.y ~ x + L.x", "y ~ x + L.x + L2.x"] {
        assert!(fit.parts(&ragged(formula)).unwrap_err().is_usage(), "{formula}");
    }
    assert!(fit.parts(&design.resample_units(&[0, 1, 2]).unwrap()).unwrap_err().is_usage());
    assert_eq!(fit.parts(&ragged("y ~ x + L.x")).unwrap(), fit.parts(&design).unwrap());
}
