//! Pooled least squares with any correction of its bias, and the units' parts in its error.

use panel_core::inference::ErrorWeights;
use panel_core::numeric::{Cholesky, unit_products};
use panel_core::{Matrix, ModelData, Projection, Result, Sample};

use crate::correction::Correction;
use crate::jackknife;
use crate::pooled::{PooledRegression, changes_without_units};
use crate::pooled_bias::CorrectedSlopes;

/// Slopes that all units share.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CommonSlopes<'a> {
    /// The slopes, as one column.
    pub slopes: Matrix,
    /// `y − Xb` at those slopes.
    pub residuals: Matrix,
    /// The slopes of least squares, if these are corrected.
    pub uncorrected: Option<Vec<f64>>,
    data: &'a ModelData,
    moments: Cholesky,
    /// The instruments and the amplification of [`CorrectedSlopes`].
    correction: Option<(Vec<Matrix>, Matrix)>,
}

impl<'a> CommonSlopes<'a> {
    /// `projection` is all that was removed from each unit's series in `data`.
    pub fn new(
        sample: &Sample,
        data: &'a ModelData,
        projection: &Projection<'_>,
        correction: &Correction,
    ) -> Result<Self> {
        let regression = PooledRegression::least_squares(sample, data)?;
        let corrected = match correction {
            Correction::Analytic(feedback) => {
                feedback.corrected_pooled(sample, data, projection, &regression)?
            }
            Correction::Jackknife => {
                jackknife::corrected_pooled(sample, data, projection, &regression)?
            }
            Correction::None => {
                let PooledRegression { moments, slopes } = regression;
                let residuals = data.residuals(&slopes);
                return Ok(Self {
                    slopes,
                    residuals,
                    uncorrected: None,
                    data,
                    moments,
                    correction: None,
                });
            }
        };
        let CorrectedSlopes { slopes, residuals, instruments, amplification } = corrected;
        Ok(Self {
            slopes,
            residuals,
            uncorrected: Some(regression.slopes.into_vec()),
            data,
            moments: regression.moments,
            correction: Some((instruments, amplification)),
        })
    }

    /// `Σᵢ Xᵢ'Xᵢ`, factorised.
    pub fn moments(&self) -> &Cholesky {
        &self.moments
    }

    /// The variables whose products with the residuals are the scores. Without a correction they are the regressors.
    pub fn instruments(&self) -> Vec<&Matrix> {
        match &self.correction {
            Some((instruments, _)) => instruments.iter().collect(),
            None => self.data.regressors(),
        }
    }

    /// The errors in the slopes that these sums of scores (slopes × any number) bring.
    pub fn errors_from(&self, scores: &Matrix) -> Matrix {
        self.amplified(self.moments.solve(scores))
    }

    /// Each unit's influence on the slopes, as slopes × units.
    pub fn influence(&self) -> Matrix {
        self.errors_from(&unit_products(&self.instruments(), &self.residuals))
    }

    /// How the slopes respond to each row's error.
    pub fn error_weights(&self, sample: &Sample) -> ErrorWeights {
        let map = self.errors_from(&Matrix::identity(self.slopes.rows()));
        ErrorWeights::from_map(sample, &map, &self.instruments(), self.residuals.clone())
    }

    /// How the slopes change when each unit is left out, with the averages or factors held. That is exact without
    /// a correction, and right to first order with one.
    pub fn changes_without_units(&self) -> Matrix {
        let scores = unit_products(&self.instruments(), &self.residuals);
        self.amplified(changes_without_units(&self.moments, &self.data.regressors(), &scores))
    }

    fn amplified(&self, errors: Matrix) -> Matrix {
        match &self.correction {
            Some((_, amplification)) => amplification * &errors,
            None => errors,
        }
    }
}
