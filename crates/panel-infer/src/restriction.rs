//! Reads functions of the coefficients, and restrictions such as `x1 + 2*x2 = 1, x3 = x4`.

use panel_core::text::list;
use panel_core::{Design, Error, Estimates, Result};

use crate::delta::Linearized;
use crate::function::{Function, Unary};

/// Deeper nesting is refused, so that no text can overflow the stack.
const DEEPEST: usize = 100;

/// Each restriction as a value that is zero under it. One with no `=` says that it is zero.
pub(crate) fn parse(text: &str, estimates: &Estimates, design: &Design) -> Result<Vec<Linearized>> {
    let mut parser = Parser { text, position: 0, depth: 0, estimates, design };
    let mut restrictions = Vec::new();
    loop {
        let before = restrictions.len();
        let mut left = parser.sum()?.at(estimates.values());
        while parser.take("==") || parser.take("=") {
            let right = parser.sum()?.at(estimates.values());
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
            return Err(parser.fault("expected one of `+ - * / ^ = ,` here"));
        }
    }
}

/// `name = function`, or a function that is its own name.
pub(crate) fn parse_function(
    text: &str,
    estimates: &Estimates,
    design: &Design,
) -> Result<(String, Function)> {
    let is_name = |name: &str| !name.trim().is_empty() && !name.contains(['(', '[', '`']);
    let (name, position) = match text.split_once('=') {
        Some((name, _)) if is_name(name) => (name.trim(), name.len() + 1),
        _ => (text, 0),
    };
    let mut parser = Parser { text, position, depth: 0, estimates, design };
    let function = parser.sum()?;
    if !parser.rest().is_empty() {
        return Err(parser.fault("expected one of `+ - * / ^` here"));
    }
    Ok((name.into(), function))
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

    fn sum(&mut self) -> Result<Function> {
        let mut terms = vec![(1.0, self.product()?)];
        loop {
            if self.take("+") {
                terms.push((1.0, self.product()?));
            } else if self.take("-") {
                terms.push((-1.0, self.product()?));
            } else {
                return Ok(if terms.len() == 1 { terms.remove(0).1 } else { Function::Sum(terms) });
            }
        }
    }

    fn product(&mut self) -> Result<Function> {
        let (mut above, mut below) = (vec![self.factor()?], Vec::new());
        loop {
            if self.take("*") {
                above.push(self.factor()?);
            } else if self.take("/") {
                below.push(self.factor()?);
            } else if above.len() + below.len() == 1 {
                return Ok(above.remove(0));
            } else {
                return Ok(Function::Product(above, below));
            }
        }
    }

    fn factor(&mut self) -> Result<Function> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self.fault(format!("this is nested more than {DEEPEST} deep")));
        }
        let special =
            [Estimates::INTERCEPT, Estimates::ADJUSTMENT].into_iter().find(|name| self.take(name));
        let mut value = if let Some(name) = special {
            self.coefficient(name)?
        } else if self.take("-") {
            Function::Sum(vec![(-1.0, self.factor()?)])
        } else if self.take("(") {
            self.inside_parentheses()?
        } else {
            self.operand()?
        };
        if self.take("^") || self.take("**") {
            value = Function::Power(value.into(), self.factor()?.into());
        }
        self.depth -= 1;
        Ok(value)
    }

    fn inside_parentheses(&mut self) -> Result<Function> {
        let inner = self.sum()?;
        if !self.take(")") {
            return Err(self.fault("expected `)` here"));
        }
        Ok(inner)
    }

    /// A number, a coefficient or a call. `log(x)` is the coefficient on that term if there is one.
    fn operand(&mut self) -> Result<Function> {
        let word = first_word(self.rest());
        let called = word
            .split_once('(')
            .and_then(|(name, _)| Unary::NAMES.iter().find(|(known, _)| *known == name));
        if let Some(&(name, unary)) = called
            && self.positions_of(word).is_empty()
        {
            self.position += name.len() + 1;
            return Ok(Function::Call(unary, self.inside_parentheses()?.into()));
        }
        self.take_word();
        if word.is_empty() {
            return Err(self.fault("expected a term or a number here"));
        }
        // `inf` and `nan` parse as numbers, but here they are columns.
        if !word.starts_with(char::is_alphabetic)
            && let Ok(number) = word.parse()
        {
            return Ok(Function::Number(number));
        }
        self.coefficient(word)
    }

    /// The coefficients on a term in any of its spellings.
    fn positions_of(&self, written: &str) -> Vec<usize> {
        let (terms, known) =
            (self.design.terms(written).unwrap_or_default(), self.estimates.terms());
        let name = if let [only] = terms.as_slice() { only.name() } else { written };
        (0..known.len()).filter(|&k| known[k] == name).collect()
    }

    /// The coefficient on a term, followed by `@` and its group if there are groups.
    fn coefficient(&mut self, written: &str) -> Result<Function> {
        let (estimates, mut positions) = (self.estimates, self.positions_of(written));
        let mut suffix = String::new();
        if self.take("@") {
            suffix = format!("@{}", self.take_word());
            positions.retain(|&k| group_suffix(estimates, k) == suffix);
        }
        if let [position] = positions[..] {
            return Ok(Function::Coefficient(position));
        }
        let spelling = |(k, term)| format!("{term}{}", group_suffix(estimates, k));
        let known = Vec::from_iter(estimates.terms().iter().enumerate().map(spelling));
        Err(Error::setting(format!(
            "in '{}', `{written}{suffix}` is not a coefficient. They are {}",
            self.text,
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
