//! What can go wrong in reading a file.

use std::path::PathBuf;

/// The result of reading a file.
pub type Result<T, E = ReadError> = std::result::Result<T, E>;

/// Why a file could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields mean")]
pub enum ReadError {
    /// The system would not give the file.
    #[error("cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Io { path: PathBuf, cause: std::io::Error },

    /// A line of a text file that is wrong or ambiguous.
    #[error("line {line} {problem}. {remedy}")]
    #[non_exhaustive]
    Line { line: usize, problem: String, remedy: String },

    /// A file that is damaged, empty or of a kind that cannot be read.
    #[error("{problem}. {remedy}")]
    #[non_exhaustive]
    Format { problem: String, remedy: String },

    /// A fault in a file that was to be joined.
    #[error("in {}: {cause}", path.display())]
    #[non_exhaustive]
    Joined { path: PathBuf, cause: Box<ReadError> },

    /// A fault in the table that the file holds, or in the reader's settings.
    #[error(transparent)]
    Table(#[from] panel_core::Error),
}

impl ReadError {
    pub(crate) fn format(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Format { problem: problem.into(), remedy: remedy.into() }
    }

    pub(crate) fn damaged(kind: &str, cause: impl std::fmt::Display) -> Self {
        Self::format(format!("the {kind} file cannot be read: {cause}"), "Copy or save it again")
    }

    pub(crate) fn line(line: u32, problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Line { line: line as usize, problem: problem.into(), remedy: remedy.into() }
    }
}
