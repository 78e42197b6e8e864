//! Variables whose common movement principal components handle badly, such as policy dummies.

use panel_core::{Error, Result, Term};
use panel_regress::has_single_pattern;

use crate::instruments::ResolvedSet;
use crate::problem::Problem;

/// Refuses a regressor that is one series times a number for each unit, as a treatment with one starting date is.
/// It is itself a factor, so that its defactored form is only the error in the factors.
pub(crate) fn refuse_single_pattern(problem: &Problem<'_>, set: &ResolvedSet) -> Result<()> {
    let regressors = problem.sample.design().regressors().iter().zip(&problem.data.regressors);
    for (term, values) in
        regressors.filter(|(term, _)| set.sources.contains(term) || set.dummies.contains(term))
    {
        if set.terms.contains(term) && has_single_pattern(values, problem.sample.mask()) {
            return Err(Error::unusable(
                format!(
                    "{term} moves at the same dates and in proportion in all units, so it is itself a factor"
                ),
                format!(
                    "Use `ife`, or with ⟨iv⟩ give it a set of its own, as in '{term}, factors=0'"
                ),
            ));
        }
    }
    Ok(())
}

/// A term's cross-section average, free of the units' levels where the model is.
pub(crate) fn average(problem: &Problem<'_>, term: &Term) -> Result<Vec<f64>> {
    let sample = problem.sample;
    if sample.design().effects().has_unit() {
        sample.period_effects(term)
    } else {
        sample.period_means(term)
    }
}
