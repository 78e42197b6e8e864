//! Inference after a fit, against its definitions worked out the slow way, and in simulations.

mod hausman;
mod impacts;
mod long_run;
mod robust_means;
mod simulated;
mod wald;

use panel_core::{Design, Estimator, Fit, Matrix, Panel};
use panel_ls::Fe;

fn pwt() -> Panel {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/pwt.csv");
    panel_io::read(path).unwrap().into_panel("isocode", "year").unwrap()
}

fn within(panel: &Panel, formula: &str) -> (Design, Fit) {
    let design = panel.design(formula).unwrap();
    (design.clone(), Fe::new().as_published(true).estimate(&design).unwrap())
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
