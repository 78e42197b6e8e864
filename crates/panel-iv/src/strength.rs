//! How well the instruments explain a regressor that is not its own instrument.

use panel_core::numeric::{Cholesky, add_combination, for_each_product, parallel, sum_of_squares};
use panel_core::{Matrix, ModelData};
use panel_regress::Gmm;

use crate::defactor::{Defactored, Moments};

/// Sanderson and Windmeijer's (2016) conditional F of regressor `k`, clustered by unit.
///
/// There is none where the clustered covariance of its moments is singular, as when the instruments
/// explain the regressor exactly, or one of them varies in too few units.
pub(crate) fn conditional_f(
    data: &ModelData,
    instruments: &Defactored,
    moments: &Moments,
    k: usize,
) -> Option<f64> {
    let (z, x) = (instruments.columns(), data.regressors());
    let others = Vec::from_iter((0..x.len()).filter(|&other| other != k));
    // `Z'(xₖ, X₋ₖ)`, in which this regressor stands as the outcome. Column 0 of the moments is `Z'y`.
    let columns = Vec::from_iter([k].iter().chain(&others).map(|regressor| regressor + 1));
    let products = moments.with_model.select(&Vec::from_iter(0..z.len()), &columns);

    // The residuals of 2SLS on the other regressors are regressed on the instruments.
    let weight = Cholesky::new(&moments.instruments).ok()?;
    let on_others = Gmm::solve(&products, &weight).ok()?.slopes;
    let on_instruments = weight.solve_vec(&residual_moments(&products, &on_others));
    let terms = Vec::from_iter(others.iter().map(|&other| x[other]).chain(z.iter().copied()));
    let slopes = [on_others.as_slice(), &on_instruments].concat();
    let scores = residual_products(&z, x[k], &terms, &slopes);

    // The statistic is the minimum under the clustered weights, so that the other slopes count as estimated.
    let clustered = Cholesky::new(&scores.mul_t(&scores)).ok()?;
    let on_others = Gmm::solve(&products, &clustered).ok()?.slopes;
    let mut unexplained = residual_moments(&products, &on_others);
    clustered.whiten_in_place(&mut unexplained);
    Some(sum_of_squares(&unexplained) / (z.len() - others.len()) as f64)
}

/// `Z'(y − Xb)` from `Z'(y, X)`.
fn residual_moments(products: &Matrix, slopes: &Matrix) -> Vec<f64> {
    products.mul_vec(&[&[1.0], slopes.clone().scaled(-1.0).as_slice()].concat())
}

/// `Zᵢ'(yᵢ − Xᵢb)` for every unit, without storing the residuals.
fn residual_products(z: &[&Matrix], y: &Matrix, x: &[&Matrix], slopes: &[f64]) -> Matrix {
    let mut products = Matrix::zeros(z.len(), y.cols());
    parallel::map_column_runs(&mut products, x.len() * y.rows(), |first, run| {
        let mut residuals = vec![0.0; y.rows()];
        for (unit, products) in (first..).zip(run.chunks_exact_mut(z.len())) {
            residuals.copy_from_slice(y.col(unit));
            add_combination(
                &mut residuals,
                slopes.iter().zip(x).map(|(slope, x)| (-slope, x.col(unit))),
            );
            let z = z.iter().map(|z| z.col(unit));
            for_each_product(z, [&residuals[..]].into_iter(), |j, _, sum| products[j] = sum);
        }
    });
    products
}
