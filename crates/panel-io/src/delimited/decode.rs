//! From bytes to text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

/// The text, its encoding, and whether any bytes mean nothing in it. A byte order mark overrides the `known` one.
pub(crate) fn decode<'a>(
    bytes: &'a [u8],
    known: Option<&'static Encoding>,
) -> (Cow<'a, str>, &'static Encoding, bool) {
    let guess = || {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        detector.guess(None, Utf8Detection::Allow)
    };
    known.unwrap_or_else(guess).decode(bytes)
}
