//! Cells whose two ids come from one set, as the countries of a trade flow do.

use std::collections::HashMap;

use panel_core::{Matrix, Result, Sample};

/// Numbered rows and columns have ids in common by chance. It takes so many reversed pairs, expected and not
/// found, to show that they are one set.
const TELLING_REVERSALS: f64 = 3.0;
/// Two series are the same if they differ by no more than this share of their range.
const SAME_SERIES: f64 = 1e-3;

pub(super) struct Pairs<'a> {
    sample: &'a Sample,
    /// Each cell's two ids, by their places in the order of all the ids.
    pub(super) ids: Vec<[usize; 2]>,
    /// By id: whether it is a row, and whether it is a column.
    sides: Vec<[bool; 2]>,
    are_numbers: bool,
}

impl<'a> Pairs<'a> {
    pub(super) fn new(sample: &'a Sample) -> Self {
        let mut names = HashMap::new();
        for cell in 0..sample.units() {
            for side in 0..2 {
                let name = || sample.unit_id(cell)[side].clone();
                names.entry((side, sample.id_rank(cell, side))).or_insert_with(name);
            }
        }
        let number = |name: &str| name.parse::<f64>().unwrap_or(f64::INFINITY);
        let order = |a: &String, b: &String| number(a).total_cmp(&number(b)).then_with(|| a.cmp(b));
        let mut distinct = Vec::from_iter(names.values().cloned());
        distinct.sort_by(order);
        distinct.dedup();
        let place = |name| distinct.partition_point(|other| order(other, name).is_lt());
        let places: HashMap<_, _> = names.iter().map(|(key, name)| (*key, place(name))).collect();

        let mut sides = vec![[false; 2]; distinct.len()];
        for (&(side, _), &id) in &places {
            sides[id][side] = true;
        }
        let ids_of = |cell| [0, 1].map(|side| places[&(side, sample.id_rank(cell, side))]);
        Self {
            sample,
            ids: (0..sample.units()).map(ids_of).collect(),
            sides,
            are_numbers: distinct.iter().all(|name| number(name).is_finite()),
        }
    }

    /// The number of ids that are both a row and a column.
    pub(super) fn common_ids(&self) -> usize {
        self.sides.iter().filter(|sides| sides[0] && sides[1]).count()
    }

    /// Whether the order within a pair says nothing: the rows and columns are one set of ids, and a pair comes
    /// once, or twice with the same outcome.
    pub(super) fn are_undirected(&self) -> Result<bool> {
        let common = self.common_ids();
        let on_side = |side: usize| self.sides.iter().filter(|sides| sides[side]).count();
        if common < 2 || 2 * common < on_side(0).min(on_side(1)) {
            return Ok(false);
        }
        let reversed = self.reversed();
        if !reversed.is_empty() {
            let outcome = self.sample.values(self.sample.design().outcome())?;
            if !reversed.iter().all(|&cells| self.agree(&outcome, cells)) {
                return Ok(false);
            }
        }
        let is_common = |id: usize| self.sides[id] == [true; 2];
        let among_common =
            self.ids.iter().filter(|&&[a, b]| a != b && is_common(a) && is_common(b)).count();
        let expected = among_common.pow(2) as f64 / (2 * common * (common - 1)) as f64;
        Ok(!self.are_numbers || expected >= TELLING_REVERSALS)
    }

    /// The cells that add nothing to the same pair in the other order.
    pub(super) fn repeats(&self) -> Result<Vec<usize>> {
        let (mut reversed, mask) = (self.reversed(), self.sample.mask());
        for term in self.sample.design().variables() {
            if !reversed.is_empty() {
                let values = self.sample.values(&term)?;
                reversed.retain(|&cells| self.agree(&values, cells));
            }
        }
        let is_within = |cell, other| {
            (0..mask.periods()).all(|t| !mask.is_observed(t, cell) || mask.is_observed(t, other))
        };
        let mut repeats = Vec::new();
        for [first, second] in reversed {
            if is_within(second, first) {
                repeats.push(second);
            } else if is_within(first, second) {
                repeats.push(first);
            }
        }
        Ok(repeats)
    }

    /// The two cells of each pair that comes in both orders.
    fn reversed(&self) -> Vec<[usize; 2]> {
        let cells: HashMap<[usize; 2], usize> = self.ids.iter().copied().zip(0..).collect();
        let with_reverse = |(cell, &[a, b]): (usize, &[usize; 2])| {
            if a < b { Some([cell, *cells.get(&[b, a])?]) } else { None }
        };
        self.ids.iter().enumerate().filter_map(with_reverse).collect()
    }

    /// Whether two cells have the same values in the periods that both have.
    fn agree(&self, values: &Matrix, cells: [usize; 2]) -> bool {
        let is_shared =
            |&t: &usize| cells.iter().all(|&cell| self.sample.mask().is_observed(t, cell));
        let (mut least, mut most, mut widest_gap) = (f64::INFINITY, f64::NEG_INFINITY, 0.0_f64);
        for t in (0..values.rows()).filter(is_shared) {
            let [a, b] = cells.map(|cell| values[(t, cell)]);
            (least, most, widest_gap) = (least.min(a), most.max(a), widest_gap.max((a - b).abs()));
        }
        widest_gap <= SAME_SERIES * (most - least).max(0.0)
    }
}
