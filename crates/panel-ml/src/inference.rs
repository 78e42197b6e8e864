//! The variances of the units' slopes and of common ones.

use panel_core::inference::{UnitEstimate, UnitSlopes};
use panel_core::numeric::{Cholesky, DependentColumn, add_scaled};
use panel_core::{Distribution, Estimates, Matrix, Result, Within};
use panel_regress::{
    ByUnit, CommonSlopes, Correction, UnitMoments, UnitRules, UnitVariance, clustered_covariance,
};

use crate::options::{Ml, MlVariance};
use crate::restriction::unexplained;
use crate::rules::MlRules;
use crate::slopes::{SecondStep, collinear_given_factors};
use crate::steps::Steps;
use crate::{invariant, mean};

impl Steps {
    /// Step 3: the estimates with their variances, from Corollaries 4.1 and 5.1, and each unit's slopes.
    pub(crate) fn estimates(
        &self,
        settings: &Ml,
        rules: &MlRules,
    ) -> Result<(Estimates, Option<UnitSlopes>)> {
        let sample = &self.rows.sample;
        let known_loadings = invariant::known_loadings(sample, &self.invariant_terms)?;
        let second = SecondStep::new(
            sample,
            &self.model,
            known_loadings,
            rules.scaling,
            settings.equal_weights,
        );
        let inference = Inference { second: &second, steps: self, rules };
        if settings.method.is_pooled() {
            return Ok((inference.common_slopes()?, None));
        }
        let by_unit = inference.unit_slopes();
        Ok((inference.mean(&by_unit)?, Some(by_unit)))
    }
}

struct Inference<'a> {
    second: &'a SecondStep<'a>,
    steps: &'a Steps,
    rules: &'a MlRules,
}

impl Inference<'_> {
    /// The periods that a unit has left after its intercept, its factors and `slopes` of its own. The
    /// published variances take all its periods.
    fn degrees_of_freedom(&self, unit: usize, slopes: usize) -> f64 {
        let sample = self.second.sample;
        let mut periods = sample.mask().periods_of(unit);
        if self.rules.vcov != MlVariance::Published {
            let outcome_factors = self.second.factors() - self.steps.slopes.restriction.count();
            periods -= sample.design().unit_parameters() + outcome_factors + slopes;
        }
        periods as f64
    }

    /// Each unit's slopes with their standard errors, or the reason why it is left out. To first order they are
    /// least squares given the outcome's factors, which gives the robust variances and the bias from a lag.
    fn unit_slopes(&self) -> UnitSlopes {
        let (sample, rules, data) = (self.second.sample, self.rules, &self.steps.defactored);
        let usual =
            UnitRules::new(false).given(Some(rules.mean), Some(rules.small_sample), None, None);
        let unit_rules = match rules.vcov {
            MlVariance::Calibrated => usual,
            MlVariance::Hac => usual.given(None, None, None, Some(UnitVariance::NeweyWest)),
            MlVariance::Corrected | MlVariance::Published => usual.without_variance(),
        };
        let projection = Within::new(sample).with_factors(&self.steps.error_factors);
        let by_unit =
            ByUnit::new(sample, data, &projection, unit_rules).corrected(&rules.correction);
        let reason = || "the regressors are collinear given the factors".to_string();
        let slopes = by_unit.fit(|unit, regressors| {
            let slopes = self.steps.slopes.of_unit(unit);
            if regressors.len() < slopes.len() {
                return Err(reason());
            }
            let mut regression = by_unit.unit_least_squares(unit, regressors)?;
            for ((least_squares, &slope), x) in
                regression.slopes.iter_mut().zip(slopes).zip(regressors)
            {
                add_scaled(&mut regression.residuals, *least_squares - slope, x);
                *least_squares = slope;
            }
            Ok(regression)
        });
        if unit_rules.variance.is_some() {
            return slopes;
        }
        slopes.map(|unit, estimate| {
            let df = self.degrees_of_freedom(unit, estimate.slopes.len());
            let is_published = rules.vcov == MlVariance::Published;
            let distribution =
                if is_published { Distribution::Normal } else { Distribution::StudentT { df } };
            let covariance = self.classical_covariance(unit, df).map_err(|_| reason())?;
            Ok(UnitEstimate::with_covariance(estimate.slopes, covariance, distribution))
        })
    }

    /// Corollaries 4.1 and 5.1: `sᵢ² m_xx⁻¹ / df`.
    fn classical_covariance(&self, unit: usize, df: f64) -> Result<Matrix, DependentColumn> {
        let variance = self.steps.slopes.variance(unit);
        let mut covariance =
            Cholesky::new(&self.steps.slopes.moments.of_regressors(unit))?.inverse();
        for entry in covariance.as_mut_slice() {
            *entry = variance * *entry / df;
        }
        covariance.mirror_lower();
        Ok(covariance)
    }

    /// The mean of the units' slopes.
    fn mean(&self, by_unit: &UnitSlopes) -> Result<Estimates> {
        if self.steps.slopes.restriction.count() == 0 {
            return by_unit.mean_group(None);
        }
        mean::estimates(self.second, &self.steps.slopes, by_unit, self.rules.vcov)
    }

    /// Common slopes with the sandwich `(Σ wᵢAᵢ)⁻¹ (Σ wᵢ²sᵢ²Aᵢ/dᵢ) (Σ wᵢAᵢ)⁻¹`, where a unit has the weight
    /// `wᵢ`, the information `Aᵢ` and `dᵢ` degrees of freedom. The calibrated variance is clustered by unit.
    fn common_slopes(&self) -> Result<Estimates> {
        let slopes = &self.steps.slopes;
        let mut weights = self.second.periods_by_unit();
        if slopes.weighted_by_precision {
            for (unit, weight) in weights.iter_mut().enumerate() {
                *weight /= slopes.variance(unit);
            }
        }
        let information = self.information()?;
        let terms = self.second.sample.design().regressor_names();
        let mut values = slopes.values.as_slice().to_vec();
        if let Some(given) = self.second.sample.weights() {
            // The factors stay those of the likelihood, and the slopes take one step to the user's weights.
            let all_units = vec![1.0; weights.len()];
            let before = influence(&information, &weights, &values)?.mul_vec(&all_units);
            weights =
                weights.iter().zip(given.by_unit()).map(|(weight, given)| weight * given).collect();
            let after = influence(&information, &weights, &values)?.mul_vec(&all_units);
            add_scaled(&mut values, 1.0, &after);
            add_scaled(&mut values, -1.0, &before);
        }
        let mut influence = influence(&information, &weights, &values)?;
        if self.rules.correction != Correction::None {
            // To first order the slopes are least squares given the outcome's factors, and have its bias.
            let (sample, data) = (self.second.sample, &self.steps.defactored);
            let projection = Within::new(sample).with_factors(&self.steps.error_factors);
            let common = CommonSlopes::new(sample, data, &projection, &self.rules.correction)?;
            // The correction moves with the slopes, and so adds to their error as it does to that of least squares.
            let plain = CommonSlopes::new(sample, data, &projection, &Correction::None)?;
            influence = influence + &common.influence() - &plain.influence();
            add_scaled(&mut values, 1.0, common.slopes.as_slice());
            add_scaled(&mut values, -1.0, plain.slopes.as_slice());
        }
        if self.rules.vcov == MlVariance::Calibrated {
            // The factors take about r/N of each unit's errors, and the slopes another 1/N.
            let units = self.second.sample.units();
            let df = units.saturating_sub(1 + self.second.factors()).max(1) as f64;
            let covariance = clustered_covariance(&influence)?.scaled(units as f64 / df);
            return Ok(Estimates::new(terms, values, covariance, Distribution::StudentT { df })
                .with_influence(influence));
        }

        // Bai and Li's published variance takes the restriction as known.
        let is_bai_and_lis =
            slopes.weighted_by_precision && self.rules.vcov == MlVariance::Published;
        let information = if is_bai_and_lis { &slopes.moments } else { &information };
        let middle_weight = |(unit, weight): (usize, &f64)| {
            weight.powi(2) * slopes.variance(unit) / self.degrees_of_freedom(unit, 0)
        };
        let middle_weights = Vec::from_iter(weights.iter().enumerate().map(middle_weight));
        let middle = information.weighted_sum(&middle_weights).of_regressors(0);
        let covariance = bread(information, &weights)?.sandwich(&middle);
        Ok(Estimates::new(terms, values, covariance, Distribution::Normal)
            .with_influence(influence))
    }

    /// `mᵢ`, but with only the part of the loadings that `V` cannot explain. `V` is estimated no more
    /// precisely than a common slope is, so its error counts.
    fn information(&self) -> Result<UnitMoments> {
        let restriction = &self.steps.slopes.restriction;
        if restriction.count() == 0 {
            return Ok(self.steps.slopes.moments.clone());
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
