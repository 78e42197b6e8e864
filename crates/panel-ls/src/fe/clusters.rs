//! The sets of cells within which the within estimator's scores are summed.

use std::collections::HashMap;

use panel_core::{Categories, Error, Matrix, Result, Sample};

use super::options::FeVariance;

/// The units, the values of a column, or for Driscoll and Kraay's variance the periods.
pub(super) struct Clusters {
    /// The cluster of each cell of the sample's grid, unit by unit. `None` in the gaps.
    cells: Vec<Option<u32>>,
    pub(super) count: usize,
    /// What messages call them.
    pub(super) noun: &'static str,
}

impl Clusters {
    pub(super) fn new(sample: &Sample, vcov: FeVariance, categories: Option<&Categories>) -> Self {
        // A column's values are numbered in the order in which the sample meets them.
        let mut numbers = HashMap::new();
        let mut cells = Vec::with_capacity(sample.periods() * sample.units());
        for (unit, &unit_position) in sample.unit_positions().iter().enumerate() {
            for (period, &period_position) in sample.period_positions().iter().enumerate() {
                if !sample.mask().is_observed(period, unit) {
                    cells.push(None);
                    continue;
                }
                let cluster = match (vcov, categories) {
                    (FeVariance::DriscollKraay, _) => period,
                    (FeVariance::Cluster, None) => unit,
                    (FeVariance::Cluster, Some(categories)) => {
                        let next = numbers.len();
                        let code = categories.code(period_position, unit_position);
                        *numbers.entry(code).or_insert(next)
                    }
                };
                cells.push(Some(cluster as u32));
            }
        }
        let count = cells.iter().flatten().max().map_or(0, |&last| last as usize + 1);
        let noun = if vcov == FeVariance::Cluster { "clusters" } else { "periods" };
        Self { cells, count, noun }
    }

    /// Clusters × (K + 1): the sums of each regressor times the residual, and then of the residual.
    pub(super) fn scores(&self, instruments: &[&Matrix], residuals: &Matrix) -> Matrix {
        let residuals = residuals.as_slice();
        let mut scores = Matrix::zeros(self.count, 0);
        for regressor in instruments {
            let products = regressor.as_slice().iter().zip(residuals).map(|(x, u)| x * u);
            scores.push_column(&self.totals(products));
        }
        scores.push_column(&self.totals(residuals.iter().copied()));
        scores
    }

    /// The sum in each cluster, of a value for each cell.
    fn totals(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut totals = vec![0.0; self.count];
        for (cell, value) in self.cells.iter().zip(values) {
            if let Some(cluster) = *cell {
                totals[cluster as usize] += value;
            }
        }
        totals
    }

    /// `G/(G − 1) · (n − 1)/(n − k)`, where k leaves out the effects that are nested in the clusters.
    pub(super) fn small_sample_factor(&self, sample: &Sample) -> Result<f64> {
        Error::unless_enough(self.noun, 2, self.count, "Choose another ⟨vcov⟩ or ⟨cluster⟩")?;
        let (design, periods, units) = (sample.design(), sample.periods(), sample.units());
        let unit_is_nested =
            |unit: usize| self.in_one_cluster(unit * periods..(unit + 1) * periods);
        let period_is_nested =
            |period: usize| self.in_one_cluster((period..periods * units).step_by(periods));

        let mut parameters = design.regressors().len() + usize::from(design.has_intercept());
        if design.effects().has_unit() && !(0..units).all(unit_is_nested) {
            parameters += units - 1;
        }
        if design.effects().has_time() && !(0..periods).all(period_is_nested) {
            parameters += periods - 1;
        }
        let (observations, count) = (sample.observations(), self.count as f64);
        let remedy = "Use fewer regressors or effects";
        Error::unless_enough("observations", parameters + 1, observations, remedy)?;
        Ok(count / (count - 1.0) * (observations - 1) as f64 / (observations - parameters) as f64)
    }

    fn in_one_cluster(&self, cells: impl Iterator<Item = usize>) -> bool {
        let mut clusters = cells.filter_map(|cell| self.cells[cell]);
        clusters.next().is_none_or(|first| clusters.all(|other| other == first))
    }
}
