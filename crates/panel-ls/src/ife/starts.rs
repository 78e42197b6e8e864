//! The sum of squares can have several minima, so the iteration is run from several starts.

use std::borrow::Cow;

use panel_core::numeric::sum_of_squares;
use panel_core::text::roughly;
use panel_core::{Error, Mask, Matrix, ModelData, Result, Sample, Warning, Within};
use panel_factors::Spectrum;
use panel_regress::PooledRegression;

use super::alternation::{Alternation, SAME_MINIMUM, Solution};
use super::combinations::{Combinations, outcome_given_its_lags};
use super::options::{Ife, JointVariables};

/// Twice the difference in log likelihood within which another minimum is worth a warning.
const RIVAL: f64 = 10.0;
/// The fall in the sum of squares, as a share of it, that the next step must promise.
const TOLERANCE: f64 = 1e-18;

/// Whose principal components start the iteration. With gaps, those of the differenced residuals are tried too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Starts {
    /// Those of the within estimator's residuals.
    WithinResiduals,
    /// Also those of all the variables jointly, and of the outcome.
    All,
}

/// The sum of squares of `y − Xb − FΛ` over a sample.
pub(super) struct Objective<'a> {
    settings: &'a Ife,
    pub(super) sample: &'a Sample,
    pub(super) data: &'a ModelData,
    /// What each unit's data were multiplied by.
    weights: &'a [f64],
    /// The coefficients that each unit has beside its loadings: its effect, and any slopes of its own.
    pub(super) absorbed: usize,
    tolerance: f64,
}

/// The best end of the iteration, with a warning if another start ended at another minimum.
pub(super) struct Minimum {
    pub(super) solution: Solution,
    pub(super) warnings: Vec<Warning>,
}

impl<'a> Objective<'a> {
    pub(super) fn new(
        settings: &'a Ife,
        sample: &'a Sample,
        data: &'a ModelData,
        weights: &'a [f64],
    ) -> Result<Self> {
        let slopes = if settings.is_pooled() { 0 } else { data.regressors.len() };
        let absorbed = Within::new(sample).unit_rank() + slopes;
        let remedy = "Use fewer regressors or effects, or common slopes";
        Error::unless_enough("periods", absorbed + 1, sample.periods(), remedy)?;
        Ok(Self { settings, sample, data, weights, absorbed, tolerance: TOLERANCE })
    }

    /// For a fit whose slopes need only be right to well within their standard errors.
    pub(super) fn rough(self) -> Self {
        Self { tolerance: 0.1 / self.sample.observations() as f64, ..self }
    }

    /// The least sum of squares that the starts reach with `count` factors. It fails only if every start does.
    pub(super) fn minimise(
        &self,
        count: usize,
        starts: Starts,
        gap_weight: f64,
    ) -> Result<Minimum> {
        let data = self.without_short_units(count);
        let starts = starting_factors(self.settings, self.sample, &data, count, starts)?;
        let mut weights = self.weights.to_vec();
        for unit in self.short_units(count) {
            weights[unit] = 0.0;
        }
        let alternation =
            Alternation::new(self.sample, &data, &weights, self.settings.is_pooled(), gap_weight);
        let mut ends: Vec<Solution> = Vec::new();
        for (index, start) in starts.iter().enumerate() {
            let known = Vec::from_iter(
                ends.iter().filter(|end| end.convergence.converged).map(|end| end.squares),
            );
            match alternation.solve(start, self.tolerance, &known) {
                Ok(end) => ends.push(end),
                Err(error) if ends.is_empty() && index + 1 == starts.len() => return Err(error),
                Err(_) => {}
            }
        }

        let least = ends.iter().map(|end| end.squares).fold(f64::INFINITY, f64::min);
        let rounding = 1e-20 * sum_of_squares(data.outcome.as_slice());
        let is_least = |end: &Solution| end.squares <= least * (1.0 + SAME_MINIMUM) + rounding;
        // A minimum that a likelihood-ratio test would reject by far is no rival.
        let is_close = |end: &Solution| {
            (end.squares / least).ln() * (self.sample.observations() as f64) < RIVAL
        };
        let mut warnings = Vec::new();
        if let Some(other) =
            ends.iter().find(|end| end.convergence.converged && !is_least(end) && is_close(end))
        {
            let message = format!(
                "The sum of squares has several minima. This is the least that {} starts found, and another \
                 is {}% higher. The slopes may be sensitive to the number of factors: see ⟨sensitivity⟩.",
                starts.len(),
                roughly(100.0 * (other.squares / least - 1.0))
            );
            // Warning `several-minima`: The sum of squares has another minimum close to the least one found, which is
            // the one reported. See with ⟨sensitivity⟩ whether the slopes depend on the number of factors.
            warnings.push(Warning::new("several-minima", message));
        }
        // Among the ends at one minimum the first is kept, so that rounding does not decide.
        let converged = ends.iter().position(|end| is_least(end) && end.convergence.converged);
        let best = converged.or_else(|| ends.iter().position(is_least)).unwrap_or(0);
        Ok(Minimum { solution: ends.swap_remove(best), warnings })
    }

    /// The units that are too short to leave a residual with `count` factors.
    pub(super) fn short_units(&self, count: usize) -> Vec<usize> {
        let is_short = |&unit: &usize| self.sample.mask().periods_of(unit) <= self.absorbed + count;
        (0..self.sample.units()).filter(is_short).collect()
    }

    /// A short unit says nothing of the slopes or factors, and its free loadings would only slow the
    /// iteration. Its data are set to zero.
    fn without_short_units(&self, count: usize) -> Cow<'_, ModelData> {
        let mut data = Cow::Borrowed(self.data);
        for unit in self.short_units(count) {
            let data = data.to_mut();
            data.outcome.col_mut(unit).fill(0.0);
            for regressor in &mut data.regressors {
                regressor.col_mut(unit).fill(0.0);
            }
        }
        data
    }
}

/// Orthonormal factors, periods × `count`, for each start.
fn starting_factors(
    settings: &Ife,
    sample: &Sample,
    data: &ModelData,
    count: usize,
    starts: Starts,
) -> Result<Vec<Matrix>> {
    let components = |variables: &[&Matrix]| Spectrum::new(variables).eigenvectors(count);
    let within_residuals = data.residuals(&PooledRegression::least_squares(sample, data)?.slopes);
    let mut factors = vec![components(&[&within_residuals])];
    if starts == Starts::All && count > 0 {
        factors.push(components(&Vec::from_iter(
            &Combinations::new(settings, sample, data)?.of(data),
        )));
        factors.push(match settings.joint_variables_in_use(sample.design()) {
            JointVariables::Residuals => components(&[&outcome_given_its_lags(sample, data)?]),
            JointVariables::Terms => components(&[&data.outcome]),
        });
    }
    if !sample.mask().is_balanced() && count > 0 {
        factors.push(cumulated_components(&within_residuals, sample.mask(), count));
    }
    Ok(factors)
}

/// The running sums of the principal components of the first differences, made orthonormal. Where
/// units cover different years, their own means hide a trending factor, and differences do not.
fn cumulated_components(residuals: &Matrix, mask: &Mask, count: usize) -> Matrix {
    let differences = Matrix::from_fn(mask.periods(), mask.units(), |t, i| {
        if t > 0 && mask.is_observed(t, i) && mask.is_observed(t - 1, i) {
            residuals[(t, i)] - residuals[(t - 1, i)]
        } else {
            0.0
        }
    });
    let mut sums = Spectrum::new(&[&differences]).eigenvectors(count);
    let present = mask.units_by_period();
    for series in sums.columns_mut() {
        for t in 1..series.len() {
            series[t] = series[t - 1] + series[t] / present[t] as f64;
        }
    }
    Spectrum::new(&[&sums]).eigenvectors(count)
}
