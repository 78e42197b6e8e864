//! The numbers and strings of R's three encodings of a serialized object.

use crate::{ReadError, Result};

/// R's NA among integers.
pub(super) const NO_INTEGER: i32 = i32::MIN;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    BigEndian,
    LittleEndian,
    /// A token on each line.
    Ascii,
}

pub(super) struct Stream<'a> {
    rest: &'a [u8],
    form: Form,
}

pub(super) fn damaged(cause: &str) -> ReadError {
    ReadError::damaged("R", cause)
}

impl<'a> Stream<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Result<Self> {
        let (form, rest) = match bytes {
            [b'X', b'\n', rest @ ..] => (Form::BigEndian, rest),
            [b'B', b'\n', rest @ ..] => (Form::LittleEndian, rest),
            [b'A', rest @ ..] => (Form::Ascii, rest),
            _ => return Err(damaged("it starts in an unknown way")),
        };
        Ok(Self { rest, form })
    }

    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| damaged("it is cut short"))
    }

    /// The bytes of a number, with the most significant first.
    fn big_endian<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        bytes.copy_from_slice(self.take(N)?);
        if self.form == Form::LittleEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn token(&mut self) -> Result<&'a str> {
        self.rest = self.rest.trim_ascii_start();
        let length =
            self.rest.iter().position(u8::is_ascii_whitespace).unwrap_or(self.rest.len() + 1);
        str::from_utf8(self.take(length)?).map_err(|_| damaged("its text is not ASCII"))
    }

    pub(super) fn integer(&mut self) -> Result<i32> {
        if self.form != Form::Ascii {
            return Ok(i32::from_be_bytes(self.big_endian()?));
        }
        match self.token()? {
            "NA" => Ok(NO_INTEGER),
            token => token.parse().map_err(|_| damaged("it has text in place of a number")),
        }
    }

    pub(super) fn double(&mut self) -> Result<f64> {
        if self.form != Form::Ascii {
            return Ok(f64::from_be_bytes(self.big_endian()?));
        }
        match self.token()? {
            "NA" => Ok(f64::NAN),
            token => (token.parse().ok())
                .or_else(|| hexf_parse::parse_hexf64(token, false).ok())
                .ok_or_else(|| damaged("it has text in place of a number")),
        }
    }

    /// The length of a vector. Each element takes at least a byte, so a false one takes no memory.
    pub(super) fn length(&mut self) -> Result<usize> {
        let length = usize::try_from(self.integer()?).ok();
        length.filter(|&length| length <= self.rest.len()).ok_or_else(|| damaged("it is cut short"))
    }

    pub(super) fn skip_raw(&mut self, count: usize) -> Result<()> {
        if self.form != Form::Ascii {
            return self.take(count).map(drop);
        }
        (0..count).try_for_each(|_| self.token().map(drop))
    }

    /// A string's length and then its bytes. NA is empty.
    pub(super) fn string(&mut self) -> Result<Vec<u8>> {
        let Ok(length @ 1..) = usize::try_from(self.integer()?) else { return Ok(Vec::new()) };
        if self.form != Form::Ascii {
            return Ok(self.take(length)?.to_vec());
        }
        // Spaces and all that is not printable are escaped, as in C.
        let mut escaped = self.token()?.bytes();
        let mut bytes = Vec::new();
        while let Some(byte) = escaped.next() {
            let code = if byte == b'\\' { escaped.next() } else { None };
            bytes.push(match code {
                None => byte,
                Some(first @ b'0'..=b'3') => {
                    escaped.by_ref().take(2).fold(first - b'0', |sum, digit| sum << 3 | digit & 7)
                }
                Some(letter) => b"abtnvfr"
                    .iter()
                    .position(|&known| known == letter)
                    .map_or(letter, |k| 7 + k as u8),
            });
        }
        Ok(bytes)
    }
}
