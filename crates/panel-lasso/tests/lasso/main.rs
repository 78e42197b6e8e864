//! The estimator as a user of the crate sees it.

mod counts;
mod fits;
mod gaps;
mod groups;
mod invariances;

use panel_core::numeric::total_squares;
use panel_dgp::{Size, Stream};
use panel_lasso::{Choice, Classification, Design, Fit, Lasso, LassoMethod, Matrix, Panel};

/// Each method with each classification that it takes.
fn every_method() -> Vec<(LassoMethod, Lasso)> {
    let mut estimators = Vec::new();
    for &method in LassoMethod::ALL {
        let lasso = Lasso::new().method(method);
        if method != LassoMethod::CLasso {
            estimators.push((method, lasso.clone()));
        }
        if method != LassoMethod::Gls {
            estimators.push((method, lasso.classification(Classification::Lasso)));
        }
    }
    estimators
}

/// 30 units over 40 periods.
fn draw(design: &str) -> Panel {
    let size = Size::new(30, 40);
    panel_dgp::preset(design).unwrap().draw(&size, &mut Stream::new(1, &size, 0)).unwrap().panel
}

/// The paper's model, in differences for the stationary method.
fn design_for(method: LassoMethod, panel: &Panel) -> Design {
    let is_stationary = method == LassoMethod::Stationary;
    panel.design(if is_stationary { "D.y ~ D.x1 + D.x2" } else { "y ~ x1 + x2" }).unwrap()
}

/// The sum of squares of the difference, over that of `expected`.
fn relative_gap(found: &Matrix, expected: &Matrix) -> f64 {
    total_squares(&(found.clone() - expected)) / total_squares(expected)
}

fn count_of(fit: &Fit, name: &str) -> usize {
    fit.single_factor_count(name).unwrap_or(0)
}
