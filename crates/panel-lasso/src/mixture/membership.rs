//! A unit's probability of being in each group.

/// What a unit's distances from the groups say about it.
pub(super) struct Membership {
    /// The log of the mixture's density at the unit's slopes, up to a constant.
    pub(super) log_density: f64,
    pub(super) probabilities: Vec<f64>,
    /// The unit's weight in each group: its probability, times less the further away it is.
    pub(super) weights: Vec<f64>,
}

impl Membership {
    /// Within a group the unit's `rank` slopes have a t distribution with `df` degrees of freedom. `log_shares`
    /// are the logs of its probabilities before its data are seen.
    pub(super) fn new(distances: &[f64], log_shares: &[f64], df: f64, rank: usize) -> Self {
        let exponent = df + rank as f64;
        let log_density =
            |(distance, share): (&f64, &f64)| share - exponent / 2.0 * (distance / df).ln_1p();
        let mut probabilities = Vec::from_iter(distances.iter().zip(log_shares).map(log_density));
        let log_density = normalise(&mut probabilities);
        let weight =
            |(distance, probability): (&f64, &f64)| probability * exponent / (df + distance);
        let weights = distances.iter().zip(&probabilities).map(weight).collect();
        Self { log_density, probabilities, weights }
    }
}

/// Turns logs into shares of their total, and returns the log of the total. With no logs that is zero.
pub(super) fn normalise(logs: &mut [f64]) -> f64 {
    let Some(largest) = logs.iter().copied().reduce(f64::max) else { return 0.0 };
    let mut total = 0.0;
    for value in logs.iter_mut() {
        *value = (*value - largest).exp();
        total += *value;
    }
    for value in logs {
        *value /= total;
    }
    largest + total.ln()
}
