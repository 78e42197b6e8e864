//! Variables whose common movement principal components handle badly, such as policy dummies.

use panel_core::numeric::{add_scaled, dot, sum_of_squares};
use panel_core::{Error, Mask, Matrix, Result, Term};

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

/// Whether each unit's changes are a multiple of those of the unit that changes most.
fn has_single_pattern(values: &Matrix, mask: &Mask) -> bool {
    let changes = |unit: usize, other: usize| {
        let is_seen = |t: usize| mask.is_observed(t, unit) && mask.is_observed(t, other);
        let periods = (1..mask.periods()).filter(|&t| is_seen(t) && is_seen(t - 1));
        Vec::from_iter(periods.map(|t| values[(t, unit)] - values[(t - 1, unit)]))
    };
    let sizes = Vec::from_iter(values.columns().map(sum_of_squares));
    let model = (0..sizes.len()).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])).unwrap_or(0);
    let mut alike = 0;
    for unit in (0..sizes.len()).filter(|&unit| unit != model && sizes[unit] > 0.0) {
        let (mut rest, pattern) = (changes(unit, model), changes(model, unit));
        let multiple = dot(&rest, &pattern) / sum_of_squares(&pattern).max(f64::MIN_POSITIVE);
        add_scaled(&mut rest, -multiple, &pattern);
        if sum_of_squares(&rest) > 1e-10 * sizes[unit] {
            return false;
        }
        alike += usize::from(multiple != 0.0 && pattern.len() > 2);
    }
    alike > 1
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
