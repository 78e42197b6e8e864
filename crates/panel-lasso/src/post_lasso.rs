//! Estimation with the groups held fixed: least squares, or fully modified (3.8)-(3.10).

use panel_core::numeric::{Cholesky, add_scaled, dot, unit_products};
use panel_core::{Convergence, Matrix, Result};
use panel_regress::UnitMoments;

use crate::fully_modified::Innovations;
use crate::problem::{Problem, State, absorbed_by_factors, largest_change};
use crate::residuals::Residuals;

const TOLERANCE: f64 = 1e-5;
const MOST_SWEEPS: usize = 200;

/// Least squares within each group, jointly with the factors.
pub(crate) fn least_squares(problem: &Problem, state: State) -> Result<State> {
    alternate(problem, state, |_, products| Ok(products))
}

/// (3.8): the same with `y⁺` in place of `y`, and less the bias terms. These need the `weak_factors`
/// I(0) factors of (3.10).
pub(crate) fn fully_modified(
    problem: &Problem,
    state: State,
    innovations: &Innovations<'_>,
    weak_factors: usize,
) -> Result<State> {
    let regressors = Vec::from_iter(problem.group_regressors());
    let mut weak_factors = Matrix::zeros(problem.periods(), weak_factors);
    alternate(problem, state, |state, products| {
        let residuals = Residuals::new(problem, state, &weak_factors)?;
        let exogenous = innovations.exogenous_part(&residuals, state)?;
        let bias = innovations.bias_terms(&exogenous, &residuals, state);
        // M(y − y⁺).
        let endogenous =
            problem.cells.defactored(residuals.idiosyncratic - &exogenous, &state.factors)?;
        weak_factors = residuals.weak_factors;
        Ok(products - &unit_products(&regressors, &endogenous) - &bias)
    })
}

/// Fits the groups' slopes, the factors (3.9) and the units' slopes in turn, until the first settle.
/// `modify` may change each unit's `x₁'M(y − x₂β₂)` before they are summed within the groups.
fn alternate(
    problem: &Problem,
    mut state: State,
    mut modify: impl FnMut(&State, Matrix) -> Result<Matrix>,
) -> Result<State> {
    let mut moments = problem.moments_given(&state.factors);
    for sweep in 1..=MOST_SWEEPS {
        panel_core::interrupt::check()?;
        let products = modify(&state, outcome_products(&moments, &state))?;
        let previous = state.centres.clone();
        pool_within_groups(&mut state, &moments, &products)?;
        state.factors = problem.factors_given(&state.slopes, &state.factors)?;
        moments = problem.moments_given(&state.factors);
        moments.fit_identified(problem.grouped, &mut state.slopes);
        let settled = largest_change(&state.centres, &previous) < TOLERANCE;
        state.convergence = Convergence::new(settled, sweep);
        if settled {
            break;
        }
    }
    Ok(state)
}

/// Each unit's `x₁'M(y − x₂β₂)`: p × N.
fn outcome_products(moments: &UnitMoments, state: &State) -> Matrix {
    let grouped = state.centres.rows();
    Matrix::from_fn(grouped, moments.units(), |k, unit| {
        let products = moments.products(unit, 1 + k);
        let (with_outcome, with_unit_regressors) = (products[0], &products[1 + grouped..]);
        with_outcome - dot(with_unit_regressors, &state.slopes.col(unit)[grouped..])
    })
}

/// Solves each group's pooled normal equations. An empty group keeps its slopes.
fn pool_within_groups(state: &mut State, moments: &UnitMoments, products: &Matrix) -> Result<()> {
    let (grouped, count) = (state.centres.rows(), state.centres.cols());
    let group_moments = moments.sum_by_group(&state.groups, count);
    let mut group_products = Matrix::zeros(grouped, count);
    for (unit, &group) in state.groups.iter().enumerate() {
        add_scaled(group_products.col_mut(group), 1.0, products.col(unit));
    }
    for group in (0..count).filter(|group| state.groups.contains(group)) {
        let root = Cholesky::new(&group_moments.of_regressors(group).block(0..grouped, 0..grouped))
            .map_err(|_| absorbed_by_factors())?;
        state.centres.col_mut(group).copy_from_slice(&root.solve_vec(group_products.col(group)));
    }
    state.share_centres();
    Ok(())
}
