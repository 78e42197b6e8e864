//! What the tests on time series share.

use panel_core::numeric::{Cholesky, Stream};
use panel_core::{Count, Design, Distribution, Error, Matrix, Result, Sample, Term};

/// A term on every period of the calendar from the sample's first to its last, with NaN in the gaps.
pub(crate) fn on_calendar(sample: &Sample, term: &Term) -> Result<Matrix> {
    let (values, positions) = (sample.values(term)?, sample.period_positions());
    let mut spread =
        Matrix::filled(positions[positions.len() - 1] - positions[0] + 1, sample.units(), f64::NAN);
    for (unit, series) in spread.columns_mut().enumerate() {
        for (period, position) in positions
            .iter()
            .enumerate()
            .filter(|&(period, _)| sample.mask().is_observed(period, unit))
        {
            series[position - positions[0]] = values[(period, unit)];
        }
    }
    Ok(spread)
}

/// The sample of one term alone, which the other terms' gaps do not shorten.
pub(crate) fn sample_of(design: &Design, term: &Term) -> Result<Sample> {
    design.with_terms(term, &[]).sample().select()
}

/// Refuses a panel that is too small for any test, or for the `lags` that were given.
pub(crate) fn check_size(sample: &Sample, lags: Count) -> Result<()> {
    Error::unless_enough("units", 3, sample.units(), "Check ⟨unit⟩ and ⟨where⟩")?;
    Error::unless_enough("periods", 4, sample.periods(), "Check ⟨time⟩ and ⟨where⟩")?;
    let needed = lags.fixed().unwrap_or(0).saturating_mul(2).saturating_add(4);
    Error::unless_enough("periods", needed, sample.periods(), "Use fewer ⟨lags⟩")
}

pub(crate) fn check_draws(draws: usize) -> Result<()> {
    if draws > 0 && !(39..=100_000).contains(&draws) {
        return Err(Error::setting("⟨bootstrap⟩ is 0, or from 39 to 100000"));
    }
    Ok(())
}

/// The probability that a standard normal variable is at most this.
pub(crate) fn lower_tail(statistic: f64) -> f64 {
    let both = Distribution::Normal.p_value(statistic);
    if statistic < 0.0 { both / 2.0 } else { 1.0 - both / 2.0 }
}

/// The share of the draws that are at least as extreme, counting the data as one.
pub(crate) fn share_beyond(are_beyond: impl IntoIterator<Item = bool>) -> f64 {
    let (mut beyond, mut all) = (1.0, 1.0);
    for is_beyond in are_beyond {
        (beyond, all) = (beyond + f64::from(is_beyond), all + 1.0);
    }
    beyond / all
}

pub(crate) fn random_signs(count: usize, seed: u64, draw: usize) -> Vec<f64> {
    let mut stream = Stream::new(seed, draw);
    (0..count).map(|_| if stream.coin() { 1.0 } else { -1.0 }).collect()
}

/// The t ratio of the last regressor, from the factorised products of the regressors and then the outcome.
pub(crate) fn last_t_ratio(root: &Cholesky, df: usize) -> f64 {
    let (lower, last) = (root.lower(), root.lower().rows() - 1);
    lower[(last, last - 1)] / lower[(last, last)] * (df as f64).sqrt()
}

/// The slopes of that regression.
pub(crate) fn slopes_of(root: &Cholesky) -> Vec<f64> {
    let (lower, count) = (root.lower(), root.lower().rows() - 1);
    let mut slopes = lower.row(count)[..count].to_vec();
    for j in (0..count).rev() {
        slopes[j] = (slopes[j] - (j + 1..count).map(|k| lower[(k, j)] * slopes[k]).sum::<f64>())
            / lower[(j, j)];
    }
    slopes
}

/// Each item's place when they are sorted by `keys`. Random draws follow it, so that no result depends on the units' names.
pub(crate) fn ranks(keys: &[f64]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..keys.len());
    order.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
    let mut ranks = vec![0; keys.len()];
    for (rank, item) in order.into_iter().enumerate() {
        ranks[item] = rank;
    }
    ranks
}
