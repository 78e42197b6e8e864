//! Small, awkward and unusable panels.

use panel_3d::{Design, ThreeD};

use crate::{codes, design, draw, fixed, slope, variables};

#[test]
fn spare_factors_in_a_small_panel_are_shrunk_and_reported() {
    let design = draw("main, scale-spread=0.5", (7, 12, 25), 1).design().unwrap();
    let fit = fixed(2).fit(&design).unwrap();
    assert!(fit.convergence().converged && fit.detail("shrinkage").is_some());
    assert!(["small-blocks", "small-panel"].iter().all(|code| codes(&fit).contains(code)));
    assert!((0..84).all(|cell| slope(&fit, cell, 0).0.abs() < 10.0));

    let plain = fixed(2).shrinkage(0.0).max_iterations(300).fit(&design).unwrap();
    assert!(
        ["not-converged", "high-leverage-cells"].iter().all(|code| codes(&plain).contains(code)),
        "{plain}"
    );
}

#[test]
fn awkward_cells_are_named() {
    let [y, mut x1, mut x2] = variables(&draw("main", (10, 10, 40), 1));
    x1.col_mut(22).fill(3.0);
    let near = Vec::from_iter(x1.col(33).iter().zip(x2.col(33)).map(|(a, b)| a + 1e-5 * b));
    x2.col_mut(33).copy_from_slice(&near);
    let fit = ThreeD::new().fit(&design([y, x1, x2], 10)).unwrap();
    let constant = fit.unit_slopes().unwrap().units()[22].as_ref().unwrap();
    assert!(constant.slope(0).is_none() && constant.slope(1).is_some());
    let naming = fit.warnings().iter().filter(|warning| warning.message.contains("4/4"));
    let codes = Vec::from_iter(naming.map(|warning| warning.code.as_str()));
    assert_eq!(codes, ["ill-conditioned-cells", "outlying-unit"]);
}

#[test]
fn what_cannot_be_fitted_says_why() {
    let draw = draw("main", (6, 6, 12), 1);
    let whole = draw.design().unwrap();
    let staggered =
        whole.clone().restrict("late", |period, cell| period != 11 * (cell % 2)).unwrap();
    let one_index =
        Design::from_matrices(variables(&draw)[0].clone(), [variables(&draw)[1].clone()]).unwrap();
    for (estimator, design, cause) in [
        (ThreeD::new().as_published(true), &staggered, "time >= 2 & time <= 11"),
        (ThreeD::new(), &one_index, "two id columns"),
        (ThreeD::new(), &whole.clone().filter("unit == 1").unwrap(), "values of unit"),
        (fixed(3), &whole, "too few periods"),
        (ThreeD::new().max_row_factors(usize::MAX), &whole, "too few periods"),
        (ThreeD::new().row_factors(vec![1, 0]), &whole, "has 2 counts, and the sample has 6 rows"),
        (ThreeD::new().row_factors(1).max_row_factors(2), &whole, "not both"),
        (fixed(0).row_factors(2).bias_correct(true), &whole, "half of a row"),
        (ThreeD::new().bandwidth(7), &whole, "at most 6"),
    ] {
        let message = estimator.fit(design).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
