//! The paper's tables, and what a fit says of its search.

use panel_3d::{Effects, Matrix, ThreeD};
use panel_core::numeric::sum_of_squares;
use panel_regress::Differenced;

use crate::{codes, design, draw, fixed, slope, variables};

#[test]
fn the_outcomes_shares_are_those_of_the_fits_parts() {
    let data = variables(&draw("main", (12, 12, 40), 1));
    let design = design(data.clone(), 12).with_effects(Effects::None);
    let fit = fixed(1).fit(&design).unwrap();
    let shares = serde_json::to_value(fit.detail("outcome_shares").unwrap()).unwrap();
    let share = |name: &str| shares[0][name].as_f64().unwrap();
    let explained = Matrix::from_fn(40, 144, |t, cell| {
        (0..2).map(|k| slope(&fit, cell, k).0 * data[k + 1][(t, cell)]).sum()
    });
    let total = sum_of_squares(data[0].as_slice());
    for (name, part) in [("regressors", &explained), ("residual", fit.residuals())] {
        assert!((share(name) - sum_of_squares(part.as_slice()) / total).abs() < 1e-9, "{name}");
    }
}

/// The paper's draws are normal given the data, so their quantiles tend to the normal interval.
#[test]
fn the_quantile_intervals_tend_to_those_of_the_deviation() {
    let design = draw("main", (8, 8, 40), 1).design().unwrap();
    let estimator = fixed(1).as_published(true).bootstrap(20_000);
    let [plain, quantile] = [false, true].map(|flag| {
        let fit = estimator.clone().quantile_intervals(flag).fit(&design).unwrap();
        let row = &fit.estimates().table(95.0)[0];
        [row.conf_low.unwrap(), row.conf_high.unwrap()]
    });
    let width = plain[1] - plain[0];
    assert!(
        plain != quantile && (0..2).all(|end| (plain[end] - quantile[end]).abs() < 0.02 * width)
    );
}

#[test]
fn a_search_gives_the_bound_that_it_had() {
    let design = draw("main, local-factors=5", (9, 9, 60), 1).design().unwrap();
    let fit = ThreeD::new().max_row_factors(10).fit(&design).unwrap();
    assert!(fit.to_string().contains("from 0 to 3,"), "{fit}");
    assert!(codes(&fit).iter().filter(|&&code| code == "count-at-limit").count() <= 1);
}

#[test]
fn giving_the_chosen_numbers_repeats_the_fit() {
    let design = draw("sectors", (10, 10, 30), 1).design().unwrap();
    let fit = ThreeD::new().fit(&design).unwrap();
    let counts = |layer| fit.factor_count(layer).unwrap().as_slice().to_vec();
    let given = ThreeD::new()
        .global_factors(counts("global")[0])
        .row_factors(counts("row"))
        .column_factors(counts("column"))
        .error_root(Differenced::<()>::root_of(&fit));
    assert_eq!(given.fit(&design).unwrap().estimates(), fit.estimates());
}

#[test]
fn a_good_fit_has_no_warning() {
    let design = draw("main", (30, 30, 60), 1).design().unwrap().with_effects(Effects::Unit);
    assert_eq!(codes(&ThreeD::new().fit(&design).unwrap()), [""; 0]);
}
