//! The kernel methods in a panel with gaps.

use panel_core::numeric::Stream;
use panel_lasso::{Classification, Design, Lasso, LassoMethod, Matrix};

/// The error moves with the regressor's last two innovations, and a quarter of the rows is missing.
fn endogenous_with_gaps() -> Design {
    let (periods, units, mut stream) = (60, 1000, Stream::new(1, 0));
    let (mut y, mut x) = (Matrix::zeros(periods, units), Matrix::zeros(periods, units));
    for unit in 0..units {
        let (mut level, mut last) = (0.0, 0.0);
        for t in 0..periods {
            let innovation = stream.normal();
            level += innovation;
            x[(t, unit)] = level;
            y[(t, unit)] = level + 0.6 * innovation + 0.3 * last + 0.5 * stream.normal();
            if stream.uniform(0.0, 1.0) < 0.25 {
                y[(t, unit)] = f64::NAN;
            }
            last = innovation;
        }
    }
    Design::from_matrices(y, [x]).unwrap()
}

/// A tenth of the bias is left. With no change taken across a gap, a third would be.
#[test]
fn the_corrections_remove_the_bias_of_least_squares_across_gaps() {
    let design = endogenous_with_gaps();
    let bias = |method| {
        let lasso = Lasso::new().method(method).classification(Classification::Lasso);
        let fit = lasso.groups(1).i1_factors(0).i0_factors(0).fit(&design).unwrap();
        fit.estimates().values()[0] - 1.0
    };
    let of_least_squares = bias(LassoMethod::CLasso);
    for method in [LassoMethod::PostBc, LassoMethod::PostFm, LassoMethod::Cup] {
        let bias = bias(method);
        assert!(bias.abs() < 0.2 * of_least_squares, "{method}: {bias} of {of_least_squares}");
    }
}
