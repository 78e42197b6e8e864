//! The search for factors: its bounds, and what it does with a number that is given.

use panel_core::numeric::Stream;
use panel_lasso::{Design, Estimator, Fit, Lasso, LassoMethod, Matrix};

use crate::{count_of, draw};

/// A stationary panel of 60 units, with strong factors that weaken in turn.
fn with_factors(periods: usize, count: usize) -> Design {
    let mut stream = Stream::new(1, 0);
    let mut normals = |rows, cols| Matrix::from_fn(rows, cols, |_, _| stream.normal());
    let x = normals(periods, 60);
    let mut y = normals(periods, 60) + &x;
    for k in 0..count {
        y = y + &(&normals(periods, 1) * &normals(1, 60)).scaled(3.0 * 2f64.powi(k as i32));
    }
    Design::from_matrices(y, [x]).unwrap()
}

fn limit_warning(fit: &Fit) -> Option<&str> {
    let warning = fit.warnings().iter().find(|warning| warning.code == "count-at-limit")?;
    Some(&warning.message)
}

#[test]
fn a_search_states_the_range_that_it_tried_and_what_ended_it() {
    let lasso = Lasso::new().method(LassoMethod::Stationary).groups(1);
    // An intercept and a slope leave 10 of 12 periods, and a third of those is 3.
    let short = lasso.fit(&with_factors(12, 4)).unwrap();
    assert_eq!(count_of(&short, "i0"), 3);
    assert_eq!(short.factor_choices()[0].rule, "edge rule, from 0 to 3");
    assert!(limit_warning(&short).unwrap().contains("⟨i0_factors=4⟩"));
    assert!(lasso.clone().i0_factors(4).fit(&with_factors(12, 4)).is_ok());

    let long = lasso.fit(&with_factors(40, 4)).unwrap();
    assert_eq!(long.factor_choices()[0].rule, "edge rule, from 0 to 4");
    assert!(limit_warning(&long).unwrap().contains("⟨max_i0_factors⟩"));
    assert_eq!(limit_warning(&lasso.fit(&with_factors(40, 2)).unwrap()), None);
}

#[test]
fn the_i0_factors_are_those_that_the_given_i1_factors_leave() {
    let design = draw("dgp4").design("y ~ x1 + x2").unwrap();
    let lasso = Lasso::new().groups(3);
    let chosen = lasso.fit(&design).unwrap();
    let total = count_of(&chosen, "i1") + count_of(&chosen, "i0");
    assert!(count_of(&chosen, "i1") > 0);
    for given in 0..=total + 1 {
        let fit = lasso.clone().i1_factors(given).fit(&design).unwrap();
        assert_eq!(count_of(&fit, "i0"), total.saturating_sub(given), "{given}");
    }

    let without_trends = lasso.alternatives(&chosen)[0].estimator.estimate(&design).unwrap();
    assert_eq!(count_of(&without_trends, "i1"), 0);
    assert_eq!(count_of(&without_trends, "i0"), count_of(&chosen, "i0"));
}

#[test]
fn trends_beyond_their_bound_are_warned_of_unless_the_i0_factors_take_them() {
    let design = draw("dgp4").design("y ~ x1 + x2").unwrap();
    let lasso = Lasso::new().groups(3).max_i1_factors(1);
    assert_eq!(limit_warning(&lasso.fit(&design).unwrap()), None);
    let fit = lasso.i0_factors(1).fit(&design).unwrap();
    assert!(limit_warning(&fit).unwrap().contains("⟨max_i1_factors⟩"));
}
