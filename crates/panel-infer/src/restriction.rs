//! Reads restrictions such as `x1 + 2*x2 = 1, x3 = x4`, and works out their values and gradients.

use panel_core::numeric::add_scaled;
use panel_core::text::list;
use panel_core::{Design, Error, Estimates, Result};

const DEEPEST: usize = 100;

/// A function of the coefficients, at the estimates.
#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub(crate) value: f64,
    pub(crate) gradient: Vec<f64>,
}

impl Value {
    pub(crate) fn constant(value: f64, size: usize) -> Self {
        Self { value, gradient: vec![0.0; size] }
    }

    pub(crate) fn coefficient(estimates: &Estimates, k: usize) -> Self {
        let mut own = Self::constant(estimates.values()[k], estimates.values().len());
        own.gradient[k] = 1.0;
        own
    }

    /// A function of two values, given its value and its two derivatives.
    pub(crate) fn combined(
        &self,
        other: &Self,
        value: f64,
        [by_first, by_second]: [f64; 2],
    ) -> Self {
        let mut gradient = Vec::from_iter(self.gradient.iter().map(|own| own * by_first));
        add_scaled(&mut gradient, by_second, &other.gradient);
        Self { value, gradient }
    }

    pub(crate) fn plus(&self, scale: f64, other: &Self) -> Self {
        self.combined(other, self.value + scale * other.value, [1.0, scale])
    }

    pub(crate) fn over(&self, other: &Self) -> Self {
        let ratio = self.value / other.value;
        self.combined(other, ratio, [1.0 / other.value, -ratio / other.value])
    }

    /// The delta method. A coefficient that neither involves needs no variance.
    pub(crate) fn covariance(&self, other: &Self, estimates: &Estimates) -> f64 {
        let pairs = self.involved().flat_map(|j| other.involved().map(move |k| (j, k)));
        pairs
            .map(|(j, k)| self.gradient[j] * estimates.covariance()[(j, k)] * other.gradient[k])
            .sum()
    }

    pub(crate) fn involved(&self) -> impl Iterator<Item = usize> {
        (0..self.gradient.len()).filter(|&k| self.gradient[k] != 0.0)
    }
}

/// Each restriction as a value that is zero under it. One with no `=` says that it is zero.
pub(crate) fn parse(text: &str, estimates: &Estimates, design: &Design) -> Result<Vec<Value>> {
    let mut parser = Parser { text, position: 0, depth: 0, estimates, design };
    let mut restrictions = Vec::new();
    loop {
        let (mut left, before) = (parser.sum()?, restrictions.len());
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
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.position..].trim_start();
        self.position = self.text.len() - rest.len();
        rest
    }

    fn take(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.position += if found { token.len() } else { 0 };
        found
    }

    fn fault(&self, problem: impl Into<String>) -> Error {
        Error::Syntax { text: self.text.into(), position: self.position, problem: problem.into() }
    }

    fn sum(&mut self) -> Result<Value> {
        let mut total = self.product()?;
        while let Some((_, sign)) =
            [("+", 1.0), ("-", -1.0)].into_iter().find(|(token, _)| self.take(token))
        {
            total = total.plus(sign, &self.product()?);
        }
        Ok(total)
    }

    fn product(&mut self) -> Result<Value> {
        let mut total = self.factor()?;
        while let Some(token) = ["*", "/"].into_iter().find(|token| self.take(token)) {
            let other = self.factor()?;
            total = match token {
                "*" => {
                    total.combined(&other, total.value * other.value, [other.value, total.value])
                }
                _ => total.over(&other),
            };
        }
        Ok(total)
    }

    fn factor(&mut self) -> Result<Value> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self.fault(format!("this is nested more than {DEEPEST} deep")));
        }
        let zero = Value::constant(0.0, self.estimates.values().len());
        let value = if self.take(Estimates::INTERCEPT) {
            self.coefficient(Estimates::INTERCEPT)?
        } else if self.take("-") {
            zero.plus(-1.0, &self.factor()?)
        } else if self.take("(") {
            let inner = self.sum()?;
            self.take(")").then_some(inner).ok_or_else(|| self.fault("expected `)` here"))?
        } else {
            let word = word(self.rest());
            self.position += word.len();
            match word.parse::<f64>() {
                Ok(value) if !word.starts_with(char::is_alphabetic) => Value { value, ..zero },
                _ if word.is_empty() => return Err(self.fault("expected a term or a number here")),
                _ => self.coefficient(word)?,
            }
        };
        self.depth -= 1;
        Ok(value)
    }

    /// The coefficient on a term in any of its spellings, followed by `@` and its group if there are groups.
    fn coefficient(&mut self, written: &str) -> Result<Value> {
        let (estimates, terms) = (self.estimates, self.design.terms(written).unwrap_or_default());
        let name = if let [only] = terms.as_slice() { only.name() } else { written };
        let group = self
            .take("@")
            .then(|| word(self.rest()))
            .inspect(|number| self.position += number.len());
        let own_group = |k: usize| estimates.groups().map(|groups| groups[k].to_string());
        let is_only = estimates.terms().iter().filter(|own| *own == name).count() == 1;
        let in_group = |k: usize| group.map_or(is_only, |_| own_group(k).as_deref() == group);
        let found =
            (0..estimates.terms().len()).find(|&k| estimates.terms()[k] == name && in_group(k));
        found.map(|k| Value::coefficient(estimates, k)).ok_or_else(|| {
            let spelling = |(k, term)| {
                own_group(k).map_or(String::from(term), |group| format!("{term}@{group}"))
            };
            let known = Vec::from_iter(estimates.terms().iter().enumerate().map(spelling));
            let suffix = group.map_or(String::new(), |group| format!("@{group}"));
            Error::setting(format!(
                "in the test, `{written}{suffix}` is not a coefficient. They are {}",
                list(&known)
            ))
        })
    }
}

/// The text up to the next operator or space that is outside brackets and backticks.
fn word(text: &str) -> &str {
    let (mut depth, mut quoted) = (0, false);
    let is_exponent = |at: usize| {
        text[..at].strip_suffix(['e', 'E']).is_some_and(|digits| digits.parse::<f64>().is_ok())
    };
    let end = text.char_indices().find(|&(at, c)| {
        match c {
            '`' => quoted = !quoted,
            _ if quoted => {}
            '(' | '[' => depth += 1,
            ')' | ']' if depth > 0 => depth -= 1,
            '+' | '-' if is_exponent(at) => {}
            _ => return depth == 0 && (c.is_whitespace() || "+-*/=,;&@)^<>".contains(c)),
        }
        false
    });
    &text[..end.map_or(text.len(), |(at, _)| at)]
}
