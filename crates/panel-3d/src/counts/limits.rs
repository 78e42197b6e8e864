//! The numbers of factors that the user asks for, checked against the sample.

use panel_core::text::counted;
use panel_core::{Error, Result};

use super::local_count::LocalCount;
use crate::model::{Cube, GLOBAL, LAYER_NAMES, RESIDUAL_PERIODS};

/// The paper's `d_max`.
const DEFAULT_MOST: usize = 5;

/// Each block's number of factors if it was given, and otherwise the bound of its search.
#[derive(Clone, Debug)]
pub(crate) struct Limits {
    /// By block.
    pub(crate) most: Vec<usize>,
    /// By layer: the bound before small blocks lower it, or `None` if the numbers were given.
    pub(crate) search: [Option<usize>; 3],
    /// The blocks that are too small for the number that they were given.
    pub(crate) lowered: Vec<usize>,
}

impl Limits {
    /// Takes each layer's numbers of factors and the bound of its search.
    pub(crate) fn new(
        cube: &Cube<'_>,
        requests: [(&LocalCount, Option<usize>); 3],
    ) -> Result<Self> {
        let hierarchy = &cube.hierarchy;
        let stated = requests.map(|(count, most)| match count {
            LocalCount::All(count) => count.fixed().or(most),
            LocalCount::Each(counts) => counts.iter().max().copied(),
        });
        let default_most = default_most(cube, stated)?;

        let mut limits = Self { most: Vec::new(), search: [None; 3], lowered: Vec::new() };
        for (layer, (count, most)) in requests.into_iter().enumerate() {
            let (name, blocks) = (LAYER_NAMES[layer], hierarchy.layer(layer));
            if blocks.is_empty() {
                continue;
            }
            let is_searched = *count == LocalCount::default();
            if !is_searched && most.is_some() {
                let problem = format!("give ⟨{name}_factors⟩ or ⟨max_{name}_factors⟩, not both");
                return Err(Error::setting(problem));
            }
            let asked = match count {
                LocalCount::Each(counts) => counts.clone(),
                LocalCount::All(_) => vec![stated[layer].unwrap_or(default_most); blocks.len()],
            };
            if asked.len() != blocks.len() {
                let (given, found) = (counted(asked.len(), "count"), counted(blocks.len(), name));
                return Err(Error::unusable(
                    format!("⟨{name}_factors⟩ has {given}, and the sample has {found}"),
                    "Give one for each, in the order of their ids",
                ));
            }
            if layer == GLOBAL && stated[layer].is_some() && asked[0] > hierarchy.capacity(GLOBAL) {
                let setting =
                    if is_searched { "⟨max_global_factors⟩" } else { "⟨global_factors⟩" };
                return Err(Error::TooManyFactors {
                    option: setting.into(),
                    asked: asked[0],
                    most: hierarchy.capacity(GLOBAL),
                    units: hierarchy.cells(),
                    periods: cube.periods,
                });
            }
            if is_searched {
                limits.search[layer] = Some(asked[0]);
            }
            for (block, asked) in blocks.zip(asked) {
                limits.most.push(asked.min(hierarchy.capacity(block)));
                if !is_searched && asked > hierarchy.capacity(block) {
                    limits.lowered.push(block);
                }
            }
        }
        limits.leave_room(cube);
        Ok(limits)
    }

    /// Whether any number of factors is left to the data.
    pub(crate) fn has_search(&self) -> bool {
        self.search.iter().any(Option::is_some)
    }

    /// A local search stops at a third of the cells that a block has in a period, or where its factors and those that were given
    /// would take half of the data. Beyond that, each factor that it adds makes the next look real.
    fn leave_room(&mut self, cube: &Cube<'_>) {
        let hierarchy = &cube.hierarchy;
        let is_given = |&block: &usize| self.search[hierarchy.layer_of(block)].is_none();
        let (given, searched): (Vec<_>, Vec<_>) = hierarchy.local_blocks().partition(is_given);
        let given_factors: usize = given.iter().map(|&block| self.most[block]).sum();
        let share = (0.5 - given_factors as f64 / hierarchy.cells() as f64).min(1.0 / 3.0);
        for block in searched {
            let room = (share * cube.cells_in_a_period(block) + 1e-9) as usize;
            self.most[block] = self.most[block].min(room);
        }
    }
}

/// The bound of a search for which the user states none. `stated` has the most factors that the user states
/// for each layer, and it is an error if a cell has too few periods for them.
fn default_most(cube: &Cube<'_>, stated: [Option<usize>; 3]) -> Result<usize> {
    let factors = stated.into_iter().flatten().fold(0, usize::saturating_add);
    let besides_factors = cube.cell_parameters() + RESIDUAL_PERIODS;
    let needed = besides_factors.saturating_add(factors);
    let remedy = if factors > 0 {
        format!("Each cell has up to {}: ask for fewer", counted(factors, "factor"))
    } else if cube.is_pooled {
        "Use a longer panel".into()
    } else {
        "Each cell has its own slopes: use a longer panel, or ⟨method=pooled⟩".into()
    };
    let what = if cube.has_gaps { "periods in the median cell" } else { "periods" };
    Error::unless_enough(what, needed, cube.usual_periods, &remedy)?;

    // The default searches leave a third of the spare periods to the residuals.
    let searches = stated.iter().filter(|count| count.is_none()).count().max(1);
    Ok(DEFAULT_MOST.min((2 * (cube.usual_periods - needed) / 3).div_ceil(searches)))
}
