//! The reported slopes and their variance, on the working scale.

use panel_core::inference::{LongRun, UnitEstimate};
use panel_core::numeric::{
    Cholesky, dot, own_moments, series_moments, subtract_fitted, unit_products,
};
use panel_core::{Convergence, Distribution, Error, Matrix, Projection, Result};
use panel_factors::Interactive;

use crate::input::Input;
use crate::modified::Errors;
use crate::post::refit;
use crate::problem::{Problem, State, absorbed_by_factors, largest_change, leading, without};
use crate::search::Choice;
use crate::start::Start;
use crate::{Lasso, LassoMethod, LassoVariance};

const REFINEMENT_TOLERANCE: f64 = 1e-6;
/// The two projections overlap in a share of order 1/N, so a few rounds settle them.
const ALTERNATIONS: usize = 5;
const MOST_REFINEMENTS: usize = 200;

/// The groups' slopes, group by group, and their covariance. No group of `choice` may be empty.
pub(crate) fn group_slopes(
    settings: &Lasso,
    input: &Input,
    start: &Start,
    choice: &Choice,
    errors: &Errors,
) -> Result<(Vec<f64>, Matrix)> {
    let (problem, state) = (&start.problem, &choice.state);
    let interacted = by_group(&problem.regressors()[..problem.grouped], state);
    // Zᵢ, whose moments are the paper's Q₁ − Q₂.
    let net: Vec<Matrix> = interacted
        .iter()
        .map(|x| net_of_nuisance(settings, problem, state, errors, x))
        .collect::<Result<_>>()?;
    let net: Vec<&Matrix> = net.iter().collect();
    let moments = own_moments(&net);
    let root = Cholesky::new(&moments).map_err(|_| {
        Error::unusable(
            "a group's slopes cannot be told from the factors",
            "Use fewer groups or fewer factors",
        )
    })?;

    let (mut slopes, mut residuals) =
        (Matrix::column_vector(state.centres.as_slice()), errors.projected.clone());
    match (&choice.modifier, settings.method) {
        (Some(modifier), LassoMethod::Cup | LassoMethod::PostFm) => {
            residuals = residuals - &modifier.correction(errors, state, true)?.endogenous
        }
        (Some(modifier), LassoMethod::PostBc) => {
            let membership =
                Matrix::from_fn(problem.units(), state.centres.cols(), |unit, group| {
                    f64::from(state.groups[unit] == group)
                });
            let bias = &modifier.correction(errors, state, false)?.bias * &membership;
            slopes = slopes - &root.solve(&Matrix::column_vector(bias.into_vec()));
        }
        (None, _) if settings.bias_correct && state.factors.cols() == 0 => {
            slopes = jackknife(settings, input, problem, state)?
        }
        (None, _) if settings.bias_correct => {
            let fit = Interactive::new(&input.sample, &state.factors, &errors.loadings, &residuals);
            let constant = input.absorbed > 0;
            let bias = fit.bias(&interacted, choice.bandwidth, Some(constant))?;
            slopes = slopes + &Matrix::column_vector(root.solve_vec(&bias));
        }
        _ => {}
    }

    let mut influence = unit_products(&net, &residuals);
    for (unit, scores) in influence.columns_mut().enumerate() {
        let rest = (settings.vcov == LassoVariance::LeaveOneOut).then(|| {
            let own = series_moments(&Vec::from_iter(net.iter().map(|x| x.col(unit))));
            Cholesky::new(&(moments.clone() - &own)).ok()
        });
        rest.flatten().as_ref().unwrap_or(&root).solve_in_place(scores);
    }
    Ok((slopes.into_vec(), influence.mul_t(&influence)))
}

/// `x` off the factors and the loadings. If it is stationary, then also off each unit's regressors
/// with unit slopes, which do not matter beside an I(1) regressor.
fn net_of_nuisance(
    settings: &Lasso,
    problem: &Problem,
    state: &State,
    errors: &Errors,
    x: &Matrix,
) -> Result<Matrix> {
    let project = |x: Matrix| errors.off_loadings(without(&state.factors, x).0);
    let (mut net, own) = (project(x.clone()), &problem.regressors()[problem.grouped..]);
    if own.is_empty() || !settings.is_stationary() {
        return Ok(net);
    }
    for _ in 0..ALTERNATIONS {
        let regression = Problem::new([&net].into_iter().chain(own).cloned().collect(), 0);
        net = project(
            regression.errors(&regression.own_slopes(&regression.net_moments(&state.factors))?),
        );
    }
    Ok(net)
}

/// Each regressor in the units of each group, and zero in the others.
fn by_group(regressors: &[Matrix], state: &State) -> Vec<Matrix> {
    let masked = |group: usize, x: &Matrix| {
        Matrix::from_fn(x.rows(), x.cols(), |t, i| x[(t, i)] * f64::from(state.groups[i] == group))
    };
    (0..state.centres.cols())
        .flat_map(|group| regressors.iter().map(move |x| masked(group, x)))
        .collect()
}

/// Twice the estimate, less the mean of the halves' own, each with its own deterministic terms.
fn jackknife(settings: &Lasso, input: &Input, problem: &Problem, state: &State) -> Result<Matrix> {
    let (periods, units) = (problem.periods(), problem.units());
    let mut corrected = state.centres.clone().scaled(2.0);
    for rows in [0..periods / 2, periods / 2..periods] {
        let mask = panel_core::Mask::full(rows.len(), units);
        let trend = Matrix::from_fn(rows.len(), usize::from(settings.trend), |t, _| t as f64);
        let projection = Projection::new(&trend, input.absorbed > 0, &mask);
        let variables = problem
            .variables
            .iter()
            .map(|variable| projection.residual(&variable.block(rows.clone(), 0..units)));
        let start = State { factors: Matrix::zeros(rows.len(), 0), ..state.clone() };
        corrected = corrected
            - &refit(&Problem::new(variables.collect(), problem.grouped), start, None)?
                .centres
                .scaled(0.5);
    }
    Ok(Matrix::column_vector(corrected.into_vec()))
}

/// Each unit's own least-squares slopes given the factors. Only the stationary regressors with unit
/// slopes get standard errors, and those slopes are refined by (2.14)-(2.15).
pub(crate) fn unit_slopes(
    input: &Input,
    problem: &Problem,
    state: &State,
    errors: &Errors,
) -> Result<(Vec<UnitEstimate>, Convergence)> {
    let (grouped, count) = (problem.grouped, problem.regressors().len());
    let own = problem.own_slopes(&problem.net_moments(&state.factors))?;
    if grouped == count {
        let without_errors = |slopes: &[f64]| {
            UnitEstimate::new(slopes.to_vec(), &vec![f64::NAN; count], Distribution::Normal)
        };
        return Ok((own.columns().map(without_errors).collect(), Convergence::DIRECT));
    }
    let stationary: Vec<&Matrix> = problem.regressors()[grouped..].iter().collect();
    let mut slopes = state.slopes.block(grouped..count, 0..problem.units());
    let mut cointegration_residuals = errors.projected.clone();
    subtract_fitted(&mut cointegration_residuals, &stationary, &slopes.clone().scaled(-1.0));
    let rest = Problem::new(
        [&cointegration_residuals].into_iter().chain(stationary).cloned().collect(),
        0,
    );
    let mut factors = errors.weak_factors.clone();
    let mut convergence = Convergence::new(false, MOST_REFINEMENTS);
    for refinement in 1..=MOST_REFINEMENTS {
        panel_core::interrupt::check()?;
        let previous =
            std::mem::replace(&mut slopes, rest.own_slopes(&rest.net_moments(&factors))?);
        if largest_change(&slopes, &previous) < REFINEMENT_TOLERANCE {
            convergence = Convergence::new(true, refinement);
            break;
        }
        factors = leading(&rest.errors(&slopes), &factors);
    }

    let (residuals, long_run) = (
        without(&factors, rest.errors(&slopes)).0,
        LongRun::newey_west(input.sample.period_positions()),
    );
    let net: Vec<Matrix> =
        rest.regressors().iter().map(|x| without(&factors, x.clone()).0).collect();
    let df = problem
        .periods()
        .saturating_sub(input.absorbed + state.factors.cols() + factors.cols() + net.len())
        .max(1) as f64;
    let of_unit = |unit: usize| {
        let x: Vec<&[f64]> = net.iter().map(|x| x.col(unit)).collect();
        let moments = Cholesky::new(&series_moments(&x)).map_err(|_| absorbed_by_factors())?;
        let std_errors = long_run.std_errors(
            &moments.inverse(),
            &x,
            residuals.col(unit),
            problem.periods() as f64 / df,
        );
        let all = [&own.col(unit)[..grouped], slopes.col(unit)].concat();
        Ok(UnitEstimate::new(
            all,
            &[vec![f64::NAN; grouped], std_errors].concat(),
            Distribution::StudentT { df },
        ))
    };
    Ok(((0..problem.units()).map(of_unit).collect::<Result<_>>()?, convergence))
}

/// For each unit, the best of the other groups, and the distance of its own slopes from its group's
/// over that from this rival's. Distance is the root of the rise in the unit's sum of squares.
pub(crate) fn rivals(problem: &Problem, state: &State) -> Result<Vec<(usize, f64)>> {
    let moments = problem.net_moments(&state.factors);
    let own = problem.own_slopes(&moments)?;
    let of_unit = |(unit, &group): (usize, &usize)| {
        let curvature = problem.curvature(moments.col(unit))?;
        let distance = |group: usize| {
            let gap: Vec<f64> = state
                .centres
                .col(group)
                .iter()
                .zip(own.col(unit))
                .map(|(centre, own)| centre - own)
                .collect();
            dot(&gap, &curvature.mul_vec(&gap)).max(f64::MIN_POSITIVE).sqrt()
        };
        let others = (0..state.centres.cols()).filter(|&other| other != group);
        let rival = others.min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(group);
        Ok((rival, distance(group) / distance(rival)))
    };
    state.groups.iter().enumerate().map(of_unit).collect()
}
