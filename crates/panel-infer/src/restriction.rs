//! Reads restrictions such as `x1 + 2*x2 = 1, x3 = x4`, and works out their values and gradients.

use panel_core::text::list;
use panel_core::{Design, Error, Estimates, Result};

use crate::delta::Linearized;

/// Deeper nesting is refused, so that no text can overflow the stack.
const DEEPEST: usize = 100;

/// Each restriction as a value that is zero under it. One with no `=` says that it is zero.
pub(crate) fn parse(text: &str, estimates: &Estimates, design: &Design) -> Result<Vec<Linearized>> {
    let mut parser = Parser { text, position: 0, depth: 0, estimates, design };
    let mut restrictions = Vec::new();
    loop {
        let before = restrictions.len();
        let mut left = parser.sum()?;
        while parser.take("==") || parser.take("=") {
            let right = parser.sum()?;
            restrictions.push(left.plus(-1.0, &right));
            left = right;
        }
        if restrictions.len() == before {
            restrictions.push(left);
        }
        if parser.rest().is_empty() {
            return Ok(restrictions);
        }
        if !parser.take(",") && !parser.take(";") && !parser.take("&") {
            return Err(parser.fault("expected one of `+ - * / = ,` here"));
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    position: usize,
    depth: usize,
    estimates: &'a Estimates,
    design: &'a Design,
}

impl<'a> Parser<'a> {
    /// Skips any spaces, and gives the text that is still to be read.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.position..].trim_start();
        self.position = self.text.len() - rest.len();
        rest
    }

    /// Reads `token` if it comes next.
    fn take(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        if found {
            self.position += token.len();
        }
        found
    }

    fn fault(&self, problem: impl Into<String>) -> Error {
        Error::Syntax { text: self.text.into(), position: self.position, problem: problem.into() }
    }

    fn take_word(&mut self) -> &'a str {
        let word = first_word(self.rest());
        self.position += word.len();
        word
    }

    fn sum(&mut self) -> Result<Linearized> {
        let mut total = self.product()?;
        loop {
            if self.take("+") {
                total = total.plus(1.0, &self.product()?);
            } else if self.take("-") {
                total = total.plus(-1.0, &self.product()?);
            } else {
                return Ok(total);
            }
        }
    }

    fn product(&mut self) -> Result<Linearized> {
        let mut total = self.factor()?;
        loop {
            if self.take("*") {
                total = total.times(&self.factor()?);
            } else if self.take("/") {
                total = total.over(&self.factor()?);
            } else {
                return Ok(total);
            }
        }
    }

    fn factor(&mut self) -> Result<Linearized> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self.fault(format!("this is nested more than {DEEPEST} deep")));
        }
        let value = if self.take(Estimates::INTERCEPT) {
            self.coefficient(Estimates::INTERCEPT)?
        } else if self.take("-") {
            Linearized::constant(0.0, self.estimates).plus(-1.0, &self.factor()?)
        } else if self.take("(") {
            let inner = self.sum()?;
            if !self.take(")") {
                return Err(self.fault("expected `)` here"));
            }
            inner
        } else {
            self.number_or_coefficient()?
        };
        self.depth -= 1;
        Ok(value)
    }

    fn number_or_coefficient(&mut self) -> Result<Linearized> {
        let word = self.take_word();
        if word.is_empty() {
            return Err(self.fault("expected a term or a number here"));
        }
        // `inf` and `nan` parse as numbers, but here they are columns.
        if !word.starts_with(char::is_alphabetic)
            && let Ok(number) = word.parse()
        {
            return Ok(Linearized::constant(number, self.estimates));
        }
        self.coefficient(word)
    }

    /// The coefficient on a term in any of its spellings, followed by `@` and its group if there are groups.
    fn coefficient(&mut self, written: &str) -> Result<Linearized> {
        let estimates = self.estimates;
        let terms = self.design.terms(written).unwrap_or_default();
        let name = if let [only] = terms.as_slice() { only.name() } else { written };
        let mut positions =
            Vec::from_iter((0..estimates.terms().len()).filter(|&k| estimates.terms()[k] == name));
        let mut suffix = String::new();
        if self.take("@") {
            suffix = format!("@{}", self.take_word());
            positions.retain(|&k| group_suffix(estimates, k) == suffix);
        }
        if let [position] = positions[..] {
            return Ok(Linearized::coefficient(estimates, position));
        }
        let spelling = |(k, term)| format!("{term}{}", group_suffix(estimates, k));
        let known = Vec::from_iter(estimates.terms().iter().enumerate().map(spelling));
        Err(Error::setting(format!(
            "in the test, `{written}{suffix}` is not a coefficient. They are {}",
            list(&known)
        )))
    }
}

/// `@2` for a coefficient of the second latent group, and nothing in a fit without groups.
fn group_suffix(estimates: &Estimates, position: usize) -> String {
    estimates.groups().map_or(String::new(), |groups| format!("@{}", groups[position]))
}

/// The text up to the next operator or space that is outside brackets and backticks.
fn first_word(text: &str) -> &str {
    let follows_exponent = |at: usize| {
        text[..at].strip_suffix(['e', 'E']).is_some_and(|digits| digits.parse::<f64>().is_ok())
    };
    let mut depth = 0;
    let mut is_quoted = false;
    for (at, c) in text.char_indices() {
        match c {
            '`' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' | '[' => depth += 1,
            ')' | ']' if depth > 0 => depth -= 1,
            '+' | '-' if follows_exponent(at) => {}
            _ if depth == 0 && (c.is_whitespace() || "+-*/=,;&@)^<>".contains(c)) => {
                return &text[..at];
            }
            _ => {}
        }
    }
    text
}
