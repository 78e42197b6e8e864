//! Finding an estimate by what it estimates.

use panel_core::inference::UnitEstimate;
use panel_core::{
    Block, BlockKind, Distribution, Estimates, Fit, Matrix, Parameter, Role, Scope, Test,
};

use crate::toy::{assert_close, fit_with, mean_group, ragged};

const T_5: Distribution = Distribution::StudentT { df: 5.0 };

/// Estimates with a diagonal covariance, from each term, value and standard error.
fn estimates(rows: &[(&str, f64, f64)]) -> Estimates {
    let covariance =
        Matrix::from_fn(rows.len(), rows.len(), |j, k| f64::from(j == k) * rows[j].2.powi(2));
    let (terms, values) = rows.iter().map(|&(term, value, _)| (term.to_string(), value)).unzip();
    Estimates::new(terms, values, covariance, T_5)
}

fn find(fit: &Fit, term: &str, role: Role, scope: Scope) -> Option<(f64, f64, Distribution)> {
    let found = fit.estimate_of(&Parameter::new(term, role, scope))?;
    Some((found.value, found.std_error, found.distribution))
}

#[test]
fn coefficients_on_one_term_are_told_apart_by_their_roles() {
    let rows = [("x", 4.0, 2.0), ("x", 1.0, 0.5), (Estimates::INTERCEPT, 7.0, 3.0)];
    assert_eq!(estimates(&rows).roles(), [Role::Slope, Role::Slope, Role::Intercept]);
    let with_roles = estimates(&rows).with_roles(vec![Role::LongRun, Role::Slope, Role::Intercept]);
    let fit = fit_with(&ragged("y ~ x"), with_roles).finish().unwrap();
    assert_eq!(find(&fit, "x", Role::Slope, Scope::All), Some((1.0, 0.5, T_5)));
    assert_eq!(find(&fit, "x", Role::LongRun, Scope::All), Some((4.0, 2.0, T_5)));
    assert_eq!(find(&fit, "x", Role::Adjustment, Scope::All), None);
    assert_eq!(find(&fit, "z", Role::Slope, Scope::All), None);
    assert_eq!(find(&fit, "x", Role::Slope, Scope::Group(1)), None);
}

#[test]
fn with_groups_the_slope_of_all_units_is_the_mean_over_them() {
    let rows = [("x", 1.0, 0.5), ("z", 8.0, 2.0), ("x", 4.0, 0.25)];
    let mut covariance = estimates(&rows).covariance().clone();
    covariance[(2, 0)] = 0.1;
    let grouped =
        Estimates::new(estimates(&rows).terms().into(), vec![1.0, 8.0, 4.0], covariance, T_5)
            .in_groups(vec![1, 1, 2], vec![T_5, T_5, Distribution::Normal]);
    let fit =
        fit_with(&ragged("y ~ x"), grouped).unit_groups(vec![2, 1, 2, 2, 1, 2]).finish().unwrap();
    assert_eq!(find(&fit, "x", Role::Slope, Scope::Group(1)), Some((1.0, 0.5, T_5)));
    assert_eq!(
        find(&fit, "x", Role::Slope, Scope::Group(2)),
        Some((4.0, 0.25, Distribution::Normal))
    );
    assert_eq!(find(&fit, "x", Role::Slope, Scope::Group(3)), None);

    // The mean is p b₁ + (1 − p) b₂, where p = 1/3 is a binomial share of six units.
    let from_slopes = (0.25 + 4.0 * 0.0625 + 2.0 * 2.0 * 0.1) / 9.0;
    let from_share = (1.0_f64 - 4.0).powi(2) * (1.0 / 3.0) * (2.0 / 3.0) / 6.0;
    let (value, std_error, distribution) = find(&fit, "x", Role::Slope, Scope::All).unwrap();
    assert_close(&[value, std_error * std_error], &[3.0, from_slopes + from_share]);
    assert_eq!(distribution, Distribution::Normal);

    // Only the first group has a slope on z, so the mean is over its units.
    assert_eq!(find(&fit, "z", Role::Slope, Scope::All), Some((8.0, 2.0, T_5)));
    assert_eq!(find(&fit, "x", Role::LongRun, Scope::All), None);
}

#[test]
fn a_block_is_found_by_its_kind_and_its_id() {
    let block = |kind, id: &str, slopes: Option<[f64; 2]>| {
        let mut block = Block::new(kind, ("id".into(), id.into()), vec![0, 1], 0);
        block.mean = slopes.map(|slopes| UnitEstimate::new(slopes.into(), &[f64::NAN, 0.5], T_5));
        block
    };
    let blocks = vec![
        block(BlockKind::Row, "1", Some([1.0, 2.0])),
        block(BlockKind::Row, "2", None),
        block(BlockKind::Column, "1", Some([3.0, 4.0])),
    ];
    let fit = mean_group(&ragged("y ~ x + L.x")).blocks(blocks).finish().unwrap();
    let slope = |term, kind, id: &str| find(&fit, term, Role::Slope, Scope::Block(kind, id.into()));
    assert_eq!(slope("L.x", BlockKind::Row, "1"), Some((2.0, 0.5, T_5)));
    assert_eq!(slope("L.x", BlockKind::Column, "1"), Some((4.0, 0.5, T_5)));
    let (value, std_error, _) = slope("x", BlockKind::Column, "1").unwrap();
    assert!(value == 3.0 && std_error.is_nan());
    assert_eq!(slope("x", BlockKind::Row, "2"), None);
    assert_eq!(slope("x", BlockKind::Column, "2"), None);
    assert_eq!(find(&fit, "x", Role::LongRun, Scope::Block(BlockKind::Row, "1".into())), None);
}

#[test]
fn a_test_needs_a_statistic_but_no_p_value() {
    let test = |name, statistic| Test::chi_squared(name, "residuals", "none", statistic, 1);
    let tests = [test("reported", 2.0).without_p_value(), test("failed", f64::NAN)];
    let fit = mean_group(&ragged("y ~ x")).tests(tests.clone()).finish().unwrap();
    assert_eq!(fit.tests(), &tests[..1]);
    let warning = fit.warnings().iter().find(|warning| warning.code == "not-available").unwrap();
    assert_eq!(warning.message, "These data do not give failed.");
}
