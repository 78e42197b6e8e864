//! What the estimator and its fit say about themselves.

use panel_3d::{
    Choice, ConstantRegressors, Design, Effects, Estimator, Fit, LocalCount, Matrix, ThreeD,
    ThreeDMethod,
};
use panel_core::numeric::symmetric_eigen;
use panel_core::{Column, PanelIndex, Table, estimate_checked};
use serde_json::json;

use crate::{codes, design, draw, fixed, largest, variables};

/// `fixtures/reference/three-d.csv`, whose rows and columns have different numbers of factors.
fn reference_design() -> Design {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/reference/three-d.csv");
    let text = std::fs::read_to_string(path).unwrap();
    let lines = Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split(','))));
    let mut table = Table::new();
    for (k, &name) in lines[0].iter().enumerate() {
        let values = lines[1..].iter().map(|line| line[k].parse::<f64>().unwrap());
        table = table.with(name, Column::numbers(Vec::from_iter(values))).unwrap();
    }
    let index = PanelIndex::new(["unit", "unit2"], "time");
    table.into_indexed_panel(&index).unwrap().design("y ~ x1 + x2").unwrap()
}

fn counts<'a>(fit: &'a Fit, layer: &str) -> &'a [usize] {
    fit.factor_count(layer).unwrap().as_slice()
}

#[test]
fn the_held_estimator_repeats_the_fit() {
    let design = reference_design();
    for &method in ThreeDMethod::ALL {
        let estimator = ThreeD::new().method(method).max_row_factors(3);
        let fit = estimator.estimate(&design).unwrap();
        let again = estimator.held_at(&fit).unwrap().estimate(&design).unwrap();
        assert_eq!(again.unit_slopes(), fit.unit_slopes(), "{method}");
    }
}

#[test]
fn each_count_is_held_by_its_id_when_a_row_or_column_is_left_out() {
    let design = reference_design();
    let fit = ThreeD::new().estimate(&design).unwrap();
    let held = ThreeD::new().held_at(&fit).unwrap();

    let without_row = design.clone().filter("unit != 1").unwrap();
    let refit = held.estimate(&without_row).unwrap();
    assert_eq!(counts(&refit, "global"), counts(&fit, "global"));
    assert_eq!(counts(&refit, "row"), &counts(&fit, "row")[1..]);
    assert_eq!(counts(&refit, "column"), counts(&fit, "column"));
    let given = ThreeD::new()
        .global_factors(counts(&fit, "global")[0])
        .row_factors(counts(&fit, "row")[1..].to_vec())
        .column_factors(counts(&fit, "column").to_vec());
    assert_eq!(refit.estimates(), given.fit(&without_row).unwrap().estimates());

    let refit = held.estimate(&design.filter("unit2 != 4").unwrap()).unwrap();
    let mut columns = counts(&fit, "column").to_vec();
    columns.remove(3);
    assert_eq!(counts(&refit, "column"), columns);
}

#[test]
fn counts_are_held_on_other_data_of_the_same_size_but_not_on_other_ids() {
    let [first, second] = [1, 2].map(|seed| draw("main", (12, 12, 40), seed).design().unwrap());
    let estimator = ThreeD::new().max_global_factors(4).max_row_factors(3).max_column_factors(3);
    let fit = estimator.estimate(&first).unwrap();
    let held = estimator.held_at(&fit).unwrap();
    assert_ne!(counts(&estimator.fit(&second).unwrap(), "row"), counts(&fit, "row"));
    assert_eq!(counts(&held.estimate(&second).unwrap(), "row"), counts(&fit, "row"));

    let larger = draw("main", (13, 12, 40), 1).design().unwrap();
    let message = held.estimate(&larger).unwrap_err().to_string();
    assert!(message.starts_with("unit 13 was not in the fit"), "{message}");
}

#[test]
fn each_alternative_gives_one_layer_its_count() {
    let design = draw("main", (12, 12, 40), 1).design().unwrap();
    let estimator =
        ThreeD::new().global_factors(3).max_row_factors(3).column_factors(2).max_iterations(3);
    let fit = estimator.fit(&design).unwrap();
    let mut labels = Vec::new();
    for alternative in estimator.alternatives(&fit) {
        let layer = alternative.setting.trim_end_matches("_factors");
        let refit = alternative.estimator.estimate(&design).unwrap();
        assert!(counts(&refit, layer).iter().all(|count| count.to_string() == alternative.value));
        let mark = if alternative.is_chosen { "*" } else { "" };
        labels.push(format!("{layer} {}{mark}", alternative.value));
    }
    assert_eq!(
        labels.join(", "),
        "global 0, global 1, global 2, global 3*, global 4, global 5, \
         row 0, row 1, row 2, column 0, column 1, column 2*"
    );
}

#[test]
fn ragged_data_and_a_lagged_outcome_are_not_refused() {
    let [mut y, x1, x2] = variables(&draw("main", (8, 8, 30), 1));
    y[(5, 11)] = f64::NAN;
    let dynamic = design([y, x1, x2], 8).panel().design("y ~ L.y + x1").unwrap();
    let fit = estimate_checked(&fixed(1), &dynamic).unwrap();
    assert!(fit.layout().units() == 64 && codes(&fit).contains(&"dynamic-bias"));
    let fit = estimate_checked(&fixed(1).as_published(true), &dynamic).unwrap();
    assert!(fit.layout().units() == 63 && codes(&fit).contains(&"cells-with-gaps"));
}

#[test]
fn the_influences_give_the_spread_of_the_cells_slopes() {
    let [y, mut x1, x2] = variables(&draw("main", (10, 10, 40), 1));
    x1.col_mut(22).fill(3.0);
    let design = design([y, x1, x2], 10);
    for method in [ThreeDMethod::Joint, ThreeDMethod::Published] {
        let fit = fixed(1)
            .method(method)
            .constant_regressors(ConstantRegressors::LeaveOut)
            .fit(&design)
            .unwrap();
        let influence = fit.estimates().influence().unwrap();
        let mean_group = fit.unit_slopes().unwrap().mean_group(None).unwrap();
        // The mean group's covariance has the small-sample factor n/(n − 1), for the 99 cells with slopes.
        let expected = mean_group.covariance().clone().scaled(98.0 / 99.0);
        assert!(largest(&(influence.mul_t(influence) - &expected)) < 1e-12 * largest(&expected));
        assert_eq!(influence.col(22), [0.0, 0.0]);
    }
}

/// The rank of the columns `cells` of a matrix.
fn rank(matrix: &Matrix, cells: &[usize]) -> usize {
    let part = Matrix::from_columns(matrix.rows(), cells.iter().map(|&cell| matrix.col(cell)));
    symmetric_eigen(&part.mul_t(&part)).0.iter().filter(|&&value| value > 1e-8).count()
}

#[test]
fn the_parts_are_those_of_the_model() {
    let [y, mut x1, x2] = variables(&draw("main", (10, 10, 40), 1));
    // This cell has no slope on x1. Its residuals are from its own regression on x2.
    x1.col_mut(22).fill(3.0);
    let design = design([y, x1.clone(), x2.clone()], 10);
    for method in [ThreeDMethod::Joint, ThreeDMethod::Published] {
        for &effects in Effects::ALL {
            let design = design.clone().with_effects(effects);
            let fit = fixed(0).method(method).fit(&design).unwrap();
            assert!(largest(&fit.parts(&design).unwrap().common) < 1e-9, "{method}, {effects}");
        }

        let fit = fixed(1).global_factors(2).method(method).fit(&design).unwrap();
        let parts = fit.parts(&design).unwrap();
        for (cell, estimate) in fit.unit_slopes().unwrap().estimated() {
            let [b1, b2] = [0, 1].map(|k| estimate.slope(k).unwrap_or(0.0));
            let gap = |t, _| parts.explained[(t, cell)] - b1 * x1[(t, cell)] - b2 * x2[(t, cell)];
            assert!(largest(&Matrix::from_fn(40, 1, gap)) < 1e-9);
        }
        assert_eq!(rank(&parts.common, &Vec::from_iter(0..100)), 2 + 10 + 10, "{method}");
    }
}

#[test]
fn the_settings_read_what_users_write_and_keep_their_saved_form() {
    let read = |row_factors| serde_json::from_value::<ThreeD>(json!({"row_factors": row_factors}));
    for written in [json!("2,0,1"), json!([2, 0, 1])] {
        assert_eq!(read(written).unwrap(), ThreeD::new().row_factors(vec![2, 0, 1]));
    }
    for written in [json!("2"), json!(2)] {
        assert_eq!(read(written).unwrap(), ThreeD::new().row_factors(2));
    }
    assert_eq!(read(json!("auto")).unwrap(), ThreeD::new().row_factors(LocalCount::default()));
    assert!(read(json!("2,auto")).is_err() && read(json!(-1)).is_err());

    let saved = json!({
        "method": "joint", "global_factors": "auto", "row_factors": [2, 0], "column_factors": 1,
        "max_global_factors": null, "max_row_factors": null, "max_column_factors": null,
        "bootstrap": null, "bandwidth": null, "bias_correct": false, "shrinkage": null,
        "equal_weights": false, "scaling": "unit-free", "tolerance": null, "max_iterations": null,
    });
    let settings = ThreeD::new().row_factors(vec![2, 0]).column_factors(1);
    let settings =
        settings.method(panel_3d::ThreeDMethod::Joint).scaling(panel_3d::Scaling::UnitFree);
    assert_eq!(serde_json::from_value::<ThreeD>(saved).unwrap(), settings);
}
