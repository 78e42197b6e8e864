//! The sample: the cells that are observed in every period.

use panel_core::text::{counted, list};
use panel_core::{Design, Error, Result, Sample, Warning};

/// A grid needs two rows and two columns.
const FEWEST_CELLS: usize = 4;

/// The sample of complete cells, and a warning that names any others.
pub(crate) fn complete_cells(design: &Design) -> Result<(Sample, Option<Warning>)> {
    let all = design.sample().select()?;
    if all.mask().is_balanced() {
        return Ok((all, None));
    }
    let has_gaps = |&cell: &usize| all.mask().periods_of(cell) < all.periods();
    let dropped = Vec::from_iter((0..all.units()).filter(has_gaps).map(|cell| all.unit_name(cell)));
    let kept = all.units() - dropped.len();
    let mut advice = all.balancing_advice("cell");
    Error::unless_enough("cells with no gaps in time", FEWEST_CELLS, kept, &advice)?;

    let (window_periods, window_cells) = all.largest_balanced_window();
    if window_periods.len() * window_cells <= all.periods() * kept {
        advice = "No range of periods given to ⟨where⟩ would keep more data".into();
    }
    let message = format!(
        "Dropped {} with gaps in time: {}. {advice}.",
        counted(dropped.len(), "cell"),
        list(&dropped)
    );
    let sample = design.sample().fewest_periods(all.periods()).select()?;
    Ok((sample, Some(Warning::new("cells-with-gaps", message))))
}
