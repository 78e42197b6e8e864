//! The small records that a fit is made of.

use serde::{Deserialize, Serialize};

use crate::Matrix;
use crate::inference::UnitEstimate;

/// Which estimator made a fit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Method {
    /// The estimator's command, such as `iv`.
    pub estimator: String,
    /// Its variant, such as `two-stage`.
    pub method: String,
    /// A heading for people.
    pub title: String,
    /// What papers call it, such as `CCEMG`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub abbreviation: Option<String>,
}

impl Method {
    /// Names an estimator and its variant.
    pub fn new(estimator: &str, method: &str, title: impl Into<String>) -> Self {
        Self {
            estimator: estimator.into(),
            method: method.into(),
            title: title.into(),
            abbreviation: None,
        }
    }

    /// Gives it a name that fits a table's column.
    pub fn abbreviated(self, abbreviation: &str) -> Self {
        Self { abbreviation: Some(abbreviation.into()), ..self }
    }

    /// Its abbreviation, or else its title.
    pub fn short_title(&self) -> &str {
        self.abbreviation.as_ref().unwrap_or(&self.title)
    }
}

/// Something that a reader of the result should know.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name for its kind, such as `not-converged`.
    pub code: String,
    /// One or more sentences.
    pub message: String,
}

impl Warning {
    /// `code` is in kebab case. `message` says what is wrong, by how much, and what the user can do.
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        Self { code: code.into(), message: message.into() }
    }
}

/// Whether an iteration met its tolerance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Convergence {
    /// False if it ran out of iterations.
    pub converged: bool,
    /// The iterations made. Zero for a closed form.
    pub iterations: usize,
}

impl Convergence {
    /// A result in closed form.
    pub const DIRECT: Self = Self::new(true, 0);

    /// The outcome of an iteration.
    pub const fn new(converged: bool, iterations: usize) -> Self {
        Self { converged, iterations }
    }

    /// The outcome of this iteration and another together.
    pub fn and(self, other: Self) -> Self {
        Self::new(self.converged && other.converged, self.iterations + other.iterations)
    }
}

/// The value of an entry in a fit's `factors`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Counts {
    /// One count.
    One(usize),
    /// A count for each instrument set or block.
    Each(Vec<usize>),
}

impl Counts {
    /// The counts, be they one or several.
    pub fn as_slice(&self) -> &[usize] {
        match self {
            Self::One(count) => std::slice::from_ref(count),
            Self::Each(counts) => counts,
        }
    }
}

/// A number of factors, and how it was chosen.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FactorChoice {
    /// What the factors are in, such as `errors`.
    pub name: String,
    /// The number of factors, or one for each instrument set or block.
    pub count: Counts,
    /// The rule and its range, or `given`.
    pub rule: String,
}

impl FactorChoice {
    /// A number of factors for the whole model. `rule` says how it was chosen, or is `given`.
    pub fn one(name: &str, count: usize, rule: impl Into<String>) -> Self {
        Self { name: name.into(), count: Counts::One(count), rule: rule.into() }
    }

    /// A count for each set or block.
    pub fn each(name: &str, counts: Vec<usize>, rule: impl Into<String>) -> Self {
        Self { name: name.into(), count: Counts::Each(counts), rule: rule.into() }
    }

    /// The words for the factors that have this stable name, which is all that a saved fit has of them.
    pub fn title_of(name: &str) -> String {
        match name {
            "i1" => "Nonstationary factors".into(),
            "i0" => "Stationary factors".into(),
            "total" | "joint" | "variables" => "Factors in all variables".into(),
            "global" => "Global factors".into(),
            "row" => "Row factors".into(),
            "column" => "Column factors".into(),
            _ => format!("Factors in the {name}"),
        }
    }
}

/// Estimated factors with their loadings.
///
/// Unless an estimator says otherwise, `F'F/T = I`, the factors are in order of importance, and
/// each is signed so that its largest entry is positive.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FactorSet {
    /// What the factors are in, such as `errors`.
    pub name: String,
    /// Periods × r.
    pub factors: Matrix,
    /// For each variable that loads on them, its name and its loadings, r × units.
    pub loadings: Vec<(String, Matrix)>,
    /// The units that the loadings are of, by their places in the sample, unless they are all.
    pub units: Option<Vec<usize>>,
}

impl FactorSet {
    /// Names factors and their loadings.
    pub fn new(name: impl Into<String>, factors: Matrix, loadings: Vec<(String, Matrix)>) -> Self {
        Self { name: name.into(), factors, loadings, units: None }
    }

    /// Its heading for people.
    pub fn title(&self) -> String {
        match self.units {
            Some(_) => format!("Factors of {}", self.name),
            None => FactorChoice::title_of(&self.name),
        }
    }

    /// The heading of factor `k`, from 0, in a table of factors or loadings: `errors_1` for the first.
    pub fn factor_name(&self, k: usize) -> String {
        format!("{} {}", self.name, k + 1).replace(' ', "_")
    }

    /// Says that only these units load on the factors.
    pub fn of_units(self, units: Vec<usize>) -> Self {
        Self { units: Some(units), ..self }
    }

    /// Changes signs, in the loadings too, so that each factor's largest entry is positive.
    pub fn signed(mut self) -> Self {
        for (k, factor) in self.factors.columns_mut().enumerate() {
            if crate::numeric::orient(factor) {
                for (_, loadings) in &mut self.loadings {
                    for unit_loadings in loadings.columns_mut() {
                        unit_loadings[k] = -unit_loadings[k];
                    }
                }
            }
        }
        self
    }
}

crate::choice! {
    /// Which of a three-dimensional panel's two ids a block shares.
    pub enum BlockKind {
        /// The cells that share their first id.
Row = "row",
        /// The cells that share their second id.
Column = "column",
    }
}

/// A row or a column of a three-dimensional panel: the units that share one id.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Block {
    /// Whether it is a row or a column.
    pub kind: BlockKind,
    /// The id column, and the id.
    pub id: (String, String),
    /// Its units, by their places in the sample.
    pub units: Vec<usize>,
    /// The number of its own factors.
    pub factors: usize,
    /// The mean of its units' slopes, unless none has any.
    pub mean: Option<UnitEstimate>,
}

impl Block {
    /// A block with no mean.
    pub fn new(kind: BlockKind, id: (String, String), units: Vec<usize>, factors: usize) -> Self {
        Self { kind, id, units, factors, mean: None }
    }
}

crate::choice! {
    /// Where a row stands among those below the coefficients of a journal's table.
    pub enum TableSection {
        /// With the estimator's name and its effects.
        Method = "method",
        /// With the tests.
        Tests = "tests",
    }
}

/// A row that an estimator adds to a journal's table, to tell its fits apart.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TableRow {
    /// The part of the table that it belongs to.
    pub section: TableSection,
    /// Its label. Fits that use the same label share the row.
    pub label: String,
    /// The text of this fit's cell.
    pub value: String,
}

impl TableRow {
    /// A row with this fit's cell.
    pub fn new(section: TableSection, label: &str, value: impl ToString) -> Self {
        Self { section, label: label.into(), value: value.to_string() }
    }
}

/// A fact that only some estimators have.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Detail {
    /// Yes or no.
    Flag(bool),
    /// A whole number, such as a number of instruments.
    Count(usize),
    /// A real number. One that is not finite is dropped from the fit, with a warning.
    Number(f64),
    /// A name or a phrase.
    Text(String),
    /// Several names or phrases, each printed on a line of its own.
    List(Vec<String>),
    /// Rows of named values, all with the same names.
    Table(Vec<indexmap::IndexMap<String, Detail>>),
}

macro_rules! detail_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Detail {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

detail_from!(bool => Flag, usize => Count, f64 => Number, String => Text, &str => Text, Vec<String> => List);

impl Detail {
    /// A [`Detail::Table`] from rows of named values.
    pub fn table<const COLUMNS: usize>(
        rows: impl IntoIterator<Item = [(&'static str, Detail); COLUMNS]>,
    ) -> Self {
        Self::Table(
            rows.into_iter()
                .map(|row| row.into_iter().map(|(name, value)| (name.into(), value)).collect())
                .collect(),
        )
    }

    pub(super) fn is_finite(&self) -> bool {
        match self {
            Self::Number(number) => number.is_finite(),
            Self::Table(rows) => rows.iter().flat_map(|row| row.values()).all(Self::is_finite),
            _ => true,
        }
    }
}
