//! The split-sample correction of the mean slopes, appendix B.2.
//!
//! The rows and the columns are each cut in half. A mean's bias is its average over fits to the four quarters,
//! less its value in the whole grid. For the mean of one row or column, that row or column is put in both halves.

use panel_core::numeric::{add_scaled, parallel};
use panel_core::{Convergence, Error, Matrix, Result};

use crate::joint::Solution;
use crate::model::{COLUMN, Cube, Factors, Hierarchy, ROW};

/// Each half must have two rows and two columns.
const FEWEST_BLOCKS: usize = 4;

pub(crate) struct Jackknife {
    /// The bias of each block's mean slopes: K × blocks.
    pub(super) biases: Matrix,
    /// Whether all the fits converged.
    pub(crate) convergence: Convergence,
}

impl Jackknife {
    /// `refit` takes a part of the grid, and the factors that the `whole` has there.
    pub(crate) fn new(
        cube: &Cube<'_>,
        whole: &Solution,
        refit: impl Fn(&Cube<'_>, Factors) -> Result<Solution> + Sync,
    ) -> Result<Self> {
        let hierarchy = &cube.hierarchy;
        if hierarchy.is_undirected() {
            let problem =
                "⟨bias_correct⟩ halves the rows and the columns, and undirected pairs have neither";
            return Err(Error::unusable(problem, "Leave it out, or give ⟨undirected=no⟩"));
        }
        let fewest = hierarchy.layer(ROW).len().min(hierarchy.layer(COLUMN).len());
        let what = "rows and columns for ⟨bias_correct⟩";
        Error::unless_enough(what, FEWEST_BLOCKS, fewest, "Leave it out")?;

        let fits = parallel::map_tasks(Quarter::all(hierarchy), |quarter: Quarter| {
            quarter.fit(cube, whole, &refit)
        });
        let mut biases = Matrix::zeros(cube.regressors, hierarchy.blocks());
        let mut counts = vec![0.0f64; hierarchy.blocks()];
        let mut converged = true;
        for fit in fits {
            let fit = fit?;
            converged &= fit.converged;
            for (block, change) in fit.changes {
                add_scaled(biases.col_mut(block), 1.0, &change);
                counts[block] += 1.0;
            }
        }
        for (of_block, count) in biases.columns_mut().zip(counts) {
            for bias in of_block {
                *bias /= count.max(1.0);
            }
        }
        Ok(Self { biases, convergence: Convergence::new(converged, 0) })
    }
}

/// A quarter of the grid, with perhaps one more row or column.
struct Quarter {
    /// Whether it has the second half of the rows, and of the columns.
    second_halves: [bool; 2],
    /// A row or column of the other half. The fit then serves that block's mean alone.
    added_block: Option<usize>,
}

struct QuarterFit {
    /// A cell's slopes in the quarter less those in the whole, once for each block whose mean it serves.
    changes: Vec<(usize, Vec<f64>)>,
    converged: bool,
}

impl Quarter {
    /// The four plain quarters serve every block that is in them. A row or column needs two more fits, in
    /// which it is added to the quarters that lack it.
    fn all(hierarchy: &Hierarchy) -> Vec<Self> {
        let mut quarters = Vec::new();
        for second_halves in [[false, false], [false, true], [true, false], [true, true]] {
            let plain = Self { second_halves, added_block: None };
            let lacking = Vec::from_iter(
                hierarchy.local_blocks().filter(|&block| !plain.has(hierarchy, block)),
            );
            quarters.push(plain);
            for block in lacking {
                quarters.push(Self { second_halves, added_block: Some(block) });
            }
        }
        quarters
    }

    fn has(&self, hierarchy: &Hierarchy, block: usize) -> bool {
        let layer = hierarchy.layer_of(block);
        let blocks = hierarchy.layer(layer);
        let is_in_second_half = block >= blocks.start + blocks.len() / 2;
        is_in_second_half == self.second_halves[layer - ROW] || self.added_block == Some(block)
    }

    fn cells(&self, hierarchy: &Hierarchy) -> Vec<usize> {
        let is_in = |&cell: &usize| {
            let [_, row, column] = hierarchy.blocks_of(cell);
            self.has(hierarchy, row) && self.has(hierarchy, column)
        };
        (0..hierarchy.cells()).filter(is_in).collect()
    }

    fn fit(
        &self,
        cube: &Cube<'_>,
        whole: &Solution,
        refit: impl Fn(&Cube<'_>, Factors) -> Result<Solution>,
    ) -> Result<QuarterFit> {
        let cells = self.cells(&cube.hierarchy);
        if cells.is_empty() {
            return Ok(QuarterFit { changes: Vec::new(), converged: true });
        }
        let (part, origins) = cube.part(&cells);
        let start = whole.factors.in_part(&origins);
        if (0..origins.len())
            .any(|block| start.blocks[block].cols() > part.hierarchy.capacity(block))
        {
            return Err(Error::unusable(
                "half of a row or column has too few cells for its factors, so the jackknife cannot be used",
                "Leave out ⟨bias_correct⟩",
            ));
        }
        let solution = refit(&part, start)?;

        let mut changes = Vec::new();
        for (cell_in_part, &cell) in cells.iter().enumerate() {
            if cube.cells[cell].ols.dependent.is_some() || whole.regressions.is_short(cube, cell) {
                continue;
            }
            let mut change = solution.regressions.slopes(&part, cell_in_part);
            add_scaled(&mut change, -1.0, &whole.regressions.slopes(cube, cell));
            for block in cube.hierarchy.blocks_of(cell) {
                if self.added_block.is_none_or(|added| added == block) {
                    changes.push((block, change.clone()));
                }
            }
        }
        Ok(QuarterFit { changes, converged: solution.convergence.converged })
    }
}
