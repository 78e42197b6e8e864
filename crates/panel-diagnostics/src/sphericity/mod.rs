//! John's (1971) test of sphericity, for residuals from which effects and factors have been removed.
//!
//! It rests on the sum of the squared correlations between units, so it finds a factor whose loadings have mean
//! zero, and dependence between neighbours. It draws nothing at random, and does not depend on the units' order.
//!
//! Each unit's residuals `uᵢ` are whitened, so that `Dᵢ = uᵢuᵢ' − Mᵢ` has mean zero, where `Mᵢ` projects off
//! what the fit removed from it. The statistic is `Σᵢ≠ⱼ tr(DᵢDⱼ)` over pairs of different periods, as in
//! Pesaran, Ullah and Yamagata's (2008) bias-adjusted LM test, less what estimating the factors brings.

mod block;
mod factors;
mod loadings;
mod sums;
mod whitening;

use panel_core::inference::chi_squared_tail;
use panel_core::numeric::parallel;
use panel_core::{FactorSet, Matrix, Sample, Test};
use panel_factors::Spells;

use crate::pairs::{NO_DEPENDENCE, RESIDUALS};
pub(crate) use factors::with_whitened_factors;
use loadings::WithoutLoadings;
use sums::Sums;
use whitening::Whitening;

const FEWEST_UNITS: usize = 5;

/// What a fit took out of its residuals, beside the sample's additive effects.
pub(crate) struct Removed<'a> {
    /// The series on which every unit has its own coefficients, periods × p.
    pub(crate) series: Matrix,
    /// Those coefficients, units × p.
    pub(crate) loadings: Matrix,
    /// The factors that only some units have.
    pub(crate) local: Vec<&'a FactorSet>,
    /// The regressors, if each unit has its own slopes on them.
    pub(crate) regressors: Vec<Matrix>,
}

impl Removed<'_> {
    pub(crate) fn nothing(sample: &Sample) -> Self {
        Self {
            series: Matrix::zeros(sample.periods(), 0),
            loadings: Matrix::zeros(sample.units(), 0),
            local: Vec::new(),
            regressors: Vec::new(),
        }
    }
}

/// The test, unless too few units have residuals to spare. Only large values reject.
pub(crate) fn sphericity(
    sample: &Sample,
    residuals: &Matrix,
    removed: &Removed<'_>,
) -> Option<Test> {
    let spells = Spells::new(sample.mask());
    let mut whitening = Whitening::new(sample, &spells, residuals, removed);
    let units = Vec::from_iter((0..sample.units()).filter(|&unit| whitening.scales[unit] > 0.0));
    if units.len() < FEWEST_UNITS {
        return None;
    }
    let projected = WithoutLoadings::new(residuals, &removed.loadings, &whitening)?;
    let mut all = Sums::new(&whitening, &projected, &units);
    if let Some(volatility) = all.volatility() {
        whitening.allow_for(&volatility);
        all = Sums::new(&whitening, &projected, &units);
    }

    // The units that share a local factor are correlated by its estimation, so their pairs are left out.
    let local = parallel::map_tasks(removed.local.clone(), |set| {
        let members = set.units.iter().flatten().filter(|&&unit| whitening.scales[unit] > 0.0);
        Sums::new(&whitening, &projected, &Vec::from_iter(members.copied())).products(&whitening)
    });
    let products = all.products(&whitening) - local.iter().sum::<f64>();
    let (df, induced) = (all.mean_df(), all.mean_over_pairs(&projected.induced(sample.mask())));
    let in_common = 1.0 - removed.regressors.len() as f64 / (df + removed.regressors.len() as f64);
    let expected = all.own_squares() * induced * df / (df + 2.0) * in_common.powi(2);
    let statistic = (products - expected) / (all.variance().sqrt() * (1.0 + induced));
    if !statistic.is_finite() {
        return None;
    }

    // It is a sum of squares, with a term for each pair of periods or of units, whichever are fewer.
    let side = df.min((units.len() - projected.rank()) as f64);
    let pairs = ((side * (side - 1.0) / 2.0).round() as usize).max(1);
    let p_value = chi_squared_tail(pairs as f64 + statistic * (2.0 * pairs as f64).sqrt(), pairs);
    let test = Test::new("residual-dependence", RESIDUALS, NO_DEPENDENCE, statistic, p_value);
    Some(test.titled("Dependence").variant("sphericity"))
}
