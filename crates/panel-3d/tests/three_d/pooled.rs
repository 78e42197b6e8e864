//! Slopes that all the cells share.

use panel_3d::{Matrix, ThreeD, ThreeDMethod};
use panel_core::numeric::Cholesky;

use crate::{design, draw, factors_of, fixed, variables};

fn pooled(count: usize) -> ThreeD {
    let estimator = fixed(count).method(ThreeDMethod::Pooled).quasi_difference(false);
    estimator.equal_weights(true).shrinkage(0.0).tolerance(1e-10)
}

#[test]
fn the_slopes_are_those_of_one_regression_with_every_cells_loadings() {
    for (count, missing) in [(0, 0.0), (1, 0.0), (1, 0.1)] {
        let name = format!(
            "sectors, error-rho=0, slope-sd=0, late-entry=0, early-exit=0, missing={missing}"
        );
        let [y, x1, x2] = variables(&draw(&name, (12, 10, 40), 1));
        let fit = pooled(count).fit(&design([y.clone(), x1.clone(), x2.clone()], 12)).unwrap();
        let mut moments = Matrix::zeros(3, 3);
        for cell in 0..120 {
            let periods = Vec::from_iter((0..40).filter(|&t| y[(t, cell)].is_finite()));
            let observed = |all: Matrix| all.select(&periods, &Vec::from_iter(0..all.cols()));
            let data =
                observed(Matrix::from_columns(40, [&x1, &x2, &y].map(|values| values.col(cell))));
            let known = observed(Matrix::filled(40, 1, 1.0).beside(&factors_of(&fit, cell)));
            let explained =
                Cholesky::new(&known.t_mul(&known)).unwrap().whiten(&known.t_mul(&data));
            moments = moments + &data.t_mul(&data) - &explained.t_mul(&explained);
        }
        let slopes =
            Cholesky::new(&moments.block(0..2, 0..2)).unwrap().solve_vec(&moments.col(2)[..2]);
        for (ours, expected) in fit.estimates().values().iter().zip(slopes) {
            assert!((ours - expected).abs() < 1e-7, "{name}: {ours} against {expected}");
        }
    }
}

#[test]
fn a_policy_that_few_cells_adopt_has_a_slope_from_them_all() {
    let [mut y, x1, mut x2] =
        variables(&draw("sectors, slope-sd=0, late-entry=0, early-exit=0", (14, 14, 40), 1));
    for cell in 0..196 {
        for t in 0..40 {
            let policy = f64::from(cell % 3 == 0 && t >= 10 + cell % 20);
            y[(t, cell)] += 2.0 * policy - 0.5 * x2[(t, cell)];
            x2[(t, cell)] = policy;
        }
    }
    let fit = ThreeD::new().method(ThreeDMethod::Pooled).fit(&design([y, x1, x2], 14)).unwrap();
    let (slope, variance) = (fit.estimates().values()[1], fit.estimates().covariance()[(1, 1)]);
    assert_eq!(fit.layout().units(), 196);
    assert!((slope - 2.0).abs() < 3.0 * variance.sqrt() && variance.sqrt() < 0.15, "{fit}");
}
