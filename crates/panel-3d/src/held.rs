//! The estimator with the numbers of factors of an earlier fit, for other data with the same ids.

use std::collections::HashMap;

use panel_core::{BlockKind, Design, Error, Estimator, Fit, Result, Sample, Support};
use panel_regress::Differenced;

use crate::model::{COLUMN, GLOBAL, Grid, Hierarchy, LAYER_NAMES, ROW};
use crate::options::{ThreeD, ThreeDMethod};

pub(crate) struct Held {
    /// The settings of the earlier fit, with its reading of the pairs.
    original: ThreeD,
    /// The multiple of its lag that it took from each variable.
    root: f64,
    counts: CountsById,
    /// The cells and periods of the earlier fit.
    size: (usize, usize),
}

#[derive(PartialEq)]
struct CountsById {
    global: usize,
    /// By the id of each row and column, since their positions change when one is left out.
    local: HashMap<(BlockKind, String), usize>,
}

impl CountsById {
    fn of(fit: &Fit) -> Option<Self> {
        let global = fit.single_factor_count(LAYER_NAMES[GLOBAL])?;
        let blocks = fit.blocks().iter();
        let local = blocks.map(|block| ((block.kind, block.id.1.clone()), block.factors)).collect();
        Some(Self { global, local })
    }

    /// The numbers of the rows, or of the columns, that a sample has.
    fn in_layer(&self, layer: usize, hierarchy: &Hierarchy, sample: &Sample) -> Result<Vec<usize>> {
        let mut counts = Vec::new();
        for block in hierarchy.layer(layer) {
            let (id_column, id) = hierarchy.id(block, sample);
            // A bootstrap gives each copy of a row an id of its own.
            let original = if hierarchy.is_undirected() {
                &id
            } else {
                let cell = sample.unit_positions()[hierarchy.members(block)[0]];
                sample.design().original_ids(cell)[layer - ROW]
            };
            let count_of = |id: &str| self.local.get(&(hierarchy.kind(block), id.into()));
            let Some(&count) = count_of(&id).or_else(|| count_of(original)) else {
                return Err(Error::unusable(
                    format!(
                        "{id_column} {id} was not in the fit whose numbers of factors are held"
                    ),
                    "Leave it out, or choose the numbers again",
                ));
            };
            counts.push(count);
        }
        Ok(counts)
    }
}

impl Held {
    /// `None` if the fit is not a three-dimensional one.
    pub(crate) fn new(original: &ThreeD, fit: &Fit) -> Option<Self> {
        let size = (fit.layout().units(), fit.layout().periods());
        let original = original.clone().undirected(fit.factor_count(LAYER_NAMES[COLUMN]).is_none());
        Some(Self {
            original,
            root: Differenced::<()>::root_of(fit),
            counts: CountsById::of(fit)?,
            size,
        })
    }
}

impl Estimator for Held {
    fn support(&self) -> Support {
        self.original.support()
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        self.original.sample(design)
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.support().check_design(design)?;
        let Grid { sample, hierarchy, .. } = Grid::new(design, self.original.grid_rules())?;
        // The published method draws its start after those of its search. So on what may be the same data that
        // search is run again, and kept if it ends at the held numbers.
        if self.original.method_in_use() == ThreeDMethod::Published
            && (sample.units(), sample.periods()) == self.size
            && let Ok(fit) = self.original.estimate(design)
            && CountsById::of(&fit).as_ref() == Some(&self.counts)
        {
            return Ok(fit);
        }
        let [rows, columns] =
            [ROW, COLUMN].map(|layer| self.counts.in_layer(layer, &hierarchy, &sample));
        let mut given = self.original.with_counts(self.counts.global, [rows?, columns?]);
        if given.quasi_differences(design) {
            given.error_root = Some(self.root);
        }
        given.estimate(design)
    }
}
