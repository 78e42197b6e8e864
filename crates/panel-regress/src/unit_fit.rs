//! A unit's regression on the regressors that it can use, and its results for all of them.

use panel_core::inference::UnitEstimate;
use panel_core::{Matrix, Sample};

use crate::unit::UnitRegression;

pub(crate) struct UnitFit<'a> {
    pub(crate) regression: UnitRegression<'a>,
    /// Those regressors' positions.
    pub(crate) used: Vec<usize>,
    pub(crate) unidentified: Vec<usize>,
}

impl UnitFit<'_> {
    /// [`UnitEstimate::scores`], for all `count` regressors.
    pub(crate) fn scores(&self, sample: &Sample, count: usize) -> Matrix {
        let mut scores = Matrix::zeros(sample.calendar().periods(), count);
        let weights = self.regression.weights(&Vec::from_iter(0..sample.periods()));
        for (t, &position) in sample.period_positions().iter().enumerate() {
            for (&k, weight) in self.used.iter().zip(weights.col(t)) {
                scores[(position, k)] = weight * self.regression.residuals[t];
            }
        }
        scores
    }
}

/// Spreads an estimate for the regressors that a unit used over all `count` of them. The others get a slope of
/// zero, and no slope that is unidentified has a standard error.
pub(crate) fn over_all_regressors(
    of_used: UnitEstimate,
    fit: &UnitFit<'_>,
    count: usize,
) -> UnitEstimate {
    if fit.used.len() == count {
        return of_used;
    }
    let spread = |values: &[f64], filler: f64| {
        let mut all = vec![filler; if values.is_empty() { 0 } else { count }];
        for (&k, &value) in fit.used.iter().zip(values) {
            all[k] = value;
        }
        all
    };
    let std_errors =
        Vec::from_iter(of_used.std_errors.iter().map(|error| error.unwrap_or(f64::NAN)));
    let mut std_errors = spread(&std_errors, f64::NAN);
    for &k in &fit.unidentified {
        std_errors[k] = f64::NAN;
    }
    let mut estimate =
        UnitEstimate::new(spread(&of_used.slopes, 0.0), &std_errors, of_used.distribution);
    estimate.covariance = of_used.covariance.map(|covariance| {
        let place = |k: usize| fit.used.iter().position(|&used| used == k);
        Matrix::from_fn(count, count, |j, k| {
            place(j).zip(place(k)).map_or(0.0, |places| covariance[places])
        })
    });
    estimate.unidentified = fit.unidentified.clone();
    estimate.degrees_of_freedom = spread(&of_used.degrees_of_freedom, 1.0);
    estimate.working_variances = spread(&of_used.working_variances, 0.0);
    estimate
}
