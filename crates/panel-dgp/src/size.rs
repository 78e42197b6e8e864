//! The numbers of units and periods of a simulated panel.

use std::fmt;
use std::str::FromStr;

use panel_core::{Error, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Far above any study, and low enough that a slip of the finger does not exhaust memory.
const MOST_CELLS: u64 = 100_000_000;

/// The units of a simulated panel: `100`, or `60x60` in three dimensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "NumberOrText", into = "NumberOrText")]
#[schemars(with = "String", extend("type" = ["integer", "string"]))]
#[non_exhaustive]
pub enum UnitCount {
    /// One cross-section index.
    Plain(usize),
    /// Rows by columns.
    Grid(usize, usize),
}

impl UnitCount {
    /// The number of units in all.
    pub fn total(self) -> usize {
        match self {
            Self::Plain(units) => units,
            Self::Grid(rows, columns) => rows.saturating_mul(columns),
        }
    }
}

impl From<usize> for UnitCount {
    fn from(units: usize) -> Self {
        Self::Plain(units)
    }
}

impl FromStr for UnitCount {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |part: &str| {
            part.trim().parse().map_err(|_| {
                Error::setting(format!("`{text}` is not a number of units, such as 100 or 60x60"))
            })
        };
        match text.split_once('x') {
            Some((rows, columns)) => Ok(Self::Grid(number(rows)?, number(columns)?)),
            None => number(text).map(Self::Plain),
        }
    }
}

impl fmt::Display for UnitCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain(units) => write!(f, "{units}"),
            Self::Grid(rows, columns) => write!(f, "{rows}x{columns}"),
        }
    }
}

/// How JSON holds a number of units: `100`, or `"60x60"`.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum NumberOrText {
    Number(usize),
    Text(String),
}

impl From<UnitCount> for NumberOrText {
    fn from(count: UnitCount) -> Self {
        match count {
            UnitCount::Plain(units) => Self::Number(units),
            grid => Self::Text(grid.to_string()),
        }
    }
}

impl TryFrom<NumberOrText> for UnitCount {
    type Error = Error;

    fn try_from(json: NumberOrText) -> Result<Self> {
        match json {
            NumberOrText::Number(units) => Ok(Self::Plain(units)),
            NumberOrText::Text(text) => text.parse(),
        }
    }
}

/// The size of a simulated panel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Size {
    /// The number of units, N.
    pub units: UnitCount,
    /// The number of periods, T.
    pub periods: usize,
}

impl Size {
    /// So many units over so many periods.
    pub fn new(units: impl Into<UnitCount>, periods: usize) -> Self {
        Self { units: units.into(), periods }
    }

    /// N, for a design with one cross-section index. It also checks the size against the limits.
    pub fn plain_units(&self) -> Result<usize> {
        self.check()?;
        match self.units {
            UnitCount::Plain(units) => Ok(units),
            grid => Err(Error::setting(format!(
                "this design has one index of units, so ⟨units⟩ cannot be {grid}"
            ))),
        }
    }

    /// The rows and columns, for a design in three dimensions. It also checks the size against the limits.
    pub fn grid(&self) -> Result<(usize, usize)> {
        self.check()?;
        match self.units {
            UnitCount::Grid(rows, columns) => Ok((rows, columns)),
            plain => Err(Error::setting(format!(
                "this design has rows and columns, so give both, as in ⟨units={plain}x{plain}⟩"
            ))),
        }
    }

    fn check(&self) -> Result<()> {
        let cells = (self.units.total() as u64).saturating_mul(self.periods as u64);
        if self.units.total() < 2 || self.periods < 2 || cells > MOST_CELLS {
            let problem = format!(
                "a simulation needs at least 2 units and 2 periods, and at most {MOST_CELLS} cells"
            );
            return Err(Error::setting(problem));
        }
        Ok(())
    }
}
