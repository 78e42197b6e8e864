//! The half-panel jackknife, `2b − (b₁ + b₂)/2`. Each half of the periods is a fit of its own.

use panel_core::inference::{UnitEstimate, UnitSlopes};
use panel_core::numeric::add_scaled;
use panel_core::{Error, Matrix, Result, Sample, Warning};
use panel_regress::UnitVariance;

use super::augmented::Augmented;
use super::options::Cce;

/// The regressions of the first half of the periods and of the second.
pub(super) struct Halves(pub(super) Vec<Augmented>);

impl Halves {
    pub(super) fn new(settings: &Cce, whole: &Sample) -> Result<Self> {
        let mut halves = Vec::new();
        for (design, held_lags) in whole.halves()?.iter().zip(settings.held_half_lags) {
            let mut settings = settings.clone();
            if let Some(lags) = held_lags {
                settings = settings.average_lags(lags);
            }
            halves.push(Augmented::new(&settings, design).map_err(|error| {
                let problem = format!("in one half of the jackknife, {error}");
                Error::unusable(problem, "Or do without ⟨bias_correct⟩")
            })?);
        }
        Ok(Self(halves))
    }

    pub(super) fn correct_pooled(&self, slopes: &Matrix) -> Result<Matrix> {
        let mut corrected = slopes.clone().scaled(2.0);
        for half in &self.0 {
            corrected = corrected - &half.pooled()?.slopes.scaled(0.5);
        }
        Ok(corrected)
    }

    /// Corrects each unit's slopes, so that the spread of the corrected ones gives the variance of their mean.
    pub(super) fn correct_units(&self, whole: &Sample, slopes: &UnitSlopes) -> UnitSlopes {
        let of_halves =
            Vec::from_iter(self.0.iter().map(|half| half.by_unit(UnitVariance::Omitted)));
        let units = slopes.units().iter().zip(whole.unit_positions());
        let corrected = units.map(|(estimate, &position)| {
            self.correct_unit(estimate.clone()?, position, &of_halves)
        });
        UnitSlopes::new(slopes.terms().to_vec(), corrected.collect())
    }

    /// `position` is the unit's place in the panel, since a half may lack some of the sample's units.
    fn correct_unit(
        &self,
        mut estimate: UnitEstimate,
        position: usize,
        of_halves: &[UnitSlopes],
    ) -> Result<UnitEstimate, String> {
        for slope in &mut estimate.slopes {
            *slope *= 2.0;
        }
        for (half, slopes) in self.0.iter().zip(of_halves) {
            let Ok(unit) = half.sample().unit_positions().binary_search(&position) else {
                return Err("the unit is absent from one half of the jackknife".into());
            };
            match &slopes.units()[unit] {
                Ok(in_half) => add_scaled(&mut estimate.slopes, -0.5, &in_half.slopes),
                Err(reason) => return Err(format!("in each half of the jackknife {reason}")),
            }
        }
        Ok(estimate)
    }
}

/// Warns if the units' halves differ in length by more than a fifth of all the observations.
pub(super) fn unequal_halves_warning(sample: &Sample) -> Option<Warning> {
    let mask = sample.mask();
    let observed = |flags: &[bool]| flags.iter().filter(|&&seen| seen).count();
    let mut imbalance = 0;
    for pattern in (0..mask.units()).filter_map(|unit| mask.pattern(unit)) {
        let (first, second) = pattern.split_at(sample.periods() / 2);
        imbalance += observed(first).abs_diff(observed(second));
    }
    if 5 * imbalance <= mask.observations() {
        return None;
    }
    let message = "The jackknife splits all units at one date, and many have far more periods on one \
                   side. It then overcorrects.";
    Some(Warning::new("unequal-halves", message))
}
