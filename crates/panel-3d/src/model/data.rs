//! From a sample to its cells.

use panel_core::numeric::parallel;
use panel_core::{Effects, Matrix, ModelData, Result, Sample, Within};

use super::cell::Cell;
use super::cube::Cube;
use super::grid::Grid;
use super::hierarchy::Hierarchy;
use super::shared::shared_regressors;

/// What a [`Cube`] borrows, so that the jackknife's parts copy no data.
pub(crate) struct CubeData {
    hierarchy: Hierarchy,
    cells: Vec<Cell>,
    shared_regressors: Vec<Matrix>,
    /// With the number of common series.
    effects: (Effects, usize),
    is_pooled: bool,
}

impl CubeData {
    /// The variables with the additive effects removed. Taking period means from the regressors would mix the
    /// cells' slopes, so unless those are pooled the regressors keep theirs, and the time effects are
    /// estimated with the factors.
    pub(crate) fn variables(sample: &Sample, is_pooled: bool) -> Result<ModelData> {
        let effects = sample.design().effects();
        let mut data = Within::new(sample).model_data()?;
        if effects.has_time() && !is_pooled {
            let without_time = if effects.has_unit() { Effects::Unit } else { Effects::None };
            let sample = sample.design().clone().with_effects(without_time).sample_at(sample)?;
            data.regressors = Within::new(&sample).model_data()?.regressors;
        }
        Ok(data)
    }

    /// Every cell of the grid, with the `data` that it has in `sample`. Quasi-differences may leave it none.
    pub(crate) fn new(grid: &Grid, sample: &Sample, data: &ModelData, is_pooled: bool) -> Self {
        let (periods, places) = (sample.periods(), grid.sample.places_in(sample));
        let zeros = vec![0.0; periods];
        let work = 10 * periods * (1 + data.regressors.len());
        let cells = parallel::map(places.len(), work, |cell| {
            let Some(unit) = places[cell] else {
                let regressors = vec![&zeros[..]; data.regressors.len()];
                return Cell::new(&zeros, &regressors, (0..periods).collect());
            };
            let regressors = Vec::from_iter(data.regressors.iter().map(|x| x.col(unit)));
            let pattern = sample.mask().pattern(unit).unwrap_or_default();
            let gaps = (0..pattern.len()).filter(|&period| !pattern[period]).collect();
            Cell::new(data.outcome.col(unit), &regressors, gaps)
        });

        let (hierarchy, effects) =
            (grid.hierarchy.clone(), (sample.design().effects(), sample.common_series().cols()));
        let shared_regressors = parallel::map(hierarchy.blocks(), 100 * work, |block| {
            if is_pooled || data.regressors.is_empty() {
                return Matrix::zeros(periods, 0);
            }
            let members = Vec::from_iter(hierarchy.members(block).iter().map(|&cell| &cells[cell]));
            shared_regressors(&members, effects.0.has_unit())
        });
        Self { hierarchy, cells, shared_regressors, effects, is_pooled }
    }

    /// All the cells, with equal weights.
    pub(crate) fn cube(&self) -> Cube<'_> {
        let (cells, shared) =
            (self.cells.iter().collect(), self.shared_regressors.iter().collect());
        Cube::new(self.hierarchy.clone(), cells, shared, self.effects, self.is_pooled)
    }
}
