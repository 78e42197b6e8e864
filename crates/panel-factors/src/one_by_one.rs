//! The number of factors in a panel with gaps.
//!
//! Zeros in the gaps cut each strong factor into pieces that pass for further factors, and a weak one is lost among those. So the
//! factors are taken out one after another, and the rule is applied to what they leave of the observed cells.

use panel_core::numeric::total_squares;
use panel_core::{Mask, Matrix, Within};

use crate::components::FEW_UNITS;
use crate::gaps::{Filling, ROUGH};
use crate::partial_out::TwoWayProjection;
use crate::search::FactorPlan;
use crate::spectrum::Spectrum;
use crate::spells::Spells;

impl FactorPlan {
    /// The count for data that may have gaps, and that have lost what `within` removes.
    pub fn choose_with_gaps(self, spectrum: &mut Spectrum<'_>, within: &Within<'_>) -> usize {
        let (first, mask) = (self.choose(spectrum), within.by_unit().mask());
        let Self::Search { criterion, most, .. } = self else { return first };
        if mask.is_balanced() || is_too_thin(mask) || criterion.fewest() > 0 {
            return first;
        }
        if first == 0 {
            return if is_sparse(mask) { by_fit(spectrum, within, most) } else { 0 };
        }
        for count in 1..most {
            let left = residuals(spectrum, within, count);
            if criterion.choose(&mut Spectrum::new(&Vec::from_iter(&left)), most - count) == 0 {
                return count;
            }
        }
        most
    }

    /// The factors that the rule finds in the variables once each unit is regressed on those of `basis`.
    pub fn choose_beyond(
        self,
        basis: &Matrix,
        variables: &[&Matrix],
        within: &Within<'_>,
    ) -> usize {
        let Self::Search { criterion, most, .. } = self else { return 0 };
        if criterion.fewest() > 0 || most <= basis.cols() || is_too_thin(within.by_unit().mask()) {
            return 0;
        }
        let left = within.with_factors(basis).residuals(variables);
        criterion.choose(&mut Spectrum::new(&Vec::from_iter(&left)), most - basis.cols())
    }
}

/// Whether over half of the cells are gaps.
fn is_sparse(mask: &Mask) -> bool {
    2 * mask.observations() < mask.periods() * mask.units()
}

/// Whether a panel is sparse, with few units in the average period. A factor then fits much of any noise, and its residuals say nothing.
pub fn is_too_thin(mask: &Mask) -> bool {
    is_sparse(mask) && mask.observations() < FEW_UNITS * mask.periods()
}

/// Where the units overlap little, the pieces are so many and so alike that no eigenvalue stands out. This is Bai and Ng's IC2 on
/// the observed cells, with the series and the periods that the average cell shares. It stops at the first factor that does not pay.
fn by_fit(spectrum: &mut Spectrum<'_>, within: &Within<'_>, most: usize) -> usize {
    let (mask, variables) = (within.by_unit().mask(), spectrum.variables().len());
    let periods = mask.observations() as f64 / mask.units() as f64 - within.unit_rank() as f64;
    let series = (variables * mask.observations()) as f64 / mask.periods() as f64;
    let penalty = (periods.recip() + series.recip()) * periods.min(series).ln();
    let (most, mut before) = (most.min((periods.min(series) / 3.0) as usize), spectrum.total());
    for count in 0..most {
        let after: f64 = residuals(spectrum, within, count + 1).iter().map(total_squares).sum();
        // A factor takes one of each unit's remaining periods even if it is only noise.
        let by_chance = ((periods - count as f64) / (periods - count as f64 - 1.0)).ln();
        if (before / after).ln() <= penalty + by_chance {
            return count;
        }
        before = after;
    }
    most
}

/// What so many factors leave of each variable.
fn residuals(spectrum: &mut Spectrum<'_>, within: &Within<'_>, count: usize) -> Vec<Matrix> {
    let (removed, mask) = (within.by_unit(), within.by_unit().mask());
    // A unit has lost its mean over its own periods, which in the gaps acts as one more component.
    let components = count + usize::from(removed.rank() > 0);
    let mut filled = Filling::new(spectrum, mask, components, ROUGH).filled();
    removed.over(&Mask::full(mask.periods(), mask.units())).remove_from_each(&mut filled);
    let basis = Spectrum::new(&Vec::from_iter(&filled)).eigenvectors(count);
    let (off_factors, spells) = (within.with_factors(&basis), Spells::new(mask));
    let mut left = off_factors.residuals(spectrum.variables());
    // The fills are shrunk, and so are the factors where few units are seen. A regression on the loadings takes the rest of them.
    for (left, filled) in left.iter_mut().zip(&filled) {
        if let Ok(projection) =
            TwoWayProjection::new(off_factors.clone(), basis.t_mul(filled), &spells)
        {
            *left = off_factors.residual(&projection.off_loadings(left));
        }
    }
    left
}
