//! A term's cross-section average in each period. Under weights it takes the bounded ones.

use super::shared_effects::SharedEffects;
use crate::numeric::{add_scaled, sum_of_squares};
use crate::{Levels, Mask, Matrix, Projection, Result, Sample, Term, Weights};

impl Sample {
    /// A term's mean in each period, over the units that are in the sample then and have a value.
    /// It is not finite where none has.
    pub fn period_means(&self, term: &Term) -> Result<Vec<f64>> {
        let (read, weights) = (self.reader(term)?, self.weights().map(Weights::bounded));
        let mut series = vec![0.0; self.periods()];
        let (mut totals, mut counts) = (series.clone(), series.clone());
        if weights.is_none() && self.mask().is_balanced() && self.is_finite_throughout(term)? {
            for unit in 0..self.units() {
                read(unit, &mut series);
                add_scaled(&mut totals, 1.0, &series);
            }
            return Ok(totals.iter().map(|total| total / self.units() as f64).collect());
        }
        let mut roots = series.clone();
        for unit in 0..self.units() {
            read(unit, &mut series);
            roots.fill(1.0);
            self.mask().clear_gaps(unit, &mut roots);
            let roots = weights.as_ref().map_or(&roots[..], |weights| weights.roots().col(unit));
            for (((total, count), &value), root) in
                totals.iter_mut().zip(&mut counts).zip(&series).zip(roots)
            {
                *total += if value.is_finite() { root * root * value } else { 0.0 };
                *count += if value.is_finite() { root * root } else { 0.0 };
            }
        }
        Ok(totals.iter().zip(counts).map(|(total, count)| total / count).collect())
    }

    /// A term's period effects in a fit with unit effects too, over the sample's rows in which it has a value.
    /// Unlike [`Sample::period_means`], they do not move as units of different levels come and go. They are
    /// fixed only up to a constant, and are not finite where no unit has a value.
    pub fn period_effects(&self, term: &Term) -> Result<Vec<f64>> {
        let read = self.reader(term)?;
        let mut values = Matrix::zeros(self.periods(), self.units());
        for (unit, series) in values.columns_mut().enumerate() {
            read(unit, series);
        }
        let mut cells = self.mask().to_cells();
        for (is_observed, value) in cells.iter_mut().zip(values.as_mut_slice()) {
            if !value.is_finite() {
                (*is_observed, *value) = (false, 0.0);
            }
        }
        let (mask, mut roots) = (Mask::from_cells(self.periods(), cells), None);
        if let Some(weights) = self.weights().map(Weights::bounded) {
            weights.apply(&mut values);
            for (unit, roots) in roots.insert(weights.roots().clone()).columns_mut().enumerate() {
                mask.clear_gaps(unit, roots);
            }
        }
        let by_unit =
            Projection::weighted(&Matrix::zeros(self.periods(), 0), true, &mask, roots.as_ref());
        by_unit.remove(&mut values);
        let shared = SharedEffects {
            by_unit: &by_unit,
            has_time: true,
            absorbed: &[],
            root_weights: roots.as_ref(),
        };
        let (mut effects, _) = shared.solve(&values);
        // Effects that are only rounding error, as in data from which they were already removed, span nothing.
        if sum_of_squares(&effects) * self.units() as f64
            <= 1e-24 * sum_of_squares(values.as_slice())
        {
            effects.fill(0.0);
        }
        for (effect, units) in effects.iter_mut().zip(mask.units_by_period()) {
            if units == 0 {
                *effect = f64::NAN;
            }
        }
        Ok(effects)
    }

    /// A term's average in each row's period and group, as periods × units. It must be observed throughout. With
    /// `unit_effects` it is the group's period effect, as in [`Sample::period_effects`].
    pub fn group_averages(
        &self,
        term: &Term,
        groups: &Levels,
        unit_effects: bool,
    ) -> Result<Matrix> {
        let cells = [groups.crossed(&Levels::periods(self), self)];
        let (mut values, weights) = (self.values(term)?, self.weights().map(Weights::bounded));
        if let Some(weights) = &weights {
            weights.apply(&mut values);
        }
        let root_weights = weights.as_ref().map(Weights::roots);
        let by_unit = Projection::weighted(
            &Matrix::zeros(self.periods(), 0),
            unit_effects,
            self.mask(),
            root_weights,
        );
        by_unit.remove(&mut values);
        let shared =
            SharedEffects { by_unit: &by_unit, has_time: false, absorbed: &cells, root_weights };
        let mut averages = Matrix::zeros(self.periods(), self.units());
        shared.subtract(&mut averages, &shared.solve(&values).0, -1.0);
        if let Some(weights) = &weights {
            weights.undo(&mut averages);
        }
        Ok(averages)
    }
}
