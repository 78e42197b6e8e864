//! Inference on slopes that were estimated by least squares along with factors and loadings.

use panel_core::numeric::{add_scaled, dot, parallel, sum_of_squares};
use panel_core::{Mask, Matrix, Projection, Result, Sample, Within};

use crate::observed_moments::{Grams, OBSERVED_ONLY};
use crate::partial_out::TwoWayProjection;
use crate::spells::Spells;

/// A least-squares fit of `y = Xb + FΛ + e`. It gives the regressors from which the slopes' variance is
/// computed, and the terms of their bias, as in Bai (2009) and Moon and Weidner (2017).
#[derive(Clone, Debug)]
pub struct Interactive<'a> {
    sample: &'a Sample,
    factors: &'a Matrix,
    residuals: &'a Matrix,
    spells: Spells,
    /// Units × r, and with time effects one more column: what each unit has of those.
    all_loadings: Matrix,
}

/// Two periods of the sample, and their distance on the calendar.
struct PeriodPair {
    early: usize,
    late: usize,
    lag: usize,
}

impl<'a> Interactive<'a> {
    /// `factors` are periods × r, `loadings` r × units, and `residuals` periods × units.
    pub fn new(
        sample: &'a Sample,
        factors: &'a Matrix,
        loadings: &Matrix,
        residuals: &'a Matrix,
    ) -> Self {
        let spells = Spells::new(sample.mask());
        let all_loadings =
            with_constant(&loadings.transpose(), sample.design().effects().has_time());
        Self { sample, factors, residuals, spells, all_loadings }
    }

    /// Says that each unit's data were multiplied by its weight, and so its share of any time effects too.
    pub fn with_weights(mut self, weights: &[f64]) -> Self {
        if self.sample.design().effects().has_time() {
            self.all_loadings.col_mut(self.factors.cols()).copy_from_slice(weights);
        }
        self
    }

    /// The share `λᵢ'(Λ'Λ)⁻¹λᵢ` of the variance of each unit's errors that the factors and any time effects take.
    pub fn leverages(&self) -> Vec<f64> {
        self.orthonormal_loadings().columns().map(sum_of_squares).collect()
    }

    /// `M_F X`, on each unit's series.
    fn off_factors(&self, variable: &Matrix) -> Matrix {
        Within::new(self.sample).with_factors(self.factors).residual(variable)
    }

    /// The factors, and then the series that are known: any trend and observed factors, and the constant.
    fn with_known_series(&self, has_constant: bool) -> Matrix {
        let whole = Mask::full(self.sample.periods(), 1);
        let known =
            Projection::new(self.sample.common_series(), has_constant, &whole).of_unit(0).columns();
        self.factors.beside(&known.scaled((self.sample.periods() as f64).sqrt()))
    }

    fn projection(&self) -> Result<TwoWayProjection<'_>> {
        let off_factors = Within::new(self.sample).with_factors(self.factors);
        TwoWayProjection::new(off_factors, self.orthonormal_loadings(), &self.spells)
    }

    /// With a column for each unit.
    fn orthonormal_loadings(&self) -> Matrix {
        let whole = Mask::full(self.all_loadings.rows(), 1);
        Projection::new(&self.all_loadings, false, &whole).of_unit(0).columns().transpose()
    }

    /// `M_F X M_Λ`: each variable with the factors and the loadings projected out.
    pub fn partial_out(&self, variables: &[Matrix]) -> Result<Vec<Matrix>> {
        let projection = self.projection()?;
        variables.iter().map(|variable| projection.residual(variable)).collect()
    }

    /// Each unit's influence, by way of the factors, on sums `Σᵢ wᵢ'eᵢ` such as the errors of mean slopes: sums × units. The fit has
    /// slopes for each unit on `regressors`, and each of `weights` is orthogonal to the factors.
    pub fn influence_through_factors(
        &self,
        regressors: &[Matrix],
        weights: &[Matrix],
    ) -> Result<Matrix> {
        let by_unit = Within::new(self.sample).with_factors(self.factors);
        let by_unit = by_unit.with_unit_series(regressors.iter().cloned());
        let (projection, leverages) = (self.projection()?, self.leverages());
        let mut influence = Matrix::zeros(weights.len(), self.sample.units());
        for (k, weights) in weights.iter().enumerate() {
            let on_errors = projection.through_factors(weights, &by_unit)?;
            for (unit, leverage) in leverages.iter().enumerate() {
                // The factors take that share of the variance of the unit's errors, which is put back.
                let left = (1.0 - leverage).max(1e-6).sqrt();
                influence[(k, unit)] = -dot(on_errors.col(unit), self.residuals.col(unit)) / left;
            }
        }
        Ok(influence)
    }

    /// `B₁ + B₂ + B₃` of Moon and Weidner's (2017) Definition 1, as plain sums over the lags below
    /// `bandwidth`. The corrected estimate is `b + (Σ Z'Z)⁻¹` times this, with `Z` from
    /// [`Interactive::partial_out`]. With gaps, each unit's `F'F` and each period's `Λ'Λ` are its own.
    ///
    /// `feedback` is `None` for strictly exogenous regressors, whose errors may be serially
    /// correlated. Otherwise it says whether a constant counts among the factors.
    pub fn bias(
        &self,
        regressors: &[Matrix],
        bandwidth: usize,
        feedback: Option<bool>,
    ) -> Result<Vec<f64>> {
        let Some(has_constant) = feedback else {
            return self.bias_of_unequal_variances(regressors, bandwidth);
        };
        let mut terms = self.bias_of_unequal_variances(regressors, 1)?;
        add_scaled(&mut terms, 1.0, &self.bias_of_feedback(regressors, bandwidth, has_constant)?);
        Ok(terms)
    }

    /// The pairs of periods that are less than the bandwidth apart.
    fn close_periods(&self, bandwidth: usize) -> Vec<PeriodPair> {
        let positions = self.sample.period_positions();
        let mut pairs = Vec::new();
        for early in 0..positions.len() {
            for late in early + 1..positions.len() {
                let lag = positions[late] - positions[early];
                if lag >= bandwidth {
                    break;
                }
                pairs.push(PeriodPair { early, late, lag });
            }
        }
        pairs
    }

    /// `B₁ = Σᵢ Σₜ Σ_{s>t} [P_F]ₜₛ eᵢₜ xᵢₛ`: errors feed into later regressors.
    fn bias_of_feedback(
        &self,
        regressors: &[Matrix],
        bandwidth: usize,
        has_constant: bool,
    ) -> Result<Vec<f64>> {
        let factors = self.with_known_series(has_constant);
        let grams = Grams::by_unit(&factors, &self.spells, OBSERVED_ONLY)?;
        let by_period = factors.transpose();
        let pairs = self.close_periods(bandwidth);
        let projection_of = |unit: usize| -> Vec<f64> {
            let whitened = grams.of(unit).whiten(&by_period);
            pairs
                .iter()
                .map(|pair| dot(whitened.col(pair.early), whitened.col(pair.late)))
                .collect()
        };
        let mut projection = projection_of(0);
        let mut terms = vec![0.0; regressors.len()];
        for (unit, residuals) in self.residuals.columns().enumerate() {
            if !self.sample.mask().is_balanced() {
                projection = projection_of(unit);
            }
            for (term, regressor) in terms.iter_mut().zip(regressors) {
                let x = regressor.col(unit);
                let entries = pairs.iter().zip(&projection);
                *term +=
                    entries.map(|(pair, p)| p * residuals[pair.early] * x[pair.late]).sum::<f64>();
            }
        }
        Ok(terms)
    }

    /// `B₂ + B₃`, which are Bai's (2009) B and C: variances differ across units and over time.
    /// With a bandwidth above 1, `B₃` also counts the errors' autocovariances, with Bartlett weights.
    fn bias_of_unequal_variances(
        &self,
        regressors: &[Matrix],
        bandwidth: usize,
    ) -> Result<Vec<f64>> {
        let (residuals, weights) = (self.residuals, self.factor_weights()?);
        let (pairs, projection) = (self.close_periods(bandwidth), self.projection()?);
        // For each period and each pair, the sum over the units of `aₜbₛ`, and in a pair of `aₛbₜ` too.
        let by_period = |a: &Matrix, b: &Matrix| {
            let mut sums = vec![0.0; a.rows() + pairs.len()];
            let (of_periods, of_pairs) = sums.split_at_mut(a.rows());
            for (a, b) in a.columns().zip(b.columns()) {
                for (sum, (a, b)) in of_periods.iter_mut().zip(a.iter().zip(b)) {
                    *sum += a * b;
                }
                for (sum, &PeriodPair { early, late, .. }) in of_pairs.iter_mut().zip(&pairs) {
                    *sum += a[early] * b[late] + a[late] * b[early];
                }
            }
            sums
        };
        let mut covariances = by_period(residuals, residuals);
        for (covariance, pair) in covariances[residuals.rows()..].iter_mut().zip(&pairs) {
            *covariance *= (1.0 - pair.lag as f64 / bandwidth as f64) / 2.0;
        }
        let mut terms = Vec::new();
        for regressor in regressors {
            let off_loadings = projection.off_loadings(regressor);
            let of_unit = |i: usize| {
                sum_of_squares(residuals.col(i)) * dot(off_loadings.col(i), weights.col(i))
            };
            let across_units: f64 = (0..residuals.cols()).map(of_unit).sum();
            terms.push(
                across_units
                    + dot(&covariances, &by_period(&self.off_factors(regressor), &weights)),
            );
        }
        Ok(terms)
    }

    /// `fₜ'(F'F)⁻¹(Λ'Λ)⁻¹λᵢ` in each observed cell. Additive effects enter as a constant beside the
    /// factors or the loadings, which centres those over the unit's or the period's own cells.
    fn factor_weights(&self) -> Result<Matrix> {
        let (mask, effects) = (self.sample.mask(), self.sample.design().effects());
        let count = self.factors.cols();
        let factors = self.with_known_series(effects.has_unit());
        let loadings = &self.all_loadings;
        let by_unit = Grams::by_unit(&factors, &self.spells, OBSERVED_ONLY)?;
        let by_period = Grams::by_period(loadings, &self.spells, OBSERVED_ONLY)?;
        let (factors, loadings) = (factors.transpose(), loadings.transpose());
        if mask.is_balanced() {
            let leading = |solved: Matrix| solved.block(0..count, 0..solved.cols());
            let of_factors = leading(by_unit.of(0).solve(&factors));
            return Ok(of_factors.t_mul(&leading(by_period.of(0).solve(&loadings))));
        }
        let mut weights = Matrix::zeros(mask.periods(), mask.units());
        parallel::for_each_column(&mut weights, 50 * mask.periods(), |unit, weights| {
            let (mut of_factors, mut of_loadings) =
                (vec![0.0; factors.rows()], vec![0.0; loadings.rows()]);
            for period in mask.span(unit).filter(|&period| mask.is_observed(period, unit)) {
                of_factors.copy_from_slice(factors.col(period));
                of_loadings.copy_from_slice(loadings.col(unit));
                by_unit.of(unit).solve_in_place(&mut of_factors);
                by_period.of(period).solve_in_place(&mut of_loadings);
                weights[period] = dot(&of_factors[..count], &of_loadings[..count]);
            }
        });
        Ok(weights)
    }
}

fn with_constant(series: &Matrix, has_constant: bool) -> Matrix {
    series.beside(&Matrix::filled(series.rows(), usize::from(has_constant), 1.0))
}
