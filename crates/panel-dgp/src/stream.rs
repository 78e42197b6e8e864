//! The random numbers of one replication.

use std::ops::{Deref, DerefMut};

use panel_core::numeric;

use crate::{Size, UnitCount};

/// The random numbers of one replication. They depend on the seed, the size and the replication's
/// number alone, so neither threads nor shards nor the rest of a study's grid can change them.
///
/// It has the methods of [`numeric::Stream`], such as `normal` and `uniform`.
#[derive(Clone, Debug)]
pub struct Stream {
    numbers: numeric::Stream,
    replication: usize,
}

impl Stream {
    /// The stream of this replication, numbered from 0.
    pub fn new(seed: u64, size: &Size, replication: usize) -> Self {
        let (rows, columns) = match size.units {
            UnitCount::Plain(units) => (units, 0),
            UnitCount::Grid(rows, columns) => (rows, columns),
        };
        let key = [seed, rows as u64, columns as u64, size.periods as u64];
        Self { numbers: numeric::Stream::keyed(key, replication), replication }
    }

    /// The number of its replication, by which a design with several variants takes them in turn.
    pub fn replication(&self) -> usize {
        self.replication
    }
}

impl Deref for Stream {
    type Target = numeric::Stream;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.numbers
    }
}

impl DerefMut for Stream {
    #[inline]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.numbers
    }
}
