//! The combinations of the outcome and the regressors from which joint factors are taken.

use panel_core::numeric::{Cholesky, add_combination, own_moments, sum_of_squares};
use panel_core::{Matrix, ModelData, Result, Sample};
use panel_factors::Scaling;
use panel_regress::PooledRegression;

use super::options::{Ife, JointVariables};

/// The weights of `(y, X)` in each combination, as variables × combinations.
pub(super) struct Combinations(pub(super) Matrix);

impl Combinations {
    pub(super) fn new(settings: &Ife, sample: &Sample, data: &ModelData) -> Result<Self> {
        match (settings.joint_variables_in_use(sample.design()), settings.scaling_in_use()) {
            (JointVariables::Residuals, _) => Self::of_residuals(sample, data),
            (JointVariables::Terms, Scaling::Published) if !settings.is_iterated() => {
                Ok(Self(Matrix::identity(1 + data.regressors.len())))
            }
            (JointVariables::Terms, _) => {
                let scales = Vec::from_iter(data.variables().into_iter().map(inverse_length));
                Ok(Self(Matrix::from_fn(scales.len(), scales.len(), |j, k| {
                    if j == k { scales[j] } else { 0.0 }
                })))
            }
        }
    }

    /// The residuals of least squares, and the regressors made orthonormal, which are the same however the model
    /// is written. The lags of the outcome are left out: their persistent noise would hide the factors.
    fn of_residuals(sample: &Sample, data: &ModelData) -> Result<Self> {
        let slopes = PooledRegression::least_squares(sample, data)?.slopes;
        let scale = inverse_length(&data.residuals(&slopes));
        let weights = Matrix::column_vector([&[scale], slopes.scaled(-scale).as_slice()].concat());

        let others =
            Vec::from_iter((0..data.regressors.len()).filter(|&k| !is_lag_of_outcome(sample, k)));
        Ok(Self(weights.beside(&Self::orthonormal(data, &others).0)))
    }

    /// The regressors at these `positions`, made orthonormal. There are none if they are collinear.
    pub(super) fn orthonormal(data: &ModelData, positions: &[usize]) -> Self {
        let mut weights = Matrix::zeros(1 + data.regressors.len(), 0);
        let moments = own_moments(&data.regressors()).select(positions, positions);
        if let Ok(root) = Cholesky::new(&moments) {
            for axis in root.whiten(&Matrix::identity(positions.len())).transpose().columns() {
                let column = weights.push_zeros();
                for (&k, &weight) in positions.iter().zip(axis) {
                    column[1 + k] = weight;
                }
            }
        }
        Self(weights)
    }

    pub(super) fn of(&self, data: &ModelData) -> Vec<Matrix> {
        let combine = |weights: &[f64]| {
            let mut combination = Matrix::zeros(data.outcome.rows(), data.outcome.cols());
            let parts =
                weights.iter().copied().zip(data.variables().into_iter().map(Matrix::as_slice));
            add_combination(combination.as_mut_slice(), parts.filter(|&(weight, _)| weight != 0.0));
            combination
        };
        self.0.columns().map(combine).collect()
    }
}

/// The outcome less its fit on its own lags, which is the same in a model's error-correction form.
pub(super) fn outcome_given_its_lags(sample: &Sample, data: &ModelData) -> Result<Matrix> {
    let lags = (0..data.regressors.len()).filter(|&k| is_lag_of_outcome(sample, k));
    let mut on_lags = data.clone();
    on_lags.regressors = lags.map(|k| data.regressors[k].clone()).collect();
    if on_lags.regressors.is_empty() {
        return Ok(on_lags.outcome);
    }
    Ok(on_lags.residuals(&PooledRegression::least_squares(sample, &on_lags)?.slopes))
}

pub(super) fn is_lag_of_outcome(sample: &Sample, k: usize) -> bool {
    sample.design().regressors()[k].is_lag_of(sample.design().outcome())
}

fn inverse_length(variable: &Matrix) -> f64 {
    let length = sum_of_squares(variable.as_slice()).sqrt();
    if length > 0.0 { length.recip() } else { 1.0 }
}
