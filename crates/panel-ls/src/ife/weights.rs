//! The data of the iteration, with noisy units weighted down.

use panel_core::{Matrix, ModelData, Result, Sample, Within};
use panel_factors::{noise_weights, to_bounded_weights, unweighted, weighted};
use panel_regress::PooledRegression;

use super::options::Ife;

/// The model's data without the additive effects, each unit's times its weight, and those weights.
///
/// Least squares would give a very noisy unit a factor of its own, at the cost of a true one. The user's weights
/// are bounded for the same reason.
pub(super) fn weighted_data(settings: &Ife, sample: &Sample) -> Result<(ModelData, Vec<f64>)> {
    let (data, mut weights) = (data_for_factors(sample)?, given_weights(sample));
    if !settings.bounds_weights() {
        return Ok((data, weights));
    }
    let residuals = unweighted(
        &data.residuals(&PooledRegression::least_squares(sample, &data)?.slopes),
        &weights,
    );
    let by_noise =
        noise_weights(&[&residuals], sample.mask(), sample.design().effects().has_unit()).remove(0);
    for (weight, by_noise) in weights.iter_mut().zip(&by_noise) {
        *weight *= by_noise;
    }
    Ok((each_variable(data, |variable| weighted(variable, &by_noise)), weights))
}

/// The model's data without the additive effects, each unit's times its entry in [`given_weights`].
pub(super) fn data_for_factors(sample: &Sample) -> Result<ModelData> {
    let data = Within::weighted(sample).model_data()?;
    Ok(match to_bounded_weights(sample) {
        Some(to_bounded) => each_variable(data, |variable| weighted(variable, &to_bounded)),
        None => data,
    })
}

/// The roots of the user's weights, once those are bounded.
pub(super) fn given_weights(sample: &Sample) -> Vec<f64> {
    match sample.weights() {
        Some(weights) => weights.bounded().by_unit().iter().map(|weight| weight.sqrt()).collect(),
        None => vec![1.0; sample.units()],
    }
}

/// Data at the bounded weights, put at the whole ones. `None` if those are the same.
pub(super) fn at_whole_weights(sample: &Sample, data: &ModelData) -> Option<ModelData> {
    let to_bounded =
        to_bounded_weights(sample).filter(|ratios| ratios.iter().any(|&ratio| ratio < 1.0))?;
    Some(each_variable(data.clone(), |variable| unweighted(variable, &to_bounded)))
}

pub(super) fn each_variable(mut data: ModelData, change: impl Fn(&Matrix) -> Matrix) -> ModelData {
    for variable in data.regressors.iter_mut().chain([&mut data.outcome]) {
        *variable = change(variable);
    }
    data
}
