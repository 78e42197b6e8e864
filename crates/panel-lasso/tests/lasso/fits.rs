//! Refusals, and what the estimator and its fits say about themselves.

use panel_core::numeric::{symmetric_eigen, total_squares};
use panel_core::{InTables, Within};
use panel_lasso::{
    Classification, Effects, Estimator, Fit, GroupRule, Kernel, Lasso, LassoMethod, LassoVariance,
    Matrix, Panel,
};

use crate::{count_of, design_for, draw, every_method, relative_gap};

/// The rank of a part of the outcome, judged against the size of the residuals.
fn rank(part: &Matrix, fit: &Fit) -> usize {
    let least = 1e-10 * total_squares(fit.residuals());
    symmetric_eigen(&part.t_mul(part)).0.iter().filter(|&&value| value > least).count()
}

#[test]
fn models_that_would_mislead_are_refused() {
    let panel = draw("dgp3");
    let refusal = |formula, effects| {
        Lasso::new()
            .fit(&panel.design(formula).unwrap().with_effects(effects))
            .unwrap_err()
            .to_string()
    };
    assert!(refusal("y ~ L.y + x1", Effects::Unit).contains("lagged outcome"));
    assert!(refusal("y ~ x1 + x2", Effects::Both).contains("time effects"));

    let lag_by_unit = Lasso::new().unit_slopes("L.y").fit(&panel.design("y ~ x1").unwrap());
    assert!(lag_by_unit.unwrap_err().to_string().contains("lagged outcome"));
}

#[test]
fn an_option_of_the_paper_brings_its_method_unless_another_is_named() {
    let design = draw("dgp3").design("y ~ x1 + x2").unwrap();
    let title = |lasso: Lasso| lasso.groups(3).fit(&design).map(|fit| fit.method().title.clone());
    assert!(title(Lasso::new()).unwrap().ends_with("dynamic GLS"));
    assert!(title(Lasso::new().penalty([0.1])).unwrap().ends_with("Cup-Lasso"));
    assert!(
        title(Lasso::new().kernel(Kernel::QuadraticSpectral)).unwrap().contains("fully modified")
    );
    for lasso in [
        Lasso::new().method(LassoMethod::Gls).kernel(Kernel::Parzen),
        Lasso::new().method(LassoMethod::Gls).penalty([0.1]),
        Lasso::new().classification(Classification::Mixture).group_rule(GroupRule::Fewest),
    ] {
        assert!(title(lasso).is_err());
    }
}

#[test]
fn standardised_fits_have_residuals_and_parts_in_the_outcomes_units() {
    let panel = draw("dgp1");
    let lasso =
        Lasso::new().method(LassoMethod::Stationary).standardize(true).groups(2).i0_factors(1);
    let designs =
        ["D.y ~ D.x1", "I(100*D.y) ~ I(0.1*D.x1)"].map(|formula| panel.design(formula).unwrap());
    let [plain, scaled] = designs.each_ref().map(|design| lasso.fit(design).unwrap());
    assert!((scaled.rmse() / plain.rmse() - 100.0).abs() < 1e-4);
    assert!((scaled.r_squared() - plain.r_squared()).abs() < 1e-8);
    let fitted = plain.fitted(&designs[0]).unwrap().scaled(100.0);
    assert!(relative_gap(&scaled.fitted(&designs[1]).unwrap(), &fitted) < 1e-14);
    let explained = plain.parts(&designs[0]).unwrap().explained.scaled(100.0);
    assert!(relative_gap(&scaled.parts(&designs[1]).unwrap().explained, &explained) < 1e-14);
}

/// `common` is what `Xb`, the effects and the residuals leave. So it equals the factors times their
/// loadings only if `Xb` is taken at the slopes of the residuals.
#[test]
fn the_parts_have_the_slopes_of_the_residuals() {
    let panel = draw("dgp5");
    let mut cases = Vec::new();
    for (method, lasso) in every_method() {
        let lasso = lasso.groups(3);
        let (lasso, design) = (lasso.i1_factors(0).i0_factors(0), design_for(method, &panel));
        let with_factors = if method == LassoMethod::Stationary {
            cases.push((lasso.clone().bias_correct(true), design.clone()));
            lasso.clone().i0_factors(3).bias_correct(true)
        } else {
            lasso.clone().i1_factors(2).i0_factors(1)
        };
        cases.push((lasso, design.clone()));
        cases.push((with_factors.clone(), design.clone()));
        cases.push((with_factors.clone().standardize(true), design.clone()));
        cases.push((with_factors.clone().unit_slopes("x3"), design));
        let in_formula = panel.design("y ~ x1 + x3 + x2").unwrap();
        cases.push((with_factors.unit_slopes("x3").standardize(true), in_formula));
    }
    for (lasso, design) in cases {
        let fit = lasso.fit(&design).unwrap();
        let common = fit.parts(&design).unwrap().common;
        assert_eq!(rank(&common, &fit), count_of(&fit, "i1") + count_of(&fit, "i0"), "{lasso:?}");
        let mut remainder = common;
        for set in fit.factor_sets() {
            remainder = remainder - &(&set.factors * &set.loadings[0].1);
        }
        assert_eq!(rank(&remainder, &fit), 0, "{lasso:?}");
    }
}

#[test]
fn influences_give_the_clustered_covariance_whichever_is_reported() {
    let panel = draw("dgp4");
    for (method, lasso) in every_method() {
        let (lasso, design) = (lasso.groups(3), design_for(method, &panel));
        let clustered = lasso.clone().vcov(LassoVariance::Published).fit(&design).unwrap();
        for fit in [&clustered, &lasso.fit(&design).unwrap()] {
            let influence = fit.estimates().influence().unwrap();
            let covariance = clustered.estimates().covariance();
            assert!(relative_gap(&influence.mul_t(influence), covariance) < 1e-24, "{method}");
        }
    }
}

/// With one group and no factors the stationary Lasso is the within estimator.
#[test]
fn a_units_influence_is_its_score_over_the_moments() {
    let design = draw("dgp1").design("D.y ~ D.x1").unwrap();
    let lasso = Lasso::new()
        .method(LassoMethod::Stationary)
        .groups(1)
        .i0_factors(0)
        .classification(Classification::Lasso);
    let fit = lasso.fit(&design).unwrap();
    let sample = design.sample().select().unwrap();
    let x = &Within::new(&sample).model_data().unwrap().regressors[0];
    let scores = Matrix::from_vec(1, 30, x.t_mul(fit.residuals()).diagonal());
    let expected = scores.scaled(total_squares(x).recip());
    assert!(relative_gap(fit.estimates().influence().unwrap(), &expected) < 1e-20);
}

#[test]
fn the_held_estimator_repeats_the_fit_and_chooses_nothing_again() {
    let panel = draw("dgp4");
    for (method, lasso) in every_method() {
        let lasso = lasso.max_groups(4).max_i0_factors(4);
        let design = design_for(method, &panel);
        let fit = lasso.fit(&design).unwrap();
        let held = lasso.held_at(&fit).unwrap();
        let again = held.estimate(&design).unwrap();
        assert_eq!(again.estimates().values(), fit.estimates().values(), "{method}");
        assert!(again.warnings().iter().all(|warning| warning.code != "unused-option"));

        // The first 21 units are of two groups.
        let part = design.restrict("left out", |period, unit| unit < 21 && period < 25).unwrap();
        let (fresh, kept) = (lasso.clone().estimate(&part), held.estimate(&part).unwrap());
        let choices = |fit: &Fit| {
            let groups = fit.detail("groups_with_empty").or(fit.detail("groups"));
            let details = [groups, fit.detail("penalty"), fit.detail("bandwidth")];
            (count_of(fit, "i1"), count_of(fit, "i0"), details.map(Option::<&_>::cloned))
        };
        assert_eq!(choices(&kept), choices(&fit), "{method}");
        assert_ne!(choices(&fresh.unwrap()), choices(&fit), "{method}");
    }
}

#[test]
fn groups_that_ended_empty_are_held_too() {
    let design = draw("dgp4").design("y ~ x1 + x2").unwrap();
    let lasso = Lasso::new().groups(6).penalty([100.0]);
    let fit = lasso.fit(&design).unwrap();
    assert!(fit.group_sizes().len() < 6, "{fit}");
    let again = lasso.held_at(&fit).unwrap().estimate(&design).unwrap();
    assert_eq!(again.detail("groups_with_empty"), Some(&6.into()));
    assert_eq!(again.estimates().values(), fit.estimates().values());
}

#[test]
fn each_alternative_changes_one_number() {
    let panel = draw("dgp4");
    let design = panel.design("y ~ x1 + x2").unwrap();
    let lasso = Lasso::new().method(LassoMethod::PostFm).max_groups(4).i1_factors(2).i0_factors(1);
    let fit = lasso.fit(&design).unwrap();
    let mut labels = Vec::new();
    for alternative in lasso.alternatives(&fit) {
        let other = alternative.estimator.estimate(&design).unwrap();
        let is_same = other.estimates().values() == fit.estimates().values();
        let label = format!("{} {}", alternative.setting, alternative.value);
        assert_eq!(is_same, alternative.is_chosen, "{label}");
        labels.push(label);
    }
    let expected = [("i1_factors", 0..=4), ("i0_factors", 0..=4), ("groups", 1..=5)]
        .map(|(setting, counts)| Vec::from_iter(counts.map(|count| format!("{setting} {count}"))));
    assert_eq!(labels, expected.concat());

    let halves = Matrix::from_fn(40, 30, |_, unit| (unit / 15) as f64);
    let variables = ["y", "x1", "x2"].map(|name| (name, panel.values(name).unwrap()));
    let panel = Panel::from_matrices(variables.into_iter().chain([("half", halves)])).unwrap();
    let design = panel.design("D.y ~ D.x1 + D.x2").unwrap();
    let known = Lasso::new().method(LassoMethod::Stationary).known_groups("half");
    let fit = known.fit(&design).unwrap();
    let alternatives = known.alternatives(&fit);
    assert!(!alternatives.is_empty());
    assert!(alternatives.iter().all(|alternative| alternative.setting == "i0_factors"));
    let again = known.held_at(&fit).unwrap().estimate(&design).unwrap();
    assert_eq!(again.estimates().values(), fit.estimates().values());
}

#[test]
fn tables_show_the_settings_and_not_the_tests_between_groups() {
    let design = draw("dgp1").design("D.y ~ D.x1").unwrap().with_trend().unwrap();
    let lasso = Lasso::new().method(LassoMethod::Stationary).groups(3).i0_factors(2);
    let fit = lasso.bias_correct(true).standardize(true).fit(&design).unwrap();
    assert_eq!(fit.tests().len(), 3);
    assert!(fit.tests().iter().all(|test| test.in_tables == InTables::Omitted));
    let rows = fit.summary(95.0).unwrap().table_rows;
    let rows = Vec::from_iter(rows.iter().map(|row| format!("{}: {}", row.label, row.value)));
    assert_eq!(rows, ["Unit trends: yes", "Bias correction: analytical", "Standardised: yes"]);
}
