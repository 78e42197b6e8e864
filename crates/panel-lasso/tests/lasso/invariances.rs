//! What must change no result.

use panel_lasso::{Classification, Lasso, LassoMethod, Matrix, Panel};

use crate::draw;

/// The t statistics of a fit to one draw, after `change` has been applied to each of y, x1 and x2.
fn statistics(
    lasso: &Lasso,
    (design, formula): (&str, &str),
    change: impl Fn(usize, Matrix) -> Matrix,
) -> Vec<f64> {
    let panel = draw(design);
    let variables = ["y", "x1", "x2"]
        .into_iter()
        .enumerate()
        .map(|(k, name)| (name, change(k, panel.values(name).unwrap())));
    let fit =
        lasso.fit(&Panel::from_matrices(variables).unwrap().design(formula).unwrap()).unwrap();
    fit.estimates().table(95.0).into_iter().map(|row| row.statistic.unwrap()).collect()
}

fn assert_invariant(change: impl Fn(usize, Matrix) -> Matrix) {
    let (search, stationary) = (Lasso::new().max_groups(4), "D.y ~ D.x1 + D.x2");
    let by_lasso = search.clone().classification(Classification::Lasso);
    let cases = [
        (search.clone(), "y ~ x1 + x2"),
        (by_lasso.clone(), "y ~ x1 + x2"),
        (by_lasso.clone().method(LassoMethod::Stationary).bias_correct(true), stationary),
        (by_lasso.method(LassoMethod::Stationary).i0_factors(0).bias_correct(true), stationary),
        (search.clone().method(LassoMethod::Stationary), "D.y ~ L.D.y + D.x1 + D.x2"),
        (search.clone().method(LassoMethod::PostBc), "y ~ x1 + x2"),
        (search.clone().method(LassoMethod::Stationary).bias_correct(true), stationary),
        (search.method(LassoMethod::Stationary).i0_factors(0).bias_correct(true), stationary),
    ];
    for ((lasso, formula), design) in
        cases.iter().flat_map(|case| [(case, "dgp4"), (case, "dgp4, missing=0.05")])
    {
        let model = (design, *formula);
        let (before, after) =
            (statistics(lasso, model, |_, values| values), statistics(lasso, model, &change));
        let same = before.iter().zip(&after).all(|(a, b)| (a - b).abs() < 1e-6 * (1.0 + a.abs()));
        assert!(same && before.len() == after.len(), "{lasso:?}: {before:?} against {after:?}");
    }
}

#[test]
fn units_of_measurement_change_no_statistic() {
    assert_invariant(|k, values| values.scaled([1e6, 1e-5, 300.0][k]));
}

#[test]
fn the_order_of_the_units_changes_no_statistic() {
    assert_invariant(|_, values| {
        Matrix::from_fn(values.rows(), values.cols(), |t, i| values[(t, values.cols() - 1 - i)])
    });
}

#[test]
fn the_units_levels_change_no_statistic() {
    assert_invariant(|k, values| {
        Matrix::from_fn(values.rows(), values.cols(), |t, i| {
            values[(t, i)] + 100.0 * ((i + 7 * k) as f64).sin()
        })
    });
}

/// By Frisch and Waugh's theorem, adding z to x changes neither its slopes nor their variance.
#[test]
fn stationary_errors_allow_for_the_unit_slopes() {
    let lasso = Lasso::new()
        .method(LassoMethod::Stationary)
        .i0_factors(0)
        .groups(1)
        .unit_slopes("D.x2")
        .classification(Classification::Lasso);
    let [plain, mixed] = ["D.y ~ D.x1", "D.y ~ D.I(x1 + 3*x2)"]
        .map(|formula| statistics(&lasso, ("dgp4", formula), |_, values| values)[0]);
    assert!((plain / mixed - 1.0).abs() < 1e-3, "{plain} against {mixed}");
}
