//! How well the instruments explain each regressor that is not its own instrument.

use panel_core::numeric::{Cholesky, add_combination, for_each_product, parallel, sum_of_squares};
use panel_core::text::list;
use panel_core::{Detail, Matrix, Warning};

use crate::defactor::{Defactored, Moments};
use crate::report::Problem;
use panel_regress::Gmm;

/// Staiger and Stock's rule of thumb.
const WEAK: f64 = 10.0;

/// Sanderson and Windmeijer's (2016) conditional F, clustered by unit, and a warning if any is low.
pub(crate) fn first_stage_strength(
    problem: &Problem<'_>,
    instruments: &Defactored,
    moments: &Moments,
) -> Option<(Detail, Option<Warning>)> {
    let (names, z, x) = (
        problem.sample.design().regressor_names(),
        instruments.columns(),
        problem.data.regressors(),
    );
    let instrumented =
        Vec::from_iter((0..x.len()).filter(|&k| !instruments.names.contains(&names[k])));
    instrumented.first()?;
    let (weight, moments) =
        (Cholesky::new(&moments.own).ok()?, moments.with_model.block(0..z.len(), 1..1 + x.len()));
    let statistic = |&k: &usize| {
        // What the other regressors leave of this one, and then what the instruments leave of that.
        let others = Vec::from_iter((0..x.len()).filter(|&other| other != k));
        let order = [&[k], &others[..]].concat();
        let ordered = moments.select(&Vec::from_iter(0..z.len()), &order);
        let slopes = Gmm::solve(&ordered, &weight).ok()?.slopes;
        let explained = weight.solve_vec(
            &ordered.mul_vec(&[&[1.0], slopes.clone().scaled(-1.0).as_slice()].concat()),
        );
        let terms = Vec::from_iter(others.iter().map(|&other| x[other]).chain(z.iter().copied()));
        let scores = residual_products(&z, x[k], &terms, &[slopes.as_slice(), &explained].concat());
        // The minimum under the clustered weights, so that the other regressors' slopes count as estimated.
        let clustered = Cholesky::new(&scores.mul_t(&scores)).ok()?;
        let slopes = Gmm::solve(&ordered, &clustered).ok()?.slopes;
        let mut left = ordered.mul_vec(&[&[-1.0], slopes.as_slice()].concat());
        clustered.whiten_in_place(&mut left);
        Some((&names[k], sum_of_squares(&left) / (z.len() - others.len()) as f64))
    };
    let rows: Vec<(&String, f64)> = instrumented.iter().filter_map(statistic).collect();
    let weak = Vec::from_iter(
        rows.iter().filter(|(_, f)| *f < WEAK).map(|(term, f)| format!("{term} (F = {f:.1})")),
    );
    let message = format!(
        "The instruments are weak for {}, so the estimates may be biased and the tests wrong.",
        list(&weak)
    );
    let table = Detail::table(
        rows.iter().map(|&(term, f)| [("term", term.as_str().into()), ("f", f.into())]),
    );
    Some((table, (!weak.is_empty()).then(|| Warning::new("weak-instruments", message))))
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
