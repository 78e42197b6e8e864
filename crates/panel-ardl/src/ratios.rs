//! The long run `θ = −β/φ`, with its variance and Fieller's (1954) interval.

use std::collections::HashMap;

use panel_core::inference::{PValueCurve, UnitEstimate};
use panel_core::{Distribution, Estimates, Matrix};

/// The levels at which an interval is exact. Others are interpolated.
const LEVELS: [f64; 10] = [50.0, 68.0, 80.0, 85.0, 90.0, 92.5, 95.0, 97.5, 99.0, 99.9];
/// With a t ratio of the adjustment beyond this, the usual interval serves for a mean or pooled long run.
const FIRM_ADJUSTMENT: f64 = 10.0;

/// The slopes with the first `effects` made long runs, and the derivative of that change.
pub(crate) fn long_runs(slopes: &[f64], effects: usize) -> (Vec<f64>, Matrix) {
    let (mut values, mut jacobian) = (slopes.to_vec(), Matrix::identity(slopes.len()));
    let speed = slopes[effects];
    for k in 0..effects {
        values[k] /= -speed;
        (jacobian[(k, k)], jacobian[(k, effects)]) = (-1.0 / speed, -values[k] / speed);
    }
    (values, jacobian)
}

/// A unit's estimate with long runs in place of its first slopes. Its scores are those in a mean of `overall` long runs, if
/// that is a ratio of means.
pub(crate) fn of_unit(
    mut estimate: UnitEstimate,
    effects: usize,
    overall: Option<&[f64]>,
) -> Result<UnitEstimate, String> {
    if estimate.slope(effects).is_none() {
        return Err("the lagged outcome is constant or collinear within the unit".into());
    }
    let (values, mut jacobian) = long_runs(&estimate.slopes, effects);
    estimate.covariance =
        estimate.covariance.map(|covariance| (&jacobian * &covariance).mul_t(&jacobian));
    for k in 0..effects {
        let std_error = estimate.covariance.as_ref().map(|covariance| covariance[(k, k)].sqrt());
        let growth =
            std_error.zip(estimate.std_errors[k]).map_or(0.0, |(after, before)| after / before);
        if let Some(variance) = estimate.working_variances.get_mut(k) {
            *variance *= growth * growth;
        }
        estimate.std_errors[k] = std_error.filter(|error| error.is_finite());
        if let Some(overall) = overall {
            jacobian[(k, effects)] = -overall[k] / values[effects];
        }
    }
    estimate.scores = estimate.scores.map(|scores| scores.mul_t(&jacobian));
    estimate.slopes = values;
    Ok(estimate)
}

/// Draws Fieller's curves, and keeps the critical values that units share.
#[derive(Default)]
pub(crate) struct Fieller(HashMap<u64, [f64; LEVELS.len()]>);

impl Fieller {
    /// The estimates with curves for their long runs, unless the adjustment is firm.
    pub(crate) fn of_estimates(&mut self, estimates: Estimates, effects: usize) -> Estimates {
        let (values, covariance) = (estimates.values(), estimates.covariance());
        if values[effects].abs() > FIRM_ADJUSTMENT * covariance[(effects, effects)].sqrt() {
            return estimates;
        }
        let curves = self.curves(values, covariance, effects, |k| estimates.distributions()[k]);
        estimates.with_curves(curves)
    }

    pub(crate) fn of_unit(&mut self, estimate: &UnitEstimate, effects: usize) -> Vec<PValueCurve> {
        let Some(covariance) = &estimate.covariance else { return Vec::new() };
        self.curves(&estimate.slopes, covariance, effects, |k| estimate.distribution_of(k))
    }

    /// The test that the long run is `θ + d` has `t² = d²φ² / (φ²Vθθ − 2dφVθφ + d²Vφφ)`. As `d` grows it nears that of `φ = 0`.
    fn curves(
        &mut self,
        values: &[f64],
        covariance: &Matrix,
        effects: usize,
        distribution_of: impl Fn(usize) -> Distribution,
    ) -> Vec<PValueCurve> {
        let (speed, speed_variance) = (values[effects], covariance[(effects, effects)]);
        let limit = speed.abs() / speed_variance.sqrt();
        let mut curves = Vec::new();
        for (k, &long_run) in values[..effects].iter().enumerate() {
            let (variance, cross, distribution) =
                (covariance[(k, k)], covariance[(k, effects)], distribution_of(k));
            let at_zero = variance
                + 2.0 * long_run * cross / speed
                + speed_variance * (long_run / speed).powi(2);
            let mut points =
                vec![(long_run, 1.0), (0.0, distribution.p_value(long_run / at_zero.sqrt()))];
            let mut add_ends = |critical: f64, p_value: f64| {
                let (square, half) =
                    (1.0 - (critical / limit).powi(2), critical * critical * cross / speed);
                let reach = (half * half + square * critical * critical * variance).sqrt();
                points.extend(
                    [-reach, reach].map(|reach| (long_run + (reach - half) / square, p_value)),
                );
            };
            let critical_values = self.critical_values(distribution);
            for (critical, level) in critical_values
                .into_iter()
                .zip(LEVELS)
                .filter(|&(critical, _)| critical < 0.999 * limit)
            {
                add_ends(critical, 1.0 - level / 100.0);
            }
            if 0.999 * limit <= critical_values[LEVELS.len() - 1] {
                for share in [0.9, 0.97, 0.99] {
                    add_ends(share * limit, distribution.p_value(share * limit));
                }
                add_ends(0.999 * limit, distribution.p_value(limit));
            }
            if !points.iter().all(|(value, p_value)| value.is_finite() && p_value.is_finite()) {
                return Vec::new();
            }
            curves.push(PValueCurve::new(points));
        }
        curves
    }

    fn critical_values(&mut self, distribution: Distribution) -> [f64; LEVELS.len()] {
        let key = match distribution {
            Distribution::StudentT { df } => df.to_bits(),
            _ => 0,
        };
        *self.0.entry(key).or_insert_with(|| LEVELS.map(|level| distribution.critical_value(level)))
    }
}
