//! How well the instruments explain each regressor that is not its own instrument.

use panel_core::numeric::{
    Cholesky, cross_moments, own_moments, subtract_fitted, sum_of_squares, unit_products,
};
use panel_core::text::list;
use panel_core::{Detail, Matrix, Warning};

use crate::defactor::Defactored;
use crate::gmm::Gmm;
use crate::result::Problem;

/// Staiger and Stock's rule of thumb.
const WEAK: f64 = 10.0;

/// Sanderson and Windmeijer's (2016) conditional F, clustered by unit, and a warning if any is low.
pub(crate) fn first_stage_strength(
    problem: &Problem<'_>,
    instruments: &Defactored,
) -> Option<(Detail, Option<Warning>)> {
    let (names, z, x) = (
        problem.sample.design().regressor_names(),
        instruments.columns(),
        problem.data.regressors(),
    );
    let instrumented =
        Vec::from_iter((0..x.len()).filter(|&k| !instruments.names.contains(&names[k])));
    instrumented.first()?;
    let (weight, moments) = (Cholesky::new(&own_moments(&z)).ok()?, cross_moments(&z, &x));
    let statistic = |&k: &usize| {
        // What the other regressors leave of this one, and then what the instruments leave of that.
        let others = Vec::from_iter((0..x.len()).filter(|&other| other != k));
        let order = [&[k], &others[..]].concat();
        let ordered = moments.select(&Vec::from_iter(0..z.len()), &order);
        let slopes = Gmm::solve(&ordered, &weight).ok()?.slopes;
        let mut residuals = x[k].clone();
        subtract_fitted(
            &mut residuals,
            &Vec::from_iter(others.iter().map(|&other| x[other])),
            &slopes,
        );
        let explained = cross_moments(&z, &[&residuals]);
        subtract_fitted(&mut residuals, &z, &weight.solve(&explained));
        let scores: Matrix = unit_products(&z, &residuals);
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
