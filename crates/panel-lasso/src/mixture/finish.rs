//! The last choices about the errors' model, once the number of factors is settled.

use panel_core::Result;

use super::errors::{Endogeneity, Errors, Strength};
use super::likelihood::Likelihood;
use super::pilot::{GOAL, Pilot, STRONG_ENDOGENEITY};
use super::roots::unit_roots;

const NORMAL_99: f64 = 2.326;
const CHI_SQUARED_99: f64 = 6.635;
/// Each decay that is tried has this share of the last one's speed.
const DECAY_STEP: f64 = 0.65;
const SLOWEST_DECAY: f64 = 0.88;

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
            pilot = pilot.with_best_decay()?.with_coefficients_by_unit()?;
        }
        pilot = pilot.with_unit_roots()?;
        pilot.model.calibrate(&pilot.model.fits(&pilot.point)?);
        Ok(pilot)
    }

    /// Whether the errors look like random walks, or return too slowly for this panel to show that they do.
    fn has_random_walks(&self) -> bool {
        let arma = self.model.errors.arma;
        let shows_return = self.range.is_some_and(|range| range.ceiling < 1.0);
        arma.is_random_walk() || (arma.outlasts(self.model.data.mean_periods()) && !shows_return)
    }

    fn with(&self, errors: Errors) -> Result<Self> {
        self.fitted(self.point.clone(), errors)
    }

    /// The innovations' effect decays as the errors do, unless a slower decay fits better by a test at 1%. That is so
    /// when the outcome adjusts slowly, and also has noise that passes quickly.
    fn with_best_decay(self) -> Result<Self> {
        let squares = |decay: f64| -> Result<f64> {
            let (mut model, point) = self.reweighed(
                self.point.clone(),
                Errors {
                    decay: Some(decay),
                    strength: Strength { by_regressor: Vec::new(), ..self.strength.clone() },
                    ..self.errors()
                },
            )?;
            for (unit, earlier) in model.units.iter_mut().zip(&self.model.units) {
                unit.weight = earlier.weight;
            }
            Ok(-2.0
                * Likelihood { model: &model, known_groups: None }
                    .maximise(point, GOAL)?
                    .log_likelihood)
        };
        let root = self.model.errors.arma.root;
        let at_root = squares(root)?;
        let (mut decay, mut least) = (root, at_root);
        while decay < SLOWEST_DECAY {
            let slower = 1.0 - DECAY_STEP * (1.0 - decay);
            let at_slower = squares(slower)?;
            if at_slower >= least {
                break;
            }
            (decay, least) = (slower, at_slower);
        }
        if at_root - least < CHI_SQUARED_99 {
            return Ok(self);
        }
        self.with(Errors { decay: Some(decay), ..self.errors() })?.refined()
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
