//! Alternating least squares for `y = Xb + FΛ + e` over the observed cells.
//!
//! Given the factors, the slopes and loadings are a regression in each unit. Given those, the
//! factors are a regression in each period. Each step lowers the sum of squares, and none needs an
//! eigenproblem or a filled gap.
//!
//! On ragged data the minimum may not exist: the fit keeps improving as `FΛ` grows without bound in
//! the gaps. A small weight on the squares of `FΛ` there restores it.

use panel_core::numeric::{
    Cholesky, add_combination, add_scaled, dot, own_moments, parallel, subtract_fitted,
    sum_of_squares, vectorised,
};
use panel_core::{Convergence, Mask, Matrix, ModelData, Projection, Result, Sample};
use panel_factors::{Anderson, Grams, Spells, coordinates};
use panel_regress::PooledRegression;

/// Sums of squares further apart than this share belong to different minima.
pub(super) const SAME_MINIMUM: f64 = 1e-7;
const MOST_ITERATIONS: usize = 2_000;
/// `FΛ` has run away when its squares in the gaps are this multiple of the outcome's elsewhere.
const RUNAWAY: f64 = 100.0;

/// The slopes and loadings that are best for some factors.
pub(super) struct Solution {
    /// One column, or one for each unit.
    pub(super) slopes: Matrix,
    /// Periods × r.
    pub(super) factors: Matrix,
    /// r × units.
    pub(super) loadings: Matrix,
    pub(super) residuals: Matrix,
    /// The objective: the sum of squares, with the weighted squares of `in_gaps`.
    pub(super) squares: f64,
    /// `FΛ` in the gaps, and zero elsewhere. Empty in a balanced panel.
    in_gaps: Matrix,
    pub(super) convergence: Convergence,
}

pub(super) struct Alternation<'a> {
    sample: &'a Sample,
    data: &'a ModelData,
    /// What each unit's data were multiplied by.
    weights: &'a [f64],
    spells: Spells,
    pooled: bool,
    gap_weight: f64,
    /// With gaps or weights, removing the effects first is not enough: they are fitted along with the factors.
    /// These are the constant, any trend and the observed factors, as orthonormal columns.
    unit_series: Matrix,
    time_effects: bool,
    /// `Σᵢ (yᵢ, Xᵢ)'(yᵢ, Xᵢ)`.
    moments: Matrix,
}

impl<'a> Alternation<'a> {
    pub(super) fn new(
        sample: &'a Sample,
        data: &'a ModelData,
        weights: &'a [f64],
        pooled: bool,
        gap_weight: f64,
    ) -> Self {
        let (effects, has_gaps) = (sample.design().effects(), !sample.mask().is_balanced());
        Self {
            sample,
            data,
            weights,
            pooled,
            gap_weight,
            unit_series: if has_gaps {
                unit_series(sample)
            } else {
                Matrix::zeros(sample.periods(), 0)
            },
            time_effects: (has_gaps || weights.iter().any(|&weight| weight != 1.0))
                && effects.has_time(),
            spells: Spells::new(sample.mask()),
            moments: own_moments(&data.variables()),
        }
    }

    /// Descends from the orthonormal factors `start`. Anderson's acceleration proposes each step, and
    /// the plain one is taken where the proposal does worse. It stops once a step promises to take less than the
    /// share `tolerance` off the sum of squares, or as it settles at one of the `known` minima.
    pub(super) fn solve(&self, start: &Matrix, tolerance: f64, known: &[f64]) -> Result<Solution> {
        let (periods, count) = (start.rows(), start.cols());
        // The time effects are one more column, whose loading is known for each unit.
        let mut state = start.beside(&Matrix::zeros(periods, usize::from(self.time_effects)));
        let mut accelerator = Anderson::default();
        let mut best = self.given(&state, count)?;
        let negligible = 1e-24 * self.moments[(0, 0)];
        accelerator.reject(best.squares.ln());
        for iteration in 1..=MOST_ITERATIONS {
            panel_core::interrupt::check()?;
            let (step, promised) = self.factor_step(&best)?;
            let is_known = |minimum: &f64| {
                (best.squares - minimum).abs().max(promised) < 0.1 * SAME_MINIMUM * minimum
            };
            if promised <= tolerance * best.squares + negligible || known.iter().any(is_known) {
                best.convergence = Convergence::new(true, iteration);
                break;
            }
            if sum_of_squares(best.in_gaps.as_slice()) > RUNAWAY * self.moments[(0, 0)]
                && self.gap_weight == 0.0
            {
                best.convergence = Convergence::new(false, iteration);
                break;
            }
            let proposal = accelerator.propose(state.as_slice(), (step + &state).as_slice());
            state.as_mut_slice().copy_from_slice(&proposal);
            let trial = self.given(&state, count);
            let objective = trial.as_ref().map_or(f64::INFINITY, |trial| trial.squares.ln());
            best = match accelerator.reject(objective) {
                None => trial?,
                Some(plain_step) => {
                    state.as_mut_slice().copy_from_slice(&plain_step);
                    let plain = self.given(&state, count)?;
                    accelerator.reject(plain.squares.ln());
                    plain
                }
            };
        }
        Ok(best)
    }

    /// The size of a unit's outcome, which puts the time effects on the scale of the factors.
    fn effect_loading(&self) -> f64 {
        (self.moments[(0, 0)] / self.sample.units() as f64).sqrt()
    }

    /// The best slopes and loadings for the factors in `state`.
    fn given(&self, state: &Matrix, count: usize) -> Result<Solution> {
        let (mask, periods) = (self.sample.mask(), state.rows());
        let factors = state.block(0..periods, 0..count);
        let common = factors.beside(&self.unit_series);
        let mut residuals = self.data.outcome.clone();
        if self.time_effects {
            for (unit, series) in residuals.columns_mut().enumerate() {
                add_scaled(series, -self.effect_loading() * self.weights[unit], state.col(count));
                mask.clear_gaps(unit, series);
            }
        }
        let variables = [vec![&residuals], self.data.regressors()].concat();

        let grams = Grams::by_unit(&common, &self.spells, (count, self.gap_weight))?;
        // With `F'F = LL'` over a unit's periods, `L⁻¹F'x` has the products of the part of `x` that `F` explains.
        let mut whitened =
            Vec::from_iter(variables.iter().map(|variable| coordinates(&common, variable)));
        for variable in &mut whitened {
            for (unit, column) in variable.columns_mut().enumerate() {
                grams.of(unit).whiten_in_place(column);
            }
        }
        let slopes = self.slopes(&variables, &Vec::from_iter(&whitened))?;
        let mut loadings = whitened.remove(0);
        subtract_fitted(&mut loadings, &Vec::from_iter(&whitened), &slopes);
        for (unit, column) in loadings.columns_mut().enumerate() {
            grams.of(unit).unwhiten_in_place(column);
        }

        subtract_fitted(&mut residuals, &self.data.regressors(), &slopes);
        let in_gaps = self.subtract_common(&mut residuals, &common, &loadings, count);
        let loadings = loadings.block(0..count, 0..mask.units());
        let squares = sum_of_squares(residuals.as_slice())
            + self.gap_weight * sum_of_squares(in_gaps.as_slice());
        // This stands unless `solve` stops here.
        let convergence = Convergence::new(false, MOST_ITERATIONS);
        Ok(Solution { slopes, factors, loadings, residuals, squares, in_gaps, convergence })
    }

    /// Takes `common` times `loadings` from the observed cells, and returns `FΛ` in the gaps. The factors are
    /// the first `count` columns of `common`, and the units' known series may follow.
    fn subtract_common(
        &self,
        residuals: &mut Matrix,
        common: &Matrix,
        loadings: &Matrix,
        count: usize,
    ) -> Matrix {
        let (mask, periods) = (self.sample.mask(), common.rows());
        let mut in_gaps = Matrix::zeros(if mask.is_balanced() { 0 } else { periods }, mask.units());
        let work = periods * common.cols();
        parallel::map_shared_runs(vec![residuals, &mut in_gaps], work, |first, runs| {
            let [residuals, in_gaps] = runs else { return };
            for (offset, series) in residuals.chunks_exact_mut(periods).enumerate() {
                let unit = first + offset;
                let loadings = loadings.col(unit);
                add_combination(
                    series,
                    loadings.iter().map(|loading| -loading).zip(common.columns()),
                );
                if let Some(pattern) = mask.pattern(unit) {
                    mask.clear_gaps(unit, series);
                    let fitted = &mut in_gaps[offset * periods..][..periods];
                    add_combination(
                        fitted,
                        loadings[..count].iter().copied().zip(common.columns()),
                    );
                    clear_observed(fitted, pattern);
                }
            }
        });
        in_gaps
    }

    /// Least squares given the factors. `X'M_F X` is the moments of the `variables` less those of their
    /// `whitened` coordinates, so no variable has to be projected.
    fn slopes(&self, variables: &[&Matrix], whitened: &[&Matrix]) -> Result<Matrix> {
        if self.pooled {
            // The outcome changes with the time effects, and otherwise its moments are known.
            let total =
                if self.time_effects { own_moments(variables) } else { self.moments.clone() };
            let moments = total - &own_moments(whitened);
            return Ok(PooledRegression::from_moments(self.sample, &moments)?.slopes);
        }
        let count = variables.len() - 1;
        let mut slopes = Matrix::zeros(count, self.sample.units());
        let work = self.sample.periods() * count * count;
        parallel::for_each_column(&mut slopes, work, |unit, slopes| {
            solve_unit(variables, whitened, unit, slopes)
        });
        Ok(slopes)
    }

    /// The regression of each period's residuals on the loadings, and the fall in the sum of
    /// squares that it brings.
    fn factor_step(&self, current: &Solution) -> Result<(Matrix, f64)> {
        let (units, count) = (self.sample.units(), current.factors.cols());
        let effect = Matrix::from_fn(units, usize::from(self.time_effects), |unit, _| {
            self.effect_loading() * self.weights[unit]
        });
        let loadings = current.loadings.transpose().beside(&effect);
        let mut gradient = &current.residuals * &loadings;
        if self.gap_weight > 0.0 {
            // The penalty bears on the factors' columns, and not on that of the time effects.
            let penalty = current.in_gaps.mul_t(&current.loadings).into_vec();
            add_scaled(&mut gradient.as_mut_slice()[..penalty.len()], -self.gap_weight, &penalty);
        }
        let gradient = gradient.transpose();
        let grams = Grams::by_period(&loadings, &self.spells, (count, self.gap_weight))?;
        let mut step = gradient.clone();
        for (period, column) in step.columns_mut().enumerate() {
            grams.of(period).solve_in_place(column);
        }
        Ok((step.transpose(), dot(step.as_slice(), gradient.as_slice())))
    }
}

pub(super) fn unit_series(sample: &Sample) -> Matrix {
    let (whole, has_constant) =
        (Mask::full(sample.periods(), 1), sample.design().effects().has_unit());
    Projection::new(sample.common_series(), has_constant, &whole).of_unit(0).columns()
}

/// Writes one unit's slopes. That of a regressor which is constant or collinear in the unit stays at zero.
#[inline]
fn solve_unit(variables: &[&Matrix], whitened: &[&Matrix], unit: usize, slopes: &mut [f64]) {
    let product = |of: &[&Matrix], j: usize, k: usize| dot(of[j].col(unit), of[k].col(unit));
    let defactored = |j, k| product(variables, j, k) - product(whitened, j, k);
    let lower_triangle = |j, k| if j >= k { defactored(j + 1, k + 1) } else { 0.0 };
    let moments = Matrix::from_fn(slopes.len(), slopes.len(), lower_triangle);
    if let Ok(moments) = Cholesky::new(&moments) {
        for (k, slope) in slopes.iter_mut().enumerate() {
            *slope = defactored(k + 1, 0);
        }
        moments.solve_in_place(slopes);
        return;
    }
    let used = Cholesky::independent_columns(&moments);
    if let Ok(moments) = Cholesky::new(&moments.select(&used, &used)) {
        let products = Vec::from_iter(used.iter().map(|k| defactored(k + 1, 0)));
        for (&k, slope) in used.iter().zip(moments.solve_vec(&products)) {
            slopes[k] = slope;
        }
    }
}

#[inline]
fn clear_observed(series: &mut [f64], is_observed: &[bool]) {
    vectorised(
        #[inline(always)]
        || {
            for (value, &is_observed) in series.iter_mut().zip(is_observed) {
                *value = if is_observed { 0.0 } else { *value };
            }
        },
    );
}
