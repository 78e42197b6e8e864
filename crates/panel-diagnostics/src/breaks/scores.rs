//! The tests of breaks, from the units' scores in each period.
//!
//! A statistic is the fall in the sum of squares that further breaks would bring, with the effects and the loadings held. Its
//! null distribution comes from giving each unit's scores a random sign, which keeps their serial correlation and their gaps.

use panel_core::numeric::{
    Cholesky, add_scaled, mean, parallel, sum, sum_of_squares, total_squares, unit_products,
};
use panel_core::{Mask, Matrix, ModelData, Projection, Sample};
use panel_regress::{CommonSlopes, Correction};

use super::dates::{Data, best_partitions, grid};
use crate::series::{random_signs, ranks, share_beyond};

/// The tests try at most so many dates.
const MOST_POINTS: usize = 50;
/// The periods for which a lag's response to an error is followed.
const LONGEST_RESPONSE: usize = 100;

/// One regime's pooled fit. Its series have zeros outside the regime.
pub(super) struct RegimeFit {
    pub(super) span: [usize; 2],
    pub(super) mask: Mask,
    pub(super) data: ModelData,
    pub(super) residuals: Matrix,
    /// For each regressor that is a lag of the outcome, what its product with each residual is on average.
    pub(super) biases: Vec<(usize, Matrix)>,
}

impl Data<'_> {
    pub(super) fn fit(&self, span: [usize; 2]) -> Option<RegimeFit> {
        let periods = self.mask.periods();
        let is_in = |cell: usize| {
            (span[0]..span[1]).contains(&(cell % periods))
                && self.mask.is_observed(cell % periods, cell / periods)
        };
        let cells = (0..periods * self.mask.units()).map(is_in).collect();
        let (mask, mut variables) = (Mask::from_cells(periods, cells), self.variables.clone());
        for values in &mut variables {
            for (unit, series) in values.columns_mut().enumerate() {
                mask.clear_gaps(unit, series);
            }
        }
        Projection::new(&self.common, false, &mask).remove_from_each(&mut variables);
        let root =
            Cholesky::new(&panel_core::numeric::own_moments(&Vec::from_iter(&variables))).ok()?;
        let data = ModelData::new(variables.pop()?, variables);
        let residuals = data.residuals(&Matrix::column_vector(crate::series::slopes_of(&root)));
        Some(RegimeFit { span, mask, data, residuals, biases: Vec::new() })
    }
}

impl RegimeFit {
    /// Corrects the slopes for a lagged outcome. Its bias is uneven over the periods, and would pass for a break: with `C` for the
    /// lag's response to the errors, each period's score has the mean `σ² (MCM)ₜₜ`.
    pub(super) fn corrected(mut self, sample: &Sample, common: &Matrix) -> Option<Self> {
        let correction = Correction::analytic(None, false, sample.design());
        let Correction::Analytic(feedback) = &correction else { return Some(self) };
        let (projection, periods) =
            (Projection::new(common, false, &self.mask), self.mask.periods());
        let fit = CommonSlopes::new(sample, &self.data, &projection, &correction).ok()?;
        for (k, response) in
            feedback.responses(fit.slopes.as_slice(), periods.min(LONGEST_RESPONSE))
        {
            let of_unit = |unit: usize| {
                let basis = projection.of_unit(unit).columns();
                let [mut later, mut earlier] =
                    [(); 2].map(|()| Matrix::zeros(periods, basis.cols()));
                for (j, series) in basis.columns().enumerate() {
                    for (lag, &weight) in response.iter().enumerate() {
                        add_scaled(&mut later.col_mut(j)[lag..], weight, &series[..periods - lag]);
                        add_scaled(
                            &mut earlier.col_mut(j)[..periods - lag],
                            weight,
                            &series[lag..],
                        );
                    }
                }
                let parts = &basis * &basis.t_mul(&later) - &later - &earlier;
                let variance = sum_of_squares(fit.residuals.col(unit))
                    / self.mask.periods_of(unit).saturating_sub(basis.cols()).max(1) as f64;
                Vec::from_iter((0..periods).map(|t| {
                    variance * (0..basis.cols()).map(|j| parts[(t, j)] * basis[(t, j)]).sum::<f64>()
                }))
            };
            self.biases.push((
                k,
                Matrix::from_columns(
                    periods,
                    parallel::map(self.mask.units(), 100 * periods, of_unit),
                ),
            ));
        }
        self.residuals = fit.residuals;
        Some(self)
    }

    /// How far the variance of the units' summed scores exceeds the sum of theirs, or 1 if that is within chance. Factors that the
    /// averages miss do that. It is taken from the changes between periods, which a break hardly moves.
    pub(super) fn dependence(&self) -> f64 {
        let (periods, mut ratios) = (self.span[1] - self.span[0], Vec::new());
        for regressor in &self.data.regressors {
            let (mut totals, mut squares) = (vec![0.0; periods - 1], 0.0);
            for (x, errors) in regressor.columns().zip(self.residuals.columns()) {
                for (total, t) in totals.iter_mut().zip(self.span[0] + 1..) {
                    let change = x[t] * errors[t] - x[t - 1] * errors[t - 1];
                    (*total, squares) = (*total + change, squares + change * change);
                }
            }
            ratios.push(sum_of_squares(&totals) / squares);
        }
        let ratio = mean(&ratios);
        if ratio > 1.0 + 1.645 * (3.0 / (periods * ratios.len()) as f64).sqrt() {
            ratio
        } else {
            1.0
        }
    }

    /// The variance of an error that would give the units' scores their variance, were the errors independent.
    pub(super) fn long_run_variance(&self) -> f64 {
        let regressors = self.data.regressors();
        let scores = unit_products(&regressors, &self.residuals);
        let moments = Cholesky::new(&panel_core::numeric::own_moments(&regressors));
        let clustered = moments.map_or(0.0, |moments| {
            total_squares(&moments.whiten(&scores)) / regressors.len() as f64
        });
        clustered.max(total_squares(&self.residuals) / self.mask.observations() as f64)
    }
}

/// A regime's scores and products, summed from its start to each point of a grid.
pub(super) struct Scores {
    grid: Vec<usize>,
    /// (Points × regressors) × units.
    scores: Matrix,
    products: Vec<Matrix>,
    /// The factorised products between two points, if those are far enough apart.
    roots: Vec<Vec<Option<Cholesky>>>,
    shortest: usize,
}

impl Scores {
    pub(super) fn new(fit: &RegimeFit, shortest: usize) -> Self {
        let (regressors, count) = (&fit.data.regressors, fit.data.regressors.len());
        let grid = grid(fit.span[1] - fit.span[0], MOST_POINTS);
        let (mut scores, mut products) = (
            Matrix::zeros(grid.len() * count, fit.mask.units()),
            vec![Matrix::zeros(count, count); grid.len()],
        );
        for (unit, scores) in scores.columns_mut().enumerate() {
            for (point, ends) in grid.windows(2).enumerate() {
                let part = |values: &'_ Matrix| {
                    values.col(unit)[fit.span[0] + ends[0]..fit.span[0] + ends[1]].to_vec()
                };
                let (series, residuals) =
                    (Vec::from_iter(regressors.iter().map(part)), part(&fit.residuals));
                for (j, x) in series.iter().enumerate() {
                    scores[(point + 1) * count + j] =
                        scores[point * count + j] + panel_core::numeric::dot(x, &residuals);
                    for (k, other) in series.iter().enumerate() {
                        products[point + 1][(j, k)] += panel_core::numeric::dot(x, other);
                    }
                }
                for (j, bias) in &fit.biases {
                    scores[(point + 1) * count + j] -= sum(&part(bias));
                }
            }
        }
        for point in 1..grid.len() {
            products[point] = products[point].clone() + &products[point - 1];
        }
        Self::of(grid, scores, products, shortest)
    }

    /// Those of independent errors and stationary regressors, whose draws have Bai and Perron's limit.
    pub(super) fn in_the_limit(count: usize, trim: f64) -> Self {
        let grid = Vec::from_iter(0..=100);
        let products =
            grid.iter().map(|&point| Matrix::identity(count).scaled(point as f64)).collect();
        let scores = Matrix::from_fn(grid.len() * count, 100 * count, |row, shock| {
            f64::from(row % count == shock % count && shock / count < row / count)
        });
        Self::of(grid, scores, products, ((100.0 * trim) as usize).max(1))
    }

    fn of(grid: Vec<usize>, scores: Matrix, products: Vec<Matrix>, shortest: usize) -> Self {
        let root = |start: usize, end: usize| {
            if grid[end] < grid[start] + shortest {
                None
            } else {
                Cholesky::new(&(products[end].clone() - &products[start])).ok()
            }
        };
        let roots = (0..grid.len())
            .map(|start| (0..grid.len()).map(|end| root(start, end)).collect())
            .collect();
        Self { grid, scores, products, roots, shortest }
    }

    pub(super) fn sources(&self) -> usize {
        self.scores.cols()
    }

    /// The most that 1, 2 and more breaks lower the sum of squares, with each unit's scores at its weight.
    pub(super) fn gains(&self, weights: &[f64], most: usize) -> Vec<f64> {
        let (count, last) = (self.products[0].rows(), self.grid.len() - 1);
        let Some(whole) = &self.roots[0][last] else { return Vec::new() };
        let mut sums = Matrix::from_vec(count, last + 1, self.scores.mul_vec(weights));
        let slopes = whole.solve_vec(sums.col(last));
        for (sums, products) in sums.columns_mut().zip(&self.products) {
            add_scaled(sums, -1.0, &products.mul_vec(&slopes));
        }
        let (mut costs, mut score) =
            (Matrix::filled(last + 1, last + 1, f64::INFINITY), vec![0.0; count]);
        for (start, roots) in self.roots.iter().enumerate() {
            for (end, root) in
                roots.iter().enumerate().filter(|&(end, _)| most > 1 || start == 0 || end == last)
            {
                let Some(root) = root else { continue };
                score.copy_from_slice(sums.col(end));
                add_scaled(&mut score, -1.0, sums.col(start));
                root.whiten_in_place(&mut score);
                costs[(start, end)] = -sum_of_squares(&score);
            }
        }
        best_partitions(&self.grid, self.shortest, most, |start, end| costs[(start, end)])
            .iter()
            .skip(1)
            .map(|found| -found.0)
            .collect()
    }
}

/// Some statistics of the units' scores, each with its p-value. `statistics` takes the units' weights.
pub(super) fn bootstrap(
    fits: &[RegimeFit],
    (draws, seed): (usize, u64),
    statistics: impl Fn(&[f64]) -> Vec<f64> + Sync,
) -> Vec<(f64, f64)> {
    let spread = mean(&Vec::from_iter(fits.iter().map(RegimeFit::dependence))).sqrt();
    let ranks = ranks(&Vec::from_iter(fits[0].residuals.columns().map(sum_of_squares)));
    let null = parallel::map(draws, 50_000, |draw| {
        let signs = random_signs(ranks.len(), seed, draw);
        statistics(&Vec::from_iter(ranks.iter().map(|&rank| spread * signs[rank])))
    });
    let with_p_value =
        |(k, value): (usize, f64)| (value, share_beyond(null.iter().map(|draw| draw[k] >= value)));
    statistics(&vec![1.0; ranks.len()]).into_iter().enumerate().map(with_p_value).collect()
}
