//! The search for the factors on the data as they are, or on quasi-differences if the errors are persistent.
//!
//! Persistent errors look like factors, and are fitted as such. So a first root `ρ` comes from a fit with few factors,
//! and the search is made on `zₜ − ρzₜ₋₁` until the residuals have no serial correlation left.

use panel_core::numeric::{add_scaled, sum_of_squares};
use panel_core::{Design, Error, Matrix, Result, Sample, Within};
use panel_regress::{Differenced, error_root_by_unit};

use crate::counts::{self, Limits};
use crate::joint::Solution;
use crate::model::{Cube, CubeData, Factors, Grid};
use crate::options::ThreeD;

/// The kernel of the standard errors copes with a smaller root, and the slopes would gain under 8% in variance.
const LEAST_ROOT: f64 = 0.2;

/// The data that the slopes come from, and the start that the search found for them.
pub(crate) struct Start {
    pub(crate) sample: Sample,
    pub(crate) limits: Limits,
    pub(crate) factors: Factors,
    data: CubeData,
    root_weights: Vec<f64>,
}

impl Start {
    /// The start, with the multiple of its lag that was taken from each variable.
    pub(crate) fn find(settings: &ThreeD, grid: &Grid) -> Result<(Self, f64)> {
        let sample = &grid.sample;
        let differenced = |design: &Design| {
            if design.regressor_names() != sample.design().regressor_names() {
                let problem = "a category is only in the rows that quasi-differences lose";
                return Err(Error::unusable(problem, "Give ⟨quasi_difference=no⟩"));
            }
            let sample = design.sample().select()?;
            let data = cube_data(settings, grid, &sample)?;
            Self::new(settings, sample, data)
        };
        if let Some(root) = settings.error_root
            && let Some(differenced) = Differenced::at(sample, root, differenced)?
        {
            return Ok((differenced.fit, root));
        }
        let data = cube_data(settings, grid, sample)?;
        if settings.error_root.is_none() && settings.quasi_differences(sample.design()) {
            let mut cube = data.cube();
            let limits = settings.limits(&cube)?;
            let pilot = counts::pilot(&mut cube, &limits)?;
            let root = error_root(grid, sample, &cube, pilot);
            let root_left = |start: &Self| {
                error_root(grid, &start.sample, &start.cube(), start.factors.clone())
            };
            if root.abs() >= LEAST_ROOT
                && let Some(found) = Differenced::iterate(sample, root, differenced, root_left)?
            {
                return Ok((found.fit, found.root));
            }
        }
        Ok((Self::new(settings, sample.clone(), data)?, 0.0))
    }

    fn new(settings: &ThreeD, sample: Sample, data: CubeData) -> Result<Self> {
        let mut cube = data.cube();
        let limits = settings.limits(&cube)?;
        let factors = counts::search(&mut cube, &limits, !settings.equal_weights)?;
        Ok(Self { root_weights: cube.root_weights, sample, limits, factors, data })
    }

    /// The cells, with the weights that the search gave them.
    pub(crate) fn cube(&self) -> Cube<'_> {
        Cube { root_weights: self.root_weights.clone(), ..self.data.cube() }
    }
}

fn cube_data(settings: &ThreeD, grid: &Grid, sample: &Sample) -> Result<CubeData> {
    let variables = CubeData::variables(sample, settings.is_pooled())?;
    Ok(CubeData::new(grid, sample, &variables, settings.is_pooled()))
}

/// The root of the errors, allowing for the series that each cell's regression takes out of them.
fn error_root(grid: &Grid, sample: &Sample, cube: &Cube<'_>, factors: Factors) -> f64 {
    let solution = Solution::new(cube, factors, 0.0);
    let cells = Vec::from_iter(sample.places_in(&grid.sample).into_iter().flatten());
    let (all, mut residuals) = (solution.residuals(cube), Matrix::zeros(cube.periods, cells.len()));
    for (series, &cell) in residuals.columns_mut().zip(&cells) {
        let is_exact = sum_of_squares(all.col(cell)) < 1e-16 * cube.cells[cell].outcome_squares;
        if !is_exact && !solution.regressions.is_short(cube, cell) {
            add_scaled(series, 1.0, all.col(cell));
        }
    }
    let taken_out = |unit: usize| {
        let cell = cells[unit];
        let factors = solution.factors.of(cube, cell).into_iter().flat_map(Matrix::columns);
        let regressors = cube.cells[cell].ols.basis.columns().take(cube.cell_slopes());
        let mut series = Matrix::from_columns(cube.periods, factors.chain(regressors));
        for column in series.columns_mut() {
            cube.cells[cell].clear_gaps(column);
        }
        series
    };
    error_root_by_unit(sample, &residuals, Within::new(sample).by_unit(), taken_out)
}
