//! How clearly each unit belongs to its group.

use panel_core::Result;
use panel_core::numeric::dot;

use crate::problem::{Problem, State, absorbed_by_factors};

/// A unit is on a border when its distance from its group is over this share of that from another.
const BORDERLINE: f64 = 0.8;

/// The group that fits a unit best, apart from the one that it is in.
pub(crate) struct Rival {
    pub(crate) group: usize,
    /// The unit's distance from its group, over that from this one.
    pub(crate) distance_ratio: f64,
}

impl Rival {
    pub(crate) fn is_close(&self) -> bool {
        self.distance_ratio > BORDERLINE
    }
}

/// Each unit's rival. Its distance from a group is the root of the rise in its sum of squares when it
/// takes that group's slopes in place of its least-squares ones.
pub(crate) fn rivals(problem: &Problem, state: &State) -> Result<Vec<Rival>> {
    let moments = problem.moments_given(&state.factors);
    let least_squares = moments.slopes().map_err(|_| absorbed_by_factors())?;
    let mut rivals = Vec::with_capacity(problem.units());
    for (unit, &group) in state.groups.iter().enumerate() {
        let curvature =
            moments.curvature(unit, problem.grouped).map_err(|_| absorbed_by_factors())?;
        let distance = |centre: &[f64]| {
            let gap =
                Vec::from_iter(centre.iter().zip(least_squares.col(unit)).map(|(a, b)| a - b));
            dot(&gap, &curvature.mul_vec(&gap)).max(f64::MIN_POSITIVE).sqrt()
        };
        let distances = Vec::from_iter(state.centres.columns().map(distance));
        let others = (0..distances.len()).filter(|&other| other != group);
        let rival = others.min_by(|&a, &b| distances[a].total_cmp(&distances[b])).unwrap_or(group);
        rivals.push(Rival { group: rival, distance_ratio: distances[group] / distances[rival] });
    }
    Ok(rivals)
}
