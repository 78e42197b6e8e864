//! Alternating least squares for `y = Xb + FΛ + e` over the observed cells.
//!
//! Given the factors, the slopes and loadings are a regression in each unit. Given those, the
//! factors are a regression in each period. Each step lowers the sum of squares, and none needs an
//! eigenproblem or a filled gap.
//!
//! On ragged data the minimum may not exist: the fit keeps improving as `FΛ` grows without bound in
//! the gaps. A small weight on the squares of `FΛ` there restores it.

use std::ops::Range;

use panel_core::numeric::{
    Cholesky, add_combination, add_scaled, dot, for_each_product, own_moments, parallel,
    sum_of_squares,
};
use panel_core::{Convergence, Mask, Matrix, ModelData, Projection, Result, Sample};
use panel_factors::{Anderson, Grams, PeriodMoments, Spells};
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
    /// The objective: the sum of squares, with the weighted squares of `FΛ` in the gaps.
    pub(super) squares: f64,
    pub(super) convergence: Convergence,
}

/// A [`Solution`] on the way, with no residuals stored.
struct Point {
    /// The factors, and any time effects as one more column, whose loading is known for each unit.
    state: Matrix,
    /// The factors, and then the units' known series.
    common: Matrix,
    slopes: Matrix,
    /// On `common`, with a column for each unit.
    loadings: Matrix,
    squares: f64,
    /// Those of `FΛ` in the gaps.
    squares_in_gaps: f64,
    /// Minus half the objective's gradient in the state, with a column for each period.
    gradient: Matrix,
    moments: PeriodMoments,
}

pub(super) struct Alternation<'a> {
    sample: &'a Sample,
    data: &'a ModelData,
    /// What each unit's data were multiplied by. A unit with zero is passed over.
    weights: &'a [f64],
    spells: Spells,
    pooled: bool,
    gap_weight: f64,
    /// With gaps or weights, removing the effects first is not enough: they are fitted along with the factors.
    /// These are the constant, any trend and the observed factors, as orthonormal columns.
    unit_series: Matrix,
    time_effects: bool,
    /// The size of a unit's outcome, which puts the time effects on the scale of the factors.
    effect_scale: f64,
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
        let moments = own_moments(&data.variables());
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
            effect_scale: (moments[(0, 0)] / sample.units() as f64).sqrt(),
            moments,
        }
    }

    /// Descends from the orthonormal factors `start`. Anderson's acceleration proposes each step, and
    /// the plain one is taken where the proposal does worse. It stops once a step promises to take less than the
    /// share `tolerance` off the sum of squares, or as it settles at one of the `known` minima.
    pub(super) fn solve(&self, start: &Matrix, tolerance: f64, known: &[f64]) -> Result<Solution> {
        let count = start.cols();
        let mut state = start.beside(&Matrix::zeros(start.rows(), usize::from(self.time_effects)));
        let mut accelerator = Anderson::default();
        let mut best = self.given(&state, count)?;
        let negligible = 1e-24 * self.moments[(0, 0)];
        accelerator.reject(best.squares.ln());
        for iteration in 1..=MOST_ITERATIONS {
            panel_core::interrupt::check()?;
            let (step, promised) = self.factor_step(&best, count)?;
            let is_known = |minimum: &f64| {
                (best.squares - minimum).abs().max(promised) < 0.1 * SAME_MINIMUM * minimum
            };
            if promised <= tolerance * best.squares + negligible || known.iter().any(is_known) {
                return Ok(self.solution(best, count, Convergence::new(true, iteration)));
            }
            if best.squares_in_gaps > RUNAWAY * self.moments[(0, 0)] && self.gap_weight == 0.0 {
                return Ok(self.solution(best, count, Convergence::new(false, iteration)));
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
        Ok(self.solution(best, count, Convergence::new(false, MOST_ITERATIONS)))
    }

    fn solution(&self, point: Point, count: usize, convergence: Convergence) -> Solution {
        let Point { state, common, slopes, loadings, squares, .. } = point;
        let mut residuals = Matrix::zeros(state.rows(), loadings.cols());
        parallel::for_each_column(
            &mut residuals,
            self.spells.work(count + self.moments.rows()),
            |unit, series| {
                let series = &mut series[self.spells.span(unit)];
                self.write_residuals(
                    unit,
                    (&state, &common),
                    (&slopes, loadings.col(unit)),
                    series,
                );
            },
        );
        let (factors, loadings) =
            (state.block(0..state.rows(), 0..count), loadings.block(0..count, 0..loadings.cols()));
        Solution { slopes, factors, loadings, residuals, squares, convergence }
    }

    /// A unit's loading on the time effects.
    fn effect_loading(&self, unit: usize) -> f64 {
        self.effect_scale * self.weights[unit]
    }

    /// The best slopes and loadings for the factors in `state`.
    fn given(&self, state: &Matrix, count: usize) -> Result<Point> {
        let (periods, units) = (state.rows(), self.sample.units());
        let common = state.block(0..periods, 0..count).beside(&self.unit_series);
        let grams =
            Grams::of_some_units(&common, &self.spells, (count, self.gap_weight), |unit| {
                self.weights[unit] > 0.0
            })?;
        let (whitened, slopes) = self.slopes(state, &common, &grams)?;

        let (size, effects) = (common.cols(), usize::from(self.time_effects));
        let pieces = self.spells.map_units((count + 1) * self.moments.rows(), |units| {
            let (mut products, mut squares) = (Matrix::zeros(periods, count + effects), 0.0);
            let (mut loadings, mut series) = (Matrix::zeros(size, 0), vec![0.0; periods]);
            for unit in units {
                let of_unit = loadings.push_zeros();
                if self.weights[unit] == 0.0 {
                    continue;
                }
                let weights = [1.0]
                    .into_iter()
                    .chain(of_unit_or_all(&slopes, unit).iter().map(|slope| -slope));
                for (weight, coordinates) in weights
                    .zip(whitened.col(unit)[..size * self.moments.rows()].chunks_exact(size.max(1)))
                {
                    add_scaled(of_unit, weight, coordinates);
                }
                grams.of(unit).unwhiten_in_place(of_unit);
                let span = self.spells.span(unit);
                let series = &mut series[span.clone()];
                self.write_residuals(unit, (state, &common), (&slopes, of_unit), series);
                squares += sum_of_squares(series);
                for (k, products) in products.columns_mut().enumerate() {
                    let loading = if k < count { of_unit[k] } else { self.effect_loading(unit) };
                    add_scaled(&mut products[span.clone()], loading, series);
                }
            }
            (loadings.into_vec(), products, squares)
        });
        let (mut loadings, mut products, mut squares) =
            (Vec::new(), Matrix::zeros(periods, count + effects), 0.0);
        for piece in pieces {
            loadings.extend(piece.0);
            products = products + &piece.1;
            squares += piece.2;
        }
        let loadings = Matrix::from_vec(size, units, loadings);

        let on_state = |k: usize, unit: usize| {
            if k < count { loadings[(k, unit)] } else { self.effect_loading(unit) }
        };
        let moments =
            PeriodMoments::new(&Matrix::from_fn(count + effects, units, on_state), &self.spells);
        let factors = state.block(0..periods, 0..count).transpose();
        let in_gaps = moments.times_in_gaps(&factors);
        let squares_in_gaps = dot(in_gaps.as_slice(), factors.as_slice());
        let mut gradient = products.transpose();
        // The penalty bears on the factors, and not on the time effects.
        for (gradient, penalty) in gradient.columns_mut().zip(in_gaps.columns()) {
            add_scaled(&mut gradient[..count], -self.gap_weight, penalty);
        }
        squares += self.gap_weight * squares_in_gaps;
        Ok(Point {
            state: state.clone(),
            common,
            slopes,
            loadings,
            squares,
            squares_in_gaps,
            gradient,
            moments,
        })
    }

    /// Writes the outcome less any time effects over a unit's span.
    fn write_outcome(&self, unit: usize, state: &Matrix, series: &mut [f64]) {
        let span = self.spells.span(unit);
        series.copy_from_slice(&self.data.outcome.col(unit)[span.clone()]);
        if self.time_effects {
            add_scaled(series, -self.effect_loading(unit), &state.col(state.cols() - 1)[span]);
            self.spells.clear_holes(unit, series);
        }
    }

    fn regressors(&self, unit: usize, span: &Range<usize>) -> impl Iterator<Item = &[f64]> + Clone {
        self.data.regressors.iter().map(move |regressor| &regressor.col(unit)[span.clone()])
    }

    /// Writes a unit's residuals over its span.
    fn write_residuals(
        &self,
        unit: usize,
        (state, common): (&Matrix, &Matrix),
        (slopes, loadings): (&Matrix, &[f64]),
        series: &mut [f64],
    ) {
        let span = self.spells.span(unit);
        self.write_outcome(unit, state, series);
        let coefficients = of_unit_or_all(slopes, unit).iter().chain(loadings).map(|value| -value);
        let common = common.columns().map(|column| &column[span.clone()]);
        add_combination(series, coefficients.zip(self.regressors(unit, &span).chain(common)));
        self.spells.clear_holes(unit, series);
    }

    /// Each unit's whitened coordinates of its variables, and the slopes of least squares given the factors.
    ///
    /// With `F'F = LL'` over a unit's periods, `L⁻¹F'x` has the products of the part of `x` that `F` explains. So
    /// `X'M_F X` is the moments of the variables less those of their coordinates, and no variable has to be projected.
    fn slopes(&self, state: &Matrix, common: &Matrix, grams: &Grams) -> Result<(Matrix, Matrix)> {
        let (size, variables, units) = (common.cols(), self.moments.rows(), self.sample.units());
        // A row more than the coordinates need, so that a model with no factors still has a column for each unit.
        let height = size * variables + 1;
        let mut whitened = Matrix::zeros(height, units);
        let mut slopes = Matrix::zeros(if self.pooled { 0 } else { variables - 1 }, units);
        // The outcome changes with the time effects, and otherwise the pooled moments are known.
        let are_known = self.pooled && !self.time_effects;
        let pieces = parallel::map_shared_runs(
            vec![&mut whitened, &mut slopes],
            self.spells.work(size * variables + 1),
            |first, runs| {
                let (mut moments, mut outcome) =
                    (Matrix::zeros(variables, variables), vec![0.0; state.rows()]);
                let [whitened, slopes] = runs else { return moments };
                for (offset, whitened) in whitened.chunks_exact_mut(height).enumerate() {
                    let (unit, span) = (first + offset, self.spells.span(first + offset));
                    if self.weights[unit] == 0.0 {
                        continue;
                    }
                    self.write_outcome(unit, state, &mut outcome[span.clone()]);
                    let series =
                        [&outcome[span.clone()]].into_iter().chain(self.regressors(unit, &span));
                    let factors = common.columns().map(|column| &column[span.clone()]);
                    for_each_product(factors, series.clone(), |k, j, sum| {
                        whitened[j * size + k] = sum
                    });
                    if !are_known {
                        for_each_product(series.clone(), series, |j, k, sum| {
                            moments[(j, k)] += sum
                        });
                    }
                    for j in 0..variables {
                        let (earlier, coordinates) =
                            whitened[..(j + 1) * size].split_at_mut(j * size);
                        grams.of(unit).whiten_in_place(coordinates);
                        moments[(j, j)] -= sum_of_squares(coordinates);
                        for k in 0..j {
                            moments[(j, k)] -= dot(coordinates, &earlier[k * size..][..size]);
                        }
                    }
                    if !self.pooled {
                        solve_unit(
                            &moments,
                            &mut slopes[offset * (variables - 1)..][..variables - 1],
                        );
                        moments.as_mut_slice().fill(0.0);
                    }
                }
                moments
            },
        );
        if self.pooled {
            let known = self.moments.clone().scaled(f64::from(are_known));
            let mut moments = pieces.iter().fold(known, |total, piece| total + piece);
            moments.mirror_lower();
            slopes = PooledRegression::from_moments(self.sample, &moments)?.slopes;
        }
        Ok((whitened, slopes))
    }

    /// The regression of each period's residuals on the loadings, and the fall in the sum of
    /// squares that it brings.
    fn factor_step(&self, point: &Point, count: usize) -> Result<(Matrix, f64)> {
        let grams = point.moments.factorise((count, self.gap_weight))?;
        let step = grams.solve_each(point.gradient.clone());
        Ok((step.transpose(), dot(step.as_slice(), point.gradient.as_slice())))
    }
}

fn of_unit_or_all(slopes: &Matrix, unit: usize) -> &[f64] {
    slopes.col(unit.min(slopes.cols() - 1))
}

fn unit_series(sample: &Sample) -> Matrix {
    let (whole, has_constant) =
        (Mask::full(sample.periods(), 1), sample.design().effects().has_unit());
    Projection::new(sample.common_series(), has_constant, &whole).of_unit(0).columns()
}

/// Writes one unit's slopes, from the lower triangle of the `moments` of its outcome and regressors. That of a
/// regressor which is constant or collinear in the unit stays at zero.
fn solve_unit(moments: &Matrix, slopes: &mut [f64]) {
    let (products, size) = (&moments.col(0)[1..], moments.rows());
    let moments = moments.block(1..size, 1..size);
    if let Ok(moments) = Cholesky::new(&moments) {
        slopes.copy_from_slice(products);
        moments.solve_in_place(slopes);
        return;
    }
    let used = Cholesky::independent_columns(&moments);
    if let Ok(moments) = Cholesky::new(&moments.select(&used, &used)) {
        let products = Vec::from_iter(used.iter().map(|&k| products[k]));
        for (&k, slope) in used.iter().zip(moments.solve_vec(&products)) {
            slopes[k] = slope;
        }
    }
}
