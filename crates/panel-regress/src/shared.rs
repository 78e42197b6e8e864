//! Some slopes that all units share, beside the mean of their others.

use panel_core::inference::{UnitEstimate, UnitSlopes};
use panel_core::numeric::{Cholesky, dot, series_moments};
use panel_core::{Estimates, Matrix, Result};

/// The slopes that all units share, among those of a model.
#[derive(Clone, Debug)]
pub struct SharedSlopes {
    /// Their positions among all the slopes.
    pub positions: Vec<usize>,
    /// Their estimates.
    pub values: Vec<f64>,
    /// Each unit's influence on them: slopes × units.
    pub influence: Matrix,
    /// Their covariance.
    pub covariance: Matrix,
}

/// `(Z'Z)⁻¹Z'X`, for one unit's `series` of all the regressors. X are those at the `shared` positions, and Z the others.
pub fn shared_on_others(series: &[&[f64]], shared: &[usize]) -> Option<Matrix> {
    let others =
        Vec::from_iter((0..series.len()).filter(|k| !shared.contains(k)).map(|k| series[k]));
    let products =
        Matrix::from_fn(others.len(), shared.len(), |j, k| dot(others[j], series[shared[k]]));
    Some(Cholesky::new(&series_moments(&others)).ok()?.solve(&products))
}

impl SharedSlopes {
    /// A unit's estimate of all the slopes, from that of its `others` with the shared ones held. `response` says how
    /// those move with the shared ones.
    pub fn joined(&self, others: &UnitEstimate, response: Option<&Matrix>) -> UnitEstimate {
        let count = self.positions.len() + others.slopes.len();
        let places = Vec::from_iter((0..count).filter(|k| !self.positions.contains(k)));
        let (mut slopes, mut effect) =
            (vec![0.0; count], Matrix::zeros(count, self.positions.len()));
        for (j, &k) in self.positions.iter().enumerate() {
            (slopes[k], effect[(k, j)]) = (self.values[j], 1.0);
            for (row, &place) in places.iter().enumerate() {
                effect[(place, j)] = response.map_or(0.0, |response| response[(row, j)]);
            }
        }
        let mut covariance = (&effect * &self.covariance).mul_t(&effect);
        for (j, &row) in places.iter().enumerate() {
            slopes[row] = others.slopes[j];
            for (k, &column) in places.iter().enumerate() {
                let alone =
                    if j == k { others.std_errors[j].map(|error| error * error) } else { None };
                let whole = others.covariance.as_ref().map(|covariance| covariance[(j, k)]);
                covariance[(row, column)] += whole.or(alone).unwrap_or(f64::NAN);
            }
        }
        let mut estimate = UnitEstimate::with_covariance(slopes, covariance, others.distribution);
        estimate.unidentified = others.unidentified.iter().map(|&k| places[k]).collect();
        estimate
    }

    /// The shared slopes and the means of the others, from the units' [joined](Self::joined) estimates. Unless they are
    /// taken to be `independent`, the means' errors allow for that of the shared slopes.
    pub fn estimates(&self, slopes: &UnitSlopes, independent: bool) -> Result<Estimates> {
        let means = slopes.mean_group(None)?;
        let (all, units) = (Vec::from_iter(0..means.values().len()), self.influence.cols());
        let mut effect = Matrix::zeros(all.len(), self.positions.len());
        if !independent && let Ok(variance) = Cholesky::new(&self.covariance) {
            let covariances = Vec::from_iter(
                slopes.estimated().filter_map(|(_, estimate)| estimate.covariance.as_ref()),
            );
            for covariance in &covariances {
                effect = effect
                    + &covariance
                        .select(&all, &self.positions)
                        .scaled(1.0 / covariances.len() as f64);
            }
            effect = variance.solve(&effect.transpose()).transpose();
        }
        let mut values = means.values().to_vec();
        for (j, &k) in self.positions.iter().enumerate() {
            values[k] = self.values[j];
            for column in 0..self.positions.len() {
                effect[(k, column)] = f64::from(column == j);
            }
        }
        let of_means =
            means.influence().cloned().unwrap_or_else(|| Matrix::zeros(all.len(), units));
        let passed_on = &effect * &self.influence;
        let mut covariance = (&effect * &self.covariance).mul_t(&effect) + means.covariance();
        if !independent {
            covariance = covariance + &of_means.mul_t(&passed_on) + &passed_on.mul_t(&of_means);
        }
        let distributions = means.distributions().to_vec();
        let estimates =
            Estimates::new(means.terms().to_vec(), values, covariance, distributions[0]);
        Ok(estimates.with_distributions(distributions).with_influence(of_means + &passed_on))
    }
}
