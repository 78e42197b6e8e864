//! From bytes to text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

/// The bytes that the detector gets, from the first that is not ASCII. It reads only 8 MB a second.
const SAMPLE: usize = 1 << 16;

/// The text, its encoding, and whether any bytes mean nothing in it. A byte order mark overrides the `known` one.
pub(crate) fn decode<'a>(
    bytes: &'a [u8],
    known: Option<&'static Encoding>,
) -> (Cow<'a, str>, &'static Encoding, bool) {
    let guess = || {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        let start = Encoding::ascii_valid_up_to(bytes).saturating_sub(2);
        let end = bytes.len().min(start + SAMPLE);
        detector.feed(&bytes[start..end], end == bytes.len());
        detector.guess(None, Utf8Detection::Allow)
    };
    known.unwrap_or_else(guess).decode(bytes)
}
