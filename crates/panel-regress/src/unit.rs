//! One unit's regression, and that of every unit of a sample.

use panel_core::inference::{LongRun, UnitEstimate, UnitSlopes};
use panel_core::numeric::{Cholesky, DependentColumn, add_scaled, dot, parallel, series_moments};
use panel_core::{Distribution, Matrix, ModelData, Sample};

use crate::gmm::Gmm;

/// Whether the variance of a unit's slopes is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnitVariance {
    /// The whole covariance matrix, with the standard errors.
    Covariance,
    /// Nothing, for slopes that are only a step towards another estimate.
    Omitted,
}

/// One unit's regression, by least squares or two-stage least squares. Its series have zeros in the gaps.
#[derive(Clone, Debug)]
pub struct UnitRegression<'a> {
    /// The slopes.
    pub slopes: Vec<f64>,
    /// `y − Xb`. An estimator may take more out of them before it asks for the covariance.
    pub residuals: Vec<f64>,
    instruments: Vec<&'a [f64]>,
    /// The slopes are this matrix times `Z'y`.
    map: Matrix,
}

impl<'a> UnitRegression<'a> {
    /// Least squares. Fails with the first regressor that is a combination of those before it.
    pub fn least_squares(
        outcome: &[f64],
        regressors: &[&'a [f64]],
    ) -> Result<Self, DependentColumn> {
        let moments = Cholesky::new(&series_moments(regressors))?;
        let mut slopes = Vec::from_iter(regressors.iter().map(|x| dot(x, outcome)));
        moments.solve_in_place(&mut slopes);
        let residuals = residuals(outcome, regressors, &slopes);
        Ok(Self { slopes, residuals, instruments: regressors.to_vec(), map: moments.inverse() })
    }

    /// Two-stage least squares. An instrument that adds nothing in this unit is passed over. Fails with a
    /// regressor that the others do not identify.
    pub fn instrumented(
        outcome: &[f64],
        regressors: &[&[f64]],
        instruments: &[&'a [f64]],
    ) -> Result<Self, DependentColumn> {
        let instrument_moments = series_moments(instruments);
        let kept = Cholesky::independent_columns(&instrument_moments);
        let instruments = Vec::from_iter(kept.iter().map(|&column| instruments[column]));
        let moments = Matrix::from_fn(kept.len(), 1 + regressors.len(), |j, k| {
            dot(instruments[j], if k == 0 { outcome } else { regressors[k - 1] })
        });
        let weight = Cholesky::new(&instrument_moments.select(&kept, &kept))?;
        let Gmm { map, slopes } = Gmm::solve(&moments, &weight)?;
        let slopes = slopes.into_vec();
        let residuals = residuals(outcome, regressors, &slopes);
        Ok(Self { slopes, residuals, instruments, map })
    }

    /// The slopes with a covariance that allows for serial correlation, and t tests. The unit has
    /// `periods` rows, from which `absorbed` dimensions were projected out.
    pub fn estimate(self, long_run: &LongRun, periods: usize, absorbed: usize) -> UnitEstimate {
        self.estimate_with(long_run, periods, absorbed, UnitVariance::Covariance)
    }

    /// [`UnitRegression::estimate`] with or without the variance.
    pub fn estimate_with(
        self,
        long_run: &LongRun,
        periods: usize,
        absorbed: usize,
        variance: UnitVariance,
    ) -> UnitEstimate {
        let Self { slopes, residuals, instruments, map } = self;
        let df = periods.saturating_sub(absorbed + slopes.len()).max(1) as f64;
        let (inflation, distribution) = (periods as f64 / df, Distribution::StudentT { df });
        match variance {
            UnitVariance::Covariance => {
                let covariance = long_run.sandwich(&map, &instruments, &residuals, inflation);
                UnitEstimate::with_covariance(slopes, covariance, distribution)
            }
            UnitVariance::Omitted => {
                UnitEstimate::new(slopes, &vec![f64::NAN; map.rows()], distribution)
            }
        }
    }
}

fn residuals(outcome: &[f64], regressors: &[&[f64]], slopes: &[f64]) -> Vec<f64> {
    let mut residuals = outcome.to_vec();
    for (slope, x) in slopes.iter().zip(regressors) {
        add_scaled(&mut residuals, -slope, x);
    }
    residuals
}

/// Each unit's own least-squares slopes, with Newey-West covariances. `absorbed` is the number of
/// dimensions that were projected out of each series.
pub fn by_unit(sample: &Sample, data: &ModelData, absorbed: usize) -> UnitSlopes {
    by_unit_with(sample, data, absorbed, UnitVariance::Covariance)
}

/// [`by_unit`] with or without the units' variances.
pub fn by_unit_with(
    sample: &Sample,
    data: &ModelData,
    absorbed: usize,
    variance: UnitVariance,
) -> UnitSlopes {
    let long_run = LongRun::newey_west(sample.period_positions());
    let (terms, count) = (sample.design().regressor_names(), data.regressors.len());
    let of_unit = |unit: usize| {
        let (periods, needed) = (sample.mask().periods_of(unit), absorbed + count + 1);
        if periods < needed {
            return Err(format!("a unit needs {needed} periods for this model"));
        }
        let regressors = Vec::from_iter(data.regressors.iter().map(|x| x.col(unit)));
        match UnitRegression::least_squares(data.outcome.col(unit), &regressors) {
            Ok(regression) => Ok(regression.estimate_with(&long_run, periods, absorbed, variance)),
            Err(dependent) => {
                Err(format!("{} is constant or collinear within the unit", terms[dependent.column]))
            }
        }
    };
    let units = parallel::map(sample.units(), sample.periods() * (count + 3).pow(2), of_unit);
    UnitSlopes::new(terms, units)
}
