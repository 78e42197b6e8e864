//! The test that follows every fit.

use panel_core::{Design, Fit, Support, Test};

use crate::{cd, cd_weighted};

/// What a test of a fit's residuals is said to be on.
pub(crate) const RESIDUALS: &str = "residuals";
/// With gaps, the cost of Pesaran's CD grows with the square of the units.
const MOST_UNITS_WITH_GAPS: usize = 500;

/// Tests the residuals of `fit` for cross-section dependence, unless the data are too few. `support` is that
/// of the estimator which fitted `design`.
///
/// Pesaran's [`cd`] has far more power, but is valid only if nothing common to the units was removed. So it
/// is used where the estimator ignores factors and there are no time effects, unless the panel has gaps and
/// over 500 units. All other fits get [`cd_weighted`], with the signs of `seed`.
pub fn residual_test(fit: &Fit, design: &Design, support: Support, seed: u64) -> Option<Test> {
    let mask = fit.layout().mask();
    let cd_is_valid = support.ignores_factors && !design.effects().has_time();
    if cd_is_valid && (mask.is_balanced() || mask.units() <= MOST_UNITS_WITH_GAPS) {
        cd(fit.residuals(), mask, RESIDUALS)
    } else {
        cd_weighted(fit.residuals(), mask, RESIDUALS, seed)
    }
}
