//! The defaults of `iv`, `cce`, `fe`, `ife` and `ml`: their digits against slow formulas, and what must not move them.

mod behaviour;
mod corrections;
mod coverage;
mod dense;
mod factor_errors;
mod pooled_variances;
mod unit_variances;

use panelfx::panel_core::{Design, Fit, Matrix, Panel};
use panelfx::panel_dgp::{self, Size, Stream};

/// The first draw of a design.
fn draw(design: &str, units: usize, periods: usize) -> Panel {
    let size = Size::new(units, periods);
    panel_dgp::preset(design).unwrap().draw(&size, &mut Stream::new(1, &size, 0)).unwrap().panel
}

/// The panel with each of `y`, `x1` and `x2` passed through `change`, which also gets its name.
fn changed(panel: &Panel, change: impl Fn(&str, Matrix) -> Matrix) -> Panel {
    let variables = ["y", "x1", "x2"].map(|name| (name, change(name, panel.values(name).unwrap())));
    Panel::from_matrices(variables).unwrap()
}

#[track_caller]
fn fit(design: &Design, call: &str) -> Fit {
    panelfx::fit(design, &call.parse().unwrap()).unwrap()
}

#[track_caller]
fn assert_close(ours: &[f64], expected: &[f64], tolerance: f64) {
    let size = expected.iter().fold(0.0_f64, |size, value| size.max(value.abs()));
    let agree = ours.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * size);
    assert!(agree && ours.len() == expected.len() && size > 0.0, "{ours:?} against {expected:?}");
}
