//! The estimator against its definition, worked out the slow way.

use panel_3d::{Choice, Effects, Fit, Matrix, ThreeD, ThreeDMethod};
use panel_core::numeric::{Cholesky, mean, symmetric_eigen};

use crate::{design, draw, factors_of, fixed, informed, largest, slope, variables};

#[test]
fn the_reported_factors_give_back_the_slopes_and_meet_the_normal_equations() {
    let draw = draw("main", (14, 12, 40), 1);
    let [y, x1, x2] = variables(&draw);
    let fit = informed(&draw).fit(&design(variables(&draw), 14)).unwrap();
    assert!(fit.convergence().converged && fit.detail("shrinkage").is_none());
    for cell in 0..y.cols() {
        let columns = Matrix::from_columns(40, [x1.col(cell), x2.col(cell), &[1.0; 40]])
            .beside(&factors_of(&fit, cell));
        let solution = Cholesky::new(&columns.t_mul(&columns))
            .unwrap()
            .solve_vec(&columns.t_mul_vec(y.col(cell)));
        assert!((0..2).all(|k| (solution[k] - slope(&fit, cell, k).0).abs() < 1e-7));
    }
    for set in fit.factor_sets() {
        let cells = set.units.clone().unwrap_or((0..y.cols()).collect());
        let residuals =
            Matrix::from_columns(40, cells.iter().map(|&cell| fit.residuals().col(cell)));
        let gradient = residuals.mul_t(&set.loadings[0].1);
        assert!(gradient.as_slice().iter().all(|value| value.abs() < 1e-6), "{}", set.name);
    }
    let shares = fit.variance_shares();
    assert!((shares.global + shares.row + shares.column + shares.residual - 1.0).abs() < 1e-9);
}

/// One step of appendix B.1 and the variance of section 2.3, with whole T × T matrices.
#[test]
fn the_published_step_and_variance_are_the_papers() {
    let draw = draw("main", (9, 8, 30), 1);
    let [y, x1, x2] = variables(&draw);
    let estimator = fixed(1).method(ThreeDMethod::Published).tolerance(1e-12);
    let [before, after] = [3, 4]
        .map(|steps| estimator.clone().max_iterations(steps).fit(&draw.design().unwrap()).unwrap());
    let residuals = |fit: &Fit| {
        Matrix::from_fn(30, 72, |t, cell| {
            y[(t, cell)]
                - slope(fit, cell, 0).0 * x1[(t, cell)]
                - slope(fit, cell, 1).0 * x2[(t, cell)]
        })
    };
    let leading = |series: &Matrix| symmetric_eigen(&series.mul_t(series)).1.block(0..30, 0..1);
    let inverse = |matrix: &Matrix| Cholesky::new(matrix).unwrap().inverse();
    let off = |basis: &Matrix| {
        Matrix::identity(30) - &(basis * &inverse(&basis.t_mul(basis))).mul_t(basis)
    };
    let global = leading(&residuals(&before));
    let (local, periods) = (&off(&global) * &residuals(&before), Vec::from_iter(0..30));
    let bartlett = Matrix::from_fn(30, 30, |t, s| (1.0 - t.abs_diff(s) as f64 / 5.0).max(0.0));
    for cell in 0..72 {
        let row =
            leading(&local.select(&periods, &Vec::from_iter((0..8).map(|j| cell / 8 * 8 + j))));
        let column =
            leading(&local.select(&periods, &Vec::from_iter((0..9).map(|i| i * 8 + cell % 8))));
        let x = &off(&global.beside(&row).beside(&column))
            * &Matrix::from_columns(30, [x1.col(cell), x2.col(cell)]);
        let weights = &x * &inverse(&x.t_mul(&x));
        let of_cell = residuals(&after).col(cell).to_vec();
        let scores = Matrix::from_fn(30, 2, |t, k| weights[(t, k)] * of_cell[t]);
        let covariance = scores.t_mul(&(&bartlett * &scores));
        let variances = covariance.diagonal();
        let estimate = after.unit_slopes().unwrap().units()[cell].as_ref().unwrap();
        let difference = covariance - estimate.covariance.as_ref().unwrap();
        assert!(largest(&difference) < 1e-7 * (variances[0] + variances[1]));
        for (k, expected) in weights.t_mul_vec(y.col(cell)).into_iter().enumerate() {
            let (slope, error) = slope(&after, cell, k);
            assert!(
                (slope - expected).abs() < 1e-7 && (error / variances[k].sqrt() - 1.0).abs() < 1e-7
            );
        }
    }
}

#[test]
fn the_objective_never_rises() {
    for (seed, effects) in (1..).zip(Effects::ALL) {
        let design = draw("main, scale-spread=0.5", (9, 8, 24), seed)
            .design()
            .unwrap()
            .with_effects(*effects);
        for estimator in
            [ThreeD::new(), fixed(2).shrinkage(0.0).max_iterations(200), fixed(2).shrinkage(0.5)]
        {
            let fit = estimator.fit(&design).unwrap();
            assert!(fit.objectives().len() > 3);
            assert!(fit.objectives().is_sorted_by(|a, b| *b <= a * (1.0 + 1e-9)), "{estimator:?}");
        }
    }
}

#[test]
fn the_draws_tend_to_the_closed_form() {
    let design = draw("main", (8, 8, 40), 1).design().unwrap();
    let exact = ThreeD::new().fit(&design).unwrap();
    let drawn = |seed| ThreeD::new().bootstrap(20_000).seed(seed).fit(&design).unwrap();
    let (first, second) = (drawn(1), drawn(2));
    // The error of a deviation from so many draws is 0.5%.
    assert!(
        (0..64)
            .all(|cell| (slope(&first, cell, 0).1 / slope(&exact, cell, 0).1 - 1.0).abs() < 0.025)
    );
    assert!(first == drawn(1) && slope(&first, 0, 0).1 != slope(&second, 0, 0).1);
}

#[test]
fn the_jackknife_is_that_of_four_separate_fits() {
    let draw = draw("main", (20, 24, 60), 2);
    let counts = |layer: &str| draw.truth.factor_counts[layer].as_slice().to_vec();
    let fit_on = |rows: &[usize], columns: &[usize], jackknife: bool| {
        let keep = |_, cell: usize| rows.contains(&(cell / 24)) && columns.contains(&(cell % 24));
        let of = |layer, ids: &[usize]| Vec::from_iter(ids.iter().map(|&id| counts(layer)[id]));
        let estimator = ThreeD::new()
            .global_factors(2)
            .row_factors(of("row", rows))
            .column_factors(of("column", columns));
        let design = draw.design().unwrap().restrict("elsewhere", keep).unwrap();
        estimator.equal_weights(true).tolerance(1e-8).bias_correct(jackknife).fit(&design).unwrap()
    };
    let row_mean = |fit: &Fit| {
        let block = fit
            .blocks()
            .iter()
            .find(|block| block.kind == panel_core::BlockKind::Row && block.id.1 == "4");
        block.unwrap().mean.as_ref().unwrap().slopes[0]
    };
    let (all_rows, all_columns) = (Vec::from_iter(0..20), Vec::from_iter(0..24));
    let mut parts = Vec::new();
    for rows in [all_rows[..10].to_vec(), [&[3], &all_rows[10..]].concat()] {
        parts
            .extend(all_columns.chunks(12).map(|columns| row_mean(&fit_on(&rows, columns, false))));
    }
    let [plain, corrected] =
        [false, true].map(|jackknife| row_mean(&fit_on(&all_rows, &all_columns, jackknife)));
    assert!((corrected - plain).abs() > 1e-4);
    assert!(
        (corrected - (2.0 * plain - mean(&parts))).abs() < 1e-6,
        "{corrected} against {parts:?}"
    );
}
