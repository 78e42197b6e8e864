//! A check on the precision of the units' slopes, since a mixture takes any overstatement of it for further groups.
//!
//! A placebo is a regressor times a slow cosine. It is as persistent as the regressor and is large at the same
//! times, but its slope is zero. So a unit's placebos show how large the errors of its slopes are.
//!
//! The ratio of their variance to that which the errors' model gives is taken to have an inverse gamma distribution
//! over the units. Each unit then gets its posterior.

use std::f64::consts::PI;

use panel_core::Matrix;
use panel_core::numeric::{parallel, sum_of_squares};

use super::columns::orthonormal;
use super::model::Model;
use super::unit::{Split, Unit, UnitFit};

/// The placebos for each regressor of a unit. [`Ratios::log_likelihood`] is for this number.
const PLACEBOS: usize = 4;
/// The degrees of freedom that are tried for the ratios. With the first, they are all the same.
const DEGREES: [f64; 8] = [1e6, 40.0, 20.0, 12.0, 8.0, 5.0, 3.0, 2.0];
/// The ratios must raise the log-likelihood by this much, which is Akaike's charge for their two parameters.
const LEAST_GAIN: f64 = 2.0;

/// The distribution of the ratios.
#[derive(Clone, Copy)]
struct Ratios {
    scale: f64,
    df: f64,
}

impl Model<'_> {
    /// Widens the t distributions for what the errors' model misses, such as serial correlation that differs by
    /// unit, or a weak factor. The regressor that needs it most decides.
    pub(super) fn calibrate(&mut self, fits: &[UnitFit]) {
        let dfs = self.residual_dfs(fits);
        let (mut best, mut best_gain) = (None, LEAST_GAIN);
        for k in 0..self.data.units[0].regressors.cols() {
            let of_unit = |unit: usize| statistic(&self.units[unit], &fits[unit], dfs[unit], k);
            let by_unit = parallel::map(fits.len(), self.work(), of_unit);
            let statistics = Vec::from_iter(by_unit.iter().flatten().copied());
            let as_it_is = Ratios { scale: 1.0, df: DEGREES[0] }.log_likelihood(&statistics);
            for df in DEGREES {
                let ratios = Ratios::fitted(df, &statistics);
                let gain = ratios.log_likelihood(&statistics) - as_it_is;
                if gain > best_gain {
                    (best, best_gain) = (Some((ratios, by_unit.clone())), gain);
                }
            }
        }
        let Some((ratios, by_unit)) = best else { return };
        for (unit, statistic) in self.units.iter_mut().zip(by_unit) {
            let df = ratios.df + statistic.map_or(0.0, |_| PLACEBOS as f64);
            unit.weight *= df / (ratios.df * ratios.scale + statistic.unwrap_or(0.0));
            unit.df = (unit.df.recip() + df.recip()).recip();
        }
    }
}

/// The Wald statistic of a unit's placebos for regressor `k`, if it has room for them. `df` are the degrees of freedom
/// of its residuals.
fn statistic(unit: &Unit<'_>, fit: &UnitFit, df: f64, k: usize) -> Option<f64> {
    let (periods, free) = (fit.residuals.len(), unit.residual_df(fit.loadings.len()));
    let regressor = unit.basis.mul_vec(unit.triangle.col(k));
    let mut placebos = Matrix::zeros(periods, PLACEBOS);
    for (t, value) in regressor.iter().enumerate() {
        // The cosines of the multiples of an angle follow Chebyshev's recursion.
        let first = (PI * (t as f64 + 0.5) / periods as f64).cos();
        let (mut earlier, mut cosine) = (1.0, first);
        for cycle in 0..PLACEBOS {
            placebos[(t, cycle)] = value * cosine;
            (earlier, cosine) = (cosine, 2.0 * first * cosine - earlier);
        }
    }
    let placebos = fit.without_factors(Split::new(placebos, &unit.controls, &unit.basis)).outside;
    let basis = orthonormal(Matrix::zeros(periods, 0), placebos);
    if free <= PLACEBOS || basis.cols() < PLACEBOS {
        return None;
    }
    // The factors follow the unit a little, so each dimension of its residuals has only this share of a variance.
    let share = df / free as f64;
    Some(unit.weight * sum_of_squares(&basis.t_mul_vec(&fit.residuals)) / share)
}

impl Ratios {
    /// With the most likely scale, but none at which the mean ratio would be below one.
    fn fitted(df: f64, statistics: &[f64]) -> Self {
        let mut scale = 1.0;
        for _ in 0..10 {
            let (mut weighted, mut total) = (0.0, f64::MIN_POSITIVE);
            for statistic in statistics {
                let weight = (df + statistic / scale).recip();
                weighted += weight * statistic;
                total += weight * PLACEBOS as f64;
            }
            scale = (weighted / total).max(1.0 - 2.0 / df).max(0.5);
        }
        Self { scale, df }
    }

    /// That of four placebos with a multivariate t distribution.
    fn log_likelihood(self, statistics: &[f64]) -> f64 {
        let constant = (2.0 / self.df).ln_1p() - 2.0 * self.scale.ln();
        let log_density = |statistic: &f64| {
            constant - (self.df / 2.0 + 2.0) * (statistic / self.scale / self.df).ln_1p()
        };
        statistics.iter().map(log_density).sum()
    }
}
