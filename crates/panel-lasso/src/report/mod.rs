//! From the working scale back to the data's, and into the result that all estimators share.

mod choices;
mod equality;
mod members;
mod persistence;
mod warnings;

use std::ops::Range;

use panel_core::inference::UnitSlopes;
use panel_core::{Choice, Distribution, Estimates, FactorSet, Fit, Matrix, Method, Result, Term};

use crate::factor_counts::{I0, I1};
use crate::input::Input;
use crate::options::{Classification, Lasso, LassoMethod, LassoVariance};
use crate::result::LassoFit;
use crate::solution::Solution;

pub(crate) fn assemble(settings: &Lasso, input: &Input, solution: Solution) -> Result<LassoFit> {
    let Solution { problem, grouping, counts, units, .. } = &solution;
    let (estimates, sizes) = (estimates(settings, input, &solution), grouping.sizes());
    let tests = equality::tests(&estimates, &sizes, settings.variance());
    let outcome = input.in_outcome_units(input.variables[0].clone());
    let residuals =
        input.in_outcome_units(grouping.residuals.idiosyncratic.clone().scaled(problem.scales[0]));
    let mut variance = String::from(match settings.variance() {
        LassoVariance::LeaveOneOut => "clustered by unit, leaving each out in turn",
        LassoVariance::Published => "clustered by unit",
    });
    if solution.probabilities.is_some() && grouping.count() > 1 {
        variance += ", and allowing for doubt about the members";
    }
    let removed_series = grouping.state.factors.beside(&grouping.residuals.weak_factors);
    let fit = Fit::builder(heading(settings), &input.sample, estimates, &outcome, residuals)
        .vcov(settings.variance().name(), variance)
        .fitted_slopes(settings.unit_slopes.as_deref(), fitted_slopes(input, &solution))
        .factor_choices(counts.choices.clone())
        .rules(settings.rules(input.is_dynamic()))
        .factor_sets(factor_sets(settings, input, &solution)?)
        .removed_series(removed_series)
        .tests(tests)
        .iteration(
            "The estimation of the groups and their slopes",
            grouping.state.convergence,
            "Try other numbers of groups or factors",
        )
        .iteration("The refinement of the unit slopes", units.convergence, "Use fewer I(0) factors")
        .unit_slopes(unit_slopes(input, &solution))
        .warnings(warnings::all(settings, input, &solution));
    let fit = members::describe(fit, settings, input, &solution);
    let fit = choices::describe(fit, settings, &solution);
    Ok(LassoFit { fit: fit.finish()?, group_sizes: sizes })
}

fn heading(settings: &Lasso) -> Method {
    let (short, name) = match (settings.method_in_use(), settings.classification_in_use()) {
        (LassoMethod::Gls, _) => ("Mixture", "mixture, by dynamic GLS"),
        (LassoMethod::Stationary, Classification::Mixture) => {
            ("Mixture-S", "stationary mixture, by GLS")
        }
        (LassoMethod::PostBc, Classification::Mixture) => {
            ("Mixture-BC", "mixture, then bias-corrected least squares")
        }
        (_, Classification::Mixture) => {
            ("Mixture-FM", "mixture, then fully modified least squares")
        }
        (LassoMethod::Cup, _) => ("Cup-Lasso", "Cup-Lasso"),
        (LassoMethod::PostBc, _) => ("Lasso-BC", "bias-corrected post-Lasso"),
        (LassoMethod::PostFm, _) => ("Lasso-FM", "fully modified post-Lasso"),
        (LassoMethod::CLasso, _) => ("C-Lasso", "C-Lasso, not corrected for bias"),
        (LassoMethod::Stationary, _) => ("Lasso-S", "stationary post-Lasso"),
    };
    let kind = if settings.known_groups.is_some() { "Known" } else { "Latent" };
    Method::new("lasso", settings.method_in_use().name(), format!("{kind} groups: {name}"))
        .abbreviated(short)
}

fn estimates(settings: &Lasso, input: &Input, solution: &Solution) -> Estimates {
    let (slopes, sizes) = (&solution.slopes, solution.grouping.sizes());
    let (mut terms, mut values, mut error_scales) = (Vec::new(), Vec::new(), Vec::new());
    let (mut groups, mut distributions) = (Vec::new(), Vec::new());
    for (row, slope) in slopes.values.iter().enumerate() {
        let (group, k) = (row / input.grouped, row % input.grouped);
        let (size, scale) = (sizes[group], solution.problem.slope_scale(k));
        terms.push(input.terms[k].to_string());
        values.push(slope * scale);
        // One unit has no spread to estimate a variance from.
        error_scales.push(if size > 1 { scale } else { f64::NAN });
        groups.push(group + 1);
        distributions.push(match settings.variance() {
            LassoVariance::LeaveOneOut => Distribution::StudentT { df: (size - 1).max(1) as f64 },
            LassoVariance::Published => Distribution::Normal,
        });
    }
    let rescaled = |by_unit: &Matrix| {
        Matrix::from_fn(by_unit.rows(), by_unit.cols(), |row, unit| {
            by_unit[(row, unit)] * error_scales[row]
        })
    };
    let deviations = rescaled(match settings.variance() {
        LassoVariance::LeaveOneOut => &slopes.changes,
        LassoVariance::Published => &slopes.influence,
    });
    Estimates::new(terms, values, deviations.mul_t(&deviations), Distribution::Normal)
        .in_groups(groups, distributions)
        .with_influence(rescaled(&slopes.influence))
}

/// With factors, a unit's slope on a common regressor cannot be told from its loadings, and is not reported.
fn unit_slopes(input: &Input, solution: &Solution) -> UnitSlopes {
    let common = if solution.counts.total() > 0 { &input.common_regressors[..] } else { &[] };
    let mut estimates = solution.units.estimates.clone();
    for estimate in estimates.iter_mut().flatten() {
        for &k in common.iter().filter(|k| !estimate.unidentified.contains(k)).collect::<Vec<_>>() {
            estimate.unidentified.push(k);
            estimate.std_errors[k] = None;
        }
    }
    UnitSlopes::new(input.terms.iter().map(Term::to_string).collect(), estimates)
}

/// The slopes at which the residuals were taken, in the data's units even under standardisation. They
/// have no bias correction. There is a row for each of the formula's regressors, and then for each
/// with unit slopes, and a term that is in both has its slope in the second.
fn fitted_slopes(input: &Input, solution: &Solution) -> Matrix {
    let Input { sample, terms, grouped, divisors, .. } = input;
    let position_in_grouped = |term: &Term| terms[..*grouped].iter().position(|x| x == term);
    let in_formula = sample.design().regressors().iter().map(position_in_grouped);
    let rows = Vec::from_iter(in_formula.chain((*grouped..terms.len()).map(Some)));
    Matrix::from_fn(rows.len(), sample.units(), |row, unit| {
        let Some(k) = rows[row] else { return 0.0 };
        let slope = solution.grouping.state.slopes[(k, unit)] * solution.problem.slope_scale(k);
        slope * divisors[0][unit] / divisors[1 + k][unit]
    })
}

/// The I(1) and the I(0) factors, with `F'F/T = I` and the loadings in the outcome's units.
fn factor_sets(settings: &Lasso, input: &Input, solution: &Solution) -> Result<[FactorSet; 2]> {
    let Solution { problem, grouping, counts, .. } = solution;
    let mut factors = grouping.state.factors.beside(&grouping.residuals.weak_factors);
    if counts.of(I1) > 0 && counts.of(I0) > 0 && !settings.has_weak_factors() {
        factors = input.by_persistence(&factors);
    }
    let loadings =
        problem.cells.remove_factors(&mut problem.residuals(&grouping.state.slopes), &factors)?;
    let root_periods = (problem.periods() as f64).sqrt();
    let loadings = input.in_outcome_units(loadings.scaled(problem.scales[0] / root_periods));
    let factors = factors.scaled(root_periods);
    let set = |name: &str, columns: Range<usize>| {
        let loadings = loadings.block(columns.clone(), 0..problem.units());
        let named = vec![(input.sample.design().outcome().to_string(), loadings)];
        FactorSet::new(name, factors.block(0..problem.periods(), columns), named).signed()
    };
    Ok([set(I1.name, 0..counts.of(I1)), set(I0.name, counts.of(I1)..counts.total())])
}
