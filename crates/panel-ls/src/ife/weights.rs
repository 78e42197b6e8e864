//! The data of the iteration, with noisy units weighted down.

use panel_core::{Matrix, ModelData, Result, Sample, Within};
use panel_factors::{noise_weights, weighted};
use panel_regress::PooledRegression;

use super::options::Ife;

/// The model's data without the additive effects, each unit's times its weight, and those weights.
///
/// Least squares would give a very noisy unit a factor of its own, at the cost of a true one.
pub(super) fn weighted_data(settings: &Ife, sample: &Sample) -> Result<(ModelData, Vec<f64>)> {
    let data = Within::new(sample).model_data()?;
    if !settings.bounds_weights() {
        return Ok((data, vec![1.0; sample.units()]));
    }
    let residuals = data.residuals(&PooledRegression::least_squares(sample, &data)?.slopes);
    let weights =
        noise_weights(&[&residuals], sample.mask(), sample.design().effects().has_unit()).remove(0);
    Ok((each_variable(data, |variable| weighted(variable, &weights)), weights))
}

pub(super) fn each_variable(mut data: ModelData, change: impl Fn(&Matrix) -> Matrix) -> ModelData {
    for variable in data.regressors.iter_mut().chain([&mut data.outcome]) {
        *variable = change(variable);
    }
    data
}
