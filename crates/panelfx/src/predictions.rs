//! A fit's predictions, for its own data or for others.

use std::collections::HashMap;

use panel_core::{Design, Error, Matrix, Panel, SpatialWeights, Term};
use panel_report::{Labelled, Tidy, Values};

use crate::{DataOptions, Fitted, Result, Source};

impl Fitted {
    /// The table `predictions`, for the fit's own data or for `other` data with the same columns. Those are
    /// read as the fit's were, with its missing codes and its other [`DataOptions`], but no file is joined to them.
    ///
    /// `xb` is the regressors times the slopes: a unit's own or its group's, and for a new unit the mean. `effects`
    /// and `common` are the fit's, so they and their sum `fitted` are missing for a row that it did not use.
    pub fn predictions(&self, other: Option<Source<'_>>) -> Result<Tidy> {
        let (layout, parts) = (self.fit.layout(), self.fit.parts(&self.design)?);
        let (terms, slopes) =
            (self.fit.fitted_terms(&self.design)?, self.fit.slopes_of_residuals(&self.design)?);
        let is_own = other.is_none();
        let panel = other.map_or_else(
            || Ok(self.design.panel().clone()),
            |source| self.panel_like_own(source, &terms),
        )?;
        let (units, calendar) = (panel.units(), panel.calendar());
        let own_units = HashMap::<String, usize>::from_iter(
            (0..layout.units()).map(|unit| (layout.unit_name(unit), unit)),
        );
        let own_periods = HashMap::<String, usize>::from_iter(
            (0..layout.periods()).map(|t| (layout.period_name(t), t)),
        );
        let labels = Vec::from_iter((0..calendar.periods()).map(|period| calendar.label(period)));

        let evaluate = |term| {
            let design = Design::from_terms(&panel, &format!("{term}"))?;
            design.evaluate(design.outcome())
        };
        let regressors: Vec<Matrix> = match is_own {
            true => {
                terms.iter().map(|term| self.design.evaluate(term)).collect::<Result<_, Error>>()?
            }
            false => terms.iter().map(evaluate).collect::<Result<_, Error>>()?,
        };
        let mean =
            Vec::from_iter((0..slopes.rows()).map(|k| panel_core::numeric::mean(&slopes.row(k))));

        let (mut cells, mut values) = (Vec::new(), Vec::new());
        for unit in 0..units.len() {
            let own_unit = own_units.get(&units.name(unit)).copied();
            let slopes =
                own_unit.filter(|_| slopes.cols() > 1).map_or(&mean[..], |unit| slopes.col(unit));
            for period in
                (0..calendar.periods()).filter(|&period| panel.rows().is_observed(period, unit))
            {
                let xb: f64 =
                    regressors.iter().zip(slopes).map(|(x, slope)| x[(period, unit)] * slope).sum();
                let own = own_periods.get(&labels[period]).copied().zip(own_unit);
                let own = own.filter(|&(t, unit)| layout.mask().is_observed(t, unit));
                if xb.is_finite() && (own.is_some() || !is_own) {
                    let [effects, common] = [&parts.effects, &parts.common]
                        .map(|part| own.map_or(f64::NAN, |cell| part[cell]));
                    cells.push((period, unit));
                    values.push([xb + effects + common, xb, effects, common]);
                }
            }
        }
        let (periods, places): (Vec<usize>, Vec<usize>) = cells.into_iter().unzip();
        let mut table = Tidy::new("predictions");
        for (key, column) in units.columns().into_iter().enumerate() {
            let labels = (0..units.len()).map(|unit| units.ids(unit)[key].into()).collect();
            table = table.with(column, Values::Unit(Labelled { labels, places: places.clone() }));
        }
        table =
            table.with(panel.time_column(), Values::Period(Labelled { labels, places: periods }));
        let columns = ["fitted", "xb", "effects", "common"].into_iter().enumerate();
        Ok(columns
            .fold(table, |table, (k, name)| table.column(name, values.iter().map(|row| row[k]))))
    }

    /// Other data under the fit's ids and calendar, with its spatial weights if any of `terms` needs them.
    fn panel_like_own(&self, source: Source<'_>, terms: &[Term]) -> Result<Panel> {
        let own = self.design.panel();
        let options = DataOptions {
            unit: own.units().columns().into_iter().map(Into::into).collect(),
            time: Some(own.time_column().into()),
            frequency: Some(own.calendar().frequency()),
            join: Vec::new(),
            ..self.call.reading.clone()
        };
        let panel = options.other_panel(source)?;
        if !terms.iter().any(Term::is_spatial) {
            return Ok(panel);
        }
        let Some(weights) = own.spatial_weights() else { return Ok(panel) };
        let ids = (0..own.units().len()).map(|unit| own.units().name(unit)).collect();
        Ok(panel.with_spatial_weights(&SpatialWeights::labelled(weights, ids))?)
    }
}
