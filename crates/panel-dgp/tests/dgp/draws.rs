//! The designs' data against the papers' formulas, and their streams.

use panel_core::numeric::{add_scaled, sum_of_squares};
use panel_core::{Matrix, Projection};
use panel_dgp::{Size, Stream, preset, preset_names};

/// The variances of `x1`'s idiosyncratic error and of `ε`.
fn variances(design: &str) -> (f64, f64) {
    let size = Size::new(2000, 400);
    let draw = preset(design).unwrap().draw(&size, &mut Stream::new(1, &size, 0)).unwrap();
    let model = draw.design().unwrap();
    let sample = model.sample().select().unwrap();
    let mut errors = sample.values(model.outcome()).unwrap();
    for term in model.regressors() {
        let values = sample.values(term).unwrap();
        for (unit, slope) in draw.truth.unit_slopes[term.name()].iter().enumerate() {
            add_scaled(errors.col_mut(unit), -slope, values.col(unit));
        }
    }
    let factors = draw.truth.factors["variables"].block(400 - sample.periods()..400, 0..3);
    let variance = |values: &Matrix| {
        let idiosyncratic = Projection::new(&factors, true, sample.mask()).residual(values);
        sum_of_squares(idiosyncratic.as_slice()) / sample.observations() as f64
    };
    (variance(&sample.values(&model.terms("x1").unwrap()[0]).unwrap()), variance(&errors))
}

/// The error's variance rises from 0 to `ς²` over the sample, so its mean is half of that.
#[test]
fn variances_follow_each_reading() {
    for (design, regressor, error) in [
        ("x3u2-pi75-het", 2.4, 3.0),
        ("x2u3-pi25-hom", 0.4, 0.5),
        ("corr-het", 0.825, 4.5),
        ("rho80-hom", 0.24, 4.5),
        ("beta2zero-hom", 0.9167, 4.5),
        ("corr-hom, regressor-variance=printed", 2.475, 4.5),
    ] {
        let ours = variances(design);
        assert!(
            (ours.0 / regressor - 1.0).abs() < 0.04 && (ours.1 / error - 1.0).abs() < 0.08,
            "{design}: {ours:?}"
        );
    }
}

#[test]
fn a_stream_depends_on_seed_size_and_replication_alone() {
    for name in preset_names() {
        let is_grid = ["main", "sectors", "pairs"].contains(&name.as_str());
        let size = Size::new(if is_grid { panel_dgp::UnitCount::Grid(4, 4) } else { 12.into() }, 6);
        let outcome = |seed, replication| {
            let draw =
                preset(&name).unwrap().draw(&size, &mut Stream::new(seed, &size, replication));
            let values = draw.unwrap().panel.values("y").unwrap();
            Vec::from_iter(values.as_slice().iter().map(|value| value.to_bits()))
        };
        assert!(
            outcome(1, 0) == outcome(1, 0)
                && outcome(1, 0) != outcome(1, 1)
                && outcome(1, 0) != outcome(2, 0),
            "{name}"
        );
    }
}
