//! A short name for a sample's data.

use twox_hash::XxHash3_128;

use crate::numeric::parallel;
use crate::{Result, Sample, Term};

impl Sample {
    /// A hash of the ids, the periods and the terms' values. It is not of the file, so it is the same in any format.
    pub fn fingerprint(&self) -> Result<String> {
        let mut hasher = XxHash3_128::new();
        let units = (0..self.units()).map(|unit| self.unit_name(unit));
        for name in units.chain((0..self.periods()).map(|period| self.period_name(period))) {
            hasher.write((name + "\n").as_bytes());
        }
        for hash in parallel::map_tasks(self.terms().iter().collect(), |term| term_hash(self, term))
        {
            hasher.write(&hash?.to_le_bytes());
        }
        Ok(format!("xxh3-128:{:032x}", hasher.finish_128()))
    }
}

fn term_hash(sample: &Sample, term: &Term) -> Result<u128> {
    let (mut hasher, mut buffer) = (XxHash3_128::new(), [[0; 8]; 1024]);
    for values in sample.values(term)?.as_slice().chunks(buffer.len()) {
        for (bytes, value) in buffer.iter_mut().zip(values) {
            // Adding zero makes one value of 0 and -0.
            *bytes = (value + 0.0).to_le_bytes();
        }
        hasher.write(buffer[..values.len()].as_flattened());
    }
    Ok(hasher.finish_128())
}
