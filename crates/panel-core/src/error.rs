//! What can go wrong, with the facts in fields and the way out in the message.

use crate::text::{list, pointer, suggestion};

/// The result of anything that can fail on a user's data or settings.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A fault in the data, the model or the settings.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields mean")]
pub enum Error {
    /// A formula or condition that cannot be read. `position` counts bytes.
    #[error("{problem}\n{}", pointer(text, *position))]
    Syntax { text: String, position: usize, problem: String },

    /// A setting that makes no sense on any data.
    #[error("{problem}")]
    Setting { problem: String },

    /// A name that is not a column. `spot` is the text that used it, and the position there.
    #[error(
        "there is no column `{name}`{}{}",
        suggestion(nearest, columns),
        spot.as_deref().map_or(String::new(), |(text, at)| format!("\n{}", pointer(text, *at)))
    )]
    #[non_exhaustive]
    UnknownColumn {
        name: String,
        nearest: Vec<String>,
        columns: Vec<String>,
        spot: Option<Box<(String, usize)>>,
    },

    /// Two rows for one cell of the panel.
    #[error("unit {unit} has period {period} twice, in {first} and {second}. {remedy}")]
    #[non_exhaustive]
    RepeatedRow { unit: String, period: String, first: String, second: String, remedy: Box<str> },

    /// Text where a number is needed.
    #[error(
        "column `{column}` has the text \"{value}\" in {place}, where a number is needed. \
         Correct the cell, name it with ⟨missing⟩ if it marks a missing value, or use i.{column} if the column holds categories"
    )]
    #[non_exhaustive]
    NotNumeric { column: String, value: String, place: String },

    /// A time column that cannot be put on a calendar.
    #[error("the time column `{column}` {problem}")]
    #[non_exhaustive]
    Calendar { column: String, problem: String },

    /// A logarithm of a negative number, a division by zero or an infinite value.
    #[error("{term} is undefined for unit {unit} in period {period}: {cause}. {remedy}")]
    #[non_exhaustive]
    Undefined { term: String, unit: String, period: String, cause: String, remedy: String },

    /// A term with nothing left once the effects or factors are removed.
    #[error("{term} has no variation left after removing {by}. {remedy}")]
    Absorbed { term: String, by: String, remedy: String },

    /// A regressor that is a combination of others.
    #[error("{term} is collinear with {} in the sample. Drop one of them", list(with))]
    #[non_exhaustive]
    Collinear { term: String, with: Vec<String> },

    /// Fewer instruments, units, periods or rows than the model needs.
    #[error("too few {what}: the model needs at least {needed} and has {found}. {remedy}")]
    TooFew { what: String, needed: usize, found: usize, remedy: String },

    /// More factors than the sample can support. `option` is the setting's mark, such as `⟨factors⟩`.
    #[error(
        "too many factors: {option} is {asked}, and {units} units over {periods} periods support \
         at most {most} here. Lower it"
    )]
    TooManyFactors { option: String, asked: usize, most: usize, units: usize, periods: usize },

    /// Input beyond a stated limit.
    #[error("{what} is {found}, above the limit of {limit}. {remedy}")]
    TooLarge { what: String, found: u64, limit: u64, remedy: String },

    /// The caller asked the work to stop. See [`crate::interrupt`].
    #[error("interrupted")]
    Interrupted,

    /// Any other reason why these data cannot be used, or this model cannot be estimated on them.
    #[error("{problem}. {remedy}")]
    Unusable { problem: String, remedy: String },
}

impl Error {
    /// A fault in the call, whatever the data hold. `problem` starts in lower case, has no full stop, and
    /// marks the settings that it names as [`crate::Spelling`] describes.
    pub fn setting(problem: impl Into<String>) -> Self {
        Self::Setting { problem: problem.into() }
    }

    /// A fault in these data or in this model of them. `problem` starts in lower case, and `remedy` is a
    /// sentence that says what to try. Neither ends in a full stop.
    pub fn unusable(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Unusable { problem: problem.into(), remedy: remedy.into() }
    }

    /// An [`Error::TooFew`] unless `found` reaches `needed`.
    pub fn unless_enough(what: &str, needed: usize, found: usize, remedy: &str) -> Result<()> {
        if found >= needed {
            return Ok(());
        }
        Err(Self::TooFew { what: what.into(), needed, found, remedy: remedy.into() })
    }

    /// Whether the call is at fault, whatever the data hold.
    pub fn is_usage(&self) -> bool {
        matches!(self, Self::Syntax { .. } | Self::Setting { .. })
    }
}
