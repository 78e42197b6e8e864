//! Which cells share which factors.

use std::ops::Range;

use panel_core::{BlockKind, Layout};

/// The layers of factors. The global layer is also block 0.
pub(crate) const GLOBAL: usize = 0;
pub(crate) const ROW: usize = 1;
pub(crate) const COLUMN: usize = 2;
pub(crate) const LAYER_NAMES: [&str; 3] = ["global", "row", "column"];

/// Cells in blocks: first the whole grid, then each row, then each column.
#[derive(Clone, Debug)]
pub(crate) struct Hierarchy {
    /// By block, its cells.
    members: Vec<Vec<usize>>,
    /// By cell and layer: the block, and the cell's position among that block's members.
    memberships: Vec<[(usize, usize); 3]>,
    rows: usize,
    /// Whether every id is a row, on whichever side of a pair it stands. There are no columns then.
    is_undirected: bool,
}

impl Hierarchy {
    /// The hierarchy of some of the cells.
    pub(crate) fn part(&self, cells: &[usize]) -> Self {
        let ids = |&cell: &usize| [ROW, COLUMN].map(|layer| self.blocks_of(cell)[layer]);
        Self::new(&Vec::from_iter(cells.iter().map(ids)), self.is_undirected)
    }

    /// Takes each cell's row and column, in any numbering. Undirected pairs need one numbering for both.
    pub(crate) fn new(ids: &[[usize; 2]], is_undirected: bool) -> Self {
        let sides = if is_undirected { [0..2, 0..0] } else { [0..1, 1..2] };
        let [rows, columns] = sides.map(|sides| {
            let mut distinct =
                Vec::from_iter(ids.iter().flat_map(|id| &id[sides.clone()]).copied());
            distinct.sort_unstable();
            distinct.dedup();
            distinct
        });
        let mut members = vec![Vec::new(); 1 + rows.len() + columns.len()];
        let mut memberships = Vec::with_capacity(ids.len());
        for (cell, &[row, column]) in ids.iter().enumerate() {
            let row = 1 + rows.partition_point(|&other| other < row);
            let column = if is_undirected {
                1 + rows.partition_point(|&other| other < column)
            } else {
                1 + rows.len() + columns.partition_point(|&other| other < column)
            };
            let blocks = [GLOBAL, row, column];
            memberships.push(blocks.map(|block| (block, members[block].len())));
            for block in blocks {
                members[block].push(cell);
            }
        }
        Self { members, memberships, rows: rows.len(), is_undirected }
    }

    pub(crate) fn is_undirected(&self) -> bool {
        self.is_undirected
    }

    pub(crate) fn cells(&self) -> usize {
        self.memberships.len()
    }

    pub(crate) fn blocks(&self) -> usize {
        self.members.len()
    }

    /// The blocks of one layer.
    pub(crate) fn layer(&self, layer: usize) -> Range<usize> {
        let ends = [0, 1, 1 + self.rows, self.blocks()];
        ends[layer]..ends[layer + 1]
    }

    /// The rows and then the columns.
    pub(crate) fn local_blocks(&self) -> Range<usize> {
        1..self.blocks()
    }

    pub(crate) fn layer_of(&self, block: usize) -> usize {
        usize::from(block > GLOBAL) + usize::from(block > self.rows)
    }

    pub(crate) fn members(&self, block: usize) -> &[usize] {
        &self.members[block]
    }

    /// For each layer: the cell's block, and its position among that block's members.
    pub(crate) fn memberships(&self, cell: usize) -> [(usize, usize); 3] {
        self.memberships[cell]
    }

    pub(crate) fn blocks_of(&self, cell: usize) -> [usize; 3] {
        self.memberships[cell].map(|(block, _)| block)
    }

    /// Which of a cell's three blocks this one is. Only in an undirected pair does that differ from its layer.
    pub(crate) fn place_of(&self, block: usize, cell: usize) -> usize {
        if self.blocks_of(cell)[COLUMN] == block { COLUMN } else { self.layer_of(block) }
    }

    /// The most factors that a block can have: fewer than half of its cells.
    pub(crate) fn capacity(&self, block: usize) -> usize {
        (self.members[block].len() - 1) / 2
    }

    /// Whether a local block is a row or a column.
    pub(crate) fn kind(&self, block: usize) -> BlockKind {
        if self.layer_of(block) == ROW { BlockKind::Row } else { BlockKind::Column }
    }

    /// The id column of a row or a column, and its id there.
    pub(crate) fn id(&self, block: usize, layout: &Layout) -> (String, String) {
        let cell = self.members[block][0];
        let side = self.place_of(block, cell) - ROW;
        let (column, id) = layout.unit_id(cell).swap_remove_index(side).unwrap_or_default();
        (if self.is_undirected { layout.unit_columns().join(" or ") } else { column }, id)
    }

    /// The names of blocks, for a message.
    pub(crate) fn names(
        &self,
        blocks: impl IntoIterator<Item = usize>,
        layout: &Layout,
    ) -> Vec<String> {
        let name = |block| {
            if block == GLOBAL {
                return "the whole panel".into();
            }
            let (column, id) = self.id(block, layout);
            if self.is_undirected { id } else { format!("{column} {id}") }
        };
        blocks.into_iter().map(name).collect()
    }
}
