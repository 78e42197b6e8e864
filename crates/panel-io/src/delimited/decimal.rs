//! Reads `-12.345` with no branch that depends on its digits.
//!
//! A general parser guesses wrong about the sign, the length and the precision of each cell, and those
//! guesses make a large file take an eighth longer to read. What this one declines goes to a general parser.

use wide::u8x16;

/// The longest number here, and room to load eight bytes from any of its digits.
pub(super) const WINDOW: usize = 40;
/// So many digits always fit in 64 bits.
const MOST_DIGITS: usize = 19;

const POWERS: [u64; MOST_DIGITS + 1] = {
    let mut powers = [1; MOST_DIGITS + 1];
    let mut k = 1;
    while k <= MOST_DIGITS {
        powers[k] = 10 * powers[k - 1];
        k += 1;
    }
    powers
};

/// `2^(64 + ⌊log₂ 10ᵏ⌋) / 10ᵏ`, rounded down, from k = 1.
const RECIPROCALS: [u64; MOST_DIGITS + 1] = {
    let mut reciprocals = [0; MOST_DIGITS + 1];
    let mut k = 1;
    while k <= MOST_DIGITS {
        reciprocals[k] = ((1 << (64 + POWERS[k].ilog2())) / POWERS[k] as u128) as u64;
        k += 1;
    }
    reciprocals
};

/// The digits, with any sign and point, that a text starts with.
pub(super) struct Decimal {
    /// The nearest number.
    pub(super) value: f64,
    pub(super) length: usize,
    pub(super) has_point: bool,
}

/// Takes up to eight digits, and after a point up to 19 in all.
#[inline(always)]
pub(super) fn read(bytes: &[u8; WINDOW]) -> Option<Decimal> {
    let start = usize::from(bytes[0] == b'-');
    let signed = |size: f64| f64::from_bits(size.to_bits() | (start as u64) << 63);
    let others = !digit_positions(bytes) >> start;
    let whole = others.trailing_zeros() as usize;
    if !(1..=8).contains(&whole) {
        return None;
    }
    let mut digits = number(bytes, start, whole);
    let point = start + whole;
    if bytes[point] != b'.' {
        return Some(Decimal {
            value: signed(f64::from(digits as u32)),
            length: point,
            has_point: false,
        });
    }
    let places = (others >> (whole + 1)).trailing_zeros() as usize;
    if places == 0 || whole + places > MOST_DIGITS {
        return None;
    }
    for taken in [0, 8, 16] {
        let count = places.saturating_sub(taken).min(8);
        digits = digits * POWERS[count] + number(bytes, point + 1 + taken, count);
    }
    Some(Decimal {
        value: signed(quotient(digits, places)?),
        length: point + 1 + places,
        has_point: true,
    })
}

/// A bit for each of the first 32 bytes that is a digit.
#[inline(always)]
fn digit_positions(bytes: &[u8; WINDOW]) -> u64 {
    let half = |&bytes: &[u8; 16]| {
        let values = u8x16::from_array(bytes) - u8x16::splat(b'0');
        u64::from(values.min(u8x16::splat(9)).simd_eq(values).to_bitmask())
    };
    let halves = bytes.as_chunks().0;
    half(&halves[0]) | half(&halves[1]) << 16
}

/// The number that up to eight digits spell. Neighbours are joined in pairs, then fours, then all.
#[inline(always)]
fn number(bytes: &[u8; WINDOW], start: usize, count: usize) -> u64 {
    let word = bytes[start..].first_chunk().map_or(0, |&word| u64::from_le_bytes(word));
    let half_shift = 32 - 4 * count;
    let ones = (word << half_shift << half_shift) & 0x0f0f_0f0f_0f0f_0f0f;
    let pairs = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    (fours & 0xffff) * 10_000 + (fours >> 32)
}

/// The number nearest to `digits / 10^places`, unless 62 bits of it leave that in doubt.
#[inline(always)]
fn quotient(digits: u64, places: usize) -> Option<f64> {
    let shift = (digits | 1).leading_zeros();
    let below = ((u128::from(digits << shift) * u128::from(RECIPROCALS[places])) >> 65) as i64;
    // The exact value lies between these two, so it rounds as they do if they agree.
    let (low, high) = (below as f64, (below + 2 * i64::from(digits > 0)) as f64);
    let scale = f64::from_bits(u64::from(1024 - shift - POWERS[places].ilog2()) << 52);
    (low == high).then_some(low * scale)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Whether the text was taken. If so, it must have the bits that the standard library gives it.
    fn agrees(text: &str) -> bool {
        let padded = format!("{text},{}", "7".repeat(WINDOW));
        let Some(read) = read(padded.as_bytes().first_chunk().unwrap()) else { return false };
        assert_eq!((read.length, read.has_point), (text.len(), text.contains('.')), "{text}");
        assert_eq!(read.value.to_bits(), text.parse::<f64>().unwrap().to_bits(), "{text}");
        true
    }

    #[test]
    fn every_number_that_it_takes_is_exact() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut taken = 0;
        for _ in 0..300_000 {
            let (whole, places) = (random.random_range(1..11), random.random_range(0..22));
            let alphabet =
                [&b"0123456789"[..], b"09", b"0", b"9", b"0005"][random.random_range(0..5)];
            let sign = if random.random() { "-" } else { "" };
            let mut digits = |count| {
                String::from_iter(
                    (0..count)
                        .map(|_| char::from(alphabet[random.random_range(0..alphabet.len())])),
                )
            };
            let text = format!("{sign}{}.{}", digits(whole), digits(places));
            taken += usize::from(agrees(text.trim_end_matches('.')));
        }
        assert!(taken > 150_000, "{taken}");
    }

    #[test]
    fn a_number_half_way_between_two_neighbours_is_exact_or_declined() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        let mut taken = 0;
        for _ in 0..50_000 {
            // The half-way point, in units of 2⁻⁵³, to 18 places.
            let middle = random.random_range(1u128 << 53..1 << 54) | 1;
            let near = ((middle * 10u128.pow(18)) >> 53) + random.random_range(0..20) - 10;
            taken += usize::from(agrees(&format!("1.{:018}", near % 10u128.pow(18))));
        }
        assert!((30_000..50_000).contains(&taken), "{taken}");
    }
}
