//! A partition of a sample's rows: the levels of a fixed effect, or clusters.

use super::layout::Layout;
use crate::formula::crossing::{Crossing, NO_LEVEL, cross};
use crate::{Matrix, Warning};

/// Effects that n units share shrink each one's influence by about 1/n, which no longer matters at this size.
const LARGE_GROUP: usize = 20;
const FEWEST_GROUPS: usize = 5;

/// The level of each row of a sample. Only the levels that occur are numbered.
#[derive(Clone, Debug)]
pub struct Levels {
    name: String,
    periods: usize,
    /// Unit by unit. A gap has the code `count`.
    codes: Vec<u32>,
    count: usize,
}

impl Levels {
    /// The share of what is known of a slope above which it rests on a cluster. One treated cluster among three has two thirds.
    pub const LONE_SHARE: f64 = 0.65;

    /// A level for each unit.
    pub fn units(layout: &Layout) -> Self {
        Self::numbered("unit".into(), layout, layout.units(), |_, unit| unit)
    }

    /// A level for each period.
    pub fn periods(layout: &Layout) -> Self {
        Self::numbered(layout.time_column().into(), layout, layout.periods(), |period, _| period)
    }

    /// The rows in which a column of `crossing` is missing share one level. The sample has none if its design was
    /// told of the columns.
    pub(crate) fn of(crossing: &Crossing, layout: &Layout) -> Self {
        let (length, units, periods) =
            (layout.calendar().periods(), layout.unit_positions(), layout.period_positions());
        let code = |period: usize, unit: usize| {
            let code = crossing.codes[units[unit] * length + periods[period]];
            if code == NO_LEVEL { crossing.bound } else { code as usize }
        };
        Self::numbered(crossing.name(), layout, crossing.bound + 1, code)
    }

    /// Numbers the codes, which are below `bound`, in the order in which the rows meet them.
    fn numbered(
        name: String,
        layout: &Layout,
        bound: usize,
        code: impl Fn(usize, usize) -> usize,
    ) -> Self {
        const UNSEEN: u32 = u32::MAX;
        let (periods, mask) = (layout.periods(), layout.mask());
        let (mut numbers, mut count) = (vec![UNSEEN; bound], 0);
        let mut codes = vec![UNSEEN; periods * layout.units()];
        for (unit, codes) in codes.chunks_mut(periods).enumerate() {
            for period in (0..periods).filter(|&period| mask.is_observed(period, unit)) {
                let number = &mut numbers[code(period, unit)];
                if *number == UNSEEN {
                    (*number, count) = (count, count + 1);
                }
                codes[period] = *number;
            }
        }
        for code in &mut codes {
            *code = count.min(*code);
        }
        Self { name, periods, codes, count: count as usize }
    }

    /// What they are the levels of, as a user writes it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of levels.
    pub fn count(&self) -> usize {
        self.count
    }

    pub(super) fn of_unit(&self, unit: usize) -> &[u32] {
        &self.codes[unit * self.periods..][..self.periods]
    }

    /// Each unit's level, or the first unit that has several.
    pub fn by_unit(&self) -> Result<Vec<usize>, usize> {
        let of_unit = |(unit, codes): (usize, &[u32])| {
            let mut levels =
                codes.iter().map(|&code| code as usize).filter(|&level| level < self.count);
            match levels.next() {
                Some(first) if levels.all(|level| level == first) => Ok(first),
                _ => Err(unit),
            }
        };
        self.codes.chunks(self.periods).enumerate().map(of_unit).collect()
    }

    /// The sum of a variable in each level.
    pub fn totals(&self, values: &Matrix) -> Vec<f64> {
        let mut totals = vec![0.0; self.count + 1];
        for (&code, value) in self.codes.iter().zip(values.as_slice()) {
            totals[code as usize] += value;
        }
        totals.truncate(self.count);
        totals
    }

    /// The cluster that has most of the `information` on a slope, if there is one among three or more.
    pub fn lone(information: &[f64]) -> Option<usize> {
        let total: f64 = information.iter().sum();
        if information.len() < 3 {
            return None;
        }
        information.iter().position(|&part| part > Self::LONE_SHARE * total)
    }

    /// Says so if one of these clusters has most of the `information` on a term's slope. The residuals then hide its error.
    pub fn lone_warning(&self, term: &str, information: &[f64]) -> Option<Warning> {
        Self::lone(information)?;
        let message = format!(
            "The slope of {term} rests on one cluster of {}, so its clustered standard error is far too small. Use ⟨vcov=wild-bootstrap⟩.",
            self.name
        );
        // Warning `one-cluster`: Most of what is known of a slope comes from one unit or cluster, so its clustered
        // standard error is far too small. Use ⟨vcov=wild-bootstrap⟩.
        Some(Warning::new("one-cluster", message))
    }

    /// The groups of units that these effects tie together, if they are small enough for that to matter and many enough to
    /// be clusters. An effect that is constant in each unit ties none.
    pub fn small_groups(effects: &[Self], layout: &Layout) -> Option<Self> {
        let mut changing = effects.iter().filter(|effect| effect.by_unit().is_err()).peekable();
        changing.peek()?;
        let groups =
            changing.fold(Self::units(layout), |groups, effect| groups.joined_with(effect));
        let (count, units) = (groups.count(), layout.units());
        let is_small = count >= FEWEST_GROUPS && count < units && units < LARGE_GROUP * count;
        is_small.then(|| Self { name: "the units that share effects or averages".into(), ..groups })
    }

    /// The combinations of these levels with the `other` ones.
    pub fn crossed(&self, other: &Self, layout: &Layout) -> Self {
        let (codes, bound) = cross(&self.codes, self.count + 1, &other.codes, other.count + 1);
        let name = format!("{}:{}", self.name, other.name);
        Self::numbered(name, layout, bound, |period, unit| {
            codes[unit * self.periods + period] as usize
        })
    }

    /// Whether each of these levels lies within one of the `other` ones.
    pub fn is_nested_in(&self, other: &Self) -> bool {
        let mut outer = vec![u32::MAX; self.count + 1];
        self.codes.iter().zip(&other.codes).all(|(&inner, &code)| {
            let first = &mut outer[inner as usize];
            *first = if *first == u32::MAX { code } else { *first };
            *first == code
        })
    }

    /// The number of coefficients that several sets of fixed effects have together. Each set loses those that it
    /// shares with the sets before it, one at a time. That is exact for two sets, and for a gravity model's three.
    pub fn rank(sets: &[&Self]) -> usize {
        let mut sets = sets.to_vec();
        // A set that is made of another's levels then comes after that one, and adds nothing.
        sets.sort_by_key(|set| std::cmp::Reverse(set.count));
        let added = |k: usize| {
            let shared = Vec::from_iter(sets[..k].iter().map(|other| sets[k].joined_with(other)));
            // With many sets the recursion would take long, so it counts only the two that share most.
            let mut shared = Vec::from_iter(&shared);
            shared.sort_by_key(|pieces| std::cmp::Reverse(pieces.count));
            shared.truncate(2);
            sets[k].count - Self::rank(&shared)
        };
        (0..sets.len()).map(added).sum()
    }

    /// The connected pieces of the graph in which each row joins its level here to its level in `other`.
    fn joined_with(&self, other: &Self) -> Self {
        let mut parents = Vec::from_iter(0..self.count + other.count);
        for (&a, &b) in
            self.codes.iter().zip(&other.codes).filter(|&(&a, _)| (a as usize) < self.count)
        {
            let [a, b] = [a as usize, self.count + b as usize].map(|mut node| {
                while parents[node] != node {
                    parents[node] = parents[parents[node]];
                    node = parents[node];
                }
                node
            });
            parents[a.max(b)] = a.min(b);
        }
        // A parent comes before its children, so its piece is known by then.
        let (mut pieces, mut count) = (Vec::new(), 0);
        for (level, &parent) in parents[..self.count].iter().enumerate() {
            pieces.push(if parent == level { count } else { pieces[parent] });
            count += u32::from(parent == level);
        }
        pieces.push(count);
        let codes = self.codes.iter().map(|&code| pieces[code as usize]).collect();
        Self { name: String::new(), periods: self.periods, codes, count: count as usize }
    }
}
