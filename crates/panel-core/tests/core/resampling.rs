//! Designs with their units drawn again, or with a new outcome.

use panel_core::{Column, Design, Effects, Matrix, PanelIndex, Sample, SpatialWeights};

use crate::toy::{Row, normals, panel_of, pooled, ragged, ragged_rows, table};

fn sample(design: &Design) -> Sample {
    design.sample().select().unwrap()
}

fn unit_names(design: &Design) -> Vec<String> {
    let units = design.panel().units();
    (0..units.len()).map(|unit| units.name(unit)).collect()
}

#[track_caller]
fn assert_same_sample(found: &Design, expected: &Design) {
    assert_eq!(found.variables(), expected.variables());
    let (found_sample, expected_sample) = (sample(found), sample(expected));
    assert_eq!(*found_sample, *expected_sample);
    for term in found.variables() {
        assert_eq!(found_sample.values(&term), expected_sample.values(&term), "{term}");
    }
}

#[test]
fn drawn_units_equal_a_table_with_their_rows_repeated() {
    let copies = [
        ("a", "a"),
        ("c", "c"),
        ("c", "c #2"),
        ("e", "e"),
        ("e", "e #2"),
        ("e", "e #3"),
        ("f", "f"),
    ];
    let mut repeated = Vec::new();
    for (original, name) in copies {
        for row in ragged_rows().into_iter().filter(|row| row.firm == original) {
            repeated.push(Row { firm: name.into(), ..row });
        }
    }
    let model = |rows: &[Row]| {
        let design = panel_of(rows).design("y ~ L.y + D.x + i.region").unwrap();
        design.with_effects(Effects::Both).filter("year != 2003 & x > -1").unwrap()
    };
    let original = model(&ragged_rows());
    // A fit leaves evaluated terms behind in the design, which the draw must not reuse.
    pooled(&original);
    let drawn = original.resample_units(&[4, 0, 4, 2, 4, 5, 2]).unwrap();
    assert_same_sample(&drawn, &model(&repeated));
    assert_eq!(pooled(&drawn), pooled(&model(&repeated)));
}

#[test]
fn drawing_each_unit_once_in_any_order_changes_nothing() {
    let design = ragged("y ~ L.x").restrict("a test", |period, unit| period != unit).unwrap();
    assert_same_sample(&design.resample_units(&[3, 5, 0, 2, 1, 4]).unwrap(), &design);
}

#[test]
fn a_formula_reads_the_id_of_a_copy_as_that_of_its_original() {
    let drawn = ragged("y ~ x").resample_units(&[0, 3, 3]).unwrap();
    let sample_of_d = sample(&drawn.filter("firm == \"d\"").unwrap());
    assert_eq!(sample_of_d.unit_positions(), [1, 2]);

    let numbered = Design::from_matrices(normals(2, 3, 1), [normals(2, 3, 2)]).unwrap();
    let drawn = numbered.resample_units(&[2, 0, 2]).unwrap();
    assert_eq!(drawn.panel().values("unit").unwrap().row(0), [1.0, 3.0, 3.0]);
}

#[test]
fn a_draw_keeps_the_indicator_of_a_level_that_it_lacks() {
    let design = ragged("y ~ x:i.firm");
    let drawn = design.resample_units(&[0, 0, 1]).unwrap();
    assert_eq!(drawn.regressor_names(), design.regressor_names());
    let last = sample(&drawn).values(&drawn.regressors()[5]).unwrap();
    assert!(last.as_slice().iter().all(|&value| value == 0.0));
}

#[test]
fn with_two_ids_a_row_that_is_drawn_twice_becomes_two_rows() {
    // Each cell is a country, an industry, and the number that its data are made from.
    let design = |cells: &[(&str, &str, usize)]| {
        let rows = || cells.iter().flat_map(|&cell| (0..3).map(move |year| (cell, year)));
        let values = |seed| {
            let draws = normals(3, 4, seed);
            Column::numbers(Vec::from_iter(rows().map(|(cell, year)| draws[(year, cell.2)])))
        };
        let table = table([
            ("country", Column::text(rows().map(|(cell, _)| cell.0))),
            ("industry", Column::text(rows().map(|(cell, _)| cell.1))),
            ("year", Column::numbers(Vec::from_iter(rows().map(|(_, year)| year as f64)))),
            ("y", values(1)),
            ("x", values(2)),
        ]);
        let index = PanelIndex::new(["country", "industry"], "year");
        table.into_indexed_panel(&index).unwrap().design("y ~ x").unwrap()
    };
    let cells = [("A", "food", 0), ("A", "steel", 1), ("B", "food", 2), ("B", "steel", 3)];
    let by_hand = [cells[0], cells[1], ("A #2", "food", 0), ("A #2", "steel", 1), cells[3]];
    let drawn = design(&cells).resample_units(&[0, 1, 3, 0, 1]).unwrap();
    assert_same_sample(&drawn, &design(&by_hand));
}

#[test]
fn a_copy_never_gets_an_id_of_the_data() {
    let mut rows = ragged_rows();
    for row in rows.iter_mut().filter(|row| row.firm == "b") {
        row.firm = "a #2".into();
    }
    let drawn = panel_of(&rows).design("y ~ x").unwrap().resample_units(&[0, 0, 1, 1]).unwrap();
    assert_eq!(unit_names(&drawn), ["a", "a ##2", "a #2", "a #2 ##2"]);
    let again = drawn.resample_units(&[0, 0, 1, 2]).unwrap();
    assert_eq!(unit_names(&again), ["a", "a ###2", "a ##2", "a #2"]);
}

#[test]
fn impossible_draws_are_refused() {
    let design = ragged("y ~ x");
    assert!(design.resample_units(&[]).unwrap_err().is_usage());
    assert!(design.resample_units(&[0, 6]).unwrap_err().is_usage());

    let weights = SpatialWeights::new(Matrix::from_fn(6, 6, |i, j| f64::from(i != j)));
    let spatial = design.panel().clone().with_spatial_weights(&weights).unwrap();
    let error = spatial.design("y ~ W.x").unwrap().resample_units(&[0, 1]).unwrap_err();
    assert!(error.to_string().contains("⟨spatial_weights⟩"), "{error}");
}

/// Random values in the rows of a sample, with zeros in its gaps.
fn new_outcome(sample: &Sample, seed: u64) -> Matrix {
    let mut values = normals(sample.periods(), sample.units(), seed);
    for (unit, series) in values.columns_mut().enumerate() {
        sample.mask().clear_gaps(unit, series);
    }
    values
}

#[test]
fn a_new_outcome_changes_neither_the_regressors_nor_the_sample() {
    for formula in ["y ~ L(1/2).y + x", "D.y ~ L.y + L.D.y", "F.y ~ y + x", "y ~ I(y*x)"] {
        // The condition is on the outcome, and leaves out a whole unit and a whole period.
        let design = ragged(formula).filter("y < 11 & firm != \"a\" & year != 2005").unwrap();
        let before = sample(&design);
        let values = new_outcome(&before, 3);
        let after = sample(&design.with_outcome(&before, &values).unwrap());
        assert_eq!(*after, *before, "{formula}");
        assert_eq!(after.values(design.outcome()).unwrap(), values, "{formula}");
        for term in design.regressors() {
            assert_eq!(after.values(term), before.values(term), "{term} in {formula}");
        }
        assert_ne!(sample(&design).values(design.outcome()).unwrap(), values, "{formula}");
    }
}

#[test]
fn a_new_outcome_gives_the_fit_of_a_table_that_has_it_as_a_column() {
    let design = ragged("y ~ L.y").with_effects(Effects::Both);
    let rows = sample(&design);
    // The column x serves as the new outcome, so the rows where it is missing are left out.
    let by_column = ragged("x ~ L.y").with_effects(Effects::Both);
    let shared = sample(&by_column);
    assert!(shared.observations() < rows.observations());
    let values = shared.values(by_column.outcome()).unwrap();
    let replaced =
        design.restrict_to("x is missing", &shared).unwrap().with_outcome(&shared, &values);
    assert_eq!(pooled(&replaced.unwrap()).estimates(), pooled(&by_column).estimates());
}

#[test]
fn a_new_outcome_survives_a_draw_of_units() {
    let design = ragged("y ~ L.y + x");
    let before = sample(&design);
    let values = new_outcome(&before, 4);
    let drawn = design.with_outcome(&before, &values).unwrap().resample_units(&[4, 0, 4]).unwrap();
    let of_drawn =
        |all: &Matrix| Matrix::from_columns(all.rows(), [0, 4, 4].map(|unit| all.col(unit)));
    let after = sample(&drawn);
    assert_eq!(after.values(design.outcome()).unwrap(), of_drawn(&values));
    let lag = &design.regressors()[0];
    assert_eq!(after.values(lag).unwrap(), of_drawn(&before.values(lag).unwrap()));
}

#[test]
fn an_outcome_that_does_not_fill_the_sample_is_refused() {
    let design = ragged("y ~ x");
    let rows = sample(&design);
    assert!(design.with_outcome(&rows, &Matrix::zeros(12, 5)).unwrap_err().is_usage());
    let other_panel = design.resample_units(&[0, 0, 2, 3, 4, 5]).unwrap();
    assert!(other_panel.with_outcome(&rows, &Matrix::zeros(12, 6)).unwrap_err().is_usage());

    let mut values = Matrix::zeros(12, 6);
    values[(6, 4)] = f64::NAN;
    assert!(design.with_outcome(&rows, &values).is_ok(), "firm e has no row for 2006");
    values[(7, 4)] = f64::NAN;
    let error = design.with_outcome(&rows, &values).unwrap_err();
    assert!(error.to_string().contains("unit e in 2007"), "{error}");
}
