//! Step 1: the working scale, the numbers of factors, and the unpenalised fit (2.9)-(2.10).

use panel_core::numeric::{mean, quantiles, sum_of_squares};
use panel_core::{Convergence, Matrix, Result};
use panel_factors::{FactorRequest, Scaling, Spectrum};

use crate::factor_counts::{FactorCounts, I0, I1, i0_penalty, i1_penalty};
use crate::input::{Input, KnownGroups};
use crate::options::{
    DEFAULT_MAX_I0_FACTORS, DEFAULT_MAX_I1_FACTORS, DEFAULT_MAX_STATIONARY_FACTORS, Lasso,
};
use crate::problem::{Problem, State, largest_change};
use crate::residuals::Residuals;

const TOLERANCE: f64 = 1e-4;
/// It is only a start, so it need not have settled.
const MOST_SWEEPS: usize = 100;

pub(crate) struct Start {
    pub(crate) problem: Problem,
    /// What the outcome and each regressor were divided by.
    pub(crate) scales: Vec<f64>,
    /// The factors that are projected out.
    pub(crate) factors: Matrix,
    /// r₂, the number of I(0) factors that are not projected out but enter the bias terms.
    pub(crate) weak_factors: usize,
    pub(crate) counts: FactorCounts,
    /// Each unit's slopes given the factors.
    slopes: Matrix,
}

impl Start {
    /// For I(1) regressors. Only the I(1) factors are projected out.
    pub(crate) fn cointegrated(settings: &Lasso, input: &Input) -> Result<Self> {
        let (problem, scales) = rescaled(settings, input, |level| spread(&differences(level)));
        let mut counts = FactorCounts::default();

        let (count, most) = (settings.i1_factors, settings.max_i1_factors);
        let request = FactorRequest::new(I1.setting, count, most, DEFAULT_MAX_I1_FACTORS);
        let plan = counts.plan(input, request)?;
        // With I(1) factors, least squares in levels is spurious and leads to bad minima.
        let changes = problem.variables.iter().map(differences).collect();
        let first_slopes = Problem::new(changes, problem.grouped).plain_slopes()?;
        // (3.13) takes the residuals of the largest model.
        let count = counts.choose(I1, plan, i1_penalty(input), || {
            Ok(problem.residuals(&unpenalised(&problem, first_slopes.clone(), plan.most())?.0))
        })?;
        let (slopes, factors) = unpenalised(&problem, first_slopes, count)?;

        let (count, most) = (settings.i0_factors, settings.max_i0_factors);
        let request = FactorRequest::new(I0.setting, count, most, DEFAULT_MAX_I0_FACTORS);
        let plan = counts.plan(input, request)?;
        // (3.15) takes those of the model with the chosen number of I(1) factors.
        let weak_factors =
            counts.choose(I0, plan, i0_penalty(input), || Ok(problem.residuals(&slopes)))?;

        let mut start = Self { problem, scales, factors, weak_factors, counts, slopes };
        if settings.scaling_in_use() == Scaling::UnitFree {
            start = start.scaled_to_the_error();
        }
        Ok(start)
    }

    /// For I(0) regressors. All the factors are I(0), and all are projected out.
    pub(crate) fn stationary(settings: &Lasso, input: &Input) -> Result<Self> {
        let (problem, scales) = rescaled(settings, input, spread);
        let mut counts = FactorCounts::default();

        let (count, most) = (settings.i0_factors, settings.max_i0_factors);
        let request = FactorRequest::new(I0.setting, count, most, DEFAULT_MAX_STATIONARY_FACTORS);
        let plan = counts.plan(input, request)?;
        let first_slopes = problem.plain_slopes()?;
        let count = counts.choose(I0, plan, i0_penalty(input), || {
            Ok(problem.residuals(&unpenalised(&problem, first_slopes.clone(), plan.most())?.0))
        })?;
        let (slopes, factors) = unpenalised(&problem, first_slopes, count)?;

        let mut start = Self { problem, scales, factors, weak_factors: 0, counts, slopes };
        // Without factors the penalty has the outcome's variance in it, and needs no other scale.
        if settings.scaling_in_use() == Scaling::UnitFree && count > 0 {
            start = start.scaled_to_the_error();
        }
        Ok(start)
    }

    /// Rescales the outcome so that its error has a standard deviation of one half, as in the designs
    /// for which the paper chose the penalty's constant.
    fn scaled_to_the_error(mut self) -> Self {
        let residuals = self.problem.residuals(&self.slopes);
        let mut spectrum = Spectrum::new(&[&residuals]);
        let factors = self.factors.cols() + self.weak_factors;
        let unexplained = spectrum.total() - spectrum.eigenvalues(factors).iter().sum::<f64>();
        let variance = unexplained.max(0.0) / residuals.as_slice().len() as f64;
        let scale = (2.0 * variance.sqrt()).max(1e-6);

        let mut variables = self.problem.variables;
        variables[0] = std::mem::take(&mut variables[0]).scaled(1.0 / scale);
        self.problem = Problem::new(variables, self.problem.grouped);
        self.slopes = self.slopes.scaled(1.0 / scale);
        self.scales[0] *= scale;
        self
    }

    /// Stands in for the C-Lasso when the groups are known. Each starts at the median of its units' slopes.
    pub(crate) fn in_groups(&self, known: &KnownGroups) -> State {
        let median = |k: usize, group: usize| {
            let members = (0..self.problem.units()).filter(|&unit| known.of_unit[unit] == group);
            quantiles(members.map(|unit| self.slopes[(k, unit)]), [0.5])[0]
        };
        State {
            centres: Matrix::from_fn(self.problem.grouped, known.names.len(), median),
            groups: known.of_unit.clone(),
            factors: self.factors.clone(),
            slopes: self.slopes.clone(),
            convergence: Convergence::DIRECT,
        }
    }

    /// The residuals of a later state, with the number of weak factors that was settled here.
    pub(crate) fn residuals(&self, state: &State) -> Residuals {
        let no_guess = Matrix::zeros(self.problem.periods(), self.weak_factors);
        Residuals::new(&self.problem, state, &no_guess)
    }

    /// What takes a slope on regressor `k` from the working scale back to that of the input.
    pub(crate) fn slope_scale(&self, k: usize) -> f64 {
        self.scales[0] / self.scales[1 + k]
    }
}

/// The variables, each divided by its `scale_of` unless the scaling is the published one, and the scales.
fn rescaled(
    settings: &Lasso,
    input: &Input,
    scale_of: impl Fn(&Matrix) -> f64,
) -> (Problem, Vec<f64>) {
    let scales = if settings.scaling_in_use() == Scaling::UnitFree {
        input.variables.iter().map(scale_of).collect()
    } else {
        vec![1.0; input.variables.len()]
    };
    let variables = (input.variables.iter().zip(&scales))
        .map(|(variable, scale)| variable.clone().scaled(1.0 / scale));
    (Problem::new(variables.collect(), input.grouped), scales)
}

fn differences(variable: &Matrix) -> Matrix {
    Matrix::from_fn(variable.rows() - 1, variable.cols(), |t, i| {
        variable[(t + 1, i)] - variable[(t, i)]
    })
}

/// The pooled standard deviation, or the root mean square of values that do not vary.
fn spread(values: &Matrix) -> f64 {
    let mean_square = sum_of_squares(values.as_slice()) / values.as_slice().len() as f64;
    let variance = mean_square - mean(values.as_slice()).powi(2);
    if variance > 1e-12 * mean_square {
        variance.sqrt()
    } else if mean_square > 0.0 {
        mean_square.sqrt()
    } else {
        1.0
    }
}

/// The units' slopes and `count` factors, by (2.10) and (2.9) in turn from the `slopes` given.
fn unpenalised(problem: &Problem, mut slopes: Matrix, count: usize) -> Result<(Matrix, Matrix)> {
    let mut factors = Matrix::zeros(problem.periods(), count);
    for _ in 0..MOST_SWEEPS {
        panel_core::interrupt::check()?;
        factors = problem.factors_given(&slopes, &factors);
        let previous = std::mem::replace(&mut slopes, problem.slopes_given(&factors)?);
        if largest_change(&slopes, &previous) < TOLERANCE {
            break;
        }
    }
    Ok((slopes, factors))
}
