//! Inference on slopes that were estimated by least squares along with factors and loadings.

use panel_core::numeric::{add_scaled, dot, sum_of_squares};
use panel_core::{Mask, Matrix, Projection, Result, Sample, Within, interrupt};

use crate::observed_moments::{Grams, OBSERVED_ONLY};
use crate::spells::Spells;

const MOST_PROJECTIONS: usize = 500;

/// A least-squares fit of `y = Xb + FΛ + e`. It gives the regressors from which the slopes' variance is
/// computed, and the terms of their bias, as in Bai (2009) and Moon and Weidner (2017).
#[derive(Clone, Debug)]
pub struct Interactive<'a> {
    sample: &'a Sample,
    factors: &'a Matrix,
    residuals: &'a Matrix,
    /// Units × periods.
    transposed_mask: Mask,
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
        let transposed_mask = sample.mask().transpose();
        let spells = Spells::new(sample.mask());
        let all_loadings =
            with_constant(&loadings.transpose(), sample.design().effects().has_time());
        Self { sample, factors, residuals, transposed_mask, spells, all_loadings }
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
        let whole = Mask::full(self.all_loadings.rows(), 1);
        let basis = Projection::new(&self.all_loadings, false, &whole).of_unit(0).columns();
        basis.transpose().columns().map(sum_of_squares).collect()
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

    /// `X M_Λ`, on each period's cross-section.
    fn off_loadings(&self, variable: &Matrix) -> Matrix {
        let mut by_period = variable.transpose();
        Projection::new(&self.all_loadings, false, &self.transposed_mask).remove(&mut by_period);
        by_period.transpose()
    }

    /// `M_F X M_Λ`: a variable with the factors and the loadings projected out. With gaps the two projections
    /// do not commute, and are applied in turn until nothing moves.
    pub fn partial_out(&self, variable: &Matrix) -> Matrix {
        let mut projected = self.off_loadings(&self.off_factors(variable));
        if self.sample.mask().is_balanced() {
            return projected;
        }
        for _ in 0..MOST_PROJECTIONS {
            let before = sum_of_squares(projected.as_slice());
            projected = self.off_loadings(&self.off_factors(&projected));
            let has_settled = sum_of_squares(projected.as_slice()) >= before * (1.0 - 1e-14);
            if has_settled || interrupt::is_requested() {
                break;
            }
        }
        projected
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
        let (residuals_by_period, weights_by_period) = (residuals.transpose(), weights.transpose());
        let pairs = self.close_periods(bandwidth);
        let mut terms = Vec::new();
        for regressor in regressors {
            let off_loadings = self.off_loadings(regressor);
            let of_unit = |i: usize| {
                sum_of_squares(residuals.col(i)) * dot(off_loadings.col(i), weights.col(i))
            };
            let across_units: f64 = (0..residuals.cols()).map(of_unit).sum();

            let off_factors = self.off_factors(regressor).transpose();
            let of_periods = |t: usize, s: usize| {
                dot(residuals_by_period.col(t), residuals_by_period.col(s))
                    * dot(off_factors.col(t), weights_by_period.col(s))
            };
            let of_pair = |&PeriodPair { early, late, lag }: &PeriodPair| {
                (1.0 - lag as f64 / bandwidth as f64)
                    * (of_periods(early, late) + of_periods(late, early))
            };
            let over_time: f64 = (0..residuals.rows()).map(|t| of_periods(t, t)).sum();
            let serial: f64 = pairs.iter().map(of_pair).sum();
            terms.push(across_units + over_time + serial);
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
        Ok(Matrix::from_fn(mask.periods(), mask.units(), |t, i| {
            if !mask.is_observed(t, i) {
                return 0.0;
            }
            let of_factors = by_unit.of(i).solve_vec(factors.col(t));
            let of_loadings = by_period.of(t).solve_vec(loadings.col(i));
            dot(&of_factors[..count], &of_loadings[..count])
        }))
    }
}

fn with_constant(series: &Matrix, has_constant: bool) -> Matrix {
    series.beside(&Matrix::filled(series.rows(), usize::from(has_constant), 1.0))
}
