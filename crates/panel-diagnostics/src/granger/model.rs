//! Each unit's regression on the outcome's lags and the regressors', and the two statistics.

use panel_core::numeric::{Cholesky, dot, mean, scale, series_moments, sum_of_squares};
use panel_core::{Matrix, ModelData};
use panel_regress::{Averages, CommonSlopes, Correction};

/// A unit's Wald statistic has a variance only beyond four degrees of freedom.
pub(super) const FEWEST_DEGREES: usize = 5;

pub(super) struct Model {
    pub(super) averages: Averages,
    /// The regressors are the outcome's lags, and then those of each cause.
    pub(super) data: ModelData,
    pub(super) lags: usize,
    /// What each variable is multiplied by in each unit of the sample, before the slopes are pooled.
    pub(super) weights: Vec<Vec<f64>>,
}

/// The pooled slopes of the causes' lags.
pub(super) struct Pooled {
    pub(super) slopes: Vec<f64>,
    /// Their covariance, clustered by unit.
    covariance: Cholesky,
}

impl Pooled {
    /// The Wald statistic for slopes of `centre`.
    pub(super) fn wald(&self, centre: &[f64]) -> f64 {
        let distances =
            Vec::from_iter(self.slopes.iter().zip(centre).map(|(slope, centre)| slope - centre));
        dot(&distances, &self.covariance.solve_vec(&distances))
    }
}

impl Model {
    /// Each unit's Wald statistic with its degrees of freedom, in the model's own `data` or a draw of them.
    pub(super) fn walds(&self, data: &ModelData) -> Vec<Option<(f64, f64)>> {
        let (mask, count) = (self.averages.sample.mask(), data.regressors.len());
        let spent = self.averages.within().unit_rank() + count;
        let of_unit = |unit: usize| {
            let df =
                mask.periods_of(unit).checked_sub(spent).filter(|&df| df >= FEWEST_DEGREES)? as f64;
            let series = Vec::from_iter(
                data.regressors.iter().chain([&data.outcome]).map(|values| values.col(unit)),
            );
            let last = Cholesky::new(&series_moments(&series)).ok()?.lower().row(count);
            Some((df * sum_of_squares(&last[self.lags..count]) / last[count].powi(2), df))
        };
        (0..mask.units()).map(of_unit).collect()
    }

    /// Dumitrescu and Hurlin's (2012) `W̄`, `Z̄` and `Z̃`. The last uses the exact moments of each unit's statistic.
    pub(super) fn standardised(&self, walds: &[Option<(f64, f64)>]) -> [f64; 3] {
        let over_units = |of: &dyn Fn(f64, f64) -> f64| {
            mean(&Vec::from_iter(walds.iter().flatten().map(|&(wald, df)| of(wald, df))))
        };
        let (k, units, w_bar) = (
            (self.data.regressors.len() - self.lags) as f64,
            walds.iter().flatten().count() as f64,
            over_units(&|wald, _| wald),
        );
        let expected = over_units(&|_, df| k * df / (df - 2.0));
        let variance = over_units(&|_, df| {
            2.0 * k * df * df * (df + k - 2.0) / ((df - 2.0).powi(2) * (df - 4.0))
        });
        [
            w_bar,
            (units / (2.0 * k)).sqrt() * (w_bar - k),
            (units / variance).sqrt() * (w_bar - expected),
        ]
    }

    /// Juodis, Karavias and Sarafidis (2021): the causes' slopes are pooled, since under the null they are all zero, and
    /// corrected by the half-panel jackknife.
    pub(super) fn pooled(&self, data: ModelData) -> Option<Pooled> {
        let (sample, within) = (&self.averages.sample, self.averages.within());
        let ModelData { mut outcome, regressors: mut own_lags, .. } = data;
        let mut causes = own_lags.split_off(self.lags);
        weigh(&mut outcome, &self.weights[0]);
        for (k, values) in causes.iter_mut().enumerate() {
            weigh(values, &self.weights[1 + k / self.lags]);
        }
        let projection = within.by_unit().with_unit_series(own_lags);
        let data = ModelData::new(outcome, causes).without(&projection);
        let fit = CommonSlopes::new(sample, &data, &projection, &Correction::Jackknife).ok()?;
        let influence = fit.influence();
        let covariance = Cholesky::new(&influence.mul_t(&influence)).ok()?;
        Some(Pooled { slopes: fit.slopes.into_vec(), covariance })
    }
}

/// Multiplies each unit's series by its weight.
pub(super) fn weigh(values: &mut Matrix, weights: &[f64]) {
    for (series, &weight) in values.columns_mut().zip(weights) {
        scale(series, weight);
    }
}
