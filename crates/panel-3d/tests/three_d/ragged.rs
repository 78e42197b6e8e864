//! Gaps in time, and errors that are persistent.

use panel_3d::{Effects, Estimator, Fit, Matrix, ThreeD, ThreeDMethod};
use panel_core::numeric::{Cholesky, dot};
use panel_regress::Differenced;

use crate::{codes, design, draw, factors_of, fixed, largest, slope, variables};

/// The rows of a cell that the fit used: its outcome, and its regressors with an intercept and its factors.
fn rows_of(fit: &Fit, [y, x1, x2]: &[Matrix; 3], cell: usize) -> (Vec<f64>, Matrix) {
    let periods = Vec::from_iter((0..y.rows()).filter(|&t| y[(t, cell)].is_finite()));
    let columns =
        Matrix::from_columns(y.rows(), [x1.col(cell), x2.col(cell), &vec![1.0; y.rows()]])
            .beside(&factors_of(fit, cell));
    let outcome = periods.iter().map(|&t| y[(t, cell)]).collect();
    (outcome, columns.select(&periods, &Vec::from_iter(0..columns.cols())))
}

fn plain() -> ThreeD {
    fixed(1).equal_weights(true).quasi_difference(false).shrinkage(0.0).tolerance(1e-9)
}

#[test]
fn with_gaps_the_fit_meets_the_normal_equations_of_the_rows_that_are_there() {
    let data = variables(&draw(
        "sectors, error-rho=0, x-rho=0, late-entry=0.1, tails=normal, scale-sd=0, missing=0.1",
        (16, 14, 50),
        1,
    ));
    let fit = plain().fit(&design(data.clone(), 16)).unwrap();
    assert!(fit.convergence().converged && fit.layout().units() == 224);
    let mut residuals = Matrix::zeros(50, 224);
    for cell in 0..224 {
        let (outcome, columns) = rows_of(&fit, &data, cell);
        let solution = Cholesky::new(&columns.t_mul(&columns))
            .unwrap()
            .solve_vec(&columns.t_mul_vec(&outcome));
        assert!((0..2).all(|k| (solution[k] - slope(&fit, cell, k).0).abs() < 1e-6));
        let periods = (0..50).filter(|&t| data[0][(t, cell)].is_finite());
        for ((t, value), fitted) in periods.zip(outcome).zip(columns.mul_vec(&solution)) {
            residuals[(t, cell)] = value - fitted;
        }
    }
    for set in fit.factor_sets() {
        let cells = set.units.clone().unwrap_or((0..224).collect());
        let residuals = Matrix::from_columns(50, cells.iter().map(|&cell| residuals.col(cell)));
        assert!(largest(&residuals.mul_t(&set.loadings[0].1)) < 1e-4, "{}", set.name);
    }
}

#[test]
fn a_cell_that_its_gaps_leave_too_short_moves_nothing() {
    let [mut y, x1, x2] =
        variables(&draw("sectors, local-strength=3, late-entry=0, early-exit=0", (12, 12, 40), 1));
    y.col_mut(17)[7..].fill(f64::NAN);
    let short = plain().fit(&design([y.clone(), x1.clone(), x2.clone()], 12)).unwrap();
    y.col_mut(17).fill(f64::NAN);
    let absent = plain().fit(&design([y, x1, x2], 12)).unwrap();
    assert!(short.unit_slopes().unwrap().units()[17].is_err());
    assert!((short.estimates().values()[0] - absent.estimates().values()[0]).abs() < 1e-6);
}

#[test]
fn a_given_root_is_a_fit_on_quasi_differences_made_by_hand() {
    let data = variables(&draw("sectors, missing=0.05", (12, 12, 40), 1));
    let by_hand = data.clone().map(|values| {
        Matrix::from_fn(39, 144, |t, cell| values[(t + 1, cell)] - 0.6 * values[(t, cell)])
    });
    for method in [ThreeDMethod::Joint, ThreeDMethod::Pooled] {
        let estimator = fixed(1).method(method);
        let ours = estimator.clone().error_root(0.6).fit(&design(data.clone(), 12)).unwrap();
        let theirs = estimator.quasi_difference(false).fit(&design(by_hand.clone(), 12)).unwrap();
        let [ours, theirs] = [&ours, &theirs].map(|fit| fit.estimates());
        assert!((ours.values()[0] - theirs.values()[0]).abs() < 1e-6, "{method}");
        assert!(largest(&(ours.covariance().clone() - theirs.covariance())) < 1e-8, "{method}");
    }
}

#[test]
fn persistent_errors_are_not_taken_for_factors() {
    for (seed, root) in (1..).zip([0.0, 0.5, 0.7, 0.9]) {
        let name = format!("sectors, error-rho={root}, error-rho-spread=0");
        let fit = ThreeD::new().fit(&draw(&name, (20, 20, 40), seed).design().unwrap()).unwrap();
        assert_eq!(fit.factor_count("global").unwrap().as_slice(), [1], "{name}");
        assert!((Differenced::<()>::root_of(&fit) - root).abs() < 0.08, "{fit}");
    }
}

#[test]
fn random_walks_are_warned_of_once() {
    let data = variables(&draw("main", (12, 12, 40), 1));
    let walks = data.clone().map(|values| {
        Matrix::from_fn(40, 144, |t, cell| dot(&values.col(cell)[..=t], &vec![1.0; t + 1]))
    });
    let warnings = |data| {
        let fit = ThreeD::new().fit(&design(data, 12).with_effects(Effects::Unit)).unwrap();
        codes(&fit).iter().filter(|&&code| code == "unit-roots").count()
    };
    assert_eq!([warnings(data), warnings(walks)], [0, 1]);
}

#[test]
fn a_sparse_grid_has_no_spare_global_factors_and_little_bias() {
    let (mut bias, mut spare) = (0.0, 0);
    for seed in 1..=8 {
        let draw = draw("sectors, missing=0.3", (20, 20, 25), seed);
        let fit = ThreeD::new().method(ThreeDMethod::Pooled).fit(&draw.design().unwrap()).unwrap();
        spare += fit.factor_count("global").unwrap().as_slice()[0] - 1;
        for (estimate, term) in fit.estimates().values().iter().zip(["x1", "x2"]) {
            bias += (estimate - draw.truth.slopes[term]) / 16.0;
        }
    }
    // Plain least squares has a bias of 0.06, and this mean has a deviation of 0.01.
    assert!(bias.abs() < 0.03 && spare <= 4, "{bias}, {spare}");
}

#[test]
fn the_jackknife_over_the_periods_moves_only_the_slopes() {
    let design = draw("sectors, missing=0.3", (14, 14, 25), 1).design().unwrap();
    let estimator = fixed(1).method(ThreeDMethod::Pooled);
    let [corrected, plain] =
        [true, false].map(|is_on| estimator.clone().period_jackknife(is_on).fit(&design).unwrap());
    let change = corrected.estimates().values()[0] - plain.estimates().values()[0];
    let widening =
        corrected.estimates().covariance()[(0, 0)] - plain.estimates().covariance()[(0, 0)];
    assert!(change != 0.0 && (widening - change * change).abs() < 1e-12);
    let [corrected, plain] = [corrected, plain].map(|fit| fit.common_component(&design).unwrap());
    assert!(largest(&(corrected - &plain)) < 1e-9);
}

#[test]
fn a_row_that_is_drawn_twice_keeps_its_number_of_factors() {
    let design = draw("main", (12, 12, 40), 1).design().unwrap();
    let estimator = ThreeD::new();
    let fit = estimator.estimate(&design).unwrap();
    let twice = design.resample_units(&Vec::from_iter((0..144).chain(0..12))).unwrap();
    let again = estimator.held_at(&fit).unwrap().estimate(&twice).unwrap();
    let [before, after] = [&fit, &again].map(|fit| fit.factor_count("row").unwrap().as_slice());
    assert_eq!(after, [&before[..1], before].concat());
}
