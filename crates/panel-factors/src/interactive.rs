//! Inference on slopes that were estimated by least squares along with factors and loadings.

use panel_core::numeric::{add_scaled, dot, sum_of_squares};
use panel_core::{Mask, Matrix, Projection, Sample};

use crate::Spells;
use crate::grams::{Grams, OBSERVED_ONLY};

const MOST_PROJECTIONS: usize = 500;

/// A least-squares fit of `y = Xb + FΛ + e`.
#[derive(Clone, Debug)]
pub struct Interactive<'a> {
    sample: &'a Sample,
    factors: &'a Matrix,
    loadings: &'a Matrix,
    residuals: &'a Matrix,
    by_period: Mask,
    spells: Spells,
}

impl<'a> Interactive<'a> {
    /// `factors` are periods × r, and `loadings` r × units.
    pub fn new(
        sample: &'a Sample,
        factors: &'a Matrix,
        loadings: &'a Matrix,
        residuals: &'a Matrix,
    ) -> Self {
        Self {
            sample,
            factors,
            loadings,
            residuals,
            by_period: sample.mask().transpose(),
            spells: Spells::new(sample.mask()),
        }
    }

    /// `M_F X`, on each unit's series.
    fn off_factors(&self, variable: &Matrix) -> Matrix {
        Projection::new(self.factors, self.sample.design().effects().has_unit(), self.sample.mask())
            .residual(variable)
    }

    /// `X M_Λ`, on each period's cross-section.
    fn off_loadings(&self, variable: &Matrix) -> Matrix {
        let mut by_period = variable.transpose();
        Projection::new(
            &self.loadings.transpose(),
            self.sample.design().effects().has_time(),
            &self.by_period,
        )
        .remove(&mut by_period);
        by_period.transpose()
    }

    /// `M_F X M_Λ`. With gaps the two do not commute, and are applied in turn until nothing moves.
    pub fn net(&self, variable: &Matrix) -> Matrix {
        let mut net = self.off_loadings(&self.off_factors(variable));
        for _ in 0..if self.sample.mask().is_balanced() { 0 } else { MOST_PROJECTIONS } {
            let before = sum_of_squares(net.as_slice());
            net = self.off_loadings(&self.off_factors(&net));
            if sum_of_squares(net.as_slice()) >= before * (1.0 - 1e-14)
                || panel_core::interrupt::is_requested()
            {
                break;
            }
        }
        net
    }

    /// `B₁ + B₂ + B₃` of Moon and Weidner's (2017) Definition 1, as plain sums over the lags below
    /// `bandwidth`. The corrected estimate is `b + (Σ Z'Z)⁻¹` times this, with `Z` from
    /// [`Interactive::net`]. With gaps, each unit's `F'F` and each period's `Λ'Λ` are its own.
    ///
    /// `feedback` is `None` for strictly exogenous regressors, whose errors may be serially
    /// correlated. Otherwise it says whether a constant counts among the factors.
    pub fn bias(
        &self,
        regressors: &[Matrix],
        bandwidth: usize,
        feedback: Option<bool>,
    ) -> Vec<f64> {
        let mut terms =
            self.of_unequal_variances(regressors, if feedback.is_some() { 1 } else { bandwidth });
        feedback.inspect(|&constant| {
            add_scaled(&mut terms, 1.0, &self.of_feedback(regressors, bandwidth, constant))
        });
        terms
    }

    /// The pairs of periods, earlier first, that are less than the bandwidth apart.
    fn close_periods(&self, bandwidth: usize) -> Vec<(usize, usize, usize)> {
        let positions = self.sample.period_positions();
        let from = |early: usize| {
            (early + 1..positions.len())
                .map(move |late| (early, late, positions[late] - positions[early]))
        };
        (0..positions.len())
            .flat_map(|early| from(early).take_while(|pair| pair.2 < bandwidth))
            .collect()
    }

    /// `B₁ = Σᵢ Σₜ Σ_{s>t} [P_F]ₜₛ eᵢₜ xᵢₛ`: errors feed into later regressors.
    fn of_feedback(&self, regressors: &[Matrix], bandwidth: usize, constant: bool) -> Vec<f64> {
        let (factors, mask) = (self.factors, self.sample.mask());
        let common = factors.beside(&Matrix::filled(factors.rows(), usize::from(constant), 1.0));
        let (grams, by_period, pairs) = (
            Grams::by_unit(&common, &self.spells, OBSERVED_ONLY),
            common.transpose(),
            self.close_periods(bandwidth),
        );
        let weights_of = |unit: usize| -> Vec<f64> {
            let whitened = grams.of(unit).whiten(&by_period);
            pairs
                .iter()
                .map(|&(early, late, _)| dot(whitened.col(early), whitened.col(late)))
                .collect()
        };
        let mut weights = weights_of(0);
        let mut terms = vec![0.0; regressors.len()];
        for (unit, residuals) in self.residuals.columns().enumerate() {
            if !mask.is_balanced() {
                weights = weights_of(unit);
            }
            for (term, regressor) in terms.iter_mut().zip(regressors) {
                let x = regressor.col(unit);
                *term += pairs
                    .iter()
                    .zip(&weights)
                    .map(|(&(t, s, _), w)| w * residuals[t] * x[s])
                    .sum::<f64>();
            }
        }
        terms
    }

    /// `B₂ + B₃`, which are Bai's (2009) B and C: variances differ across units and over time.
    /// With a bandwidth above 1, `B₃` also counts the errors' autocovariances, with Bartlett weights.
    fn of_unequal_variances(&self, regressors: &[Matrix], bandwidth: usize) -> Vec<f64> {
        let (residuals, weights) = (self.residuals, factor_weights(self));
        let (residuals_by_period, weights_by_period) = (residuals.transpose(), weights.transpose());
        let pairs = self.close_periods(bandwidth);
        let term = |regressor: &Matrix| {
            let across = self.off_loadings(regressor);
            let by_unit =
                |i: usize| sum_of_squares(residuals.col(i)) * dot(across.col(i), weights.col(i));
            let over_time = self.off_factors(regressor).transpose();
            let pair = |t: usize, s: usize| {
                dot(residuals_by_period.col(t), residuals_by_period.col(s))
                    * dot(over_time.col(t), weights_by_period.col(s))
            };
            let lagged = |&(t, s, lag): &(usize, usize, usize)| {
                (1.0 - lag as f64 / bandwidth as f64) * (pair(t, s) + pair(s, t))
            };
            (0..residuals.cols()).map(by_unit).sum::<f64>()
                + (0..residuals.rows()).map(|t| pair(t, t)).sum::<f64>()
                + pairs.iter().map(lagged).sum::<f64>()
        };
        regressors.iter().map(term).collect()
    }
}

/// `fₜ'(F'F)⁻¹(Λ'Λ)⁻¹λᵢ` in each observed cell. Additive effects enter as a constant beside the
/// factors or the loadings, which centres those over the unit's or the period's own cells.
fn factor_weights(fit: &Interactive<'_>) -> Matrix {
    let sample = fit.sample;
    let (mask, effects, count) = (sample.mask(), sample.design().effects(), fit.factors.cols());
    let with_constant = |series: &Matrix, constant: bool| {
        series.beside(&Matrix::filled(series.rows(), usize::from(constant), 1.0))
    };
    let factors = with_constant(fit.factors, effects.has_unit());
    let loadings = with_constant(&fit.loadings.transpose(), effects.has_time());
    let (by_unit, by_period) = (
        Grams::by_unit(&factors, &fit.spells, OBSERVED_ONLY),
        Grams::by_period(&loadings, &fit.spells, OBSERVED_ONLY),
    );
    let (factors, loadings) = (factors.transpose(), loadings.transpose());
    if mask.is_balanced() {
        let leading = |solved: Matrix| solved.block(0..count, 0..solved.cols());
        return leading(by_unit.of(0).solve(&factors))
            .t_mul(&leading(by_period.of(0).solve(&loadings)));
    }
    Matrix::from_fn(mask.periods(), mask.units(), |t, i| match mask.is_observed(t, i) {
        true => dot(
            &by_unit.of(i).solve_vec(factors.col(t))[..count],
            &by_period.of(t).solve_vec(loadings.col(i))[..count],
        ),
        false => 0.0,
    })
}
