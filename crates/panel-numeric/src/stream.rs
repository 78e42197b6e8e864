//! Seeded random numbers that no scheduling can change.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Exp1, StandardNormal};

/// One of the independent streams of a seed. Give each replication or bootstrap draw its own, so that
/// the results do not depend on the threads.
#[derive(Clone, Debug)]
pub struct Stream(ChaCha8Rng);

impl Stream {
    /// Stream number `index` of `seed`.
    pub fn new(seed: u64, index: usize) -> Self {
        Self::numbered(ChaCha8Rng::seed_from_u64(seed), index)
    }

    /// Stream number `index` of a key of four words, such as a seed and the size of a panel.
    pub fn keyed(key: [u64; 4], index: usize) -> Self {
        let words = key.map(u64::to_le_bytes);
        let seed = std::array::from_fn(|byte| words[byte / 8][byte % 8]);
        Self::numbered(ChaCha8Rng::from_seed(seed), index)
    }

    fn numbered(mut generator: ChaCha8Rng, index: usize) -> Self {
        generator.set_stream(index as u64);
        Self(generator)
    }

    /// A draw from the normal with mean zero and variance one.
    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    /// A standard normal whose correlation with the standard normal `other` is `correlation`.
    #[inline]
    pub fn correlated(&mut self, other: f64, correlation: f64) -> f64 {
        correlation * other + (1.0 - correlation * correlation).sqrt() * self.normal()
    }

    /// A uniform on `[low, high)`.
    #[inline]
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    /// An exponential with mean one.
    #[inline]
    pub fn exponential(&mut self) -> f64 {
        self.0.sample(Exp1)
    }

    /// True or false, with equal chances.
    #[inline]
    pub fn coin(&mut self) -> bool {
        self.0.random()
    }

    /// One of `0..count`, with equal chances. `count` must not be zero.
    #[inline]
    pub fn index(&mut self, count: usize) -> usize {
        self.0.random_range(0..count)
    }
}
