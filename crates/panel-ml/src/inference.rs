//! The residuals, and the variances of the units' slopes and of common ones.

use panel_core::inference::{LongRun, UnitEstimate, UnitSlopes};
use panel_core::numeric::{
    Cholesky, DependentColumn, add_scaled, parallel, series_moments, symmetric_eigen,
};
use panel_core::{Distribution, Estimates, Matrix, ModelData, Projection, Result};
use panel_regress::UnitMoments;

use crate::mean;
use crate::options::MlVariance;
use crate::restriction::{regress, unexplained};
use crate::slopes::{SecondStep, Slopes, collinear_given_factors};

pub(crate) struct Inference<'a> {
    second: &'a SecondStep<'a>,
    slopes: &'a Slopes,
    vcov: MlVariance,
    /// The data without the outcome's factors, and the outcome without the time-invariant regressors' part.
    pub(crate) defactored: ModelData,
}

impl<'a> Inference<'a> {
    pub(crate) fn new(
        second: &'a SecondStep<'a>,
        slopes: &'a Slopes,
        data: &ModelData,
        vcov: MlVariance,
    ) -> Result<Self> {
        let (sample, restriction) = (second.sample, &slopes.restriction);
        let (factors, count) = (second.model.posterior.factors(), second.factors());
        let directions = &restriction.directions;
        // The outcome's factors are those at right angles to the restricted directions.
        let axes = symmetric_eigen(&directions.mul_t(directions)).1;
        let outcome_factors = &factors * &axes.block(0..count, restriction.count()..count);
        let projection =
            Projection::new(&outcome_factors, sample.design().effects().has_unit(), sample.mask());
        let mut defactored = data.without(&projection);
        if second.known_loadings.cols() > 0 {
            // (c'c)⁻¹c' takes the factors to those that the known loadings multiply.
            let to_restricted = regress(&Matrix::identity(count), directions, &vec![1.0; count])?;
            let mut known_part = &factors.mul_t(&to_restricted) * &restriction.known;
            for (unit, series) in known_part.columns_mut().enumerate() {
                sample.mask().clear_gaps(unit, series);
            }
            defactored.outcome = defactored.outcome - &projection.residual(&known_part);
        }
        Ok(Self { second, slopes, vcov, defactored })
    }

    pub(crate) fn residuals(&self) -> Matrix {
        self.defactored.residuals(&self.slopes.values)
    }

    /// The periods that a unit has left after its intercept, its factors and `slopes` of its own. The
    /// published variances take all its periods.
    fn degrees_of_freedom(&self, unit: usize, slopes: usize) -> f64 {
        let sample = self.second.sample;
        let mut periods = sample.mask().periods_of(unit);
        if self.vcov != MlVariance::Published {
            let outcome_factors = self.second.factors() - self.slopes.restriction.count();
            periods -= usize::from(sample.design().effects().has_unit()) + outcome_factors + slopes;
        }
        periods as f64
    }

    /// Each unit's slopes with their standard errors, or the reason why it is left out.
    pub(crate) fn unit_slopes(&self) -> UnitSlopes {
        let sample = self.second.sample;
        let long_run = LongRun::newey_west(sample.period_positions());
        let estimates = parallel::map(sample.units(), 200, |unit| {
            let reason = "the regressors are collinear given the factors";
            self.unit_estimate(unit, &long_run).map_err(|_| reason.to_string())
        });
        UnitSlopes::new(sample.design().regressor_names(), estimates)
    }

    fn unit_estimate(
        &self,
        unit: usize,
        long_run: &LongRun,
    ) -> Result<UnitEstimate, DependentColumn> {
        let slopes = self.slopes.of_unit(unit);
        let df = self.degrees_of_freedom(unit, slopes.len());
        let distribution = match self.vcov {
            MlVariance::Corrected | MlVariance::Hac => Distribution::StudentT { df },
            MlVariance::Published => Distribution::Normal,
        };
        if self.vcov == MlVariance::Hac {
            let std_errors = self.newey_west_std_errors(unit, df, long_run)?;
            return Ok(UnitEstimate::new(slopes.to_vec(), &std_errors, distribution));
        }
        let covariance = self.classical_covariance(unit, df)?;
        Ok(UnitEstimate::with_covariance(slopes.to_vec(), covariance, distribution))
    }

    /// Corollaries 4.1 and 5.1: `sᵢ² m_xx⁻¹ / df`.
    fn classical_covariance(&self, unit: usize, df: f64) -> Result<Matrix, DependentColumn> {
        let variance = self.slopes.variance(unit);
        let mut covariance = Cholesky::new(&self.slopes.moments.of_regressors(unit))?.inverse();
        for entry in covariance.as_mut_slice() {
            *entry = variance * *entry / df;
        }
        covariance.mirror_lower();
        Ok(covariance)
    }

    /// A sandwich on the regressors without the outcome's factors. The whole covariance would add a
    /// twentieth to the time of a fit.
    fn newey_west_std_errors(
        &self,
        unit: usize,
        df: f64,
        long_run: &LongRun,
    ) -> Result<Vec<f64>, DependentColumn> {
        let regressors = Vec::from_iter(self.defactored.regressors.iter().map(|x| x.col(unit)));
        let mut residuals = self.defactored.outcome.col(unit).to_vec();
        for (slope, x) in self.slopes.of_unit(unit).iter().zip(&regressors) {
            add_scaled(&mut residuals, -slope, x);
        }
        let bread = Cholesky::new(&series_moments(&regressors))?.inverse();
        let inflation = self.second.sample.mask().periods_of(unit) as f64 / df;
        Ok(long_run.std_errors(&bread, &regressors, &residuals, inflation))
    }

    /// The mean of slopes that share an estimated restriction.
    pub(crate) fn restricted_mean(&self, by_unit: &UnitSlopes) -> Result<Estimates> {
        mean::estimates(self.second, self.slopes, by_unit, self.vcov)
    }

    /// Common slopes with the sandwich `(Σ wᵢAᵢ)⁻¹ (Σ wᵢ²sᵢ²Aᵢ/dᵢ) (Σ wᵢAᵢ)⁻¹`, where a unit has the weight
    /// `wᵢ`, the information `Aᵢ` and `dᵢ` degrees of freedom.
    pub(crate) fn common_slopes(&self) -> Result<Estimates> {
        let slopes = self.slopes;
        let mut weights = self.second.periods_by_unit();
        if slopes.weighted_by_precision {
            for (unit, weight) in weights.iter_mut().enumerate() {
                *weight /= slopes.variance(unit);
            }
        }
        let information = self.information()?;
        let influence = influence(&information, &weights, slopes.values.as_slice())?;

        // Bai and Li's published variance takes the restriction as known.
        let is_bai_and_lis = slopes.weighted_by_precision && self.vcov == MlVariance::Published;
        let information = if is_bai_and_lis { &slopes.moments } else { &information };
        let middle_weight = |(unit, weight): (usize, &f64)| {
            weight.powi(2) * slopes.variance(unit) / self.degrees_of_freedom(unit, 0)
        };
        let middle_weights = Vec::from_iter(weights.iter().enumerate().map(middle_weight));
        let middle = information.weighted_sum(&middle_weights).of_regressors(0);
        let covariance = bread(information, &weights)?.sandwich(&middle);

        let terms = self.second.sample.design().regressor_names();
        let values = slopes.values.as_slice().to_vec();
        Ok(Estimates::new(terms, values, covariance, Distribution::Normal)
            .with_influence(influence))
    }

    /// `mᵢ`, but with only the part of the loadings that `V` cannot explain. `V` is estimated no more
    /// precisely than a common slope is, so its error counts.
    fn information(&self) -> Result<UnitMoments> {
        let restriction = &self.slopes.restriction;
        if restriction.count() == 0 {
            return Ok(self.slopes.moments.clone());
        }
        let loadings_per_unit = restriction.count() * self.second.columns.width;
        let loadings = self.second.restricted_loadings(restriction);
        let row_per_unit = loadings.reshaped(loadings_per_unit).transpose();
        let remainder = unexplained(&row_per_unit, &restriction.explanatory, &restriction.weights)?;
        self.second.moments(remainder.transpose().reshaped(restriction.count()), restriction)
    }
}

/// `Σ wᵢAᵢ`, factorised.
fn bread(information: &UnitMoments, weights: &[f64]) -> Result<Cholesky> {
    Cholesky::new(&information.weighted_sum(weights).of_regressors(0))
        .map_err(|_| collinear_given_factors())
}

/// Each unit's `(Σ wⱼAⱼ)⁻¹ wᵢ (m_xy − m_xx b)`.
fn influence(information: &UnitMoments, weights: &[f64], slopes: &[f64]) -> Result<Matrix> {
    let mut scores = Matrix::zeros(slopes.len(), weights.len());
    for (unit, &weight) in weights.iter().enumerate() {
        add_scaled(scores.col_mut(unit), weight, &information.scores(unit, slopes));
    }
    Ok(bread(information, weights)?.solve(&scores))
}
