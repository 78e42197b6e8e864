//! The errors' variances, in each unit.

use panel_core::Matrix;
use panel_core::numeric::{Cholesky, add_scaled, dot, mean, parallel, sum, sum_of_squares};

use super::errors::Strength;
use super::model::Model;
use super::shrinkage::shrunken;
use super::steps::FLOOR;
use super::unit::{Unit, UnitFit};
use super::volatility::{Shocks, Volatility};

/// No error variance is below this share of the outcome's, so that an exact fit has a likelihood.
const LEAST_VARIANCE: f64 = 1e-12;
/// The factors take at most this share of a unit's degrees of freedom.
const MOST_LEVERAGE: f64 = 0.75;

impl Model<'_> {
    /// Sets each unit's weight and degrees of freedom from its residuals.
    pub(super) fn reweigh(&mut self, fits: &[UnitFit]) {
        let outcomes = self.data.units.iter().map(|series| &series.outcome);
        let squares = outcomes.map(|outcome| sum_of_squares(outcome) / outcome.len() as f64);
        let least = LEAST_VARIANCE * mean(&Vec::from_iter(squares));
        let (squares, dfs) =
            (Vec::from_iter(fits.iter().map(|fit| fit.squares)), self.residual_dfs(fits));
        for (unit, (variance, df)) in self.units.iter_mut().zip(shrunken(&squares, &dfs, least)) {
            (unit.weight, unit.df) = (variance.recip(), df);
        }
    }

    /// The volatility that these residuals show.
    pub(super) fn volatility(&self, fits: &[UnitFit]) -> Volatility {
        let shocks = parallel::map(fits.len(), self.work(), |index| {
            let (unit, fit) = (&self.units[index], &fits[index]);
            let factors = fit.net_moments.whiten(&fit.factors.outside.transpose()).transpose();
            let basis = unit.controls.beside(&unit.basis).beside(&factors).transpose();
            Shocks {
                rows: &unit.series.rows,
                sizes: &unit.series.sizes,
                squares: fit
                    .residuals
                    .iter()
                    .map(|residual| unit.weight * residual * residual)
                    .collect(),
                shares: basis.columns().map(|row| (1.0 - sum_of_squares(row)).max(0.0)).collect(),
            }
        });
        self.errors.volatility.updated(&shocks, fits[0].loadings.len())
    }

    /// What these coefficients come to, in a model where all of them are shared.
    pub(super) fn strength(&self, leads_and_lags: &[f64]) -> Strength {
        let count = leads_and_lags.len();
        let (mut outside, mut inside) =
            (Matrix::identity(count).scaled(FLOOR), Matrix::zeros(count, count));
        for unit in &self.units {
            for (total, part) in [
                (&mut outside, &unit.leads_and_lags.outside),
                (&mut inside, &unit.leads_and_lags.inside),
            ] {
                add_scaled(total.as_mut_slice(), unit.weight, part.t_mul(part).as_slice());
            }
        }
        // The coefficients' sampling error explains this much by itself.
        let moments = inside + &outside;
        let of_noise =
            Cholesky::new(&outside).map_or(0.0, |root| sum(&root.solve(&moments).diagonal()));
        let explained = (dot(leads_and_lags, &moments.mul_vec(leads_and_lags)) - of_noise).max(0.0);
        Strength {
            explained: explained / (self.units.len() * self.data.mean_periods()) as f64,
            by_regressor: self.data.total_responses(leads_and_lags),
        }
    }

    /// Each unit's degrees of freedom, less the share `wλ'(Λ'WΛ)⁻¹λ` that the factors take by following it.
    pub(super) fn residual_dfs(&self, fits: &[UnitFit]) -> Vec<f64> {
        let count = fits[0].loadings.len();
        let mut moments = Matrix::zeros(count, count);
        for (unit, fit) in self.units.iter().zip(fits) {
            let presence = unit.series.rows.len() as f64 / self.data.positions.len() as f64;
            for (column, loading) in moments.columns_mut().zip(&fit.loadings) {
                add_scaled(column, presence * unit.weight * loading, &fit.loadings);
            }
        }
        let root = Cholesky::new(&moments).ok();
        let df = |(unit, fit): (&Unit<'_>, &UnitFit)| {
            let leverage = root.as_ref().map_or(0.0, |root| {
                unit.weight * dot(&fit.loadings, &root.solve_vec(&fit.loadings))
            });
            unit.residual_df(count) as f64 * (1.0 - leverage.min(MOST_LEVERAGE))
        };
        self.units.iter().zip(fits).map(df).collect()
    }
}
