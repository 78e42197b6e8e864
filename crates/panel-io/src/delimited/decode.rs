//! From bytes to text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{ReadError, Result};

/// The text with `\n` line ends, and the encoding as the notes name it.
pub(super) fn decode<'a>(
    bytes: &'a [u8],
    given: Option<&'static Encoding>,
) -> Result<(Cow<'a, str>, String)> {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let mut is_guessed = false;
    let (encoding, text) = if let Some(known) = marked.or(given).or_else(|| unmarked_utf16(bytes)) {
        (known, well_formed(bytes, known))
    } else if let Some(text) = UTF_8.decode_without_bom_handling_and_without_replacement(bytes) {
        (UTF_8, Some(text))
    } else {
        is_guessed = true;
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        let guess = detector.guess(None, Utf8Detection::Deny);
        (guess, well_formed(bytes, guess))
    };
    let not_text = || {
        ReadError::format(
            format!("the file is neither {} text nor a Stata file", encoding.name()),
            "Save it as CSV, or name its encoding with ⟨encoding⟩",
        )
    };
    let mut text = text.ok_or_else(not_text)?;
    if super::any_part(&text, |part| memchr::memchr2(b'\0', b'\r', part).is_some()) {
        if memchr::memchr(0, text.trim_end_matches('\0').as_bytes()).is_some() {
            return Err(not_text());
        }
        text = with_line_feeds(&text).into();
    }
    let caveat = if is_guessed { " (a guess, which ⟨encoding⟩ overrides)" } else { "" };
    Ok((text, format!("{}{caveat}", encoding.name())))
}

/// The text without any byte order mark, unless some bytes mean nothing in this encoding.
fn well_formed<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Option<Cow<'a, str>> {
    let (text, _, is_malformed) = encoding.decode(bytes);
    if is_malformed { None } else { Some(text) }
}

fn with_line_feeds(text: &str) -> String {
    let mut fed = String::with_capacity(text.len());
    let mut start = 0;
    for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
        fed += &text[start..at];
        start = at + 1;
        if !text[start..].starts_with('\n') {
            fed.push('\n');
        }
    }
    fed + &text[start..]
}

/// In UTF-16 every second byte of ASCII text is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(400)].as_chunks::<2>().0;
    let mostly_zero = |side: usize| {
        pairs.iter().filter(|p| p[side] == 0 && p[1 - side] != 0).count() * 2 > pairs.len()
    };
    if mostly_zero(0) {
        Some(UTF_16BE)
    } else if mostly_zero(1) {
        Some(UTF_16LE)
    } else {
        None
    }
}
