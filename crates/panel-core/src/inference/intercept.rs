//! The constant that Stata reports beside within estimates: the mean residual on the raw data.

use super::Distribution;
use crate::numeric::{dot, parallel};
use crate::{Estimates, Matrix, Result, Sample, Weights};

/// Each unit's means of the outcome and the regressors, with no effects removed.
///
/// An estimator that works on within-transformed data needs them to report a constant: through
/// [`RawMeans::pooled_estimates`] with common slopes, and [`super::UnitSlopes::mean_group`] without.
#[derive(Clone, Debug)]
pub struct RawMeans {
    /// The outcome's row, then a row for each regressor. One column for each unit.
    means: Matrix,
    /// Each unit's share of the observations.
    shares: Vec<f64>,
}

/// Pooled slopes, and each unit's contribution to their estimation error (K × N).
#[derive(Clone, Copy, Debug)]
pub struct PooledInfluence<'a> {
    /// The estimates, in the order of the design's regressors.
    pub slopes: &'a [f64],
    /// The contributions whose outer products sum to the slopes' covariance.
    pub reported: &'a Matrix,
    /// The contributions at the final residuals. In two-step GMM these differ from `reported`.
    pub at_estimate: &'a Matrix,
}

impl RawMeans {
    /// Takes the means of the design's variables over each unit's rows in the sample, at their weights.
    pub fn new(sample: &Sample) -> Result<Self> {
        let mut sizes =
            Vec::from_iter((0..sample.units()).map(|unit| sample.mask().periods_of(unit) as f64));
        for (size, weight) in
            sizes.iter_mut().zip(sample.weights().map_or(&[][..], Weights::by_unit))
        {
            *size *= weight;
        }
        let mut totals = Vec::new();
        for term in sample.design().variables() {
            let Some(weights) = sample.weights() else {
                totals.push(sample.totals(&term)?);
                continue;
            };
            let mut values = sample.values(&term)?;
            weights.apply(&mut values);
            totals.push(
                values
                    .columns()
                    .zip(weights.roots().columns())
                    .map(|(series, roots)| dot(series, roots))
                    .collect(),
            );
        }
        let means =
            Matrix::from_fn(totals.len(), sample.units(), |k, unit| totals[k][unit] / sizes[unit]);
        let shares = sizes.iter().map(|size| size / sample.observations() as f64).collect();
        Ok(Self { means, shares })
    }

    /// The means over all rows: the outcome's, then the regressors'.
    pub fn overall(&self) -> Vec<f64> {
        self.means.mul_vec(&self.shares)
    }

    /// The same over one unit's rows.
    pub fn of_unit(&self, unit: usize) -> &[f64] {
        self.means.col(unit)
    }

    /// A unit's intercept at these slopes, `ȳᵢ − x̄ᵢ'b`.
    pub fn intercept(&self, unit: usize, slopes: &[f64]) -> f64 {
        let means = self.means.col(unit);
        means[0] - dot(&means[1..], slopes)
    }

    /// The slopes followed by the constant, with their covariance clustered by unit and each unit's
    /// influence. The constant is the mean of `y − x'b` over all rows.
    pub fn pooled_estimates(
        &self,
        terms: Vec<String>,
        influence: PooledInfluence<'_>,
        distribution: Distribution,
    ) -> Estimates {
        let (count, units) = (influence.slopes.len(), self.shares.len());
        let intercepts: Vec<f64> =
            (0..units).map(|unit| self.intercept(unit, influence.slopes)).collect();
        let constant = dot(&intercepts, &self.shares);
        let regressor_means = &self.overall()[1..];
        let mut joint = Matrix::zeros(count + 1, units);
        parallel::for_each_column(&mut joint, count, |unit, column| {
            column[..count].copy_from_slice(influence.reported.col(unit));
            column[count] = self.shares[unit] * (intercepts[unit] - constant)
                - dot(regressor_means, influence.at_estimate.col(unit));
        });
        let terms = terms.into_iter().chain([Estimates::INTERCEPT.into()]).collect();
        let values = [influence.slopes, &[constant]].concat();
        Estimates::new(terms, values, joint.mul_t(&joint), distribution)
            .with_influence(joint)
            .with_response(self.response())
    }

    /// How the constant moves with the slopes.
    pub(super) fn response(&self) -> Matrix {
        Matrix::column_vector(self.overall()[1..].to_vec()).transpose().scaled(-1.0)
    }
}
