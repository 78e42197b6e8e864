//! ML factor analysis against the dense Gaussian likelihood.

use panel_core::numeric::{Cholesky, dot};
use panel_core::{Mask, Matrix, Projection};
use panel_factors::{Blocks, FactorAnalysis};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const PERIODS: usize = 40;
const UNITS: usize = 12;

/// Two variables with two factors and correlated errors, demeaned over each unit's own periods.
fn data(missing: f64, seed: u64) -> ([Matrix; 2], Mask) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mask = Mask::from_cells(
        PERIODS,
        (0..PERIODS * UNITS).map(|_| !rng.random_bool(missing)).collect(),
    );
    let mut normal = |rows, cols| Matrix::from_fn(rows, cols, |_, _| rng.sample(StandardNormal));
    let (factors, shared) = (normal(PERIODS, 2), normal(PERIODS, UNITS));
    let variables = [1.0, 30.0].map(|scale| {
        let mut values =
            (&factors * &normal(2, UNITS) + &shared + &normal(PERIODS, UNITS)).scaled(scale);
        for (unit, series) in values.columns_mut().enumerate() {
            mask.clear_gaps(unit, series);
        }
        Projection::new(&Matrix::zeros(PERIODS, 0), true, &mask).residual(&values)
    });
    (variables, mask)
}

/// `Σₜ ln |Σₜ| + zₜ'Σₜ⁻¹zₜ` over the observed series, at the GLS intercepts.
fn dense_objective(variables: &[Matrix; 2], mask: &Mask, blocks: &Blocks) -> f64 {
    let size = 2 * UNITS;
    let error_covariance = Matrix::from_fn(size, size, |j, k| {
        if j / 2 == k / 2 { blocks.covariances[(j % 2, k)] } else { 0.0 }
    });
    let covariance = blocks.loadings.t_mul(&blocks.loadings) + &error_covariance;
    let mut total = 0.0;
    let mut precision = Matrix::zeros(size, size);
    let mut score = vec![0.0; size];
    for period in 0..PERIODS {
        let seen: Vec<usize> =
            (0..size).filter(|series| mask.is_observed(period, series / 2)).collect();
        let values: Vec<f64> =
            seen.iter().map(|series| variables[series % 2][(period, series / 2)]).collect();
        let root = Cholesky::new(&covariance.select(&seen, &seen)).unwrap();
        let (solved, inverse) = (root.solve_vec(&values), root.inverse());
        total += root.log_determinant() + dot(&values, &solved);
        for (j, &row) in seen.iter().enumerate() {
            score[row] += solved[j];
            for (k, &col) in seen.iter().enumerate() {
                precision[(row, col)] += inverse[(j, k)];
            }
        }
    }
    total - dot(&score, &Cholesky::new(&precision).unwrap().solve_vec(&score))
}

#[test]
fn the_fit_is_a_maximum_of_the_dense_likelihood_with_and_without_gaps() {
    for missing in [0.0, 0.25] {
        let (variables, mask) = data(missing, 1);
        let model =
            FactorAnalysis::new(&variables.each_ref(), &mask, true).unwrap().fit(2, 1e-15).unwrap();
        assert!(model.convergence.converged && model.floored.is_empty());
        let at_fit = dense_objective(&variables, &mask, &model.blocks);
        for (series, step) in (0..2 * UNITS).flat_map(|series| [(series, 0.999), (series, 1.001)]) {
            let (mut loading, mut variance) = (model.blocks.clone(), model.blocks.clone());
            loading.loadings[(series % 3 % 2, series)] *= step;
            variance.covariances[(series % 2, series)] *= step;
            assert!(
                [loading, variance]
                    .iter()
                    .all(|moved| dense_objective(&variables, &mask, moved) > at_fit),
                "{missing}"
            );
        }
    }
}

#[test]
fn the_likelihood_never_falls_even_with_surplus_factors() {
    for seed in 0..24 {
        let count = 1 + seed as usize % 4;
        let missing = if seed < 12 { 0.0 } else { 0.2 };
        let (variables, mask) = data(missing, seed);
        let objectives = FactorAnalysis::new(&variables.each_ref(), &mask, true)
            .unwrap()
            .fit(count, 1e-12)
            .unwrap()
            .objectives;
        assert!(
            objectives.len() > 2 && objectives.windows(2).all(|pair| pair[1] <= pair[0] + 1e-10),
            "seed {seed}"
        );
    }
}

#[test]
fn the_criterion_is_the_papers() {
    let (variables, mask) = data(0.0, 2);
    let (model, criteria) =
        FactorAnalysis::new(&variables.each_ref(), &mask, true).unwrap().select(5, 1e-14).unwrap();
    // At the maximum the trace term is one for each value.
    let (n, t) = (2.0 * UNITS as f64, PERIODS as f64);
    let log_determinant = dense_objective(&variables, &mask, &model.blocks) / (n * t) - 1.0;
    let penalty = model.posterior.count() as f64 * (n + t) / (n * t) * n.min(t).ln();
    assert!((model.criterion - log_determinant - penalty).abs() < 1e-6);
    assert!(criteria.iter().all(|&other| other > model.criterion - 1e-4));
}
