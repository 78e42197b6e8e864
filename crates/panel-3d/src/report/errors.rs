//! The factors, loadings and residuals that a fit reports. They are those of `y − Xb` on the whole sample, even if
//! the slopes come from quasi-differences.

use panel_core::numeric::{
    add_combination, dot, parallel, residuals, sum_of_squares, symmetric_eigen,
};
use panel_core::{FactorSet, Matrix, ModelData, Result, Sample, Within};

use crate::joint::{self, Solution};
use crate::model::{COLUMN, Cube, CubeData, Factors, GLOBAL, Grid, LAYER_NAMES, ROW};
use crate::result::{OutcomeShares, VarianceShares};

/// The loadings are known from the quasi-differences, so the factors in levels settle in a few steps.
const STEPS_IN_LEVELS: usize = 10;

pub(super) struct Errors {
    pub(super) residuals: Matrix,
    pub(super) factor_sets: Vec<FactorSet>,
    pub(super) shares: VarianceShares,
    pub(super) outcome_shares: OutcomeShares,
}

impl Errors {
    /// Those of a `solution` on the whole `sample`, with its `residuals`.
    pub(super) fn new(
        sample: &Sample,
        cube: &Cube<'_>,
        solution: &Solution,
        residuals: Matrix,
        outcome: &Matrix,
    ) -> Self {
        let set = |block| factor_set(sample, cube, solution, block);
        let (shares, outcome_shares) = shares(sample, cube, solution, &residuals, outcome);
        Self {
            factor_sets: (0..cube.hierarchy.blocks()).map(set).collect(),
            shares,
            outcome_shares,
            residuals,
        }
    }

    /// Those of the `data` in levels at these `slopes` (K × cells), given the `solution` of their quasi-differences.
    pub(super) fn in_levels(
        grid: &Grid,
        data: &ModelData,
        slopes: &Matrix,
        (differenced, solution): (&Cube<'_>, &Solution),
    ) -> Result<Self> {
        let errors =
            ModelData::new(residuals(&data.outcome, &data.regressors(), slopes), Vec::new());
        let cells = CubeData::new(grid, &grid.sample, &errors, false);
        let cube = Cube { root_weights: differenced.root_weights.clone(), ..cells.cube() };

        let loadings = cube.weighted(&solution.regressions.loadings);
        let zeros =
            Vec::from_iter(loadings.iter().map(|block| Matrix::zeros(cube.periods, block.rows())));
        let ridges = solution.penalty.ridges(&loadings);
        let blocks = joint::best_factors(&cube, &errors.outcome, &loadings, &zeros, &ridges)?;
        let start = Factors { blocks, ..Factors::none(&cube) };
        let shrunken = joint::take_steps(&cube, start, STEPS_IN_LEVELS)?;
        let solution = Solution::new(&cube, shrunken.factors);
        Ok(Self::new(&grid.sample, &cube, &solution, solution.residuals(&cube), &data.outcome))
    }
}

/// A block's factors with `F'F/T = I`, rotated to the principal axes of its loadings.
fn factor_set(sample: &Sample, cube: &Cube<'_>, solution: &Solution, block: usize) -> FactorSet {
    let root_periods = (cube.periods as f64).sqrt();
    let loadings = &solution.regressions.loadings[block];
    let (_, axes) = symmetric_eigen(&loadings.mul_t(loadings));
    let factors = (&solution.factors.blocks[block] * &axes).scaled(root_periods);
    let outcome = sample.design().outcome().to_string();
    let loadings = vec![(outcome, axes.t_mul(loadings).scaled(1.0 / root_periods))];
    if block == GLOBAL {
        return FactorSet::new(LAYER_NAMES[GLOBAL], factors, loadings).signed();
    }
    let (_, id) = cube.hierarchy.id(block, sample);
    let name = format!("{} {id}", LAYER_NAMES[cube.hierarchy.layer_of(block)]);
    FactorSet::new(name, factors, loadings)
        .signed()
        .of_units(cube.hierarchy.members(block).to_vec())
}

/// The shares of `y − Xb − τ`, and those of the `outcome`. Cells with too few periods are fitted exactly, and left out.
fn shares(
    sample: &Sample,
    cube: &Cube<'_>,
    solution: &Solution,
    residuals: &Matrix,
    outcome: &Matrix,
) -> (VarianceShares, OutcomeShares) {
    let of_counted_cells = |mut values: Matrix| {
        for (cell, series) in values.columns_mut().enumerate() {
            if solution.regressions.is_short(cube, cell) {
                series.fill(0.0);
            }
        }
        values
    };
    let mut composite = of_counted_cells(solution.regressions.composite_residuals.clone());
    for (cell, series) in composite.columns_mut().enumerate() {
        cube.observe(cell, series);
    }
    let total = sum_of_squares(composite.as_slice()) + f64::MIN_POSITIVE;
    let share = |part: &Matrix| dot(part.as_slice(), composite.as_slice()) / total;

    let (within, mut explained) = (Within::new(sample), of_counted_cells(outcome.clone()));
    let outcome_total = sum_of_squares(explained.as_slice()) + f64::MIN_POSITIVE;
    explained = explained - &composite;
    let outcome_share = |mut part: Matrix| {
        if cube.effects.has_time() {
            within.remove(&mut part);
        }
        sum_of_squares(part.as_slice()) / outcome_total
    };
    let regressors = outcome_share(explained);
    let [global, row, column] = [GLOBAL, ROW, COLUMN].map(|layer| {
        let part = of_counted_cells(common_component(cube, solution, layer));
        (share(&part), outcome_share(part))
    });
    let residual = sum_of_squares(residuals.as_slice()) / outcome_total;
    (
        VarianceShares {
            global: global.0,
            row: row.0,
            column: column.0,
            residual: share(residuals),
        },
        OutcomeShares {
            regressors,
            global: global.1,
            row: row.1,
            column: column.1,
            residual,
            covariances: 1.0 - regressors - global.1 - row.1 - column.1 - residual,
        },
    )
}

/// What the factors of one layer give each cell: periods × cells.
fn common_component(cube: &Cube<'_>, solution: &Solution, layer: usize) -> Matrix {
    let mut component = Matrix::zeros(cube.periods, cube.cells.len());
    parallel::for_each_column(&mut component, 4 * cube.periods, |cell, series| {
        for (block, member) in cube.hierarchy.memberships(cell) {
            if cube.hierarchy.layer_of(block) == layer {
                let loadings = solution.regressions.loadings[block].col(member).iter().copied();
                add_combination(series, loadings.zip(solution.factors.blocks[block].columns()));
            }
        }
        cube.observe(cell, series);
    });
    component
}
