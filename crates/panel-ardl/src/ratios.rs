//! The long run `θ = −β/φ`, and its variance by the delta method.

use panel_core::Matrix;
use panel_core::inference::UnitEstimate;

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
