//! A check on the precision of the units' slopes, since a mixture takes any overstatement of it for further groups.
//!
//! A placebo is a regressor times a slow cosine. It is as persistent as the regressor and is large at the same
//! times, but its slope is zero. So the placebos' t statistics show how those of the slopes are distributed.

use std::f64::consts::PI;

use panel_core::Matrix;
use panel_core::numeric::{dot, parallel, sum_of_squares};

use super::model::Model;
use super::unit::{Split, Unit, UnitFit};

/// The placebos for each regressor of a unit.
const PLACEBOS: usize = 6;
/// What the placebos may add to `1/ν`.
const EXTRA_TAILS: [f64; 7] = [0.0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3];
/// A wider distribution must raise the log-likelihood by this much, which is Akaike's charge for its two parameters.
const LEAST_GAIN: f64 = 2.0;

/// A squared t statistic, with the degrees of freedom that the errors' model gives it.
type Statistic = (f64, f64);

/// How a t distribution is widened.
#[derive(Clone, Copy)]
struct Widening {
    /// The factor for its squared scale.
    inflation: f64,
    /// What is added to `1/ν`.
    tails: f64,
}

impl Model<'_> {
    /// Widens the t distributions for what the errors' model misses, such as variances that move with a regressor,
    /// or serial correlation that differs by unit. The regressor that needs it most decides.
    pub(super) fn calibrate(&mut self, fits: &[UnitFit]) {
        let dfs = self.residual_dfs(fits);
        let mut best = (Widening::NONE, LEAST_GAIN);
        for k in 0..self.data.units[0].regressors.cols() {
            let of_unit = |unit: usize| placebos(&self.units[unit], &fits[unit], dfs[unit], k);
            let statistics = parallel::map(fits.len(), self.work(), of_unit).concat();
            let as_it_is = Widening::NONE.log_likelihood(&statistics);
            for tails in EXTRA_TAILS {
                let widening = Widening::fitted(tails, &statistics);
                let gain = widening.log_likelihood(&statistics) - as_it_is;
                if gain > best.1 {
                    best = (widening, gain);
                }
            }
        }
        for unit in &mut self.units {
            unit.df = best.0.df(unit.df);
            unit.weight /= best.0.inflation;
        }
    }
}

/// The statistics of a unit's placebos for regressor `k`, each added to its regression by itself. `df` are the
/// degrees of freedom of its residuals.
fn placebos(unit: &Unit<'_>, fit: &UnitFit, df: f64, k: usize) -> Vec<Statistic> {
    let (periods, free) = (fit.residuals.len(), unit.residual_df(fit.loadings.len()));
    if free < 3 {
        return Vec::new();
    }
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
    let least = 1e-6 * sum_of_squares(&regressor);
    let mut statistics = Vec::with_capacity(PLACEBOS);
    for placebo in placebos.columns().filter(|placebo| sum_of_squares(placebo) > least) {
        let fall = dot(placebo, &fit.residuals).powi(2) / sum_of_squares(placebo);
        // The factors follow the unit a little, so each dimension of its residuals has only this share of a variance.
        let share = df / free as f64;
        let variance = (unit.df / unit.weight - fall) / (unit.df - share);
        statistics.push((fall / share / variance, unit.df));
    }
    statistics
}

impl Widening {
    const NONE: Self = Self { inflation: 1.0, tails: 0.0 };

    /// With the most likely inflation of one or more.
    fn fitted(tails: f64, statistics: &[Statistic]) -> Self {
        let mut widening = Self { inflation: 1.0, tails };
        for _ in 0..10 {
            let (mut weighted, mut total) = (0.0, f64::MIN_POSITIVE);
            for &(square, df) in statistics {
                let df = widening.df(df);
                let weight = (df + 1.0) / (df + square / widening.inflation);
                weighted += weight * square;
                total += weight;
            }
            widening.inflation = (weighted / total).max(1.0);
            if widening.inflation == 1.0 {
                break;
            }
        }
        widening
    }

    fn df(self, df: f64) -> f64 {
        df / (1.0 + df * self.tails)
    }

    fn log_likelihood(self, statistics: &[Statistic]) -> f64 {
        // The log of the density's constant is −1/(4ν) + 1/(24ν³), but for terms of higher order.
        let twice_log_density = |&(square, df): &Statistic| {
            let df = self.df(df);
            df.powi(-3) / 12.0 - 0.5 / df - (df + 1.0) * (square / self.inflation / df).ln_1p()
        };
        let total: f64 = statistics.iter().map(twice_log_density).sum();
        (total - statistics.len() as f64 * self.inflation.ln()) / 2.0
    }
}
