//! Takes the factors of some variables, on the scales that the rules give them.

use std::borrow::Cow;

use panel_core::{Matrix, Term, Warning};
use panel_factors::{
    Components, FactorPlan, Scaling, Spectrum, equalise_scales, noise_weights, scale_warning,
    standardize, to_bounded_weights, weighted,
};

use crate::problem::Problem;

/// The principal components of each lag of some variables, with one number of factors for all the lags.
pub(crate) fn extract(
    problem: &Problem<'_>,
    by_lag: &[Vec<&Matrix>],
    names: &[Term],
    plan: FactorPlan,
    subject: &str,
) -> (Vec<Components>, Vec<Warning>) {
    let (settings, mask) = (problem.settings, problem.sample.mask());
    if plan.known() == Some(0) || names.is_empty() {
        return (vec![Components::none(mask.periods()); by_lag.len()], Vec::new());
    }
    let weights = if settings.standardize { None } else { weights(problem, &by_lag[0]) };
    let scaled = |lag: &Vec<&Matrix>| -> Vec<Matrix> {
        match &weights {
            Some(weights) => {
                lag.iter().zip(weights).map(|(values, weights)| weighted(values, weights)).collect()
            }
            None if settings.standardize => {
                lag.iter().map(|values| standardize(values, mask)).collect()
            }
            None => Vec::new(),
        }
    };
    let scaled = Vec::from_iter(by_lag.iter().map(scaled));
    let variables = if scaled[0].is_empty() {
        by_lag.to_vec()
    } else {
        scaled.iter().map(Vec::from_iter).collect()
    };
    let mut spectra = Vec::from_iter(variables.iter().map(|lag| Spectrum::new(lag)));

    let deciding_lags = if problem.rules.count_from_unlagged { 1 } else { spectra.len() };
    let counts =
        spectra[..deciding_lags].iter_mut().map(|spectrum| choose(problem, plan, spectrum));
    let mut count = counts.max().unwrap_or(0);
    let mut unlagged = Components::extract(&mut spectra[0], mask, count);
    if count > 0 && !mask.is_balanced() {
        let hidden = plan.choose_beyond(unlagged.basis(), &variables[0], &problem.within);
        if hidden > 0 {
            count += hidden;
            unlagged = Components::extract(&mut spectra[0], mask, count);
        }
    }
    let mut warnings = Vec::from_iter(plan.warning(&mut spectra[0], count, subject, "factors"));
    if !settings.standardize && count > 0 {
        warnings.extend(scale_warning(&variables[0], names));
    }

    // Only the loadings of the unlagged variables are reported.
    unlagged.unweight_loadings(weights.as_deref().unwrap_or_default());
    let mut components = vec![unlagged];
    for spectrum in &mut spectra[1..] {
        components.push(Components::without_loadings(spectrum, mask, count));
    }
    (components, warnings)
}

/// The factors of the first-stage residuals, and any warning about their number.
pub(crate) fn error_factors(
    problem: &Problem<'_>,
    residuals: &Matrix,
    plan: FactorPlan,
) -> (Components, Option<Warning>) {
    let mask = problem.sample.mask();
    if plan.known() == Some(0) {
        return (Components::none(mask.periods()), None);
    }
    let weights = weights(problem, &[residuals]).unwrap_or_default();
    let residuals = weights
        .first()
        .map_or(Cow::Borrowed(residuals), |weights| Cow::Owned(weighted(residuals, weights)));
    let mut spectrum = Spectrum::new(&[&residuals]);
    let count = choose(problem, plan, &mut spectrum);
    let warning = plan.warning(&mut spectrum, count, "the errors", "error_factors");
    let mut components = Components::extract(&mut spectrum, mask, count);
    components.unweight_loadings(&weights);
    (components, warning)
}

/// Gaps usually add spare factors, which cost the slopes little. But they can also hide them all.
fn choose(problem: &Problem<'_>, plan: FactorPlan, spectrum: &mut Spectrum<'_>) -> usize {
    match plan.choose(spectrum) {
        0 => plan.choose_with_gaps(spectrum, &problem.within),
        count => count,
    }
}

/// For each variable, what multiplies each unit's series: its bounds on noisy and on heavy units, over the variable's
/// size. `None` if the series stay as they are.
fn weights(problem: &Problem<'_>, variables: &[&Matrix]) -> Option<Vec<Vec<f64>>> {
    let (rules, sample) = (problem.rules, problem.sample);
    let rescales = rules.scaling == Scaling::UnitFree && variables.len() > 1;
    let to_bounded = to_bounded_weights(sample);
    if !rescales && !rules.bound_weights && to_bounded.is_none() {
        return None;
    }
    let mut weights = vec![vec![1.0; sample.units()]; variables.len()];
    if rules.bound_weights {
        let mut plain = Vec::new();
        if to_bounded.is_some() {
            plain.extend(variables.iter().map(|&variable| sample.unweighted(variable.clone())));
        }
        let plain = if plain.is_empty() { variables } else { &Vec::from_iter(&plain) };
        weights = noise_weights(plain, sample.mask(), sample.design().effects().has_unit());
    }
    for weights in &mut weights {
        for (weight, ratio) in weights.iter_mut().zip(to_bounded.iter().flatten()) {
            *weight *= ratio;
        }
    }
    if rescales {
        equalise_scales(&mut weights, variables, sample.mask());
    }
    Some(weights)
}
