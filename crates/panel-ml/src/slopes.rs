//! The second step: slopes from each unit's error covariance and loadings.
//!
//! Every estimator here is `b = m_xx⁻¹ m_xy` for a matrix `m` of moments of `(y, x)`. CV takes the error
//! covariance `Ψᵢ`. LV adds the variation that comes from the factors which the outcome's error lacks.

use std::ops::Range;

use panel_core::numeric::{add_scaled, dot, symmetric_eigen};
use panel_core::{Convergence, Error, Matrix, Result, Sample};
use panel_factors::{FactorModel, Scaling};
use panel_regress::UnitMoments;

use crate::precision::FactorPrecision;
use crate::restriction::{Restriction, principal_axes};

/// The largest change in a slope, in standard deviations of y for one of x, that ends the passes.
const TOLERANCE: f64 = 1e-9;
const MOST_PASSES: usize = 5000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SlopeKind {
    ByUnit,
    Common,
}

pub(crate) struct Slopes {
    /// K × N, or K × 1 if they are common.
    pub(crate) values: Matrix,
    /// Each unit's `m`.
    pub(crate) moments: UnitMoments,
    pub(crate) restriction: Restriction,
    pub(crate) convergence: Convergence,
    /// Whether each unit was weighted by the inverse of its error variance, as in Bai and Li's estimator.
    pub(crate) weighted_by_precision: bool,
}

impl Slopes {
    pub(crate) fn of_unit(&self, unit: usize) -> &[f64] {
        self.values.col(unit.min(self.values.cols() - 1))
    }

    /// The unit's error variance, `(1, −b') m (1, −b')'`.
    pub(crate) fn variance(&self, unit: usize) -> f64 {
        self.moments.residual_squares(unit, self.of_unit(unit))
    }
}

/// Where a unit's variables are in the factor analysis's loadings and error covariances. Both have
/// 1 + K adjacent columns for each unit, of which the first is the outcome's.
#[derive(Clone, Copy)]
pub(crate) struct BlockColumns {
    /// 1 + K.
    pub(crate) width: usize,
}

impl BlockColumns {
    pub(crate) fn outcome(self, unit: usize) -> usize {
        unit * self.width
    }

    pub(crate) fn regressors(self, unit: usize) -> Range<usize> {
        self.outcome(unit) + 1..self.outcome(unit + 1)
    }

    /// The outcome, then the regressors.
    pub(crate) fn variables(self, unit: usize) -> Range<usize> {
        self.outcome(unit)..self.outcome(unit + 1)
    }

    /// `b'γᵢ`: the loading on one factor that a unit's outcome has through its regressors.
    #[inline(always)]
    pub(crate) fn through_regressors(
        self,
        loadings: &Matrix,
        unit: usize,
        factor: usize,
        slopes: &[f64],
    ) -> f64 {
        let mut total = 0.0;
        for (slope, column) in slopes.iter().zip(self.regressors(unit)) {
            total += slope * loadings[(factor, column)];
        }
        total
    }

    /// `Ψᵢ + LᵢLᵢ'` for each unit, with only the loadings from `first_factor` on.
    pub(crate) fn moments(
        self,
        covariances: &Matrix,
        loadings: &Matrix,
        first_factor: usize,
    ) -> UnitMoments {
        let mut blocks = covariances.clone();
        for unit in 0..blocks.cols() / self.width {
            let first = self.outcome(unit);
            // LᵢLᵢ' is symmetric, so each product serves two entries.
            for k in 0..self.width {
                let right = &loadings.col(first + k)[first_factor..];
                blocks[(k, first + k)] += dot(right, right);
                for j in 0..k {
                    let product = dot(&loadings.col(first + j)[first_factor..], right);
                    blocks[(j, first + k)] += product;
                    blocks[(k, first + j)] += product;
                }
            }
        }
        UnitMoments::from_blocks(blocks)
    }
}

/// The first step's estimates, with what the second needs beside them.
pub(crate) struct SecondStep<'a> {
    pub(crate) sample: &'a Sample,
    pub(crate) model: &'a FactorModel,
    pub(crate) columns: BlockColumns,
    /// The time-invariant regressors, N × their number.
    pub(crate) known_loadings: Matrix,
    /// The rotation that makes `L'L` diagonal, if the published one is asked for.
    published_rotation: Option<Matrix>,
    equal_weights: bool,
    /// CV does without it, so a failure is raised only when it is used.
    precision: Result<FactorPrecision>,
}

impl<'a> SecondStep<'a> {
    pub(crate) fn new(
        sample: &'a Sample,
        model: &'a FactorModel,
        known_loadings: Matrix,
        scaling: Scaling,
        equal_weights: bool,
    ) -> Self {
        let (loadings, is_published) = (&model.blocks.loadings, scaling == Scaling::Published);
        let mut published_rotation = None;
        if is_published {
            published_rotation = Some(symmetric_eigen(&loadings.mul_t(loadings)).1);
        }
        let unit_moments =
            model.posterior.moments_by_unit(sample.mask(), sample.design().effects().has_unit());
        Self {
            sample,
            model,
            columns: BlockColumns { width: model.blocks.covariances.rows() },
            known_loadings,
            published_rotation,
            equal_weights: equal_weights || is_published,
            precision: FactorPrecision::new(sample, &model.information, unit_moments),
        }
    }

    /// r.
    pub(crate) fn factors(&self) -> usize {
        self.model.posterior.count()
    }

    /// `Tᵢ` of every unit.
    pub(crate) fn periods_by_unit(&self) -> Vec<f64> {
        (0..self.sample.units()).map(|unit| self.sample.mask().periods_of(unit) as f64).collect()
    }

    pub(crate) fn precision(&self) -> Result<&FactorPrecision> {
        self.precision.as_ref().map_err(Error::clone)
    }

    /// CV: (2.4), or (4.6) for common slopes.
    pub(crate) fn covariance_estimator(&self, kind: SlopeKind) -> Result<Slopes> {
        let moments = UnitMoments::from_blocks(self.model.blocks.covariances.clone());
        Ok(Slopes {
            values: self.solve(&moments, kind)?,
            moments,
            restriction: Restriction::none(self.factors(), self.sample.units()),
            convergence: Convergence::DIRECT,
            weighted_by_precision: false,
        })
    }

    /// LV: (5.12), or (5.16) for common slopes. It starts from CV, and makes so many `passes` or else
    /// goes on until it settles (Remark 5.1).
    pub(crate) fn loading_covariance_estimator(
        &self,
        kind: SlopeKind,
        outcome_factors: usize,
        passes: Option<usize>,
    ) -> Result<Slopes> {
        let mut slopes = self.covariance_estimator(kind)?;
        if outcome_factors >= self.factors() {
            return Ok(slopes);
        }
        let scales = regressor_scales(&slopes.moments);
        // A unit's error loadings have variance sᵢ²/Tᵢ. Common slopes keep to their own weights, Tᵢ.
        let mut weights = self.periods_by_unit();
        if kind == SlopeKind::ByUnit && !self.equal_weights {
            for (unit, weight) in weights.iter_mut().enumerate() {
                *weight /= slopes.variance(unit);
            }
        }
        for pass in 1..=passes.unwrap_or(MOST_PASSES) {
            panel_core::interrupt::check()?;
            slopes.restriction = self.restriction(&slopes, outcome_factors, &weights)?;
            let loadings = self.restricted_loadings(&slopes.restriction);
            slopes.moments = self.moments(loadings, &slopes.restriction)?;
            let previous =
                std::mem::replace(&mut slopes.values, self.solve(&slopes.moments, kind)?);
            let changes = previous - &slopes.values;
            let settled = (changes.as_slice().iter().zip(scales.iter().cycle()))
                .all(|(change, scale)| (change * scale).abs() < TOLERANCE);
            slopes.convergence = Convergence::new(settled, pass);
            if settled {
                break;
            }
        }
        Ok(slopes)
    }

    /// `aᵢ = Lᵢ'(1, −bᵢ')'`, the loadings of the outcome's error: N × r.
    pub(crate) fn error_loadings(&self, slopes: &Slopes) -> Matrix {
        let (loadings, columns) = (&self.model.blocks.loadings, self.columns);
        Matrix::from_fn(self.sample.units(), self.factors(), |unit, factor| {
            loadings[(factor, columns.outcome(unit))]
                - columns.through_regressors(loadings, unit, factor, slopes.of_unit(unit))
        })
    }

    /// The restriction that best fits the error's loadings at these slopes.
    fn restriction(
        &self,
        slopes: &Slopes,
        outcome_factors: usize,
        weights: &[f64],
    ) -> Result<Restriction> {
        let (loadings, known) = (self.error_loadings(slopes), &self.known_loadings);
        let rotation = match &self.published_rotation {
            Some(rotation) => rotation.clone(),
            None => principal_axes(&loadings, known, weights)?,
        };
        Restriction::fit(&loadings, known, &rotation, outcome_factors, weights)
    }

    /// `Dᵢ`: every variable's loadings in the restricted directions, less the outcome's known ones. It has
    /// r₂ rows, and the columns of the factor analysis.
    pub(crate) fn restricted_loadings(&self, restriction: &Restriction) -> Matrix {
        let mut loadings = restriction.directions.t_mul(&self.model.blocks.loadings);
        for (unit, known) in restriction.known.columns().enumerate() {
            add_scaled(loadings.col_mut(self.columns.outcome(unit)), -1.0, known);
        }
        loadings
    }

    /// `mᵢ = Ψᵢ + DᵢHDᵢ'` with `H = (c'M_ff⁻¹c)⁻¹`: (5.12) under the weights (5.13).
    pub(crate) fn moments(
        &self,
        mut restricted_loadings: Matrix,
        restriction: &Restriction,
    ) -> Result<UnitMoments> {
        let roots = self.precision()?.roots(&restriction.directions)?;
        for unit in 0..self.sample.units() {
            let root = roots.of_unit(unit);
            for column in self.columns.variables(unit) {
                root.whiten_in_place(restricted_loadings.col_mut(column));
            }
        }
        Ok(self.columns.moments(&self.model.blocks.covariances, &restricted_loadings, 0))
    }

    /// `m_xx⁻¹ m_xy` of each unit, or of their sum weighted by their periods.
    fn solve(&self, moments: &UnitMoments, kind: SlopeKind) -> Result<Matrix> {
        match kind {
            SlopeKind::Common => common_slopes(moments, &self.periods_by_unit()),
            SlopeKind::ByUnit => moments.slopes().map_err(|collinear| {
                let unit = self.sample.unit_name(collinear.unit);
                Error::unusable(
                    format!("the regressors are collinear given the factors, as in unit {unit}"),
                    "Use fewer factors or regressors",
                )
            }),
        }
    }
}

/// `m_xx⁻¹ m_xy` of the weighted sum of the units' moments.
pub(crate) fn common_slopes(moments: &UnitMoments, weights: &[f64]) -> Result<Matrix> {
    moments.weighted_sum(weights).slopes().map_err(|_| collinear_given_factors())
}

pub(crate) fn collinear_given_factors() -> Error {
    Error::unusable(
        "the regressors are collinear given the factors",
        "Use fewer factors or regressors",
    )
}

/// Each regressor's standard deviation over that of the outcome, in all the units together.
fn regressor_scales(moments: &UnitMoments) -> Vec<f64> {
    let total = moments.weighted_sum(&vec![1.0; moments.units()]);
    let scale = |regressor: usize| (total.squares(0, regressor) / total.squares(0, 0)).sqrt();
    (1..=moments.regressors()).map(scale).collect()
}

#[cfg(test)]
mod tests {
    use panel_core::Within;
    use panel_dgp::{Size, Stream};
    use panel_factors::FactorAnalysis;

    use super::*;

    #[test]
    fn a_factor_with_no_loadings_stops_lv_and_not_cv() {
        let size = Size::new(30, 40);
        let preset = panel_dgp::preset("m2-l1-e1").unwrap();
        let panel = preset.draw(&size, &mut Stream::new(1, &size, 0)).unwrap().panel;
        let sample = panel.design("y ~ x1").unwrap().sample().select().unwrap();
        let data = Within::new(&sample).model_data().unwrap();
        let analysis = FactorAnalysis::new(&data.variables(), sample.mask(), true).unwrap();
        let mut model = analysis.fit(2, 1e-8).unwrap();
        let estimates = |model: &FactorModel| {
            let second =
                SecondStep::new(&sample, model, Matrix::zeros(30, 0), Scaling::UnitFree, false);
            assert!(second.covariance_estimator(SlopeKind::ByUnit).is_ok());
            second.loading_covariance_estimator(SlopeKind::ByUnit, 1, None).map(|lv| lv.values)
        };
        assert!(estimates(&model).is_ok());
        model.information.col_mut(1).fill(0.0);
        let error = estimates(&model).unwrap_err().to_string();
        assert!(error.starts_with("a factor has no loadings"), "{error}");
    }
}
