//! Rules for the number of factors. None depends on the units of the data.

use std::ops::RangeInclusive;

use crate::spectrum::Spectrum;

panel_core::choice! {
    /// A rule for the number of factors.
    pub enum Criterion {
        /// Ahn and Horenstein's (2013) eigenvalue ratio. It never picks zero.
        EigenvalueRatio = "eigenvalue-ratio",
        /// The eigenvalue ratio with their mock eigenvalue, so that it can pick zero.
        EigenvalueRatioZero = "eigenvalue-ratio-zero",
        /// Ahn and Horenstein's growth ratio. It never picks zero.
        GrowthRatio = "growth-ratio",
        /// The growth ratio with the mock eigenvalue, so that it can pick zero.
        GrowthRatioZero = "growth-ratio-zero",
        /// Bai and Ng's (2002) first information criterion, IC_p1.
        Ic1 = "ic1",
        /// Bai and Ng's IC_p2, whose penalty is larger.
        Ic2 = "ic2",
        /// Bai and Ng's IC_p3, whose penalty depends on the shorter side of the panel alone.
        Ic3 = "ic3",
        /// Bai and Ng's PC_p1: the penalty of IC_p1, on the residual variance and not its logarithm.
        Pc1 = "pc1",
        /// Bai and Ng's PC_p2, with the penalty of IC_p2.
        Pc2 = "pc2",
        /// Bai and Ng's PC_p3, with the penalty of IC_p3.
        Pc3 = "pc3",
        /// Onatski's (2010) edge distribution rule.
        Edge = "edge",
    }
}

/// The eigenvalues to which the edge rule fits its line.
const EDGE_POINTS: usize = 5;

impl Criterion {
    /// The rule's name for people.
    pub fn description(self) -> &'static str {
        match self {
            Self::EigenvalueRatio => "eigenvalue ratio",
            Self::EigenvalueRatioZero => "eigenvalue ratio with zero",
            Self::GrowthRatio => "growth ratio",
            Self::GrowthRatioZero => "growth ratio with zero",
            Self::Ic1 => "Bai and Ng's IC1",
            Self::Ic2 => "Bai and Ng's IC2",
            Self::Ic3 => "Bai and Ng's IC3",
            Self::Pc1 => "Bai and Ng's PC1",
            Self::Pc2 => "Bai and Ng's PC2",
            Self::Pc3 => "Bai and Ng's PC3",
            Self::Edge => "Onatski's edge rule",
        }
    }

    /// The smallest number that the rule can pick: one for a ratio with no mock eigenvalue, and otherwise zero.
    pub fn fewest(self) -> usize {
        usize::from(matches!(self, Self::EigenvalueRatio | Self::GrowthRatio))
    }

    /// How many nonzero eigenvalues the rule needs beyond the largest count that it may pick.
    pub fn spare_eigenvalues(self) -> usize {
        match self {
            Self::Edge => EDGE_POINTS,
            Self::GrowthRatio | Self::GrowthRatioZero => 2,
            _ => 1,
        }
    }

    /// What each factor costs in one of Bai and Ng's criteria, their `g(N, T)`. The other rules have no
    /// penalty, and give that of the third.
    pub fn penalty(self, series: usize, periods: usize) -> f64 {
        let (n, t) = (series as f64, periods as f64);
        match self {
            Self::Ic1 | Self::Pc1 => (n + t) / (n * t) * (n * t / (n + t)).ln(),
            Self::Ic2 | Self::Pc2 => (n + t) / (n * t) * n.min(t).ln(),
            _ => n.min(t).ln() / n.min(t),
        }
    }

    /// `ln V(taken + r) + r × penalty` for each `r` from 0 to `most`, where `V(k)` is the sum of the eigenvalues
    /// after the first k. It judges the factors beyond `taken` that are already in a model.
    pub fn information(
        spectrum: &mut Spectrum<'_>,
        taken: usize,
        most: usize,
        penalty: f64,
    ) -> Vec<f64> {
        let (values, total) = (spectrum.eigenvalues(taken + most), spectrum.total());
        let left = |r: usize| (total - values[..taken + r].iter().sum::<f64>()).max(1e-14 * total);
        (0..=most).map(|r| left(r).ln() + r as f64 * penalty).collect()
    }

    /// The count from 0 or 1 to `most`. Data of exactly lower rank get that rank.
    pub fn choose(self, spectrum: &mut Spectrum<'_>, most: usize) -> usize {
        if most == 0 {
            return 0;
        }
        let mock = spectrum.total() / (spectrum.series().min(spectrum.periods()) as f64).ln();
        if matches!(self, Self::EigenvalueRatio | Self::EigenvalueRatioZero)
            && let Some(count) = evident_ratio(spectrum, self.fewest()..=most, mock)
        {
            return count;
        }
        let needed = most + if self == Self::Edge { EDGE_POINTS } else { 1 };
        let values = spectrum.eigenvalues(needed);
        if let Some(rank) = values[..=most].iter().position(|&value| value == 0.0) {
            return rank;
        }
        // V(k): the sum of the eigenvalues after the first k.
        let left =
            |k: usize| (spectrum.total() - values[..k].iter().sum::<f64>()).max(f64::MIN_POSITIVE);
        let value = |k: usize| if k == 0 { mock } else { values[k - 1] };
        let growth = |k: usize| (value(k) / left(k)).ln_1p();
        let penalty = self.penalty(spectrum.series(), spectrum.periods());
        let loss = |k: usize| match self {
            Self::EigenvalueRatio | Self::EigenvalueRatioZero => value(k + 1) / value(k),
            Self::GrowthRatio | Self::GrowthRatioZero => growth(k + 1) / growth(k),
            _ => left(k) + k as f64 * left(most) * penalty,
        };
        match self {
            Self::Edge => edge_count(&values, most),
            Self::Ic1 | Self::Ic2 | Self::Ic3 => {
                let losses = Self::information(spectrum, 0, most, penalty);
                (0..=most).min_by(|&a, &b| losses[a].total_cmp(&losses[b])).unwrap_or(0)
            }
            _ => (self.fewest()..=most).min_by(|&a, &b| loss(a).total_cmp(&loss(b))).unwrap_or(0),
        }
    }
}

/// The largest ratio, if rough bounds already show it. The eigenvalues of the noise lie close
/// together and are slow to find, and a clear gap does not need them.
fn evident_ratio(
    spectrum: &mut Spectrum<'_>,
    counts: RangeInclusive<usize>,
    mock: f64,
) -> Option<usize> {
    let rounding = 1e-12 * spectrum.total();
    loop {
        let mut bounds = spectrum.bounds(counts.end() + 1)?;
        bounds.insert(0, (mock, mock));
        let at_least = |k: usize| bounds[k].0 / bounds[k + 1].1;
        let at_most = |k: usize| bounds[k].1 / bounds[k + 1].0;
        let wins =
            |&k: &usize| counts.clone().all(|other| other == k || at_least(k) > at_most(other));
        if let Some(count) = counts.clone().find(wins) {
            return (bounds[counts.end() + 1].0 > rounding).then_some(count);
        }
        spectrum.narrow();
    }
}

/// The last gap that is wider than twice the slope of the eigenvalues at the edge of the noise.
fn edge_count(values: &[f64], most: usize) -> usize {
    let mut count = most;
    for _ in 0..=most {
        let ranks: Vec<f64> =
            (count..count + EDGE_POINTS).map(|k| (k as f64).powf(2.0 / 3.0)).collect();
        let centre = ranks.iter().sum::<f64>() / EDGE_POINTS as f64;
        let spread: f64 = ranks.iter().map(|rank| (rank - centre).powi(2)).sum();
        let slope =
            ranks.iter().zip(&values[count..]).map(|(r, v)| (r - centre) * v).sum::<f64>() / spread;
        let is_wide = |&k: &usize| values[k - 1] - values[k] >= 2.0 * slope.abs();
        let next = (1..=most).rev().find(is_wide).unwrap_or(0);
        if next == count {
            break;
        }
        count = next;
    }
    count
}
