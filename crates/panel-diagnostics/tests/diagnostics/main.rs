//! The specification tests, against other programs and their definitions, and in simulations.

mod commands;
mod formulas;
mod residuals;
mod simulated;

use panel_core::{Matrix, Panel};

fn pwt() -> Panel {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/pwt.csv");
    panel_io::read(path).unwrap().into_panel("isocode", "year").unwrap()
}

#[track_caller]
fn assert_close(ours: f64, theirs: f64, tolerance: f64) {
    assert!((ours - theirs).abs() <= tolerance * theirs.abs(), "{ours} against {theirs}");
}

/// Numbers with no pattern, of which `variant` picks a set.
fn scattered(periods: usize, units: usize, variant: usize) -> Matrix {
    Matrix::from_fn(periods, units, |t, i| {
        ((t * t * 31 + i * i * 17 + t * i * variant + variant) as f64).sin()
    })
}
