//! The search for the factors on the data as they are, or on quasi-differences if the errors are persistent.
//!
//! Persistent errors look like factors, and a search takes them for such. So their root `ρ` comes from a pilot fit
//! with few factors, which is repeated on `zₜ − ρzₜ₋₁` until its residuals have no serial correlation left.

use std::ops::Range;

use panel_core::numeric::{add_scaled, sum_of_squares};
use panel_core::{Error, Matrix, Result, Sample, Within};
use panel_regress::{error_root_by_unit, share_of_rows_lost};

use crate::counts::{self, Limits};
use crate::joint::Solution;
use crate::model::{COLUMN, Cube, CubeData, Factors, GLOBAL, Grid, ROW};
use crate::options::ThreeD;

/// The search and the standard errors cope with a smaller root, and the slopes would gain under 8% in variance.
const LEAST_ROOT: f64 = 0.2;
/// Each gap costs one more row, and shorter cells bias the slopes. So a root must be this multiple of the share lost.
const COST_OF_ROWS: f64 = 2.5;
const LARGEST_ROOT: f64 = 0.98;
/// The root is settled when a round would move it by less than this.
const CLOSE_ENOUGH: f64 = 0.02;
const MOST_ROUNDS: usize = 8;
/// The pilot may lack factors, which pull its root to theirs. The search is made again if it leaves this much.
const LEFT_BY_SEARCH: f64 = 0.1;
const MOST_SEARCHES: usize = 3;

/// The data that the slopes come from, with the factors and the weights from which their fit starts.
pub(crate) struct Start {
    /// The multiple of its lag that was taken from each variable.
    pub(crate) root: f64,
    pub(crate) sample: Sample,
    pub(crate) limits: Limits,
    pub(crate) factors: Factors,
    data: CubeData,
    root_weights: Vec<f64>,
}

impl Start {
    /// The start is that of the chosen numbers and root as if they were given, so that giving them repeats the fit.
    pub(crate) fn find(settings: &ThreeD, grid: &Grid) -> Result<Self> {
        let chosen = Self::choose(settings, grid)?;
        if !chosen.limits.has_search() {
            return chosen.reweighted(settings);
        }
        let (counts, cube) = (chosen.factors.counts(), chosen.cube());
        let in_layer = |layer| counts[cube.hierarchy.layer(layer)].to_vec();
        let given = settings.with_counts(counts[GLOBAL], [ROW, COLUMN].map(in_layer));
        let start =
            Self::pilot(&given, grid, chosen.root)?.searched(&given, grid)?.reweighted(settings)?;
        Ok(Self { limits: chosen.limits, ..start })
    }

    fn choose(settings: &ThreeD, grid: &Grid) -> Result<Self> {
        let mut start = Self::pilot(settings, grid, settings.error_root.unwrap_or(0.0))?;
        if settings.error_root.is_some() || !settings.quasi_differences(grid.sample.design()) {
            return start.searched(settings, grid);
        }
        for _ in 0..MOST_ROUNDS {
            match start.at_better_root(settings, grid, CLOSE_ENOUGH)? {
                Some(better) => start = better,
                None => break,
            }
        }
        start = start.searched(settings, grid)?;
        for _ in 1..MOST_SEARCHES {
            match start.at_better_root(settings, grid, LEFT_BY_SEARCH)? {
                Some(better) => start = better.searched(settings, grid)?,
                None => break,
            }
        }
        Ok(start)
    }

    /// The cells, with their weights.
    pub(crate) fn cube(&self) -> Cube<'_> {
        Cube { root_weights: self.root_weights.clone(), ..self.data.cube() }
    }

    /// The start of a fit without some periods, from the `factors` of the fit with them.
    pub(crate) fn without_periods(
        &self,
        settings: &ThreeD,
        grid: &Grid,
        left_out: Range<usize>,
        factors: &Factors,
    ) -> Result<Self> {
        let positions = self.sample.period_positions();
        let left_out = positions[left_out.start]..=positions[left_out.end - 1];
        let design = self
            .sample
            .design()
            .clone()
            .restrict("left out", |period, _| !left_out.contains(&period))?;
        let (sample, is_pooled) = (design.sample().select()?, settings.is_pooled());
        let kept = sample
            .period_positions()
            .iter()
            .filter_map(|period| positions.binary_search(period).ok());
        let kept = Vec::from_iter(kept);
        if kept.len() < sample.periods()
            || sample.design().regressor_names() != self.sample.design().regressor_names()
        {
            return Err(Error::unusable(
                "the other periods give another model",
                "Give ⟨period_jackknife=no⟩",
            ));
        }
        let data =
            CubeData::new(grid, &sample, &CubeData::variables(&sample, is_pooled)?, is_pooled);
        let (factors, cube) = (factors.in_periods(&kept), data.cube());
        let solution = Solution::new(&cube, factors.clone());
        let mut root_weights = self.root_weights.clone();
        for cell in
            (0..root_weights.len()).filter(|&cell| solution.regressions.is_short(&cube, cell))
        {
            root_weights[cell] = 0.0;
        }
        let limits = self.limits.clone();
        Self { root: self.root, sample, limits, factors, data, root_weights }.reweighted(settings)
    }

    fn pilot(settings: &ThreeD, grid: &Grid, root: f64) -> Result<Self> {
        let mut sample = grid.sample.clone();
        if root != 0.0 {
            sample = sample.quasi_differenced(root)?.sample().select()?;
        }
        if sample.design().regressor_names() != grid.sample.design().regressor_names() {
            let problem = "a category is only in the rows that quasi-differences lose";
            return Err(Error::unusable(problem, "Give ⟨quasi_difference=no⟩"));
        }
        let is_pooled = settings.is_pooled();
        let data =
            CubeData::new(grid, &sample, &CubeData::variables(&sample, is_pooled)?, is_pooled);
        let mut cube = data.cube();
        let limits = settings.limits(&cube)?;
        let factors = counts::pilot(&mut cube, &limits, !settings.equal_weights)?.factors;
        Ok(Self { root, root_weights: cube.root_weights, sample, limits, factors, data })
    }

    fn searched(self, settings: &ThreeD, grid: &Grid) -> Result<Self> {
        let mut cube = self.cube();
        let root = if self.limits.search[GLOBAL].is_some() { self.root_left(grid) } else { 0.0 };
        let pilot = (Solution::new(&cube, self.factors.clone()), root);
        let factors = counts::search(&mut cube, &self.limits, pilot, !settings.equal_weights)?;
        Ok(Self { root_weights: cube.root_weights, factors, ..self })
    }

    fn reweighted(self, settings: &ThreeD) -> Result<Self> {
        if settings.equal_weights {
            return Ok(self);
        }
        let mut cube = self.cube();
        let factors = counts::reweight(&mut cube, self.factors.clone())?;
        Ok(Self { root_weights: cube.root_weights, factors, ..self })
    }

    /// The pilot at the root that this fit's residuals point to, rounded so that a user can give it back. There is
    /// none if that is less than `least_move` away, or leaves too few rows for the model.
    fn at_better_root(
        &self,
        settings: &ThreeD,
        grid: &Grid,
        least_move: f64,
    ) -> Result<Option<Self>> {
        let mut root = (self.root + self.root_left(grid)).clamp(-LARGEST_ROOT, LARGEST_ROOT);
        root = (100.0 * root).round() / 100.0;
        if root.abs() < LEAST_ROOT.max(COST_OF_ROWS * share_of_rows_lost(&grid.sample)) {
            root = 0.0;
        }
        if (root - self.root).abs() < least_move {
            return Ok(None);
        }
        match Self::pilot(settings, grid, root) {
            Err(Error::Interrupted) => Err(Error::Interrupted),
            outcome => Ok(outcome.ok()),
        }
    }

    /// The root of the errors, allowing for the series that each cell's regression takes out of them.
    fn root_left(&self, grid: &Grid) -> f64 {
        let (cube, sample) = (self.cube(), &self.sample);
        let solution = Solution::new(&cube, self.factors.clone());
        let cells = Vec::from_iter(sample.places_in(&grid.sample).into_iter().flatten());
        let (all, mut residuals) =
            (solution.residuals(&cube), Matrix::zeros(cube.periods, cells.len()));
        for (series, &cell) in residuals.columns_mut().zip(&cells) {
            let is_exact = sum_of_squares(all.col(cell)) < 1e-16 * cube.cells[cell].outcome_squares;
            if !is_exact && !solution.regressions.is_short(&cube, cell) {
                add_scaled(series, 1.0, all.col(cell));
            }
        }
        let taken_out = |unit: usize| {
            let cell = cells[unit];
            let factors = solution.factors.of(&cube, cell).into_iter().flat_map(Matrix::columns);
            let regressors = cube.cells[cell].ols.basis.columns().take(cube.cell_slopes());
            let mut series = Matrix::from_columns(cube.periods, factors.chain(regressors));
            for column in series.columns_mut() {
                cube.cells[cell].clear_gaps(column);
            }
            series
        };
        error_root_by_unit(sample, &residuals, Within::new(sample).by_unit(), taken_out)
    }
}
