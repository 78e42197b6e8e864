//! Fits with chosen coefficients, whose errors are known exactly.

use panel_core::{Distribution, Estimates, Fit, Matrix, Method};
use panel_dgp::{Draw, Measure, MeasureValue, Size, Stream, preset};

fn draw(design: &str, units: usize) -> Draw {
    let size = Size::new(units, 10);
    preset(design).unwrap().draw(&size, &mut Stream::new(1, &size, 0)).unwrap()
}

/// A fit of `formula` with these terms, groups and slopes. It has no groups if `unit_groups` is empty.
fn fit(draw: &Draw, formula: &str, slopes: &[(&str, usize, f64)], unit_groups: &[usize]) -> Fit {
    let sample = draw.panel.design(formula).unwrap().sample().select().unwrap();
    let outcome = sample.values(sample.design().outcome()).unwrap();
    let mut estimates = Estimates::new(
        slopes.iter().map(|(term, ..)| term.to_string()).collect(),
        slopes.iter().map(|&(.., slope)| slope).collect(),
        Matrix::identity(slopes.len()),
        Distribution::Normal,
    );
    if !unit_groups.is_empty() {
        let groups = slopes.iter().map(|&(_, group, _)| group).collect();
        estimates = estimates.in_groups(groups, vec![Distribution::Normal; slopes.len()]);
    }
    let method = Method::new("given", "given", "Given slopes");
    let mut builder = Fit::builder(method, &sample, estimates, &outcome, outcome.clone());
    if !unit_groups.is_empty() {
        builder = builder.unit_groups(unit_groups.to_vec());
    }
    builder.finish().unwrap()
}

/// Asserts that these are all the estimates that were scored, with their errors.
#[track_caller]
fn assert_errors(measures: &[Measure], expected: &[(&str, f64)]) {
    let mut errors = Vec::new();
    for measure in measures {
        if let MeasureValue::Estimate { error, .. } = measure.value {
            errors.push((measure.parameter.as_str(), error));
        }
    }
    assert_eq!(errors.len(), expected.len(), "{errors:?}");
    for (found, expected) in errors.iter().zip(expected) {
        assert!(found.0 == expected.0 && (found.1 - expected.1).abs() < 1e-12, "{errors:?}");
    }
}

#[test]
fn a_fit_with_groups_estimates_the_mean_slope_by_their_weighted_mean() {
    let draw = draw("x3u2-pi75-het", 4);
    let slopes = [("x1", 1, 2.0), ("x2", 1, 1.0), ("x1", 2, 3.5), ("x2", 2, 0.0)];
    let fit = fit(&draw, &draw.formula, &slopes, &[1, 2, 2, 2]);
    let measures = preset("x3u2-pi75-het").unwrap().measure(&draw.truth, &fit);
    assert_errors(&measures, &[("x1", 3.125 - 3.0), ("x2", 0.25 - 1.0)]);
}

/// The groups of 25 units have 8, 10 and 7, so the mean slopes are not those of the shares, which are 1.
#[test]
fn a_fit_without_groups_is_scored_against_the_mean_over_the_units() {
    let draw = draw("dgp5", 25);
    let fit = fit(&draw, &draw.formula, &[("x3", 0, 1.0), ("x1", 0, 1.0), ("x2", 0, 1.0)], &[]);
    let measures = preset("dgp5").unwrap().measure(&draw.truth, &fit);
    assert_errors(&measures, &[("x1", 0.6 / 25.0), ("x2", -0.6 / 25.0), ("x3", 0.5)]);
}

/// The true slopes on `x2` are 1.6, 1 and 0.4, and the fit numbers the groups the other way round.
#[test]
fn a_groups_slope_is_scored_against_that_of_its_term() {
    let draw = draw("dgp3", 10);
    let unit_groups = Vec::from_iter(draw.truth.groups.iter().map(|group| 4 - group));
    let measures = |formula: &str, term: &str| {
        let slopes = [(term, 1, 0.41), (term, 2, 1.02), (term, 3, 1.63)];
        preset("dgp3").unwrap().measure(&draw.truth, &fit(&draw, formula, &slopes, &unit_groups))
    };
    for measures in [measures("y ~ x2", "x2"), measures("D.y ~ D.x2", "D.x2")] {
        assert_errors(
            &measures,
            &[("x2 in group 1", 0.03), ("x2 in group 2", 0.02), ("x2 in group 3", 0.01)],
        );
        assert!(measures.contains(&Measure::mean("groups", "correct", 1.0)));
    }
    assert_errors(&measures("y ~ D.x2", "D.x2"), &[]);
}
