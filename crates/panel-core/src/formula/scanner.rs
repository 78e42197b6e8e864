//! Reads the characters of a formula: names, numbers, strings and time-series operators.

use super::expr::{Shift, is_name_character};
use crate::{Error, Result};

const LONGEST_TEXT: usize = 100_000;
pub(super) const LONGEST_LAG: i32 = 1_000;

pub(super) struct Scanner<'a> {
    pub(super) text: &'a str,
    pub(super) position: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, position: 0 }
    }

    /// A formula has a limit. A condition has none, since it may list any number of ids.
    pub(super) fn check_length(&self) -> Result<()> {
        if self.text.len() > LONGEST_TEXT {
            return Err(self.fault(format!("this is over the limit of {LONGEST_TEXT} characters")));
        }
        Ok(())
    }

    pub(super) fn fault(&self, problem: impl Into<String>) -> Error {
        self.fault_at(self.position, problem)
    }

    pub(super) fn fault_at(&self, position: usize, problem: impl Into<String>) -> Error {
        Error::Syntax { text: self.text.into(), position, problem: problem.into() }
    }

    /// What is left to read, from the next character that is not a space.
    pub(super) fn rest(&mut self) -> &'a str {
        let rest = self.text[self.position..].trim_start();
        self.position = self.text.len() - rest.len();
        rest
    }

    /// The position of the next character that is not a space.
    pub(super) fn here(&mut self) -> usize {
        self.rest();
        self.position
    }

    /// Reads `token` if it comes next, and says whether it did.
    pub(super) fn take(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        if found {
            self.position += token.len();
        }
        found
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<()> {
        if self.take(token) { Ok(()) } else { Err(self.fault(format!("expected `{token}` here"))) }
    }

    /// The run of name characters that comes next, left unread.
    pub(super) fn word(&mut self) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c| !is_name_character(c)).unwrap_or(rest.len())]
    }

    pub(super) fn take_word(&mut self, word: &str) -> bool {
        self.word() == word && self.take(word)
    }

    /// Text between a pair of `quote`s, in which a doubled quote stands for one.
    pub(super) fn quoted(&mut self, quote: char) -> Result<Option<String>> {
        let Some(mut rest) = self.rest().strip_prefix(quote) else { return Ok(None) };
        let mut content = String::new();
        loop {
            let Some((part, after)) = rest.split_once(quote) else {
                return Err(self.fault(format!("this {quote} is never closed")));
            };
            content.push_str(part);
            let Some(after_second) = after.strip_prefix(quote) else {
                self.position = self.text.len() - after.len();
                return Ok(Some(content));
            };
            content.push(quote);
            rest = after_second;
        }
    }

    pub(super) fn number(&mut self) -> Option<f64> {
        let (rest, word) = (self.rest(), self.word());
        if !word.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return None;
        }
        let mut length = word.len();
        if word.ends_with(['e', 'E']) && rest[length..].starts_with(['+', '-']) {
            length += 1 + rest[length + 1..].bytes().take_while(u8::is_ascii_digit).count();
        }
        let number = rest[..length].parse().ok().filter(|number: &f64| number.is_finite())?;
        self.position += length;
        Some(number)
    }

    /// One operator with its dot: `L.`, `l2d.`, `W.` or `L(0/2).`, which gives several shifts.
    pub(super) fn operator(&mut self) -> Result<Option<Vec<Shift>>> {
        let (start, rest, word) = (self.here(), self.rest(), self.word());
        let (spelling, orders) = if let Some((letters, _)) = word.split_once('.') {
            (&rest[..=letters.len()], vec![letters.to_string()])
        } else if let Some((inside, after)) =
            rest[word.len()..].strip_prefix('(').and_then(|inside| inside.split_once(')'))
            && word.len() == 1
            && after.starts_with('.')
        {
            let Some(orders) = range(inside) else {
                let problem =
                    format!("expected a rising range up to {LONGEST_LAG}, as in L(1/3).x");
                return Err(self.fault(problem));
            };
            (&rest[..inside.len() + 4], orders.map(|order| format!("{word}{order}")).collect())
        } else {
            return Ok(None);
        };
        let Some(shifts) = orders.iter().map(|letters| shift(letters)).collect() else {
            return Ok(None);
        };
        self.position = start + spelling.len();
        Ok(Some(shifts))
    }
}

fn range(text: &str) -> Option<std::ops::RangeInclusive<i32>> {
    let (from, to) = text.split_once(['/', ':']).unwrap_or((text, text));
    let (from, to) = (from.trim().parse().ok()?, to.trim().parse().ok()?);
    (0 <= from && from <= to && to <= LONGEST_LAG).then_some(from..=to)
}

/// `L`, `F2`, `LD`, `W`: letters with optional orders.
fn shift(mut letters: &str) -> Option<Shift> {
    let mut total = None;
    while let Some(letter) = letters.chars().next() {
        let rest = &letters[letter.len_utf8()..];
        let (digits, rest) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
        let order = if digits.is_empty() { 1 } else { digits.parse().unwrap_or(i32::MAX) };
        let shift = match letter.to_ascii_uppercase() {
            'L' => Shift::lag(order),
            'F' => Shift::lag(-order),
            'D' => Shift { differences: order as u32, ..Shift::default() },
            'W' => Shift { spatial: order as u32, ..Shift::default() },
            _ => return None,
        };
        total = Some(shift.followed_by(total.unwrap_or_default()));
        letters = rest;
    }
    total
}

/// The parts that `&` joins at the top level of a condition. If `|` does too, it is one part.
pub(crate) fn conjuncts(condition: &str) -> Vec<&str> {
    let (mut parts, mut start, mut depth, mut quote) = (Vec::new(), 0, 0, None);
    for (at, c) in condition.char_indices() {
        match c {
            _ if quote.is_some() => quote = quote.filter(|&open| open != c),
            '"' | '\'' | '`' => quote = Some(c),
            '(' => depth += 1,
            ')' => depth -= 1,
            '|' if depth == 0 => return vec![condition.trim()],
            '&' if depth == 0 => {
                parts.push(&condition[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    parts.push(&condition[start..]);
    parts.into_iter().map(str::trim).filter(|part| !part.is_empty()).collect()
}
