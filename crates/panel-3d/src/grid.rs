//! Which cells share which factors.

use std::ops::Range;

use panel_core::Layout;

/// The layers of factors. The global layer is also block 0.
pub(crate) const GLOBAL: usize = 0;
pub(crate) const ROW: usize = 1;
pub(crate) const COLUMN: usize = 2;
pub(crate) const LAYER_NAMES: [&str; 3] = ["global", "row", "column"];

/// Cells in blocks: first the whole grid, then each row, then each column.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    members: Vec<Vec<usize>>,
    /// For each cell and layer: its block, and its place among the block's members.
    seats: Vec<[(usize, usize); 3]>,
    rows: usize,
}

impl Grid {
    pub(crate) fn of_sample(layout: &Layout) -> Self {
        let ranks = |cell| [0, 1].map(|index| layout.unit_rank(cell, index));
        Self::new(&Vec::from_iter((0..layout.units()).map(ranks)))
    }

    /// The grid of some of the cells.
    pub(crate) fn part(&self, cells: &[usize]) -> Self {
        let ids = |&cell: &usize| [ROW, COLUMN].map(|layer| self.blocks_of(cell)[layer]);
        Self::new(&Vec::from_iter(cells.iter().map(ids)))
    }

    /// Takes each cell's row and column, in any numbering.
    fn new(ids: &[[usize; 2]]) -> Self {
        let [rows, columns] = [0, 1].map(|side| {
            let mut distinct: Vec<usize> = ids.iter().map(|id| id[side]).collect();
            distinct.sort_unstable();
            distinct.dedup();
            distinct
        });
        let mut members = vec![Vec::new(); 1 + rows.len() + columns.len()];
        let seat = |(cell, &[row, column]): (usize, &[usize; 2])| {
            let row = 1 + rows.partition_point(|&other| other < row);
            let column = 1 + rows.len() + columns.partition_point(|&other| other < column);
            [GLOBAL, row, column].map(|block| {
                members[block].push(cell);
                (block, members[block].len() - 1)
            })
        };
        let seats = ids.iter().enumerate().map(seat).collect();
        Self { members, seats, rows: rows.len() }
    }

    pub(crate) fn cells(&self) -> usize {
        self.seats.len()
    }

    pub(crate) fn blocks(&self) -> usize {
        self.members.len()
    }

    /// The blocks of one layer.
    pub(crate) fn layer(&self, layer: usize) -> Range<usize> {
        let ends = [0, 1, 1 + self.rows, self.blocks()];
        ends[layer]..ends[layer + 1]
    }

    pub(crate) fn layer_of(&self, block: usize) -> usize {
        usize::from(block > GLOBAL) + usize::from(block > self.rows)
    }

    pub(crate) fn members(&self, block: usize) -> &[usize] {
        &self.members[block]
    }

    pub(crate) fn seats(&self, cell: usize) -> [(usize, usize); 3] {
        self.seats[cell]
    }

    pub(crate) fn blocks_of(&self, cell: usize) -> [usize; 3] {
        self.seats[cell].map(|(block, _)| block)
    }

    /// The most factors that a block can have. With more, they would have half of its cells to
    /// themselves.
    pub(crate) fn capacity(&self, block: usize) -> usize {
        (self.members[block].len() - 1) / 2
    }

    /// The id column of a row or a column, and its id there.
    pub(crate) fn id(&self, block: usize, layout: &Layout) -> (String, String) {
        let mut ids = layout.unit_id(self.members[block][0]);
        ids.swap_remove_index(self.layer_of(block) - ROW).unwrap_or_default()
    }

    /// The names of rows and columns, for a message.
    pub(crate) fn names(
        &self,
        blocks: impl Iterator<Item = usize>,
        layout: &Layout,
    ) -> Vec<String> {
        blocks
            .map(|block| self.id(block, layout))
            .map(|(column, id)| format!("{column} {id}"))
            .collect()
    }
}
