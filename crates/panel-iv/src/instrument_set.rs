//! A set of instruments, as a user writes it.

use std::fmt;
use std::str::FromStr;

use panel_core::text::split_at_outer_commas;
use panel_core::{Count, Error, Result};
use serde::{Deserialize, Serialize};

const MOST_LAGS: usize = 1_000;

/// Instruments that share their lags and their factors.
///
/// It reads from and prints as `TERMS[, lags=N][, factors=N][, max-factors=N][, from=TERMS]`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[must_use]
pub struct InstrumentSet {
    pub(crate) terms: String,
    pub(crate) lags: usize,
    pub(crate) factors: Option<Count>,
    pub(crate) max_factors: Option<usize>,
    pub(crate) from: Option<String>,
}

impl InstrumentSet {
    /// These terms, such as `x1 + log(z)`, with no lags.
    pub fn new(terms: impl Into<String>) -> Self {
        Self { terms: terms.into(), lags: 0, factors: None, max_factors: None, from: None }
    }

    /// Adds lags 1 to `lags` of every term.
    pub fn lags(self, lags: usize) -> Self {
        Self { lags, ..self }
    }

    /// Gives the set its own number of factors.
    pub fn factors(self, count: impl Into<Count>) -> Self {
        Self { factors: Some(count.into()), ..self }
    }

    /// Gives the set its own bound on the search for that number.
    pub fn max_factors(self, most: usize) -> Self {
        Self { max_factors: Some(most), ..self }
    }

    /// Takes the factors from these terms. The default is the set's terms, less its spatial lags.
    pub fn factors_from(self, terms: impl Into<String>) -> Self {
        Self { from: Some(terms.into()), ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.lags > MOST_LAGS {
            let problem = format!("lags={} is over the limit of {MOST_LAGS}", self.lags);
            return Err(Error::setting(problem));
        }
        Ok(())
    }
}

impl FromStr for InstrumentSet {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = split_at_outer_commas(text);
        let mut set = Self::new(parts[0].trim());
        let mut seen = Vec::new();
        for part in &parts[1..] {
            let (key, value) = part.split_once('=').unwrap_or((part, ""));
            let (key, value) = (key.trim(), value.trim());
            if seen.contains(&key) {
                return Err(Error::setting(format!("{key} is given twice")));
            }
            let number = || {
                value.parse().map_err(|_| {
                    Error::setting(format!("{key} takes a whole number, as in {key}=2"))
                })
            };
            set = match key {
                "lags" => set.lags(number()?),
                "factors" => set.factors(value.parse::<Count>()?),
                "max-factors" => set.max_factors(number()?),
                "from" => set.factors_from(value),
                _ => {
                    return Err(Error::setting(format!(
                        "`{}` is not one of lags=N, factors=N, max-factors=N and from=TERMS. \
                         Join instruments with +",
                        part.trim()
                    )));
                }
            };
            seen.push(key);
        }
        Ok(set)
    }
}

impl fmt::Display for InstrumentSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.terms)?;
        if self.lags > 0 {
            write!(f, ", lags={}", self.lags)?;
        }
        if let Some(count) = self.factors {
            write!(f, ", factors={count}")?;
        }
        if let Some(most) = self.max_factors {
            write!(f, ", max-factors={most}")?;
        }
        if let Some(terms) = &self.from {
            write!(f, ", from={terms}")?;
        }
        Ok(())
    }
}

impl TryFrom<String> for InstrumentSet {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<InstrumentSet> for String {
    fn from(set: InstrumentSet) -> Self {
        set.to_string()
    }
}
