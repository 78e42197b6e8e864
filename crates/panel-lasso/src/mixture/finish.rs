//! The last choices about the errors' model, once the number of factors is settled.

use panel_core::Result;

use super::errors::{Endogeneity, Errors, Strength};
use super::pilot::{Pilot, STRONG_ENDOGENEITY};
use super::roots::unit_roots;

const NORMAL_99: f64 = 2.326;
/// Errors that return fewer times than this over the panel, in the sense of `T(1 − ρ)`, tell too little of the long run.
const FEWEST_RETURNS: f64 = 4.0;

impl Pilot<'_> {
    /// Settles how the errors move with the regressors, and makes the units' variances agree with placebo regressions.
    pub(super) fn finished(&self) -> Result<Self> {
        let first = self.started(self.point.clone())?.refined()?;
        let mut pilot = first.refined()?;
        if pilot.model.data.kinds_of_innovations() == 0 {
            pilot.model.errors.endogeneity = Endogeneity::Ignored;
        } else if pilot.has_random_walks() {
            let (endogeneity, strength) = (Endogeneity::Ignored, Strength::default());
            pilot = pilot.with(Errors { endogeneity, strength, ..pilot.errors() })?;
            pilot = Self { range: None, ..pilot }.refined()?;
        } else {
            pilot = pilot.with_coefficients_by_unit()?;
        }
        pilot = pilot.with_unit_roots()?;
        pilot.model.calibrate(&pilot.model.fits(&pilot.point)?);
        Ok(pilot)
    }

    /// Whether the errors look like random walks, or return too slowly for this panel. If the innovations explain most
    /// of them, even a slow return shows clearly.
    fn has_random_walks(&self) -> bool {
        let arma = self.model.errors.arma;
        let is_slow = arma.returns_in(self.model.data.mean_periods()) < FEWEST_RETURNS;
        arma.is_random_walk() || (is_slow && self.strength.explained < 1.0)
    }

    fn with(&self, errors: Errors) -> Result<Self> {
        self.fitted(self.point.clone(), errors)
    }

    /// Each unit gets coefficients of its own on the innovations if they differ, or are large. The test has little
    /// power when the errors are persistent, and much then rests on them.
    fn with_coefficients_by_unit(self) -> Result<Self> {
        let shared = self.with(self.errors())?;
        let by_unit = self.with(Errors { endogeneity: Endogeneity::ByUnit, ..self.errors() })?;
        if self.strength.explained < STRONG_ENDOGENEITY && !by_unit.fits_better_than(&shared)? {
            return Ok(shared);
        }
        // Shared coefficients can only have overstated the persistence, so a higher estimate now is noise.
        let arma = by_unit.arma(&by_unit.point)?;
        if arma.root >= self.model.errors.arma.root {
            return Ok(by_unit);
        }
        by_unit.round(by_unit.point.clone(), Errors { arma, ..by_unit.errors() })
    }

    fn with_unit_roots(self) -> Result<Self> {
        if self.is_white {
            return Ok(self);
        }
        let periods = self.model.data.mean_periods();
        let unit_roots = unit_roots(&self.levels(&self.point), self.model.errors.arma, periods);
        if unit_roots.is_empty() {
            return Ok(self);
        }
        let mut pilot = self.with(Errors { unit_roots, ..self.errors() })?;
        for (unit, of_root) in pilot.model.units.iter_mut().zip(&pilot.model.errors.unit_roots) {
            unit.df = (unit.df.recip() + of_root.df.recip()).recip();
        }
        Ok(pilot)
    }

    /// An F test at 1%, against a fit in which the units share more coefficients.
    fn fits_better_than(&self, restricted: &Self) -> Result<bool> {
        let (fits, others) =
            (self.model.fits(&self.point)?, restricted.model.fits(&restricted.point)?);
        let (mut fall, mut coefficients, mut left, mut free) = (0.0, 0, 0.0, 0);
        for (unit, other) in restricted.model.units.iter().enumerate() {
            let df = self.model.units[unit].residual_df(self.point.factors.cols());
            fall += other.weight * (others[unit].squares - fits[unit].squares);
            coefficients += other.residual_df(self.point.factors.cols()).saturating_sub(df);
            left += other.weight * fits[unit].squares;
            free += df;
        }
        let (coefficients, free) = (coefficients as f64, free as f64);
        let excess = (fall / coefficients / (left / free)).ln();
        Ok(excess > NORMAL_99 * (2.0 / coefficients + 2.0 / free).sqrt())
    }
}
