//! A design on other data of the same shape: units drawn again, a new outcome, or simulated series.

use std::sync::Arc;

use super::design::Design;
use super::layout::Layout;
use crate::formula::crossing::Crossing;
use crate::{Error, Matrix, Result, Term};

impl Design {
    /// The same model on these units of the panel, given by their positions, of which any may repeat.
    ///
    /// The positions are the panel's, so a bootstrap draws them from the [`Layout::unit_positions`] of a fit.
    ///
    /// Each copy is a unit of its own: the second of `USA` has the id `USA #2`, or `USA ##2` if some id
    /// already contains ` #`. With two ids the first is the one that changes, so a row that is drawn twice
    /// becomes two rows. The units come in the order of their ids, with copies after their original.
    ///
    /// A copy has the variables of its original, and may use the same rows. The regressors stay the same
    /// too, so that every draw has the same coefficients: an indicator of a level that no drawn unit has
    /// is kept, and is zero throughout. A panel with spatial weights is refused.
    ///
    /// ```
    /// use panel_core::{Design, Matrix};
    ///
    /// let values = |k: usize| Matrix::from_fn(5, 3, |t, i| ((t + k) * i) as f64);
    /// let design = Design::from_matrices(values(1), [values(2)])?.resample_units(&[2, 0, 2])?;
    /// let units = design.panel().units();
    /// assert_eq!([units.name(0), units.name(1), units.name(2)], ["1", "3", "3 #2"]);
    /// # Ok::<(), panel_core::Error>(())
    /// ```
    pub fn resample_units(&self, units: &[usize]) -> Result<Self> {
        let panel = self.panel();
        let available = panel.units().len();
        if units.is_empty() || units.iter().any(|&unit| unit >= available) {
            let problem = format!("draw at least one unit, by a position below {available}");
            return Err(Error::setting(problem));
        }
        if panel.data().weights.is_some() {
            return Err(Error::unusable(
                "units with spatial weights cannot be drawn again, since each needs its neighbours",
                "Leave out ⟨spatial_weights⟩, or draw a new outcome",
            ));
        }
        let (ids, origins) = panel.units().with_copies(units);
        let periods = panel.calendar().periods();
        let mut design = self.clone();
        design.evaluator = Arc::new(self.evaluator.of_units(ids, &origins));
        for crossing in &mut design.controls.absorbed {
            *crossing = Crossing::new(&design.evaluator.panel, &crossing.columns)?;
        }
        for (_, allowed) in &mut design.restrictions {
            let cells = origins.iter().flat_map(|unit| &allowed[unit * periods..][..periods]);
            *allowed = Arc::new(cells.copied().collect());
        }
        Ok(design)
    }

    /// The position that a unit had before [`Design::resample_units`], or else its own.
    pub fn origin(&self, unit: usize) -> usize {
        self.evaluator.original.as_ref().map_or(unit, |(_, origins)| origins[unit])
    }

    /// The ids that a unit had before [`Design::resample_units`], or else its own.
    pub fn original_ids(&self, unit: usize) -> Vec<&str> {
        match &self.evaluator.original {
            Some((original, origins)) => original.panel.units().ids(origins[unit]),
            None => self.panel().units().ids(unit),
        }
    }

    /// The same model, in which these series have other values. So have their lags, their differences and any term
    /// that is a function of them. Each matrix has the panel's whole grid, with NaN for a missing value.
    ///
    /// ```
    /// use panel_core::{Matrix, Panel};
    ///
    /// let values = Matrix::from_fn(4, 2, |t, i| (t * t + i) as f64);
    /// let design = Panel::from_matrices([("y", values.clone()), ("x", values)])?.design("y ~ x + L.x")?;
    /// let [x, lagged] = design.regressors() else { unreachable!() };
    /// let other = design.with_series([(x.clone(), Matrix::from_fn(4, 2, |t, _| -(t as f64)))])?;
    /// assert_eq!(other.evaluate(lagged)?[(3, 0)], -2.0);
    /// # Ok::<(), panel_core::Error>(())
    /// ```
    pub fn with_series(&self, series: impl IntoIterator<Item = (Term, Matrix)>) -> Result<Self> {
        let (series, rows) = (Vec::from_iter(series), self.panel().rows());
        if series.iter().any(|(_, x)| (x.rows(), x.cols()) != (rows.periods(), rows.units())) {
            return Err(Error::setting("a new series must have the panel's periods and units"));
        }
        let series = series.into_iter().map(|(term, values)| (term.expr().clone(), values));
        let mut design = self.clone();
        design.evaluator = Arc::new(self.evaluator.simulating(series));
        Ok(design)
    }

    /// The same model with other values of the outcome in the rows of a sample. `values` has that
    /// sample's layout, as a fit's parts have. The regressors stay as they are, even lags of the outcome,
    /// and so do the rows of the sample. That is what a wild bootstrap with fixed regressors needs.
    pub fn with_outcome(&self, layout: &Layout, values: &Matrix) -> Result<Self> {
        self.check_same_panel(layout)?;
        if (values.rows(), values.cols()) != (layout.periods(), layout.units()) {
            return Err(Error::setting("the new outcome must have the sample's periods and units"));
        }
        let mut outcome = self.evaluator.term(self.outcome().expr())?;
        for (unit, &unit_position) in layout.unit_positions().iter().enumerate() {
            for (period, &period_position) in layout.period_positions().iter().enumerate() {
                if !layout.mask().is_observed(period, unit) {
                    continue;
                }
                if !values[(period, unit)].is_finite() {
                    let (unit, period) = (layout.unit_name(unit), layout.period_name(period));
                    let problem = format!("the new outcome is missing for unit {unit} in {period}");
                    return Err(Error::unusable(
                        problem,
                        "Give a number for each row of the sample",
                    ));
                }
                outcome[(period_position, unit_position)] = values[(period, unit)];
            }
        }
        let mut design = self.clone();
        design.evaluator = Arc::new(self.evaluator.replacing(self.outcome().expr(), outcome));
        Ok(design)
    }
}
